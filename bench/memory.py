"""A default fit of a cube that is streamed under --memory, against the same fit in memory.

Writes memory.json. The tensor goes in the temporary folder: 8 GB at the default size. The machine
needs room for it twice, so that the file stays cached.
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from statistics import median

from harness import cases, programs, report


def timed_fit(tensor: Path, **options: object) -> report.Record:
    """The time is the whole process's, since a streamed fit cannot leave reading out."""
    start = time.perf_counter()
    run = programs.fit(tensor, **options)
    kept = ("passes", "peak_bytes", "relative_error", "seconds")
    return {**options, **{key: run[key] for key in kept}, "wall": time.perf_counter() - start}


def main(arguments: argparse.Namespace) -> None:
    faults = {"noise": arguments.noise, "missing": arguments.missing}
    case = cases.generated("cube", (arguments.side,) * 3, arguments.rank, **faults)
    print(report.table_head("fit", "seed", "passes", "peak, MB", "error", "solver, s", "in all, s"))
    held, streamed = [], []
    with case.file() as path:
        for seed in range(arguments.seeds):
            held.append(timed_fit(path, rank=case.rank, seed=seed))
            streamed.append(timed_fit(path, rank=case.rank, seed=seed, memory=arguments.memory))
            for name, run in (("in memory", held[-1]), (arguments.memory, streamed[-1])):
                size = [run["passes"], f"{run['peak_bytes'] / 1e6:.0f}"]
                times = [f"{run['seconds']:.3g}", f"{run['wall']:.3g}"]
                error = f"{run['relative_error']:.9g}"
                print(report.table_row([name, seed, *size, error, *times]), flush=True)
    pairs = list(zip(streamed, held, strict=True))
    excess = max(ours["relative_error"] / theirs["relative_error"] - 1 for ours, theirs in pairs)
    ratio = median(ours["seconds"] / theirs["seconds"] for ours, theirs in pairs)
    print(f"\nStreamed, the solver took {ratio:.2f} times as long, with its reading.")
    print(f"Its error was higher by at most {excess:.1e} of itself.")
    report.write_json(arguments.out / "memory.json", held + streamed)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("--side", type=report.count, default=1000, help="default: 1000")
    parser.add_argument("--rank", type=report.count, default=20, help="default: 20")
    parser.add_argument("--memory", default="1G", help="default: 1G")
    parser.add_argument("--noise", type=float, default=0.05, help="default: 0.05 of the norm")
    parser.add_argument("--missing", type=float, default=0, help="the share of gaps (default: 0)")
    parser.add_argument("--seeds", type=report.count, default=3, help="default: 3")
    report.run(parser, main)
