"""CP models, fitted or given, and their files."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._checks import Floats, floats, one_of, warn
from ._datasets import from_dataset, to_dataset
from ._entries import locate
from ._labels import LabelPairs, LabelsLike, NamesLike, label_pairs, split_pairs
from ._native import InputError
from ._spelling import naming_keywords, with_keywords
from ._view import View

Parts = tuple[Floats, list[Floats], LabelPairs, dict[str, Floats], dict[str, str]]
# A Model, a pair (weights, factors), TensorLy's CPTensor, pyttb's ktensor or to_xarray()'s.
ModelLike: TypeAlias = Any


class Model:
    """X[i, j, ...] = sum over r of weights[r] * factors[0][i, r] * factors[1][j, r] * ...

    It unpacks as TensorLy's `(weights, factors)`.
    """

    def __init__(
        self,
        weights: ArrayLike | None,
        factors: Sequence[ArrayLike],
        labels: LabelsLike | None = None,
        mode_names: NamesLike | None = None,
    ) -> None:
        self.factors = [floats(factor, f"factor {n}") for n, factor in enumerate(factors)]
        if not self.factors or any(factor.ndim != 2 for factor in self.factors):
            raise InputError("factors must be a list of matrices, with one column per component")
        rank = self.factors[0].shape[1]
        self.weights = np.ones(rank) if weights is None else floats(weights, "weights")
        if self.weights.shape != (rank,) or any(f.shape[1] != rank for f in self.factors):
            raise InputError(
                f"weights of shape {self.weights.shape} do not go with factors of shapes "
                f"{[factor.shape for factor in self.factors]}"
            )
        pairs = label_pairs(self.shape, labels, mode_names)
        self.labels, self.mode_names = split_pairs(pairs, len(self.factors))
        # The rest of the model file, so that saving loses nothing that loading found.
        self._arrays: dict[str, Floats] = {}
        self._texts: dict[str, str] = {}

    @property
    def rank(self) -> int:
        return len(self.weights)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(factor) for factor in self.factors)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.weights, self.factors))

    def __getitem__(self, index: int) -> Any:
        return (self.weights, self.factors)[index]

    def __len__(self) -> int:
        return 2

    def __repr__(self) -> str:
        return f"Model(shape={self.shape}, rank={self.rank})"

    def to_tensor(self) -> Floats:
        """The dense tensor that the model stands for."""
        return _native.to_tensor(parts_of(self))

    def predict(self, at: Any, *, by: Literal["index", "label"] | None = None) -> Floats:
        """The model's value at each listed entry, without forming the tensor.

        Args:
            at: A row for each entry, of indices from 0 or of labels; a SparseTensor; or a DataFrame
                or dict with a column of labels for each mode. Modes without labels take indices.
            by: How to read `at`. It is needed where numbers could be indices or labels.
        """
        parts = parts_of(self)
        return _native.predict(parts, locate(at, by, parts[2] or [("", [])] * len(self.factors)))

    def to_tensorly(self) -> Any:
        """A copy as TensorLy's `CPTensor`, in its present backend. It needs TensorLy."""
        import tensorly

        factors = [tensorly.tensor(factor) for factor in self.factors]
        return tensorly.cp_tensor.CPTensor((tensorly.tensor(self.weights), factors))

    def to_ktensor(self) -> Any:
        """A copy as a `pyttb.ktensor`. It needs pyttb."""
        import pyttb

        return pyttb.ktensor(list(self.factors), self.weights, copy=True)

    def to_xarray(self) -> Any:
        """A copy as an `xarray.Dataset` of weights, factor_0 and so on. It needs xarray."""
        return to_dataset(self.weights, self.factors, self.labels, self.mode_names)

    def save(
        self, path: str | os.PathLike[str], *, format: Literal["openfluor"] | None = None
    ) -> None:
        """Write the model atomically, by the name as .npz, .mat, .ktensor, .csv or .openfluor.

        format="openfluor" writes OpenFluor's text under any name.
        """
        one_of("format", format, None, "openfluor")
        with naming_keywords():
            _native.write_model(os.fsencode(path), parts_of(self), format is not None)


