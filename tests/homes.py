"""Refreshing and querying homes in tests."""

from pathlib import Path

from shussho.pipeline.home import Home
from shussho.pipeline.refresh import Refresh
from shussho.pipeline.settings import Options
from shussho.sql.warehouse import connect


def refresh(home, *paths, allow_problems=False, **options):
    """A refresh in this process, without Dagster. The options are those of ``Options``."""
    options = {"offline": True, "workers": 1, **options}
    done = Refresh(Home.open(home), Options(**options), [Path(path) for path in paths]).run()
    assert allow_problems or not done.problems(), (done.problems(), done.engine.ledger.tracebacks)
    return done


def query(home, sql, *parameters):
    """The result as a DataFrame."""
    with connect(Home.find(home).warehouse) as connection:
        return connection.execute(sql, list(parameters)).df()


def value(home, sql, *parameters):
    """The one value that a query gives."""
    [[found]] = query(home, sql, *parameters).to_numpy()
    return found


def write_files(folder, files):
    """Write ``{name: bytes or text}`` into a folder, and give the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return folder
