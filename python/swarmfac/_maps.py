"""Components over two modes at once: fluorescence as contours, and scenes as images."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._axes import literal, mode_title, ordered_numbers
from ._model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The names of the vertical and the horizontal mode.
_FLUORESCENCE = [("emission", "excitation"), ("em", "ex")]
_SCENES = [
    ("line", "sample"),
    ("row", "column"),
    ("y", "x"),
    ("lat", "lon"),
    ("latitude", "longitude"),
]
_LEVELS = 10


class Plane(NamedTuple):
    vertical: int
    horizontal: int
    as_contours: bool = False


def plane_of(model: Model) -> Plane | None:
    """The two modes that span a map, told by their names, as in "Emission (nm)"."""
    names = [(name or "").lower().replace("_", " ").partition(" ")[0] for name in model.mode_names]
    for pair in _FLUORESCENCE + _SCENES:
        if all(names.count(name) == 1 for name in pair):
            vertical, horizontal = map(names.index, pair)
            if min(model.shape[vertical], model.shape[horizontal]) > 1:
                return Plane(vertical, horizontal, pair in _FLUORESCENCE)
    return None


def draw_map(axes: Axes, model: Model, component: int, plane: Plane) -> None:
    """The product of the component's two columns, on a scale of its own from 0 to its peak."""
    modes = plane.vertical, plane.horizontal
    surface = np.outer(*(model.factors[mode][:, component] for mode in modes))
    surface /= np.abs(surface).max() or 1
    low = min(0.0, surface.min())
    y, x = (ordered_numbers(model.labels[mode] or []) for mode in modes)
    if plane.as_contours:
        y = np.arange(surface.shape[0], dtype=np.float64) if y is None else y
        x = np.arange(surface.shape[1], dtype=np.float64) if x is None else x
        axes.contourf(x, y, surface, np.linspace(low, 1, _LEVELS + 1))
    elif x is None or y is None:
        axes.imshow(surface, vmin=low, vmax=1)
    else:
        axes.pcolormesh(x, y, surface, vmin=low, vmax=1, rasterized=True)
    axes.set_xlabel(literal(mode_title(model, plane.horizontal)), fontsize="small")
    axes.set_ylabel(literal(mode_title(model, plane.vertical)), fontsize="small")
    axes.set_title(f"component {component}", fontsize="medium")
    axes.tick_params(labelsize="small")
