"""All the real files with every model, backtest and report; then one population's new years."""

import tempfile

from benchmarks._measure import DATA, measure


def main() -> None:
    newest = DATA / "hfd" / "korea-2025-01-21"
    folders = [
        path for path in sorted([*DATA.iterdir(), *DATA.glob("hfd/*")]) if path not in (newest, DATA / "hfd")
    ]
    with tempfile.TemporaryDirectory() as home:
        cold = measure("all real files but Korea's newest, from cold", "refresh", *folders, "--home", home)
        later = measure("Korea's newest edition", "refresh", newest, "--home", home)
        measure("refresh with nothing new", "refresh", "--home", home)
    print(f"One population's new years cost {later.seconds / cold.seconds:.1%} of the cold run.")
