"""The four kinds of chart in BAMP's manual. An interval is stacked as (2.5%, median, 97.5%)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

Values = NDArray[Any]

_BLUE, _ORANGE = "#0072B2", "#D55E00"
_INTERVAL = "Posterior median and 95% interval"


def _panels(count: int, columns: int, title: str, *, share_x: bool) -> tuple[Figure, list[Any]]:
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(max(3.6 * columns, 7), 2.7 * rows + 0.8), layout="constrained")
    figure.suptitle(title)
    axes = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).ravel())
    for spare in axes[count:]:
        spare.remove()
    for panel in axes[:count]:
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        panel.tick_params(labelbottom=True)
    return figure, axes[:count]


def _band(panel: Any, x: Values, interval: Values, colour: str, label: str | None = None) -> None:
    if len(x) == 1:
        panel.vlines(x, interval[0], interval[2], color=colour, alpha=0.4, linewidth=4)
    panel.fill_between(x, interval[0], interval[2], color=colour, alpha=0.22, linewidth=0)
    panel.plot(x, interval[1], color=colour, label=label, marker="s" if len(x) < 10 else None, markersize=3)


def effects_chart(panels: Mapping[str, tuple[str, Values, Values]]) -> Figure:
    """``panels`` maps a title to the name of its axis, its levels and its intervals."""
    figure, axes = _panels(len(panels), 3, f"Effects on the logit. {_INTERVAL}", share_x=False)
    for panel, (title, (axis, levels, interval)) in zip(axes, panels.items(), strict=True):
        panel.axhline(0, color="grey", linewidth=0.6)
        _band(panel, levels, interval, _BLUE)
        panel.set(title=title, xlabel=axis)
    return figure


def rates_chart(ages: Sequence[str], periods: Values, observed: Values, rates: Values, fitted: int) -> Figure:
    """Rates by age group and period. Periods after the first ``fitted`` are predicted."""
    kind = "Observed and fitted" if fitted == len(periods) else "Predicted"
    figure, axes = _panels(len(ages), 3 if len(ages) < 13 else 5, f"{kind} rates. {_INTERVAL}", share_x=True)
    for age, panel in enumerate(axes):
        _band(panel, periods[:fitted], rates[:, age, :fitted], _BLUE, "Fitted")
        if fitted < len(periods):
            _band(panel, periods[fitted:], rates[:, age, fitted:], _ORANGE, "Predicted")
        panel.plot(periods, observed[age], "k.", markersize=4, label="Observed")
        panel.set_title(ages[age])
    axes[0].legend(frameon=False, fontsize="small")
    figure.supxlabel("Period", fontsize="medium")
    figure.supylabel("Cases per person at risk", fontsize="medium")
    return figure


def overdispersion_chart(ages: Sequence[str], periods: Values, z: Values) -> Figure:
    """The Lexis surface of the median z, marked where its interval leaves out zero."""
    figure = Figure(figsize=(9, 2.4 + 0.25 * len(ages)), layout="constrained")
    panel, limit = figure.subplots(), float(np.abs(z[1]).max())
    mesh = panel.pcolormesh(periods, range(len(ages)), z[1], cmap="RdBu_r", vmin=-limit, vmax=limit)
    for cells, marker, label in ((z[0] > 0, "^", "above 0"), (z[2] < 0, "v", "below 0")):
        rows, columns = np.nonzero(cells)
        panel.scatter(periods[columns], rows, s=22, c="white", marker=marker, edgecolors="black", label=label)
    panel.set(title="Variation that age, period and cohort leave unexplained", xlabel="Period")
    panel.set_yticks(range(len(ages)), ages)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.colorbar(mesh, label="Median z, on the logit")
    figure.legend(title="95% interval", loc="outside lower center", ncols=2, frameon=False)
    return figure
