"""What all charts share: colours, the layout, the labels that must never be lost, and SVG and PNG.

Text stays text in the SVG, so the browser supplies Japanese letters and no font is shipped. The layout
therefore never measures text: it counts columns, two for a Japanese letter.
"""

from __future__ import annotations

import io
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shussho.reports.language import Language
from shussho.reports.release import Stamp

INK, GREY = "#222222", "#666666"
BLUE, RED, GREEN, ORANGE, PINK, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
COLOURS = (BLUE, RED, GREEN, ORANGE, PINK, SKY)
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""
DASHES = ("-", "--", "-.", ":")

_WIDTH, _LEFT, _RIGHT, _GAP, _MARGIN = 9.0, 0.8, 0.2, 0.65, 0.1
_LINE, _ABOVE, _BELOW = 0.17, 0.3, 0.5
"""In inches."""
_NOTE_COLUMNS, _LEGEND_COLUMNS, _TITLE_COLUMNS = 140, 130, 84
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#999999",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 12),
    "axes.xmargin": 0.01,
    "grid.color": "#e3e3e3",
    "grid.linewidth": 0.6,
    "xtick.bottom": False,
    "ytick.left": False,
    "lines.linewidth": 1.5,
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. A user's own matplotlib settings have no effect."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        yield


@dataclass(frozen=True)
class Subject:
    """Whom a chart is about, and in which language."""

    name: str
    simulated: bool
    release: Stamp
    say: Language


