"""Conversions that refuse what they cannot keep, and warnings."""

import operator
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import InputError
from ._spelling import with_keywords

Floats = NDArray[np.float64]


class SwarmfacWarning(UserWarning):
    """Something to know about the data or the model, such as a vanished component."""


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """Warn at the user's line, which is `depth` calls above the function that calls this."""
    for message in messages:
        warnings.warn(with_keywords(message), SwarmfacWarning, stacklevel=depth + 2)


def one_of(name: str, value: Any, *choices: Any) -> Any:
    """The value, which may also be None."""
    if value is not None and value not in choices:
        listed = ", ".join(map(repr, choices[:-1]))
        raise InputError(f"{name} is {value!r}, and it must be {listed} or {choices[-1]!r}")
    return value


def real_array(values: Any, name: str) -> NDArray[Any]:
    if _is_nullable(values):
        return np.asarray(values.to_numpy(dtype=np.float64, na_value=np.nan))
    try:
        array = np.asarray(values)
    except ValueError:
        what = type(values).__name__
        raise TypeError(f"{name} must be an array, but it is a {what} of unequal parts") from None
    if array.dtype.kind not in "biuf":
        what = type(values).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must hold real numbers, but it is {what}")
    return array


def _is_nullable(values: Any) -> bool:
    """Whether this is pandas' and holds numbers, for which NumPy has no one type."""
    if not hasattr(values, "isna") or not hasattr(values, "to_numpy"):
        return False
    types = list(values.dtypes) if hasattr(values, "columns") else [values.dtype]
    mixed = len(set(types)) > 1 or not all(isinstance(each, np.dtype) for each in types)
    return mixed and all(each.kind in "biuf" for each in types)


def floats(values: Any, name: str) -> Floats:
    """Doubles in C order, copied only if they are not that already."""
    return np.require(real_array(values, name), np.float64, ["C", "A"])


def whole_number(value: Any, name: str) -> int:
    """An integer that fits a C int."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} is {value!r}, and it must be an integer")
    number = operator.index(value)
    if abs(number) >= 2**31:
        raise InputError(f"{name} is {number}, which is out of range")
    return number


def items_of(value: Any) -> list[Any]:
    """The items of a sequence, or else the value alone."""
    return [value] if np.ndim(value) == 0 and not isinstance(value, set) else list(value)


def scatter_widths(value: Any) -> tuple[float, float] | None:
    if value is None:
        return None
    widths = floats(value, "cut_scatter")
    if widths.shape != (2,) or not np.isfinite(widths).all():
        raise InputError(f"cut_scatter is {value!r}, and it must be two widths in nm, as (15, 15)")
    return float(widths[0]), float(widths[1])
