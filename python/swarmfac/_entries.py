"""Entries of a model's tensor, listed by index or by label, as rows of indices."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._checks import one_of
from ._frames import without_row_numbers
from ._labels import LabelPairs
from ._native import InputError
from ._tensor import SparseTensor

Indices = NDArray[np.int64]


def locate(at: Any, by: Literal["index", "label"] | None, modes: LabelPairs) -> Indices:
    """`modes` has a name and labels for each of the model's modes, though they may be empty."""
    one_of("by", by, "index", "label")
    if by == "label" and not any(labels for _, labels in modes):
        raise InputError('by is "label", but the model has no labels')
    if isinstance(at, SparseTensor) or hasattr(at, "subs"):
        at, by = (at.subs if hasattr(at, "subs") else at.indices), by or "index"
    if hasattr(at, "iloc") or isinstance(at, Mapping):
        columns, by = _named_columns(at, [name for name, _ in modes]), by or "label"
    else:
        columns = _columns(at, len(modes))
    if by is None:
        by = "index" if _are_indices(columns, modes) else "label"
    found = [
        _by_label(column, labels, mode) if by == "label" and labels else _by_index(column, mode)
        for mode, (column, (_, labels)) in enumerate(zip(columns, modes, strict=True))
    ]
    return np.stack(found, axis=1)


def _columns(at: Any, order: int) -> list[Any]:
    rows = np.atleast_2d(at if isinstance(at, np.ndarray) else np.array(at, object))
    if rows.size > 0 and rows.shape[1:] != (order,):
        raise InputError(f"at has shape {rows.shape}, and it needs a row of {order} for each entry")
    return list(rows.reshape(-1, order).T)


def _named_columns(at: Any, names: list[str]) -> list[Any]:
    table = at if isinstance(at, Mapping) else without_row_numbers(at)
    columns = {str(name): column for name, column in table.items()}
    if all(name in columns for name in names):
        chosen = [columns[name] for name in names]
    else:
        chosen = [column for name, column in columns.items() if name.lower() != "value"]
        if any(name in columns for name in names) or len(chosen) != len(names):
            wanted = names if all(names) else f"{len(names)}, in the order of the modes"
            raise InputError(f"at has the columns {list(columns)}, and it needs {wanted}")
    if len({len(column) for column in chosen}) > 1:
        raise InputError("the columns of at differ in length")
    return chosen


def _whole_numbers(column: Any) -> Indices | None:
    array = np.asarray(column)
    array = np.array(array.tolist()) if array.dtype == object else array
    whole = array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array % 1 == 0).all())
    return array.astype(np.int64) if whole else None


def _are_indices(columns: list[Any], modes: LabelPairs) -> bool:
    """Whole numbers are, unless they would do as labels of other rows."""
    numbers = [_whole_numbers(column) for column in columns]
    if any(column is None for column in numbers):
        return False
    both = [(own, labels) for own, (_, labels) in zip(numbers, modes, strict=True) if labels]
    rows = [(own, _rows(own, labels)) for own, labels in both]
    if all((found >= 0).all() for _, found in rows) and any(np.any(a != b) for a, b in rows):
        raise InputError(
            'at could hold indices from 0 or the model\'s labels; pass by="index" or by="label"'
        )
    return True


def _rows(column: Any, labels: list[str]) -> Indices:
    return np.array(_native.find_labels(labels, [str(item) for item in column]), np.int64)


def _by_label(column: Any, labels: list[str], mode: int) -> Indices:
    rows = _rows(column, labels)
    if (rows < 0).any():
        entry = int(rows.argmin())
        raise InputError(
            f"entry {entry}: the model has no single row {str(list(column)[entry])!r} in mode "
            f'{mode}; for indices from 0, pass by="index"'
        )
    return rows


def _by_index(column: Any, mode: int) -> Indices:
    rows = _whole_numbers(column)
    if rows is None:
        raise InputError(f"mode {mode} is looked up by index, so at needs whole numbers there")
    return rows
