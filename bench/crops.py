"""Calibration on random boxes of real data, at random ranks.

Half of those of order 3 are cut by a pattern of gaps. Writes crops.json.
"""

from __future__ import annotations

import argparse
import math
import os
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from calibration import KEPT, tally
from harness import cases, programs, report
from harness.gap_patterns import with_each_pattern
from harness.tensors import Array

DEFAULT_CASES = ["yale", "orl", "coil20", "jasper", "cuprite", "amino", "hangzhou", "birmingham"]
DEFAULT_CASES += ["dorrit", "kinetic", "aqualog", "underfit48-r8"]
MOST_ENTRIES = 100_000
MARGINS = (1e-4, 1e-3)
# A wide search and a stubborn one. On the tensor itself they share no compression's blind spot.
REFERENCES = ({"population": 16, "seed": 1000}, {"patience": 1000, "rounds": 16, "seed": 1001})


def crop(tensor: Array, random: np.random.Generator) -> Array:
    """Each side keeps 40% or more. Then the longest is thinned until the box is small."""
    for mode, rows in enumerate(tensor.shape):
        kept = random.integers(max(min(rows, 5), math.ceil(0.4 * rows)), rows + 1)
        tensor = tensor.take(random.integers(rows - kept + 1) + np.arange(kept), mode)
    while tensor.size > MOST_ENTRIES:
        mode = int(np.argmax(tensor.shape))
        tensor = tensor.take(np.arange(0, tensor.shape[mode], 2), mode)
    return tensor


def draw(
    tensors: dict[str, Array], seed: Sequence[int], most_rank: int
) -> tuple[Array, report.Record]:
    random = np.random.default_rng(seed)
    name = str(random.choice(list(tensors)))
    tensor, gaps = crop(tensors[name], random), "none"
    if tensor.ndim == 3 and random.random() < 0.5:
        patterns = with_each_pattern(tensor, int(random.integers(2**31)))
        gaps = str(random.choice(list(patterns)))
        tensor = patterns[gaps]
    rank = int(random.choice(range(2, max(most_rank, 2) + 1)))
    return tensor, {"case": name, "shape": tensor.shape, "gaps": gaps, "rank": rank}


def fit_crop(tensor: Array, record: report.Record, seeds: int) -> report.Record:
    with tempfile.TemporaryDirectory(prefix="swarmfac-") as folder:
        path, rank = Path(folder, "crop.npy"), record["rank"]
        np.save(path, tensor)
        fits = [programs.fit(path, rank=rank, seed=seed, threads=1) for seed in range(seeds)]
        reference = min(
            programs.fit(path, rank=rank, threads=1, compression="off", **search)["relative_error"]
            for search in REFERENCES
        )
    runs = [{name: fit[name] for name in KEPT} for fit in fits]
    return {**record, "reference": reference, "runs": runs}


def print_totals(records: Sequence[report.Record]) -> None:
    print(report.table_head("margin", "runs", "missed", "confident", "and wrong"))
    runs = sum(len(record["runs"]) for record in records)
    for margin in MARGINS:
        tallies = [tally(record["runs"], record["reference"], margin) for record in records]
        hits, confident, right = map(sum, zip(*tallies, strict=True))
        print(report.table_row([f"{margin:.2%}", runs, runs - hits, confident, confident - right]))


def main(arguments: argparse.Namespace) -> None:
    tensors = {}
    for case in cases.chosen_cases(arguments, DEFAULT_CASES):
        if case.suffix != ".npy":
            raise programs.BenchError(f"{case.name} is sparse, and only dense tensors are cropped")
        with case.file() as path:
            tensors[case.name] = np.load(path)

    def run(number: int) -> report.Record:
        return fit_crop(
            *draw(tensors, (arguments.draw, number), arguments.most_rank), arguments.seeds
        )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        records = list(pool.map(run, range(arguments.crops)))
    print_totals(records)
    report.write_json(arguments.out / "crops.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument("--crops", type=report.count, default=100, help="default: 100")
    parser.add_argument("--seeds", type=report.count, default=6, help="default: 6")
    parser.add_argument("--most-rank", type=report.count, default=12, help="default: 12")
    parser.add_argument("--draw", type=int, default=0, help="the crops' own seed (default: 0)")
    report.run(parser, main)
