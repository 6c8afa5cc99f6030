"""pandas' tables: a matrix, or a long table with a row for each entry."""

import math
import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ._checks import one_of, real_array, warn
from ._native import InputError
from ._tensor import Absent, Labelled, SparseTensor

# A larger tensor with few listed entries stays a list of them.
_LARGEST_FILLED = 2**24
_MOST_MODES = 8


def from_frame(
    frame: Any,
    *,
    var: Hashable | None = None,
    modes: Sequence[Hashable] = (),
    absent: Absent = "missing",
) -> Labelled:
    """The tensor of a pandas DataFrame in long form, or of a Series with a MultiIndex.

    Args:
        var: The column of values. By default the one called "value", or else the last.
        modes: The columns or index levels of labels. By default all the others.
        absent: What a combination of labels stands for if no row has it.
    """
    notes: list[str] = []
    tensor = _long_table(frame, var, modes, one_of("absent", absent, "missing", "zero"), notes)
    warn(notes)
    return tensor


def frame_as_tensor(frame: Any, absent: Absent | None, notes: list[str]) -> Labelled:
    if frame.ndim == 1 and frame.index.nlevels == 1:
        return Labelled(frame, [frame.index], [frame.index.name])
    if frame.ndim == 1 or _is_long(frame, notes):
        return _long_table(frame, None, (), absent, notes)
    return Labelled(frame, frame.axes, [axis.name for axis in frame.axes])


def without_row_numbers(frame: Any) -> Any:
    """A DataFrame with its index levels as columns, and without what only numbers its rows."""
    frame = frame.to_frame("value") if frame.ndim == 1 else frame
    if frame.index.nlevels > 1 or frame.index.name is not None:
        frame = frame.reset_index()
    saved = [name for name in frame.columns if re.fullmatch(r"Unnamed: 0(\.\d+)?", str(name))]
    return frame.drop(columns=[name for name in saved if frame[name].is_unique])


def _holds_numbers(column: Any) -> bool:
    return column.dtype.kind in "biuf"


def _is_long(frame: Any, notes: list[str]) -> bool:
    """Numbers alone may be either. Then labels show themselves by filling a grid."""
    if frame.columns.nlevels > 1 or not frame.columns.is_unique:
        return False
    if frame.index.nlevels > 1:
        return bool(frame.shape[1] == 1)
    has_text = not all(_holds_numbers(column) for _, column in frame.items())
    table = without_row_numbers(frame)
    if has_text or (table.shape[1] > 2 and _named_value(table) is not None):
        return True
    if not 2 < table.shape[1] <= _MOST_MODES + 1:
        return False
    keys, values = table.iloc[:, :-1], table.iloc[:, -1]
    counts = keys.nunique().tolist()
    if max(counts) == len(table) or keys.duplicated().any() or keys.isna().any(axis=None):
        return False
    whole_keys = all(kind.kind in "iu" for kind in keys.dtypes) and values.dtype.kind == "f"
    if 2 * max(counts) <= len(table) and (whole_keys or math.prod(counts) <= 2 * len(table)):
        notes.append(
            f"The DataFrame is read as a long table, with the values in {values.name!r}. "
            "If it is a matrix, pass frame.to_numpy()."
        )
        return True
    if frame.index.dtype.kind in "iu" and all(isinstance(name, str) for name in frame.columns):
        notes.append(
            "The DataFrame is read as a matrix. If it has a row for each entry, pass "
            "from_frame(frame)."
        )
    return False


def _named_value(table: Any) -> Hashable | None:
    return next((name for name in table.columns if str(name).lower() == "value"), None)


def _choose_columns(
    table: Any, var: Hashable | None, modes: Sequence[Hashable]
) -> tuple[Hashable, list[Hashable]]:
    for name in [*modes, *([] if var is None else [var])]:
        if name not in table.columns:
            raise InputError(f"the table has no column {name!r}; it has {list(table.columns)}")
    others = [name for name in table.columns if name not in modes]
    if var is None and others:
        var = _named_value(table[others]) or others[-1]
    chosen = list(modes) or [name for name in others if name != var]
    if var is None or len(chosen) < 2 or len({var, *chosen}) <= len(chosen):
        raise InputError("a long table needs two or more columns of labels, and another of values")
    if not _holds_numbers(table[var]):
        raise TypeError(
            f"the column {var!r} must hold real numbers, but it is {table[var].dtype}; "
            "from_frame(frame, var=...) names the column of values"
        )
    for name in [] if modes else chosen:
        if table[name].dtype.kind == "f" and 2 * table[name].nunique() > max(len(table), 4):
            raise InputError(
                f"the column {name!r} looks like values and not labels. For a long table, name its "
                "columns in from_frame(frame, var=..., modes=...); for a matrix, move the labels "
                "to its index with set_index()"
            )
    return var, chosen


def _long_table(
    frame: Any,
    var: Hashable | None,
    modes: Sequence[Hashable],
    absent: Absent | None,
    notes: list[str],
) -> Labelled:
    table = without_row_numbers(frame)
    var, names = _choose_columns(table, var, modes)
    rows, labels = [], []
    for name in names:
        column = table[name]
        # Numbers, dates and categories have an order of their own. Text keeps the table's.
        ordered = column.dtype.kind in "biufmM" or hasattr(column, "cat")
        codes, distinct = column.factorize(sort=ordered)
        if (codes < 0).any():
            raise InputError(f"row {codes.argmin()} has no label in the column {name!r}")
        if len(distinct) == 1 and not modes:
            notes.append(f"The column {name!r} has one label only, so its mode has length 1.")
        rows.append(codes)
        labels.append(distinct)
    if (repeated := table.duplicated(names)).any():
        row = int(repeated.argmax())
        entry = ", ".join(str(table[name].iloc[row]) for name in names)
        raise InputError(f"row {row} repeats the entry ({entry}); combine such rows first")

    values = real_array(table[var], f"the column {var!r}")
    shape = [len(distinct) for distinct in labels]
    tensor: Any
    if math.prod(shape) > max(_LARGEST_FILLED, 10 * len(values)):
        tensor = SparseTensor(np.transpose(rows), values, shape, absent or "missing")
    else:
        tensor = np.full(shape, 0.0 if absent == "zero" else np.nan)
        tensor[tuple(rows)] = values
    return Labelled(tensor, labels, [str(name) for name in names])
