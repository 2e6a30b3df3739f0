"""Tables as people save them: bytes to grids of text, and labels and numbers to values.

This folder is no source. The readers of CSV and Excel files build on it.
"""

from shussho.sources.tabular.header import Header, find_header
from shussho.sources.tabular.labels import fold, parse_age, parse_month, parse_order, parse_year
from shussho.sources.tabular.numbers import Numbers, parse_numbers
from shussho.sources.tabular.sheets import Sheet, read_sheets
from shussho.sources.tabular.text import decode_text

__all__ = [
    "Header",
    "Numbers",
    "Sheet",
    "decode_text",
    "find_header",
    "fold",
    "parse_age",
    "parse_month",
    "parse_numbers",
    "parse_order",
    "parse_year",
    "read_sheets",
]
