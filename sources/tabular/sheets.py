"""CSV, TSV, xlsx and xls files as grids of text."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from shussho.sources.source import Refused
from shussho.sources.tabular.text import decode_text, is_binary

MAX_ROWS = 2_000_000
MAX_CELLS = 30_000_000
MAX_XLSX_BYTES = 400_000_000
"""What a workbook may expand to."""

_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PADDING = " \t\n\u3000\xa0\u200b\ufeff"


class Stored(str):
    """A number that a workbook stored as one: its point is a decimal point in every locale."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid of trimmed text. Blank rows are left out, and all rows have one length."""

    name: str
    """Empty for a text file."""
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file or row in the worksheet, from 1."""
    separator: str = ""
    fault: str | None = None
    """Damage, for which whoever recognises the table must refuse it."""

    def place(self, row: int, column: int | None = None) -> str:
        """Where ``rows[row][column]`` stands, for a message."""
        where = f"sheet {self.name!r}, row {self.lines[row]}" if self.name else f"line {self.lines[row]}"
        return where if column is None else f"{where}, column {_letters(column)}"


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@lru_cache(maxsize=1)
def read_sheets(data: bytes) -> tuple[Sheet, ...]:
    """The file's sheets, or none if it is no table. All sources share them: don't change them."""
    if data.startswith(b"PK\x03\x04"):
        return _workbook(_xlsx(data)) if b"xl/workbook.xml" in data or b"xl/worksheets/" in data else ()
    if data.startswith(_OLE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise Refused("the workbook has a password; save a copy without one")
        return _workbook(_xls(data)) if "ook".encode("utf-16-le") in data else ()
    if is_binary(data) or data.startswith(b"%PDF") or not re.search(rb"[,;\t|]", data[:100_000]):
        return ()
    text = decode_text(data)
    return () if re.match(r'\s*(<[!?a-zA-Z]|\[?\s*\{\s*")', text) else (_delimited(text),)


def _delimited(text: str) -> Sheet:
    if text.count("\n") > MAX_ROWS:
        raise Refused(f"it has more than {MAX_ROWS:,} rows; split it")
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = _separator(text)
    if text.count(separator) > MAX_CELLS:
        raise Refused(f"it has more than {MAX_CELLS:,} cells; split it")
    # A line of our own follows the text: if it doesn't come back alone, a quotation mark swallowed it.
    reader = csv.reader(io.StringIO(text + "\nend"), delimiter=separator, skipinitialspace=True)
    rows, lines, line, fault = [], [], 1, None
    try:
        for row in reader:
            if any(cells := [cell.strip(_PADDING) for cell in row]):
                rows.append(cells)
                lines.append(line)
            line = reader.line_num + 1
        line = lines.pop()
        closed = rows.pop() == ["end"]
    except csv.Error:
        closed = False
    if not closed:
        fault = f"line {line}: a quotation mark is never closed; the file may be cut off"
    elif not text.endswith("\n") and _ends_short(rows):
        fault = f"line {lines[-1]}: the last row is incomplete; the file is cut off"
    if re.search(r"""(?:="|'\d)""", text):
        rows = [[_unguard(cell) for cell in row] for row in rows]
    return _sheet("", rows, lines, separator, fault)


def _ends_short(rows: list[list[str]]) -> bool:
    if len(rows) < 3 or not 1 < len(rows[-1]) < len(rows[-2]) == len(rows[-3]):
        return False
    return any(cell[:1].isdigit() for cell in rows[-1])


def _unguard(cell: str) -> str:
    """Undo ``="15-19"`` and ``'15-19``, which people write to keep Excel from changing a value."""
    guarded = re.fullmatch(r"""="(.*)"|'(\d[^']*)""", cell)
    return cell if guarded is None else guarded[1] or guarded[2] or ""


def _separator(text: str) -> str:
    """Commas also stand inside numbers, so another separator wins if it is on about as many lines."""
    sample = re.sub(r'"[^"]*"', "quoted", text[:300_000]).split("\n")[:300]
    lines = {mark: sum(mark in line.strip() for line in sample) for mark in "\t;|,"}
    other = max("\t;|", key=lines.__getitem__)
    return other if lines[other] > 0.6 * lines[","] else ","


def _sheet(
    name: str, rows: list[list[str]], lines: list[int], separator: str = "", fault: str | None = None
) -> Sheet:
    width = max(map(len, rows), default=0)
    if width * len(rows) > MAX_CELLS:
        raise Refused(f"it has more than {MAX_CELLS:,} cells; split it")
    for row in rows:
        row.extend([""] * (width - len(row)))
    return Sheet(name, rows, lines, separator, fault)


_Worksheets = Iterator[tuple[str, Iterable[Iterable[Any]]]]


def _workbook(worksheets: _Worksheets) -> tuple[Sheet, ...]:
    sheets, size = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we don't read
            for name, values in worksheets:
                rows, lines = [], []
                for line, row in enumerate(values, 1):
                    cells = [_text(value) for value in row]
                    size += len(cells)
                    if line > MAX_ROWS or size > MAX_CELLS:
                        raise Refused(f"it has more than {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; split it")
                    while cells and not cells[-1]:
                        cells.pop()
                    if cells:
                        rows.append(cells)
                        lines.append(line)
                if rows:
                    sheets.append(_sheet(name, rows, lines))
    except Refused:
        raise
    except Exception as error:  # both libraries raise errors of many kinds on a damaged file
        raise Refused(f"the workbook is damaged or cut off ({error})") from error
    return tuple(sheets)


def _xlsx(data: bytes) -> _Worksheets:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        if sum(member.file_size for member in archive.infolist()) > MAX_XLSX_BYTES:
            raise Refused(f"the workbook expands to more than {MAX_XLSX_BYTES // 10**6} MB; save it as CSV")
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers record a wrong extent
        yield sheet.title, sheet.iter_rows(values_only=True)


def _xls(data: bytes) -> _Worksheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows())


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    return str(value).strip(_PADDING)
