"""The wheel that `make test` installs stands on its own."""

import importlib.metadata
import os
import subprocess
import sys
from pathlib import Path

SCRIPTS = Path(sys.executable).parent


def test_it_is_a_manylinux_wheel_for_the_stable_abi():
    description = importlib.metadata.distribution("swarmfac").read_text("WHEEL")
    assert "Tag: cp311-abi3-manylinux" in description


def test_its_program_runs_the_readme(root):
    done = subprocess.run(
        [root / "tests/install/readme_examples.sh", root / "README.md"],
        env=os.environ | {"PATH": os.pathsep.join([str(SCRIPTS), os.defpath])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def test_its_program_gives_its_own_status_and_message(tmp_path):
    done = subprocess.run(
        [SCRIPTS / "swarmfac", "info", "no such.npy"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "no such.npy" in done.stderr
