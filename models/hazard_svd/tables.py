"""A fit as tidy tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from shussho.models.hazard_svd.fit import OrderFit
from shussho.models.history import History

TABLES = tuple(f"fit.svd_{name}" for name in ("components", "ages", "vectors", "cohorts", "scores", "rates"))


def tables(fits: Mapping[str, OrderFit], history: History) -> dict[str, pd.DataFrame]:
    """The tables of :data:`TABLES`, by name."""
    by_order = [
        _columns(fitted, min(history.scaled_years.get(order, ()), default=None))
        for order, fitted in fits.items()
    ]
    result = {}
    for name, parts in zip(TABLES, zip(*by_order, strict=True), strict=True):
        columns = {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
        sizes = [np.size(next(iter(part.values()))) for part in parts]
        result[name] = pd.DataFrame({"birth_order": pd.Index(list(fits)).repeat(sizes), **columns})
    return result


def _columns(fitted: OrderFit, first_estimated: int | None) -> list[dict[str, ArrayLike]]:
    model = fitted.decomposition
    ages, cohorts = model.beta.index.to_numpy(), model.alpha.index.to_numpy()
    kept, components = model.vectors.columns.to_numpy(), model.singular_values.index.to_numpy()
    inputs = fitted.input_rates.to_numpy()
    known = np.isfinite(inputs)
    started = known.any(axis=0)
    ends = ages[:, None] + cohorts + 1
    status = np.where(known, np.where(ends < (first_estimated or fitted.years.stop), 0, 1), 2)

    def cells(matrix: ArrayLike) -> NDArray[Any]:
        return np.broadcast_to(np.asarray(matrix), inputs.shape)[:, started].ravel(order="F")

    return [
        {
            "component": components,
            "singular_value": model.singular_values,
            "share": model.shares,
            "kept": components <= len(kept),
        },
        {"age": ages, "beta": model.beta, "weight": model.age_weights},
        {
            "component": np.repeat(kept, len(ages)),
            "age": np.tile(ages, len(kept)),
            "loading": model.vectors.to_numpy().ravel(order="F"),
        },
        {
            "cohort": cohorts,
            "alpha": model.alpha,
            "status": np.where(known[-1], "finished", np.where(started, "completed", "projected")),
        },
        {
            "component": np.repeat(kept, len(cohorts)),
            "cohort": np.tile(cohorts, len(kept)),
            "score": model.scores.to_numpy().ravel(order="F"),
        },
        {
            "cohort": cells(cohorts),
            "age": cells(ages[:, None]),
            "hazard": cells(model.hazards()),
            "rate": cells(fitted.rates),
            "input_rate": cells(inputs),
            "status": np.array(["observed", "estimated", "completed"], dtype=object)[cells(status)],
        },
    ]
