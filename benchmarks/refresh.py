"""The commands that users wait for. The baseline of each incremental refresh is the cold one above it."""

import tempfile
from pathlib import Path

from benchmarks._measure import DATA, measure


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        demo, japan = ("--home", Path(scratch) / "demo"), ("--home", Path(scratch) / "japan")
        measure("--help", "--help")
        measure("demo, from cold", "demo", *demo)
        measure("refresh with nothing new", "refresh", *demo)
        measure("sql", "sql", "SELECT count(*) FROM projection.rates", *demo)
        folders = [*sorted(DATA.glob("hfd/japan-*")), DATA / "hfd" / "all-2014-09-25"]
        folders += [DATA / name for name in ("jmd", "hmd", "estat", "marital", "official")]
        measure("everything for Japan, from cold", "refresh", *folders, "--population", "JPN", *japan)
        measure("refresh with nothing new", "refresh", "--population", "JPN", *japan)
