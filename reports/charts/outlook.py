"""The TFR, births and completed fertility, observed and projected."""

from __future__ import annotations

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes

from shussho.reports.charts.canvas import (
    BLUE,
    COLOURS,
    DASHES,
    GREEN,
    GREY,
    INK,
    RED,
    Chart,
    Subject,
    fan,
    line,
)
from shussho.reports.results import Results, is_official, medium

_PAST_YEARS, _RECENT_YEARS = 60, 30
_VARIANTS = ("high", "medium", "low")


def tfr(results: Results, subject: Subject) -> Chart | None:
    if results["observed"].empty:
        return None
    say = subject.say
    chart = Chart("tfr", subject, results.publishers("observed", f"projection.{results.method}"))
    axes = chart.panel(say("unit.per_woman"), say("unit.year"))
    _observed(chart, axes, results, results["observed"]["year"].max() - _PAST_YEARS)
    _headline(chart, axes, results, results.forecast, "tfr")
    _bases(chart, results["observed"], results.forecast)
    return chart


def methods(results: Results, subject: Subject) -> Chart | None:
    rows, say = results["tfr"], subject.say
    others = [name for name in rows["method"].unique() if name != results.method and not is_official(name)]
    if not others:
        return None
    chart = Chart("methods", subject, results.publishers(*(f"projection.{name}" for name in others)))
    axes = chart.panel(say("unit.per_woman"), say("unit.year"))
    _observed(chart, axes, results, results.forecast["year"].min() - _RECENT_YEARS)
    _headline(chart, axes, results, results.forecast, "tfr", with_fan=False)
    styles = zip(cycle(COLOURS[2:]), cycle([dash for dash in DASHES for _ in COLOURS[2:]]))
    for name in others:
        if name == "ipss":
            _variants(chart, axes, rows[rows["method"] == name], "tfr", RED)
        else:
            colour, dash = next(styles)
            own = medium(rows, name)
            axes.plot(_middle(own), own["tfr"], color=colour, ls=dash, lw=1.3, label=say.method(name))
    if len(results["backtests"]):
        chart.notes.append(say("note.methods"))
    _keep_in_scale(chart, axes, results)
    _bases(chart, results["observed"], rows[rows["method"].isin([results.method, *others])])
    return chart


