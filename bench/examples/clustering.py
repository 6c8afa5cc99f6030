"""Example 3's t-SNE of the factor that has a row for each image."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat
from scipy.spatial.distance import cdist

from examples import methods, runs
from harness import plotting, report
from harness.cases import Case
from harness.tensors import Array

HEADER = "class,x,y"


def neighbour_accuracy(points: Array, classes: Array) -> float:
    """The share of the points whose nearest other point is of their class."""
    distances = cdist(points, points)
    np.fill_diagonal(distances, np.inf)
    return float(np.mean(classes[distances.argmin(axis=1)] == classes))


def embed(case: Case, sweeps: int, path: Path) -> None:
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # on a busy machine, more threads only spin
    from sklearn.manifold import TSNE  # slow to import, and needed nowhere else

    with case.file() as tensor:
        model = tensor.with_name("model.npz")
        start = runs.write_start(tensor, case.rank, 0)
        runs.trace(tensor, methods.CNO_DTPNN, start=start, out=model, rounds=2, round_sweeps=sweeps)
        with np.load(model) as saved:
            features = saved["factor_0"]
    points = TSNE(random_state=0, max_iter=500).fit_transform(features)
    table = np.column_stack([loadmat(case.source)["gnd"].ravel(), points])
    np.savetxt(path, table, "%.6g", ",", header=HEADER, comments="")


def draw(cases: Sequence[Case], tables: Sequence[Path], picture: Path) -> str:
    """Returns the accuracies as a Markdown table."""
    figure, panels = plotting.grid(1, len(cases), 3.2 * len(cases), 3.3)
    lines = [report.table_head("case", "classes", "nearest neighbour: t-SNE", "raw pixels")]
    for axes, case, path in zip(panels, cases, tables, strict=True):
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        classes, points = table[:, 0], table[:, 1:]
        names = np.unique(classes)
        for k, name in enumerate(names):
            look: dict[str, Any] = {"color": f"C{k % 10}", "marker": "o^sx"[k // 10 % 4]}
            x, y = points[classes == name].T
            axes.scatter(x, y, s=9, linewidths=0.7, **look)
        axes.set(title=f"{case.name}, {len(names)} classes", xticks=[], yticks=[])
        pixels = loadmat(case.source)["fea"].astype(float)
        accuracies = [f"{neighbour_accuracy(x, classes):.0%}" for x in (points, pixels)]
        lines.append(report.table_row([case.name, len(names), *accuracies]))
    plotting.save(figure, picture)
    return "\n".join(lines)
