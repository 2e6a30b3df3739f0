"""The facts of each row and each column of a table, from all the labels that apply to it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import compress

from shussho.sources.estat.layout import Dimension, Table, is_code, is_figure
from shussho.sources.estat.vocabulary import Facts, kind_of, merge, read_label
from shussho.sources.tabular import fold, parse_year
from shussho.sources.tabular.labels import ERAS, UNKNOWNS
from shussho.sources.tabular.options import TableOptions

_REMARKS = re.compile(r"注記|備考|メモ|annotation|notes?|remarks?|comments?")
_NOT_A_PREFECTURE = re.compile(
    r"[市区町村部郡圏]|外国|不詳|再掲|-(shi|ku|cho|machi|mura|son)|foreign|unknown"
)
_NOT_HERS = re.compile(r"父|夫|father|husband|groom")
_HERS = re.compile(r"母|妻|mother|wife|bride(?!groom)")


@dataclass
class Labeller:
    """Reads a table's labels, and remembers those that it didn't understand."""

    table: Table
    options: TableOptions
    unknown: dict[str, None] = field(default_factory=dict)

    def columns(self) -> list[Facts | None]:
        across, title = self.table.across, " ".join(self.table.title)
        read = []
        for level, dimension in enumerate(across):
            above = " ".join(dict.fromkeys(label for upper in across[:level] for label in upper.labels))
            name = dimension.name or (above if kind_of(above) else "年齢" if "年齢" in title else "")
            read.append(self._read(Dimension(name, dimension.labels), named=bool(dimension.name)))
        columns = []
        for i in range(len(self.table.columns)):
            stack = [(dimension.labels[i], facts[i]) for dimension, facts in zip(across, read, strict=True)]
            if not self.table.database and not all(label.isascii() for label, _ in stack):
                stack = [(label, facts) for label, facts in stack if facts is not None or not _english(label)]
            facts = merge(*(facts for _, facts in stack))
            if facts is None and len(stack) > 1:  # a word broken over two rows: 合計特殊 above 出生率
                facts = read_label(self.options.relabel("".join(label for label, _ in stack)))
            columns.append(facts)
        return columns

    def rows(self) -> list[Facts | None]:
        """None for a row that isn't understood, and for headings and notes."""
        table = self.table
        figures = self._with_figures()
        dimensions = _informative(table.down)
        if not table.database:
            dimensions = _repeated(dimensions, figures)
        read = [self._read(dimension, named=True) for dimension in dimensions]
        if not table.database:
            read = [_nested(facts, figures, d.labels) for facts, d in zip(read, dimensions, strict=True)]
        return [merge(*(facts[i] for facts in read)) if figures[i] else None for i in range(len(figures))]

    def _with_figures(self) -> list[bool]:
        """Which rows hold figures. A mistyped one counts, so that it is refused and not passed over."""
        table = self.table
        above = table.sheet.rows[: table.rows[0]] if table.rows else []
        alone = table.database or len(table.columns) == 1
        return [
            any(is_figure(row[column]) for column in table.columns)
            or (alone and all(row[column] for column in table.columns) and row not in above)
            for row in map(table.sheet.rows.__getitem__, table.rows)
        ]

    def doubtful(self) -> list[str]:
        """Years, months and areas that weren't understood, other than the towns that tables also list."""
        table = self.table
        figures = self._with_figures()
        # A heading that isn't understood takes the rows below it along; notes have none below them.
        filled = [figure or below for figure, below in zip(figures, [*figures[1:], False], strict=True)]
        sides = [(d.name, compress(d.labels, filled)) for d in table.down] + [
            (d.name, iter(d.labels)) for d in table.across
        ]
        return [
            label
            for name, labels in sides
            if kind_of(name) in ("year", "month", "population")
            for label in dict.fromkeys(labels)
            if label in self.unknown and label != name and not _NOT_A_PREFECTURE.search(fold(label))
        ]

    def _read(self, dimension: Dimension, *, named: bool) -> list[Facts | None]:
        name = fold(self.options.relabel(dimension.name))
        kind = kind_of(name)
        labels = _with_eras(dimension.labels) if kind == "year" else dimension.labels
        if _REMARKS.fullmatch(name):
            return [{"provisional": True} if "provisional" in (read_label(x) or {}) else {} for x in labels]
        his = named and bool(_NOT_HERS.search(name)) and not _HERS.search(name)
        bride = named and bool(re.search("妻|wife|bride", name)) and not _NOT_HERS.search(name)
        known: dict[str, Facts | None] = {}
        before = kind
        for label in dict.fromkeys(labels):
            text, area = self.options.relabel(label), self.options.area(label)
            facts = (
                {"population": area} if area else read_label(text, before if fold(text) in UNKNOWNS else kind)
            )
            if facts and his:
                facts = None
            elif facts and bride:
                facts = merge(facts, {"sex": "female"})
            before = next((key for key in ("age", "order", "status") if key in (facts or {})), before)
            known[label] = facts
            if facts is None:
                self.unknown[label] = None
        return [known[label] for label in labels]


