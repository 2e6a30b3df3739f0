"""An export as one Excel workbook."""

import io
import math
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook

from shussho.reports.exports.tables import LONG, Export, in_language
from shussho.reports.files import write_file
from shussho.reports.language import Language

MOST_ROWS = 1_048_576 - 2
_LONGEST_TEXT = 32_767
_WIDTHS = {"key": 36, "value": 24, "file": 40, "step": 24, "basis": 18, "births_basis": 18, "method": 15}
_PROSE = ("note", "source", "description", "citation", "message")


class TooLarge(ValueError):
    """A table has more rows than a sheet."""


def write_workbook(export: Export, path: Path, say: Language) -> None:
    """Cells hold unrounded numbers. Text is always written as text, never as a formula or a link."""
    tables = {name: rows for name, rows in export.tables.items() if name not in LONG}
    for name, rows in tables.items():
        if len(rows) > MOST_ROWS:
            raise TooLarge(f"{name} has {len(rows):,} rows, more than an Excel sheet holds.")
    labels = [export.release.describe(say)]
    labels += [say("label.what_if", options=export.release.what_if)] if export.release.what_if else []
    if export.simulated:
        labels.append(say("export.simulated", codes=say.join(sorted(export.simulated))))
    data = io.BytesIO()
    with Workbook(data, {"constant_memory": True}) as book:
        book.set_properties({"title": export.stem, "comments": " / ".join(labels)})
        about = book.add_worksheet(say("sheet.about"))
        about.set_column(0, 0, 28, book.add_format({"bold": True, "valign": "top"}))
        about.set_column(1, 1, 110, book.add_format({"text_wrap": True, "valign": "top"}))
        for row, texts in enumerate(export.about(say)):
            for column, text in enumerate(texts):
                about.write_string(row, column, _plain(text))
        for name, rows in tables.items():
            _sheet(book, name, rows, " / ".join(labels), say)
    write_file(path, data.getvalue())


def _sheet(book: Any, name: str, rows: pd.DataFrame, label: str, say: Language) -> None:
    """The first row names the release, the second the columns."""
    sheet, shown = book.add_worksheet(say(f"sheet.{name}")), in_language(rows, say)
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    sheet.write_string(0, 0, _plain(label), book.add_format({"font_color": "#A84A00"}))
    for i, (column, title) in enumerate(zip(rows.columns, shown.columns, strict=True)):
        form = book.add_format({"num_format": _number_format(name, column, rows[column])})
        sheet.set_column(i, i, 70 if column in _PROSE else _WIDTHS.get(column, 13), form)
        if title.isdigit():
            sheet.write_number(1, i, int(title), heading)
        else:
            sheet.write_string(1, i, title, heading)
    for row, values in enumerate(shown.astype(object).to_numpy().tolist(), 2):
        for i, value in enumerate(values):
            if isinstance(value, str):
                sheet.write_string(row, i, _plain(value))
            elif isinstance(value, bool):
                sheet.write_boolean(row, i, value)
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(row, i, value)
    sheet.freeze_panes(2, list(rows.columns).index("age") + 1 if "age" in rows else 0)
    sheet.autofilter(1, 0, len(rows) + 1, len(rows.columns) - 1)


def _plain(text: str) -> str:
    """XlsxWriter copies ``<r>…</r>`` into the file as markup; a trailing space keeps it text."""
    text = text[:_LONGEST_TEXT]
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _number_format(table: str, column: str, values: pd.Series) -> str:
    if not pd.api.types.is_float_dtype(values):
        return "General"
    if table in ("births", "women_by_age") or column.startswith("births"):
        return "#,##0"
    return "0.00000" if table.endswith("_by_age") else "0.000"
