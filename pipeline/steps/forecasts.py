"""The methods that read a trained set: ``best`` and ``schmertmann``."""

from __future__ import annotations

from shussho.models.errors import NotApplicable
from shussho.models.forecasting import best, schmertmann
from shussho.models.forecasting.intervals import IntervalAssumptions
from shussho.models.forecasting.pooled import PooledAssumptions
from shussho.models.forecasting.trained import BEST, TrainedSet
from shussho.models.forecasting.training import TrainingAssumptions
from shussho.models.history import History
from shussho.models.projection import Projection
from shussho.pipeline.projecting import outlook
from shussho.pipeline.step import Context, Forecaster
from shussho.pipeline.trained_sets import available, trained_set

TRAINING = (TrainingAssumptions, PooledAssumptions, IntervalAssumptions)


def _best(context: Context, history: History, horizon: int) -> Projection:
    trained = trained_set(context, history.last_year)
    _note_training(context, trained)
    settings = context.assumptions(best.BestAssumptions)
    return best.project(history, trained, settings, outlook(context, history, horizon))


def _note_training(context: Context, trained: TrainedSet) -> None:
    """Record how the set was trained, and say so if this run asks for something else."""
    for kind in TRAINING:
        wanted = context.assumptions(kind)
        given = wanted.model_fields_set
        for name in kind.model_fields:
            used = trained.assumptions.get(key := f"{kind.section}.{name}")
            if name not in given:
                context.estimated(key, used, f"As in the trained set of {trained.year}")
            elif getattr(wanted, name) != (tuple(used) if isinstance(used, list) else used):
                context.warn(f"{key} has no effect until you run train with it: the set in use has {used}")


def _schmertmann(context: Context, history: History, horizon: int) -> Projection:
    trained = trained_set(context, history.last_year)
    if trained.prior is None:
        raise NotApplicable(f"too few cohorts were complete by {trained.year} to give it a prior")
    estimate = trained.estimate()
    context.estimated(estimate.key, estimate.value, estimate.citation)
    settings = context.assumptions(schmertmann.SchmertmannAssumptions)
    return schmertmann.project(history, trained.prior, settings, outlook(context, history, horizon))


FORECASTERS = (
    Forecaster(
        method=BEST,
        description="The default forecast: a regression learned across countries, with calibrated intervals.",
        project=_best,
        asset="projection.forecasts",
        group="forecasts",
        nation_needs=("history",),
        assumptions=(best.BestAssumptions, *TRAINING),
        attachments=available,
    ),
    Forecaster(
        method="schmertmann",
        description="Bayesian completion of cohorts, with a prior from the history of many countries.",
        project=_schmertmann,
        asset="projection.forecasts",
        group="forecasts",
        assumptions=(schmertmann.SchmertmannAssumptions,),
        attachments=available,
    ),
)
