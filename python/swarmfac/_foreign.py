"""Other packages' tensors, and lists of tensors, as a Labelled array or SparseTensor."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._checks import real_array
from ._frames import frame_as_tensor
from ._labels import LabelPairs, label_pairs, split_pairs
from ._native import InputError
from ._tensor import Absent, Labelled, SparseTensor, TensorLike


def as_labelled(data: TensorLike, name: str, absent: Absent | None, notes: list[str]) -> Labelled:
    """`absent` is for long tables. What the user should know is added to `notes`."""
    is_list = isinstance(data, list | tuple) and len(data) > 0
    if isinstance(data[0] if is_list else data, str | os.PathLike):
        raise TypeError(f"{name} must hold real numbers; for a file, pass read_tensor({data!r})")
    if is_list and any(map(_has_labels, data)):
        return _stacked([as_labelled(item, name, absent, notes) for item in data])
    if hasattr(data, "data_vars"):
        raise TypeError(f"{name} is a Dataset; pass one of its variables, {list(data.data_vars)}")
    if hasattr(data, "indexes") and hasattr(data, "dims"):  # xarray
        data = Labelled(data.data, [data.indexes.get(dim) for dim in data.dims], data.dims)
    elif hasattr(data, "iloc"):  # pandas
        data = frame_as_tensor(data, absent, notes)
    elif not isinstance(data, Labelled):
        data = Labelled(data)
    values = _as_sparse(data.values) or _as_dense(data.values, name)
    return Labelled(values, data.labels, data.mode_names)


def pairs_of(data: Labelled) -> LabelPairs:
    return label_pairs(data.values.shape, data.labels, data.mode_names)


def _has_labels(data: Any) -> bool:
    return isinstance(data, Labelled) or hasattr(data, "iloc") or hasattr(data, "indexes")


def _as_sparse(data: Any) -> SparseTensor | None:
    if isinstance(data, SparseTensor):
        return data
    if hasattr(data, "subs") and hasattr(data, "vals"):  # pyttb
        return SparseTensor(data.subs, data.vals, data.shape)
    if hasattr(data, "tocoo"):  # SciPy
        data = data.tocoo()
    if not (hasattr(data, "coords") and hasattr(data, "nnz")):
        return None
    fill = getattr(data, "fill_value", 0)
    if fill != 0 and not np.isnan(fill):
        raise InputError(f"the sparse tensor's fill value is {fill}, and it must be 0 or NaN")
    absent: Absent = "zero" if fill == 0 else "missing"
    return SparseTensor(np.transpose(data.coords), data.data, data.shape, absent)


def _as_dense(data: Any, name: str) -> NDArray[Any]:
    """A masked array stays one. NumPy would drop the masks of those in a list."""
    if hasattr(data, "double") and hasattr(data, "ndims"):  # pyttb
        data = data.double()
    values = real_array(data, name)
    if np.ma.is_masked(data):
        return np.ma.array(values, mask=data.mask)
    hidden = list(_masked_parts(data)) if isinstance(data, list | tuple) else []
    if not hidden:
        return values
    mask = np.zeros(values.shape, np.bool_)
    for place, part in hidden:
        mask[place] = part.mask
    return np.ma.array(values, mask=mask)


def _masked_parts(items: Sequence[Any]) -> Iterator[tuple[tuple[int, ...], Any]]:
    for index, item in enumerate(items):
        if isinstance(item, np.ma.MaskedArray):
            yield (index,), item
        elif isinstance(item, list | tuple):
            yield from (((index, *place), part) for place, part in _masked_parts(item))


def _stacked(samples: list[Labelled]) -> Labelled:
    """Along a new mode 0. Modes go by name and indices by label; what a sample lacks is missing."""
    if any(isinstance(sample.values, SparseTensor) for sample in samples):
        raise TypeError("a list of tensors must hold dense ones")
    order = samples[0].values.ndim
    names = split_pairs(pairs_of(samples[0]), order)[1]
    arrays, axes = zip(*(_turned(s, names, k) for k, s in enumerate(samples)), strict=True)
    labels, places = [], []
    for mode in range(order):
        union, rows = _merged([own[mode] for own in axes], [a.shape[mode] for a in arrays], mode)
        labels.append(union)
        places.append(rows)
    shape = [1 + max(max(own, default=-1) for own in rows) for rows in places]
    stack = np.full((len(samples), *shape), np.nan)
    for k, array in enumerate(arrays):
        stack[k][np.ix_(*(rows[k] for rows in places))] = np.ma.filled(array.astype(float), np.nan)
    return Labelled(stack, [None, *labels], [None, *names])


def _turned(
    sample: Labelled, names: list[str | None], position: int
) -> tuple[NDArray[Any], list[list[str] | None]]:
    """Its values and labels, with the modes in the order of `names`."""
    labels, own = split_pairs(pairs_of(sample), sample.values.ndim)
    if own == names or (len(own) == len(names) and not (any(own) and any(names))):
        return sample.values, labels
    if len(own) != len(names) or set(own) != set(names) or len(set(own)) < len(own):
        raise InputError(f"item {position} of the list has the modes {own}, and the first {names}")
    turn = [own.index(name) for name in names]
    return sample.values.transpose(turn), [labels[mode] for mode in turn]


def _merged(
    axes: list[list[str] | None], lengths: list[int], mode: int
) -> tuple[list[str] | None, list[list[int]]]:
    """The labels of all samples in one mode, and where each sample's are among them."""
    given = [axis for axis in axes if axis is not None]
    if len(set(lengths)) == 1 and all(axis == given[0] for axis in given):
        return (given[0] if given else None), [list(range(length)) for length in lengths]
    if len(given) < len(axes) or any(len(set(axis)) < len(axis) for axis in given):
        raise InputError(
            f"the list's items differ in their mode {mode}, so each needs distinct labels there"
        )
    try:
        keys: list[list[Any]] = [[float(label) for label in axis] for axis in given]
        distinct = all(len(set(axis)) == len(axis) for axis in keys)
    except ValueError:
        distinct = False
    keys = keys if distinct else given
    union: dict[Any, str] = {}
    for own, axis in zip(keys, given, strict=True):
        union |= {k: label for k, label in zip(own, axis, strict=True) if k not in union}
    rows = {key: row for row, key in enumerate(sorted(union) if distinct else union)}
    return [union[key] for key in rows], [[rows[key] for key in own] for own in keys]
