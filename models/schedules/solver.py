"""Levenberg-Marquardt with bounds, run on many small problems at once.

Each row has its own damping and stops by itself, so its result does not depend on the other rows.
The damping follows Madsen, Nielsen and Tingleff (2004), Methods for non-linear least squares problems.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from shussho.models.schedules.model import Floats

Rows = NDArray[np.intp]

_STEP = 1e-7
_TOLERANCE = 1e-9
"""A search ends when its next step promises less than this share of the loss."""
_PATIENCE, _LATE_TOLERANCE = 20, 1e-5
"""After this many steps a search is creeping along a valley, and the tolerance is eased."""
_CELLS_IN_CACHE = 30_000
_RATE_FLOOR = 1e-7
"""Added to Poisson rates, so that a birth outside a curve's range of ages has a finite cost."""


def differentiate(function: Callable[[Floats], Floats], points: Floats, values: Floats) -> Floats:
    """Forward differences, shaped (row, parameter, value), of a function whose ``values`` are known."""
    count, size = points.shape
    steps = _STEP * np.maximum(np.abs(points), 1.0)
    moved = points[:, None, :] + steps[:, :, None] * np.eye(size)
    slopes = function(moved.reshape(-1, size)).reshape(count, size, -1) - values[:, None, :]
    slopes /= steps[:, :, None]
    return slopes


@dataclass(frozen=True)
class Problem:
    """Weighted least squares, or Poisson likelihood with exposures as the weights."""

    predict: Callable[[Floats], Floats]
    observed: Floats
    weights: Floats
    """Zero where a cell is not observed."""
    lower: Floats
    upper: Floats
    poisson: bool = False

    def loss(self, fitted: Floats, rows: Rows) -> Floats:
        """The sum of squares, or the deviance."""
        observed = self.observed[rows]
        terms = (
            2 * special.kl_div(observed, fitted + _RATE_FLOOR) if self.poisson else (fitted - observed) ** 2
        )
        total = (terms * self.weights[rows]).sum(axis=1)
        return np.where(np.isfinite(total), total, np.inf)

    def log_likelihood(self, fitted: Floats) -> Floats:
        """Of the Poisson counts, which may be fractional."""
        counts, expected = self.observed * self.weights, (fitted + _RATE_FLOOR) * self.weights
        return (special.xlogy(counts, expected) - expected - special.gammaln(counts + 1)).sum(axis=1)

    def working_weights(self, fitted: Floats, rows: Rows) -> Floats:
        """With these, a Gauss-Newton step on the likelihood is a step of Fisher's scoring."""
        return self.weights[rows] / (fitted + _RATE_FLOOR) if self.poisson else self.weights[rows]

    def normal_equations(self, points: Floats, fitted: Floats, rows: Rows) -> tuple[Floats, Floats]:
        """JᵀWJ and JᵀW(observed − fitted)."""
        count, size = points.shape
        curvature, descent = np.empty((count, size, size)), np.empty((count, size))
        weights, residuals = self.working_weights(fitted, rows), self.observed[rows] - fitted
        chunk = max(1, _CELLS_IN_CACHE // (size * fitted.shape[1]))
        for first in range(0, count, chunk):
            part = slice(first, first + chunk)
            slopes = differentiate(self.predict, points[part], fitted[part])
            weighted = slopes * weights[part, None, :]
            curvature[part] = weighted @ slopes.transpose(0, 2, 1)
            descent[part] = (weighted @ residuals[part, :, None])[..., 0]
        return curvature, descent


@dataclass(frozen=True)
class Solution:
    points: Floats
    loss: Floats
    converged: NDArray[np.bool_]


def _damped_step(curvature: Floats, descent: Floats, ridge: Floats, free: NDArray[np.bool_]) -> Floats:
    system = curvature * (free[:, :, None] & free[:, None, :])
    diagonal = np.arange(descent.shape[1])
    system[:, diagonal, diagonal] += ridge
    return np.asarray(np.linalg.solve(system, (descent * free)[..., None])[..., 0], dtype=float)


def minimise(problem: Problem, starts: Floats, rows: Rows, iterations: int) -> Solution:
    """Search from each start. ``rows`` says which of the problem's schedules a start belongs to."""
    point = np.clip(starts, problem.lower, problem.upper)
    count, size = point.shape
    fitted = problem.predict(point)
    loss = problem.loss(fitted, rows)
    result = Solution(point.copy(), loss.copy(), np.full(count, size == 0))
    if size == 0:
        return result
    place = np.arange(count)
    damping, growth, scale = np.full(count, 1e-2), np.full(count, 2.0), np.zeros((count, size))
    curvature, descent = np.empty((count, size, size)), np.empty((count, size))
    moved = np.ones(count, dtype=bool)

    for iteration in range(iterations):
        curvature[moved], descent[moved] = problem.normal_equations(point[moved], fitted[moved], rows[moved])
        sound = np.isfinite(loss + curvature.sum(axis=(1, 2)))
        curvature[~sound], descent[~sound] = 0.0, 0.0
        scale = np.maximum(scale / 2, curvature.diagonal(axis1=1, axis2=2))
        ridge = damping[:, None] * (scale + 1e-12 * scale.max(axis=1, keepdims=True) + 1e-200)
        at_lower, at_upper = point <= problem.lower, point >= problem.upper
        free = ~(at_lower & (descent <= 0) | at_upper & (descent >= 0))
        step = _damped_step(curvature, descent, ridge, free)
        promise = (step * (descent + ridge * step)).sum(axis=1)
        outward = at_lower & (step < 0) | at_upper & (step > 0)
        if (again := outward.any(axis=1)).any():
            step[again] = _damped_step(
                curvature[again], descent[again], ridge[again], (free & ~outward)[again]
            )

        trial = np.clip(point + step, problem.lower, problem.upper)
        trial_fitted = problem.predict(trial)
        trial_loss = problem.loss(trial_fitted, rows)
        moved = trial_loss < loss
        gain = (loss - trial_loss) / promise
        damping *= np.where(moved, np.maximum(0.1, 1 - (2 * gain - 1) ** 3), growth)
        damping = np.maximum(damping, 1e-12)
        growth = np.where(moved, 3.0, 2 * growth)
        point[moved], fitted[moved], loss[moved] = trial[moved], trial_fitted[moved], trial_loss[moved]

        done = promise <= (_TOLERANCE if iteration < _PATIENCE else _LATE_TOLERANCE) * loss + 1e-28
        result.points[place], result.loss[place], result.converged[place] = point, loss, done & sound
        if done.all():
            break
        if done.any():
            state = (place, rows, point, fitted, loss, damping, growth, scale, curvature, descent, moved)
            place, rows, point, fitted, loss, damping, growth, scale, curvature, descent, moved = (
                array[~done] for array in state
            )
    return result
