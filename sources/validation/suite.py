"""Runs a suite of expectations on a frame, and says where it failed."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import pandas as pd

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Rule:
    """One expectation on one column. A rule with no bounds expects unique values.

    Bounds ignore nulls, which mark the rows that a rule does not apply to.
    """

    name: str
    severity: Severity
    column: str
    explain: Callable[[pd.Series], str]
    """The place and the cause, given a failing row."""
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Check:
    name: str
    severity: Severity
    checked: int
    failures: int
    populations: tuple[str, ...] = ()
    detail: str = ""


@cache
def _batches() -> Any:
    import great_expectations as gx  # Takes seconds, so it waits until a file needs it.
    from great_expectations.data_context.types import base

    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("frames").add_dataframe_asset("cells")
    return asset.add_batch_definition_whole_dataframe("whole")


def validate(frame: pd.DataFrame, rules: Sequence[Rule]) -> list[Check]:
    """Check the rules that apply to at least one row. ``frame`` has a ``population`` column."""
    rules = [rule for rule in rules if rule.column in frame and frame[rule.column].notna().any()]
    if not rules:
        return []
    batches = _batches()
    from great_expectations import ExpectationSuite
    from great_expectations import expectations as expect

    expectations = [
        expect.ExpectColumnValuesToBeUnique(column=rule.column, meta={"rule": rule.name})
        if rule.low is None and rule.high is None
        else expect.ExpectColumnValuesToBeBetween(
            column=rule.column, min_value=rule.low, max_value=rule.high, meta={"rule": rule.name}
        )
        for rule in rules
    ]
    frame = frame.reset_index(drop=True)
    batch = batches.get_batch({"dataframe": frame[sorted({rule.column for rule in rules})]})
    outcome = batch.validate(ExpectationSuite("shussho", expectations=expectations), result_format="BASIC")
    results = {result.expectation_config.meta["rule"]: result for result in outcome.results}
    return [_check(frame, rule, results[rule.name]) for rule in rules]


def _check(frame: pd.DataFrame, rule: Rule, result: Any) -> Check:
    if "unexpected_count" not in result.result:
        raise RuntimeError(f"the expectation {rule.name} could not be evaluated: {result.exception_info}")
    values = frame[rule.column]
    checked = int(values.notna().sum())
    if result.success:
        return Check(rule.name, rule.severity, checked, 0)
    # Great Expectations lists every failing row only at great cost, so find them here.
    if rule.low is None and rule.high is None:
        failing = frame[values.duplicated()]
    else:
        failing = frame[values.notna() & (values != values.clip(rule.low, rule.high))]
    more = f" (and {len(failing) - 1:,} more)" if len(failing) > 1 else ""
    populations = tuple(sorted(failing["population"].unique()))
    detail = rule.explain(failing.iloc[0]) + more
    return Check(rule.name, rule.severity, checked, len(failing), populations, detail)
