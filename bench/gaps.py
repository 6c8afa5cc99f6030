"""The time and memory of a default fit under each pattern of gaps, against the complete tensor.

Writes gaps.json.
"""

from __future__ import annotations

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np

from harness import programs, report
from harness.gap_patterns import with_each_pattern
from harness.tensors import Array

RANK = 8
NOISE = 0.05
AXES = (250, 80)
COLUMNS = ("gaps", "seconds", "over complete", "peak / tensor", "passes", "compressed to")


def peaks(rows: int, random: np.random.Generator) -> Array:
    """Spectra of two overlapping peaks each."""
    axis = np.linspace(0, 1, rows)[:, None, None]
    centres, widths = random.random((RANK, 2)), random.uniform(0.05, 0.2, (RANK, 2))
    spectra: Array = np.exp(-0.5 * ((axis - centres) / widths) ** 2) @ [1, 0.5]
    return spectra


def noisy_tensor(samples: int, is_peaked: bool) -> Array:
    random = np.random.default_rng(0)
    axes = [peaks(rows, random) if is_peaked else random.random((rows, RANK)) for rows in AXES]
    signal: Array = np.einsum("ir,jr,kr->ijk", random.random((samples, RANK)), *axes, order="C")
    return signal + random.normal(0, NOISE * np.sqrt(np.mean(signal**2)), signal.shape)


def save_tensors(folder: str, samples: int, is_peaked: bool) -> dict[str, Path]:
    tensor, paths = noisy_tensor(samples, is_peaked), {}
    for number, (name, values) in enumerate(
        {"none": tensor, **with_each_pattern(tensor, 1)}.items()
    ):
        paths[name] = Path(folder, f"{number}.npy")
        np.save(paths[name], values)
    return paths


def main(arguments: argparse.Namespace) -> None:
    print(report.table_head(*COLUMNS))
    cap = {"memory": arguments.memory} if arguments.memory else {}
    records: list[report.Record] = []
    with tempfile.TemporaryDirectory(prefix="swarmfac-") as folder:
        # A fit's peak memory would count what this process had held.
        with ProcessPoolExecutor(1) as pool:
            paths = pool.submit(save_tensors, folder, arguments.samples, arguments.peaks).result()
        for name, path in paths.items():
            seeds = range(arguments.seeds)
            fits = [programs.fit(path, rank=arguments.rank, seed=seed, **cap) for seed in seeds]
            seconds = median(fit["seconds"] for fit in fits)
            peak = max(fit["peak_bytes"] for fit in fits) / path.stat().st_size
            core, passes = fits[0]["compressed_shape"], max(fit["passes"] for fit in fits)
            records.append(
                {"gaps": name, "seconds": seconds, "peak": peak, "passes": passes, "core": core}
            )
            ratios = [f"{seconds / records[0]['seconds']:.1f}", f"{peak:.2f}"]
            row = [name, f"{seconds:.3g}", *ratios, passes, core or "-"]
            print(report.table_row(row), flush=True)
    report.write_json(arguments.out / "gaps.json", records)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("--samples", type=report.count, default=120, help="default: 120")
    parser.add_argument("--peaks", action="store_true", help="spectra, not uniform factors")
    parser.add_argument("--rank", type=report.count, default=RANK, help="default: 8, the true one")
    parser.add_argument("--memory", help="a cap such as 100M, under which the tensor is streamed")
    parser.add_argument("--seeds", type=report.count, default=3, help="default: 3")
    report.run(parser, main)
