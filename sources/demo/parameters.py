"""The true parameters of the simulated country. They resemble Japan's and are not estimates of it.

A dict is a value at some cohorts or years. Between them it follows a monotone cubic, and outside
them it is constant.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PchipInterpolator

Array = NDArray[Any]

NATION = "DEMO"
FIRST_YEAR = 1950
SEED = 1


class Region(NamedTuple):
    code: str
    share: float
    """Of the nation's people at the start."""
    marriage_delay: float
    """Years added to the age at marriage."""
    fertility: float
    """Multiplies married women's chance of a birth."""
    attraction: float
    """Net migration of nationals over a lifetime, as the log of the factor by which a cohort grows."""


REGIONS = (
    Region("DEMO-01", 0.40, 0.6, 0.92, 0.12),
    Region("DEMO-02", 0.50, -0.3, 1.03, -0.08),
    Region("DEMO-03", 0.10, -0.8, 1.15, -0.16),
)
NATIONALITIES = ("national", "foreign")

# First marriage has two competing causes, each with a log-gamma single-decrement table:
# the share who would ever marry by that cause, its modal age, its scale and its shape.
ORDINARY_MARRIAGE = {
    "level": {1935: 0.962, 1955: 0.935, 1965: 0.865, 1975: 0.775, 1985: 0.765, 2005: 0.68},
    "mode": {1935: 23.3, 1950: 23.4, 1960: 24.8, 1970: 25.8, 1980: 26.7, 2005: 27.6},
    "scale": {1935: 2.3, 1950: 2.4, 1960: 2.8, 1970: 3.3, 1980: 3.5, 2005: 3.5},
}
ORDINARY_SHAPE = -0.7
PREGNANT_MARRIAGE = {
    "level": {1935: 0.04, 1955: 0.07, 1970: 0.11, 1980: 0.16, 1990: 0.13, 2005: 0.08},
    "mode": {1935: 21.5, 1965: 21.2, 1980: 20.6, 2005: 20.8},
    "scale": {1935: 2.0, 1980: 1.9},
}
PREGNANT_SHAPE = -0.9

# The late shoulder: a bell over age that multiplies the chances of marriage and of a first birth.
SHOULDER = {1960: 0.0, 1980: 0.4}
SHOULDER_AGE, SHOULDER_WIDTH = 36.0, 1.5

# A married woman's yearly chance of a birth, by parity (rows: 0 to 5+) and by whether she married or
# last gave birth one, two, or more years of age ago (columns).
BIRTH_CHANCE = np.array(
    [
        [0.46, 0.42, 0.24],
        [0.08, 0.34, 0.27],
        [0.020, 0.066, 0.050],
        [0.012, 0.032, 0.026],
        [0.020, 0.050, 0.040],
        [0.030, 0.070, 0.060],
    ]
)
FECUNDITY_HALVED_AT = 39.0
FECUNDITY_WIDTH = 1.9
MARITAL_FERTILITY = {1954: 0.97, 1965: 0.89, 1975: 0.85, 1985: 0.82, 2005: 0.78}
BASE_COHORTS = range(1935, 1955)
"""The cohorts whose couples define expected completed fertility, CEB*."""
PERIOD_WAVE, PERIOD_WAVE_YEARS = 0.015, 13.0
"""Amplitude and length of a cycle over calendar years in the chance of a birth."""

HISTORIES = ("never_married", "first_first", "first_remarried", "remarried", "divorced", "widowed")
"""``first_first``: the first marriage of both. ``first_remarried``: hers, to a man married before."""
FERTILITY_BY_HISTORY = np.array([0.0, 1.0, 0.85, 0.9, 0.03, 0.01])
HUSBAND_MARRIED_BEFORE = {1935: 0.05, 1955: 0.07, 1985: 0.10}
DIVORCE_AT_30 = {1935: 0.004, 1955: 0.009, 1975: 0.018, 1990: 0.018}
DIVORCE_AGE_SLOPE = -0.04
WIDOWHOOD_AT_40 = {1935: 0.003, 1955: 0.0014, 1990: 0.0007}
WIDOWHOOD_AGE_SLOPE = 0.09
REMARRIAGE_AT_30 = {"divorced": 0.08, "widowed": 0.025}
REMARRIAGE_AGE_SLOPE = -0.09
REGISTRATION_DELAYS = (0.90, 0.07, 0.02, 0.01)
"""Shares of marriages registered 0, 1, 2 and 3 calendar years after the year in which they began."""

FOREIGN_MARRIAGE_DELAY = 0.5
FOREIGN_FERTILITY = 0.75
FOREIGN_SHARE_AT_START = 0.006
FOREIGN_ARRIVALS = {1950: 0.003, 1980: 0.005, 1995: 0.025, 2020: 0.06}
"""Net arrivals of foreigners over a lifetime, per national of the same cohort, by calendar year."""
MIGRATION_AGE, MIGRATION_WIDTH, CHILD_MIGRATION = 23.0, 4.0, 0.1
"""Migration is a bell over age, apart from a share that is spread evenly over ages 1 to 14."""
NATIONAL_CHILD = {"ceiling": 0.55, "half_age": 19.5, "width": 1.8}
"""The logistic curve, over mid-age, of the share of foreign mothers' children who are nationals."""

SEX_RATIO = 1.055
SEASONALITY, PEAK_MONTH = 0.04, 8
GIRLS_AT_START = 100_000

# Women's mortality: infant and child terms, a constant, and a Gompertz term, each by calendar year.
INFANT_MORTALITY = {1950: 0.045, 1970: 0.011, 1990: 0.004, 2020: 0.0017}
BACKGROUND_MORTALITY = {1950: 0.0016, 1970: 0.0004, 1990: 0.00015, 2020: 0.0001}
MORTALITY_AT_70 = {1950: 0.045, 1970: 0.027, 1990: 0.014, 2020: 0.008}
MORTALITY_AGE_SLOPE = 0.11
MALE_EXCESS_MORTALITY = 1.6


def at(knots: Mapping[int, float], times: ArrayLike) -> Array:
    """A parameter's value at these cohorts or years."""
    known = list(knots)
    return PchipInterpolator(known, list(knots.values()))(np.clip(times, known[0], known[-1]))
