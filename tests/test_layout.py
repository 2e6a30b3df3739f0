"""The parts import each other in one direction only, and the command line starts without the heavy ones."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "models": set(),
    "sources": {"models"},
    "sql": set(),
    "reports": {"sql"},
    "pipeline": {"models", "sources", "sql"},
    "assets": {"models", "sources", "sql", "reports", "pipeline"},
}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_what_it_may(part):
    text = "\n".join(file.read_text(encoding="utf-8") for file in (ROOT / part).rglob("*.py"))
    assert set(re.findall(r"^\s*(?:from|import) shussho\.(\w+)", text, re.MULTILINE)) <= {
        part,
        *MAY_IMPORT[part],
    }
    assert part == "assets" or not re.search(r"^\s*(from|import) dagster", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        (
            "from shussho.orchestration.cli import run; run(['--help'])",
            {"pandas", "numpy", "dagster", "duckdb"},
        ),
        (
            "import shussho.orchestration.launch as launch; launch.all_assets()",
            {"great_expectations", "matplotlib", "numba", "statsmodels", "scipy.stats"},
        ),
    ],
)
def test_heavy_libraries_wait_until_they_are_needed(code, unwanted):
    script = f"{code}\nimport sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True)
    assert unwanted.isdisjoint(loaded.stdout.splitlines()[-1].split())
