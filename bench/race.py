"""Seconds to a target error: swarmfac against TensorLy, tensortools and pyttb.

Writes race.json, and race.csv with its plot race.png.
"""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from statistics import geometric_mean, median

import headline
from harness import cases, peers, programs, report, tensors

RUGGED = [case.name for case in cases.RUGGED]


def our_seconds(tensor: Path, rank: int, target: float, seed: int, budget: float) -> float:
    model = tensor.with_name("model.npz")
    summary = programs.fit(
        tensor, rank=rank, seed=seed, target_error=target, time_limit=budget, out=model
    )
    has_reached = tensors.true_error(tensors.load(tensor), tensors.load_factors(model)) <= target
    return float(summary["seconds"]) if has_reached else math.inf


def peer_seconds(peer: peers.Peer, target: float, seeds: range, budget: float) -> list[float]:
    """Stops once so many seeds have failed that the median has too."""
    times: list[float] = []
    for seed in seeds:
        times.append(peer.seconds_to(target, seed, budget))
        if 2 * times.count(math.inf) >= len(seeds):
            break
    return times


def race(case: cases.Case, arguments: argparse.Namespace) -> report.Record:
    seeds, budget = range(arguments.seeds), arguments.budget
    with case.file() as path:
        target = arguments.target_error or cases.target_error(case, path)
        ours = [our_seconds(path, case.rank, target, seed, budget) for seed in seeds]
        tensor = tensors.load(path)
    theirs = {}
    for name, peer in peers.peers_for(tensor, case.rank).items():
        theirs[name] = peer_seconds(peer, target, seeds, budget)
        budget = min(budget, median(theirs[name]))  # only the fastest peer counts
    return {"case": case.name, "target_error": target, "swarmfac": ours, "peers": theirs}


def main(arguments: argparse.Namespace) -> None:
    chosen = cases.chosen_cases(arguments, [name for name in cases.CASES if name not in RUGGED])
    for name in ("tensorly", "tensortools", "pyttb"):
        peers.package(name)
    print(report.table_head("case", "target", "swarmfac, s", "best peer", "its time, s", "lead"))
    records, rows = [], []
    for case in chosen:
        records.append(record := race(case, arguments))
        best, name = min((median(times), name) for name, times in record["peers"].items())
        is_bound = best > arguments.budget
        ours = median(record["swarmfac"])
        rows.append(row := headline.Row(case.name, ours, min(best, arguments.budget), is_bound))
        cells = [
            case.name,
            f"{record['target_error']:.5g}",
            f"{ours:.3g}" if math.isfinite(ours) else "not reached",
            "none" if is_bound else name,
            f"{'>' if is_bound else ''}{row.peer_seconds:.3g}",
            row.lead_text(),
        ]
        print(report.table_row(cells), flush=True)
        report.write_json(arguments.out / "race.json", records)
    headline.write_rows(arguments.out / "race.csv", rows)
    headline.draw(rows, arguments.out / "race.png")
    if all(row.lead > 0 for row in rows):
        print(f"\nGeometric mean of the leads: {geometric_mean(row.lead for row in rows):.0f}x")


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument("--seeds", type=report.count, default=5, help="default: 5")
    parser.add_argument(
        "--budget", type=report.positive, default=10, help="seconds for each run (default: 10)"
    )
    parser.add_argument(
        "--target-error", type=report.positive, help="default: 0.1%% above the best fit, or 1e-6"
    )
    report.run(parser, main)
