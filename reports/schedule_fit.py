"""The chart of one observed schedule and its fitted curve."""

from __future__ import annotations

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

_OBSERVED, _FITTED = "#222222", "#0072B2"


def draw_fit(groups: pd.DataFrame, curve: pd.Series, title: str, path: Path) -> None:
    """Save rates and residuals by age.

    ``groups`` has ``age``, ``age_span``, ``rate`` and ``fitted``; ``curve`` has rates by single age.
    """
    figure = Figure(figsize=(7, 5.2), dpi=150, layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    middle = groups["age"] + groups["age_span"] / 2
    above.plot(curve.index + 0.5, curve, color=_FITTED, label="Fitted")
    above.plot(middle, groups["rate"], "o", color=_OBSERVED, markersize=3.5, label="Observed")
    if (groups["age_span"] > 1).any():
        above.hlines(
            groups["rate"], groups["age"], groups["age"] + groups["age_span"], _OBSERVED, linewidth=0.8
        )
    above.set_title(title, loc="left", parse_math=False)
    above.set(ylabel="Rate per woman-year", ylim=(0, None))
    above.legend(frameon=False)
    below.bar(middle, groups["rate"] - groups["fitted"], width=0.8 * groups["age_span"], color="#777777")
    below.axhline(0, color=_OBSERVED, linewidth=0.6)
    below.set(xlabel="Age", ylabel="Observed − fitted")
    for axes in (above, below):
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path)
