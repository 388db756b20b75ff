import json
import signal
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def repository():
    return Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def with_ctrl_c():
    """A job in the background starts with SIGINT ignored, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the installed command, and returns what it prints, parsed if that is JSON."""

    def run(*arguments):
        done = subprocess.run(["zoswarm", *map(str, arguments)], capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout) if "--json" in arguments else done.stdout

    return run
