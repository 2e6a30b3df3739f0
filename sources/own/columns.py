"""Which column is which, and whether a sheet is meant as own data at all."""

import re
from dataclasses import dataclass

from shussho.sources.source import Refused, Unused
from shussho.sources.tabular import Sheet, fold, parse_age, parse_year
from shussho.sources.tabular.header import HEADER_ROWS
from shussho.sources.tabular.options import TableOptions

DIMENSIONS = {
    "population": "region area country prefecture "
    "地域 地域名 集団 人口集団 対象人口 人口 国 都道府県 市区町村 市町村",
    "year": "calendar_year 年 年次 西暦 暦年 年度 和暦",
    "age": "age_group age_of_mother mother's_age mother_age "
    "年齢 年齢階級 母の年齢 母親の年齢 妻の年齢 母の年齢階級",
    "age_span": "年齢幅",
    "birth_order": "order 出生順位 順位",
    "series": "系列",
    "month": "月",
    "basis": "基準",
    "sex": "性別 性",
    "marital_status": "配偶関係",
    "projection": "推計",
}
VALUES = {
    "births": "live_births count events 出生数 出生児数 件数",
    "marriages": "婚姻件数 婚姻数",
    "first_marriages": "初婚件数 初婚数",
    "exposure": "exposures person-years woman-years 延べ人口 延べ人年 人年 曝露人口 暴露人口",
    "women": "female_population females 女性人口 女子人口",
    "rate": "rates asfr fertility_rate 出生率 年齢別出生率 率",
    "tfr": "total_fertility_rate 合計特殊出生率",
    "projected_women": "将来女性人口 将来推計女性人口",
    "net_migration": "net_migrants 純移動数 転入超過数",
    "death_rate": "死亡率",
}
"""Each column's other names."""

_NAMES = {
    fold(label): name for name, labels in (DIMENSIONS | VALUES).items() for label in (name, *labels.split())
}
_UNITS = {
    r"per(?:1[,.]?000|thousand|mille)(?:women|females)?": 0.001,
    r"(?:女[性子])?(?:人口)?(?:千|1,?000)人?(?:対|[あ当]たり)|‰": 0.001,
    r"%|percent": 0.01,
    r"(?:in)?thousands|(?:千|1,?000)人": 1000.0,
    r"人|件|組|歳|年|西暦|persons|years|perwoman|5歳階級|各歳": 1.0,
}
_OF_THE_DATABASE = re.compile(r"時間軸|表章項目|調査年|時点|都道府県コード|補助コード|^/|^value$")
_OFFICIAL = re.compile(r"人口動態|国勢調査|人口推計|統計名|e-stat")
_OF_ANYTHING = {"count", "events", "件数"}
_NOT_READ = {"source", "note", "notes", "comment", "remarks", "備考", "注記", "出典", "資料"}


@dataclass(frozen=True)
class Columns:
    row: int
    """The header's index in the sheet's rows."""
    at: dict[str, int]
    units: dict[str, float]
    """What a 1 stands for, where a column's name says."""
    ignored: list[str]


def _name(label: str) -> tuple[str, float | None] | None:
    """The column that a label names, and its unit: 出生率（女性人口千対） is ``("rate", 0.001)``."""
    label = fold(label)
    if label in _NAMES:
        return _NAMES[label], None
    for pattern, unit in _UNITS.items():
        match = re.fullmatch(rf"(.+?)(?:[(\[【](?:{pattern})[)\]】]|,?(?:{pattern}))", label)
        if match and match[1] in _NAMES:
            return _NAMES[match[1]], unit
    return None


def find_columns(sheet: Sheet, options: TableOptions) -> Columns | None:
    """None if the sheet isn't own data. One that is meant to be, but lacks something, is refused."""
    for index, row in enumerate(sheet.rows[:HEADER_ROWS]):
        labels = [options.relabel(cell) if cell else "" for cell in row]
        if any(_OF_THE_DATABASE.search(fold(label)) for label in labels) and options.reader != "own":
            return None
        named = {column: name for column, label in enumerate(labels) if (name := _name(label))}
        others = [label for column, label in enumerate(labels) if label and column not in named]
        if len(named) > 1 and _is_meant(sheet, index, {name for name, _ in named.values()}, others, options):
            return _checked(sheet, index, named, others, options)
    return None


