"""Several threads against one, on the same fit. Writes threads.json.

The cases run with 8 particles. One particle then runs on a large generated tensor, with and
without compression. Each time is the least of the repeats, which alternate between the two.
As a control, as many one-thread fits run side by side: their speed-up is what the machine gives.
"""

from __future__ import annotations

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import cases, programs, report
from harness.programs import BenchError

DEFAULT_CASES = ["noisy120-r12", "underfit48-r8", "yale-r25", "coil20", "cuprite"]
DEFAULT_CASES += ["uber", "flights", "med", "coil20-matrix"]


def seconds_side_by_side(tensor: Path, count: int, **options: object) -> float:
    with ThreadPoolExecutor(count) as pool:
        runs = [pool.submit(programs.fit, tensor, threads=1, **options) for _ in range(count)]
    return sum(float(run.result()["seconds"]) for run in runs) / count


def compare(
    name: str, tensor: Path, arguments: argparse.Namespace, **options: object
) -> report.Record:
    one, several, control = [], [], []
    for _ in range(arguments.repeats):
        one.append(programs.fit(tensor, threads=1, **options))
        several.append(programs.fit(tensor, threads=arguments.threads, **options))
        control.append(seconds_side_by_side(tensor, arguments.threads, **options))
    if several[0]["threads"] < arguments.threads:
        raise BenchError(
            f"only {several[0]['threads']} of {arguments.threads} threads could be used"
        )
    if len({run["relative_error"] for run in one + several}) > 1:
        raise BenchError(f"{name}: the runs ended at different errors, so their work differs")
    slow, fast = (min(run["seconds"] for run in runs) for runs in (one, several))
    gains = [f"{slow / fast:.2f}", f"{arguments.threads * slow / min(control):.2f}"]
    cells = [name, options["population"], f"{slow:.3g}", f"{fast:.3g}", *gains]
    print(report.table_row(cells), flush=True)
    return {
        "case": name,
        "options": options,
        "threads": arguments.threads,
        "seconds_on_one": [run["seconds"] for run in one],
        "seconds_on_several": [run["seconds"] for run in several],
        "seconds_side_by_side": control,
        "speed_up": slow / fast,
    }


def main(arguments: argparse.Namespace) -> None:
    chosen = cases.chosen_cases(arguments, DEFAULT_CASES)
    several = f"{arguments.threads} threads, s"
    print(report.table_head("case", "particles", "1 thread, s", several, "speed-up", "control"))
    records = []
    for case in chosen:
        with case.file() as path:
            records.append(compare(case.name, path, arguments, rank=case.rank, population=8))
    large = cases.generated(f"noisy{arguments.side}-r20", (arguments.side,) * 3, 20, noise=0.05)
    alone = {"rank": large.rank, "population": 1, "rounds": 1, "round_sweeps": 100}
    with large.file() as path:
        for compression in ("auto", "off"):
            name = f"{large.name}, compression {compression}"
            records.append(compare(name, path, arguments, compression=compression, **alone))
    report.write_json(arguments.out / "threads.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument("--threads", type=report.count, default=2, help="default: 2")
    parser.add_argument("--repeats", type=report.count, default=3, help="default: 3")
    parser.add_argument(
        "--side", type=report.count, default=250, help="of the large tensor (default: 250)"
    )
    report.run(parser, main)
