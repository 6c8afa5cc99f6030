"""How often a default fit has the best known error, and how often one that is confident has.

Writes calibration.json.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from statistics import median

from harness import cases, programs, report

EXACT = 1e-8
KEPT = ("relative_error", "confident", "independent_finds", "independent_searches", "seconds")


def tally(runs: Sequence[report.Record], known: float, slack: float) -> tuple[int, int, int]:
    """The runs with the best error, the confident ones, and those that are both."""
    best = min(known, *(run["relative_error"] for run in runs))
    hits = [run for run in runs if run["relative_error"] <= max(best * (1 + slack), EXACT)]
    return len(hits), sum(run["confident"] for run in runs), sum(run["confident"] for run in hits)


def fit_seeds(case: cases.Case, arguments: argparse.Namespace) -> list[report.Record]:
    runs: list[report.Record] = []
    with case.file() as path:
        for seed in range(arguments.seeds):
            summary = programs.fit(path, rank=case.rank, seed=seed)
            runs.append({name: summary[name] for name in KEPT})
            if sum(run["seconds"] for run in runs) > arguments.budget:
                break
    return runs


def main(arguments: argparse.Namespace) -> None:
    chosen = cases.chosen_cases(arguments, list(cases.CASES))
    titles = ("runs", "best fit", "confident", "and right", "lowest error", "median, s")
    print(report.table_head("case", *titles))
    records, claims, right_claims = [], 0, 0
    for case in chosen:
        runs = fit_seeds(case, arguments)
        is_listed = cases.CASES.get(case.name) is case
        known = cases.BEST_KNOWN.get(case.name, math.inf) if is_listed else math.inf
        slack = cases.slack(case.name)
        hits, confident, right = tally(runs, 0 if case.is_exact else known, slack)
        claims, right_claims = claims + confident, right_claims + right
        lowest = min(run["relative_error"] for run in runs)
        seconds = median(run["seconds"] for run in runs)
        cells = [case.name, len(runs), hits, confident, right, f"{lowest:.7g}", f"{seconds:.2g}"]
        print(report.table_row(cells), flush=True)
        records.append({"case": case.name, "runs": runs})
        report.write_json(arguments.out / "calibration.json", records)
    print(f"\n{right_claims} of {claims} confident runs had the best known fit.")


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument("--seeds", type=report.count, default=20, help="default: 20")
    parser.add_argument(
        "--budget",
        type=report.positive,
        default=60,
        help="seconds after which a case gets no more seeds (default: 60)",
    )
    report.run(parser, main)
