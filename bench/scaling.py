"""The swarm over populations 1 to 256 and threads from 1 to all cores.

Writes Google Benchmark's scaling-CASE.json and the plots scaling-CASE.png.
"""

from __future__ import annotations

import argparse
import json
import math
from collections.abc import Callable
from pathlib import Path

from matplotlib.ticker import FuncFormatter

from harness import cases, plotting, programs, report

FLAT_FROM = 8  # with fewer particles, the threads cannot all be kept busy

Point = dict[str, float]
PLOTS: dict[str, Callable[[Point], float]] = {
    "time per round, ms": lambda point: point["round_ms"],
    "time per round and particle, ms": lambda point: point["round_ms"] / point["population"],
    "time lost at the barrier, %": lambda point: 100 * point["barrier_share"],
    "time to target, ms": lambda point: 1000 * point["seconds_to_target"],
    "success rate, %": lambda point: 100 * point["success_rate"],
    "peak memory, MB": lambda point: point["peak_bytes"] / 1e6,
}


def read_points(path: Path) -> list[Point]:
    """One for each number of threads and population, with the quickest of its repetitions."""
    points: dict[tuple[float, float], Point] = {}
    for run in json.loads(path.read_text())["benchmarks"]:
        if run["run_type"] != "iteration":
            continue
        key = run["workers"], run["population"]
        point = points.setdefault(
            key, {"threads": key[0], "population": key[1], "round_ms": math.inf}
        )
        if run["name"].startswith("target"):
            point["success_rate"] = run["success_rate"]
            point["seconds_to_target"] = run.get("seconds_to_target", math.nan)
        elif run["real_time"] < point["round_ms"]:
            point["round_ms"] = run["real_time"]
            point.update({name: run[name] for name in ("barrier_share", "peak_bytes")})
    return [points[key] for key in sorted(points)]


def by_threads(points: list[Point]) -> dict[int, list[Point]]:
    counts = sorted({int(point["threads"]) for point in points})
    return {count: [point for point in points if point["threads"] == count] for count in counts}


def draw(points: list[Point], title: str, path: Path) -> None:
    figure, panels = plotting.grid(2, 3, 9, 5)
    for axes, (name, measure) in zip(panels, PLOTS.items(), strict=True):
        for threads, line in by_threads(points).items():
            populations = [point["population"] for point in line]
            label = f"{threads} thread{'s' * (threads > 1)}"
            axes.plot(populations, list(map(measure, line)), "o-", markersize=3, label=label)
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.set(title=name, xlabel="population")
        if axes is panels[0]:
            axes.set_yscale("log")
            axes.legend()
        else:
            axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    figure.suptitle(title)
    plotting.save(figure, path)


def print_table(points: list[Point], tensor_bytes: int) -> None:
    print(report.table_head("threads", "population", *PLOTS))
    for point in points:
        values = [point["threads"], point["population"], *(plot(point) for plot in PLOTS.values())]
        print(report.table_row("-" if math.isnan(value) else f"{value:.4g}" for value in values))
    print()
    for threads, line in by_threads(points).items():
        wide = [point for point in line if point["population"] >= FLAT_FROM]
        if len(wide) < 2:
            continue
        each = [point["round_ms"] / point["population"] for point in wide]
        first, last = wide[0], wide[-1]
        added = (last["peak_bytes"] - first["peak_bytes"]) / (last["population"] - FLAT_FROM)
        print(
            f"Threads {threads}, population {FLAT_FROM} to {last['population']:g}: the slowest "
            f"time per round and particle is {max(each) / min(each) - 1:.0%} above the quickest. "
            f"A particle adds {added / 1e3:.0f} kB; the tensor has {tensor_bytes / 1e3:.0f} kB."
        )


def main(arguments: argparse.Namespace) -> None:
    for case in cases.chosen_cases(arguments, ["underfit48-r8"]):
        result = arguments.out / f"scaling-{case.name}.json"
        with case.file() as path:
            target = arguments.target_error or cases.target_error(case, path)
            names = ("seeds", "rounds", "max_population")
            options = {name: getattr(arguments, name) for name in names}
            programs.call(
                "swarmfac-bench-scaling",
                path,
                *programs.settings({"rank": case.rank, "target_error": target, **options}),
                f"--benchmark_out={result}",
                f"--benchmark_repetitions={arguments.repeats}",
                "--benchmark_min_time=0.02",
                "--benchmark_enable_random_interleaving=true",
            )
            tensor_bytes = path.stat().st_size
        points = read_points(result)
        title = f"{case.name}, with the target {target:.5g}"
        print(f"{title}\n")
        print_table(points, tensor_bytes)
        draw(points, title, result.with_suffix(".png"))


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    cases.add_case_arguments(parser)
    parser.add_argument(
        "--target-error", type=report.positive, help="default: 0.1%% above the best fit, or 1e-6"
    )
    for flag, default, meaning in (
        ("--max-population", 256, "the largest population"),
        ("--seeds", 20, "fits for each success rate"),
        ("--rounds", 3, "rounds after which such a fit has failed"),
        ("--repeats", 15, "timings of each round"),
    ):
        parser.add_argument(
            flag, type=report.count, default=default, help=f"{meaning} (default: {default})"
        )
    report.run(parser, main)
