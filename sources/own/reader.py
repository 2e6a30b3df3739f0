"""From the rows of an own-data file to cells."""

import re

import pandas as pd

from shussho.sources.cells import CENSUS_MONTH, KEY, LAST_ORDER, NONE, OPEN, make_cells
from shussho.sources.own.columns import VALUES, Columns, find_columns
from shussho.sources.own.rows import read_rows
from shussho.sources.source import Document, Reading, Refused
from shussho.sources.tabular import Sheet, fold, read_sheets
from shussho.sources.tabular.numbers import is_number
from shussho.sources.tabular.options import table_options

DOUBTFUL_TFR = 3.5
"""Rates that are really sums over five ages give five times the TFR, and no country's has been under 0.7."""

_FOREIGN = "foreign_mother_births"
_EVENTS = ("births", "marriages", "first_marriages")
_ROW = ["population", "year", "month", "age", "age_span", "birth_order", "series", "basis", "sex"]


def read(document: Document) -> Reading | None:
    sheets = read_sheets(document.data)
    if not sheets:
        return None
    options = table_options(document.options)
    if options.reader == "e-Stat":
        return None
    sheets = options.choose(sheets)
    found = {sheet: columns for sheet in sheets if (columns := find_columns(sheet, options))}
    if not found:
        if options.reader == "own":
            raise Refused("no row names its columns: population, year, age, and births and exposure or rate")
        return None
    parts, warnings = [], []
    for sheet, columns in found.items():
        rows = read_rows(sheet, columns, options)
        _check_rows(sheet, columns, rows)
        warnings += _warnings(sheet, columns, rows)
        parts.append(_cells(sheet, rows.assign(series=rows["series"].mask(_of_foreigners(rows), _FOREIGN))))
    warnings += [
        f"sheet {sheet.name!r} has no own-data header, and was not read"
        for sheet in sheets
        if sheet not in found and len(sheet.rows) > 5 and len(sheet.rows[0]) > 2
    ]
    cells = _with_both_sexes(_distinct(parts, list(found)))
    if cells.empty:
        raise Refused(
            "all of its figures are empty; if they are formulas, open it in Excel and save it again"
        )
    values = dict.fromkeys(name for columns in found.values() for name in columns.at if name in VALUES)
    return Reading(
        publisher="own",
        kind="own data: " + ", ".join(name.replace("_", " ") for name in values),
        cells=cells,
        citation="The user's own data.",
        warnings=tuple(f"{warning}." for warning in warnings),
        simulated=any(re.fullmatch(r"DEMO(-\d+)?", name) for name in cells["population"].unique()),
    )


def _check_rows(sheet: Sheet, columns: Columns, rows: pd.DataFrame) -> None:
    key = [*_ROW, "marital_status", "projection"]
    first = rows.groupby(key, sort=False)["row"].transform("first")
    for again, before in zip(rows["row"][first != rows["row"]], first[first != rows["row"]], strict=True):
        hint = f"; the column {columns.ignored[0]!r} is not one that is read" if columns.ignored else ""
        raise Refused(
            f"{sheet.place(again)} is a duplicate of {sheet.place(before)}: "
            f"they have the same {', '.join(name for name in key if name in columns.at)}{hint}"
        )
    names, times = rows["population"], len(rows.drop_duplicates(["year", "age"]))
    if times > 2 and names.nunique() > times / 2 and _are_counts(rows):
        raise Refused(
            f"{sheet.place(rows['row'].iloc[0])}: the population column holds numbers of people; it is for "
            "the country's or region's name, and women go in a column named exposure"
        )
    aged = rows[rows["age"] >= 0].sort_values(["age", "age_span"], kind="stable")
    if aged["age"].nunique() > 2 and (aged["age"] % 5 == 0).all() and (aged["age_span"] <= 1).all():
        raise Refused(
            f"{sheet.place(aged['row'].min())}: the ages go up in fives; write groups as ranges, like 15-19"
        )
    years = [aged[name] for name in key if name not in ("age", "age_span")]
    end = (aged["age"] + aged["age_span"]).mask(aged["age_span"] == OPEN, 1000)
    overlaps = aged["age"] < end.groupby(years).shift()
    for row, before in zip(aged["row"][overlaps], aged["row"].groupby(years).shift()[overlaps], strict=True):
        raise Refused(
            f"{sheet.place(row)}: its ages overlap those of {sheet.place(int(before))}; drop subtotals"
        )


def _are_counts(rows: pd.DataFrame) -> bool:
    """Whether the populations are numbers that each belong to about one year and age, as no code does."""
    if not all(map(is_number, rows["population"].unique())):
        return False
    return bool(rows.drop_duplicates(["population", "year", "age"]).groupby("population").size().mean() < 1.5)


def _of_foreigners(rows: pd.DataFrame) -> pd.Series:
    """Foreign women's births are a series of their own, so that they never stand for the population's."""
    has_births = rows.columns.isin(("births", "rate", "tfr")).any()
    return (rows["series"] == "births") & (rows["basis"] == "foreign_women") & has_births


