"""Time and peak memory of a default fit of a cube on MPI ranks, with one thread each.

The time is the fit's own `seconds`: all but launching the ranks, and reading and writing files.
More ranks than cores still show the memory. It needs an idle machine, and writes mpi_scaling.json.
The tensor goes in the temporary folder: 2 GB at the default size.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from harness import cases, programs, report

# A process's peak counts that of its parent at the fork, so each rank gets a small one.
NOTE_PEAK = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[2], sys.argv[2:]), 0)
print(1024 * usage.ru_maxrss, file=open(sys.argv[1], "a"))
sys.exit(os.waitstatus_to_exitcode(status))
"""


def grid(text: str) -> tuple[int, int]:
    ranks, _, split = text.partition("/")
    return report.count(ranks), report.count(split or "1")


def fit_on_ranks(tensor: Path, ranks: int, **options: object) -> report.Record:
    """What the program prints, and the largest of the ranks' `peak_bytes`."""
    program = programs.path_of("swarmfac-mpi")
    if not program.is_file():
        raise programs.BenchError(f"{program} is missing: build with -DSWARMFAC_BUILD_MPI=ON")
    launcher = ["mpirun", "--oversubscribe", "-np", str(ranks)]
    if os.geteuid() == 0:
        launcher.append("--allow-run-as-root")
    with tempfile.NamedTemporaryFile("r") as peaks:
        command = [*launcher, sys.executable, "-S", "-c", NOTE_PEAK, peaks.name, str(program)]
        command += ["fit", str(tensor), "--json", *programs.flags(options)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise programs.BenchError(f"{ranks} ranks failed: {done.stderr.strip()}")
        return {**json.loads(done.stdout), "peak_bytes": max(map(int, peaks))}


def compare(runs: list[report.Record], first: list[report.Record], size: int) -> report.Record:
    pairs = list(zip(first, runs, strict=True))
    gains = [one["seconds"] / run["seconds"] for one, run in pairs]
    return {
        "seconds": median(run["seconds"] for run in runs),
        "speed_up": median(gains),
        "speed_ups": gains,
        "peak_share": max(run["peak_bytes"] for run in runs) / size,
        "error_difference": max(
            abs(run["relative_error"] / one["relative_error"] - 1) for one, run in pairs
        ),
    }


def main(arguments: argparse.Namespace) -> None:
    case = cases.generated("cube", (arguments.side,) * 3, arguments.rank, noise=0.05)
    runs: dict[tuple[int, int], list[report.Record]] = {pair: [] for pair in arguments.grids}
    with case.file() as tensor:
        size = tensor.stat().st_size
        for seed in range(arguments.seeds):
            for (ranks, split), done in runs.items():  # in turns, so that a drift hits all alike
                options = {"rank": case.rank, "seed": seed, "threads": 1, "split": split}
                done.append(run := fit_on_ranks(tensor, ranks, **options))
                print(f"seed {seed}, {ranks}/{split}: {run['seconds']:.3g} s", file=sys.stderr)

    titles = ["ranks", "split", "seconds", "speed-up", "range", "peak / tensor", "error differs by"]
    print(report.table_head(*titles))
    records = []
    for (ranks, split), done in runs.items():
        found = compare(done, runs[arguments.grids[0]], size)
        records.append({"ranks": ranks, "split": split, "tensor_bytes": size, **found})
        gains = found["speed_ups"]
        speed = [f"{found['seconds']:.3g}", f"{found['speed_up']:.2f}"]
        rest = [f"{found['peak_share']:.2f}", f"{found['error_difference']:.1g}"]
        spread = f"{min(gains):.2f} to {max(gains):.2f}"
        print(report.table_row([ranks, split, *speed, spread, *rest]))
    report.write_json(arguments.out / "mpi_scaling.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument(
        "--grids",
        type=grid,
        nargs="+",
        default=[(1, 1), (2, 1), (2, 2), (4, 4)],
        metavar="RANKS[/SPLIT]",
        help="each is compared with the first (default: 1 2 2/2 4/4)",
    )
    parser.add_argument("--side", type=report.count, default=630, help="default: 630")
    parser.add_argument("--rank", type=report.count, default=20, help="default: 20")
    parser.add_argument("--seeds", type=report.count, default=3, help="default: 3")
    report.run(parser, main)
