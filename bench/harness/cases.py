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
from scipy.io import loadmat

from harness import tensors
from harness.programs import ROOT, BenchError, fit, generate
from harness.tensors import Array

DATA = Path(os.environ.get("SWARMFAC_DATA", ROOT.parent / "shared")) / "data"


@dataclass(frozen=True)
class Case:
    name: str
    rank: int
    write: Callable[[Path], None]  # saves the tensor in the format of `suffix`
    source: Path | None = None
    is_exact: bool = False
    suffix: str = ".npy"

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
            path = Path(folder, "tensor" + self.suffix)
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


def with_gaps(case: Case, name: str, rank: int, share: float) -> Case:
    def write(path: Path) -> None:
        case.write(path)
        tensor: Array = np.load(path)
        tensor[np.random.default_rng(0).random(tensor.shape) < share] = np.nan
        np.save(path, tensor)

    return Case(name, rank, write, case.source)


def without_scatter(path: Path) -> Any:
    with np.load(path) as file:
        emission, excitation = np.meshgrid(file["emission"], file["excitation"], indexing="ij")
        is_kept = (emission >= excitation + 15) & (abs(emission - 2 * excitation) >= 20)
        return np.where(is_kept, file["intensity"], np.nan)


def over_subtracted(name: str, background: float) -> Case:
    """Eight sparse components of falling height, in noise around a negative level."""

    def write(path: Path) -> None:
        random = np.random.default_rng(0)
        factors = [random.random((n, 8)) * random.binomial(1, 0.2, (n, 8)) for n in (40, 50, 30)]
        peaks = np.einsum("r,ir,jr,kr->ijk", np.geomspace(1, 0.3, 8), *factors)
        np.save(path, peaks + random.normal(background, 0.02, peaks.shape))

    return Case(name, 8, write)


def counts(name: str, rank: int, source: Path, takes_logs: bool = False) -> Case:
    def write(path: Path) -> None:
        tensor = tensors.load(source)
        assert isinstance(tensor, tensors.Sparse)
        values = np.log1p(tensor.values) if takes_logs else tensor.values
        tensors.save_sparse(path, tensors.Sparse(tensor.indices, values))

    return Case(name, rank, write, source, suffix=".tns")


HANGZHOU = stored("hangzhou", 10, DATA / "hangzhou.mat", matlab("tensor"))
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
    HANGZHOU,
    stored("birmingham", 5, DATA / "birmingham.mat", matlab("tensor")),
    stored("dorrit", 4, DATA / "dorrit.mat", lambda path: loadmat(path)["EEM"]["data"].item()),
    stored("kinetic", 4, DATA / "Kinetic.npy", kinetic),
]
GAPS = [
    stored("aqualog", 5, DATA / "aqualog.npz", without_scatter),
    with_gaps(HANGZHOU, "hangzhou-gaps", 10, 0.4),
    with_gaps(HANGZHOU, "hangzhou-gaps-r30", 30, 0.4),
    generated("cube150-gaps", (150,) * 3, 15, noise=0.05, missing=0.3),
    generated("cube50-thin", (50,) * 3, 10, noise=0.05, missing=0.9),
]
COUNTS = [
    counts("enron", 25, DATA / "enron.tns.gz", takes_logs=True),
    counts("flights", 20, DATA / "flights.tns.gz"),
    counts("uber", 10, DATA / "uber.tns.gz"),
    counts("med", 10, DATA / "med.tns"),
]
RUGGED = [
    over_subtracted("baseline", -0.02),
    over_subtracted("baseline-deep", -0.05),
    stored("coil20-r50", 50, DATA / "COIL20.mat", matlab("fea", 1440, 32, 32)),
    stored("coil20-matrix", 40, DATA / "COIL20.mat", matlab("fea")),
]
CASES = {case.name: case for case in GENERATED + SAMPLES + GAPS + COUNTS + RUGGED}

# The lowest relative errors seen on the public data, in any search. None is proven optimal.
BEST_KNOWN = {
    "yale": 0.2826692,
    "yale-r25": 0.2269426,
    "orl": 0.1581326,
    "coil20": 0.3323389,
    "jasper": 0.2594018,
    "cuprite": 0.0313166,
    "amino": 0.0251411,
    "hangzhou": 0.1260651,
    "birmingham": 0.1046273,
    "dorrit": 0.3066397,
    "kinetic": 0.0288407,
    "aqualog": 0.1746401,
    "hangzhou-gaps": 0.1238596,
    "hangzhou-gaps-r30": 0.0899367,
    "coil20-r50": 0.21198,
    "coil20-matrix": 0.2092378,
    "enron": 0.7124151,
    "flights": 0.6486961,
    "uber": 0.2068088,
    "med": 0.9989486,
}
# How far above the best known error a fit may end, as a share of it. Where there are many minima
# close to the best, it is wider; where the model explains little, narrower.
SLACK = 1e-4
OTHER_SLACKS = {
    "yale-r25": 1e-3,
    "cuprite": 1e-3,
    "aqualog": 1e-3,
    "hangzhou-gaps-r30": 3e-4,
    "coil20-r50": 3e-4,
    "med": 5e-6,
}


def slack(name: str) -> float:
    return OTHER_SLACKS.get(name, SLACK)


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
    """1e-6 for an exact model, and otherwise 0.1% above the best fit.

    Where that fit explains next to nothing, the margin is 2% of what it gains over the zero model.
    """
    if case.is_exact:
        return 1e-6
    best = BEST_KNOWN.get(case.name) if CASES.get(case.name) is case else None
    if best is None:
        runs = [fit(tensor, rank=case.rank, seed=1000 + k) for k in range(3)]
        best = min(float(run["relative_error"]) for run in runs)
    return max(best + min(0.001 * best, 0.02 * (1 - best)), 1e-6)