def _english(label: str) -> bool:
    return label.isascii() and re.search("[A-Za-z]{3}", label) is not None


def _informative(dimensions: list[Dimension]) -> list[Dimension]:
    """Without the codes and era years that only repeat another column."""
    by_name = {fold(dimension.name): dimension for dimension in dimensions}
    era = by_name.get("元号")
    kept = []
    for dimension in dimensions:
        name = fold(dimension.name)
        if name.startswith("和暦") and era is not None:
            kept.append(Dimension("年", [a + b for a, b in zip(era.labels, dimension.labels, strict=True)]))
        elif dimension is not era and not is_code(name):
            kept.append(dimension)
    kinds = {kind_of(dimension.name) for dimension in kept}
    for name, dimension in by_name.items():
        kind = kind_of(name)
        lone = is_code(name) and "補助" not in name and kind in ("year", "population") and kind not in kinds
        if lone and not any(kind in (read_label(x) or {}) for other in kept for x in other.labels[:50]):
            kept.append(dimension)
    return kept


def _with_eras(labels: list[str]) -> list[str]:
    """A printed column of years names each era once: 昭和63年, 平成元年, 2, 3."""
    era, filled = "", []
    for label in labels:
        era = next((name for name in ERAS if fold(label).startswith(name)), era)
        short = bool(era) and re.fullmatch(r"\d\d?(年度?)?", fold(label))
        filled.append(era + fold(label) if short and parse_year(era + fold(label)) else label)
    return filled


def _repeated(dimensions: list[Dimension], figures: list[bool]) -> list[Dimension]:
    """A label that is printed once, or merged, holds for the rows below that have a label to its right."""
    columns = [list(dimension.labels) for dimension in dimensions]
    for row in range(1, len(figures)):
        written = [i for i, labels in enumerate(columns) if labels[row]]
        for labels in columns[: written[0] if written and figures[row] else 0]:
            labels[row] = labels[row - 1]
    return [Dimension(d.name, labels) for d, labels in zip(dimensions, columns, strict=True)]


def _nested(read: list[Facts | None], figures: list[bool], labels: list[str]) -> list[Facts | None]:
    """One printed column can hold several dimensions: a heading or an area, then its ages below it.

    The kind of label that is most frequent is the innermost. Any other holds until the next of its kind.
    """
    kinds = [frozenset(facts) - {"scale", "per_thousand"} if facts else None for facts in read]
    frequency = Counter(kind for kind, figure in zip(kinds, figures, strict=True) if kind and figure)
    inner = frequency.most_common(1)[0][0] if frequency else None
    if any(kind != inner and inner is not None and kind & inner for kind in frequency):
        frequency.clear()  # labels such as 出生数_15～19歳 stand on their own
    held: dict[frozenset[str], Facts] = {}
    lost = False
    nested: list[Facts | None] = []
    for facts, kind, figure, label in zip(read, kinds, figures, labels, strict=True):
        heading = bool(label) and not figure and (kind is None or inner is None or not kind & inner)
        outer = heading or (len(frequency) > 1 and kind != inner and facts != {})
        if outer and facts is None:
            lost = True
        elif outer and facts is not None:
            lost = False
            rank = frequency.get(kind, 0) if kind and figure else None
            held = {
                other: above
                for other, above in held.items()
                if kind and not other & kind and (rank is None or frequency.get(other, 0) < rank)
            }
            held |= {kind: facts} if kind else {}
        nested.append(None if lost else merge(*held.values(), facts))
    return nested
