"""The swarm against independent restarts at equal work. Writes restarts.json.

Both get the same seeds, population and rounds. The common work is the fewest sweeps that any run
made without finding an exact fit, and each run counts with the last round it ended within that.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from statistics import median

from harness import cases, programs, report

EXACT = 1e-9  # errors below this are all the same
LEVEL = 1e-5  # and so are errors that differ by less than this share


def common_sweeps(runs: Sequence[report.Record]) -> float:
    unsolved = [run["history"][-1]["sweeps"] for run in runs if run["relative_error"] > EXACT]
    return float(min(unsolved, default=max(run["history"][-1]["sweeps"] for run in runs)))


def error_within(history: Sequence[report.Record], sweeps: float) -> float:
    """The first round always counts: it is the same for the swarm and for restarts."""
    ended = [record for record in history if record["sweeps"] <= sweeps]
    return float((ended or history[:1])[-1]["error"])


def verdict(swarm: float, restarts: float) -> str:
    if max(swarm, restarts) <= EXACT or abs(swarm - restarts) <= LEVEL * restarts:
        return "level"
    return "better" if swarm < restarts else "worse"


def overall(by_seed: Sequence[str]) -> str:
    balance = by_seed.count("better") - by_seed.count("worse")
    return "level" if balance == 0 else "better" if balance > 0 else "worse"


def count_best(record: report.Record) -> list[int]:
    """The seeds in which each side has the best known fit."""
    lowest = min(*record["swarm"], *record["restarts"])
    best = min(lowest, cases.BEST_KNOWN.get(record["case"], lowest))
    bar = max(best * (1 + cases.slack(record["case"])), EXACT)
    return [sum(error <= bar for error in record[side]) for side in ("swarm", "restarts")]


def compare(case: cases.Case, seeds: int, rounds: int) -> report.Record:
    options = {"rank": case.rank, "rounds": rounds, "patience": 100 * rounds}
    with case.file() as path:
        swarm = [programs.fit(path, seed=seed, **options) for seed in range(seeds)]
        alone = [programs.fit(path, seed=s, mutation="restart", **options) for s in range(seeds)]
    sweeps = common_sweeps(swarm + alone)
    return {
        "case": case.name,
        "sweeps": sweeps,
        "swarm": [error_within(run["history"], sweeps) for run in swarm],
        "restarts": [error_within(run["history"], sweeps) for run in alone],
    }


def main(arguments: argparse.Namespace) -> None:
    chosen = cases.chosen_cases(arguments, list(cases.CASES))
    titles = ("swarm, median", "restarts, median", "seeds better, level, worse", "the swarm is")
    print(report.table_head("case", "sweeps", "best fit: swarm, restarts", *titles))
    records = []
    for case in chosen:
        records.append(record := compare(case, arguments.seeds, arguments.rounds))
        swarm, alone = median(record["swarm"]), median(record["restarts"])
        by_seed = list(map(verdict, record["swarm"], record["restarts"]))
        tally = ", ".join(str(by_seed.count(word)) for word in ("better", "level", "worse"))
        hits = ", ".join(str(count) for count in count_best(record))
        cells = [f"{record['sweeps']:.0f}", hits, f"{swarm:.7g}", f"{alone:.7g}", tally]
        print(report.table_row([case.name, *cells, overall(by_seed)]), flush=True)
        report.write_json(arguments.out / "restarts.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument("--seeds", type=report.count, default=20, help="default: 20")
    parser.add_argument("--rounds", type=report.count, default=12, help="default: 12")
    report.run(parser, main)
