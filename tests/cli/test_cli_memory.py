"""Fits under --memory, against the same fits in memory and against NumPy."""

import gzip
import os
import subprocess
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest

SHAPE = (40, 64, 60)
CAPPED = "--rank 2 --memory 400K --population 4"


@pytest.fixture(scope="module")
def cube():
    """Whole numbers, which every type holds, and more than the cap in any of two bytes or more."""
    rng = np.random.default_rng(0)
    factors = (rng.random((length, 2)) ** 2 for length in SHAPE)
    return np.round(50 * np.einsum("ir,jr,kr->ijk", *factors) + rng.random(SHAPE))


@pytest.fixture
def check(cli, tensor_of):
    """Streams an input that stands for `truth`, in which NaN is missing."""

    def run(source, truth):
        streamed = cli.json(f"fit {source} {CAPPED} --out m.npz")
        held = cli.json(f"fit {source} --rank 2 --out held.npz")
        residual = np.nansum((truth - tensor_of("m.npz")) ** 2)
        assert streamed["passes"] > 0 == held["passes"]
        assert streamed["relative_error"] == pytest.approx((residual / np.nansum(truth**2)) ** 0.5)
        assert streamed["relative_error"] == pytest.approx(held["relative_error"], rel=1e-4)
        assert streamed["missing_entries"] == np.isnan(truth).sum()
        assert streamed["warnings"] == held["warnings"]
        with np.load("m.npz") as ours, np.load("held.npz") as theirs:
            for name in theirs:
                if name.startswith(("labels", "mode_names")):
                    assert list(ours[name]) == list(theirs[name])
        return streamed

    return run


def with_gaps(cube):
    return np.where(np.random.default_rng(1).random(cube.shape) < 0.1, np.nan, cube)


@pytest.mark.parametrize(
    ("kind", "order"), [("<f8", "C"), (">f4", "F"), ("<u2", "F"), ("<i4", "C"), ("<f2", "C")]
)
def test_npy_of_any_type_and_order(check, cube, kind, order):
    np.save("x.npy", np.asarray(cube, kind, order))
    assert check("x.npy", cube)["passes"] <= 25


def test_hdf5_in_compressed_chunks_and_under_new_dimensions(check, cube):
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("g/x", data=cube, chunks=(7, 9, 25), compression="gzip")
        file["flat"] = cube.reshape(25, 6144)
    check("x.h5 --var g/x", cube)
    check("x.h5 --var flat --reshape 40,64,60", cube)


