"""HFD's real schedules, read in place, as frames with a row for each schedule and a column for each age."""

from functools import cache

import pandas as pd

from shussho.models.schedules import Schedules
from tests.shared import shared

ORDERS = ["1", "2", "3", "4", "5+"]


@cache
def _table(path):
    table = pd.read_csv(
        shared(f"data/hfd/{path}.txt"), sep=r"\s+", skiprows=2, na_values=".", dtype={"Age": str}
    )
    table["Age"] = table["Age"].str.rstrip("+-").astype(int)
    return table.set_index(list(table.columns[:3]))


@cache
def rates(path):
    """By (country, year or cohort), from a file of rates."""
    return _table(path).iloc[:, 0].unstack()


@cache
def order_rates(path, order):
    """The same, from a file of cumulative rates by birth order."""
    cumulative = _table(path).iloc[:, 1 + ORDERS.index(order)].unstack()
    return (cumulative.shift(-1, axis=1) - cumulative).clip(lower=0)


def complete(frame):
    return frame[frame.loc[:, 15:44].notna().all(axis=1)]


def all_complete():
    """Every complete schedule of the edition of 2014."""
    parts = {}
    for axis, total, by_order in (("period", "asfrRR", "cpfrRRbo"), ("cohort", "asfrVH", "ccfrVHbo")):
        parts[axis, "all"] = rates(f"all-2014-09-25/{total}")
        parts |= {(axis, order): order_rates(f"all-2014-09-25/{by_order}", order) for order in ORDERS}
    return complete(pd.concat(parts, names=["axis", "order", "country", "time"]))


def as_schedules(frame):
    return Schedules.of(frame.columns, frame, index=frame.index)
