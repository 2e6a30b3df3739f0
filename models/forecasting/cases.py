"""Cases to learn from: a population at an origin, with its past and whatever followed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from shussho.models.forecasting.ages import CORE_AGES, Array, core
from shussho.models.history import History

WINDOW = len(CORE_AGES)
"""Years of the past in a case: enough to follow every cohort back to age 15."""


@dataclass(frozen=True)
class Cases:
    population: NDArray[np.str_]
    origin: NDArray[np.int_]
    past: Array
    """Rates (case, year, age) of the ``WINDOW`` years that end in the origin."""
    future: Array
    """Rates (case, years ahead, age); NaN where they are not observed."""


def observed_rates(history: History) -> pd.DataFrame:
    """Rates of all orders together, without the years whose ages were only estimated."""
    rates = history.rates["all"]
    scaled = history.scaled_years.get("all", ())
    return rates.loc[:, : min(scaled) - 1] if scaled else rates


def runs(rates: pd.DataFrame) -> list[pd.DataFrame]:
    """The unbroken runs of years in an age-by-year frame."""
    known = np.isfinite(rates.to_numpy(dtype=float)).all(axis=0)
    edges = np.flatnonzero(np.diff(np.r_[False, known, False]))
    return [rates.iloc[:, start:stop] for start, stop in edges.reshape(-1, 2)]


def window(rates: Array) -> Array:
    """The last ``WINDOW`` years of rates (year, age). The first year stands in for any before it."""
    return rates[np.maximum(np.arange(len(rates) - WINDOW, len(rates)), 0)]


def gather(histories: Iterable[History], min_years: int, horizon: int) -> Cases:
    """Every origin with at least ``min_years`` consecutive years that end in it."""
    populations: list[str] = []
    origins: list[int] = []
    spans = [np.empty((0, WINDOW + horizon, len(CORE_AGES)))]
    for history in sorted(histories, key=lambda history: history.population):
        for run in runs(observed_rates(history)):
            rates = core(run)
            unknown = np.full((horizon, len(CORE_AGES)), np.nan)
            padded = np.concatenate([np.repeat(rates[:1], WINDOW - 1, axis=0), rates, unknown])
            spans.append(
                sliding_window_view(padded, WINDOW + horizon, axis=0)[min_years - 1 :].swapaxes(1, 2)
            )
            origins += list(run.columns[min_years - 1 :])
            populations += [history.population] * len(spans[-1])
    span = np.concatenate(spans)
    return Cases(np.array(populations, str), np.array(origins, int), span[:, :WINDOW], span[:, WINDOW:])
