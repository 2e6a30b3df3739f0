"""The words of a report or an export in one language. They are kept in ``texts/``."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

LANGUAGES = ("en", "ja")


@cache
def _texts(name: str) -> dict[str, Any]:
    path = Path(__file__).parent / "texts" / f"{name}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {}


@dataclass(frozen=True)
class Language:
    code: str

    def __call__(self, key: str, **values: Any) -> str:
        """The text ``section.name``, filled in."""
        section, name = key.split(".")
        return _texts(self.code)[section][name].format(**values)

    def term(self, kind: str, code: str) -> str:
        """What a code of the warehouse is called. One that we don't know stands for itself."""
        return _texts(self.code).get(kind, {}).get(code, code)

    def method(self, code: str, variant: str | None = None) -> str:
        name = self.term("method", code)
        if official := re.fullmatch(r"(ipss|wpp)_(\d{4})", code):
            name = self(f"official.{official[1]}", year=official[2])
        return self("words.variant", method=name, variant=self.term("variant", variant)) if variant else name

    def step(self, name: str) -> str:
        kind, _, method = name.partition(".")
        if method and kind in ("projection", "births", "backtest"):
            return self(f"step_of.{kind}", method=self.method(method))
        return self.term("step", name)

    def join(self, items: Iterable[str]) -> str:
        return self("words.comma").join(items)

    def sentences(self, items: Iterable[str]) -> str:
        return self("words.space").join(filter(None, items))

    def years(self, years: Iterable[int]) -> str:
        """Runs of consecutive years, such as 1990–1995, 2000."""
        runs: list[list[int]] = []
        for year in sorted({int(year) for year in years}):
            if runs and year == runs[-1][1] + 1:
                runs[-1][1] = year
            else:
                runs.append([year, year])
        return self.join(self("words.year" if a == b else "words.years", first=a, last=b) for a, b in runs)

    def message(self, english: str) -> str:
        """A message of the warehouse. It is translated only if the whole of it matches a known one."""
        for pattern, translation in _texts(f"{self.code}_messages").items():
            if match := re.fullmatch(pattern, english):
                parts = (self.term("basis", self.message(part)) for part in match.groups())
                return translation.format(*parts)
        return english
