"""Death and migration in the simulated country. Arrays are shaped (region, nationality, sex, age)."""

import numpy as np

from shussho.sources.demo import parameters as p
from shussho.sources.demo.parameters import Array, at

ALL_AGES = np.arange(111)
"""The last stands for 110 and over."""
SEXES = ("female", "male")


def death_chance(year: int) -> Array:
    """By sex and age: the chance of dying before the next birthday, from a birthday in ``year``."""
    rate = (
        at(p.INFANT_MORTALITY, year) / (1 + 3 * ALL_AGES) ** 2
        + at(p.BACKGROUND_MORTALITY, year)
        + at(p.MORTALITY_AT_70, year) * np.exp(p.MORTALITY_AGE_SLOPE * (ALL_AGES + 0.5 - 70))
    )
    rate = np.outer([1, p.MALE_EXCESS_MORTALITY], rate)
    return 1 - np.exp(-rate / (1 + rate))


def net_migrants(people: Array, year: int) -> Array:
    """Expected net migrants among people about to have a birthday. Each moves on that birthday."""
    bell = np.exp(-(((ALL_AGES - p.MIGRATION_AGE) / p.MIGRATION_WIDTH) ** 2) / 2) * (ALL_AGES > 0)
    children = (ALL_AGES >= 1) & (ALL_AGES <= 14)
    profile = (1 - p.CHILD_MIGRATION) * bell / bell.sum() + p.CHILD_MIGRATION * children / children.sum()
    lifetime = np.array([[region.attraction, at(p.FOREIGN_ARRIVALS, year)] for region in p.REGIONS])
    return people[:, :1] * lifetime[..., None, None] * profile


def first_people() -> Array:
    """The stationary population at the start, by the birthday reached in the first year."""
    alive = np.cumprod(1 - death_chance(p.FIRST_YEAR), axis=-1)
    groups = np.outer([r.share for r in p.REGIONS], [1 - p.FOREIGN_SHARE_AT_START, p.FOREIGN_SHARE_AT_START])
    return p.GIRLS_AT_START * groups[..., None, None] * np.array([[1], [p.SEX_RATIO]]) * alive
