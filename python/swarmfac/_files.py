"""Tensors from files, through the program's own readers."""

import os
from collections.abc import Sequence
from typing import Literal

from . import _native
from ._checks import warn, whole_number
from ._labels import split_pairs
from ._native import InputError
from ._tensor import Labelled, SparseTensor


def read_tensor(
    path: str | os.PathLike[str],
    *,
    var: str | None = None,
    reshape: Sequence[int] = (),
    modes: Sequence[str | int] = (),
    absent: Literal["missing", "zero"] = "missing",
    decimal: Literal["point", "comma"] | None = None,
    index_base: Literal[0, 1] | None = None,
    matrix_order: Literal["c", "fortran"] | None = None,
) -> Labelled:
    """Read any file that the program reads. The keywords are its flags of the same names.

    The result's `values` is a SparseTensor or a read-only array, with NaN for gaps.
    """
    lengths = [whole_number(length, "a length in reshape") for length in reshape]
    if any(length < 1 for length in lengths):
        raise InputError(f"reshape is {lengths}, and every length must be at least 1")
    _is_second("index_base", index_base, 0, 1)
    values, pairs, warnings = _native.read_tensor(
        os.fsencode(path),
        var or "",
        lengths,
        index_base,
        _is_second("matrix_order", matrix_order, "c", "fortran"),
        [str(mode) for mode in modes],
        bool(_is_second("absent", absent, "missing", "zero")),
        _is_second("decimal", decimal, "point", "comma"),
    )
    warn(warnings)
    tensor = SparseTensor(*values) if isinstance(values, tuple) else values
    return Labelled(tensor, *split_pairs(pairs, len(tensor.shape)))


def _is_second(name: str, value: object, first: object, second: object) -> bool | None:
    if value not in (None, first, second):
        raise InputError(f"{name} is {value!r}, and it must be {first!r} or {second!r}")
    return None if value is None else value == second
