"""Boxes of real data on which a compression can mislead every search alike. The errors are the
lowest of long searches with no compression."""

import numpy as np
import pytest

import crops
from harness import cases, programs


def fit_crop(tmp_path, name, number, **options):
    case = cases.CASES[name]
    if not case.is_present():
        pytest.skip(f"{name} is not among the data")
    with case.file() as path:
        sources = dict.fromkeys(crops.DEFAULT_CASES) | {name: np.load(path)}
    tensor, record = crops.draw(sources, (101, number), 7)
    np.save(tmp_path / "crop.npy", tensor)
    return programs.fit(tmp_path / "crop.npy", rank=record["rank"], **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "number", "best"),
    [
        pytest.param("dorrit", 165, 0.2941325, id="a filling flatters a worse minimum"),
        pytest.param("dorrit", 971, 0.2731227, id="a filling hides a wider basin"),
        pytest.param("orl", 1594, 0.1605079, id="a compression swaps two minima"),
    ],
)
def test_the_best_fit_is_found(tmp_path, name, number, best, seed):
    fit = fit_crop(tmp_path, name, number, seed=seed)
    assert fit["relative_error"] == pytest.approx(best, rel=2e-5)


def test_a_forced_filling_that_hides_the_best_fit_confirms_nothing(tmp_path):
    fit = fit_crop(tmp_path, "dorrit", 971, compression="on")
    assert fit["relative_error"] == pytest.approx(0.2731227, rel=2e-5)
    assert not fit["confident"]
