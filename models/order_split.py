"""Dividing an age schedule among birth orders, by the shares in a rounded or older table."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

COARSE = 5e-4
"""Rates rounded to this or more, as in HFD's cumulative files, are mostly rounding in the tails."""
_WINDOW = np.array([1.0, 2.0, 3.0, 2.0, 1.0])
_RAKING_ROUNDS = 30


def split_by_order(total: Array, parts: Array, precision: float = 0.0) -> Array:
    """Orders by age, shaped like ``parts`` (order, age), that add up to ``total`` at every age.

    An age at which ``parts`` has no births takes the shares of the ages around it. Coarse parts are
    first drawn towards those shares by one unit of rounding. If they describe the same total, they are
    then raked (Deming and Stephan 1940) so that each order also keeps its own sum over ages.
    """
    if not parts.any():
        return np.zeros_like(parts) if not total.any() else np.full_like(parts, np.nan)
    coarse = precision >= COARSE
    sums = parts.sum(axis=0)
    weight = precision if coarse else (sums == 0).astype(float)
    shares = (parts + weight * _nearby_shares(parts)) / (sums + weight)
    result = shares * total
    gap = total.sum() - parts.sum()
    if coarse and abs(gap) <= precision * (len(parts) + 1) / 2:
        present = parts.any(axis=1)
        targets = np.maximum(parts.sum(axis=1) + gap * present / present.sum(), 0)
        for _ in range(_RAKING_ROUNDS):
            shares *= (targets / np.maximum(result.sum(axis=1), 1e-300) + 1e-12)[:, None]
            shares /= shares.sum(axis=0)
            result = shares * total
    return result


def _nearby_shares(parts: Array) -> Array:
    middle = slice(len(_WINDOW) // 2, len(_WINDOW) // 2 + parts.shape[1])
    smooth = np.array([np.convolve(row, _WINDOW)[middle] for row in parts])
    informed = np.flatnonzero(smooth.any(axis=0))
    nearest = informed[np.abs(informed[None, :] - np.arange(parts.shape[1])[:, None]).argmin(axis=1)]
    return smooth[:, nearest] / smooth[:, nearest].sum(axis=0)
