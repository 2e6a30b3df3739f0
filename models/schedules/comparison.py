"""Comparing models: error on held-out ages, bias from censoring, and rankings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shussho.models.schedules.data import Schedules
from shussho.models.schedules.fitting import Fits, fit
from shussho.models.schedules.model import USABLE, Floats, Model

CRITERIA = ("rmse", "aic", "bic", "held_out_rmse")


def held_out_rmse(schedules: Schedules, fits: Fits, every: int, turn: ArrayLike = 0) -> Floats:
    """Hide one age group in ``every``, fit the rest, and give the error on the hidden ones.

    ``turn`` says, for each schedule, which are hidden; with its year there, all ages take their turn.
    """
    place = np.tile(np.arange(len(schedules.ages)), schedules.causes)
    hidden = ((place + np.reshape(turn, (-1, 1))) % every == 0) & ~np.isnan(schedules.rates)
    errors = fits.refitted(schedules.without(hidden)) - schedules.rates
    errors = np.where(hidden, errors, 0.0).reshape(len(schedules), schedules.causes, -1).sum(axis=1)
    cells = hidden.sum(axis=1) / schedules.causes
    return np.sqrt((errors**2).sum(axis=1) / np.where(cells > 0, cells, np.nan))


def censored_fits(schedules: Schedules, model: Model, ages: Sequence[int], **options: Any) -> pd.DataFrame:
    """The summary of fresh fits to complete cohorts cut at each exact age, with ``censored_at``."""
    repeated = schedules.take(np.tile(np.arange(len(schedules)), len(ages)))
    cut = replace(repeated, rates=np.vstack([schedules.censored(age).rates for age in ages]))
    return fit(cut, model, **options).summary.assign(censored_at=np.repeat(ages, len(schedules)))


def rank(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Rank the models within each group ``by``, on each of :data:`CRITERIA`.

    ``scores`` has a row for each ``time`` and ``model``, with its ``status``. Models are ranked on each
    schedule, with failed fits last, and then by their mean rank. A model with no usable fit is left out.
    """
    ranked = []
    for criterion in CRITERIA:
        rows = scores[[*by, "time", "model"]].assign(
            value=scores[criterion].where(scores["status"].isin(USABLE))
        )
        rows = rows[rows.groupby([*by, "model"])["value"].transform("count") > 0]
        rows = rows.assign(place=rows.groupby([*by, "time"])["value"].rank(na_option="bottom"))
        table = rows.groupby([*by, "model"], as_index=False).agg(
            schedules=("place", "size"),
            usable=("value", "count"),
            median=("value", "median"),
            mean_rank=("place", "mean"),
        )
        order = table.groupby(by)["mean_rank"].rank(method="min").astype(int)
        ranked.append(table.assign(criterion=criterion, rank=order))
    return pd.concat(ranked, ignore_index=True)
