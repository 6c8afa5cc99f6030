"""Pictures of models, fits and scans.

Each function draws on `figure`, or on a new pyplot figure, and returns it.
"""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._axes import literal, mode_title, place_slices, slice_names
from ._diagnose import Diagnostics
from ._maps import Plane, draw_map, plane_of
from ._model import Model, ModelLike, Result, as_model, is_plain
from ._native import InputError
from ._scan import Scan

__all__ = ["components", "convergence", "maps", "outliers", "scan"]

_MOST_COMPONENTS = 12
_MAPS_PER_ROW = 4
_MOST_NAMED_OUTLIERS = 2


def components(
    model: ModelLike, which: Sequence[int] | None = None, *, figure: Figure | None = None
) -> Figure:
    """A row for each component in `which`, by default the first 12, and a column for each mode.

    A short mode is drawn as bars, and a long one or one with numeric labels as a line.
    """
    cp = as_model(model)
    chosen = _chosen(cp, which)
    figure = _sized(figure, 0.6 + 2.9 * len(cp.shape), 1.6 + 1.15 * len(chosen))
    grid = figure.subplots(len(chosen), len(cp.shape), sharex="col", sharey="col", squeeze=False)
    for mode, factor in enumerate(cp.factors):
        positions, as_bars = place_slices(grid[-1, mode], len(factor), cp.labels[mode])
        grid[0, mode].set_title(literal(mode_title(cp, mode)))
        for axes, r in zip(grid[:, mode], chosen, strict=True):
            if as_bars:
                axes.bar(positions, factor[:, r], color=f"C{r % 10}")
            else:
                marker = "." if len(factor) <= 30 else ""
                axes.plot(positions, factor[:, r], color=f"C{r % 10}", marker=marker, linewidth=1.2)
            _tidy(axes)
        if factor.min() >= 0:
            grid[0, mode].set_ylim(0, 1.08 * factor[:, chosen].max() or 1)
    for axes, r in zip(grid[:, 0], chosen, strict=True):
        axes.set_ylabel(f"component {r}\nweight {cp.weights[r]:.3g}", fontsize="small")
    if which is None and len(chosen) < cp.rank:
        figure.suptitle(f"The first {len(chosen)} of {cp.rank} components")
    return figure


def maps(
    model: ModelLike,
    which: Sequence[int] | None = None,
    *,
    image_modes: Sequence[int] | None = None,
    figure: Figure | None = None,
) -> Figure:
    """A map for each component in `which`, by default the first 12, scaled to its own peak.

    Modes named emission and excitation give contours. Those named line and sample, row and column,
    y and x, or lat and lon give images, and so do `image_modes`: the vertical, then the horizontal.
    """
    cp = as_model(model)
    plane = plane_of(cp) if image_modes is None else _image_plane(cp, image_modes)
    if plane is None:
        raise InputError("no two modes are named as those of a map; give image_modes")
    chosen = _chosen(cp, which)
    columns = min(len(chosen), _MAPS_PER_ROW)
    rows = math.ceil(len(chosen) / columns)
    figure = _sized(figure, 0.3 + 2.5 * columns, 2.6 * rows)
    for place, r in enumerate(chosen, 1):
        draw_map(figure.add_subplot(rows, columns, place), cp, r, plane)
    return figure


def convergence(result: Result, *, figure: Figure | None = None) -> Figure:
    """The best error and the swarm's diversity by round, and where each particle ended."""
    if not isinstance(result, Result) or not result.history:
        raise InputError("this model holds no history of a fit")
    history = result.history
    figure = _sized(figure, 10, 3)
    error, diversity, particles = figure.subplots(1, 3)
    error.plot(history["round"], history["error"], marker=".")
    scaled = "" if result.normalised_error is None else ", normalised"
    measure = "relative error" if is_plain(result) else "root of the relative loss"
    error.set(title="Best fit" + scaled, xlabel="round", ylabel=measure)
    _scale_errors(error, history["error"].tolist())

    diversity.plot(history["round"], history["diversity"], marker=".")
    threshold = result.options.get("diversity_threshold", 0)
    diversity.axhline(threshold, color="grey", linestyle=":", label="threshold")
    diversity.set(title="Diversity", xlabel="round", ylim=(0, None))
    diversity.legend(frameon=False, fontsize="small")

    errors = sorted(result.summary["particle_errors"])
    particles.plot(range(1, len(errors) + 1), errors, "o")
    title = "Personal bests" + (", compressed" if result.summary["compressed_shape"] else "")
    particles.set(title=title, xlabel="particle, best first", ylabel=measure)
    _scale_errors(particles, errors)
    for axes in (error, diversity, particles):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        _tidy(axes)
    return figure


