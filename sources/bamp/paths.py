"""Paths in an ini file, which was often written on another machine."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath


def _here(written: str, folder: Path) -> Path | None:
    """The path on this machine, or None if it names a drive that isn't here."""
    windows = PureWindowsPath(written.replace("¥", "\\"))
    if windows.drive and not (os.name == "nt" and windows.root and Path(windows.anchor).exists()):
        return None
    return folder / windows.as_posix() if os.name == "nt" or written[:1] != "\\" else None


def _parts(written: str) -> tuple[str, ...]:
    windows = PureWindowsPath(written.replace("¥", "\\"))
    return windows.parts[1:] if windows.anchor else windows.parts


def _ignoring_case(folder: Path, parts: Sequence[str]) -> Path | None:
    for part in parts:
        if not (folder / part).exists():
            entries = folder.iterdir() if folder.is_dir() else ()
            matches = [entry.name for entry in entries if entry.name.casefold() == part.casefold()]
            if len(matches) != 1:
                return None
            part = matches[0]
        folder = folder / part
    return folder if folder.is_file() else None


def find_input(written: str, folder: Path) -> Path | None:
    """The file as written, else the longest end of its path that exists under the ini's ``folder``."""
    if (path := _here(written, folder)) and path.is_file():
        return path
    parts = _parts(written)
    ends = (_ignoring_case(folder, parts[start:]) for start in range(len(parts)))
    return next((path for path in ends if path), None)


def place_output(written: str, folder: Path) -> Path:
    """The path as written. On a drive that isn't here, its last part goes under the ini's ``folder``."""
    return _here(written, folder) or folder.joinpath(*_parts(written)[-1:])
