"""Runs the built program, named by SWARMFAC_PROGRAM, in a scratch folder."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


class Program:
    path = Path(os.environ.get("SWARMFAC_PROGRAM", ROOT / "build/bin/swarmfac")).resolve()

    def command(self, line):
        return [str(self.path), *line.split()]

    def run(self, line, status=0, **options):
        done = subprocess.run(
            self.command(line), capture_output=True, text=True, timeout=300, check=False, **options
        )
        assert done.returncode == status, done.stderr
        return done

    def json(self, line):
        return json.loads(self.run(line + " --json").stdout)

    def refusal(self, line):
        done = self.run(line, status=2)
        assert done.stdout == ""
        return done.stderr


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Program()


@pytest.fixture
def planted(cli):
    """A tensor of rank 3, saved as exact.npy, and with noise as noisy.npy."""
    rng = np.random.default_rng(0)
    exact = np.einsum("ir,jr,kr->ijk", *(rng.random((length, 3)) for length in (9, 8, 7)))
    np.save("exact.npy", exact)
    np.save("noisy.npy", exact + 0.02 * rng.random(exact.shape))
    return exact


@pytest.fixture
def tensor_of():
    """The tensor of a three-way model file, by NumPy alone."""

    def expand(path):
        with np.load(path) as model:
            factors = [model[f"factor_{mode}"] for mode in range(3)]
            return np.einsum("r,ir,jr,kr->ijk", model["weights"], *factors)

    return expand


@pytest.fixture
def sample(cli):
    """Links a file of the sample data into the scratch folder."""

    def link(name):
        source = Path(os.environ.get("SWARMFAC_DATA", ROOT.parent / "shared"), "data", name)
        if not source.exists():
            pytest.skip(f"{source} is absent")
        Path(name).symlink_to(source)

    return link
