"""A cubic spline with fixed knots and no negative rates. Its parameters describe, and explain nothing."""

from functools import cache

import numpy as np

from shussho.models.schedules.model import OK, Floats, Model, Parameter

KNOTS = (12, 15, 17, 19, 21, 23.5, 26, 29, 32.5, 36.5, 41, 45, 49, 56)
"""Closer in youth, where rates turn fastest. The curve is zero outside them."""
_COUNT = len(KNOTS) - 4


@cache
def _basis(first: float, last: float) -> Floats:
    """The B-splines at mid-age, each scaled to an area of 1."""
    from scipy.interpolate import BSpline

    middle = np.arange(first, last + 1) + 0.5
    pieces = [KNOTS[start : start + 5] for start in range(_COUNT)]
    rows = [BSpline.basis_element(knots, extrapolate=False)(middle) * 4 / np.ptp(knots) for knots in pieces]
    return np.nan_to_num(np.array(rows))


def spline(x: Floats, *weights: Floats) -> Floats:
    """Σ wⱼ·Bⱼ(x). The weights add up to the level."""
    return np.einsum("nj,ja->na", np.hstack(weights), _basis(x[0], x[-1]))


SPLINE = Model(
    "spline",
    "A cubic spline of ten B-splines",
    tuple(Parameter(f"w{number}", 0.0, at_lower=OK) for number in range(1, _COUNT + 1)),
    spline,
    lambda s: [[s.level / _COUNT] * _COUNT],
)