def _across(others: list[str]) -> str | None:
    if sum(parse_year(label) is not None for label in others) > 1:
        return "years"
    bare = [
        re.sub(r"(?i)^(asfr|rate|births|[axf])[_ ]?(?=\d)", "", label).replace("_", "-") for label in others
    ]
    return "ages" if sum((parse_age(label) or (0, 0))[0] >= 10 for label in bare) > 2 else None


def _is_meant(sheet: Sheet, index: int, names: set[str], others: list[str], options: TableOptions) -> bool:
    if options.reader == "own":
        return True
    title = fold("".join(cell for row in sheet.rows[:index] for cell in row))
    english = "population" in map(fold, sheet.rows[index])
    if _across(others) and "population" in names and names & {"year", "age"}:
        return english or not title  # under a title, it is a printed table like e-Stat's
    if english or "exposure" in names or {"births", "women"} <= names:
        return len(names) > 2 or bool(names & VALUES.keys())
    if _OFFICIAL.search(title):
        return False
    located = "population" in names or options.population is not None
    values = bool(names & VALUES.keys())
    return (located and values and bool(names & {"year", "age"})) or (
        {"year", "age"} <= names and (values or located)
    )


def _checked(
    sheet: Sheet,
    index: int,
    named: dict[int, tuple[str, float | None]],
    others: list[str],
    options: TableOptions,
) -> Columns:
    if {"method", "variant"} & set(map(fold, others)) and "projected_women" not in dict(named.values()):
        raise Unused("a table of projections, with a method or variant column; own data are observations")
    if sheet.fault:
        raise Refused(sheet.fault)
    at: dict[str, int] = {}
    for column, (name, _) in named.items():
        if at.setdefault(name, column) != column:
            first, second = sheet.rows[index][at[name]], sheet.rows[index][column]
            raise Refused(f"{sheet.place(index)}: both {first!r} and {second!r} give the {name}; keep one")
    found = ", ".join(cell for cell in sheet.rows[index] if cell)[:200]

    def refuse(cause: str) -> Refused:
        return Refused(f"{sheet.place(index)}: {cause}. Its columns are {found}")

    if across := _across(others):
        raise refuse(
            f"{across} run across the table; give one row to each year and age, in columns year and age"
        )
    if "population" not in at and options.population is None:
        raise refuse("there is no population column; add one with the country's or region's name in each row")
    if "year" not in at and options.year is None:
        raise refuse("there is no year column")
    if not at.keys() & VALUES.keys():
        raise refuse("there is no column of figures; it needs births and exposure, or rate")
    if "age" not in at and (
        needing := sorted(at.keys() & {"exposure", "rate", "projected_women", "death_rate"})
    ):
        raise refuse(f"there is no age column, which {needing[0]} needs")
    if at.keys() & VALUES.keys() == {"exposure"} and others:
        raise refuse("there is exposure but no births column")
    if "births" in at and fold(sheet.rows[index][at["births"]]) in _OF_ANYTHING and "series" not in at:
        raise refuse("it doesn't say what is counted; name the column births, or add a series column")
    if "marital_status" in at and at.keys() & VALUES.keys() != {"women"}:
        raise refuse("marital_status goes with a women column and no other figures")
    units = {name: unit for name, unit in named.values() if unit is not None and name in VALUES}
    for name, unit in units.items():
        if (unit < 1) != name.endswith("rate") and unit != 1:
            raise refuse(f"the unit of {sheet.rows[index][at[name]]!r} doesn't suit {name}")
    return Columns(index, at, units, [label for label in others if fold(label) not in _NOT_READ])
