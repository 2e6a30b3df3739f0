"""Lexis surfaces: rates, hazards and residuals by age and time."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from shussho.reports.charts.canvas import Chart, Subject
from shussho.reports.results import Results

_AGES = range(15, 50)
_SCALE_ROOM = 0.9
"""Inches kept for the colour scale."""


def rates(results: Results, subject: Subject) -> Chart | None:
    rows, say = results["rates"], subject.say
    if rows.empty:
        return None
    chart = Chart("rates", subject, results.publishers("observed"), height=2.4, right=_SCALE_ROOM)
    single = rows.loc[rows.index.repeat(rows["age_span"].clip(lower=1))]
    single = single.assign(age=single["age"] + single.groupby(level=0).cumcount())
    _surface(chart, chart.panel(say("unit.rate_surface"), say("unit.year")), single, "year", "rate")
    chart.notes.append(say("note.blank"))
    bases = say.join(say.term("basis", basis) for basis in results["observed"]["basis"].dropna().unique())
    chart.notes.append(say("label.basis", basis=bases))
    return chart


def hazards(results: Results, subject: Subject) -> Chart | None:
    rows, say = results["hazards"], subject.say
    if rows.empty:
        return None
    chart = Chart("hazards", subject, results.publishers("observed"), height=1.7, right=_SCALE_ROOM)
    for order, own in rows.groupby("birth_order"):
        axes = chart.panel(say("unit.hazard_surface", order=say.term("order", order)), say("unit.cohort"))
        _surface(chart, axes, own, "cohort", "parity_hazard")
    chart.notes += [say("note.hazards"), say("note.blank")]
    return chart


def residuals(results: Results, subject: Subject) -> Chart | None:
    rows, say = results["residuals"], subject.say
    if rows.empty:
        return None
    publishers = results.publishers("projection.hazard_svd")
    chart = Chart("residuals", subject, publishers, height=2.2, right=_SCALE_ROOM)
    axes = chart.panel(say("unit.residual_surface"), say("unit.cohort"))
    _surface(chart, axes, rows, "cohort", "residual", signed=True)
    chart.notes += [say("note.residuals"), say("note.blank")]
    chart.notes += results.estimated(say, by_order=False)
    return chart


def _surface(
    chart: Chart, axes: Axes, rows: pd.DataFrame, time: str, value: str, signed: bool = False
) -> None:
    first, last = int(rows[time].min()), int(rows[time].max())
    grid = rows.pivot(index="age", columns=time, values=value).reindex(_AGES, columns=range(first, last + 1))
    values = grid.to_numpy(float)
    known = np.abs(values[np.isfinite(values)])
    top = (float(np.quantile(known, 1.0 if value == "rate" else 0.995)) if known.size else 0.0) or 1.0
    image = axes.imshow(
        values,
        cmap="RdBu_r" if signed else "viridis",
        vmin=-top if signed else 0,
        vmax=top,
        origin="lower",
        aspect="auto",
        interpolation="none",
        extent=(first - 0.5, last + 0.5, _AGES.start, _AGES.stop),
    )
    axes.grid(False)
    axes.set_facecolor("#d9d9d9")
    beyond = "both" if signed else "neither" if value == "rate" else "max"
    scale = chart.figure.colorbar(image, extend=beyond, cax=axes.inset_axes((1.015, 0, 0.018, 1)))
    scale.ax.locator_params(axis="y", nbins=4)
    scale.outline.set_visible(False)
