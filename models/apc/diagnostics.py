"""Effective sample size and split R-hat (Gelman et al. 2013, Bayesian Data Analysis, 11.4 and 11.5)."""

from __future__ import annotations

import numpy as np

from shussho.models.apc.table import Array

_NUMBERS_PER_BATCH = 200_000


def convergence(draws: Array, chains: int) -> tuple[Array, Array]:
    """The effective sample size and R-hat of each column. Rows are ``chains`` chains in sequence."""
    batch = max(1, _NUMBERS_PER_BATCH // len(draws))
    parts = [_convergence(draws[:, i : i + batch], chains) for i in range(0, draws.shape[1], batch)]
    return np.concatenate([ess for ess, _ in parts]), np.concatenate([r_hat for _, r_hat in parts])


def _convergence(draws: Array, chains: int) -> tuple[Array, Array]:
    length = len(draws) // chains // 2
    centred = (draws - draws.mean(axis=0)).T.astype(np.float32, order="C")
    halves = centred.reshape(len(centred), chains, -1)[:, :, : 2 * length].reshape(len(centred), -1, length)
    means = halves.mean(axis=2, keepdims=True)
    padded = 2 ** int(np.ceil(np.log2(2 * length)))
    spectrum = np.fft.rfft(halves - means, padded, norm="ortho")
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1, dtype=float)
    autocovariance = np.fft.irfft(power)[:, : length // 2 * 2] * padded / length
    within = autocovariance[:, 0] * length / (length - 1)
    pooled = autocovariance[:, 0] + means[:, :, 0].var(axis=1, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        correlation = 1 - (within[:, None] - autocovariance) / pooled[:, None]
        r_hat = np.sqrt(pooled / within)
    correlation[:, 0] = 1
    # Geyer's (1992) initial monotone sequence: sums of neighbouring lags, while they are positive.
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1).clip(min=0)
    ess = 2 * chains * length / np.maximum(2 * pairs.sum(axis=1) - 1, 1)
    return np.nan_to_num(ess, nan=0.0), np.where(np.isnan(r_hat), np.inf, r_hat)
