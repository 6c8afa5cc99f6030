"""The three kinds of figure that are drawn from traces."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from examples.methods import Method
from examples.runs import ERROR, ITERATION, SECONDS, Traces
from harness import plotting
from harness.tensors import Array

FLOOR = 1e-10  # every method stops here
NOISY = 0.01  # data that nothing fits better than this is drawn as the excess over the best fit


def median_curve(runs: Sequence[Array], column: int) -> tuple[Array, Array]:
    """The median of the errors reached so far, until half of the runs have ended."""
    runs = [run[min(1, len(run) - 1) :] for run in runs]  # a log axis has no place for the start
    first = max(float(np.median([run[0, column] for run in runs])), 1e-6)
    last = max(float(np.median([run[-1, column] for run in runs])), first)
    x = np.geomspace(first, last, 400)
    so_far = [
        run[np.maximum(np.searchsorted(run[:, column], x * (1 + 1e-9)) - 1, 0), ERROR]
        for run in runs
    ]
    return x, np.median(so_far, axis=0)


def draw_curves(
    axes: Axes, by_method: dict[str, list[Array]], methods: Sequence[Method], column: int
) -> None:
    best = min(run[:, ERROR].min() for runs in by_method.values() for run in runs)
    for method in methods:
        x, error = median_curve(by_method[method.label], column)
        y = np.maximum(error / best - 1, 1e-6) if best > NOISY else np.maximum(error, FLOOR)
        line = {"color": method.color, "linestyle": method.style, "linewidth": method.width}
        axes.loglog(x, y, label=method.label, marker="o", markevery=[-1], markersize=3, **line)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        if high > 30 * low:
            axis.set_minor_locator(NullLocator())
    axes.set_xlabel("iterations" if column == ITERATION else "CPU seconds")
    axes.set_ylabel(f"error / {best:.5f} - 1" if best > NOISY else "relative error")


def convergence(traces: Traces, methods: Sequence[Method]) -> Figure:
    """A row for each case: error against iterations and against time."""
    figure, panels = plotting.grid(len(traces), 2, 9.5, 0.4 + 2.9 * len(traces))
    for row, (case, by_method) in enumerate(traces.items()):
        for axes, column in zip(panels[2 * row :], (ITERATION, SECONDS), strict=False):
            draw_curves(axes, by_method, methods, column)
            starts = len(by_method[methods[0].label])
            axes.set_title(f"{case}, median of {starts} starts" if starts > 1 else case)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def by_case(traces: Traces, methods: Sequence[Method]) -> Figure:
    """A row for each method, with a curve for each case."""
    figure, panels = plotting.grid(len(methods), 2, 9.5, 0.4 + 2.9 * len(methods))
    for row, method in enumerate(methods):
        for axes, column in zip(panels[2 * row :], (ITERATION, SECONDS), strict=False):
            curves = {case: by_method[method.label] for case, by_method in traces.items()}
            lines = [Method(case, f"C{k}", {}) for k, case in enumerate(curves)]
            draw_curves(axes, curves, lines, column)
            axes.set_title(method.label)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def boxes(traces: Traces, methods: Sequence[Method]) -> Figure:
    """The final errors of each method, in a panel for each case."""
    figure, panels = plotting.grid(1, len(traces), 9.5, 3.2)
    for axes, (case, by_method) in zip(panels, traces.items(), strict=True):
        axes.boxplot([[run[-1, ERROR] for run in by_method[method.label]] for method in methods])
        axes.set_xticklabels([method.label for method in methods])
        axes.set(title=case, yscale="log", ylabel="relative error")
    return figure
