"""Dividing projected rates among birth orders, so that the orders add up to the total."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shussho.models.hazards import partition
from shussho.models.history import History


def current_orders(history: History, years: int = 1) -> dict[str, pd.DataFrame]:
    """The last ``years`` of rates of a full set of orders (``1``, ``2`` … and an open last one).

    Empty unless every order of some such set is known in each of those years up to the jump-off.
    """
    wanted = range(history.last_year - years + 1, history.last_year + 1)
    rates = {order: matrix.reindex(columns=wanted) for order, matrix in history.rates.items()}
    known = {order for order, matrix in rates.items() if matrix.notna().all(axis=None)}
    found = {order: rates[order] for order in partition(known)}
    return found if any(matrix.to_numpy().any() for matrix in found.values()) else {}


def divide(total: pd.DataFrame, weights: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """``total`` divided, cell by cell, in proportion to the orders' ``weights`` (all age by year).

    A cell in which every weight is zero takes the shares of the nearest age that has some.
    """
    if not weights:
        return {}
    stacked = np.stack([weight.to_numpy(dtype=float) for weight in weights.values()])
    ages = np.arange(stacked.shape[1])
    empty = stacked.sum(axis=0) <= 0
    distance = np.abs(ages[:, None] - ages[None, :])[:, :, None] + np.where(empty, np.inf, 0.0)[None]
    stacked = np.take_along_axis(stacked, distance.argmin(axis=1)[None], axis=1)
    stacked[0][:, empty.all(axis=0)] = 1.0
    shares = stacked / stacked.sum(axis=0)
    return {order: total * share for order, share in zip(weights, shares, strict=True)}
