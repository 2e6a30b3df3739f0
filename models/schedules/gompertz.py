"""The Gompertz curve as a diffusion of behaviour, with and without infertility: Goldstein (2010)."""

import numpy as np

from shussho.models.schedules.model import (
    BIRTHS,
    Floats,
    Model,
    Parameter,
    Sketch,
    Start,
    exact_ages,
    positive,
    rises,
)


def gompertz(x: Floats, K: Floats, mode: Floats, b: Floats) -> Floats:
    """The rise over each age of K·exp(−(a/b)·exp(−bx)), where a = b·exp(b·mode)."""
    return K * rises(np.exp(-np.exp(np.minimum(b * (mode - exact_ages(x)), 5.0))))


def with_infertility(
    x: Floats, K: Floats, mode: Floats, b: Floats, decline_from: float, sterile_at: float
) -> Floats:
    """The same, times a weight that falls linearly from 1 to 0 between two ages. K is no longer the level."""
    return gompertz(x, K, mode, b) * np.interp(x + 0.5, [decline_from, sterile_at], [1.0, 0.0])


def _starts(sketch: Sketch) -> list[Start]:
    b = np.pi / (np.sqrt(6) * sketch.sd)
    return [(sketch.level, sketch.mean - np.euler_gamma / b, b)]


def _goldstein(K: Floats, mode: Floats, b: Floats) -> dict[str, Floats]:
    return {"a": b * np.exp(b * mode)}


_PARAMETERS = (positive("K"), Parameter("mode", 10, 80), positive("b", 0.02, 2))

GOMPERTZ = Model("gompertz", "The Gompertz curve", _PARAMETERS, gompertz, _starts, derived=_goldstein)
WITH_INFERTILITY = Model(
    "gompertz_infertility",
    "The Gompertz curve with Goldstein's weight for infertility",
    _PARAMETERS,
    with_infertility,
    _starts,
    constants={"decline_from": 33.0, "sterile_at": 45.0},
    derived=_goldstein,
    series=BIRTHS,
)
