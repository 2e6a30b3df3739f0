"""Hadwiger's (1940) curve, and the mixture of two by Chandola, Coleman and Hiorns (1999)."""

import numpy as np

from shussho.models.schedules import mixture
from shussho.models.schedules.model import ANY_SERIES, Floats, Model, Parameter, Start, positive

_ROOT_PI = float(np.sqrt(np.pi))


def hadwiger(x: Floats, a: Floats, b: Floats, c: Floats, offset: float = 0.5) -> Floats:
    """f = (ab/c)(c/x)^(3/2) exp(−b²(c/x + x/c − 2)), at the age x + ``offset``."""
    age = x + offset
    return np.exp((age - c) ** 2 / age * (-b * b / c)) * age**-1.5 * (a * b * np.sqrt(c))


def ortega_kohler(a: Floats, b: Floats, c: Floats) -> dict[str, Floats]:
    """Level F = a√π, mean μ = c and standard deviation σ = c/(b√2): Ortega and Kohler (2000)."""
    return {"F": a * _ROOT_PI, "mu": c, "sigma": c / (b * np.sqrt(2))}


def two_hadwigers(x: Floats, a: Floats, m: Floats, b1: Floats, c1: Floats, b2: Floats, c2: Floats) -> Floats:
    """Chandola's mixture, with the level a that Ortega and Kohler showed it needs."""
    return hadwiger(x, a * m, b1, c1) + hadwiger(x, a * (1 - m), b2, c2)


def _components(a: Floats, m: Floats, b1: Floats, c1: Floats, b2: Floats, c2: Floats) -> dict[str, Floats]:
    parts = {1: ortega_kohler(a * m, b1, c1), 2: ortega_kohler(a * (1 - m), b2, c2)}
    return {f"{name}{number}": value for number, part in parts.items() for name, value in part.items()}


def _shape(suffix: str, narrowest: float = 16) -> tuple[Parameter, Parameter]:
    return positive(f"b{suffix}", 0.3, narrowest), Parameter(f"c{suffix}", 10, 60)


def _from_moments(mean: Floats, sd: Floats) -> Start:
    return mean / (sd * np.sqrt(2)), mean


HADWIGER = Model(
    "hadwiger",
    "Hadwiger's inverse Gaussian curve",
    (positive("a"), *_shape("", 40)),
    hadwiger,
    lambda s: [(s.level / _ROOT_PI, *_from_moments(s.mean, s.sd))],
    constants={"offset": 0.5},
    derived=ortega_kohler,
    series=ANY_SERIES,
)
MIXTURE = Model(
    "hadwiger_mixture",
    "Two Hadwiger curves (Chandola, Coleman and Hiorns 1999)",
    (positive("a"), mixture.SHARE, *_shape("1"), *_shape("2")),
    two_hadwigers,
    lambda s: mixture.splits(s, _from_moments, unit=1 / _ROOT_PI),
    derived=_components,
    components=2,
    in_order=mixture.earlier_first(lambda b, c: c),
)
