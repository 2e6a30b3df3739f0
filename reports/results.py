"""All that one population's report shows, read from the warehouse. It can travel to a worker."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from shussho.reports.release import Stamp
from shussho.sql.warehouse import Connection

PREFERRED = ("best", "hazard_svd", "ipss", "apc", "freeze")
"""The headline is the first of these that a population has, as in the summary of a refresh."""
_SAME = 1e-9


def is_official(method: str) -> bool:
    """Official projections are named by publisher and year, such as ``ipss_2023``."""
    return re.fullmatch(r"\w+_\d{4}", method) is not None


def headline_method(methods: Iterable[str]) -> str | None:
    own = {method for method in methods if not is_official(method)}
    return next((method for method in (*PREFERRED, *sorted(own)) if method in own), None)


def medium(rows: pd.DataFrame, method: str | None) -> pd.DataFrame:
    return rows[(rows["method"] == method) & (rows["variant"] == "medium")]


@cache
def _queries() -> dict[str, str]:
    return tomllib.loads((Path(__file__).parent / "queries.toml").read_text(encoding="utf-8"))


def read_frame(connection: Connection, name: str, population: str) -> pd.DataFrame:
    return connection.execute(_queries()[name], [population]).df()


@dataclass(frozen=True)
class Results:
    population: str
    simulated: bool
    release: Stamp
    frames: dict[str, pd.DataFrame]
    """By their names in ``queries.toml``."""

    @classmethod
    def read(cls, connection: Connection, population: str) -> Results:
        query = "SELECT simulated FROM lineage.populations WHERE population = ?"
        [(simulated,)] = connection.execute(query, [population]).fetchall()
        frames = {name: read_frame(connection, name, population) for name in _queries()}
        return cls(population, simulated, Stamp.read(connection), frames)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self.frames[name]

    @cached_property
    def method(self) -> str | None:
        """The method of the headline."""
        return headline_method(self["tfr"]["method"].unique())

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

    @property
    def graduated(self) -> bool:
        """Whether the models' single ages were estimated from age groups."""
        return bool((self["rates"]["age_span"] > 1).any())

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
