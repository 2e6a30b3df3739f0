"""Official projections, published as methods of their own and scored like ours."""

from __future__ import annotations

import pandas as pd

from shussho.models.errors import NotApplicable
from shussho.models.projection import MEDIUM
from shussho.models.projection_tables import BOUNDS
from shussho.pipeline.scoring import scope
from shussho.pipeline.step import Context, Step, Tables
from shussho.sources.cells import newest
from shussho.sources.official.measures import (
    ACTUAL_BIRTHS,
    ACTUAL_TFR,
    DATA_YEAR,
    PROJECTED_BIRTHS,
    PROJECTED_TFR,
)

NOTE = "An official projection, as published."


def _latest(context: Context, measure: str, within: list[str]) -> pd.DataFrame:
    return newest(context.cells(measure)).drop_duplicates(within, keep="last")


def _split(cells: pd.DataFrame) -> pd.DataFrame:
    names = cells["category"].str.split("/")
    return cells.assign(method=names.str[0], part=names.str[1])


def _projections(context: Context, measure: str, value: str) -> pd.DataFrame:
    """A row for each method, variant and year after the method's data year."""
    dates = context.cells(DATA_YEAR)
    cells = _latest(context, measure, ["category", "year"])
    if dates.empty or cells.empty:
        return pd.DataFrame()
    # A table of births alone does not show which of its first years were observed; that of the TFR does.
    dates = _split(dates).assign(by_tfr=lambda rows: rows["part"] == PROJECTED_TFR)
    data_years = dates.sort_values(["by_tfr", "rank", "year"]).groupby("method")["year"].last()
    cells = _split(cells).assign(jump_off_year=lambda rows: rows["method"].map(data_years))
    cells = cells[cells["year"] > cells["jump_off_year"]].astype({"jump_off_year": int})

    is_bound = cells["part"].isin(BOUNDS)
    rows = cells[~is_bound].rename(columns={"part": "variant", "value": value})
    bounds = cells[is_bound].pivot(index=["method", "year"], columns="part", values="value")
    bounds = bounds.reindex(columns=list(BOUNDS)).reset_index().assign(variant=MEDIUM)
    rows = rows[["method", "variant", "year", value, "basis", "jump_off_year"]]
    return rows.merge(bounds, how="left", on=["method", "variant", "year"]).assign(
        birth_order="all", note=NOTE
    )


def project(context: Context) -> Tables:
    tfr = _projections(context, PROJECTED_TFR, "tfr")
    births = _projections(context, PROJECTED_BIRTHS, "births")
    if tfr.empty and births.empty:
        raise NotApplicable("there is no official projection")
    return {
        "projection.tfr": tfr.assign(year_span=1),
        "projection.births": births.drop(columns="jump_off_year", errors="ignore"),
    }


def score(context: Context) -> Tables:
    tables = {
        "evaluation.forecasts": _score_tfr(context),
        "evaluation.official_births": _score_births(context),
    }
    if all(rows.empty for rows in tables.values()):
        raise NotApplicable("there is no official projection of a year that has been observed")
    return tables


def _score_births(context: Context) -> pd.DataFrame:
    rows = context.optional_table("official", "projection.births")
    if rows is None or rows.empty:
        return pd.DataFrame()
    actual = _latest(context, ACTUAL_BIRTHS, ["year"])[["year", "value", "basis"]]
    actual = actual.set_axis(["year", "observed", "observed_basis"], axis=1)
    return rows[["method", "year", "births", "basis"]].merge(actual, on="year")


def _score_tfr(context: Context) -> pd.DataFrame:
    """The medium TFR against the official figure if that is on its basis, else against our own."""
    rows = context.optional_table("official", "projection.tfr")
    if rows is None or rows.empty:
        return pd.DataFrame()
    rows = rows[rows["variant"] == MEDIUM]
    outcomes = [_latest(context, ACTUAL_TFR, ["year", "basis"]).rename(columns={"value": "tfr"})]
    summary = context.optional_table("observed", "observed.period_summary")
    if summary is not None:
        outcomes.append(summary[summary["birth_order"] == "all"])
    scored = []
    for (method, basis), own in rows.groupby(["method", "basis"]):
        later = [each[each["year"].isin(own["year"]) & each["tfr"].notna()] for each in outcomes]
        choices = [each[each["basis"] == basis] for each in later] + later
        outcome = next((each for each in choices if len(each)), None)
        if outcome is None:
            continue
        if other := sorted(set(outcome["basis"]) - {basis}):
            context.warn(
                f"{method} is on the basis {basis}, and is scored against a TFR on the basis {other[0]}"
            )
        observed = outcome.drop_duplicates("year").set_index("year")["tfr"]
        scored.append(own.assign(observed=own["year"].map(observed)).dropna(subset="observed"))
    if not scored:
        return pd.DataFrame()
    rows = pd.concat(scored).rename(columns={"jump_off_year": "origin", "tfr": "forecast"})
    rows = rows.assign(measure="tfr", step=rows["year"] - rows["origin"], scope=scope(context.population))
    kept = ["method", "origin", "measure", "step", "forecast", "observed", *BOUNDS, "basis", "scope"]
    return rows[kept]


STEPS = (
    Step(
        name="official",
        description="Official projections of the TFR and births, as methods of their own.",
        run=project,
        asset="projection.official",
        group="forecasts",
        tables=("projection.tfr", "projection.births"),
        measures=(PROJECTED_TFR, PROJECTED_BIRTHS, DATA_YEAR),
    ),
    Step(
        name="backtest.official",
        description="Official projections against what happened.",
        run=score,
        asset="evaluation.forecasts",
        group="evaluation",
        tables=("evaluation.forecasts", "evaluation.official_births"),
        measures=(ACTUAL_TFR, ACTUAL_BIRTHS),
        needs=("official", "observed"),
    ),
)
