"""Reads the ``.sql`` files, which declare each table and view once, with its key and its comments."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent
_STATEMENT = re.compile(
    r"(?P<comment>(?:^--.*\n)*)^(?P<body>CREATE (?P<kind>TABLE|VIEW) (?P<name>[\w.]+)(?s:.*?));"
    r"[ \t]*(?P<tail>--.*)?$",
    re.MULTILINE,
)
_KEY = re.compile(r"^\s*PRIMARY KEY \(([^)]*)\)", re.MULTILINE)
_COLUMN = re.compile(r'^ {4}"?(\w+)"? ([A-Z]+(?:\[\])?)\b', re.MULTILINE)
_TABLE_COMMENT = re.compile(r'^\s*"?(\w+)"? [A-Z].*?-- (.+)$', re.MULTILINE)
_VIEW_COMMENT = re.compile(r'^(?!\s*--).*?"?(\w+)"?[,;]?\s+-- (.+)$', re.MULTILINE)


@dataclass(frozen=True)
class Relation:
    name: str
    is_view: bool
    comment: str
    statement: str
    """For a table, without its key: an index would triple the time and size of a release."""
    key: tuple[str, ...]
    types: dict[str, str]
    """A table's columns, in order."""
    own_comments: dict[str, str]

    def column_comment(self, column: str) -> str | None:
        return self.own_comments.get(column) or _glossary().get(column)


@cache
def _glossary() -> dict[str, str]:
    return tomllib.loads((_FOLDER / "columns.toml").read_text(encoding="utf-8"))


def _relation(match: re.Match[str]) -> Relation:
    body, is_view = match["body"], match["kind"] == "VIEW"
    key = _KEY.search(body)
    commented = (_VIEW_COMMENT if is_view else _TABLE_COMMENT).findall(f"{body} {match['tail'] or ''}")
    return Relation(
        name=match["name"],
        is_view=is_view,
        comment=" ".join(line.removeprefix("--").strip() for line in match["comment"].splitlines()),
        statement=_KEY.sub("", body),
        key=tuple(name.strip(' "\n') for name in key[1].split(",")) if key else (),
        types={} if is_view else {n: t for n, t in _COLUMN.findall(body) if n != "PRIMARY"},
        own_comments=dict(commented),
    )


@cache
def relations() -> dict[str, Relation]:
    """Every table, then every view, by name."""
    files = sorted(_FOLDER.glob("tables/*.sql")) + sorted(_FOLDER.glob("views/*.sql"))
    texts = (file.read_text(encoding="utf-8") for file in files)
    found = [_relation(match) for text in texts for match in _STATEMENT.finditer(text)]
    by_name = {relation.name: relation for relation in found}
    if len(by_name) < len(found):
        raise ValueError("a table or view is declared twice")
    return by_name


def transformation(name: str) -> str:
    """The text of a query in ``transformations/``."""
    return (_FOLDER / "transformations" / f"{name}.sql").read_text(encoding="utf-8")
