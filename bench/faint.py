"""Whether a default fit finds a true component that hardly stands out of the noise.

Writes faint.json.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np

from harness import programs, report
from harness.gap_patterns import with_each_pattern
from harness.tensors import Array

STRONG = 4
NOISE = 0.05
SUPPORTS = (0.1, 0.2, 0.3)
SAME_FIT = 1e-4
PATTERNS = ("none", "30% at random", "a band")
COLUMNS = ("gaps", "runs", "missed", "and confident")


def with_faint_component(side: int, seed: int) -> tuple[Array, list[Array]]:
    """The tensor and its factors. The last component's squared norm is near the root of the
    entries, in variances of the noise."""
    random = np.random.default_rng(seed)
    strong = random.random((3, side, STRONG))
    tensor = np.einsum("ir,jr,kr->ijk", *strong, order="C")
    deviation = NOISE * np.sqrt(np.mean(tensor**2))
    rows = max(1, round(SUPPORTS[seed % len(SUPPORTS)] * side))
    sparse = [random.permutation(np.pad(random.random(rows), (0, side - rows))) for _ in range(3)]
    weight = deviation * np.sqrt(random.uniform(0.8, 1.6) * np.sqrt(tensor.size))
    columns = [np.cbrt(weight) * column / np.linalg.norm(column) for column in sparse]
    tensor += np.einsum("i,j,k->ijk", *columns) + random.normal(0, deviation, tensor.shape)
    return tensor, [np.column_stack(pair) for pair in zip(strong, columns, strict=True)]


def fit_once(folder: Path, tensor: Array, factors: list[Array]) -> tuple[bool, bool]:
    """Whether it ends above a descent from the planted factors, and whether it is confident."""
    path, start = folder / "tensor.npy", folder / "planted.npz"
    np.save(path, tensor)
    first, second, third = factors
    np.savez(start, weights=np.ones(STRONG + 1), factor_0=first, factor_1=second, factor_2=third)
    fit = programs.fit(path, rank=STRONG + 1)
    reference = programs.fit(
        path, rank=STRONG + 1, init=start, population=1, rounds=1, compression="off"
    )
    return fit["objective"] > (1 + SAME_FIT) * reference["objective"], fit["confident"]


def main(arguments: argparse.Namespace) -> None:
    runs: dict[str, list[tuple[bool, bool]]] = {name: [] for name in PATTERNS}
    with tempfile.TemporaryDirectory(prefix="swarmfac-") as folder:
        for seed in range(arguments.seeds):
            tensor, factors = with_faint_component(arguments.side, seed)
            tensors = {"none": tensor, **with_each_pattern(tensor, seed)}
            for name in PATTERNS:
                runs[name].append(fit_once(Path(folder), tensors[name], factors))
    print(report.table_head(*COLUMNS))
    records: list[report.Record] = []
    for name, ends in runs.items():
        missed = sum(has_missed for has_missed, _ in ends)
        wrong = sum(map(all, ends))
        records.append({"gaps": name, "runs": len(ends), "missed": missed, "wrong": wrong})
        print(report.table_row([name, len(ends), missed, wrong]))
    report.write_json(arguments.out / "faint.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("--side", type=report.count, default=150, help="default: 150")
    parser.add_argument("--seeds", type=report.count, default=30, help="default: 30")
    report.run(parser, main)
