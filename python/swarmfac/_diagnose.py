"""A model against data: that which it was fitted to, or new samples."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _native
from ._checks import Floats, warn, whole_number
from ._model import Model, ModelLike, model_from, parts_for, parts_of
from ._options import option_texts
from ._running import Notify, run
from ._tensor import Absent, TensorLike
from ._view import view_of


@dataclass(frozen=True, eq=False)
class Slices:
    """One value for each slice of a mode."""

    leverage: Floats
    """How much the slice shapes the model."""
    residual: Floats
    """The root mean square of the slice's observed residuals, or NaN if it has none."""
    relative_error: Floats
    """|residual| / |data| within the slice, or NaN if the data there is zero."""


@dataclass(frozen=True, eq=False)
class Diagnostics:
    relative_error: float
    core_consistency: float | None
    """100 for data that follows the CP model. None if too large, or if too little is observed."""
    modes: list[Slices] = field(repr=False)
    model: Model
    """The model, with its rows in the order of the data's labels."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Projection:
    model: Model
    """The given model, with the scores in place of its factor for `mode`."""
    mode: int
    relative_error: float
    samples: Slices = field(repr=False)
    """Leverage is taken against the model's own samples, so it can exceed 1."""
    complete: bool
    """False if the time limit ended the work early."""
    warnings: list[str]

    @property
    def scores(self) -> Floats:
        """Samples by components, on the scale of the rows of the model's own factor."""
        return self.model.factors[self.mode]


def diagnose(
    model: ModelLike,
    tensor: TensorLike,
    *,
    mask: TensorLike | None = None,
    absent: Absent | None = None,
    cut_scatter: Sequence[float] | None = None,
) -> Diagnostics:
    """Measure the error, the core consistency, and each slice's leverage and residual."""
    view = view_of(tensor, mask, absent, cut_scatter, None, None)
    parts = parts_for(model, view)
    record = json.loads(_native.diagnose(view.tensor, parts))
    warn(record["warnings"])
    return Diagnostics(
        _error(record),
        record["core_consistency"],
        [_slices(mode) for mode in record["modes"]],
        model_from((parts[0], parts[1], parts[2] or view.labels, {}, {})),
        record["warnings"],
    )


def project(
    model: ModelLike,
    tensor: TensorLike,
    mode: int = 0,
    *,
    mask: TensorLike | None = None,
    absent: Absent | None = None,
    cut_scatter: Sequence[float] | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
) -> Projection:
    """Find the nonnegative least-squares scores of new samples, which lie along `mode`.

    A dense tensor that lacks that mode is one sample.
    """
    view = view_of(tensor, mask, absent, cut_scatter, None, None)
    parts, free = parts_of(model), whole_number(mode, "mode")
    texts = option_texts({"threads": threads, "time_limit": time_limit})

    def work(_: Notify | None, cancel: _native.Cancel) -> Projection:
        scored, text = _native.project(*view, parts, free, texts, cancel)
        record = json.loads(text)
        samples = _slices(record["samples"])
        return Projection(
            model_from(scored),
            free,
            _error(record),
            samples,
            record["complete"],
            record["warnings"],
        )

    projection = run(work)
    warn(projection.warnings)
    return projection


def _error(record: dict[str, Any]) -> float:
    """JSON has no infinity, which is the error on a tensor of zeros."""
    return np.inf if record["relative_error"] is None else float(record["relative_error"])


def _slices(record: dict[str, Any]) -> Slices:
    return Slices(**{name: np.array(values, np.float64) for name, values in record.items()})
