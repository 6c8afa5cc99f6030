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
    loss: Floats = field(default_factory=lambda: np.empty(0))
    """The mean of the weighted loss over the slice's observed entries, or NaN if it has none."""


@dataclass(frozen=True, eq=False)
class Diagnostics:
    relative_error: float
    core_consistency: float | None
    """100 for data that follows the CP model. None if too large, if too little is observed,
    under another loss than squared error, or with weights."""
    modes: list[Slices] = field(repr=False)
    model: Model
    """The model, with its rows in the order of the data's labels."""
    warnings: list[str] = field(default_factory=list)
    loss: str = "squared"
    loss_value: float = np.nan
    """The weighted sum of the loss over the observed entries."""
    weighted: bool = False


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
    loss: str = "squared"
    loss_value: float = np.nan
    """The weighted sum of the loss over the observed entries."""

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
    uncertainty: TensorLike | None = None,
    entry_weights: TensorLike | None = None,
    loss: str | None = None,
) -> Diagnostics:
    """Measure the error, the core consistency, and each slice's leverage, residual and loss.

    `loss` is by default the model's own. The other keywords are as for fit().
    """
    view = view_of(tensor, mask, absent, cut_scatter, uncertainty, entry_weights)
    parts = parts_for(model, view)
    record = json.loads(_native.diagnose(*view, parts, option_texts({"loss": loss})))
    warn(record["warnings"])
    return Diagnostics(
        _size(record["relative_error"]),
        record["core_consistency"],
        [_slices(mode) for mode in record["modes"]],
        model_from((parts[0], parts[1], parts[2] or view.labels, {}, {})),
        record["warnings"],
        record["loss"],
        _size(record["loss_value"]),
        uncertainty is not None or entry_weights is not None,
    )


def project(
    model: ModelLike,
    tensor: TensorLike,
    mode: int = 0,
    *,
    mask: TensorLike | None = None,
    absent: Absent | None = None,
    cut_scatter: Sequence[float] | None = None,
    uncertainty: TensorLike | None = None,
    entry_weights: TensorLike | None = None,
    loss: str | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
) -> Projection:
    """Find the scores of new samples, which lie along `mode`.

    A dense tensor that lacks that mode is one sample. The scores minimise the model's own loss,
    unless `loss` names another, and are free, unimodal or smooth if that mode was fitted so.
    """
    view = view_of(tensor, mask, absent, cut_scatter, uncertainty, entry_weights)
    parts, free = parts_of(model), whole_number(mode, "mode")
    texts = option_texts({"loss": loss, "threads": threads, "time_limit": time_limit})

    def work(_: Notify | None, cancel: _native.Cancel) -> Projection:
        scored, text = _native.project(*view, parts, free, texts, cancel)
        record = json.loads(text)
        samples = _slices(record["samples"])
        return Projection(
            model_from(scored),
            free,
            _size(record["relative_error"]),
            samples,
            record["complete"],
            record["warnings"],
            record["loss"],
            _size(record["loss_value"]),
        )

    projection = run(work)
    warn(projection.warnings)
    return projection


def _size(value: float | None) -> float:
    """JSON has no infinity, which an error or a loss may be."""
    return np.inf if value is None else float(value)


def _slices(record: dict[str, Any]) -> Slices:
    slices = Slices(**{name: np.array(values, np.float64) for name, values in record.items()})
    slices.loss[np.isnan(slices.loss) & ~np.isnan(slices.residual)] = np.inf
    return slices
