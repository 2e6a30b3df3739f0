"""Real kills, a real lack of space, and two real refreshes at once.

SHUSSHO_KILLS=50 runs the long version of the first test.
"""

import os
import random
import shutil
import time

import duckdb
import pytest

from tests.homes import assert_same_numbers, query, refresh, value, write_files
from tests.samples import edition
from tests.system.processes import SHUSSHO, run, started, wait_for

pytestmark = pytest.mark.system
SVD = {"only": ["hazard_svd"]}


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """Homes before and after a new year, and that year's files."""
    folder = tmp_path_factory.mktemp("years")
    refresh(folder / "before", write_files(folder / "old", edition(2010)), **SVD)
    shutil.copytree(folder / "before", folder / "after")
    refresh(folder / "after", write_files(folder / "new", edition(2011)), **SVD)
    return folder


def command(years, home):
    return [*SHUSSHO, "refresh", years / "new", "--only", "hazard_svd", "--home", home]


def assert_whole(home, years):
    """Plain DuckDB opens the warehouse, and it is exactly one release or the other."""
    with duckdb.connect(str(home / "warehouse.duckdb"), read_only=True) as connection:
        [(release,)] = connection.sql("SELECT max(release) FROM lineage.releases").fetchall()
    assert_same_numbers(home, years / ("before" if release == 1 else "after"))


def assert_mended(home, years):
    assert_same_numbers(home, years / "after")
    assert query(home, "FROM lineage.releases")["release"].tolist() == [1, 2]
    assert value(home, "SELECT count(DISTINCT release) FROM history.rates") == 2


def test_kills_at_random_moments_lose_nothing(years, tmp_path):
    """Each kill comes at a random delay after a stage starts, so that the short stages are hit too."""
    stages = {
        "refresh.lock": 3.0,
        "dagster.partial": 0.5,
        "archive/files/*": 0.01,
        "cache/parsed/*": 1.0,
        "cache/results/observed/*/*": 1.0,
        "releases/next.partial": 0.1,
        "warehouse.partial": 1.0,
        "releases/next.partial/projection.rates.parquet": 0.3,
        "releases/0002": 0.02,
    }
    chance, kills = random.Random(8), int(os.environ.get("SHUSSHO_KILLS", "4"))
    order = chance.sample(sorted(stages), len(stages))
    for kill in range(kills):
        home, stage = shutil.copytree(years / "before", tmp_path / f"home{kill}"), order[kill % len(order)]
        (home / "refresh.lock").unlink(missing_ok=True)
        there = set(home.glob(stage))
        with started(command(years, home), tmp_path / "killed.log") as process:
            while set(home.glob(stage)) == there and process.poll() is None:
                time.sleep(0.005)
            time.sleep(chance.uniform(0, stages[stage]))
            assert process.poll() is None, f"the refresh ended before the kill at {stage}"
        assert_whole(home, years)
        done = run(command(years, home))
        assert done.returncode == 0, done.stderr
        assert_mended(home, years)
        assert not list(home.glob("*.partial"))
        shutil.rmtree(home)


def test_two_refreshes_at_once_make_one_release(years, tmp_path):
    home = shutil.copytree(years / "before", tmp_path / "home")
    with (
        started(command(years, home), tmp_path / "a.log") as a,
        started(command(years, home), tmp_path / "b.log") as b,
    ):
        wait_for(lambda: a.poll() is not None and b.poll() is not None, 300, "both refreshes")
    assert (a.returncode, b.returncode) == (0, 0)
    assert "waiting for it" in (tmp_path / "a.log").read_text() + (tmp_path / "b.log").read_text()
    assert_mended(home, years)


def test_a_full_disk_gives_one_message_and_loses_nothing(years, tmp_path):
    import resource

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_500_000, 1_500_000))

    home = shutil.copytree(years / "before", tmp_path / "home")
    done = run(command(years, home), preexec_fn=little_room)
    assert (done.returncode, "Error: " in done.stderr, "Traceback" in done.stderr) == (1, True, False), (
        done.stderr
    )
    assert_same_numbers(home, years / "before")
    assert run(command(years, home)).returncode == 0
    assert_mended(home, years)