class Chart:
    """A title, a legend, a grid of panels, notes and a source line."""

    def __init__(
        self,
        key: str,
        subject: Subject,
        publishers: Sequence[str],
        grid: tuple[int, int] = (1, 1),
        height: float = 3.2,
        left: float = _LEFT,
        right: float = _RIGHT,
    ) -> None:
        self.key, self.subject, self.say = key, subject, subject.say
        self.title = self.say(f"title.{key}")
        self.figure = Figure()
        self.notes: list[str] = []
        self._panels: list[Axes] = []
        self._publishers, self._grid, self._height, self._sides = publishers, grid, height, (left, right)

    def panel(self, title: str, x: str) -> Axes:
        """The next panel. Its title gives the unit of the vertical axis."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        axes.set_title(title)
        axes.set_xlabel(x, color=GREY)
        # Fixed places spare matplotlib from measuring every tick label.
        axes.xaxis.set_label_coords(0.5, -0.25 / self._height)
        axes.yaxis.set_label_coords(0, 0.5)
        bins = 8 if self._grid[1] == 1 else 5 if self._grid[1] == 2 else 4
        axes.xaxis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(8 if self._height > 2.3 else 5, steps=[1, 2, 5, 10]))
        self._panels.append(axes)
        return axes

    def finish(self) -> Chart:
        """Lay everything out from the top down."""
        subject, say = self.subject, self.say
        title = say("words.titled", name=subject.name, title=self.title) if subject.name else self.title
        above = [(line, 12.0, INK, "bold") for line in wrap(title, _TITLE_COLUMNS)]
        flags = [say("label.simulated")] if subject.simulated else []
        flags += [say("label.what_if", options=subject.release.what_if)] if subject.release.what_if else []
        above += [(line, 9.0, RED, "bold") for line in wrap(" / ".join(flags), _LEGEND_COLUMNS - 30)]
        notes = [say.sentences(self.notes), self._source()]
        below = [line for note in notes for line in wrap(note, _NOTE_COLUMNS)]
        entries = {
            label: handle
            for axes in self._panels
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        columns = max(1, _LEGEND_COLUMNS // (max(map(_columns, entries), default=0) + 8))
        legend_top = _MARGIN + 0.24 * len(above)
        top = legend_top + 0.2 * -(-len(entries) // columns) + 0.05
        rows = -(-len(self._panels) // self._grid[1])
        notes_top = top + rows * (_ABOVE + self._height + _BELOW)
        total = notes_top + _LINE * len(below) + _MARGIN
        self.figure.set_size_inches(_WIDTH, total)

        def write(text: str, down: float, **style: Any) -> None:
            self.figure.text(_MARGIN / _WIDTH, 1 - down / total, text, **style)

        for i, (line, size, colour, weight) in enumerate(above):
            write(line, _MARGIN + 0.24 * i + 0.16, size=size, color=colour, weight=weight)
        for i, line in enumerate(below):
            write(line, notes_top + _LINE * i + 0.12, size=8, color=GREY)
        if entries:
            corner = (_MARGIN / _WIDTH, 1 - legend_top / total)
            options = {"frameon": False, "borderaxespad": 0, "borderpad": 0.2, "columnspacing": 1.4}
            self.figure.legend(
                entries.values(), entries, loc="upper left", bbox_to_anchor=corner, ncols=columns, **options
            )
        self._place(top, total)
        return self

    def _place(self, top: float, total: float) -> None:
        (left, right), across = self._sides, self._grid[1]
        width = (_WIDTH - left - right - _GAP * (across - 1)) / across
        for i, axes in enumerate(self._panels):
            row, column = divmod(i, across)
            bottom = top + (row + 1) * (_ABOVE + self._height) + row * _BELOW
            x = left + column * (width + _GAP)
            axes.set_position((x / _WIDTH, 1 - bottom / total, width / _WIDTH, self._height / total))

    def _source(self) -> str:
        say = self.say
        names = [say.term("publisher", publisher) for publisher in self._publishers]
        data = (
            say("words.simulation") if self.subject.simulated else say.join(names) or say("words.see_sources")
        )
        return say("label.source", data=data, release=self.subject.release.number)

    def svg(self) -> str:
        """An element to put into a page."""
        text = io.StringIO()
        with matplotlib.rc_context({"svg.hashsalt": self.key}):
            self.figure.savefig(
                text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
            )
        drawing = text.getvalue()
        drawing = re.sub(r'<g id="[\w.]+"', "<g", drawing[drawing.index("<svg") :])
        return re.sub(r'(<text style="[^">]*?)font-family: [^;"]+;? ?', r"\1", drawing)

    def png(self, dpi: int = 90) -> bytes:
        data = io.BytesIO()
        self.figure.savefig(data, format="png", dpi=dpi)
        return data.getvalue()


def _columns(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def wrap(text: str, columns: int) -> list[str]:
    """Break between words or Japanese letters, but never before a closing mark."""
    lines = [""]
    for piece in re.findall(rf"（?(?:[!-~–]{{1,{columns}}}|\S)[、。）」]*\s*", " ".join(text.split())):
        if lines[-1] and _columns(lines[-1] + piece.rstrip()) > columns:
            lines.append("")
        lines[-1] += piece
    return [line.rstrip() for line in lines if line]


def line(axes: Axes, rows: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    """A yearly series. A missing year leaves a gap, and a lone year shows as a dot."""
    if rows.empty:
        return
    series = rows.set_index(x)[y].astype(float)
    series = series.reindex(range(int(series.index.min()), int(series.index.max()) + 1))
    lone = series.notna() & series.shift(1).isna() & series.shift(-1).isna()
    dots = {"marker": "o", "markersize": 3, "markevery": lone.tolist()} if lone.any() else {}
    axes.plot(series.index.to_numpy(), series.to_numpy(), **dots, **style)


def fan(axes: Axes, rows: pd.DataFrame, x: str, say: Language) -> None:
    for level, colour in ((95, "#d4e6f2"), (80, "#9fc8e3")):
        if rows[f"lower_{level}"].notna().any():
            bounds = (rows[column].to_numpy(float) for column in (x, f"lower_{level}", f"upper_{level}"))
            axes.fill_between(*bounds, color=colour, linewidth=0, label=say("legend.interval", level=level))
