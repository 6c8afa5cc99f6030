"""Peak memory and time of completing listed ratings, and a tenth of them. Writes ratings.json.

The ratings are those of a planted model with noise, at random places of a tensor that is far too
large to form. Both fits get the same work, since the number of sweeps to a minimum varies with the
data and not with its size.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np

from harness import cases, programs, report, tensors


def write_ratings(path: Path, shape: tuple[int, ...], count: int, rank: int) -> None:
    random = np.random.default_rng(0)
    places = random.choice(np.prod(shape), count, replace=False)
    indices = np.column_stack(np.unravel_index(places, shape))
    factors = [random.random((rows, rank)) for rows in shape]
    # In pieces, since a program's peak memory is never reported below that of this script.
    pieces = np.array_split(indices, 100)
    exact = np.concatenate([tensors.model_at(piece, factors) for piece in pieces])
    tensors.save_sparse(path, tensors.Sparse(indices, exact + random.normal(0, 0.05, count)))


def main(arguments: argparse.Namespace) -> None:
    print(report.table_head("entries", "peak, MB", "seconds", "sweeps", "error"))
    work = {"rounds": arguments.rounds, "round_sweeps": arguments.sweeps}
    records = []
    for count in (arguments.entries // 10, arguments.entries):
        with tempfile.TemporaryDirectory(prefix="swarmfac-") as folder:
            path = Path(folder, "ratings.tns")
            write_ratings(path, arguments.shape, count, arguments.rank)
            run = programs.fit(path, rank=arguments.rank, absent="missing", **work)
        sweeps = run["history"][-1]["sweeps"]
        kept = {name: run[name] for name in ("peak_bytes", "seconds", "relative_error")}
        records.append({"entries": count, "sweeps": sweeps, **kept})
        cells = [f"{run['peak_bytes'] / 1e6:.0f}", f"{run['seconds']:.3g}", f"{sweeps:.0f}"]
        print(report.table_row([count, *cells, f"{run['relative_error']:.3g}"]), flush=True)
    few, many = records
    print(f"\nTen times the entries took {many['seconds'] / few['seconds']:.1f} times as long.")
    report.write_json(arguments.out / "ratings.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("--shape", type=cases.dimensions, default=(100_000, 20_000, 50))
    parser.add_argument("--entries", type=report.count, default=10**6, help="default: a million")
    parser.add_argument("--rank", type=report.count, default=10, help="default: 10")
    parser.add_argument("--rounds", type=report.count, default=2, help="default: 2")
    parser.add_argument("--sweeps", type=report.count, default=3, help="in a round (default: 3)")
    report.run(parser, main)
