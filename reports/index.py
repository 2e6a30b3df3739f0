"""The page that lists every population, with regions and countries side by side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from shussho.reports.answer import ahead, period
from shussho.reports.language import Language
from shussho.reports.page import between, fill
from shussho.reports.release import Stamp
from shussho.reports.results import headline_methods
from shussho.sql.warehouse import Connection

_LATEST = """
WITH years AS (
    SELECT population, year, tfr, basis, false AS scaled FROM observed.period_summary WHERE birth_order = 'all'
    UNION ALL
    SELECT population, year, tfr, basis, true FROM observed.history_years
    WHERE birth_order = 'all' AND derivation = 'scaled'
), latest AS (
    FROM years WHERE tfr IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY population ORDER BY year DESC, scaled) = 1
)
SELECT population, nation, simulated, year, tfr, basis, coalesce(scaled, false) AS scaled
FROM lineage.populations LEFT JOIN latest USING (population)
ORDER BY coalesce(nation, population), nation NULLS FIRST, population
"""
_PROJECTED = (
    "FROM projection.tfr WHERE birth_order = 'all' AND variant = 'medium' AND year - jump_off_year <= 10"
)
_PUBLISHERS = """
SELECT DISTINCT publisher FROM lineage.reads JOIN lineage.files ON input = sha256
WHERE step = 'observed' AND population IN ?::VARCHAR[] AND publisher IS NOT NULL ORDER BY publisher
"""
_REFUSED = "SELECT name, reason FROM lineage.files WHERE status = 'refused' ORDER BY name"


def full_name(code: str, names: Mapping[str, str], say: Language) -> str:
    return names[code] + say("words.aside", text=code) if code in names else code


def render_index(
    connection: Connection, say: Language, names: Mapping[str, str], links: Mapping[str, Mapping[str, Any]]
) -> str:
    """``links`` has each report's ``file`` and ``release``, and whether it is ``current``."""
    release = Stamp.read(connection)
    every = connection.execute(_PROJECTED).df()
    headlines = every[every["method"] == every["population"].map(headline_methods(connection))]
    projected = dict(list(headlines.groupby("population")))
    rows = [
        {
            **row,
            "name": full_name(row["population"], names, say),
            "short_name": names.get(row["population"], row["population"]),
            "link": links.get(row["population"]),
            "has_tfr": pd.notna(row["tfr"]),
            **_ten_years_on(projected.get(row["population"]), row["basis"], say),
        }
        for row in connection.execute(_LATEST).df().to_dict("records")
    ]
    return fill(
        "index.html",
        say=say,
        title=say("page.index"),
        release=release,
        banners=release.banners(say, bool(rows) and all(row["simulated"] for row in rows)),
        rows=rows,
        charts=_side_by_side(connection, pd.DataFrame(rows), names, release, say) if rows else [],
        refused=connection.execute(_REFUSED).fetchall(),
    )


def _ten_years_on(rows: pd.DataFrame | None, basis: str, say: Language) -> dict[str, Any]:
    if rows is not None:
        for row in ahead(rows, 10).itertuples():
            remarks = [say.method(row.method)]
            remarks += [say.message(row.note)] if pd.notna(row.note) else []
            remarks += [say.term("basis", row.basis)] if row.basis != basis else []
            if pd.notna(row.untested_from) and row.year >= row.untested_from:
                remarks.append(say("page.untested"))
            return {
                "when": period(row, say),
                "ahead": row.tfr,
                "lower_80": row.lower_80,
                "upper_80": row.upper_80,
                "range": between(row.lower_80, row.upper_80, ".2f", say),
                "remarks": remarks,
            }
    return {"when": None, **dict.fromkeys(("ahead", "lower_80", "upper_80"), float("nan"))}


def _side_by_side(
    connection: Connection, rows: pd.DataFrame, names: Mapping[str, str], release: Stamp, say: Language
) -> list[dict[str, Any]]:
    """Each nation with its regions, and then the real populations that belong to no nation."""
    rows = rows[rows["has_tfr"]]
    groups = [
        (full_name(nation, names, say), rows[(rows["nation"] == nation) | (rows["population"] == nation)])
        for nation in rows["nation"].dropna().unique()
    ]
    groups.append(("", rows[rows["nation"].isna() & ~rows["simulated"]]))
    found: list[dict[str, Any]] = []
    for name, members in groups:
        if len(members) > 1:
            from shussho.reports.charts.canvas import Subject, styled
            from shussho.reports.charts.comparisons import side_by_side

            publishers = connection.execute(_PUBLISHERS, [list(members["population"])]).df()["publisher"]
            with styled():
                subject = Subject(name, bool(members["simulated"].any()), release, say)
                chart = side_by_side(members, subject, list(publishers)).finish()
                found.append(
                    {"key": f"{chart.key}_{len(found)}", "title": chart.title, "svg": Markup(chart.svg())}
                )
    return found
