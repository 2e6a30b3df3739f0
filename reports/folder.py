"""A folder of reports, kept up to date: only a population whose results changed is drawn again."""

from __future__ import annotations

import hashlib
import json
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from shussho.reports.files import file_stems, write_file
from shussho.reports.index import full_name, render_index
from shussho.reports.language import LANGUAGES, Language
from shussho.reports.page import Page, PageTask, render
from shussho.reports.release import Stamp
from shussho.reports.results import Results
from shussho.sql.warehouse import Connection

Outcome = Page | str
"""A page, or the traceback of its failure."""
Mapper = Callable[
    [Callable[[PageTask], Outcome], Iterable[PageTask], int], Iterator[tuple[PageTask, Outcome | None]]
]

_RECORD = "reports.json"
_PICTURED = 3
"""How many of the populations that are drawn also get pictures."""
_STATES = """
SELECT population, md5(concat(nation, simulated, string_agg(part, '|' ORDER BY part)))
FROM lineage.populations LEFT JOIN (
    SELECT population, concat(step, result_key) AS part FROM lineage.results
    UNION ALL SELECT population, concat(step, message) FROM lineage.warnings
    UNION ALL SELECT population, concat(step, status, reason) FROM lineage.missing
) USING (population)
GROUP BY population, nation, simulated
"""


@dataclass
class Written:
    indexes: list[Path] = field(default_factory=list)
    drawn: list[Path] = field(default_factory=list)
    kept: int = 0
    pictures: dict[str, dict[str, bytes]] = field(default_factory=dict)
    """PNG files by population and chart."""
    failed: dict[str, str] = field(default_factory=dict)
    """Tracebacks by population."""

    def summary(self) -> str:
        places = " and ".join(map(str, self.indexes))
        return f"Reports: {len(self.drawn)} drawn, {self.kept} unchanged. Open {places}"

    def failures(self, log: Path) -> str:
        """Append the tracebacks to the log, and say what failed."""
        with log.open("a", encoding="utf-8") as file:
            file.writelines(f"report {code}\n{text}\n" for code, text in self.failed.items())
        causes = (f"{code} ({text.strip().splitlines()[-1]})" for code, text in self.failed.items())
        return f"No report could be made for {', '.join(causes)}. The details are in {log}."


def _in_process(function: Callable[[PageTask], Outcome], tasks: Iterable[PageTask], total: int) -> Any:
    return ((task, function(task)) for task in tasks)


def _attempt(task: PageTask) -> Outcome:
    try:
        return render(task)
    except Exception:  # One population's fault must not cost the others their reports.
        return traceback.format_exc()


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _code_version() -> str:
    files = sorted(Path(__file__).parent.rglob("*"))
    return _digest(*(file.read_bytes() for file in files if file.suffix in (".py", ".toml", ".html", ".css")))


class ReportFolder:
    """``reports.json`` in the folder records what each page was made from."""

    def __init__(self, root: Path, names: Mapping[str, Mapping[str, str]]) -> None:
        """``names`` are the populations' names by language and code."""
        self.root, self._names = root, names
        self._record: dict[str, Any] = {}
        try:
            stored = json.loads((root / _RECORD).read_bytes())
            self._record = {
                language: {
                    "index": own["index"],
                    "pages": {code: (*page,) for code, page in own["pages"].items()},
                }
                for language, own in stored.items()
                if language in LANGUAGES and all(len(page) == 2 for page in own["pages"].values())
            }
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            pass  # Everything is drawn again.

    def languages(self) -> list[str]:
        """English, and any other language whose index is in the folder."""
        return [code for code in LANGUAGES if code == "en" or self._path("index", code).exists()]

    def exists(self) -> bool:
        return any(self._path("index", code).exists() for code in LANGUAGES)

    def populations(self) -> list[str]:
        """Those that have been drawn."""
        return sorted({code for own in self._record.values() for code in own["pages"]})

    def update(
        self,
        connection: Connection,
        populations: Sequence[str],
        languages: Sequence[str],
        mapper: Mapper = _in_process,
        progress: Callable[[str], None] = lambda message: None,
        pictures: tuple[str, ...] = (),
        restamp: bool = False,
    ) -> Written:
        """Bring these reports and the index up to date.

        A report keeps the number of the release that it was drawn for, unless ``restamp``.
        """
        release, version, written = Stamp.read(connection), _code_version(), Written()
        found = connection.execute(_STATES).fetchall()
        states = {code: _digest(state, release.what_if, version) for code, state in found}
        stems = file_stems(states)
        for language in languages:
            self._record.setdefault(language, {"index": None, "pages": {}})

        def is_current(code: str, language: str) -> bool:
            state, number = self._record[language]["pages"].get(code, (None, None))
            stamped = number == release.number and not release.name if restamp else True
            return state == states[code] and stamped and self._path(stems[code], language).exists()

        wanted = [(code, language) for code in populations if code in states for language in languages]
        due = [pair for pair in wanted if not is_current(*pair)]
        written.kept = len(wanted) - len(due)
        tasks = self._tasks(connection, due, pictures)
        for done, (task, page) in enumerate(mapper(_attempt, tasks, len(due)) if due else (), 1):
            progress(f"Drawing reports ({done} of {len(due)})")
            code = task.results.population
            if not isinstance(page, Page):
                written.failed[code] = page or "Its worker was killed."
                continue
            written.drawn.append(self._path(stems[code], task.language))
            write_file(written.drawn[-1], page.html.encode())
            self._record[task.language]["pages"][code] = (states[code], release.number)
            self._save()
            if page.pictures:
                written.pictures[code] = page.pictures
        for language in languages:
            written.indexes.append(self._index(connection, language, states, stems, (release, version)))
        return written

    def _tasks(
        self, connection: Connection, due: list[tuple[str, str]], pictures: tuple[str, ...]
    ) -> Iterator[PageTask]:
        pictured = [pair for pair in due if pair[1] == "en"][:_PICTURED]
        results = None
        for code, language in due:
            if results is None or results.population != code:
                results = Results.read(connection, code)
            name = full_name(code, self._names.get(language, {}), Language(language))
            yield PageTask(results, language, name, pictures if (code, language) in pictured else ())

    def _index(
        self,
        connection: Connection,
        language: str,
        states: dict[str, str],
        stems: dict[str, str],
        made: object,
    ) -> Path:
        record, path = self._record[language], self._path("index", language)
        links = {
            code: {"file": file.name, "release": number, "current": state == states[code]}
            for code, (state, number) in sorted(record["pages"].items())
            if code in states and (file := self._path(stems[code], language)).exists()
        }
        state = _digest(made, links, sorted(states.items()))
        if record["index"] != state or not path.exists():
            html = render_index(connection, Language(language), self._names.get(language, {}), links)
            write_file(path, html.encode())
            record["index"] = state
            self._save()
        return path

    def _path(self, stem: str, language: str) -> Path:
        return self.root / (f"{stem}.html" if language == "en" else f"{stem}.{language}.html")

    def _save(self) -> None:
        write_file(self.root / _RECORD, json.dumps(self._record).encode())
