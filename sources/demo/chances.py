"""The chance of each event in a woman's year of age, and one such year lived by groups of women.

A woman's state is her marital history, her parity, and the years since her last marriage or birth.
In a year of age she may first give birth, and then marry, divorce, be widowed or remarry. A pregnant
bride marries and has her first child in the same year of age. No one gives birth before marrying.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, gammaincc

from shussho.sources.demo import parameters as p
from shussho.sources.demo.parameters import Array, at

AGES = np.arange(15, 50)
NEVER, FIRST_FIRST, FIRST_REMARRIED, REMARRIED, DIVORCED, WIDOWED = range(len(p.HISTORIES))
MARRIED = slice(FIRST_FIRST, REMARRIED + 1)
STATES = (len(p.HISTORIES), *p.BIRTH_CHANCE.shape)

Thin = Callable[[Array, Array | float], Array]
"""How many of so many women an event of such a chance befalls: a binomial draw, or its mean."""


def on_average(women: Array, chance: Array | float) -> Array:
    return women * chance


@dataclass(frozen=True)
class Chances:
    """Each array is shaped (region, nationality, n), for n pairs of cohort and age."""

    pregnant_marriage: Array
    ordinary_marriage: Array
    """Among the never married who did not marry pregnant."""
    husband_married_before: Array
    birth: Array
    """Has two more axes: parity, and years since the last event. Holds for first-first couples."""
    divorce: Array
    widowhood: Array
    remarriage: Array
    """Has one more axis: divorced, widowed."""


def chances(cohort: Array, age: Array) -> Chances:
    """The chances of women of these cohorts between their birthdays ``age`` and ``age + 1``."""
    cohort, age = np.broadcast_arrays(cohort, age)
    middle = age + 0.5
    delay = np.add.outer([r.marriage_delay for r in p.REGIONS], [0, p.FOREIGN_MARRIAGE_DELAY])[..., None]
    level = np.outer([r.fertility for r in p.REGIONS], [1, p.FOREIGN_FERTILITY])[..., None]
    everyone = np.ones_like(delay)
    shoulder = 1 + at(p.SHOULDER, cohort) * np.exp(-(((middle - p.SHOULDER_AGE) / p.SHOULDER_WIDTH) ** 2) / 2)
    fecundity = expit((p.FECUNDITY_HALVED_AT - middle) / p.FECUNDITY_WIDTH)
    wave = 1 + p.PERIOD_WAVE * np.sin(2 * np.pi * (cohort + age) / p.PERIOD_WAVE_YEARS)
    birth = (level * at(p.MARITAL_FERTILITY, cohort) * fecundity * wave)[..., None, None] * p.BIRTH_CHANCE
    birth[..., 0, :] *= shoulder[:, None]
    remarriage = np.outer(np.exp(p.REMARRIAGE_AGE_SLOPE * (middle - 30)), list(p.REMARRIAGE_AT_30.values()))
    pregnant = _marriage(p.PREGNANT_MARRIAGE, p.PREGNANT_SHAPE, cohort, age - delay)
    return Chances(
        pregnant_marriage=pregnant * fecundity,
        ordinary_marriage=_marriage(p.ORDINARY_MARRIAGE, p.ORDINARY_SHAPE, cohort, age - delay) * shoulder,
        husband_married_before=everyone * at(p.HUSBAND_MARRIED_BEFORE, cohort),
        birth=birth,
        divorce=everyone * at(p.DIVORCE_AT_30, cohort) * np.exp(p.DIVORCE_AGE_SLOPE * (middle - 30)),
        widowhood=everyone * at(p.WIDOWHOOD_AT_40, cohort) * np.exp(p.WIDOWHOOD_AGE_SLOPE * (middle - 40)),
        remarriage=everyone[..., None] * remarriage,
    )


def _marriage(cause: dict[str, dict[int, float]], shape: float, cohort: Array, age: Array) -> Array:
    """The chance in a year of age, from G(x) = C·(1 − I(λ⁻², λ⁻²·exp(λ(x − u)/b))), for λ < 0."""
    level, mode, scale = (at(cause[name], cohort) for name in ("level", "mode", "scale"))
    before, after = (
        level * gammaincc(shape**-2, shape**-2 * np.exp(shape * (x - mode) / scale)) for x in (age, age + 1)
    )
    return (after - before) / (1 - before)


def give_birth(women: Array, mothers: Array) -> Array:
    """Women by (…, parity, years since the last event) a year on, ``mothers`` of them having given birth."""
    rest, by_parity = women - mothers, mothers.sum(axis=-1)
    after = np.zeros_like(rest)
    after[..., 1:] = rest[..., :-1]
    after[..., -1] += rest[..., -1]
    after[..., 1:, 0] = by_parity[..., :-1]
    after[..., -1, 0] += by_parity[..., -1]
    return after


def live_year(women: Array, chance: Chances, thin: Thin) -> tuple[Array, dict[str, Array]]:
    """Take women, shaped (region, nationality, n, *STATES), from one birthday to the next.

    Also gives the events, none counted twice. Births have a last axis of orders 1 to 5+.
    """
    mothers = thin(women, chance.birth[..., None, :, :] * p.FERTILITY_BY_HISTORY[:, None, None])
    women = give_birth(women, mothers)
    births = mothers.sum(axis=-1)
    births = np.concatenate([births[..., :4], births[..., 4:].sum(axis=-1, keepdims=True)], axis=-1)

    remarrying = thin(women[..., DIVORCED:, :, :], chance.remarriage[..., None, None])
    women[..., DIVORCED:, :, :] -= remarrying
    for history, risk in ((DIVORCED, chance.divorce), (WIDOWED, chance.widowhood)):
        ended = thin(women[..., MARRIED, :, :], risk[..., None, None, None])
        women[..., MARRIED, :, :] -= ended
        women[..., history, :, :] += ended.sum(axis=-3)
    women[..., REMARRIED, :, 0] += remarrying.sum(axis=(-3, -1))

    single = women[..., NEVER, 0, -1]
    pregnant = thin(single, chance.pregnant_marriage)
    ordinary = thin(single - pregnant, chance.ordinary_marriage)
    women[..., NEVER, 0, -1] -= pregnant + ordinary
    for parity, brides in enumerate((ordinary, pregnant)):
        second_wives = thin(brides, chance.husband_married_before)
        women[..., FIRST_FIRST, parity, 0] += brides - second_wives
        women[..., FIRST_REMARRIED, parity, 0] += second_wives

    return women, {
        "in_marriage": births[..., MARRIED, :].sum(axis=-2),
        "after_marriage": births[..., DIVORCED:, :].sum(axis=-2),
        "premarital": pregnant[..., None] * np.array([1, 0, 0, 0, 0]),
        "first_marriages": pregnant + ordinary,
        "remarriages": remarrying.sum(axis=(-3, -2, -1)),
    }
