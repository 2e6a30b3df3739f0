"""The prior of Schmertmann, Zagheni, Goldstein and Myrskylä (2014), JASA 109(506).

On a surface θ of ages 15-44 by 40 cohorts, log p(θ) = −θᵀKθ/2 with K = Σⱼ wⱼKⱼ. The 90 penalties θᵀKⱼθ
concern the last 30 cohorts:

shape, per cohort          εᵀΩ⁺ε, with ε the schedule's residual from the first three singular vectors of
                           the historical schedules, and Ω the mean of εεᵀ among them;
frozen rate, per age       Σ (θ(c) − θ(c − 1))² / s²;
frozen slope, per age      Σ (θ(c) − θ(c − 1) − Δ)² / s², with Δ the slope of the least-squares line
                           through θ(c − 1) to the four cohorts before it.

Each s² is that residual's historical mean square, so real surfaces score 27, 30 and 30 on average. The
penalties overlap, so each weight wⱼ is multiplied by trace(KⱼK⁺) / target until the prior expects the same.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cholesky_banded, lapack

from shussho.models.forecasting.ages import CORE_AGES, Array

AGE_COUNT = len(CORE_AGES)
COHORTS = 40
PENALISED = 30
COMPONENTS = 3
REACH = 5
"""A penalty ties a cohort to this many before it."""
RESIDUALS = np.array([[0, 0, 0, 0, -30, 30], [4, 3, 2, 1, -40, 30]]) / 30
"""The frozen-rate and frozen-slope residuals, as weights on six consecutive cohorts."""
TARGETS = np.repeat([AGE_COUNT - COMPONENTS, PENALISED, PENALISED], [PENALISED, AGE_COUNT, AGE_COUNT])


@dataclass(frozen=True)
class Prior:
    shape: Array
    """A matrix R (27, age) with ‖Rθ‖² = εᵀΩ⁺ε."""
    variances: Array
    """s², shaped (2, age): frozen rate, frozen slope."""
    weights: Array
    """wⱼ: shape by cohort, then frozen rate and frozen slope by age."""

    def bands(self) -> Array:
        """K in LAPACK's lower band storage. Cells are ordered by cohort, then age."""
        bands = np.zeros((REACH * AGE_COUNT + 1, COHORTS, AGE_COUNT))
        shape = self.shape.T @ self.shape
        for gap in range(AGE_COUNT):
            bands[gap, -PENALISED:, : AGE_COUNT - gap] = np.outer(
                self.weights[:PENALISED], np.diagonal(shape, -gap)
            )
        for operator, precision in zip(_operators(), self.time_precisions(), strict=True):
            product = operator.T @ operator
            for gap in range(REACH + 1):
                bands[gap * AGE_COUNT, : COHORTS - gap] += np.outer(np.diagonal(product, -gap), precision)
        return bands.reshape(len(bands), -1)

    def time_precisions(self) -> Array:
        """wⱼ / s², shaped (2, age)."""
        return self.weights[PENALISED:].reshape(2, AGE_COUNT) / self.variances

    def expected_penalties(self) -> Array:
        """trace(KⱼK⁺) for each penalty.

        Every Kⱼ is zero on K's null space, so adding a little to the diagonal stands in for K⁺.
        """
        bands = self.bands()
        bands[0] += 1e-3
        factor = cholesky_banded(bands, lower=True)
        size = factor.shape[1]
        lower = np.zeros((size, size), order="F")
        for gap, band in enumerate(factor):
            np.fill_diagonal(lower[gap:], band[: size - gap])
        # K⁺ = WᵀW, so a penalty ‖Aθ‖² has the expectation ‖AWᵀ‖².
        root = lapack.dtrtri(lower, lower=1, overwrite_c=1)[0].T.reshape(COHORTS, AGE_COUNT, size)
        shape = ((self.shape @ root[-PENALISED:]) ** 2).sum(axis=(1, 2))
        by_age = root.swapaxes(0, 1) @ root.transpose(1, 2, 0)
        time = np.einsum("krc,acd,krd->ka", _operators(), by_age, _operators(), optimize=True)
        return np.r_[shape, (time / self.variances).ravel()]


def _operators() -> Array:
    """The residuals of the penalised cohorts from one age's rates: (kind, residual, cohort)."""
    operators = np.zeros((2, PENALISED, COHORTS))
    for row, cohort in enumerate(range(COHORTS - PENALISED, COHORTS)):
        operators[:, row, cohort - REACH : cohort + 1] = RESIDUALS
    return operators


def calibrate_prior(surfaces: Sequence[Array], start: Array | None = None) -> Prior:
    """The prior from runs of complete cohorts, each (cohort, age). ``start`` is a guess at the weights."""
    schedules = np.concatenate(surfaces)
    _, singular, vectors = np.linalg.svd(schedules, full_matrices=False)
    shape = vectors[COMPONENTS:] / singular[COMPONENTS:, None] * np.sqrt(len(schedules))
    sixes = [sliding_window_view(surface, REACH + 1, axis=0) for surface in surfaces if len(surface) > REACH]
    variances = ((np.concatenate(sixes) @ RESIDUALS.T) ** 2).mean(axis=0).T
    prior = Prior(shape, variances, np.ones(len(TARGETS)) if start is None else start)
    for _ in range(100):
        ratio = prior.expected_penalties() / TARGETS
        if np.abs(ratio - 1).max() < 0.002:
            break
        prior = Prior(shape, variances, prior.weights * ratio)
    return prior
