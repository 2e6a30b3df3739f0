"""The opening of a report: the answer in plain words."""

from __future__ import annotations

from typing import Any

import pandas as pd

from shussho.reports.language import Language
from shussho.reports.results import Results, medium
from shussho.reports.scores import BASELINE, FEWEST_CASES, scores

_QUOTED = (10, 25)
"""Years after the jump-off that the sentences quote."""
_NO_CHANGE = 0.005


def answer(results: Results, say: Language) -> dict[str, str]:
    """Paragraphs by heading."""
    parts = {"latest": _latest(results, say), "forecast": _forecast(results, say)}
    if results.method:
        parts |= {"births": _births(results, say), "record": _record(results, say)}
    parts["changes"] = _changes(results, say)
    return {say(f"heading.{name}"): say.sentences(found) for name, found in parts.items() if found}


def ahead(forecast: pd.DataFrame, years: int) -> pd.DataFrame:
    """The row of the period that holds the year so long after the jump-off, if it is projected."""
    since = forecast["jump_off_year"] + years - forecast["year"]
    return forecast[(since >= 0) & (since < forecast["year_span"].fillna(1))]


def period(row: Any, say: Language) -> str:
    return say.years(range(row.year, row.year + (1 if pd.isna(row.year_span) else row.year_span)))


def _quoted(forecast: pd.DataFrame) -> pd.DataFrame:
    rows = pd.concat([ahead(forecast, years) for years in _QUOTED])
    return rows if len(rows) else forecast.tail(1)


def _latest(results: Results, say: Language) -> list[str]:
    observed = results["observed"].set_index("year")
    if observed.empty:
        return [say("answer.no_rates")]
    year = observed.index[-1]
    tfr, basis = observed.loc[year, ["tfr", "basis"]]
    lines = [say("answer.latest", year=year, tfr=tfr)]
    if year - 1 in observed.index and observed.loc[year - 1, "basis"] == basis:
        lines.append(say("answer.year_before", tfr=observed.loc[year - 1, "tfr"]))
    lines.append(say("answer.basis", basis=say.term("basis", basis)))
    if basis == "japanese_births_all_women":
        lines.append(say("answer.all_women"))
    later = results.scaled[results.scaled["year"] > year]
    if len(later):
        last = later.iloc[-1]
        lines.append(say("answer.scaled", years=say.years(later["year"]), year=last["year"], tfr=last["tfr"]))
    return lines


def _forecast(results: Results, say: Language) -> list[str]:
    if results.forecast.empty:
        return [say("answer.no_forecast")]
    first = results.forecast.iloc[0]
    lines = [say("answer.method", method=say.method(first["method"]), year=first["jump_off_year"])]
    for row in _quoted(results.forecast).itertuples():
        key = "answer.point" if pd.isna(row.lower_80) else "answer.range"
        lines.append(say(key, when=period(row, say), tfr=row.tfr, lower=row.lower_80, upper=row.upper_80))
    if pd.isna(first["lower_80"]):
        lines.append(say("answer.no_range"))
    if results.untested_from:
        lines.append(say("label.untested_long", year=results.untested_from))
    if first["basis"] not in results["observed"]["basis"].tail(1).tolist():
        lines.append(say("answer.other_basis", basis=say.term("basis", first["basis"])))
    if pd.notna(first["note"]):
        lines.append(say("label.starts_from", note=say.message(first["note"])))
    return lines


def _births(results: Results, say: Language) -> list[str]:
    births = medium(results["births"], results.method)
    quoted = births[births["year"].isin(_quoted(results.forecast)["year"])]
    if quoted.empty:
        return []
    counted = results["observed_births"]
    lines = [
        say("answer.births_counted", year=row.year, births=row.births)
        for row in counted[~counted["provisional"].astype(bool)].tail(1).itertuples()
    ]
    for row in quoted.itertuples():
        key = "answer.births_point" if pd.isna(row.lower_80) else "answer.births_range"
        births, lower, upper = map(_three_figures, (row.births, row.lower_80, row.upper_80))
        lines.append(say(key, year=row.year, births=births, lower=lower, upper=upper))
    return [*lines, *([say("label.fertility_alone")] if quoted["lower_80"].notna().any() else [])]


def _three_figures(number: float) -> float:
    return float(f"{number:.3g}")


def _record(results: Results, say: Language) -> list[str]:
    found = scores(results["backtests"])
    own = found[(found["method"] == results.method) & (found["step"] <= _QUOTED[0])]
    if own.empty:
        return [say("answer.no_record")]
    if own["cases"].max() < FEWEST_CASES:
        return [say("answer.short_record", cases=own["cases"].max())]
    row = own[own["cases"] >= FEWEST_CASES].iloc[-1].to_dict()
    lines = [say("answer.record", **row)]
    if results.method != BASELINE and pd.notna(row["ratio"]):
        lines.append(say("answer.record_baseline", **row))
    if row["bounded"]:
        lines.append(say("answer.record_range", **row))
    return lines


def _changes(results: Results, say: Language) -> list[str]:
    previous, changed = results.previous, results["changed_years"]
    if previous.empty:
        if changed["release"].nunique() < 2:
            return [say("answer.unchanged")]
        last = changed["release"].max()
        return [say("answer.data_changed", release=last), *_years(changed[changed["release"] == last], say)]
    release = previous["release"].iloc[0]
    lines = [say("answer.compared", release=release)]
    both = results.forecast.merge(previous[["year", "tfr"]], on="year", suffixes=("", "_before"))
    for row in _quoted(both).head(1).itertuples():
        moved = row.tfr - row.tfr_before
        key = "same" if abs(moved) < _NO_CHANGE else "higher" if moved > 0 else "lower"
        lines.append(say(f"answer.{key}", when=period(row, say), before=row.tfr_before, now=row.tfr))
    if (basis := previous["basis"].iloc[0]) != results.forecast["basis"].iloc[0]:
        lines.append(say("answer.basis_changed", basis=say.term("basis", basis)))
    return [*lines, *_years(changed[changed["release"] > release], say), *_settings(results, release, say)]


def _years(changed: pd.DataFrame, say: Language) -> list[str]:
    return [
        say("answer.years", change=say.term("change", change), years=say.years(rows["year"]))
        for change, rows in changed.groupby("change")
    ]


def _settings(results: Results, release: int, say: Language) -> list[str]:
    rows = results["settings"]
    before, now = (rows[rows["release"] == number] for number in (release, results.release.number))
    both = before.merge(now, on="key", suffixes=("_before", ""))
    moved = both[both["value_before"].fillna("") != both["value"].fillna("")]
    texts = [f"{row.key} {row.value_before} → {row.value}" for row in moved.itertuples()]
    return [say("answer.settings", changes=say.join(texts))] if texts else []
