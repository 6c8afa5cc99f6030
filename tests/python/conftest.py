"""These tests run against the installed package, and the built program where there is one."""

import os
from pathlib import Path

import numpy as np
import pytest

import swarmfac

ROOT = Path(__file__).resolve().parents[2]
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def sample():
    """The path of a public data file."""

    def find(name):
        path = Path(os.environ.get("SWARMFAC_DATA", ROOT.parent / "shared")) / "data" / name
        if not path.exists():
            pytest.skip(f"{name} is absent; set SWARMFAC_DATA")
        return path

    return find


@pytest.fixture(scope="session")
def planted():
    rng = np.random.default_rng(1)
    return [rng.random((length, 3)) for length in (12, 10, 8)]


@pytest.fixture(scope="session")
def tensor(planted):
    """Rank 3 with about 1% noise, and read-only."""
    exact = np.einsum("ir,jr,kr->ijk", *planted)
    noisy = np.abs(exact + 0.005 * np.random.default_rng(2).standard_normal(exact.shape))
    noisy.flags.writeable = False
    return noisy


@pytest.fixture(scope="session")
def result(tensor):
    return swarmfac.fit(tensor, 3)
