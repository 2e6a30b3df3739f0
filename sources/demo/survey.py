"""The simulated country's fertility surveys, marital histories and registration delays, as own data."""

from __future__ import annotations

import numpy as np
import pandas as pd

from shussho.sources.demo import parameters as p
from shussho.sources.demo.chances import AGES
from shussho.sources.demo.lives import Lives

FIRST_SURVEY, YEARS_APART = 1985, 5
SAMPLE = 6000
SURVEYED_AGES = range(45, 50)
"""With a round every five years, each cohort is asked once, when it has nearly finished."""
_HISTORY = dict(
    zip(
        p.HISTORIES,
        ("never_married", "first_marriage", "husband_remarried", "remarried", "divorced", "widowed"),
        strict=True,
    )
)


def survey_files(lives: Lives) -> dict[str, bytes]:
    if lives.last_year < FIRST_SURVEY:
        return {}
    tables = {
        "survey": survey(lives),
        "marital_histories": _histories(lives),
        "marriage_delays": _delays(lives),
    }
    return {
        f"simulated_{name}.csv": table.to_csv(index=False, lineterminator="\n").encode("utf-8")
        for name, table in tables.items()
    }


def survey(lives: Lives, size: int = SAMPLE, ages: range = SURVEYED_AGES) -> pd.DataFrame:
    """Every round's nationals, counted by their answers."""
    years = range(FIRST_SURVEY, lives.last_year + 1, YEARS_APART)
    women = pd.concat(lives.interview(year, size, ages) for year in years)
    women = women.assign(population=p.NATION, marital_history=women["history"].map(_HISTORY))
    women = women.astype({"age_at_marriage": "Int64"})
    answers = ["population", "year", "cohort", "marital_history", "age_at_marriage", "children"]
    return women.groupby(answers, dropna=False, observed=True).size().rename("women").reset_index()


def _histories(lives: Lives) -> pd.DataFrame:
    """Nationals on their 50th birthday."""
    years = np.arange(FIRST_SURVEY, lives.last_year + 1)
    women = lives.states[years - 1 - p.FIRST_YEAR, :, 0, -1].sum(axis=(1, -1))
    index = pd.MultiIndex.from_product(
        [[p.NATION], years, _HISTORY.values()], names=["population", "year", "marital_history"]
    )
    table = pd.DataFrame({"women": women.ravel()}, index=index).reset_index()
    table.insert(2, "cohort", table["year"] - 1 - AGES[-1])
    return table


def _delays(lives: Lives) -> pd.DataFrame:
    """Nationals' first marriages by year of registration. The late ones are shared out by their chances."""
    nationals = lives.events[lives.events["nationality"] == "national"]
    begun = nationals.groupby("year")[["first_marriages", "registered_first_marriages"]].sum()
    on_time = begun["registered_first_marriages"]
    late = (begun["first_marriages"] - on_time) / sum(p.REGISTRATION_DELAYS[1:])
    by_delay = {d: late.shift(d) * share if d else on_time for d, share in enumerate(p.REGISTRATION_DELAYS)}
    table = pd.DataFrame(by_delay).dropna().round().astype(int).rename_axis(columns="delay_years")
    return (
        table.stack()
        .rename("marriages")
        .reset_index()
        .assign(population=p.NATION)[["population", "year", "delay_years", "marriages"]]
    )
