"""From the many things that hold a tensor in Python to a view that the solver reads."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._checks import floats, real_array, whole_number
from ._labels import LabelPairs, LabelsLike, NamesLike, label_pairs
from ._native import InputError

# Other packages' tensors are known by their attributes, so no union could list them.
TensorLike: TypeAlias = Any

_READ_IN_PLACE = [np.dtype(t) for t in (np.float64, np.float32, np.int16, np.uint16, np.uint8)]


class SparseTensor:
    """Coordinates, one row per entry and from 0. Absent entries are zero; repeated ones add up."""

    def __init__(self, indices: ArrayLike, values: ArrayLike, shape: Sequence[int]) -> None:
        self.shape = tuple(whole_number(length, "a length in shape") for length in shape)
        if any(length < 1 for length in self.shape):
            raise InputError(f"shape is {self.shape}, and every length must be at least 1")
        self.values = floats(values, "values").reshape(-1)
        given = np.asarray(indices)
        wanted = (self.values.size, len(self.shape))
        if given.size == 0 == self.values.size:
            given = np.empty(wanted, np.int64)
        if given.dtype.kind not in "iu":
            raise TypeError(f"indices must be integers, but they are {given.dtype}")
        if given.shape != wanted:
            raise InputError(f"indices has shape {given.shape}, and it needs {wanted}")
        self.indices: NDArray[np.int64] = np.require(given, np.int64, ["C", "A"])

    def __repr__(self) -> str:
        return f"SparseTensor(shape={self.shape}, entries={self.values.size})"


@dataclass(frozen=True, eq=False)
class Labelled:
    """A tensor with labels for each mode's indices, and names for its modes. Any may be None."""

    values: TensorLike
    labels: LabelsLike | None = None
    mode_names: NamesLike | None = None


class View(NamedTuple):
    tensor: _native.Tensor
    labels: LabelPairs


def view_of(data: TensorLike, mask: ArrayLike | None) -> View:
    if isinstance(data, str | os.PathLike):
        raise TypeError(
            f"the tensor must hold real numbers; for a file, pass read_tensor({data!r})"
        )
    labelled = data if isinstance(data, Labelled) else _with_own_labels(data)
    sparse = _as_sparse(labelled.values)
    if sparse is None:
        tensor, shape = _dense_view(labelled.values, mask)
    elif mask is not None:
        raise InputError("mask needs a dense tensor: a sparse one has zeros where it has no entry")
    else:
        shape = sparse.shape
        tensor = _native.Tensor.sparse(sparse.indices, sparse.values, shape)
    return View(tensor, label_pairs(shape, labelled.labels, labelled.mode_names))


def _with_own_labels(data: Any) -> Labelled:
    if hasattr(data, "dims") and hasattr(data, "indexes"):  # xarray
        return Labelled(data.data, [data.indexes.get(dim) for dim in data.dims], data.dims)
    if hasattr(data, "axes") and hasattr(data, "columns"):  # pandas
        return Labelled(data.to_numpy(), data.axes, [axis.name for axis in data.axes])
    return Labelled(data)


def _as_sparse(data: Any) -> SparseTensor | None:
    if isinstance(data, SparseTensor):
        return data
    if hasattr(data, "subs") and hasattr(data, "vals"):  # pyttb
        return SparseTensor(data.subs, data.vals, data.shape)
    if hasattr(data, "tocoo"):  # SciPy
        data = data.tocoo()
    if not (hasattr(data, "coords") and hasattr(data, "nnz")):
        return None
    if getattr(data, "fill_value", 0) != 0:
        raise InputError(f"the sparse tensor's fill value is {data.fill_value}, and it must be 0")
    return SparseTensor(np.transpose(data.coords), data.data, data.shape)


def _dense_view(data: Any, mask: ArrayLike | None) -> tuple[_native.Tensor, tuple[int, ...]]:
    is_pyttb = hasattr(data, "double") and hasattr(data, "ndims")
    values = real_array(data.double() if is_pyttb else data, "the tensor")
    strides = [abs(s) for s, length in zip(values.strides, values.shape, strict=True) if length > 1]
    order: Literal["C", "F"] = "F" if strides and strides[0] < strides[-1] else "C"
    dtype = next((t for t in _READ_IN_PLACE[::-1] if np.can_cast(values.dtype, t)), np.float64)
    values = np.require(values, dtype, [order, "A"])

    observed = None if mask is None else _observed(mask, values.shape)
    if np.ma.is_masked(data):
        unmasked = ~np.ma.getmaskarray(data)
        observed = unmasked if observed is None else observed & unmasked
    flags = None if observed is None else np.require(observed, np.uint8, [order])
    return _native.Tensor.dense(values, order == "F", flags), values.shape


def _observed(mask: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    given = real_array(mask, "mask")
    if given.shape != shape:
        raise InputError(f"mask has shape {given.shape}, but the tensor has {shape}")
    observed = given.astype(np.bool_, copy=False)
    if observed is not given and not np.array_equal(observed, given):
        raise InputError("mask must hold only 1 or True for observed, and 0 or False for missing")
    return observed
