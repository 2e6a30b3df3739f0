"""The commands that users wait for. The baseline of each incremental refresh is the cold one above it."""

import statistics
import tempfile
from pathlib import Path

from benchmarks._measure import DATA, measure


def nothing_new(*args: object) -> None:
    """A short run varies too much for one to tell."""
    runs = [measure("refresh with nothing new", "refresh", *args).seconds for _ in range(7)]
    print(f"  median {statistics.median(runs):.1f} s, from {min(runs):.1f} to {max(runs):.1f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        demo, japan = ("--home", Path(scratch) / "demo"), ("--home", Path(scratch) / "japan")
        measure("--help", "--help")
        measure("demo, from cold", "demo", *demo)
        nothing_new(*demo)
        measure("sql", "sql", "SELECT count(*) FROM projection.rates", *demo)
        folders = [*sorted(DATA.glob("hfd/japan-*")), DATA / "hfd" / "all-2014-09-25"]
        folders += [DATA / name for name in ("jmd", "hmd", "estat", "marital", "official")]
        measure("everything for Japan, from cold", "refresh", *folders, "--population", "JPN", *japan)
        nothing_new("--population", "JPN", *japan)
