"""What commands share: options, progress and tables of text."""

import os
import shutil
import sys
import time
import unicodedata
from collections.abc import Sequence
from typing import Any

import click

home_option = click.option(
    "--home",
    type=click.Path(file_okay=False),
    metavar="DIR",
    help="The home folder. Default: SHUSSHO_HOME, else ./shussho_home.",
)
_LOG_SECONDS = 5


def program() -> str:
    """How the user starts us, for the commands that we suggest."""
    return os.environ.get("SHUSSHO_COMMAND", "shussho")


class Progress:
    """On a terminal, one line that is rewritten. In a log, a line every few seconds. ``""`` clears it."""

    def __init__(self) -> None:
        self._last = -float(_LOG_SECONDS)

    def __call__(self, message: str) -> None:
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns - 1
            click.echo(f"\r{message[:width]:<{width}}\r", err=True, nl=False)
        elif message and (time.monotonic() - self._last >= _LOG_SECONDS or not message.endswith(")")):
            click.echo(message, err=True)
            self._last = time.monotonic()


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}" if abs(value) < 1e5 else f"{value:.0f}"
    text = "NULL" if value is None else str(value)
    return "".join(letter if letter.isprintable() or letter == "\u3000" else " " for letter in text)


def format_table(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Aligned columns, numbers to the right."""
    cells = [list(columns), *([_cell(value) for value in row] for row in rows)]
    widths = [max(_width(line[i]) for line in cells) for i in range(len(columns))]
    numeric = [any(isinstance(row[i], int | float) for row in rows) for i in range(len(columns))]
    cells.insert(1, ["-" * width for width in widths])

    def padded(text: str, width: int, right: bool) -> str:
        space = " " * (width - _width(text))
        return space + text if right else text + space

    return "\n".join("  ".join(map(padded, line, widths, numeric)).rstrip() for line in cells)
