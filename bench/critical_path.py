"""The work and the critical path of a default fit, and a model of its time on many cores.

Writes critical_path.json. The model is Brent's bound, span + (work - span) / cores: it knows
nothing of memory bandwidth or of the cost of handing out work.
"""

from __future__ import annotations

import argparse
import json

from harness import cases, programs, report

DEFAULT_CASES = ["yale-r25", "cuprite", "aqualog", "hangzhou-gaps", "cube150-gaps", "uber", "med"]
DEFAULT_CASES += ["flights", "hangzhou-gaps-r30", "coil20-r50", "coil20-matrix"]


def main(arguments: argparse.Namespace) -> None:
    chosen = cases.chosen_cases(arguments, DEFAULT_CASES)
    modelled = f"speed-up on {arguments.cores} cores (model)"
    print(report.table_head("case", "work, s", "critical path, s", "ratio", modelled))
    records = []
    for case in chosen:
        with case.file() as path:
            settings = programs.settings({"rank": case.rank, "population": arguments.population})
            record = json.loads(programs.call("swarmfac-bench-span", path, *settings).output)
        work, span = record["work"], record["span"]
        gain = work / (span + (work - span) / arguments.cores)
        cells = [case.name, f"{work:.3g}", f"{span:.3g}", f"{work / span:.1f}", f"{gain:.1f}"]
        print(report.table_row(cells), flush=True)
        records.append({"case": case.name, **record})
        report.write_json(arguments.out / "critical_path.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument("--cores", type=report.count, default=32, help="default: 32")
    parser.add_argument("--population", type=report.count, default=8, help="default: 8")
    report.run(parser, main)
