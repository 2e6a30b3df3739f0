"""The covariance of fitted parameters, and whether the data determine them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from shussho.models.schedules.model import Floats
from shussho.models.schedules.solver import Problem, differentiate

_SINGULAR = 1e-10
"""Below this eigenvalue of the scaled information, a direction is lost in the error of differencing."""


def covariance(
    problem: Problem, points: Floats, fitted: Floats, exposure: Floats, inside: NDArray[np.bool_]
) -> tuple[Floats, NDArray[np.bool_]]:
    """The covariance of the parameters that are ``inside`` their bounds, and whether it exists.

    For a likelihood it is φ(JᵀWJ)⁻¹, where φ is the deviance per degree of freedom, at least 1.
    For least squares it is the sandwich φ(JᵀJ)⁻¹JᵀVJ(JᵀJ)⁻¹, since a rate's variance V grows with
    rate/exposure; φ makes the expected sum of squares equal the one found.
    """
    rows, size = np.arange(len(points)), points.shape[1]
    known = problem.weights > 0
    slopes = differentiate(problem.predict, points, fitted) * inside[:, :, None] * known[:, None, :]
    slopes = np.nan_to_num(slopes, nan=0.0, posinf=0.0, neginf=0.0)
    weights = np.nan_to_num(problem.working_weights(fitted, rows))
    information = (slopes * weights[:, None, :]) @ slopes.transpose(0, 2, 1) + np.eye(size) * ~inside[
        :, None, :
    ]
    norms = np.sqrt(information.diagonal(axis1=1, axis2=2)) + 1e-100
    scaling = norms[:, :, None] * norms[:, None, :]
    values, vectors = np.linalg.eigh(np.nan_to_num(information / scaling))
    regular = np.asarray((values > _SINGULAR).all(axis=1))
    inverse = (vectors / np.maximum(values, _SINGULAR)[:, None, :]) @ vectors.transpose(0, 2, 1) / scaling
    inverse *= inside[:, :, None] & inside[:, None, :]
    loss = problem.loss(fitted, rows)
    if problem.poisson:
        dispersion = np.maximum(loss / (known.sum(axis=1) - inside.sum(axis=1)), 1.0)
        return inverse * dispersion[:, None, None], regular

    counted = ((exposure > 0) | ~known).all(axis=1, keepdims=True)
    variance = np.where(known, np.maximum(fitted, problem.observed) / np.where(counted, exposure, 1.0), 0.0)
    influence = inverse @ slopes
    leverage = (influence * slopes).sum(axis=1)
    dispersion = loss / (variance * (1 - leverage)).sum(axis=1)
    return (influence * variance[:, None, :]) @ influence.transpose(0, 2, 1) * dispersion[
        :, None, None
    ], regular


def standard_errors(slopes: Floats, covariance: Floats) -> Floats:
    """The delta method, for quantities whose derivatives are shaped (row, parameter, quantity)."""
    return np.sqrt(np.maximum(((covariance @ slopes) * slopes).sum(axis=1), 0.0))
