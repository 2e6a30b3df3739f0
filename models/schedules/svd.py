"""The hazard SVD as a model of the schedule, so that it can be scored like the others."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shussho.models.hazard_svd import HazardSvdAssumptions, decompose_rates
from shussho.models.schedules.model import Floats, Model, Parameter

NAME = "hazard_svd"


def trained_model(rates: pd.DataFrame, assumptions: HazardSvdAssumptions) -> Model:
    """log(h + δ) = α + β(x) + Σ scoreᵢ·uᵢ(x), with β and u from ``rates`` (single ages by cohort).

    Its parameters are α and the scores. Ages that a cohort lacks take the others' mean for training.
    """
    trained = decompose_rates(rates.T.fillna(rates.mean(axis=1)).T.fillna(0.0), assumptions)
    ages, beta, vectors = trained.beta.index.to_numpy(), trained.beta.to_numpy(), trained.vectors.to_numpy()

    def curve(x: Floats, alpha: Floats, *scores: Floats) -> Floats:
        log_hazard = alpha + beta + np.einsum("nj,aj->na", np.hstack(scores), vectors)
        hazard = np.clip(np.exp(log_hazard) - trained.offset, 0.0, 1.99)
        chance = hazard / (1 + hazard / 2)
        births = chance * np.cumprod(1 - chance, axis=1) / (1 - chance)
        return np.take(births, np.searchsorted(ages, x), axis=1, mode="clip") * np.isin(x, ages)

    def starts(level: Floats) -> Floats:
        return np.log(-np.log1p(-np.minimum(level, 0.98)) + trained.offset * len(ages))

    scores = [Parameter(f"score{number}") for number in trained.vectors.columns]
    return Model(
        NAME,
        "The SVD of log hazards (Yoda, Iwasawa and Ishii)",
        (Parameter("alpha"), *scores),
        curve,
        lambda sketch: [(starts(sketch.level), *[0.0] * len(scores))],
    )


def cross_validated(
    rates: pd.DataFrame, folds: int, assumptions: HazardSvdAssumptions
) -> Iterator[tuple[NDArray[np.intp], Model]]:
    """The positions of each block of consecutive cohorts, and a model trained on all the other cohorts.

    A block is passed over when too few cohorts are left to train on.
    """
    places = np.arange(rates.shape[1])
    possible = rates.sum().to_numpy() < 1
    for block in np.array_split(places, folds):
        training = rates.loc[:, possible & ~np.isin(places, block)]
        if len(block) and training.shape[1] > assumptions.rank:
            yield block, trained_model(training, assumptions)
