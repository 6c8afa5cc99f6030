"""A default fit with all modes free, against the best of ten starts of TensorLy's parafac.

Writes signed_race.json.
"""

from __future__ import annotations

import argparse
import time
from statistics import median

from harness import cases, peers, programs, report, tensors

STARTS = 10


def best_of_starts(tensor: tensors.Array, rank: int, iterations: int) -> tuple[float, float]:
    """The least error, and the seconds of all starts."""
    parafac = peers.package("tensorly.decomposition").parafac
    parafac(tensor, rank, 2, "random")  # imports, free of charge
    errors, seconds = [], 0.0
    for seed in range(STARTS):
        began = time.perf_counter()
        model = parafac(tensor, rank, iterations, "random", random_state=seed)
        seconds += time.perf_counter() - began
        *others, last = model.factors
        errors.append(tensors.true_error(tensor, [*others, last * model.weights]))
    return min(errors), seconds


def main(arguments: argparse.Namespace) -> None:
    titles = ("case", "swarmfac's worst error", "its time, s", "TensorLy's best", "its time, s")
    print(report.table_head(*titles, "lead"))
    records = []
    for case in cases.chosen_cases(arguments, ["amino", "jasper", "collinear-1"]):
        with case.file() as path:
            tensor = tensors.load(path)
            if isinstance(tensor, tensors.Sparse):
                raise programs.BenchError(
                    f"{case.name} is sparse, and parafac needs a dense tensor"
                )
            free = ",".join(map(str, range(tensor.ndim)))
            fits = [
                programs.fit(path, rank=case.rank, free_modes=free, seed=seed)
                for seed in range(arguments.seeds)
            ]
        ours = max(fit["relative_error"] for fit in fits), median(fit["seconds"] for fit in fits)
        theirs = best_of_starts(tensor, case.rank, arguments.iterations)
        records.append({"case": case.name, "swarmfac": ours, "tensorly": theirs})
        cells = [f"{ours[0]:.7g}", f"{ours[1]:.3g}", f"{theirs[0]:.7g}", f"{theirs[1]:.3g}"]
        print(report.table_row([case.name, *cells, f"{theirs[1] / ours[1]:.0f}x"]), flush=True)
        report.write_json(arguments.out / "signed_race.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument("--seeds", type=report.count, default=5, help="swarmfac's (default: 5)")
    parser.add_argument(
        "--iterations", type=report.count, default=100, help="of a start (default: 100, TensorLy's)"
    )
    report.run(parser, main)