def _cells(sheet: Sheet, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(line=[sheet.lines[row] for row in rows["row"]])
    if not rows.columns.isin(_EVENTS).any() and (rows["sex"] != "all").any():
        rows = rows[rows["sex"] == "female"]  # beside births, sex is the child's; otherwise the people's
    events = [name for name in _EVENTS if name in rows]
    # Beside events, women are their denominator, unless there is an exposure too.
    denominator = "exposure" if "exposure" in rows or not (events or "rate" in rows) else "women"
    parts = []
    for name in filter(rows.__contains__, VALUES):
        part = rows[[*_ROW, "line"]].assign(
            value=rows[name], precision=rows[f"{name}_precision"], category=""
        )
        if name in _EVENTS:
            parts.append(part.assign(measure="count", series=part["series"] if name == "births" else name))
        elif name in ("rate", "tfr"):
            series = events[0] if events and "births" not in events else part["series"]
            parts.append(part.assign(measure=name, series=series, sex=part["sex"] if events else "all"))
        elif name in ("net_migration", "death_rate"):
            parts.append(part.assign(measure=name, series="births", sex="female", birth_order="all"))
        elif name == denominator:
            part = part[(part["age"] >= 0) & (part["month"] == NONE)]
            part = part.assign(measure="exposure", sex="female", birth_order="all")
            parts += [part.assign(series=e) if e != "births" else part for e in events or ["births"]]
        else:
            month = part["month"].replace(NONE, CENSUS_MONTH)
            people = part.assign(series="births", sex="female", birth_order="all", month=month)
            if name == "projected_women":
                parts.append(people.assign(measure="projected_population", category=rows["projection"]))
            else:
                measure = (rows["marital_status"] == "").map({True: "population", False: "marital_status"})
                parts.append(people.assign(measure=measure, category=rows["marital_status"]))
    return _last_order(make_cells(pd.concat(parts)))


def _last_order(cells: pd.DataFrame) -> pd.DataFrame:
    """Fifth and later births are one order."""
    late = pd.to_numeric(cells["birth_order"].str.rstrip("+"), errors="coerce") >= LAST_ORDER
    if not late.any():
        return cells
    return make_cells(pd.concat([cells[~late], _summed(cells[late].assign(birth_order=f"{LAST_ORDER}+"))]))


def _summed(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.groupby(KEY, as_index=False).agg({"value": "sum", "precision": "max", "line": "min"})


def _distinct(parts: list[pd.DataFrame], sheets: list[Sheet]) -> pd.DataFrame:
    """Women are repeated in the row of each birth order, and must be the same in each."""
    cells = pd.concat([part.assign(sheet=i) for i, part in enumerate(parts)]).drop_duplicates([*KEY, "value"])
    cells = cells.sort_values([*KEY, "sheet", "line"])
    clashes = cells[cells.duplicated(KEY, keep=False)].head(2).to_dict("records")
    if clashes:
        first, second = (
            sheets[cell["sheet"]].place(sheets[cell["sheet"]].lines.index(cell["line"])) for cell in clashes
        )
        cell = clashes[0]
        advice = "; every birth order has all women as its exposure" if cell["measure"] == "exposure" else ""
        raise Refused(
            f"{first} and {second} give different figures, {cell['value']:g} and {clashes[1]['value']:g}, "
            f"for the same {cell['measure']} of {cell['population']} in {cell['year']}{advice}"
        )
    return make_cells(cells.drop(columns="sheet"))


def _with_both_sexes(cells: pd.DataFrame) -> pd.DataFrame:
    """Boys and girls are added up where the file doesn't."""
    sexed = cells[(cells["measure"] == "count") & (cells["sex"] != "all")].assign(sex="all")
    if sexed.empty:
        return cells
    sums = _summed(sexed[sexed.duplicated(KEY, keep=False)])
    return make_cells(pd.concat([cells, sums]).drop_duplicates(KEY))


def _warnings(sheet: Sheet, columns: Columns, rows: pd.DataFrame) -> list[str]:
    warnings = []
    if columns.ignored:
        warnings.append(f"{sheet.place(columns.row)}: columns not read: {', '.join(columns.ignored)[:200]}")
    empty = rows.loc[rows[[name for name in VALUES if name in rows]].isna().all(axis=1), "row"]
    if len(empty):
        warnings.append(f"{sheet.place(empty.iloc[0])}: {len(empty)} rows have no figure; empty is not zero")
    if len(foreign := rows.loc[_of_foreigners(rows), "row"]):
        warnings.append(
            f"{sheet.place(foreign.iloc[0])}: foreign women's births are read as the series {_FOREIGN}; "
            "to project them alone, give them a population name of their own and no basis"
        )
    names = rows.drop_duplicates("population")
    for _, alike in names.groupby(names["population"].map(fold)):
        if len(alike) > 1:
            first, second = alike["population"].iloc[:2]
            place = sheet.place(alike["row"].iloc[1])
            warnings.append(
                f"{place}: {first!r} and {second!r} are spelt differently, so they are two populations"
            )
    if "rate" in rows and "births" not in rows:
        groups = rows[(rows["age_span"] == 5) & (rows["series"] == "births") & (rows["birth_order"] == "all")]
        tfr = 5 * groups.groupby(["population", "year", "basis"])["rate"].transform("sum")
        if len(tfr) and (tfr > DOUBTFUL_TFR).all():
            warnings.append(
                f"{sheet.place(groups['row'].iloc[0])}: these rates give a TFR of {tfr.iloc[0]:.2f}. If each is "
                "already the sum over its five ages, as in 合計特殊出生率（内訳）, set rate_per = 5 in [[tables]]"
            )
    return warnings
