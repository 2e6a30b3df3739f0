"""Joining the fitted cohorts to the reference cohort (section 2).

The paper says only that the two are connected. Here each parameter takes the smoothest path, the one with
the least squared second differences, that leaves the fitted cohorts along their trend and passes through
the reference cohort. That alone is a cubic curve. The rates that the cohorts in between have already had
bend it, through their likelihood.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from shussho.models.ipss.fitting import LOWER, UPPER, Likelihood, at_bound, seen_from_youth
from shussho.models.ipss.schedule import Schedule
from shussho.models.log_gamma import Floats

_BEND = np.array([0.003, 0.02, 0.003, 0.01, 0.05])
"""Second differences of the five parameters that count as equally rough. With the assumption
``join_weight`` they fix the balance between smoothness and data."""
_TREND_COHORTS = 5


def join(
    schedule: Schedule, fitted: pd.DataFrame, assumed: pd.DataFrame, rates: pd.DataFrame, weight: float
) -> pd.DataFrame:
    """Parameters of the cohorts between the last ``fitted`` and the first ``assumed``.

    ``rates`` are the observed ones, age by cohort, and ``weight`` the women per cohort that they stand for.
    """
    cohorts = pd.RangeIndex(fitted.index[-1] + 1, assumed.index[0], name="cohort")
    size = len(cohorts)
    if not size:
        return fitted.iloc[:0]
    before, after = _leaving(fitted), assumed.to_numpy()[[0, min(1, len(assumed) - 1)]]
    second = np.diff(np.eye(size + 4), 2, axis=0)
    inner, ends = second[:, 2:-2], second[:, [0, 1, -2, -1]] @ np.vstack([before, after])
    path = np.clip(np.linalg.lstsq(inner, -ends)[0], LOWER, UPPER)

    observed = seen_from_youth(schedule, rates).reindex(columns=cohorts).to_numpy().T
    likelihood = Likelihood(schedule, observed)
    roughness = np.kron(inner.T @ inner, np.diag(_BEND**-2))

    def loss(path: Floats) -> float:
        return float(weight * likelihood.loss(path).sum() + (((inner @ path + ends) / _BEND) ** 2).sum() / 2)

    least = loss(path)
    for _ in range(30):
        score, information = likelihood.score_and_information(path)
        gradient = weight * score - inner.T @ (inner @ path + ends) / _BEND**2
        curvature = roughness + weight * np.einsum("cd,cpq->cpdq", np.eye(size), information).reshape(
            roughness.shape
        )
        free = ~at_bound(path, gradient).ravel()
        step = np.zeros(path.size)
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], gradient.ravel()[free])
        for length in 0.5 ** np.arange(8):
            trial = np.clip(path + length * step.reshape(path.shape), LOWER, UPPER)
            if (gain := least - loss(trial)) > 0:
                path, least = trial, least - gain
                break
        if gain < 1e-5:
            break
    return pd.DataFrame(path, index=cohorts)


def _leaving(fitted: pd.DataFrame) -> Floats:
    """The last two cohorts on a line through the last few, which one odd cohort can't tilt much."""
    recent = fitted.iloc[-_TREND_COHORTS:]
    if len(recent) < 3:
        return recent.to_numpy()[[-1, -1]]
    slope, level = np.polyfit(recent.index - recent.index[-1], recent.to_numpy(), 1)
    return np.vstack([level - slope, level])
