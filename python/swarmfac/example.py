"""Simulated fluorescence, in files like an Aqualog's: python -m swarmfac.example FOLDER"""

import argparse
from pathlib import Path

import numpy as np

from . import _native
from ._checks import Floats
from ._model import Model

_EMISSION = np.arange(300.0, 561, 4)
_EXCITATION = np.arange(240.0, 381, 5)
# For each fluorophore, the centre and width in nm of its emission, and of two bands of excitation.
_PEAKS = [
    [(480, 42), (265, 24), (350, 26)],
    [(415, 34), (245, 16), (315, 22)],
    [(345, 22), (225, 10), (280, 13)],
]
_SAMPLES = 24
_NOISE = 0.005


def _band(wavelengths: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((wavelengths - centre) / width) ** 2)


def true_model() -> Model:
    """Three fluorophores, in samples whose strength varies tenfold."""
    rng = np.random.default_rng(0)
    amounts = rng.uniform(0.1, 1, (_SAMPLES, len(_PEAKS))) * 10 ** rng.random((_SAMPLES, 1))
    emission = [_band(_EMISSION, *band) for band, _, _ in _PEAKS]
    excitation = [_band(_EXCITATION, *a) + 0.6 * _band(_EXCITATION, *b) for _, a, b in _PEAKS]
    return Model(None, [amounts, np.transpose(emission), np.transpose(excitation)])


def write_samples(folder: Path) -> None:
    """A file for each sample, with noise and both orders of Rayleigh scatter. The folder is new."""
    folder.mkdir(parents=True)
    rng = np.random.default_rng(1)
    scatter = [_band(_EMISSION[:, None] - order * _EXCITATION, 0, 3) / order for order in (1, 2)]
    blank = "\t" * len(_EXCITATION)
    columns = "\t".join(f"{wavelength:g}" for wavelength in _EXCITATION[::-1])
    for number, clean in enumerate(true_model().to_tensor(), 1):
        noise = _NOISE * clean.max() * rng.standard_normal(clean.shape)
        rows = np.column_stack([_EMISSION, (clean + noise + 20 * sum(scatter))[:, ::-1]])
        lines = [f"Sample - Blank\t{columns}", f"nm{blank}", f"Normalized by 1.000{blank}"]
        lines += ["\t".join(f"{value:.6g}" for value in row) for row in rows]
        text = "\r\n".join([*lines, ""])
        _native.write_file(bytes(folder / f"sample{number}.dat"), text.encode())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write simulated fluorescence for the tutorial.")
    parser.add_argument("folder", type=Path, help="a folder that does not exist yet")
    try:
        write_samples(parser.parse_args().folder)
    except OSError as error:
        parser.error(str(error))
