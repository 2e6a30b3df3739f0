"""The gamma and beta densities, by level, mean, spread and range of ages, as in Hoem et al. (1981).

As an end of the range recedes, the beta tends to the gamma and the gamma to the normal. The densities
are written about their mean with Stirling's series, so that they stay exact on the way.
"""

import numpy as np
from scipy import special

from shussho.models.schedules.model import LIMIT, Floats, Model, Parameter, positive

_FAR = 10_000
"""An end this far away is the limit: the skewness that is left is about 0.001."""


def _stirling(k: Floats) -> Floats:
    """log Γ(k) less Stirling's formula."""
    exact = special.gammaln(k) - (k - 0.5) * np.log(k) + k - 0.5 * np.log(2 * np.pi)
    return np.where(k > 50, (1 / 12 - (1 / 360 - 1 / (1260 * k * k)) / (k * k)) / k, exact)


def _within(ratio: Floats) -> Floats:
    return np.log1p(np.maximum(ratio, -1 + 1e-12))


def _gamma_form(F: Floats, mean: Floats, sd: Floats, lower: Floats) -> dict[str, Floats]:
    return {"shape": ((mean - lower) / sd) ** 2, "scale": sd**2 / (mean - lower)}


def gamma(x: Floats, F: Floats, mean: Floats, sd: Floats, lower: Floats) -> Floats:
    """f ∝ (x − lower)^(shape − 1) exp(−(x − lower)/scale), at mid-age."""
    shape = _gamma_form(F, mean, sd, lower)["shape"]
    ratio = (x + 0.5 - mean) / (mean - lower)
    height = np.where(mean > lower, F * np.exp(-_stirling(shape)) / (sd * np.sqrt(2 * np.pi)), np.nan)
    return np.exp((shape - 1) * _within(ratio) - shape * ratio) * (ratio > -1) * height


def _beta_form(F: Floats, mean: Floats, sd: Floats, lower: Floats, upper: Floats) -> dict[str, Floats]:
    total = (mean - lower) * (upper - mean) / sd**2 - 1
    return {
        "alpha": total * (mean - lower) / (upper - lower),
        "beta": total * (upper - mean) / (upper - lower),
    }


def beta(x: Floats, F: Floats, mean: Floats, sd: Floats, lower: Floats, upper: Floats) -> Floats:
    """f ∝ (x − lower)^(α − 1) (upper − x)^(β − 1), at mid-age."""
    a, b = _beta_form(F, mean, sd, lower, upper).values()
    distance = x + 0.5 - mean
    left, right = distance / (mean - lower), distance / (mean - upper)
    constant = np.exp(_stirling(a + b) - _stirling(a) - _stirling(b)) * np.sqrt((a + b) / (a + b + 1))
    height = F * constant / (sd * np.sqrt(2 * np.pi))
    return np.exp((a - 1) * _within(left) + (b - 1) * _within(right)) * ((left > -1) & (right > -1)) * height


_SHARED = (
    positive("F"),
    Parameter("mean", 10, 60),
    positive("sd", 0.5, 30),
    Parameter("lower", -_FAR, 35, pole=40, at_lower=LIMIT, edge=True),
)

GAMMA = Model(
    "gamma",
    "The gamma density from a starting age",
    _SHARED,
    gamma,
    lambda s: [(s.level, s.mean, s.sd, s.mean - 2.5 * s.sd)],
    derived=_gamma_form,
)
BETA = Model(
    "beta",
    "The beta density between two ages",
    (*_SHARED, Parameter("upper", 25, _FAR, pole=20, at_upper=LIMIT, edge=True)),
    beta,
    lambda s: [
        (s.level, s.mean, s.sd, s.mean - lead * s.sd, s.mean + lag * s.sd)
        for lead, lag in ((2.5, 8), (2, 2.5))
    ],
    derived=_beta_form,
)
