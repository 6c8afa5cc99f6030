"""The tensors that the benchmarks run on: generated, from the sample data, or the user's own."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from harness.programs import ROOT, BenchError, fit, generate

Array = NDArray[np.float64]
DATA = Path(os.environ.get("SWARMFAC_DATA", ROOT.parent / "shared")) / "data"


@dataclass(frozen=True)
class Case:
    name: str
    rank: int
    write: Callable[[Path], None]  # saves the tensor as .npy
    source: Path | None = None
    is_exact: bool = False

    def is_present(self) -> bool:
        """Says so on stderr if it is not."""
        if self.source is None or self.source.is_file():
            return True
        print(f"skipping {self.name}: {self.source} is absent (see SWARMFAC_DATA)", file=sys.stderr)
        return False

    @contextmanager
    def file(self) -> Iterator[Path]:
        """The tensor in a temporary folder, which the caller may use too."""
        with tempfile.TemporaryDirectory(prefix="swarmfac-") as folder:
            path = Path(folder, "tensor.npy")
            self.write(path)
            yield path


def generated(name: str, shape: tuple[int, ...], rank: int, **options: object) -> Case:
    def write(path: Path) -> None:
        generate(path, shape, rank, **options)

    return Case(name, rank, write, is_exact=not options.get("noise"))


def stored(name: str, rank: int, source: Path, load: Callable[[Path], Any]) -> Case:
    def write(path: Path) -> None:
        try:
            np.save(path, np.ascontiguousarray(load(source), dtype=np.float64))
        except (OSError, ValueError, TypeError, EOFError, NotImplementedError) as error:
            raise BenchError(f"{source}: {error}") from error

    return Case(name, rank, write, source)


def matlab(variable: str, *shape: int) -> Callable[[Path], Any]:
    def load(path: Path) -> Any:
        arrays = loadmat(path)
        if variable not in arrays:
            names = ", ".join(name for name in arrays if not name.startswith("__"))
            raise BenchError(f"{path}: --var must be one of {names}")
        return arrays[variable].reshape(shape, order="F") if shape else arrays[variable]

    return load


def cube(side: int, rank: int) -> Case:
    return generated(f"cube{side}-r{rank}", (side,) * 3, rank)


def underfitted() -> Case:
    """More sparse components of equal weight than the fit has, which makes many local minima."""

    def write(path: Path) -> None:
        factors = np.random.default_rng(0).random((3, 48, 24)) ** 6
        factors /= np.linalg.norm(factors, axis=1, keepdims=True)
        np.save(path, np.einsum("ir,jr,kr->ijk", *factors))

    return Case("underfit48-r8", 8, write)


def kinetic(path: Path) -> Any:
    return np.where(np.load(path.with_name("Kinetic_missing.npy")), np.nan, np.load(path))


GENERATED = [
    cube(9, 10),
    cube(9, 16),
    cube(9, 20),
    cube(70, 75),
    generated("collinear-1", (20,) * 3, 10, collinearity="0.4:0.6,0.4:0.6,0.96:0.99"),
    generated("collinear-2", (20,) * 3, 10, collinearity="0.4:0.6,0.96:0.99,0.96:0.99"),
    generated("noisy120-r12", (120,) * 3, 12, noise=0.05),
    underfitted(),
]
SAMPLES = [
    stored("yale", 10, DATA / "Yale_32x32.mat", matlab("fea", 165, 32, 32)),
    stored("yale-r25", 25, DATA / "Yale_32x32.mat", matlab("fea", 165, 32, 32)),
    stored("orl", 10, DATA / "ORL_32x32.mat", matlab("fea", 400, 32, 32)),
    stored("coil20", 10, DATA / "COIL20.mat", matlab("fea", 1440, 32, 32)),
    stored("jasper", 4, DATA / "jasperRidge2_R198.mat", matlab("Y", 198, 100, 100)),
    stored("cuprite", 12, DATA / "cuprite.mat", lambda path: loadmat(path)["V"][..., :180]),
    stored("amino", 3, DATA / "claus.mat", matlab("X")),
    stored("hangzhou", 10, DATA / "hangzhou.mat", matlab("tensor")),
    stored("birmingham", 5, DATA / "birmingham.mat", matlab("tensor")),
    stored("dorrit", 4, DATA / "dorrit.mat", lambda path: loadmat(path)["EEM"]["data"].item()),
    stored("kinetic", 4, DATA / "Kinetic.npy", kinetic),
]
CASES = {case.name: case for case in GENERATED + SAMPLES}


def dimensions(text: str) -> tuple[int, ...]:
    return tuple(int(word) for word in text.split(","))


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    own = parser.add_argument_group("your own tensor")
    own.add_argument("--tensor", type=Path, help="a .npy or .mat file; NaN is missing")
    own.add_argument("--rank", type=int)
    own.add_argument("--var", default="", help="the array in a .mat file")
    own.add_argument("--reshape", type=dimensions, default=(), metavar="I,J,K")


def own_case(arguments: argparse.Namespace) -> Case:
    path: Path = arguments.tensor
    if arguments.rank is None:
        raise BenchError("--tensor needs --rank")
    if not path.is_file() or path.suffix not in (".npy", ".mat"):
        raise BenchError(f"--tensor: {path} is not a .npy or .mat file")

    def load_npy(source: Path) -> Any:
        array = np.load(source)
        return array.reshape(arguments.reshape or array.shape, order="A")

    load = load_npy if path.suffix == ".npy" else matlab(arguments.var, *arguments.reshape)
    return stored(path.stem, arguments.rank, path, load)


def chosen_cases(arguments: argparse.Namespace, default: Sequence[str]) -> list[Case]:
    for name in arguments.cases:
        if name not in CASES:
            raise BenchError(f"there is no case '{name}'; choose from {', '.join(CASES)}")
    if arguments.tensor is None and (arguments.rank or arguments.var or arguments.reshape):
        raise BenchError("--rank, --var and --reshape describe a --tensor")
    own = [] if arguments.tensor is None else [own_case(arguments)]
    named = [CASES[name] for name in arguments.cases or ([] if own else default)]
    present = [case for case in named + own if case.is_present()]
    if not present:
        raise BenchError("none of the chosen tensors is present")
    return present


def target_error(case: Case, tensor: Path) -> float:
    """1e-6 for an exact model; otherwise 0.1% above the best of three default fits."""
    if case.is_exact:
        return 1e-6
    errors = [fit(tensor, rank=case.rank, seed=1000 + k)["relative_error"] for k in range(3)]
    return max(1.001 * float(min(errors)), 1e-6)
