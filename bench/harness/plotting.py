"""One look for all figures."""

from __future__ import annotations

from pathlib import Path

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
        "legend.handlelength": 3.2,
    }
)


def grid(rows: int, cols: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """The size is the whole figure's, in inches."""
    figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
    return figure, [figure.add_subplot(rows, cols, k + 1) for k in range(rows * cols)]


def save(figure: Figure, path: Path) -> None:
    """With a palette, which makes the PNG a third of the size."""
    figure.savefig(path, format="png")
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(path, format="png", optimize=True)