def official(results: Results, subject: Subject) -> Chart | None:
    rows, say = results["tfr"], subject.say
    names = _official(rows)
    if not names:
        return None
    chart = Chart("official", subject, results.publishers("observed", "official"))
    axes = chart.panel(say("unit.per_woman"), say("unit.year"))
    rows = _within_horizon(rows[rows["method"].isin(names)], results.forecast)
    _observed(chart, axes, results, rows["year"].min() - _RECENT_YEARS // 2)
    _headline(chart, axes, results, results.forecast, "tfr")
    with_variants = _newest_with_variants(rows)
    styles = zip(cycle((GREY, *COLOURS[2:5])), cycle([dash for dash in DASHES for _ in range(4)]))
    for name in names:
        if name == with_variants:
            _variants(chart, axes, rows[rows["method"] == name], "tfr", RED)
        else:
            colour, dash = next(styles)
            own = medium(rows, name)
            axes.plot(own["year"], own["tfr"], color=colour, ls=dash, lw=1.1, label=say.method(name))
    _bases(chart, results["observed"], pd.concat([results.forecast, rows]))
    return chart


def births(results: Results, subject: Subject) -> Chart | None:
    rows, counted, say = results["births"], results["observed_births"], subject.say
    own = medium(rows, results.method)
    if counted.empty and own.empty:
        return None
    chart = Chart("births", subject, results.publishers("vital", f"births.{results.method}", "official"))
    axes = chart.panel(say("unit.births"), say("unit.year"))
    counted = counted[counted["year"] >= counted["year"].max() - _PAST_YEARS]
    provisional = counted["provisional"].astype(bool)
    line(axes, counted[~provisional], "year", "births", color=INK, label=say("legend.observed"))
    _hollow(axes, counted[provisional], "births", say("legend.provisional"))
    _headline(chart, axes, results, own, "births")
    published = _within_horizon(rows[rows["method"].isin(_official(rows))], own)
    shown = [own]
    for name, colour in (("ipss", GREEN), (_newest_with_variants(published), RED)):
        other = (rows if name == "ipss" else published).query("method == @name")
        if name != results.method and len(other):
            _variants(chart, axes, other, "births", colour)
            shown.append(other)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    if own["lower_80"].notna().any():
        chart.notes.append(say("label.fertility_alone"))
    chart.notes += [say("label.women", note=say.message(note)) for note in own["note"].dropna().unique()]
    _bases(chart, counted, pd.concat(shown), "whose_births")
    return chart


def cohorts(results: Results, subject: Subject) -> Chart | None:
    seen, say = results["cohorts"], subject.say
    projected = results["completed"][results["completed"]["method"] == results.method]
    if seen.empty and projected.empty:
        return None
    orders = sorted({*seen["birth_order"], *projected["birth_order"]} - {"all"})
    publishers = results.publishers("observed", f"projection.{results.method}")
    chart = Chart("cohorts", subject, publishers, (1, 2 if orders else 1), 2.8)
    total = chart.panel(say("unit.all_orders"), say("unit.cohort"))
    parts = chart.panel(say("unit.by_order"), say("unit.cohort")) if orders else total
    fan(total, projected[projected["birth_order"] == "all"], "cohort", say)
    for order, colour in (("all", INK), *zip(orders, cycle(COLOURS))):
        axes, label = total if order == "all" else parts, say.term("order", order)
        later = projected[projected["birth_order"] == order]
        done = seen[(seen["birth_order"] == order) & ~seen["cohort"].isin(later["cohort"])]
        line(axes, done, "cohort", "cumulative_fertility", color=colour, label=label)
        line(
            axes,
            later,
            "cohort",
            "completed_fertility",
            color=colour,
            ls="--",
            label=None if len(done) else label,
        )
    parts.set_ylim(bottom=0 if orders else None)
    if len(seen):
        chart.notes.append(say("note.cohorts_observed"))
    if len(projected):
        chart.notes.append(say("note.cohorts_projected", method=say.method(str(results.method))))
        if results.untested_from:
            chart.notes.append(say("note.cohorts_untested", year=results.untested_from))
        chart.notes += results.estimated(say, by_order=True)
    _bases(chart, results["observed"], results.forecast)
    return chart


def changes(results: Results, subject: Subject) -> Chart | None:
    previous, say = results.previous, subject.say
    if previous.empty:
        return None
    chart = Chart("changes", subject, results.publishers(f"projection.{results.method}"), height=2.6)
    axes = chart.panel(say("unit.per_woman"), say("unit.year"))
    _observed(chart, axes, results, min(previous["year"].min(), results.forecast["year"].min()) - 15)
    _headline(chart, axes, results, results.forecast, "tfr")
    label = say("legend.previous", release=previous["release"].iloc[0])
    axes.plot(previous["year"], previous["tfr"], color=RED, ls="--", label=label)
    _bases(chart, results["observed"], pd.concat([results.forecast, previous]))
    return chart


def _keep_in_scale(chart: Chart, axes: Axes, results: Results) -> None:
    """A method that runs away must not flatten the others."""
    recent = pd.concat([results["observed"]["tfr"].tail(_RECENT_YEARS), results.forecast["tfr"]])
    if axes.get_ylim()[1] > 1.5 * recent.max() > 0:
        axes.set_ylim(max(0.0, axes.get_ylim()[0]), 1.3 * recent.max())
        chart.notes.append(chart.say("note.off_scale"))


def _official(rows: pd.DataFrame) -> list[str]:
    """Oldest first."""
    return sorted(filter(is_official, rows["method"].unique()), key=lambda name: (name[-4:], name))


def _newest_with_variants(rows: pd.DataFrame) -> str | None:
    """A national office's newest projection comes before the UN's."""
    return max(_official(rows), key=lambda name: (not name.startswith("wpp"), name[-4:]), default=None)


def _within_horizon(rows: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["year"] <= own["year"].max()] if len(own) else rows


def _middle(rows: pd.DataFrame) -> pd.Series:
    """The middle year of each row's period."""
    return rows["year"] + ((rows["year_span"].fillna(1).astype(float) - 1) / 2 if "year_span" in rows else 0)


def _hollow(axes: Axes, rows: pd.DataFrame, value: str, label: str) -> None:
    if len(rows):
        axes.plot(rows["year"], rows[value], "o", color=INK, mfc="white", ms=3.5, mew=0.9, label=label)


def _observed(chart: Chart, axes: Axes, results: Results, since: int = 0) -> None:
    observed, scaled = (rows[rows["year"] >= since] for rows in (results["observed"], results.scaled))
    line(axes, observed, "year", "tfr", color=INK, label=chart.say("legend.observed"), zorder=3)
    _hollow(axes, scaled, "tfr", chart.say("legend.scaled"))


def _headline(
    chart: Chart, axes: Axes, results: Results, rows: pd.DataFrame, value: str, with_fan: bool = True
) -> None:
    if rows.empty:
        return
    say, rows = chart.say, rows.assign(middle=_middle(rows))
    axes.plot(
        rows["middle"], rows[value], color=BLUE, lw=2.2, zorder=3, label=say.method(str(results.method))
    )
    if with_fan:
        fan(axes, rows, "middle", say)
    if results.untested_from and results.untested_from <= (last := rows["year"].max()):
        label = say("legend.untested", year=results.untested_from)
        axes.axvspan(results.untested_from - 0.5, last, color="black", alpha=0.07, lw=0, label=label)
    _start(chart, results)


def _start(chart: Chart, results: Results) -> None:
    for note in results.forecast["note"].dropna().unique():
        chart.notes.append(chart.say("label.starts_from", note=chart.say.message(note)))


def _variants(chart: Chart, axes: Axes, rows: pd.DataFrame, value: str, colour: str) -> None:
    method, say = rows["method"].iloc[0], chart.say
    for variant in sorted(set(_VARIANTS) & set(rows["variant"]), key=lambda name: name != "medium"):
        own, central = rows[rows["variant"] == variant], variant == "medium"
        label = say.method(method, variant if central else "high_low")
        axes.plot(_middle(own), own[value], color=colour, ls="-" if central else ":", lw=1.4, label=label)


def _bases(chart: Chart, observed: pd.DataFrame, projected: pd.DataFrame, kind: str = "basis") -> None:
    """Name the basis: once if all lines share it, else for each."""
    say = chart.say
    users: dict[str, list[str]] = {}
    for basis, rows in observed.groupby(observed["basis"].map(lambda code: say.term(kind, code))):
        users[basis] = [say("words.observed_in", years=say.years(rows["year"]))]
    for method, basis in projected[["method", "basis"]].dropna().drop_duplicates().to_numpy():
        users.setdefault(say.term(kind, basis), []).append(say.method(method))
    if len(users) == 1:
        chart.notes.append(say("label.basis", basis=next(iter(users))))
    elif users:
        most = max(users, key=lambda basis: len(users[basis]))
        parts = [say("label.basis_of", basis=b, lines=say.join(users[b])) for b in users if b != most]
        chart.notes += [say("label.bases"), *parts, say("label.basis_rest", basis=most)]
