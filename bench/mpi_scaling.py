#!/usr/bin/env python3
"""Times one fit on several numbers of MPI ranks, with one thread each. It needs an idle machine.

The time is the fit's own `seconds`: all but launching the ranks, and reading and writing files.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Run:
    seconds: float
    model: bytes


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="Any other flags go to the fit.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--bin", type=Path, default=ROOT / "build/bin", help="the programs' folder")
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2], help="MPI rank counts")
    parser.add_argument("--seeds", type=int, default=7, help="fits on each rank count")
    parser.add_argument("--shape", default="60,60,60", help="of the generated tensor")
    parser.add_argument("--rank", default="20", help="of the tensor and the model")
    parser.add_argument("--population", default="32", help="particles")
    parser.add_argument("--rounds", default="3", help="of each fit")
    parser.add_argument("--compression", default="off", help="auto, on or off")
    arguments, others = parser.parse_known_args()
    arguments.fit_flags = others
    return arguments


def output_of(command: list[str]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def run_fit(arguments: argparse.Namespace, tensor: Path, ranks: int, seed: int) -> Run:
    model = tensor.with_name("model.ktensor")
    command = ["mpirun", "-np", str(ranks)]
    if os.geteuid() == 0:
        command.append("--allow-run-as-root")
    command += [str(arguments.bin / "swarmfac-mpi"), "fit", str(tensor), "--json"]
    command += ["--out", str(model), "--seed", str(seed), "--threads", "1"]
    for name in ("rank", "population", "rounds", "compression"):
        command += [f"--{name}", getattr(arguments, name)]
    summary = json.loads(output_of(command + arguments.fit_flags))
    return Run(summary["seconds"], model.read_bytes())


def main() -> None:
    arguments = parse_arguments()
    if not (arguments.bin / "swarmfac-mpi").exists():
        sys.exit(f"{arguments.bin} has no swarmfac-mpi: build with -DSWARMFAC_BUILD_MPI=ON")
    runs: dict[int, list[Run]] = {ranks: [] for ranks in arguments.ranks}
    with tempfile.TemporaryDirectory() as folder:
        tensor = Path(folder, "tensor.npy")
        generate = [str(arguments.bin / "swarmfac"), "generate", "--out", str(tensor)]
        generate += ["--shape", arguments.shape, "--rank", arguments.rank, "--noise", "0.05"]
        output_of(generate)
        for seed in range(arguments.seeds):
            for ranks, done in runs.items():  # in turns, so that a drift in speed hits all alike
                done.append(run_fit(arguments, tensor, ranks, seed))

    base = runs[arguments.ranks[0]]
    print("| ranks | median seconds | median speed-up | range |\n|---|---|---|---|")
    for ranks, done in runs.items():
        if [run.model for run in done] != [run.model for run in base]:
            sys.exit(f"the models on {ranks} ranks differ from those on {arguments.ranks[0]}")
        gains = [first.seconds / run.seconds for first, run in zip(base, done, strict=True)]
        seconds = statistics.median(run.seconds for run in done)
        print(
            f"| {ranks} | {seconds:.2f} | {statistics.median(gains):.2f} "
            f"| {min(gains):.2f} to {max(gains):.2f} |"
        )


if __name__ == "__main__":
    main()
