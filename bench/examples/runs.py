"""Runs methods from common starts, and keeps their traces as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from examples.methods import HALS, Method
from harness import programs, report
from harness.cases import Case
from harness.tensors import Array

ITERATION, SECONDS, ERROR = range(3)  # a trace's columns

# By case and method, a trace for each start.
Traces = dict[str, dict[str, list[Array]]]


@dataclass(frozen=True)
class Trial:
    case: Case
    methods: Sequence[Method]
    starts: int
    seconds: float  # of CPU time, for one method from one start


def write_start(tensor: Path, rank: int, seed: int) -> Path:
    """Ten HALS sweeps from uniform factors, as in the authors' scripts.

    Small entries are then raised to 1% of their factor's mean, since MUR and the methods on squared
    factors can never leave a zero.
    """
    data = np.load(tensor)
    random = np.random.default_rng([1, seed])
    factors = [random.random((rows, rank)) for rows in data.shape]
    squared_norm = np.prod([factor.T @ factor for factor in factors], axis=0).sum()
    arrays: dict[str, Any] = {f"factor_{mode}": factor for mode, factor in enumerate(factors)}
    arrays["weights"] = np.full(rank, np.linalg.norm(data) / np.sqrt(squared_norm))
    path = tensor.with_name("start.npz")
    np.savez(path, **arrays)
    trace(tensor, HALS, start=path, out=path, round_sweeps=10)
    with np.load(path) as swept:
        arrays = {name: np.maximum(swept[name], swept[name].mean() / 100) for name in arrays}
    np.savez(path, **arrays)
    return path


def trace(tensor: Path, method: Method, **settings: object) -> Array:
    words = programs.settings({**method.settings, **settings})
    output = programs.call("swarmfac-bench-trace", tensor, *words).output
    return np.loadtxt(io.StringIO(output), delimiter=",", skiprows=1, ndmin=2)


def run_trial(trial: Trial) -> dict[str, list[Array]]:
    traces: dict[str, list[Array]] = {method.label: [] for method in trial.methods}
    with trial.case.file() as tensor:
        for seed in range(trial.starts):
            start = write_start(tensor, trial.case.rank, seed)
            for method in trial.methods:
                found = trace(tensor, method, start=start, seed=seed, cpu_seconds=trial.seconds)
                traces[method.label].append(found)
    return traces


def write_traces(path: Path, traces: Traces) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["case", "method", "start", "iteration", "cpu_seconds", "relative_error"])
    for case, by_method in traces.items():
        for method, runs in by_method.items():
            for start, run in enumerate(runs):
                writer.writerows([case, method, start, *point] for point in run.tolist())
    report.write_text(path, text.getvalue())


def read_traces(path: Path) -> Traces:
    points: dict[tuple[str, str, str], list[list[str]]] = {}
    for case, method, start, *point in list(csv.reader(path.read_text().splitlines()))[1:]:
        points.setdefault((case, method, start), []).append(point)
    traces: Traces = {}
    for (case, method, _), run in points.items():
        traces.setdefault(case, {}).setdefault(method, []).append(np.array(run, dtype=float))
    return traces


def summary_table(traces: Traces) -> str:
    titles = ("starts", "median error", "best", "worst", "median iterations", "median CPU s")
    lines = [report.table_head("case", "method", *titles)]
    for case, by_method in traces.items():
        for method, runs in by_method.items():
            ends = np.array([run[-1] for run in runs])
            iterations, seconds, error = np.median(ends, axis=0)
            errors = [f"{e:.5g}" for e in (error, ends[:, ERROR].min(), ends[:, ERROR].max())]
            work = [f"{iterations:.0f}", f"{seconds:.3g}"]
            lines.append(report.table_row([case, method, len(runs), *errors, *work]))
    return "\n".join(lines)
