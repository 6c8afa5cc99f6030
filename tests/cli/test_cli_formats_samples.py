"""Other people's files, against what an independent reader finds in them."""

import os
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
import tifffile
from numpy.testing import assert_allclose

SAMPLES = Path(os.environ.get("SWARMFAC_DATA", Path(__file__).parents[3] / "shared")).resolve()


def table(path, **options):
    return pd.read_csv(path, header=None, float_precision="round_trip", **options).to_numpy()


def hitachi(path):
    marker = path.read_text().splitlines().index("Data Points")
    return table(path, sep="\t", skiprows=marker + 2)[:, 1:]


def folder(read):
    return lambda path: np.stack([read(file) for file in sorted(path.iterdir())])


def netcdf(name):
    def read(path):
        with netCDF4.Dataset(path) as file:
            return file[name][:].astype(float).filled(np.nan)

    return read


def envi(path):
    return np.fromfile(path.with_suffix(".raw"), "<u2").reshape(31, 580, 43).transpose(0, 2, 1)


def air(path):
    return pd.read_csv(path, index_col=0).to_numpy()


READERS = {
    "formats/eem/aqualog": folder(lambda path: np.loadtxt(path, skiprows=3)[:, :0:-1]),
    "formats/eem/cary": folder(lambda path: table(path, skiprows=2, nrows=186)[:, 1::2]),
    "formats/eem/fluoromax": folder(lambda path: np.loadtxt(path, skiprows=1)[:, 1:]),
    "formats/eem/hitachi": folder(hitachi),
    "formats/envi/corn-kernel-hyperspectral.hdr": envi,
    "formats/envi/corn-kernel-hyperspectral.raw": envi,
    "formats/tiff/L7_ETMs.tif": tifffile.imread,
    "formats/tiff/dotdotdot_float32.tif": tifffile.imread,
    "formats/tiff/dotdotdot_lzw.tif": tifffile.imread,
    "formats/tiff/test_signed.tif": tifffile.imread,
    "formats/netcdf/bcsd_obs_1999.nc --var pr": netcdf("pr"),
    "formats/netcdf/bcsd_obs_1999.nc --var tas": netcdf("tas"),
    "formats/netcdf/lcc_km.nc": netcdf("prcp"),
    "formats/netcdf/reduced.nc --var sst": netcdf("sst"),
    "formats/netcdf/reduced.nc --var ice": netcdf("ice"),
    "data/stlouis_con.csv": air,
    "data/stlouis_unc.csv": air,
}


@pytest.mark.parametrize("line", READERS)
def test_a_sample_has_the_values_that_another_reader_finds(cli, line):
    path = SAMPLES / line.split()[0]
    if not path.exists():
        pytest.skip(f"{path} is absent")
    Path("samples").symlink_to(SAMPLES)
    cli.run(f"convert samples/{line} --out read.npy")
    found, right = np.load("read.npy"), READERS[line](path)
    assert found.shape == right.shape
    assert_allclose(found, right, rtol=2e-7)
