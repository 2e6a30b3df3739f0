"""The tables of an export, read from the warehouse."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from shussho.reports.files import file_stems
from shussho.reports.language import Language
from shussho.reports.release import Stamp
from shussho.sql.warehouse import Connection

LONG = ("rates", "women", "observed_rates")
"""Tables with a row for each age and year. Each also comes as ``<name>_by_age``, a column for each year."""
_NO_LIMIT = 9999
_CHOSEN = """
CREATE OR REPLACE TEMP TABLE chosen AS
SELECT population, method, min(untested_from) AS untested_from, min(basis) AS basis
FROM (SELECT unnest(?::VARCHAR[]) AS population, unnest(?::VARCHAR[]) AS method)
LEFT JOIN projection.tfr USING (population, method) GROUP BY ALL
"""


@dataclass(frozen=True)
class Export:
    release: Stamp
    methods: Mapping[str, Sequence[str]]
    """By population."""
    simulated: frozenset[str]
    tables: dict[str, pd.DataFrame]

    @property
    def tag(self) -> str:
        """What file names carry of the release."""
        return f"release-{self.release.number}{'-what-if' if self.release.what_if else ''}"

    @property
    def stem(self) -> str:
        """A name for the whole export."""
        codes = list(file_stems(self.methods).values()) if len(self.methods) <= 3 else []
        return "_".join(["shussho", *codes, *(["simulated"] if self.simulated else []), self.tag])

    def labelled(self, name: str) -> pd.DataFrame:
        """A table that can stand alone: each row has its release, and says if it is a what-if or simulated."""
        rows = self.tables[name].assign(release=self.release.number, what_if=self.release.what_if)
        return (
            rows.assign(simulated=rows["population"].isin(self.simulated)) if "population" in rows else rows
        )

    def about(self, say: Language) -> list[tuple[str, str]]:
        """What the export is, and what its tables and codes mean."""
        rows = [(say("export.caution"), text) for text in self.release.banners(say, False)]
        if self.simulated:
            rows.append(
                (say("export.caution"), say("export.simulated", codes=say.join(sorted(self.simulated))))
            )
        rows += [
            (say("export.release"), self.release.describe(say)),
            (say("export.program"), f"shussho {self.release.code_version}"),
            (say("column.population"), say.join(self.methods)),
        ]
        rows += [(say("export.note"), say(f"export.{key}")) for key in ("untested", "bounds", "totals")]
        rows += [(say(f"sheet.{name}"), say(f"contents.{name}")) for name in self.tables if name not in LONG]
        rows += [(code, say.method(code)) for code in sorted({m for ms in self.methods.values() for m in ms})]
        summary = self.tables["summary"]
        bases = {*summary["basis"].dropna(), *summary["births_basis"].dropna()}
        return rows + [(code, say.term("basis", code)) for code in sorted(bases)]


def read_export(
    connection: Connection, methods: Mapping[str, Sequence[str]], until: int | None = None
) -> Export:
    """``methods`` has the projections to export, by population. Years after ``until`` are left out."""
    pairs = [(population, method) for population, names in methods.items() for method in names]
    connection.execute(_CHOSEN, [[pair[0] for pair in pairs], [pair[1] for pair in pairs]])
    create = "CREATE OR REPLACE TEMP TABLE"
    connection.execute(f"{create} exported AS SELECT unnest(?::VARCHAR[]) AS population", [list(methods)])
    connection.execute(f"{create} settings AS SELECT ?::INTEGER AS until", [until or _NO_LIMIT])
    queries = tomllib.loads((Path(__file__).parent / "queries.toml").read_text(encoding="utf-8"))
    tables = {}
    for name, query in queries.items():
        tables[name] = connection.execute(query).df()
        if name in LONG:
            tables[f"{name}_by_age"] = _by_age(tables[name], "women" if name == "women" else "rate")
    simulated = connection.execute("SELECT population FROM lineage.populations WHERE simulated").fetchall()
    return Export(Stamp.read(connection), methods, frozenset(c for (c,) in simulated if c in methods), tables)


def _by_age(rows: pd.DataFrame, value: str) -> pd.DataFrame:
    keys = ("population", "method", "variant", "birth_order", "basis", "year_span", "age_span", "age")
    index = [key for key in keys if key in rows]
    wide = rows.pivot(index=index, columns="year", values=value)
    wide = wide.set_axis([str(year) for year in wide.columns], axis=1).reset_index()
    if "birth_order" in wide:
        wide = wide.sort_values(index, key=lambda c: c.replace("all", "") if c.name == "birth_order" else c)
    return wide.reset_index(drop=True)


def in_language(rows: pd.DataFrame, say: Language) -> pd.DataFrame:
    """English keeps the warehouse's names and codes. Another language has its own headings and labels."""
    if say.code == "en":
        return rows
    kinds = {"status": "row_status", "variant": "variant", "birth_order": "order", "origin": "origin"}
    rows = rows.copy()
    for column in rows.columns.intersection([*kinds, "note", "message"]):
        values = rows[column].dropna().unique()
        words = {v: say.term(kinds[column], v) if column in kinds else say.message(v) for v in values}
        rows[column] = rows[column].map(words)
    return rows.rename(columns=lambda name: say.term("column", name))
