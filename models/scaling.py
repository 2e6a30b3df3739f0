"""Bringing a projection that starts too early up to the last year of the history."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shussho.models.errors import NotApplicable
from shussho.models.history import History
from shussho.models.projection import Projection

Array = NDArray[np.floating[Any]]


def scale_to_history(projection: Projection, history: History) -> Projection:
    """Scale a projection to the history's last year T, and start it after T.

    Each age group's rates are multiplied by the history's rate in T over the projection's own, so the
    method keeps its relative change from T on, and there is no jump. Every variant and every path is
    scaled by its own value in T, since T is no longer uncertain. Projected periods longer than a year
    are read at their middles and interpolated to single years. Birth orders keep their shares of the total.
    Completed fertility is left to follow from the new rates.
    """
    year = history.last_year
    if projection.jump_off_year >= year:
        return projection
    grid = next(iter(projection.rates.values()))
    ages, starts = grid.index.to_numpy(), grid.columns.to_numpy()
    end = int(starts[-1]) + projection.year_span - 1
    if end <= year:
        raise NotApplicable(f"its projection ends in {end}, and births are known to {year}")
    years = np.arange(year, end + 1)
    middles = starts + (projection.year_span - 1) / 2
    to_years = np.array([np.interp(years, middles, unit) for unit in np.eye(len(middles))])
    known = _group_rates(history.rates["all"][year], ages, projection.age_span)

    def scaled(values: Array, total: Array) -> Array:
        return _scale(values @ to_years, total @ to_years, known)[..., 1:]

    columns = pd.Index(years[1:], name="year")
    rates = {}
    for (variant, order), matrix in projection.rates.items():
        own = {o: m.to_numpy(dtype=float) for (v, o), m in projection.rates.items() if v == variant}
        rates[variant, order] = pd.DataFrame(scaled(own[order], _total(own)), matrix.index, columns)
    paths = {
        order: scaled(draws, _total(dict(projection.paths))) for order, draws in projection.paths.items()
    }
    return replace(
        projection,
        jump_off_year=year,
        rates=rates,
        paths=paths,
        completed_fertility={},
        year_span=1,
        basis=None,
    )


def _total(by_order: dict[str, Array]) -> Array:
    return by_order["all"] if "all" in by_order else np.sum(list(by_order.values()), axis=0)


def _group_rates(rates: pd.Series, ages: NDArray[np.int64], span: int) -> Array:
    """Mean rates of the age groups. The outer groups take in the ages beyond them, to keep the TFR."""
    group = np.clip(np.searchsorted(ages, rates.index.to_numpy(), side="right") - 1, 0, None)
    return np.bincount(group, rates.to_numpy(dtype=float), len(ages)) / span


def _scale(values: Array, total: Array, known: Array) -> Array:
    """``values`` times known / total in the first year. Where that total is zero, the rate is held."""
    start = total[..., :1]
    return np.where(start > 0, values * known[:, None] / np.where(start > 0, start, 1.0), values)
