"""Past forecasts against what happened, and populations side by side."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle

import pandas as pd

from shussho.reports.charts.canvas import BLUE, COLOURS, DASHES, INK, Chart, Subject, line
from shussho.reports.results import Results, is_official
from shussho.reports.scores import FEWEST_CASES, scores

_ROW_HEIGHT = 0.19


def backtests(results: Results, subject: Subject) -> Chart | None:
    rows, say, method = results["backtests"], subject.say, str(results.method)
    own = rows[rows["method"] == method]
    if own.empty:
        return None
    chart = Chart("backtests", subject, results.publishers(f"backtest.{method}"), (1, 2), 2.6)
    past = chart.panel(say("unit.past_forecasts"), say("unit.year"))
    own = own.assign(year=own["origin"] + own["step"])
    line(
        past,
        own.drop_duplicates("year"),
        "year",
        "observed",
        color=INK,
        zorder=3,
        label=say("legend.observed"),
    )
    for _, made in own.groupby("origin"):
        past.plot(made["year"], made["forecast"], color=BLUE, lw=0.8, alpha=0.7)

    errors = chart.panel(say("unit.error"), say("unit.years_ahead"))
    shared = rows.merge(own[["origin", "step"]])
    rivals = [name for name, n in shared["method"].value_counts().items() if n == len(own)]
    found = scores(shared)
    line(
        errors,
        found[found["method"] == method],
        "step",
        "error",
        color=BLUE,
        lw=2.2,
        label=say.method(method),
    )
    styles = zip(cycle(COLOURS[1:]), cycle([dash for dash in DASHES for _ in COLOURS[1:]]))
    for name in sorted(name for name in rivals if name != method and not is_official(name)):
        colour, dash = next(styles)
        style = {"color": colour, "ls": dash, "lw": 1.1, "label": say.method(name)}
        line(errors, found[found["method"] == name], "step", "error", **style)
    errors.set_ylim(bottom=0)
    chart.notes.append(say("note.backtests"))
    if (cases := own["origin"].nunique()) < FEWEST_CASES:
        chart.notes.append(say("answer.short_record", cases=cases))
    return chart


def side_by_side(rows: pd.DataFrame, subject: Subject, publishers: Sequence[str]) -> Chart:
    """``rows`` are those of the index: a population's latest TFR and its projection ten years on."""
    say, rows = subject.say, rows.sort_values("tfr").reset_index(drop=True)
    chart = Chart(
        "side_by_side", subject, publishers, height=max(1.0, _ROW_HEIGHT * (len(rows) + 1)), left=2.6
    )
    axes = chart.panel("", say("unit.per_woman"))
    for scaled, own in rows.groupby("scaled"):
        label, fill = (say("legend.scaled"), "white") if scaled else (say("legend.observed"), INK)
        axes.plot(own["tfr"], own.index, "o", color=INK, mfc=fill, ms=4.5, zorder=3, label=label)
    if rows["ahead"].notna().any():
        axes.plot(rows["ahead"], rows.index, "D", color=BLUE, ms=4, zorder=2, label=say("legend.ten_years"))
    if rows["lower_80"].notna().any():
        label = say("legend.interval", level=80)
        axes.hlines(rows.index, rows["lower_80"], rows["upper_80"], "#9fc8e3", lw=4, zorder=1, label=label)
    names = (name if len(name) <= 22 else f"{name[:21]}…" for name in rows["short_name"])
    labels = [
        say("words.with_year", name=name, year=year) for name, year in zip(names, rows["year"], strict=True)
    ]
    axes.set_yticks(rows.index, labels)
    axes.set_ylim(-0.8, len(rows) - 0.2)
    axes.margins(x=0.04)
    axes.locator_params(axis="x", integer=False)
    chart.notes.append(say("note.side_by_side"))
    bases = rows["basis"].dropna().unique()
    one = len(bases) == 1
    chart.notes.append(say("label.basis", basis=say.term("basis", bases[0])) if one else say("label.bases"))
    return chart
