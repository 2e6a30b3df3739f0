"""The mixture of two Weibull distributions: Bermúdez, Blanquero, Hernández and Planelles (2012)."""

import numpy as np
from scipy import special

from shussho.models.schedules import mixture
from shussho.models.schedules.model import (
    Floats,
    Model,
    Parameter,
    Start,
    exact_ages,
    positive,
    rises,
)

_ORIGIN = 12.0


def two_weibulls(
    x: Floats,
    F: Floats,
    m: Floats,
    scale1: Floats,
    shape1: Floats,
    scale2: Floats,
    shape2: Floats,
    origin: float,
) -> Floats:
    """The rise over each age of F·(m·W₁ + (1 − m)·W₂), where W = 1 − exp(−((x − origin)/scale)^shape)."""
    log_years = np.log(np.maximum(exact_ages(x) - origin, 1e-12))

    def survival(scale: Floats, shape: Floats) -> Floats:
        # The cap keeps exp away from underflow, where it is slow.
        return np.exp(-np.exp(np.clip(shape * (log_years - np.log(scale)), -50.0, 5.0)))

    return rises(survival(scale1, shape1) * (-F * m) + survival(scale2, shape2) * (F * (m - 1)))


def _from_moments(mean: Floats, sd: Floats) -> Start:
    """Justus's approximation of the shape from the coefficient of variation."""
    years = np.maximum(mean - _ORIGIN, 2.0)
    shape = (sd / years) ** -1.086
    return years / special.gamma(1 + 1 / shape), shape


def _component(number: int) -> tuple[Parameter, Parameter]:
    return positive(f"scale{number}", 2, 50), positive(f"shape{number}", 1, 20)


MIXTURE = Model(
    "weibull_mixture",
    "Two Weibull curves (Bermúdez et al. 2012)",
    (positive("F"), mixture.SHARE, *_component(1), *_component(2)),
    two_weibulls,
    lambda s: mixture.splits(s, _from_moments),
    constants={"origin": _ORIGIN},
    components=2,
    in_order=mixture.earlier_first(lambda scale, shape: scale * special.gamma(1 + 1 / shape)),
)
