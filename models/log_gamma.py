"""The generalized log-gamma distribution of age at an event, and Kaneko's empirical correction.

With z = (x − u)/b and k = λ⁻², the density is

    g(x) = |λ| kᵏ / (b Γ(k)) · exp(z/λ − k·exp(λz)).

``u`` is its mode, ``b`` its scale and λ (``shape``) its asymmetry: λ < 0 gives a long right tail, and
λ = 0 is the normal distribution. Every function broadcasts over its arguments.

Kaneko (2003), Demographic Research 9(10): 223-262.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

Floats = NDArray[np.float64]

_NEAR_NORMAL = 0.02
"""Below this |λ| the closed forms cancel badly, and series in λ replace them."""
_LARGEST_EXPONENT = 300.0


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)


def _half_deviance(z: Floats, shape: Floats) -> Floats:
    """(exp(λz) − 1 − λz)/λ², which is z²/2 at λ = 0."""
    t = np.minimum(shape * z, _LARGEST_EXPONENT)
    small = np.abs(t) < 1e-3
    safe = np.where(small, 1.0, t)
    return (
        z
        * z
        * np.where(small, 1 / 2 + t * (1 / 6 + t * (1 / 24 + t / 120)), (np.expm1(safe) - safe) / safe**2)
    )


def _split(shape: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Where the series apply, and k = λ⁻² elsewhere."""
    near = np.abs(shape) < _NEAR_NORMAL
    return near, np.where(near, 1.0, shape) ** -2.0


def density(x: ArrayLike, u: ArrayLike, b: ArrayLike, shape: ArrayLike) -> Floats:
    """g(x), written as the normal density's generalisation so that it holds at λ = 0 too."""
    shape, b = _floats(shape), _floats(b)
    near, k = _split(shape)
    stirling = special.gammaln(k) - (k - 0.5) * np.log(k) + k - 0.5 * np.log(2 * np.pi)
    stirling = np.where(near, shape**2 / 12 - shape**6 / 360, stirling)
    return np.exp(-_half_deviance((_floats(x) - _floats(u)) / b, shape) - stirling) / (b * np.sqrt(2 * np.pi))


def cdf(x: ArrayLike, u: ArrayLike, b: ArrayLike, shape: ArrayLike) -> Floats:
    """G(x): I(k, k·exp(λz)) for λ > 0 and its complement for λ < 0, I being the incomplete gamma ratio.

    Near λ = 0 it is Temme's (1979) uniform expansion of I about the normal distribution.
    """
    z, shape = np.broadcast_arrays((_floats(x) - _floats(u)) / _floats(b), _floats(shape))
    near, k = _split(shape)
    argument = k * np.exp(np.minimum(shape * z, _LARGEST_EXPONENT))
    lower = special.gammainc(k, argument)
    result = np.where(shape > 0, lower, 1 - lower)
    if near.any():
        z, shape = np.clip(z[near], -40, 40), shape[near]
        w = np.sign(z) * np.sqrt(2 * _half_deviance(z, shape))
        eta = shape * w
        series = -1 / 3 + eta * (1 / 12 - eta * (2 / 135 - eta / 864)) - shape**2 * (1 / 540 + eta / 288)
        result[near] = special.ndtr(w) - shape * series * np.exp(-w * w / 2) / np.sqrt(2 * np.pi)
    return result


def mean(u: ArrayLike, b: ArrayLike, shape: ArrayLike) -> Floats:
    """u + (b/λ)(ψ(k) − log k)."""
    shape = _floats(shape)
    near, k = _split(shape)
    offset = (special.digamma(k) - np.log(k)) / np.where(near, 1.0, shape)
    return _floats(u) + _floats(b) * np.where(near, -shape / 2 - shape**3 / 12, offset)


def variance(b: ArrayLike, shape: ArrayLike) -> Floats:
    """b² k ψ′(k)."""
    shape = _floats(shape)
    near, k = _split(shape)
    return _floats(b) ** 2 * np.where(near, 1 + shape**2 / 2 + shape**4 / 6, k * special.polygamma(1, k))


def corrected_cdf(
    x: ArrayLike, u: ArrayLike, b: ArrayLike, shape: ArrayLike, correction: Callable[[Floats], Floats]
) -> Floats:
    """G(x) + ξ(z) at increasing exact ages ``x``, which run along the last axis.

    ``correction`` is ξ, such as :func:`shussho.models.log_gamma_correction.published`. The sum can leave
    [0, 1] or fall a little in the tails. It is held to [0, 1]; falls become zero rates, and the other
    rates shrink so that the rise from the first age to the last is kept.
    """
    z = (_floats(x) - _floats(u)) / _floats(b)
    raw = np.clip(cdf(x, u, b, shape) + correction(z), 0.0, 1.0)
    rises = np.cumsum(np.maximum(np.diff(raw, axis=-1, prepend=raw[..., :1]), 0.0), axis=-1)
    total = np.maximum(raw[..., -1:] - raw[..., :1], 0.0)
    return raw[..., :1] + rises * total / np.where(rises[..., -1:] > 0, rises[..., -1:], 1.0)
