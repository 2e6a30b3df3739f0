"""Projected rates, in any age groups and periods, as the arrays that a projection of women takes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shussho.models.cohort_component import WOMEN_AGES, Array
from shussho.models.projection_tables import PATH_AGE_SPAN


def single_years(rates: pd.DataFrame, years: pd.Index) -> pd.DataFrame:
    """Age by year, from rows with ``age``, ``age_span``, ``year``, ``year_span`` and ``rate``.

    A group's rate holds at each of its ages and in each of its years.
    """
    ages, age_row = np.unique(rates["age"].to_numpy(), return_inverse=True)
    starts, year_row = np.unique(rates["year"].to_numpy(), return_inverse=True)
    grid = np.full((len(ages), len(starts)), np.nan)
    grid[age_row, year_row] = rates["rate"].to_numpy()
    age_span = np.zeros(len(ages), dtype=int)
    age_span[age_row] = rates["age_span"].to_numpy()
    age, year = WOMEN_AGES.to_numpy()[:, None], years.to_numpy()
    year = year[year < starts[-1] + rates["year_span"].max()]
    within = (age >= ages) & (age < ages + age_span)
    values = within @ grid[:, np.searchsorted(starts, year, side="right") - 1]
    return pd.DataFrame(values, index=WOMEN_AGES, columns=pd.Index(year, name="year"))


def single_year_paths(paths: pd.DataFrame, medium: pd.DataFrame, ages: range) -> Array:
    """Rates shaped (year, draw, age), from rows with ``draw``, ``year``, ``age`` and ``rate``.

    A row is a draw's mean rate over the ``ages`` of a five-year group. Within it the draw takes the
    shape of ``medium``, the central rates by single age and year, or is level where those are zero.
    """
    starts, year_row = _codes(paths["year"])
    draws, draw_row = _codes(paths["draw"])
    group = WOMEN_AGES.to_numpy() // PATH_AGE_SPAN
    grid = np.zeros((len(starts), len(draws), group[-1] + 1))
    grid[year_row, draw_row, paths["age"].to_numpy() // PATH_AGE_SPAN] = paths["rate"].to_numpy()
    grid = grid[np.searchsorted(starts, medium.columns.to_numpy(), side="right") - 1]

    fertile = medium[WOMEN_AGES.isin(ages)]
    mean = fertile.groupby(group[fertile.index]).transform("mean")
    shape = (fertile / mean.where(mean > 0)).fillna(1.0).reindex(WOMEN_AGES, fill_value=0.0)
    return grid[:, :, group] * shape.to_numpy().T[:, None, :]


def _codes(column: pd.Series) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    codes, values = pd.factorize(column, sort=True)
    return values.to_numpy(), codes
