"""Estimating α and the scores of cohorts that are unfinished, or not yet born.

Let θ(c) be a cohort's coordinates in the span of the constant (α) and the vectors. Across cohorts it
follows a damped trend, θ(c) − θ(c−1) = φ·(θ(c−1) − θ(c−2)) + noise. The most probable path minimises

    Σ weight·(log(h + δ) − β − basis·θ)²  +  λ·Σ ‖θ(c) − (1 + φ)·θ(c−1) + φ·θ(c−2)‖²

over the observed cells. A cohort that is nearly finished follows its own hazards, a young one its
neighbours, and one that has not started continues their trend. The completed cohorts then enter the
decomposition, so that it also learns age patterns that no finished cohort shows yet.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.linalg import orth, solveh_banded

from shussho.models.hazard_svd.assumptions import DEFAULT, HazardSvdAssumptions
from shussho.models.hazard_svd.decomposition import Array, Decomposition, decompose, weights_by_age


def complete(
    rates: pd.DataFrame,
    at_risk: pd.DataFrame,
    assumptions: HazardSvdAssumptions = DEFAULT,
    latest: pd.Series | None = None,
) -> Decomposition:
    """Decompose the hazards ``rates / at_risk``, giving α and scores to every column.

    Both are age by consecutive cohorts, with NaN where not observed. Cohorts to be projected are all NaN.
    An age that no cohort has reached is held at the period rate in ``latest``, or else has no births.
    """
    offset = assumptions.offset
    share = at_risk.to_numpy(dtype=float)
    observed = np.log(rates.to_numpy(dtype=float) / np.where(share > 1e-12, share, np.nan) + offset)
    known = np.isfinite(observed)
    trust = np.where(known, reliability(share, assumptions), 0.0)
    age_weights = weights_by_age(rates, assumptions)
    started = known.any(axis=0)
    cohort_weights = None
    if assumptions.weighted:
        cohort_weights = _cohort_weights(observed[:, started], trust[:, started], age_weights)

    def hazards(logs: Array) -> pd.DataFrame:
        return pd.DataFrame(np.exp(logs) - offset, rates.index, rates.columns)

    def decomposed(logs: Array) -> Decomposition:
        return decompose(
            hazards(logs).loc[:, started],
            assumptions.rank,
            age_weights=age_weights,
            cohort_weights=cohort_weights,
            offset=offset,
        )

    nearest = _nearest_known(known)
    fading = assumptions.cohort_residual_kept ** np.abs(np.arange(known.shape[1]) - nearest)
    filled = np.take_along_axis(observed, nearest, axis=1)
    unreached = ~known.any(axis=1)
    filled[unreached] = np.log(offset)
    if latest is not None:
        left = max(share[known][-1], assumptions.reliable_share)
        filled[unreached] = np.log(latest.to_numpy()[unreached, None] / left + offset)
    for _ in range(assumptions.rounds):
        smooth = _smooth_path(filled, trust, decomposed(filled), assumptions)
        residual = np.take_along_axis((filled - smooth) * trust, nearest, axis=1)
        filled = np.where(known | unreached[:, None], filled, smooth + residual * fading)
    return decomposed(filled).score(hazards(filled))


def reliability(at_risk: Array, assumptions: HazardSvdAssumptions) -> Array:
    """From 1, down to 0 where no one is at risk. An error in the share moves a hazard by its inverse."""
    return np.clip(at_risk / assumptions.reliable_share, 0.0, 1.0) ** 2


def _cohort_weights(observed: Array, trust: Array, age_weights: Array) -> Array:
    """The root of the share of a cohort that is observed, times the share of its α that is not noise."""
    hazards = np.nan_to_num(np.exp(observed))
    return np.sqrt(age_weights @ trust) * (trust * hazards).sum(axis=0) / hazards.sum(axis=0)


def _nearest_known(known: np.ndarray) -> np.ndarray:
    """Per cell, the column of the latest known cell up to it at that age, or else of the first."""
    latest = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), 0), axis=1)
    return np.maximum(latest, known.argmax(axis=1)[:, None])


def _smooth_path(logs: Array, trust: Array, model: Decomposition, assumptions: HazardSvdAssumptions) -> Array:
    """The log hazards of the most probable path. Its normal equations are banded."""
    root = np.sqrt(model.age_weights.to_numpy())[:, None]
    beta = model.beta.to_numpy()[:, None]
    basis = orth(np.hstack([root, root * model.vectors.to_numpy()]))
    size, cohorts = basis.shape[1], logs.shape[1]

    steps = np.diff(np.eye(cohorts), axis=0)
    surprises = steps[1:] - assumptions.damping * steps[:-1]
    # The first step has the variance of a damped trend that has run for ever.
    surprises = np.vstack([np.sqrt(1 - assumptions.damping**2) * steps[:1], surprises])
    prior = assumptions.smoothness * surprises.T @ surprises
    data = np.einsum("xc,xij->cij", trust, basis[:, :, None] * basis[:, None, :])

    bands = np.zeros((2 * size + 1, cohorts, size))
    for lag in range(size):
        bands[lag, :, : size - lag] = np.diagonal(data, -lag, axis1=1, axis2=2)
    for lag in range(3):
        bands[lag * size, : cohorts - lag] += np.diagonal(prior, -lag)[:, None]
    # A direction that no observed age informs would leave the equations singular.
    bands[0] += 1e-10
    target = (trust * root * (logs - beta)).T @ basis
    path = solveh_banded(bands.reshape(len(bands), -1), target.ravel(), lower=True)
    return beta + basis @ path.reshape(cohorts, size).T / root