class Result(Model):
    """A fitted model, with columns of unit length and weights descending, and how the fit went."""

    @property
    def summary(self) -> dict[str, Any]:
        """Every field of the fit's summary, under the names that `swarmfac fit --json` uses."""
        return dict(json.loads(self._texts["summary"]))

    @property
    def options(self) -> dict[str, Any]:
        """The value of every option. `fit(X, **result.options)` takes them back."""
        options = dict(json.loads(self._texts.get("options", "{}")))
        mode = self.summary.get("normalised_mode")
        return options if mode is None else options | {"normalise": mode}

    @property
    def relative_error(self) -> float:
        """|X - model| / |X| over the observed entries."""
        return self._number("relative_error")

    @property
    def loss(self) -> str:
        """As in "squared", "poisson" or "beta:0.5"."""
        return str(self.summary.get("loss", "squared"))

    @property
    def loss_value(self) -> float:
        """The weighted sum of the loss over the observed entries. NaN if a file does not say."""
        stored = self._arrays.get("loss_value")  # the summary's JSON has no infinity
        return np.nan if stored is None else float(stored.item())

    @property
    def weighting(self) -> str | None:
        """The keyword, "uncertainty" or "entry_weights", by which the fit had weights."""
        return self._texts.get("weighting")

    @property
    def objective(self) -> float:
        """Half the squared error, or the relative loss, that was minimised, plus the penalties."""
        return self._number("objective")

    @property
    def kkt_residual(self) -> float:
        """How far the model is from a stationary point."""
        return self._number("kkt_residual")

    @property
    def seconds(self) -> float:
        return self._number("seconds")

    @property
    def rounds(self) -> int:
        return int(self.summary["rounds"])

    @property
    def stop_reason(self) -> str:
        return str(self.summary["stop_reason"])

    @property
    def normalised_error(self) -> float | None:
        """With `normalise`, the relative error on the scaled tensor, which the fit minimised."""
        return self.summary.get("normalised_error")

    @property
    def independent_searches(self) -> int:
        """How many searches shared no ancestor. 0 for a file that does not say."""
        return int(self.summary.get("independent_searches", 0))

    @property
    def independent_finds(self) -> int:
        """How many of those ended at this fit."""
        return int(self.summary.get("independent_finds", 0))

    @property
    def confident(self) -> bool:
        """Whether the evidence suffices to claim that this is the best fit."""
        return bool(self.summary.get("confident", False))

    @property
    def evidence(self) -> str:
        """In words: whether the fit is confirmed, and if not, what to raise."""
        return with_keywords(_native.describe_evidence(self._texts["summary"]))

    @property
    def init_components(self) -> list[int]:
        """For each component, the one of the first `init` model that it came from, or -1."""
        return list(self.summary.get("init_components", []))

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    @property
    def history(self) -> dict[str, Floats]:
        """An array for each field of Round, with one value per round."""
        return self._columns("history_")

    @property
    def trajectory(self) -> dict[str, Floats]:
        """The steps of the particle that `trace_particle` named, an array per field."""
        return self._columns("trajectory_")

    def __repr__(self) -> str:
        loss = f"loss={self.loss!r}, loss_value={self.loss_value:.6g}, "
        return (
            f"Result(shape={self.shape}, rank={self.rank}, {'' if is_plain(self) else loss}"
            f"relative_error={self.relative_error:.6g}, stop_reason={self.stop_reason!r}, "
            f"confident={self.confident})"
        )

    def _number(self, name: str) -> float:
        value = self.summary.get(name)
        return np.nan if value is None else float(value)

    def _columns(self, prefix: str) -> dict[str, Floats]:
        """MATLAB's files keep a list as a matrix of one column."""
        names = [name for name in self._arrays if name.startswith(prefix)]
        return {name.removeprefix(prefix): self._arrays[name].ravel() for name in names}


def is_plain(result: Result) -> bool:
    """Whether the fit minimised the squared error, without weights."""
    return result.loss == "squared" and result.weighting is None


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model from .npz, .mat or ktensor text. It is a Result if the file holds a summary."""
    with naming_keywords():
        parts, warnings = _native.read_model(os.fsencode(path))
    warn(warnings)
    return model_from(parts)


def as_model(model: ModelLike) -> Model:
    if isinstance(model, Model):
        return model
    if hasattr(model, "data_vars"):
        return Model(*from_dataset(model))
    if hasattr(model, "factor_matrices"):
        return Model(model.weights, model.factor_matrices)
    try:
        weights, factors = model
        factors = list(factors)
    except (TypeError, ValueError):
        what = type(model).__name__
        raise TypeError(f"a model must be a Model or (weights, factors), not {what}") from None
    # TLViz labels a model by holding its factors as DataFrames.
    axes = [factor.index if hasattr(factor, "iloc") else None for factor in factors]
    return Model(weights, factors, axes, [getattr(axis, "name", None) for axis in axes])


def is_model(item: Any) -> bool:
    """Whether as_model() is meant for it, as opposed to one half of a pair (weights, factors)."""
    if isinstance(item, list | tuple):
        return len(item) == 2 and isinstance(item[1], list | tuple) and np.ndim(item[1][0]) == 2
    return hasattr(item, "weights") or hasattr(item, "data_vars")


def parts_of(model: ModelLike) -> Parts:
    given = as_model(model)
    # Its attributes may have been changed since they were checked.
    checked = Model(given.weights, given.factors)
    pairs = label_pairs(checked.shape, given.labels, given.mode_names)
    return checked.weights, checked.factors, pairs, given._arrays, given._texts


def aligned_parts(model: ModelLike, labels: LabelPairs, skipped: Sequence[int] = ()) -> Parts:
    """The model with its rows in the order of `labels`, where both have labels."""
    parts, warnings = _native.align(parts_of(model), labels, list(skipped))
    warn(warnings, depth=2)
    return parts


def parts_for(model: ModelLike, view: View, options: dict[str, str] | None = None) -> Parts:
    """The model with the data's shape, and its rows in the order of the data's labels.

    `options` are those of a fit that it is the first start of, and may hold only some modes.
    """
    with naming_keywords():
        parts, warnings = _native.align_to_data(parts_of(model), *view, options or {})
    warn(warnings, depth=2)
    return parts


def model_from(parts: Parts) -> Model:
    weights, factors, pairs, arrays, texts = parts
    kind = Result if "summary" in texts else Model
    model = kind(weights, factors, *split_pairs(pairs, len(factors)))
    model._arrays, model._texts = arrays, texts
    return model


def result_from(parts: Parts) -> Result:
    model = model_from(parts)
    assert isinstance(model, Result)
    return model
