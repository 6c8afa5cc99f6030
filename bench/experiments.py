"""The paper's Examples 1 to 4, from common starts.

Each experiment writes NAME.csv, the figure NAME.png and the table NAME.md. Every method runs on
one thread, and is limited and timed by CPU time.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from examples import clustering, plan, runs
from harness import plotting, report
from harness.programs import BenchError

NAMES = [*plan.EXPERIMENTS, "clustering"]
QUICK_EFFORT, QUICK_STARTS = 0.15, 2


def compare(name: str, stem: Path, arguments: argparse.Namespace) -> str | None:
    experiment, table = plan.EXPERIMENTS[name], stem.with_suffix(".csv")
    trials = experiment.trials(arguments.effort, QUICK_STARTS if arguments.quick else None)
    if not trials:
        return None
    if not arguments.redraw:
        runs.write_traces(table, {trial.case.name: runs.run_trial(trial) for trial in trials})
    traces = runs.read_traces(table)
    plotting.save(experiment.draw(traces, experiment.methods), stem.with_suffix(".png"))
    return runs.summary_table(traces)


def cluster(name: str, stem: Path, arguments: argparse.Namespace) -> str | None:
    present = [case for case in plan.IMAGES if case.is_present()]
    if not present:
        return None
    tables = [stem.with_name(f"{name}-{case.name}.csv") for case in present]
    if not arguments.redraw:
        for case, table in zip(present, tables, strict=True):
            clustering.embed(case, max(1, round(50 * arguments.effort)), table)
    return clustering.draw(present, tables, stem.with_suffix(".png"))


def main(arguments: argparse.Namespace) -> None:
    for name in arguments.names:
        if name not in NAMES:
            raise BenchError(f"there is no experiment '{name}'; choose from {', '.join(NAMES)}")
    if arguments.quick:
        arguments.effort *= QUICK_EFFORT
    for name in arguments.names or NAMES:
        stem = arguments.out / name
        summary = (cluster if name == "clustering" else compare)(name, stem, arguments)
        if summary is not None:
            report.write_text(stem.with_suffix(".md"), summary + "\n")
            print(f"## {name}\n\n{summary}\n", flush=True)
    print(f"The results are in {arguments.out}")


if __name__ == "__main__":
    parser = report.command_line(__doc__, "paper")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(NAMES))
    parser.add_argument("--quick", action="store_true", help="two starts and a seventh of the time")
    parser.add_argument(
        "--effort", type=report.positive, default=1.0, help="multiplies every time limit"
    )
    parser.add_argument(
        "--redraw", action="store_true", help="draw from the CSV files of an earlier run"
    )
    report.run(parser, main)
