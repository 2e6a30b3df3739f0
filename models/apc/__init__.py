"""Bayesian age-period-cohort analysis. ``model`` has the formulas.

>>> result = fit(LexisTable(births, women, first_age=15, age_span=5, first_year=1980))
>>> result.posterior.effects["cohort"], result.posterior.predict(10).tfr
"""

from shussho.models.apc.comparison import compare_submodels, predictive_deviance
from shussho.models.apc.fitting import Diagnostics, Fit, fit
from shussho.models.apc.model import ApcModel, Prior
from shussho.models.apc.posterior import Posterior, Prediction
from shussho.models.apc.table import Grid, LexisTable

__all__ = [
    "ApcModel",
    "Diagnostics",
    "Fit",
    "Grid",
    "LexisTable",
    "Posterior",
    "Prediction",
    "Prior",
    "compare_submodels",
    "fit",
    "predictive_deviance",
]
