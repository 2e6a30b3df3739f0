"""From cohorts to calendar years, and the correction of the first year (section 6)."""

from __future__ import annotations

import calendar
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shussho.models.history import cohorts_to_squares
from shussho.models.projection import MEDIUM


def to_periods(
    cohort_rates: pd.DataFrame, last: pd.Series, year: int, horizon: int, fade: float
) -> pd.DataFrame:
    """Rates of the years after ``year``: at age x in year t, the mean of the cohorts t − x and t − x − 1.

    The difference between ``last``, the rates observed in ``year``, and the schedules is carried forward,
    and fades at the rate ``fade``. Cohorts beyond those given repeat the nearest.
    """
    ages = cohort_rates.index
    cohorts = range(year - ages[-1] - 1, year + horizon - ages[0] + 1)
    held = cohort_rates.reindex(columns=cohorts, method="nearest")
    rates = cohorts_to_squares(held, range(year, year + horizon + 1))
    carried = np.outer(last - rates[year], np.exp(-fade * np.arange(horizon + 1)))
    return (rates + carried).clip(lower=0).iloc[:, 1:]


@dataclass(frozen=True)
class PartYear:
    """What the months known of the first projected year say about it."""

    months: int
    change: float
    """The year's births over the last year's, if the other months change as the known ones did."""


def part_year(monthly: Mapping[tuple[int, int], float], year: int) -> PartYear | None:
    """Compare births per day in ``year`` with the same months of the year before. Keys are (year, month)."""
    months = [m for m in range(1, 13) if monthly.get((year, m), 0) > 0 and monthly.get((year - 1, m), 0) > 0]
    if not months:
        return None

    def at_that_pace(year: int) -> float:
        days = sum(calendar.monthrange(year, month)[1] for month in months)
        return sum(monthly[year, month] for month in months) / days * (365 + calendar.isleap(year))

    return PartYear(len(months), at_that_pace(year) / at_that_pace(year - 1))


def first_year_scales(
    first: Mapping[str, pd.Series], last: pd.Series, exposure: pd.DataFrame, known: PartYear
) -> dict[str, float]:
    """What to multiply each variant's ``first`` rates by, so that its births agree with the known months.

    ``last`` holds the last year's rates and ``exposure`` the women of the last two years, who are aged by
    their cohort change ratios. In the months that are not known a variant keeps its distance from the medium.
    """
    earlier, women = exposure.iloc[:, -2], exposure.iloc[:, -1]
    next_women = (women.shift() * women / earlier.shift().where(lambda e: e > 0)).fillna(women)
    births = {variant: float((rates * next_women).sum()) for variant, rates in first.items()}
    target = known.change * float((last * women).sum())
    past = known.months / 12
    return {v: target * (past + (1 - past) * own / births[MEDIUM]) / own for v, own in births.items()}
