"""Download what is configured and has changed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from shussho.pipeline.source_settings import SourcesSettings


@dataclass(frozen=True)
class PullOutcome:
    source: str
    ok: bool
    message: str


def pull(home: Path, sources: SourcesSettings, deliver: Callable[[str, bytes], None]) -> list[PullOutcome]:
    """Hand each changed file to ``deliver(name, data)``; one outcome for each configured publisher."""
    return [PullOutcome(name, False, "there is no client for it") for name in sources.configured()]
