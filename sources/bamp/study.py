"""From an ini file and its matrices to a table and a model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shussho.models.apc import ApcModel, LexisTable
from shussho.models.apc.table import Array
from shussho.models.errors import UserError
from shussho.sources.bamp.ini import Ini
from shussho.sources.bamp.matrices import Matrix, read_matrix

LAYOUTS = ("rows", "columns")
"""Where the periods are."""


@dataclass(frozen=True)
class Study:
    ini: Ini
    model: ApcModel
    table: LexisTable
    """The periods to fit, then those to predict, with NaN where the prediction mode gives no data."""
    periods: int
    """How many are fitted."""
    notes: tuple[str, ...]


def _oriented(matrix: Matrix, layout: str, ages: int, periods: int) -> Array | None:
    """Age groups by periods, or None if the shape doesn't fit. Surplus rows, or periods, are cut."""
    rows, columns = matrix.values.shape
    if layout == "rows":
        return matrix.values[:periods].T if columns == ages and rows >= periods else None
    fits = (rows == ages and columns >= periods) or (rows > ages and columns == periods)
    return matrix.values[:ages, :periods] if fits else None


def _fitted_periods(ini: Ini, cases: Matrix, population: Matrix) -> int:
    """The manual's 'number of periods' leaves out the predicted ones. The Yamanashi report counts them."""
    ages, whole, fewer = ini.age_groups, ini.periods, ini.periods - ini.predicted_periods
    if ini.predictions == 3 and fewer > 0:
        for values, persons in ((cases.values, population.values), (cases.values.T, population.values.T)):
            nothing_later = len(values) >= fewer and not np.nan_to_num(values[fewer:]).any()
            if persons.shape == (whole, ages) and values.shape[1] == ages and nothing_later:
                return fewer
    return whole


def _layout(needs: list[tuple[Matrix, int]], ages: int, given: str | None, ask: Callable[[str], str]) -> str:
    possible = [given] if given else list(LAYOUTS)
    for matrix, periods in needs:
        fitting = [layout for layout in possible if _oriented(matrix, layout, ages, periods) is not None]
        if not fitting:
            shapes = {"rows": f"{periods} rows of {ages}", "columns": f"{ages} rows of {periods}"}
            raise UserError(
                f"{matrix.path}: it has {len(matrix.values)} rows of {matrix.values.shape[1]} numbers, but "
                f"{ages} age groups and {periods} periods need {' or '.join(shapes[x] for x in possible)}"
            )
        possible = fitting
    if len(possible) > 1:
        return ask(
            "The matrices can be read either way round, and BAMP's manual gives dataorder both meanings."
        )
    return possible[0]


def _check_counts(cases: Matrix, population: Matrix, y: Array, n: Array, layout: str) -> None:
    def place(matrix: Matrix, age: int, period: int) -> str:
        return matrix.place(period, age) if layout == "rows" else matrix.place(age, period)

    for matrix, values in ((cases, y), (population, n)):
        for i, j in np.argwhere(values < 0)[:1]:
            raise UserError(f"{place(matrix, i, j)}: {values[i, j]:g} is negative; write NA if it is missing")
    n = n[:, : y.shape[1]]
    for i, j in np.argwhere(y > n)[:1]:
        raise UserError(
            f"{place(cases, i, j)}: more cases ({y[i, j]:.10g}) than persons at risk "
            f"({n[i, j]:.10g}, in {place(population, i, j)})"
        )
    if any(edge.size > 1 and edge.all() for edge in (((y == n) & (y > 0))[0], ((y == n) & (y > 0))[:, 0])):
        raise UserError(
            f"{cases.path} and {population.path} start with the same row or column; "
            "give each its own counts, with no ages or years as labels"
        )


def _covariate(ini: Ini, effect: str, levels: int) -> list[float] | None:
    if effect not in ini.covariates:
        return None
    path, start = ini.covariates[effect]
    matrix = read_matrix(path, counts=False)
    if min(matrix.values.shape) > 1:
        raise UserError(f"{path}: a covariate is one row or one column of numbers")
    values = matrix.values.ravel()[start - 1 :][:levels]
    if (known := int(np.isfinite(values).sum())) < levels:
        raise UserError(
            f"{path}: from position {start} it has {known} values, "
            f"and there are {levels} {effect}s, the predicted ones included"
        )
    return values.tolist()


def load_study(ini: Ini, layout: str | None, ask: Callable[[str], str]) -> Study:
    """``layout`` is one of :data:`LAYOUTS`. Without it the shapes decide, and ``ask`` when they can't."""
    cases, population = read_matrix(ini.cases_file), read_matrix(ini.population_file)
    ages, periods, later = ini.age_groups, _fitted_periods(ini, cases, population), ini.predicted_periods
    needs = [
        (cases, periods + later * (ini.predictions == 2)),
        (population, periods + later * (ini.predictions >= 2)),
    ]
    layout = _layout(needs, ages, layout, ask)
    notes = [f"Read {cases.path} and {population.path}, with periods in {layout}."]
    if periods < ini.periods:
        notes.append(f"By the shapes, the {ini.periods} periods include the {later} to predict.")
    read = []
    for matrix, count in needs:
        values = _oriented(matrix, layout, ages, count)
        assert values is not None
        if values.size < matrix.values.size:
            notes.append(f"{matrix.path}: only the first {count} periods and {ages} age groups are used.")
        if missing := int(np.isnan(values).sum()):
            notes.append(f"{matrix.path}: {missing} of {values.size} cells are missing.")
        read.append(values)
    _check_counts(cases, population, read[0], read[1], layout)
    if np.isnan(read[1][:, periods:]).any():
        raise UserError(f"{population.path}: a number is missing in the periods to predict")
    y, n = (np.pad(v, ((0, 0), (0, periods + later - v.shape[1])), constant_values=np.nan) for v in read)
    table = LexisTable(y, n, age_span=ini.periods_per_age_group)
    model = ApcModel(
        age=ini.priors["age"],
        period=ini.priors["period"],
        cohort=ini.priors["cohort"],
        overdispersion=ini.priors["overdispersion"],
        period_covariate=_covariate(ini, "period", table.grid.periods),
        cohort_covariate=_covariate(ini, "cohort", len(table.grid.cohorts)),
    )
    if ini.covariates:
        notes.append("BAMP's manual doesn't define covariates. Here each adds a linear term to the logit.")
    if 0.0975 in ini.quantiles:
        notes.append("The quantile 0.0975 is used as written. A 95% interval ends at 0.975.")
    if ini.deviance == 2 and ini.predictions != 2:
        notes.append("There is no predictive deviance, since that needs predictions = 2.")
    return Study(ini, model, table, periods, tuple(notes))
