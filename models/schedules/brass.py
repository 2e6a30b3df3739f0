"""Brass's polynomial, and his relational Gompertz model with Booth's standard."""

from functools import cache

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

BOOTH_STANDARD = {15: -1.77306, 20: -0.69130, 25: 0.02564, 30: 0.70000, 35: 1.47872, 40: 2.62602, 45: 4.80970}
"""Y = −log(−log(F(x)/TFR)) at exact ages: Booth (1984), Population Studies 38(3), table 2."""


def polynomial(x: Floats, F: Floats, s: Floats, w: Floats) -> Floats:
    """The integral over each age of c(x − s)(s + w − x)², between s and s + w; F = c·w⁴/12."""
    part = np.clip((exact_ages(x) - s) / w, 0.0, 1.0)
    return F * np.maximum(rises(part * part * (6 + part * (3 * part - 8))), 0.0)


@cache
def _standard(first: float, last: float) -> Floats:
    """The standard at every birthday, by a cubic spline through the five-yearly values."""
    from scipy.interpolate import CubicSpline

    return CubicSpline(list(BOOTH_STANDARD), list(BOOTH_STANDARD.values()))(np.arange(first, last + 2))


def relational_gompertz(x: Floats, F: Floats, alpha: Floats, beta: Floats) -> Floats:
    """The rise over each age of F·exp(−exp(−(α + β·Y(x)))), Y being the standard."""
    return F * rises(np.exp(-np.exp(np.minimum(-alpha - beta * _standard(x[0], x[-1]), 5.0))))


def _relational_starts(sketch: Sketch) -> list[Start]:
    beta = 8 / sketch.sd
    median = np.interp(sketch.mean, list(BOOTH_STANDARD), list(BOOTH_STANDARD.values()))
    return [(sketch.level, -np.log(np.log(2)) - beta * median, beta)]


POLYNOMIAL = Model(
    "brass_polynomial",
    "Brass's cubic, from age s over w years",
    (positive("F"), Parameter("s", 0, 45), positive("w", 3, 100)),
    polynomial,
    lambda s: [(s.level, s.mean - 2 * s.sd, 5 * s.sd), (s.level, s.mean - 1.4 * s.sd, 3.5 * s.sd)],
    derived=lambda F, s, w: {"c": 12 * F / w**4},
    series=BIRTHS,
)
RELATIONAL_GOMPERTZ = Model(
    "relational_gompertz",
    "Brass's relational Gompertz model on Booth's standard",
    (positive("F"), Parameter("alpha", -15, 15), positive("beta", 0.1, 10)),
    relational_gompertz,
    _relational_starts,
    series=BIRTHS,
)
