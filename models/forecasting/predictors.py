"""What the pooled regression knows about a population when it predicts the next year.

With z the square root of a rate, smoothed over age, a predictor is a curve over age. One that describes
the whole population, such as the growth of the TFR, enters twice over: times z, so that it can raise or
lower the schedule, and times z′, so that it can shift it to later or earlier ages.

This list is the form of ``best``. It was chosen on outcomes observed by 2000, and trained sets name the
predictors that they were fitted to.
"""

from __future__ import annotations

import numpy as np

from shussho.models.forecasting.ages import CORE_AGES, Array, smoother, younger

MEMORY = 10
"""Years that the slopes reach over. Only the cohorts' sums look further back."""

STANDING = ("level", "gradient", "curvature", "tfr", "tfr_shift")
"""The predictors that would go on moving a population whose rates had long been constant."""

_AGE = np.arange(len(CORE_AGES))
_GRADIENT = np.gradient(np.eye(len(CORE_AGES)), axis=1)
_LIVED = _AGE[:, None] >= _AGE[None, :]
_AGE_THEN = np.maximum(_AGE[:, None] - _AGE[None, :], 0)


def cohort_sums(past: Array) -> Array:
    """Births per woman so far of the cohort at each age in the last year: Σₖ f(x − k, T − k)."""
    return (past[:, -1 - _AGE[None, :], _AGE_THEN] * _LIVED).sum(axis=2)


def predictors(past: Array, smoothing: float) -> dict[str, Array]:
    """Curves (case, age) by name, from rates (case, year, age)."""
    recent = past[:, -MEMORY:]
    roots = np.sqrt(recent)
    smooth = roots @ smoother(smoothing)
    z = smooth[:, -1]
    gradient = z @ _GRADIENT
    slope = {years: (z - smooth[:, -1 - years]) / years for years in (1, 2, 4, 9)}

    tfr = np.maximum(recent.sum(axis=2), 1e-9)
    log_tfr, mean_age = np.log(tfr), recent @ CORE_AGES / tfr
    growth = {years: (log_tfr[:, -1:] - log_tfr[:, -1 - years, None]) / years for years in (1, 4)}
    delay = {years: (mean_age[:, -1:] - mean_age[:, -1 - years, None]) / years for years in (1, 4)}
    # Bounded, so that a TFR far outside those seen in training is not pulled back without limit.
    standing = np.tanh(np.log(tfr[:, -1:] / 1.73) / 0.3)

    # Births that cohorts have had beyond those of the period's schedule: the trace of postponement.
    lead = cohort_sums(past) - recent[:, -1].cumsum(axis=1)
    lead_25, lead_40 = (lead[:, age - CORE_AGES[0], None] / tfr[:, -1:] for age in (25, 40))

    # Sampling noise shows as jagged yearly changes. Near 1 in small populations, near 0 in large ones.
    rough = roots[:, -1] - z
    jagged = np.diff(np.diff(roots, axis=1), 2, axis=2)[:, :, 3:-3]
    variance = (jagged**2).mean(axis=(1, 2))[:, None] / 12
    noisiness = variance / (variance + 0.004**2)

    return {
        "level": z,
        "gradient": gradient,
        "curvature": gradient @ _GRADIENT,
        "tfr": standing * z,
        "tfr_shift": standing * gradient,
        "above_replacement": np.clip(log_tfr[:, -1:] - np.log(2.1), 0, 0.1) * z,
        **{f"slope_{years}": values for years, values in slope.items()},
        "slope_1_four_younger": younger(slope[1], 4),
        "slope_4_four_younger": younger(slope[4], 4),
        "slope_4_eight_younger": younger(slope[4], 8),
        **{f"growth_{years}": values * z for years, values in growth.items()},
        **{f"delay_{years}": values * z for years, values in delay.items()},
        **{f"delay_{years}_shift": values * gradient for years, values in delay.items()},
        "cohort_lead": younger(lead, 1),
        "lead_25": lead_25 * z,
        "lead_25_shift": lead_25 * gradient,
        "lead_40": lead_40 * z,
        "rough": rough,
        "cohort_rough": younger(rough, 1),
        "noisy_rough": noisiness * rough,
        "noisy_cohort_rough": noisiness * younger(rough, 1),
        "noisy_growth": noisiness * growth[1] * z,
    }
