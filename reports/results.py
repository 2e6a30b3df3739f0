"""All that one population's report shows, read from the warehouse. It can travel to a worker."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from shussho.reports.language import Language
from shussho.reports.release import Stamp
from shussho.sql.warehouse import Connection

_SAME = 1e-9


def is_official(method: str) -> bool:
    """Official projections are named by publisher and year, such as ``ipss_2023``."""
    return re.fullmatch(r"\w+_\d{4}", method) is not None


def headline_methods(connection: Connection) -> dict[str, str]:
    """By population, the method of ``projection.headline``."""
    found = connection.execute("SELECT DISTINCT population, method FROM projection.headline").fetchall()
    return dict(found)


def medium(rows: pd.DataFrame, method: str | None) -> pd.DataFrame:
    return rows[(rows["method"] == method) & (rows["variant"] == "medium")]


@cache
def _queries() -> dict[str, str]:
    return tomllib.loads((Path(__file__).parent / "queries.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Results:
    population: str
    simulated: bool
    release: Stamp
    method: str | None
    """That of the headline."""
    frames: dict[str, pd.DataFrame]
    """By their names in ``queries.toml``."""

    @classmethod
    def read(cls, connection: Connection, population: str) -> Results:
        query = "SELECT simulated FROM lineage.populations WHERE population = ?"
        [(simulated,)] = connection.execute(query, [population]).fetchall()
        frames = {name: connection.execute(query, [population]).df() for name, query in _queries().items()}
        method = headline_methods(connection).get(population)
        return cls(population, simulated, Stamp.read(connection), method, frames)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.frames[name]

    @cached_property
    def forecast(self) -> pd.DataFrame:
        return medium(self["tfr"], self.method)

    @cached_property
    def untested_from(self) -> int | None:
        years = self.forecast["untested_from"].dropna()
        return int(years.iloc[0]) if len(years) else None

    @cached_property
    def scaled(self) -> pd.DataFrame:
        """The years whose TFR is estimated from total births, for lack of births by age."""
        return self["scaled"][~self["scaled"]["year"].isin(self["observed"]["year"])]

    def estimated(self, say: Language, by_order: bool) -> list[str]:
        """Sentences on what in the models' input was estimated rather than observed."""
        found = [say("label.graduated")] if (self["rates"]["age_span"] > 1).any() else []
        if len(self.scaled):
            found.append(say("label.scaled", years=say.years(self.scaled["year"])))
        if by_order and len(self["scaled_orders"]):
            found.append(say("label.scaled_orders", years=say.years(self["scaled_orders"]["year"])))
        return found

    @cached_property
    def previous(self) -> pd.DataFrame:
        """The headline method's TFR in the last regular release in which it differed from today's."""
        now = self.forecast.set_index("year")["tfr"]
        earlier = self["earlier"][self["earlier"]["method"] == self.method]
        for _, rows in reversed(list(earlier.groupby("release"))):
            if not (rows.set_index("year")["tfr"] - now).abs().le(_SAME).all():
                return rows
        return earlier.iloc[:0]

    @cached_property
    def inputs(self) -> list[dict[str, Any]]:
        rows = self["inputs"].astype(object)
        return rows.where(rows.notna(), None).to_dict("records")

    def publishers(self, *steps: str) -> list[str]:
        """Those whose files are behind any of these steps."""
        files = (row for row in self.inputs if row["kind"] == "file" and set(steps) & set(row["steps"]))
        return sorted({row["publisher"] for row in files if row["publisher"]})
