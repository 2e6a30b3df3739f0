"""Starting real processes on loopback, and ending them by their ids."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHUSSHO = [sys.executable, "-P", "-m", "shussho.orchestration"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(condition, seconds, what):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.1)
    return found


def needed(path, what):
    """A program that a user's machine may lack. Under CI it must be there."""
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return path


def run(command, env=None, **options):
    return subprocess.run(
        list(map(str, command)),
        env={**os.environ, **(env or {})},
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
        **options,
    )


@contextmanager
def started(command, log, env=None, **options):
    """A process in a group of its own. The whole group is killed on leaving."""
    with Path(log).open("ab") as output:
        process = subprocess.Popen(
            list(map(str, command)),
            env={**os.environ, **(env or {})},
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
            **options,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def serving(command, port, log, env=None, **options):
    """A server that has opened its port. It is asked to stop first, so that it ends its own children."""
    with started(command, log, env, **options) as process:
        wait_for(lambda: is_listening(port) or process.poll() is not None, 240, f"port {port}")
        assert process.poll() is None, Path(log).read_text()
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            with suppress(subprocess.TimeoutExpired):
                process.wait(30)


@contextmanager
def browser_page():
    from playwright.sync_api import sync_playwright

    chromium = needed(shutil.which("chromium") or shutil.which("chromium-browser"), "Chromium")
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        try:
            yield browser.new_page(viewport={"width": 1700, "height": 1000})
        finally:
            browser.close()
