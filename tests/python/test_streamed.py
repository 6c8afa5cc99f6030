"""Arrays that are larger than `memory`."""

import os

import h5py
import numpy as np
import pytest
import xarray

import swarmfac

CAPPED = {"memory": "400K", "population": 4}


@pytest.fixture(scope="module")
def cube():
    rng = np.random.default_rng(0)
    exact = np.einsum("ir,jr,kr->ijk", *(rng.random((n, 2)) ** 2 for n in (40, 50, 60)))
    return np.round(100 * exact + rng.random(exact.shape))


@pytest.fixture
def mapped(cube, tmp_path):
    np.save(tmp_path / "x.npy", cube)
    return np.load(tmp_path / "x.npy", mmap_mode="r")


def check(source, truth, **arguments):
    result = swarmfac.fit(source, 2, **CAPPED, **arguments)
    model = np.einsum("r,ir,jr,kr->ijk", result.weights, *result.factors)
    error = np.sqrt(np.nansum((truth - model) ** 2) / np.nansum(truth**2))
    assert result.summary["passes"] > 0
    assert result.relative_error == pytest.approx(error)
    assert error == pytest.approx(swarmfac.fit(truth, 2).relative_error, rel=1e-4)
    return result


class Chunked:
    """What zarr's arrays offer. It notes the slices that are asked for."""

    def __init__(self, values, chunks):
        self.values, self.chunks, self.boxes = values, chunks, []
        self.shape, self.dtype = values.shape, values.dtype

    def __getitem__(self, box):
        self.boxes.append(box)
        return self.values[box].copy()


def test_a_memory_map_and_its_views(cube, mapped):
    check(mapped, cube)
    check(mapped.T, cube.T)
    check(mapped[3:, ::-1], cube[3:, ::-1])
    assert swarmfac.fit(mapped, 2).summary["passes"] == 0


def test_an_h5py_dataset_with_labels_and_a_start(cube, tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        stored = file.create_dataset("x", data=cube.astype(">i4"), chunks=(8, 8, 16))
        result = check(swarmfac.Labelled(stored, mode_names=["a", "b", "c"]), cube)
        assert list(result.mode_names) == ["a", "b", "c"]
        assert swarmfac.fit(stored, init=result, **CAPPED).summary["passes"] > 0


def test_chunks_are_read_whole(cube):
    array = Chunked(cube, (10, 7, 9))
    check(array, cube)
    for box in array.boxes[1:]:
        for part, chunk, length in zip(box, array.chunks, cube.shape, strict=True):
            assert part.start % chunk == 0
            assert part.stop % chunk == 0 or part.stop == length


@pytest.mark.filterwarnings("ignore:.*are missing")
def test_gaps_from_a_mask_a_masked_array_or_a_lazy_xarray(cube, tmp_path):
    observed = np.random.default_rng(1).random(cube.shape) < 0.9
    truth = np.where(observed, cube, np.nan)
    check(Chunked(cube.astype(np.int16), None), truth, mask=observed)
    check(np.ma.array(cube.astype(np.int16), mask=~observed), truth)
    xarray.DataArray(truth, dims=list("tyx"), name="v").to_netcdf(tmp_path / "x.nc")
    with xarray.open_dataarray(tmp_path / "x.nc") as lazy:
        assert list(check(lazy, truth).mode_names) == list("tyx")


def test_the_passes_are_shown_and_told(mapped, capsys):
    rounds = []
    result = swarmfac.fit(mapped, 2, callback=rounds.append, progress=True, **CAPPED)
    assert 0 < rounds[-1].passes < result.summary["passes"]
    assert f"pass {result.summary['passes']}\n" in capsys.readouterr().err


def test_what_needs_the_tensor_in_memory_is_refused(mapped):
    for arguments in ({"normalise": 0}, {"uncertainty": 1.0}):
        with pytest.raises(swarmfac.InputError, match="needs the tensor in memory"):
            swarmfac.fit(mapped, 2, **arguments, **CAPPED)
    with pytest.raises(swarmfac.InputError, match="a dense mask of its shape"):
        swarmfac.fit(mapped, 2, mask=np.ones((40, 50)), **CAPPED)


def test_data_that_changes_or_goes_ends_the_fit(cube, mapped, tmp_path):
    def fit_and(harm, source):
        swarmfac.fit(source, 2, callback=lambda _: harm(), **CAPPED)

    array = Chunked(cube.copy(), None)
    with pytest.raises(swarmfac.InputError, match="the tensor changed during the fit"):
        fit_and(lambda: array.values.put(777, -1), array)
    with pytest.raises(swarmfac.InputError, match="has become shorter"):
        fit_and(lambda: os.truncate(tmp_path / "x.npy", 1000), mapped)
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["x"] = cube
        with pytest.raises(swarmfac.InputError, match="can no longer be read"):
            fit_and(file.close, file["x"])
