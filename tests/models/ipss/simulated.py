"""The simulated country as the method's inputs, made without the pipeline."""

from functools import cache

import pandas as pd

from shussho.models.history import AGES, History
from shussho.models.ipss.evidence import Evidence
from shussho.sources.demo import parameters, survey
from shussho.sources.demo.lives import BIRTHS, simulate

MERGED = dict.fromkeys(("divorced", "widowed"), "divorced_or_widowed")


def rates(event, nationality="national", last_year=2024):
    events = simulate(2024, parameters.SEED).events
    events = events[(events["nationality"] == nationality) & (events["year"] <= last_year)]
    sums = events.groupby(["age", "year"])[[event, "exposure"]].sum()
    return (sums[event] / sums["exposure"]).unstack().reindex(AGES).fillna(0.0)


@cache
def history(population="DEMO"):
    rows = [
        rates(event).stack().rename("rate").reset_index().assign(birth_order=o) for o, event in BIRTHS.items()
    ]
    return History.from_rates(population, pd.concat(rows))


@cache
def answers(size=survey.SAMPLE, ages=survey.SURVEYED_AGES):
    table = survey.survey(simulate(2024, parameters.SEED), size, ages)
    history = table["marital_history"].astype(str).replace(MERGED)
    return table.assign(history=history, marriage_age=table["age_at_marriage"].astype(float))


@cache
def evidence():
    return Evidence(
        first_marriages=rates("registered_first_marriages"),
        delays=pd.DataFrame({2000: parameters.REGISTRATION_DELAYS}),
        survey=answers(),
        premarital_births=rates("premarital_births"),
    )
