import shutil

import pytest

from tests.homes import refresh, write_files
from tests.reports.towns import NAMES, town


@pytest.fixture(scope="session")
def towns_original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("towns")
    files = {f"town{i}.csv": town(name, 2019) for i, name in enumerate(NAMES)}
    refresh(folder / "home", write_files(folder / "files", files), only=["observed"])
    return folder / "home"


@pytest.fixture
def towns(towns_original, tmp_path):
    """A home of populations with awkward names, and no models."""
    return shutil.copytree(towns_original, tmp_path / "home")
