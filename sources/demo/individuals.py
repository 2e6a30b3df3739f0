"""Single women's lives, drawn from the same chances as the country's, for sample surveys."""

import numpy as np
import pandas as pd

from shussho.sources.demo import parameters as p
from shussho.sources.demo.chances import (
    AGES,
    DIVORCED,
    FIRST_FIRST,
    FIRST_REMARRIED,
    NEVER,
    REMARRIED,
    WIDOWED,
    chances,
)
from shussho.sources.demo.parameters import Array


def interview(year: int, size: int, women: Array, rng: np.random.Generator) -> pd.DataFrame:
    """Sample ``size`` nationals in proportion to ``women``, by (region, age), and ask about their lives.

    A row is a woman at the very end of her year of age ``age``: ``year``, ``region``, ``cohort``,
    ``age``, ``history`` (one of ``HISTORIES``), ``age_at_marriage`` (her first, in completed years;
    NaN if none), ``children``, and ``age_at_birth_1`` … ``age_at_birth_4``.
    """
    region, last = np.unravel_index(rng.choice(women.size, size, p=women.ravel() / women.sum()), women.shape)
    history, children = np.full(size, NEVER), np.zeros(size, dtype=int)
    parities, waits = p.BIRTH_CHANCE.shape
    wait = np.full(size, waits - 1)
    age_at_marriage, age_at_birth = np.full(size, np.nan), np.full((size, 4), np.nan)
    her = (region, 0, last)
    for age in AGES:
        chance = chances(year - 1 - AGES, np.asarray(age))
        luck = np.where(age <= AGES[last], rng.random((7, size)), 1.0)
        single, parted = history == NEVER, history >= DIVORCED
        married = ~single & ~parted
        birth_chance = chance.birth[*her, np.minimum(children, parities - 1), wait]
        pregnant = single & (luck[0] < chance.pregnant_marriage[her])
        bride = pregnant | (single & (luck[1] < chance.ordinary_marriage[her]))
        mother = pregnant | (luck[2] < birth_chance * p.FERTILITY_BY_HISTORY[history])
        remarries = parted & (luck[3] < chance.remarriage[*her, (history == WIDOWED).astype(int)])
        history = np.select(
            [
                remarries,
                married & (luck[4] < chance.divorce[her]),
                married & (luck[5] < chance.widowhood[her]),
                bride & (luck[6] < chance.husband_married_before[her]),
                bride,
            ],
            [REMARRIED, DIVORCED, WIDOWED, FIRST_REMARRIED, FIRST_FIRST],
            history,
        )
        age_at_marriage[bride] = age
        recorded = mother & (children < age_at_birth.shape[1])
        age_at_birth[recorded, children[recorded]] = age
        children = children + mother
        wait = np.where(mother | bride | remarries, 0, np.minimum(wait + 1, waits - 1))
    return pd.DataFrame(
        {
            "year": year,
            "region": np.array([r.code for r in p.REGIONS])[region],
            "cohort": year - 1 - AGES[last],
            "age": AGES[last],
            "history": np.array(p.HISTORIES)[history],
            "age_at_marriage": age_at_marriage,
            "children": children,
            **{f"age_at_birth_{n + 1}": ages for n, ages in enumerate(age_at_birth.T)},
        }
    )
