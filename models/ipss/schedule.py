"""A cohort's schedule of first marriages, or of births of one order (section 1, appendix 1).

    F(x) = C · {G(x; u, b, λ) + φ·ξ((x − u)/b)},    f(a) = F(a + 1) − F(a)

G is the generalized log-gamma distribution. For first births ξ = ξ* + ρ·ξᴾ; the table's column is ξ at
ρ = 1, so this is the column plus (ρ − 1)·ξᴾ. The curve is rescaled so that its rates sum to C exactly.

Unlike the paper, births can have an age limit. Once the mean age passes 30, G's tail gives several times
the births that women have after 44.

Parameters lie along an array's last axis as log C, G's mean, the log of its standard deviation, λ and
ρ. Unlike u and b, the moments hardly depend on λ, so they can be estimated and interpolated one by one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from shussho.models import log_gamma
from shussho.models.history import AGES
from shussho.models.log_gamma import Floats
from shussho.models.log_gamma_correction import TABLE, Z, interpolated

ORDERS = ("1", "2", "3", "4+")
MARRIAGE = "first_marriage"
PREMARITAL = "premarital"
MARRIAGE_AGES = pd.RangeIndex(15, 50, name="age")
"""The paper's reproductive span, α = 15 to β = 50."""

LOG_LEVEL, MEAN, LOG_SD, SHAPE, RHO = range(5)


@dataclass(frozen=True)
class Schedule:
    """The family of curves of one event: ``first_marriage``, ``1``, ``2``, ``3`` or ``4+``."""

    event: str
    table: Mapping[str, Floats] = field(default_factory=lambda: TABLE)
    phi: float = 1.0
    rho: float | None = None
    """A fixed ρ. If None, first births have their own."""
    age_limit: tuple[float, float] | None = None
    """The age at which a falling logistic curve halves the rates of births, and its scale in years."""

    @property
    def ages(self) -> pd.RangeIndex:
        return MARRIAGE_AGES if self.event == MARRIAGE else AGES

    @property
    def has_rho(self) -> bool:
        return self.event == "1" and self.rho is None and self.phi > 0 and bool(self.table[PREMARITAL].any())

    def rates(self, parameters: Floats) -> Floats:
        """f at :attr:`ages`, along the last axis."""
        u, b = (value[..., None] for value in location_and_scale(parameters))
        own = interpolated(Z, self.table[self.event])
        premarital = interpolated(Z, self.table[PREMARITAL])

        def correction(z: Floats) -> Floats:
            if self.event != "1":
                return self.phi * own(z)
            return self.phi * (own(z) + (parameters[..., [RHO]] - 1) * premarital(z))

        exact_ages = np.arange(self.ages.start, self.ages.stop + 1)
        shares = np.diff(log_gamma.corrected_cdf(exact_ages, u, b, parameters[..., [SHAPE]], correction))
        if self.age_limit and self.event != MARRIAGE:
            half, scale = self.age_limit
            shares = shares * special.expit((half - exact_ages[:-1] - 0.5) / scale)
        return np.exp(parameters[..., [LOG_LEVEL]]) * shares / shares.sum(axis=-1, keepdims=True)

    def mean_age(self, parameters: Floats) -> Floats:
        """The mean age of the corrected rates, which is a little off G's."""
        rates = self.rates(parameters)
        return rates @ (self.ages.to_numpy() + 0.5) / rates.sum(axis=-1)

    def moved_to(self, parameters: Floats, mean_age: Floats | float) -> Floats:
        """The same curve, shifted along the ages until its rates have this mean."""
        moved = parameters.copy()
        for _ in range(8):
            moved[..., MEAN] += mean_age - self.mean_age(moved)
        return moved


def location_and_scale(parameters: Floats) -> tuple[Floats, Floats]:
    """The paper's u and b."""
    shape = parameters[..., SHAPE]
    b = np.exp(parameters[..., LOG_SD]) / np.sqrt(log_gamma.variance(1.0, shape))
    return parameters[..., MEAN] - log_gamma.mean(0.0, b, shape), b
