"""A fit as tidy frames of posterior summaries."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np
import pandas as pd

from shussho.models.apc.fitting import Fit
from shussho.models.apc.table import Array

_QUANTILES = {"median": 0.5, "lower_80": 0.1, "upper_80": 0.9, "lower_95": 0.025, "upper_95": 0.975}


def _summary(draws: Array) -> pd.DataFrame:
    """A row for each quantity, in the order of the axes after the first."""
    by_quantity = np.sort(draws.reshape(len(draws), -1).T, axis=1)
    positions = [round(q * (len(draws) - 1)) for q in _QUANTILES.values()]
    frame = pd.DataFrame(by_quantity[:, positions], columns=list(_QUANTILES))
    return frame.assign(mean=by_quantity.mean(axis=1), sd=by_quantity.std(axis=1, ddof=1))


def effects(fit: Fit) -> pd.DataFrame:
    posterior = fit.posterior
    return pd.concat(
        [
            _summary(draws).assign(effect=effect, level=posterior.grid.levels(effect))
            for effect, draws in posterior.effects.items()
        ],
        ignore_index=True,
    )


def second_differences(fit: Fit) -> pd.DataFrame:
    """Each is at the middle one of its three levels."""
    posterior = fit.posterior
    return pd.concat(
        [
            _summary(posterior.second_differences(e)).assign(effect=e, level=posterior.grid.levels(e)[1:-1])
            for e in posterior.effects
        ],
        ignore_index=True,
    )


def precisions(fit: Fit) -> pd.DataFrame:
    draws = fit.posterior.precisions
    return _summary(np.column_stack(list(draws.values()))).assign(effect=list(draws))


def cells(fit: Fit) -> pd.DataFrame:
    table, grid, logits = fit.table, fit.table.grid, fit.posterior.logits()
    frame = pd.DataFrame(
        {
            "year": np.tile(grid.years, grid.age_groups),
            "age": np.repeat(grid.ages, grid.periods),
            "year_span": grid.year_span,
            "age_span": grid.age_span,
            "cohort": grid.cohorts[grid.cohort_index].ravel(),
            "events": table.cases.ravel(),
            "exposure": table.at_risk.ravel(),
            "logit_mean": logits.mean(axis=0).ravel(),
            "logit_sd": logits.std(axis=0, ddof=1).ravel(),
        }
    )
    for name, draws in (("rate", fit.probabilities()), ("z", fit.overdispersion)):
        columns = [f"{name}_median", f"{name}_lower_95", f"{name}_upper_95"]
        frame[columns] = np.nan if draws is None else _summary(draws)[["median", "lower_95", "upper_95"]]
    return frame


def overview(fit: Fit) -> pd.DataFrame:
    """One row: what was fitted, how well, and how the sampler did."""
    grid = fit.table.grid
    row = {
        "submodel": fit.posterior.model.name,
        "first_year": grid.first_year,
        "last_year": grid.first_year + grid.periods * grid.year_span - 1,
        "cells": int(fit.table.observed.sum()),
        "intercept": float(np.median(fit.posterior.intercept)),
        **dict(zip(("deviance", "effective_parameters", "dic"), fit.dic(), strict=True)),
        "draws": len(fit.posterior.intercept),
        **asdict(fit.diagnostics),
    }
    return pd.DataFrame([row])