def test_matlab_7_3(check, cube):
    with h5py.File("x.mat", "w", userblock_size=512) as file:
        stored = file.create_dataset("X", data=cube.T, chunks=(30, 8, 5))
        stored.attrs["MATLAB_class"] = np.bytes_("double")
    with Path("x.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    check("x.mat", cube)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_packed_netcdf_with_gaps_and_coordinates(check, cube, form):
    truth = with_gaps(cube / 4 + 1)
    with netCDF4.Dataset("x.nc", "w", format=form) as file:
        for name, length in zip("tyx", SHAPE, strict=True):
            file.createDimension(name, length)
            file.createVariable(name, "f8", (name,))[:] = np.arange(length) / 2
        variable = file.createVariable("v", "i2", tuple("tyx"), fill_value=-9)
        variable.setncatts({"scale_factor": 0.25, "add_offset": 1.0})
        variable[:] = np.ma.array(np.nan_to_num(truth), mask=np.isnan(truth))
    check("x.nc", truth)


@pytest.mark.parametrize(
    ("form", "axes"), [("bip", (0, 1, 2)), ("bil", (0, 2, 1)), ("bsq", (2, 0, 1))]
)
def test_envi(check, cube, form, axes):
    truth = with_gaps(cube)
    np.nan_to_num(truth, nan=-1).transpose(axes).astype(">i2").tofile("x.raw")
    Path("x.hdr").write_text(
        "ENVI\nlines = 40\nsamples = 64\nbands = 60\ndata type = 2\nbyte order = 1\n"
        f"interleave = {form}\ndata ignore value = -1\n"
    )
    check("x.hdr", truth)


def test_a_folder_of_samples_in_any_layout(check, cube):
    tall = cube.reshape(160, 16, 60)
    Path("all").mkdir()
    Path("all/notes.txt").write_text("measured on Monday")
    for k, sample in enumerate(tall):
        np.save(f"all/s{k}.npy", np.asarray(sample, order="CF"[k % 2]))
    check("all", tall)


def test_a_folder_of_grids_that_are_matched_by_label_and_cut(check):
    rng = np.random.default_rng(2)
    emission, excitation = np.arange(300, 500, 5), np.arange(250, 330, 5)
    factors = {f"factor_{mode}": rng.random((n, 2)) for mode, n in enumerate((90, 40, 16))}
    np.savez("start.npz", weights=np.ones(2), **factors)
    truth = np.round(np.einsum("ir,jr,kr->ijk", *factors.values()), 1)
    Path("all").mkdir()
    for k, sample in enumerate(truth):
        grid = np.vstack([[0, *excitation], np.column_stack([emission, sample])])
        lines = [",".join(f"{x:g}" for x in row) for row in grid[: 39 if k == 5 else None]]
        Path(f"all/s{k}.csv").write_text("\n".join(lines).removeprefix("0"))
    truth[5, 38:] = np.nan
    truth[:, emission[:, None] < excitation + 10] = np.nan
    check("all --cut-scatter 10,0 --init start.npz --fixed-modes 1,2 --rounds 1", truth)


def test_a_mask_is_streamed_beside_the_tensor(cli, check, cube):
    truth = with_gaps(cube)
    np.save("x.npy", cube.astype(np.int16))
    np.save("gaps.npy", np.isnan(truth))
    check("x.npy --mask gaps.npy --invert-mask", truth)
    for mask, reason in [
        (np.asfortranarray(np.isnan(truth)), "in its own order, which is C"),
        (np.ones((40, 64)), "the mask's shape is 40 x 64"),
        (np.full(SHAPE, 2), "only 0 and 1"),
    ]:
        np.save("bad.npy", mask)
        assert reason in cli.refusal(f"fit x.npy --mask bad.npy {CAPPED}")
    assert "cannot be opened" in cli.refusal(f"fit x.npy --mask absent.npy {CAPPED}")


def test_progress_and_the_summary_show_the_passes(cli, cube):
    np.save("x.npy", cube)
    done = cli.run(f"fit x.npy {CAPPED} --progress")
    passes = cli.json(f"fit x.npy {CAPPED}")["passes"]
    assert f"in {passes} passes" in done.stdout
    assert f"pass {passes} " in done.stderr
    assert f"pass {passes + 1} " not in done.stderr


def test_what_cannot_be_streamed_or_held_is_refused(cli, cube):
    np.save("x.npy", cube)
    np.savez("x.npz", cube)
    Path("x.npy.gz").write_bytes(gzip.compress(Path("x.npy").read_bytes(), 1))
    Path("short.npy").write_bytes(Path("x.npy").read_bytes()[:-8])
    for words, reason in [
        ("x.npz", "cannot be streamed from this file"),
        ("x.npy.gz", "cannot be streamed from this file"),
        ("short.npy", "truncated"),
        ("x.npy --normalise 0", "--normalise needs the tensor in memory"),
        ("x.npy --uncertainty x.npy", "--uncertainty needs the tensor in memory"),
        ("x.npy --loss poisson", "cannot be fitted with a loss other than squared"),
        ("x.npy --preset paper", "a streamed tensor cannot be fitted with"),
    ]:
        assert reason in cli.refusal(f"fit {words} {CAPPED}")
    assert "memory is capped at 400K" in cli.refusal("fit x.npy --rank 30 --memory 400K")
    assert cli.json("fit x.npy --rank 2 --memory 8M")["passes"] == 0


@pytest.mark.parametrize(
    ("harm", "reason"),
    [
        (lambda: os.utime("x.npy", (0, 0)), "x.npy: it changed while it was in use"),
        (lambda: os.truncate("x.npy", 1000), "x.npy: it changed while it was in use"),
        (lambda: Path("x.npy").unlink(), "x.npy: it can no longer be read"),
    ],
)
def test_a_file_that_changes_ends_the_fit_and_leaves_the_checkpoint_whole(cli, cube, harm, reason):
    np.save("x.npy", cube)
    line = f"fit x.npy {CAPPED} --compression off --round-sweeps 2 --checkpoint run.ckpt --resume"
    endless = cli.command(f"{line} --target-error 1e-9 --time-limit 200 --progress")
    with subprocess.Popen(endless, stderr=subprocess.PIPE, text=True) as process:
        next(text for text in process.stderr if text.startswith("round 2"))
        harm()
        assert reason in process.stderr.read()
    assert process.returncode == 2
    np.save("x.npy", cube)
    resumed = cli.json(f"{line} --target-error 1e-9 --rounds 3")
    assert resumed["rounds"] == 3
    assert not resumed["warnings"]
