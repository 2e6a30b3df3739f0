"""Runs the benchmarks named, or all of them, each in a process of its own."""

import pkgutil
import subprocess
import sys
from pathlib import Path

NAMES = sorted(
    module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name[0] != "_"
)


def main(names: list[str]) -> int:
    if unknown := sorted(set(names) - set(NAMES)):
        sys.exit(f"There is no benchmark {unknown[0]}. There are: {', '.join(NAMES)}.")
    status = 0
    for name in names or NAMES:
        print(f"\n== {name}", flush=True)
        status |= subprocess.call([sys.executable, "-c", f"from benchmarks.{name} import main; main()"])
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
