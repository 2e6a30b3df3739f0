"""Installed outside the checkout, from a wheel and from a git URL. Both install the last commit."""

import json
import sys
import urllib.request
import zipfile

import pytest

from tests.homes import assert_same_numbers
from tests.system.processes import ROOT, free_port, run, serving, wait_for

pytestmark = pytest.mark.system
UV = [sys.executable, "-m", "uv"]


def succeed(command, **options):
    done = run(command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, requirement):
    succeed([*UV, "venv", "--python", sys.executable, folder])
    succeed([*UV, "pip", "install", "--python", folder, "-c", ROOT / "requirements.txt", requirement])
    return folder / "bin" / "shussho"


def package_files(venv):
    [package] = venv.glob("lib/*/site-packages/shussho")
    files = (file for file in package.rglob("*") if file.is_file() and file.suffix != ".pyc")
    return {file.relative_to(package).as_posix(): file.read_bytes() for file in files}


def test_the_demo_and_the_ui_work_when_installed(tmp_path, demo_warehouse_home):
    succeed(["git", "clone", "--quiet", ROOT, tmp_path / "clone"])
    succeed([*UV, "build", "--wheel", "--out-dir", tmp_path / "dist", tmp_path / "clone"])
    [wheel] = (tmp_path / "dist").glob("*.whl")
    parts = ["assets", "models", "orchestration", "pipeline", "reports", "sources", "sql"]
    tracked = succeed(["git", "ls-files", *parts], cwd=tmp_path / "clone").split()
    assert {f"shussho/{name}" for name in tracked} <= set(zipfile.ZipFile(wheel).namelist())

    shussho = install(tmp_path / "from-wheel", wheel)
    from_git = install(tmp_path / "from-git", f"git+{(tmp_path / 'clone').as_uri()}")
    assert package_files(tmp_path / "from-git") == package_files(tmp_path / "from-wheel")

    work, port = tmp_path / "work", free_port()
    work.mkdir()
    assert "DEMO (SIMULATED): TFR" in succeed([shussho, "demo"], env={"SHUSSHO_WORKERS": "2"}, cwd=work)
    assert_same_numbers(work / "shussho_home", demo_warehouse_home)

    def assets():
        body = json.dumps({"query": "{ assetNodes { assetKey { path } } }"}).encode()
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}/graphql", body, {"Content-Type": "application/json"}
        )
        with urllib.request.urlopen(request, timeout=120) as reply:
            return [node["assetKey"]["path"] for node in json.load(reply)["data"]["assetNodes"]]

    with serving([from_git, "ui", "--port", port], port, tmp_path / "ui.log", cwd=work):
        assert ["projection", "hazard_svd"] in wait_for(assets, 180, "the assets")
