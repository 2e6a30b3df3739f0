"""The publishers' real files, which lie beside the checkout and are never committed."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(relative=""):
    """A path under ../shared. Without that folder the test is skipped, except under CI, where it fails."""
    if not (SHARED / "data").is_dir():
        message = "needs the publishers' real files in ../shared"
        if os.environ.get("CI"):
            pytest.fail(message)
        pytest.skip(message)
    return SHARED / relative
