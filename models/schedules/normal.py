"""The curves of Peristera and Kostaki (2007), written with a level F and true standard deviations."""

import numpy as np

from shussho.models.schedules import mixture
from shussho.models.schedules.model import Floats, Model, Parameter, positive


def split_normal(x: Floats, F: Floats, mu: Floats, sigma1: Floats, sigma2: Floats) -> Floats:
    """f ∝ exp(−(x − μ)²/2σ²) at mid-age, with σ₁ before the mode μ and σ₂ after it."""
    distance = x + 0.5 - mu
    spread = np.where(distance < 0, -0.5 / sigma1**2, -0.5 / sigma2**2)
    return np.exp(distance**2 * spread) * (F * np.sqrt(2 / np.pi) / (sigma1 + sigma2))


def _normal(x: Floats, F: Floats, mu: Floats, sigma: Floats) -> Floats:
    return np.exp((x + 0.5 - mu) ** 2 * (-0.5 / sigma**2)) * (F / (sigma * np.sqrt(2 * np.pi)))


def two_normals(
    x: Floats, F: Floats, m: Floats, mu1: Floats, sigma1: Floats, mu2: Floats, sigma2: Floats
) -> Floats:
    """F times the mixture m·N(μ₁, σ₁²) + (1 − m)·N(μ₂, σ₂²), at mid-age."""
    return _normal(x, F * m, mu1, sigma1) + _normal(x, F * (1 - m), mu2, sigma2)


def _mode(name: str) -> Parameter:
    return Parameter(name, 10, 60)


def _spread(name: str, lowest: float = 1.0) -> Parameter:
    return positive(name, lowest, 30)


PERISTERA_KOSTAKI = Model(
    "peristera_kostaki",
    "A normal curve with different spreads before and after its mode",
    (positive("F"), _mode("mu"), _spread("sigma1", 0.2), _spread("sigma2", 0.2)),
    split_normal,
    lambda s: [
        (s.level, s.mean - 0.8 * s.sd, 0.5 * s.sd, 1.4 * s.sd),
        (s.level, s.mean + 0.2 * s.sd, 1.1 * s.sd, 0.9 * s.sd),
    ],
)
MIXTURE = Model(
    "normal_mixture",
    "Two normal curves (Peristera and Kostaki 2007)",
    (positive("F"), mixture.SHARE, _mode("mu1"), _spread("sigma1"), _mode("mu2"), _spread("sigma2")),
    two_normals,
    lambda s: mixture.splits(s, lambda mean, sd: (mean, sd)),
    components=2,
    in_order=mixture.earlier_first(lambda mu, sigma: mu),
)
