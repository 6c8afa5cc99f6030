"""Files as other libraries write them, read back through `swarmfac convert`."""

import datetime
import gzip
import struct
import time
import zipfile
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

CUBE = np.random.default_rng(0).random((5, 19, 21))


def read(cli, line):
    cli.run(f"convert {line} --out read.npy")
    return np.load("read.npy")


def axes(cli, line):
    return {mode["name"]: mode["labels"] for mode in cli.json(f"info {line}")["modes"]}


def netcdf_variable(file, kind, **options):
    modes = [file.createDimension(name, size) for name, size in zip("tyx", CUBE.shape, strict=True)]
    return file.createVariable("v", kind, modes, **options)


@pytest.mark.parametrize(
    "version", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
@pytest.mark.parametrize(
    ("kind", "attributes"),
    [
        ("f4", {}),
        ("i2", {"scale_factor": 0.5, "add_offset": 3.0}),
        ("i4", {"missing_value": [7, 8]}),
        ("i2", {"valid_range": [10, 90], "scale_factor": 0.01}),
        ("f8", {"valid_min": 20.0, "_FillValue": 50.0}),
        ("i1", {"_Unsigned": "true", "_FillValue": -3}),
    ],
)
def test_netcdf_gaps_and_packing_are_applied(cli, version, kind, attributes):
    with netCDF4.Dataset("x", "w", format=version) as file:
        variable = netcdf_variable(file, kind, fill_value=attributes.get("_FillValue"))
        variable.set_auto_maskandscale(False)
        variable.setncatts({key: attributes[key] for key in attributes.keys() - {"_FillValue"}})
        variable[:4] = np.round(CUBE[:4] * 120 - 20)
    with netCDF4.Dataset("x") as file:
        right = file["v"][:].astype(float).filled(np.nan)
    assert np.isnan(right[4]).all()
    assert_allclose(read(cli, "x"), right, rtol=1e-12)
    Path("x.gz").write_bytes(gzip.compress(Path("x").read_bytes()))
    assert_allclose(read(cli, "x.gz"), right, rtol=1e-12)


def test_netcdf_coordinates_are_labels_and_no_candidates(cli):
    with netCDF4.Dataset("x.nc", "w") as file:
        file.createDimension("site", 2)
        file.createDimension("depth", 3)
        file.createVariable("site", str, "site")[:] = np.array(["Ås", "Bern"], object)
        depth = file.createVariable("depth", "f4", "depth")
        depth[:], depth.bounds = [0.1, 0.2, 0.3], "edges"
        file.createVariable("edges", "f4", ("depth", "site"))[:] = 0
        file.createGroup("run").createVariable("v", "f8", ("site", "depth"))[:] = 1
    assert axes(cli, "x.nc") == {"site": ["Ås", "Bern"], "depth": ["0.1", "0.2", "0.3"]}


def test_a_truncated_classic_netcdf_is_refused(cli):
    with netCDF4.Dataset("x.nc", "w", format="NETCDF3_CLASSIC") as file:
        modes = file.createDimension("t", None), file.createDimension("x", 3)
        file.createVariable("v", "i2", modes)[:] = np.ones((4, 3))
    assert_array_equal(read(cli, "x.nc"), np.ones((4, 3)))
    Path("x.nc").write_bytes(Path("x.nc").read_bytes()[:-4])
    assert "truncated" in cli.refusal("info x.nc")


def test_plain_hdf5_has_no_default_fill_but_its_attributes_count(cli):
    with h5py.File("x.h5", "w") as file:
        file["x"] = np.array([[65535, 2], [3, 4]], "u2")
        file["x"].attrs.update({"_FillValue": 2, "scale_factor": 2.0})
    assert_array_equal(read(cli, "x.h5"), [[131070, np.nan], [6, 8]])
    assert "_FillValue, scale_factor" in cli.run("info x.h5").stderr


def test_a_damaged_dataset_costs_only_itself(cli):
    with h5py.File("x.h5", "w") as file:
        file["run/broken"], file["run/good"] = CUBE, CUBE[0]
        header = h5py.h5o.get_info(file["run/broken"].id).addr
    with open("x.h5", "r+b") as file:
        file.seek(header)
        file.write(b"\xff" * 8)
    assert_array_equal(read(cli, "x.h5 --var run/good"), CUBE[0])
    assert "'run/broken' cannot be read" in cli.run("info x.h5").stderr
    assert "unreadable" in cli.refusal("info x.h5 --var run/broken")


@pytest.mark.parametrize("kind", ["coo", "csr", "csc", "bsr", "dia"])
def test_scipy_sparse_matrices(cli, kind):
    dense = np.where(CUBE[0, :6, :9] > 0.6, CUBE[1, :6, :9], 0)
    matrix = scipy.sparse.coo_array(dense)
    scipy.sparse.save_npz("x", matrix.tobsr((2, 3)) if kind == "bsr" else matrix.asformat(kind))
    assert_array_equal(read(cli, "x.npz"), dense)
    assert_array_equal(read(cli, "x.npz --absent missing"), np.where(dense == 0, np.nan, dense))


def test_coordinates_are_never_taken_for_the_data(cli):
    index = np.argwhere(CUBE > 0.9)
    members = {"coords": index.T, "data": CUBE[CUBE > 0.9], "shape": CUBE.shape}
    np.savez("x", **members, format="coo")
    assert_array_equal(read(cli, "x.npz"), np.where(CUBE > 0.9, CUBE, 0))
    np.savez("x", **members)
    assert "indices of a sparse tensor" in cli.refusal("info x.npz")


@pytest.mark.parametrize("kind", ["u1", "i1", "i2", "u4", "f2", "f4", "f8", "?"])
@pytest.mark.parametrize(
    "options", [{"rowsperstrip": 4, "byteorder": ">"}, {"tile": (16, 16), "compression": "zlib"}]
)
def test_tiff_stacks(cli, kind, options):
    stack = np.floor(CUBE * (2 if kind == "?" else 100)).astype(kind)
    tifffile.imwrite("x", stack, photometric="minisblack", **options)
    assert_array_equal(read(cli, "x"), stack)


@pytest.mark.parametrize("planes", ["contig", "separate"])
def test_tiff_bands_come_last_without_overviews_or_nodata(cli, planes):
    image = np.floor(CUBE * 9).astype("i2").transpose(1, 2, 0)
    stored = image if planes == "contig" else image.transpose(2, 0, 1)
    with tifffile.TiffWriter("x.tif", bigtiff=True) as file:
        options = {"photometric": "minisblack", "planarconfig": planes, "tile": (16, 16)}
        file.write(stored, extratags=[(42113, "s", 0, "3")], **options)
        file.write(stored[:3, :3, :3], subfiletype=1, **options)
    assert_array_equal(read(cli, "x.tif"), np.where(image == 3, np.nan, image))


def test_a_truncated_or_uneven_tiff_is_refused(cli):
    with tifffile.TiffWriter("x.tif") as file:
        file.write(CUBE[0])
        file.write(CUBE[1, :-1])
    assert "page 2 is 18 x 21" in cli.refusal("info x.tif")
    tifffile.imwrite("x.tif", CUBE, photometric="minisblack")
    whole = Path("x.tif").read_bytes()
    for size in (len(whole) // 2, len(whole) - 300):
        Path("x.tif").write_bytes(whole[:size])
        assert "truncated" in cli.refusal("info x.tif")


def test_a_workbook_with_a_sheet_per_sample(cli):
    days = pd.date_range("2024-02-27", periods=CUBE.shape[1])
    with pd.ExcelWriter("x.xlsx") as book:
        pd.DataFrame(["Measured in March"]).to_excel(book, sheet_name="notes", index=False)
        for name, matrix in zip("edcba", CUBE, strict=True):
            pd.DataFrame(matrix, days).to_excel(book, sheet_name=name, startrow=2, startcol=1)
    assert_allclose(read(cli, "x.xlsx"), CUBE, rtol=1e-14)
    assert_allclose(read(cli, "x.xlsx --sheet d"), CUBE[1], rtol=1e-14)
    modes = cli.json("info x.xlsx")["modes"]
    assert modes[0]["labels"] == list("edcba")
    assert modes[1]["labels"][2:4] == ["2024-02-29", "2024-03-01"]
    assert "'notes' is skipped" in cli.run("info x.xlsx").stderr
    assert "it holds 'notes', 'e'" in cli.refusal("info x.xlsx --sheet f")


def test_a_long_table_in_a_workbook(cli):
    book = openpyxl.Workbook()
    noon, night = datetime.time(12), datetime.time(23, 30)
    rows = [('a "b"', noon, 1.234), ('a "b"', night, None), ("c", noon, 3), ("c", night, "4")]
    for row in [("Flow, by site",), ("site", "time", "flow"), *rows, ("Total", None, "=SUM(C:C)")]:
        book.active.append(row)
    book.save("x.xlsx")
    assert_array_equal(read(cli, "x.xlsx"), [[1.234, np.nan], [3, 4]])
    assert axes(cli, "x.xlsx") == {"site": ['a "b"', "c"], "time": ["12:00:00", "23:30:00"]}
    book.active["C5"] = "=1+2"
    book.save("x.xlsx")
    assert "line 5: the value '=1+2'" in cli.refusal("info x.xlsx")


def write_boastful_files():
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("x", (1000, 1000, 500), "f8", chunks=True)
    with netCDF4.Dataset("x.nc", "w") as file:
        file.createDimension("n", 1000)
        file.createVariable("v", "f4", ("n", "n", "n"))
    Path("x.cdf").write_bytes(b"CDF\1" + struct.pack(">6I4s2I", 0, 0, 0, 12, 1, 1, b"a", 6, 2**30))
    tifffile.imwrite("x.tif", np.zeros((4, 4), "f4"), compression="zlib")
    with tifffile.TiffFile("x.tif", mode="r+b") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(30_000)
    book = openpyxl.Workbook()
    for row in range(1, 500):
        book.active.cell(2000 * row, 1 + 16_000 * (row % 2), 1)
    book.save("x.xlsx")
    with zipfile.ZipFile("x.npz", "w") as file, file.open("x.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (30_000, 30_000)}
        np.lib.format.write_array_header_1_0(member, header)


def test_a_small_file_that_declares_a_huge_size_is_refused_quickly(cli):
    write_boastful_files()
    reasons = {
        "h5": "GB",
        "nc": "GB",
        "cdf": "longer",
        "tif": "GB",
        "xlsx": "strewn",
        "npz": "hold",
    }
    for extension, reason in reasons.items():
        start = time.monotonic()
        assert reason in cli.refusal(f"info x.{extension}")
        assert time.monotonic() - start < 5


@pytest.mark.parametrize("name", ["y.mat", "y.csv", "y.tsv"])
def test_convert_keeps_values_gaps_and_labels(cli, name):
    for index, matrix in enumerate(CUBE):
        grid = pd.DataFrame(matrix, 300 + 10 * np.arange(19), 240 + 5 * np.arange(21))
        grid.to_csv(f"s{index}.txt")
    files = " ".join(f"s{index}.txt" for index in range(5))
    cli.run(f"convert {files} --cut-scatter 15,20 --out {name}")
    emission, excitation = grid.index.to_numpy()[:, None], grid.columns.to_numpy()
    scatter = (emission < excitation + 15) | (abs(emission - 2 * excitation) < 20)
    assert_array_equal(read(cli, name), np.where(scatter, np.nan, CUBE))
    assert axes(cli, name)["sample"] == [f"s{index}" for index in range(5)]
    assert "overwrite" in cli.refusal("convert . --out s0.txt")


def test_convert_writes_sparse_tensors(cli):
    Path("x.tns").write_text("1 1 2\n2 3 4\n1 1 1\n")
    for name in ("y.tns", "y.csv", "y.mat"):
        cli.run(f"convert x.tns --out {name}")
        assert_array_equal(read(cli, name), [[3, 0, 0], [0, 0, 4]])
    assert_array_equal(scipy.io.loadmat("y.mat")["X"], [[3, 0, 0], [0, 0, 4]])
    assert "listed twice" in cli.refusal("convert x.tns --absent missing --out y.csv")
    Path("x.tns").write_text("1 1 2\n3000 3000 4\n")
    assert "--absent zero" in cli.run("convert x.tns --out y.csv").stderr
    assert Path("y.csv").read_text() == "mode_0,mode_1,value\n0,0,2\n2999,2999,4\n"


def test_export_to_openfluor(cli):
    labels = {"labels_1": [400, 410], "labels_2": [250, 255, 260]}
    factors = {f"factor_{mode}": np.full((size, 2), 0.5) for mode, size in enumerate((4, 2, 3))}
    np.savez("m.npz", **factors, **labels)
    assert (
        "mode 1 is taken for emission"
        in cli.run("export m.npz --format openfluor --out m.txt").stderr
    )
    rows = [line.split("\t") for line in Path("m.txt").read_text().splitlines()]
    assert ["nSample", "4"] in rows
    assert [row[0] for row in rows[-5:]] == ["Ex", "Ex", "Ex", "Em", "Em"]
    assert rows[-1] == ["Em", "410", "0.5", "0.5"]
