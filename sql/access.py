"""Reading a warehouse from Python."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from shussho.sql.schema import relations
from shussho.sql.warehouse import connect

_TABLES = {"cohort": "observed.cohort_rates", "year": "observed.period_rates"}


@dataclass(frozen=True)
class Warehouse:
    """Opens the file for each call, so it never blocks a refresh and always shows the current release."""

    path: Path

    def query(self, sql: str, *parameters: Any) -> pd.DataFrame:
        """Read-only SQL, with ``?`` for each parameter."""
        with connect(self.path) as connection:
            return connection.execute(sql, list(parameters)).df()

    def matrix(
        self,
        population: str,
        value: str = "hazard",
        birth_order: str = "1",
        by: Literal["cohort", "year"] = "cohort",
    ) -> pd.DataFrame:
        """A column of ``observed.cohort_rates`` as age by cohort, or of ``period_rates`` as age by year."""
        table = relations()[_TABLES[by]]
        if table.types.get(value) != "DOUBLE":
            numbers = [name for name, kind in table.types.items() if kind == "DOUBLE"]
            raise ValueError(f"{table.name} has no number {value!r}; it has {', '.join(numbers)}")
        sql = f"SELECT age, {by}, {value} FROM {table.name} WHERE population = ? AND birth_order = ?"
        rows = self.query(f"{sql} AND {value} IS NOT NULL", population, str(birth_order))
        if rows.empty:
            raise LookupError(f"{table.name} has no {value} for {population}, birth order {birth_order}")
        return rows.pivot(index="age", columns=by, values=value)
