"""The history that projections start from: the observed rates, by single age."""

from __future__ import annotations

from dataclasses import replace

from shussho.models.history import AGES, History, age_matrix
from shussho.pipeline.history import history_tables
from shussho.pipeline.step import Context, Step, Tables


def run(context: Context) -> Tables:
    rows = context.table("observed", "observed.period_rates")
    basis = str(rows.loc[rows["year"].idxmax(), "basis"])
    graduated = bool((rows["age_span"] > 1).any())
    rows = rows.loc[rows.index.repeat(rows["age_span"])]
    rows = rows.assign(
        age=rows["age"] + rows.groupby(level=0).cumcount(), exposure=rows["exposure"] / rows["age_span"]
    )
    rows = rows[rows["age"].isin(AGES)]
    history = History.from_rates(context.population, rows, basis)
    cohorts = dict(history.cohort_rates)
    observed = context.optional_table("observed", "observed.cohort_rates")
    if observed is not None:
        for order, cells in observed.groupby("birth_order", observed=True):
            if order in cohorts:
                own = age_matrix(cells, "cohort", "rate").reindex_like(cohorts[order])
                cohorts[order] = own.where(own.notna() & cohorts[order].notna(), cohorts[order])
    exposure = age_matrix(rows[rows["birth_order"] == "all"], "year", "exposure")
    exposure = exposure if exposure.notna().any(axis=None) else None
    return history_tables(replace(history, cohort_rates=cohorts, exposure=exposure, graduated=graduated))


STEPS = (
    Step(
        name="history",
        description="The single-age rates that every projection starts from.",
        run=run,
        asset="observed.history",
        group="observed",
        tables=(),
        needs=("observed",),
    ),
)
