"""Histories by birth order, read straight from HFD's files or from the simulated country."""

from functools import cache

import pandas as pd

from shussho.models.history import History, age_matrix, squares_to_cohorts
from shussho.sources.demo.lives import BIRTHS, simulate
from tests.shared import shared

SUFFIXES = {"all": "", "1": "1", "2": "2", "3": "3", "4": "4", "5+": "5p"}


def read_hfd(name):
    """An HFD file with lower-case column names and whole-number ages."""
    table = pd.read_csv(shared(f"data/hfd/{name}"), sep=r"\s+", skiprows=2, na_values=".")
    table = table.rename(columns=str.lower).rename(columns={"x": "age"})
    if "age" in table:
        table["age"] = table["age"].astype(str).str.rstrip("+-").astype(int)
    return table


def _differences(rows, time, column):
    return (-age_matrix(rows, time, column).diff(-1)).clip(lower=0).round(3)


@cache
def hfd_by_order():
    """The populations of HFD's 2014 archive that have birth orders, from its cumulative files."""
    by_cohort = dict(list(read_hfd("all-2014-09-25/ccfrVHbo.txt").groupby("code")))
    histories = {}
    for code, rows in read_hfd("all-2014-09-25/cpfrRRbo.txt").groupby("code"):
        rates, cohorts = {}, {}
        for order, suffix in SUFFIXES.items():
            matrix = _differences(rows, "year", f"cpfr{suffix}")
            rates[order] = matrix.mask(matrix.isna() & matrix.notna().any(), 0.0)
            cohorts[order] = squares = squares_to_cohorts(rates[order])
            if code in by_cohort:
                own = _differences(by_cohort[code], "cohort", f"ccfr{suffix}").reindex_like(squares)
                cohorts[order] = squares.mask(own.notna() & squares.notna(), own)
        histories[code] = History(code, rates, cohorts)
    return histories


@cache
def simulated(last_year=2024):
    """The simulated country, with cohort rates from its triangles."""
    events = simulate(last_year, 1).events
    matrices = {}
    for time in ("year", "cohort"):
        sums = events.groupby([time, "age"])[["exposure", *BIRTHS.values()]].sum()
        rates = sums.div(sums["exposure"], axis=0).reset_index()
        matrices[time] = {order: age_matrix(rates, time, name) for order, name in BIRTHS.items()}
    whole = squares_to_cohorts(matrices["year"]["all"])
    cohorts = {o: m.reindex_like(whole).where(whole.notna()) for o, m in matrices["cohort"].items()}
    return History("DEMO", matrices["year"], cohorts)
