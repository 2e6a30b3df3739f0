"""Choosing among the files that give a year's total, or a year's figures by age."""

from collections.abc import Sequence
from typing import Literal

import pandas as pd

from shussho.sources.cells import NONE

Publisher = Literal["own", "e-Stat", "JMD", "HMD", "HFD"]
FILE = ["publisher", "rank", "file", "basis"]
_COARSE = 100
"""Figures rounded to this or more give way to exact ones, even of an older file."""


def all_orders(counts: pd.DataFrame) -> pd.DataFrame:
    """Calendar years' counts of both sexes and all orders; a file with no such total has its orders added."""
    counts = counts[(counts["sex"] == "all") & (counts["year"] != NONE) & (counts["category"] == "")]
    squares = (counts["lexis"] == "square").groupby(counts["file"]).transform("any")
    counts = counts[(counts["lexis"] == "square") | ~squares]
    order, year = counts["birth_order"], [counts["file"], counts["year"]]
    has_total = (order == "all").groupby(year).transform("any")
    is_whole = order.str.endswith("+").groupby(year).transform("any")
    return counts[(order == "all") | (~has_total & is_whole)]


def yearly_totals(counts: pd.DataFrame) -> pd.DataFrame:
    """Each file's total for each year: as stated, or else ``summed`` over its ages or its twelve months."""
    counts = all_orders(counts)
    keys = [*FILE, "year"]
    yearly, ageless = counts["month"] == NONE, counts["age"] == NONE
    months = counts[~yearly & ageless]
    routes = {
        "": counts[yearly & ageless],
        ", sum of ages": counts[yearly & ~ageless],
        ", sum of months": months[months.groupby(keys)["month"].transform("nunique") == 12],
    }
    totals = pd.concat(
        rows.groupby(keys, as_index=False).agg({"value": "sum", "precision": "max"}).assign(summed=route)
        for route, rows in routes.items()
    ).drop_duplicates(keys)
    return totals.assign(source=totals["publisher"] + totals["summed"]).reset_index(drop=True)


def best(rows: pd.DataFrame, per: list[str], publishers: Sequence[str] | None = None) -> pd.DataFrame:
    """For each value of ``per``, the rows of one file, so that a year's age groups never overlap.

    The first of ``publishers`` wins; then a stated total, an unrounded figure, and the newest file.
    """
    rows = rows if publishers is None else rows[rows["publisher"].isin(publishers)]
    merit = rows.assign(
        preference=rows["publisher"].map({name: -i for i, name in enumerate(publishers or ())}).fillna(0),
        stated=rows["summed"] == "" if "summed" in rows else True,
        exact=rows["precision"] < _COARSE,
    ).sort_values(["preference", "stated", "exact", "rank", "file", "basis"], kind="stable")
    which = [name for name in ("file", "basis", "month") if name in rows and name not in per]
    return rows.merge(merit.drop_duplicates(per, keep="last")[[*per, *which]], on=[*per, *which])
