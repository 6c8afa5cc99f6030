"""Whether compression changes the fit of a tensor with gaps. Writes fillings.json.

Each case is cut by each pattern, or sampled as a list, and fitted at each rank, by default and with
--compression off.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from calibration import tally
from harness import cases, programs, report, tensors
from harness.gap_patterns import with_each_pattern

DEFAULT_CASES = ["amino", "birmingham", "hangzhou", "yale"]
SAME_ERROR = 1e-4


def count(fits: list[report.Record], best: float) -> report.Record:
    hits, confident, right = tally(fits, best, SAME_ERROR)
    return {
        "runs": len(fits),
        "missed": len(fits) - hits,
        "confident": confident,
        "wrong": confident - right,
        "seconds": sum(fit["seconds"] for fit in fits),
    }


def variants(path: Path, arguments: argparse.Namespace) -> Iterator[tuple[str, Path]]:
    """Writes each version of the tensor in turn, and gives its name and its file."""
    whole = np.load(path)
    if not arguments.listed:
        for name, tensor in with_each_pattern(whole, arguments.gap_seed).items():
            np.save(path, tensor)
            yield name, path
    random = np.random.default_rng(arguments.gap_seed)
    for entries in arguments.listed:
        seen = (random.random(whole.shape) < entries / whole.size) & ~np.isnan(whole)
        listed = path.with_suffix(".tns")
        tensors.save_sparse(listed, tensors.Sparse(np.argwhere(seen), whole[seen]))
        yield f"all but about {entries}", listed


def compare(tensor: Path, rank: int, seeds: int) -> report.Record | None:
    """None if a default fit does not compress."""
    options = {"rank": rank, **({"absent": "missing"} if tensor.suffix == ".tns" else {})}
    if not programs.fit(tensor, rounds=1, round_sweeps=1, **options)["compressed_shape"]:
        return None
    sides = {
        side: [programs.fit(tensor, seed=s, compression=side, **options) for s in range(seeds)]
        for side in ("auto", "off")
    }
    best = min(fit["relative_error"] for fits in sides.values() for fit in fits)
    return {side: count(fits, best) for side, fits in sides.items()}


def main(arguments: argparse.Namespace) -> None:
    records = []
    for case in cases.chosen_cases(arguments, DEFAULT_CASES):
        with case.file() as path:
            for name, file in variants(path, arguments):
                for rank in arguments.ranks:
                    if record := compare(file, rank, arguments.seeds):
                        records.append({"case": case.name, "gaps": name, "rank": rank, **record})
    columns = ["runs", "missed", "confident", "wrong", "seconds"]
    print(report.table_head("compression", *columns))
    for side in ("auto", "off"):
        totals = [f"{sum(record[side][key] for record in records):.0f}" for key in columns]
        print(report.table_row([side, *totals]))
    report.write_json(arguments.out / "fillings.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument(
        "--ranks", type=report.count, nargs="+", default=[3, 4, 6, 7], help="default: 3 4 6 7"
    )
    parser.add_argument("--seeds", type=report.count, default=4, help="default: 4")
    parser.add_argument("--gap-seed", type=int, default=0, help="of the patterns (default: 0)")
    parser.add_argument(
        "--listed",
        type=report.count,
        nargs="+",
        default=[],
        metavar="ENTRIES",
        help="list about so many entries, in place of the patterns",
    )
    report.run(parser, main)
