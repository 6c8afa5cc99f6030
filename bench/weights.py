"""The time of a default fit with uncertainties, against one with gaps of a like pattern.

Writes weights.json.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from harness import programs, report
from harness.tensors import Array

RANK = 10
NOISE = 0.05


def variants(signal: Array) -> dict[str, tuple[Array, bool]]:
    """For each, the noise's deviations, with NaN for gaps, and whether the fit is told them."""
    random, shape = np.random.default_rng(1), signal.shape
    ones, level = np.ones(shape), signal / signal.mean()
    patches = np.broadcast_to(np.exp(random.standard_normal(shape[1:])), shape)
    return {
        "complete": (ones, False),
        "30% gaps at random": (np.where(random.random(shape) < 0.3, np.nan, 1), False),
        "uncertain at random": (random.uniform(0.5, 2, shape), True),
        "uncertain by sample": (ones * np.exp(random.standard_normal((shape[0], 1, 1))), True),
        "uncertain with the signal": (0.1 + level, True),
        "gaps at each fibre's own rate": (
            np.where(random.random(shape) < random.uniform(0, 0.6, shape[1:]), np.nan, 1),
            False,
        ),
        "gaps in uneven fibres": (np.where(random.random(shape) * patches > 0.8, np.nan, 1), False),
        "uncertain in uneven fibres": (patches * random.uniform(0.5, 2, shape), True),
    }


def main(arguments: argparse.Namespace) -> None:
    random = np.random.default_rng(0)
    signal = np.einsum("ir,jr,kr->ijk", *random.random((3, arguments.side, RANK)))
    noise = random.standard_normal(signal.shape)
    print(report.table_head("entries", "seconds"))
    records = []
    with tempfile.TemporaryDirectory(prefix="swarmfac-") as folder:
        tensor, deviations = Path(folder, "tensor.npy"), Path(folder, "deviations.npy")
        for name, (sizes, is_told) in variants(signal).items():
            np.save(tensor, signal + NOISE * signal.mean() * sizes * noise)
            np.save(deviations, NOISE * signal.mean() * sizes)
            options = {"rank": RANK, **({"uncertainty": deviations} if is_told else {})}
            fits = [programs.fit(tensor, seed=seed, **options) for seed in range(arguments.seeds)]
            records.append({"entries": name, "seconds": median(fit["seconds"] for fit in fits)})
            print(report.table_row([name, f"{records[-1]['seconds']:.3g}"]), flush=True)
    report.write_json(arguments.out / "weights.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("--side", type=report.count, default=100, help="of the cube (default: 100)")
    parser.add_argument("--seeds", type=report.count, default=3, help="default: 3")
    report.run(parser, main)
