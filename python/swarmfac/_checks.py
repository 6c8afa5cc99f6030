"""Conversions that refuse what they cannot keep, and warnings."""

import operator
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import InputError

Floats = NDArray[np.float64]


class SwarmfacWarning(UserWarning):
    """Something to know about the data or the model, such as a vanished component."""


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """Warn at the user's line, which is `depth` calls above the function that calls this."""
    for message in messages:
        warnings.warn(message, SwarmfacWarning, stacklevel=depth + 2)


def real_array(values: Any, name: str) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        what = type(values).__name__
        raise TypeError(f"{name} must be an array, but it is a {what} of unequal parts") from None
    if array.dtype.kind not in "biuf":
        what = type(values).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must hold real numbers, but it is {what}")
    return array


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
