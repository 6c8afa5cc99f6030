"""From a tensor, its gaps and its weights to a view that the solver reads."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._checks import one_of, scatter_widths, warn
from ._foreign import as_labelled, pairs_of
from ._labels import LabelPairs
from ._native import InputError
from ._spelling import naming_keywords
from ._tensor import Absent, Labelled, SparseTensor, TensorLike

_READ_IN_PLACE = [np.dtype(t) for t in (np.float64, np.float32, np.int16, np.uint16, np.uint8)]


class View(NamedTuple):
    tensor: _native.Tensor
    labels: LabelPairs


def view_of(
    data: TensorLike,
    mask: TensorLike | None,
    absent: Absent | None,
    cut_scatter: Sequence[float] | None,
    uncertainty: TensorLike | None,
    entry_weights: TensorLike | None,
) -> View:
    """For the package's functions to call directly, so that warnings name the user's line."""
    notes: list[str] = []
    one_of("absent", absent, "missing", "zero")
    given = as_labelled(data, "the tensor", absent, notes)
    labels, widths = pairs_of(given), scatter_widths(cut_scatter)
    if isinstance(given.values, SparseTensor):
        if mask is not None:
            raise InputError(
                "mask needs a dense tensor: list a sparse one's observed entries, and pass "
                'absent="missing"'
            )
        tensor = _sparse_view(given.values, absent)
    else:
        if absent is not None and not hasattr(data, "iloc"):
            notes.append("absent has no effect, since the tensor is dense; its gaps are NaN.")
        tensor = _masked_view(given, mask, notes)
    if widths is not None:
        with naming_keywords():
            notes += tensor.cut_scatter(labels, widths)
    if uncertainty is not None and entry_weights is not None:
        raise InputError("uncertainty and entry_weights both set the weights; give one of them")
    for name, weights in (("uncertainty", uncertainty), ("entry_weights", entry_weights)):
        if weights is not None:
            view, own = _weights_view(given, as_labelled(weights, name, None, notes), name)
            with naming_keywords():
                notes += tensor.attach_weights(labels, view, own, name == "uncertainty")
    warn(notes, depth=2)
    return View(tensor, labels)


def _sparse_view(sparse: SparseTensor, absent: Absent | None) -> _native.Tensor:
    indices, values = sparse.indices, sparse.values
    missing = (absent or sparse.absent) == "missing"
    if missing and (gaps := np.isnan(values)).any():
        indices, values = indices[~gaps], values[~gaps]
    return _native.Tensor.sparse(indices, values, sparse.shape, missing)


def _weights_view(
    data: Labelled, given: Labelled, name: str
) -> tuple[_native.Tensor, LabelPairs | None]:
    """The weights and their labels, which are None if nothing is left to match."""
    own, shape = pairs_of(given), tuple(data.values.shape)
    if isinstance(sparse := given.values, SparseTensor):
        if ((sparse.indices < 0) | (sparse.indices >= sparse.shape)).any():
            raise InputError(f"{name} has an index outside its shape, {sparse.shape}")
        return _sparse_view(sparse, None), own
    values = given.values
    if np.ma.is_masked(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    if isinstance(data.values, SparseTensor):
        if values.ndim > 1 or (own and own[0][0] and own[0][0] in dict(pairs_of(data))):
            return _dense_view(values, None), own
        listed = data.values.values
        if values.shape not in ((), listed.shape):
            raise InputError(f"{name} has {values.size} values, for {listed.size} listed entries")
        return _dense_view(np.broadcast_to(values, listed.shape)[~np.isnan(listed)], None), None
    if own:
        return _dense_view(values, None), own
    try:
        spread = values if values.shape == shape else np.broadcast_to(values, shape)
    except ValueError:
        raise InputError(f"{name} has shape {values.shape}, but the tensor has {shape}") from None
    return _dense_view(spread, None), None


def _masked_view(data: Labelled, mask: TensorLike | None, notes: list[str]) -> _native.Tensor:
    """A mask goes by dimension and label where it and the data have those, and else by position."""
    if mask is None:
        return _dense_view(data.values, None)
    given = as_labelled(mask, "mask", "zero", notes)
    observed = zeros_and_ones(given.values)
    if (own := pairs_of(given)) and (wanted := pairs_of(data)) and own != wanted:
        tensor = _dense_view(data.values, None)
        with naming_keywords():
            notes += tensor.attach_mask(wanted, _dense_view(observed, None), own)
        return tensor
    if observed.shape != data.values.shape:
        raise InputError(f"mask has shape {observed.shape}, but the tensor has {data.values.shape}")
    return _dense_view(data.values, observed)


def readable_type(given: np.dtype[Any]) -> np.dtype[Any]:
    """The narrowest that the kernels read and that loses nothing."""
    return next((t for t in _READ_IN_PLACE[::-1] if np.can_cast(given, t)), _READ_IN_PLACE[0])


def _dense_view(data: NDArray[Any], observed: NDArray[np.bool_] | None) -> _native.Tensor:
    strides = [abs(s) for s, length in zip(data.strides, data.shape, strict=True) if length > 1]
    order: Literal["C", "F"] = "F" if strides and strides[0] < strides[-1] else "C"
    values = np.require(np.ma.getdata(data), readable_type(data.dtype), [order, "A"])
    if np.ma.is_masked(data):
        unmasked = ~np.ma.getmaskarray(data)
        observed = unmasked if observed is None else observed & unmasked
    flags = None if observed is None else np.require(observed, np.uint8, [order])
    return _native.Tensor.dense(values, order == "F", flags)


def zeros_and_ones(mask: NDArray[Any] | SparseTensor) -> NDArray[np.bool_]:
    """A mask's own masked or absent entries are not observed."""
    if isinstance(mask, SparseTensor):
        observed = np.zeros(mask.shape, np.bool_)
        observed[tuple(mask.indices.T)] = zeros_and_ones(mask.values)
        return observed
    given = np.ma.filled(mask, 0)
    observed = given.astype(np.bool_, copy=False)
    if observed is not given and not np.array_equal(observed, given):
        raise InputError("mask must hold only 1 or True for observed, and 0 or False for missing")
    return observed
