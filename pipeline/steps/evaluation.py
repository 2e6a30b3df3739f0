"""Backtests: every method, run from every past origin, beside what then happened.

Forecasts are kept by origin, under a hash of the data up to it, and outcomes are joined afterwards. So a new
year adds one origin and new outcomes, and a revision redoes only the origins from its year on.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from shussho.models.errors import NotApplicable
from shussho.models.forecasting import backtest
from shussho.models.forecasting.ages import Array
from shussho.models.forecasting.backtest import KEY, BacktestAssumptions
from shussho.models.history import History
from shussho.models.projection import MEDIUM
from shussho.models.projection_tables import BOUNDS
from shussho.pipeline.history import read_history
from shussho.pipeline.origins import AtOrigin, origin_keys
from shussho.pipeline.projecting import TOTAL_FIRST, finish, projection_step
from shussho.pipeline.rates import MEASURES
from shussho.pipeline.scoring import scope
from shussho.pipeline.step import Context, Forecaster, Step, Tables


def _measures(forecaster: Forecaster) -> tuple[str, ...]:
    """The cells that a method reads, itself or through a step other than ``history``."""
    upstream = set(forecaster.needs + forecaster.nation_needs) - {"history"}
    return tuple(dict.fromkeys(forecaster.measures + (MEASURES if upstream else ())))


def run(forecaster: Forecaster, context: Context) -> Tables:
    history, settings = read_history(context), context.assumptions(BacktestAssumptions)
    origins = backtest.origins(history, settings, forecaster.origin_step)
    if not origins:
        raise NotApplicable(
            f"a backtest needs {settings.min_years} consecutive years of rates by age that end in "
            f"{settings.first_origin} or later, and a year after them"
        )
    if forecaster.method in TOTAL_FIRST:
        # Only totals are scored, and leaving the orders out halves the time.
        history = replace(history, rates={"all": history.rates["all"]}, cohort_rates={})
    keys = origin_keys(context, forecaster, history, _measures(forecaster), origins)
    made = context.reuse_rows(
        keys, lambda new: _forecast(forecaster, context, history, {k: keys[k] for k in new})
    )
    if made.get("forecasts", pd.DataFrame()).empty:
        raise NotApplicable(made["reasons"]["reason"].iloc[-1])
    rows = made["forecasts"].merge(backtest.outcomes(history, origins, settings.horizon), on=KEY)
    if other := sorted(set(rows["basis"]) - {history.basis}):
        context.warn(f"it forecasts on the basis {other[0]}, and is scored against rates of {history.basis}")
    return {"evaluation.forecasts": rows.assign(method=forecaster.method, scope=scope(context.population))}


def _forecast(forecaster: Forecaster, context: Context, history: History, origins: dict[str, int]) -> Tables:
    """The forecasts from these origins, by their keys, and the reasons why any could not be made."""
    settings = context.assumptions(BacktestAssumptions)
    horizon, past = settings.horizon, AtOrigin(context, settings.draws)
    values: list[Array] = [np.empty((0, 1 + len(BOUNDS)))]
    made, reasons = [], []
    for key, origin in origins.items():
        known = history.until(origin)
        try:
            then = past.at(origin)
            projection = finish(forecaster.project(then, known, horizon), forecaster.method, then, known)
            if (MEDIUM, "all") not in projection.rates:
                raise NotApplicable("it has no medium variant of all birth orders together")
        except NotApplicable as reason:
            reasons.append((key, str(reason)))
            continue
        values.append(backtest.forecasts(known, projection, horizon))
        made.append((key, origin, projection.basis or history.basis))
    sources = pd.DataFrame(made, columns=["row_key", "origin", "basis"]).astype({"origin": int})
    rows = backtest.labels(list(sources["origin"]), horizon)
    rows[["forecast", *BOUNDS]] = np.concatenate(values)
    return {
        "forecasts": rows.dropna(subset="forecast").merge(sources, on="origin"),
        "reasons": pd.DataFrame(reasons, columns=["row_key", "reason"], dtype="str"),
    }


def backtest_step(forecaster: Forecaster) -> Step:
    projecting = projection_step(forecaster)
    return replace(
        projecting,
        name=f"backtest.{forecaster.method}",
        description=f"Forecasts by {forecaster.method} from past years, beside what then happened.",
        run=partial(run, forecaster),
        asset="evaluation.forecasts",
        group="evaluation",
        tables=("evaluation.forecasts",),
        measures=tuple(dict.fromkeys(projecting.measures + _measures(forecaster))),
        assumptions=(*projecting.assumptions, BacktestAssumptions),
    )


PER_METHOD = (backtest_step,)
