"""Coale and McNeil's (1972) first marriages, and Coale and Trussell's (1974, 1978) fertility."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from shussho.models.schedules import coale_tables as tables
from shussho.models.schedules.model import (
    BIRTHS,
    Floats,
    Model,
    Parameter,
    Sketch,
    Start,
    positive,
)

_MEAN, _SD = 11.36, 6.58
"""Of the standard schedule of first marriages, in years from its start a₀."""
_W_FIRST, _W_STEP, _W_COUNT = -20.0, 0.005, 30_000


def coale_mcneil(x: Floats, C: Floats, a0: Floats, k: Floats) -> Floats:
    """(C/k)·0.19465·exp(−0.174w − exp(−0.2881w)), with w = (x − a₀)/k − 6.06, at mid-age."""
    w = np.maximum((x + 0.5 - a0) / k - 6.06, -18.0)
    return np.exp(-0.174 * w - np.exp(-0.2881 * w)) * (0.19465 * C / k)


@cache
def _ever_married_table() -> tuple[Floats, Floats]:
    w = _W_FIRST + _W_STEP * np.arange(_W_COUNT + 1)
    logs = np.log(special.gammaincc(0.174 / 0.2881, np.exp(-0.2881 * w)))
    return logs[:-1], np.diff(logs)


def ever_married(x: Floats, a0: Floats, k: Floats) -> Floats:
    """The integral of Coale and McNeil's curve to mid-age, for C = 1, from a fine table of its logarithm."""
    logs, slopes = _ever_married_table()
    place = np.clip((x + 0.5 - a0) / (k * _W_STEP) - (6.06 + _W_FIRST) / _W_STEP, 0, _W_COUNT - 1)
    row = place.astype(np.intp)
    return np.exp(logs.take(row, mode="clip") + (place - row) * slopes.take(row, mode="clip"))


def marital(x: Floats, M: Floats, m: Floats) -> Floats:
    """M·n(x)·exp(m·v(x)); zero outside ages 12 to 49."""
    natural = np.interp(x, tables.AGES, tables.N, left=0.0, right=0.0)
    return np.exp(m * np.interp(x, tables.AGES, tables.V)) * natural * M


def overall(x: Floats, M: Floats, m: Floats, a0: Floats, k: Floats) -> Floats:
    """The share ever married times marital fertility. M includes the share who ever marry."""
    return ever_married(x, a0, k) * marital(x, M, m)


def log_linear_estimate(rates: ArrayLike) -> tuple[float, float]:
    """M and m from marital rates at 20-24 … 40-44, by regressing log(r/n) on v, as in the note of 1978."""
    values = np.asarray(rates, dtype=float)
    if values.shape != (5,) or not (values > 0).all():
        raise ValueError("the estimate needs five positive rates, for ages 20-24 to 40-44")
    m, log_level = np.polyfit(tables.GROUP_V[:5], np.log(values / tables.GROUP_N[:5]), 1)
    return float(np.exp(log_level)), float(m)


def _overall_starts(sketch: Sketch) -> list[Start]:
    starts: list[Start] = []
    for m, lead, pace in ((1.5, 2.0, 0.13), (4.0, 2.5, 0.35)):
        a0, k = sketch.mean - lead * sketch.sd, pace * sketch.sd
        unit = overall(tables.AGES.astype(float), np.ones(1), np.array([m]), a0[:, None], k[:, None])
        starts.append((sketch.level / unit.sum(axis=1), m, a0, k))
    return starts


COALE_MCNEIL = Model(
    "coale_mcneil",
    "Coale and McNeil's curve of first marriages",
    (positive("C"), Parameter("a0", -10, 45), positive("k", 0.05, 5)),
    coale_mcneil,
    lambda s: [(s.level, s.mean - _MEAN * s.sd / _SD, s.sd / _SD)],
)
COALE_TRUSSELL = Model(
    "coale_trussell",
    "Coale and Trussell's marital fertility (1978)",
    (positive("M"), Parameter("m", -5, 30)),
    marital,
    lambda s: [(s.level / 8, 1.0)],
    series=("marital_births",),
)
COALE_TRUSSELL_1974 = Model(
    "coale_trussell_1974",
    "Coale and Trussell's overall fertility: first marriages times marital fertility",
    (positive("M"), Parameter("m", -5, 100), Parameter("a0", -50, 100), positive("k", 0.05, 100)),
    overall,
    _overall_starts,
    series=BIRTHS,
)
