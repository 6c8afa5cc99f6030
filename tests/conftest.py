"""Finds the checkout, and the built program that SWARMFAC_PROGRAM names."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def program_path():
    path = Path(os.environ.get("SWARMFAC_PROGRAM", ROOT / "build/bin/swarmfac")).resolve()
    if not path.exists():
        pytest.skip("the program is not built; set SWARMFAC_PROGRAM")
    return path


@pytest.fixture(scope="session")
def program(program_path):
    """Runs the program. Returns its JSON or its text, or on an expected failure its message."""

    def run(*words, status=0, stream="stdout"):
        done = subprocess.run([program_path, *map(str, words)], capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        if status != 0 or stream == "stderr":
            return done.stderr
        return json.loads(done.stdout) if "--json" in words else done.stdout

    return run
