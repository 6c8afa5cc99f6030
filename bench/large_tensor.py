"""Peak memory and time of a default fit of a large cube, and of one with a tenth of its entries.

Writes large_tensor.json. The tensors go in the temporary folder: 1 GB at the default size.
"""

from __future__ import annotations

import argparse
from statistics import median

from harness import cases, programs, report


def measure(side: int, arguments: argparse.Namespace) -> report.Record:
    faults = {"noise": arguments.noise, "missing": arguments.missing}
    case = cases.generated("cube", (side,) * 3, arguments.rank, **faults)
    with case.file() as path:
        runs = [programs.fit(path, rank=case.rank, seed=seed) for seed in range(arguments.seeds)]
    return {
        "side": side,
        "rank": case.rank,
        **faults,
        "tensor_bytes": 8 * side**3,
        "peak_bytes": max(run["peak_bytes"] for run in runs),
        "seconds": median(run["seconds"] for run in runs),
        "relative_error": median(run["relative_error"] for run in runs),
    }


def main(arguments: argparse.Namespace) -> None:
    print(report.table_head("side", "tensor, MB", "peak, MB", "peak / tensor", "seconds", "error"))
    records = []
    for side in (max(1, round(arguments.side / 10 ** (1 / 3))), arguments.side):
        records.append(record := measure(side, arguments))
        size, peak = record["tensor_bytes"], record["peak_bytes"]
        memory = [f"{size / 1e6:.0f}", f"{peak / 1e6:.0f}", f"{peak / size:.2f}"]
        outcome = [f"{record['seconds']:.3g}", f"{record['relative_error']:.5g}"]
        print(report.table_row([side, *memory, *outcome]), flush=True)
    small, large = records
    print(f"\nTen times the entries took {large['seconds'] / small['seconds']:.1f} times as long.")
    report.write_json(arguments.out / "large_tensor.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("--side", type=report.count, default=500, help="default: 500")
    parser.add_argument("--rank", type=report.count, default=20, help="default: 20")
    parser.add_argument("--noise", type=float, default=0.05, help="default: 0.05 of the norm")
    parser.add_argument("--missing", type=float, default=0, help="the share of gaps (default: 0)")
    parser.add_argument("--seeds", type=report.count, default=3, help="default: 3")
    report.run(parser, main)
