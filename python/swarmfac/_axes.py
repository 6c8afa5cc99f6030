"""Labels on axes and in tables."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING

import numpy as np

from ._checks import Floats
from ._model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 24
_LONGEST_LABEL = 28


def printable(text: str) -> str:
    """Control characters cannot be drawn, and XML forbids them."""
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def literal(text: str) -> str:
    """Text that matplotlib draws as it is, and not as a formula. A long one is shortened."""
    if re.fullmatch(r"-?\d+\.\d{10,}", text):
        text = f"{float(text):.6g}"
    if len(text) > _LONGEST_LABEL:
        text = text[: _LONGEST_LABEL - 1] + "…"
    return printable(text).replace("$", r"\$")


def mode_title(model: Model, mode: int) -> str:
    return model.mode_names[mode] or f"mode {mode}"


def slice_names(model: Model, mode: int) -> list[str]:
    return model.labels[mode] or [str(index) for index in range(model.shape[mode])]


def place_slices(axes: Axes, count: int, labels: list[str] | None) -> tuple[Floats, bool]:
    """Set up the x axis. Returns each slice's position, and whether to draw bars."""
    numbers = ordered_numbers(labels or [])
    if numbers is not None:
        if _is_geometric(numbers):
            axes.set_xscale("log")
        return numbers, False
    positions = np.arange(count, dtype=np.float64)
    if labels is None:
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    else:
        step = math.ceil(count / _MOST_BARS)
        shown = [literal(label) for label in labels[::step]]
        upright = sum(len(label) + 2 for label in shown) > 32
        axes.set_xticks(positions[::step], shown, rotation=90 if upright else 0)
    return positions, count <= _MOST_BARS


def ordered_numbers(labels: list[str]) -> Floats | None:
    try:
        numbers = np.array([float(label) for label in labels])
    except ValueError:
        return None
    if len(numbers) < 3 or not np.isfinite(numbers).all():
        return None
    steps = np.diff(numbers)
    return numbers if (steps > 0).all() or (steps < 0).all() else None


def _is_geometric(numbers: Floats) -> bool:
    """Whether ordered numbers span a wide range in roughly equal ratios, as doses do."""
    if not 0 < 30 * numbers.min() < numbers.max():
        return False
    steps = np.abs(np.diff(np.log(numbers)))
    return bool(steps.max() < 3 * steps.min())