def scan(outcome: Scan, *, figure: Figure | None = None) -> Figure:
    """Error, core consistency and stability by rank, with the suggested rank marked.

    Where the held-out loss chose the rank, it and the fitted loss stand in place of the first two.
    """
    figure = _sized(figure, 10, 3.4)
    error, consistency, stability = figure.subplots(1, 3)
    ranks = [row.rank for row in outcome.ranks]

    def draw(axes: Axes, values: Sequence[float | None], label: str) -> None:
        if any(value is not None for value in values):
            axes.plot(ranks, np.array(values, float), "o-", label=label, clip_on=False)

    if outcome.judged_by_holdout:
        draw(error, [row.loss_value for row in outcome.ranks], "fitted entries")
        error.set_title(f"Loss, {outcome.loss}")
        draw(consistency, [row.holdout_loss for row in outcome.ranks], "")
        consistency.set_title("Mean held-out loss")
        for axes in (error, consistency):
            _scale_errors(axes, [y for line in axes.lines for y in np.asarray(line.get_ydata())])
    else:
        errors = [row.relative_error for row in outcome.ranks]
        draw(error, errors, "fitted entries")
        draw(error, [row.holdout_error for row in outcome.ranks], "held-out entries")
        error.set_title("Relative error")
        _scale_errors(error, errors)
        values = [row.core_consistency for row in outcome.ranks]
        draw(consistency, [None if value is None else max(value, 0) for value in values], "")
        consistency.set(title="Core consistency, cut off at 0", ylim=(0, 104))

    shares = [row.independent_finds / max(row.independent_searches, 1) for row in outcome.ranks]
    draw(stability, shares, "share of searches that found the fit")
    draw(stability, [row.split_half for row in outcome.ranks], "split-half match")
    stability.set(title="Stability", ylim=(0, 1.04))

    for axes in (error, consistency, stability):
        axes.axvline(outcome.suggested_rank, color="grey", linestyle=":", zorder=0)
        axes.set(xlabel="rank", xticks=ranks[:: math.ceil(len(ranks) / 12)])
        _tidy(axes)
    for axes in (error, stability):
        axes.legend(
            frameon=False, fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.22)
        )
    doubt = "" if outcome.clear else " (the evidence is unclear)"
    figure.suptitle(f"Suggested rank: {outcome.suggested_rank}{doubt}")
    return figure


def outliers(diagnostics: Diagnostics, *, figure: Figure | None = None) -> Figure:
    """Each slice's residual against its leverage, per mode. The highest are named.

    Under another loss or with weights, the slice's mean loss stands in for its residual.
    """
    model, by_loss = diagnostics.model, diagnostics.weighted or diagnostics.loss != "squared"
    figure = _sized(figure, 0.6 + 2.9 * len(model.shape), 3)
    grid = figure.subplots(1, len(model.shape), squeeze=False)[0]
    for mode, (axes, slices) in enumerate(zip(grid, diagnostics.modes, strict=True)):
        x, y = slices.leverage, slices.loss if by_loss else slices.residual
        y = np.where(np.isinf(y), np.nan, y)
        axes.plot(x, y, "o", markersize=4, alpha=0.7, rasterized=len(x) > 2000)
        axes.set(title=literal(mode_title(model, mode)), xlabel="leverage")
        axes.margins(0.12)
        names = slice_names(model, mode)
        middle = (x.min() + x.max()) / 2
        highest = [np.argsort(-values)[:_MOST_NAMED_OUTLIERS] for values in (x * y, y, x)]
        named: list[int] = []
        for i in np.stack(highest, axis=1).flat:
            crowded = any(
                abs(x[i] - x[j]) <= 0.4 * np.ptp(x)
                and abs(y[i] - y[j]) <= 0.07 * (np.nanmax(y) - np.nanmin(y))
                for j in named
            )
            if np.isfinite(y[i]) and not crowded:
                named.append(int(i))
                axes.annotate(
                    literal(names[i]),
                    (x[i], y[i]),
                    xytext=(0, 4),
                    textcoords="offset points",
                    ha="right" if x[i] > middle else "left",
                    fontsize="x-small",
                )
        _tidy(axes)
    grid[0].set_ylabel(f"mean loss, {diagnostics.loss}" if by_loss else "residual (RMS)")
    return figure


def _chosen(model: Model, which: Sequence[int] | None) -> list[int]:
    chosen = list(range(min(model.rank, _MOST_COMPONENTS)) if which is None else which)
    if not chosen or not all(0 <= r < model.rank for r in chosen):
        last = model.rank - 1
        raise InputError(f"which is {chosen}, and it must list components from 0 to {last}")
    return chosen


def _image_plane(model: Model, modes: Sequence[int]) -> Plane:
    order = len(model.shape)
    if len(modes) != 2 or len(set(modes) & set(range(order))) != 2:
        raise InputError(f"image_modes is {modes}, and it must be two modes from 0 to {order - 1}")
    return Plane(modes[0], modes[1])


def _sized(figure: Figure | None, width: float, height: float) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained")
    return figure


def _tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize="small")


def _scale_errors(axes: Axes, errors: Sequence[float]) -> None:
    """Logarithmic for a wide range, and never so close that rounding looks like progress."""
    low, high = min(errors, default=0), max(errors, default=0)
    if 0 < 10 * low < high:
        axes.set_yscale("log")
        return
    axes.ticklabel_format(axis="y", useOffset=False)
    if len(axes.lines) == 1 and 0 <= high - low < 1e-3 * high:
        axes.set_ylim(low * (1 - 1e-3), high * (1 + 1e-3))
