"""Tensors from files, through the program's own readers."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

from . import _native
from ._checks import one_of, scatter_widths, warn, whole_number
from ._labels import split_pairs
from ._native import InputError
from ._spelling import naming_keywords
from ._tensor import Absent, Labelled, SparseTensor

PathLike: TypeAlias = str | os.PathLike[str]

CHOICES: dict[str, tuple[Any, ...]] = {
    "absent": ("missing", "zero"),
    "decimal": ("point", "comma"),
    "index_base": (0, 1),
    "matrix_order": ("c", "fortran"),
    "table": ("long", "grid"),
    "grid_labels": ("both", "rows", "columns", "none"),
}


def read_tensor(
    path: PathLike | Iterable[PathLike],
    *,
    var: str | None = None,
    reshape: Sequence[int] = (),
    modes: Sequence[str | int] = (),
    absent: Absent | None = None,
    decimal: Literal["point", "comma"] | None = None,
    index_base: Literal[0, 1] | None = None,
    matrix_order: Literal["c", "fortran"] | None = None,
    table: Literal["long", "grid"] | None = None,
    grid_labels: Literal["both", "rows", "columns", "none"] | None = None,
    sheet: str | None = None,
    cut_scatter: Sequence[float] | None = None,
    mask: PathLike | None = None,
    mask_var: str | None = None,
    invert_mask: bool = False,
) -> Labelled:
    """Read whatever the program reads: a file, or a folder or list of files, which are stacked.

    The keywords are its flags of the same names. The result's `values` is a SparseTensor or a
    read-only array, with NaN for gaps.
    """
    keywords = {name: value for name, value in locals().items() if name != "path"}
    with naming_keywords():
        tensor, warnings, _ = read_as_the_program(path, keywords)
    warn(warnings)
    return tensor


def read_as_the_program(
    path: PathLike | Iterable[PathLike], keywords: dict[str, Any]
) -> tuple[Labelled, list[str], dict[str, Any]]:
    """The tensor, its warnings and its weights by keyword. Messages name flags.

    `keywords` has all of read_tensor()'s, and perhaps the program's flags for weights.
    """
    paths = [path] if isinstance(path, str | bytes | os.PathLike) else list(path)
    if not paths:
        raise InputError("the list of files is empty")
    lengths = [whole_number(length, "a length in reshape") for length in keywords["reshape"]]
    if any(length < 1 for length in lengths):
        raise InputError(f"reshape is {lengths}, and every length must be at least 1")
    for name in ("mask_var", "invert_mask"):
        if keywords[name] and keywords["mask"] is None:
            raise InputError(f"{name} needs mask")
    checked = {name: one_of(name, keywords[name], *choices) for name, choices in CHOICES.items()}
    checked |= {
        "reshape": lengths,
        "modes": [str(mode) for mode in keywords["modes"]],
        "cut_scatter": scatter_widths(keywords["cut_scatter"]),
        "mask": None if keywords["mask"] is None else os.fsencode(keywords["mask"]),
        "invert_mask": bool(keywords["invert_mask"]),
    }
    for name in ("var", "sheet", "mask_var", "weights_var", "weights_sheet"):
        checked[name] = str(keywords.get(name) or "")
    for name in ("uncertainty", "entry_weights"):
        if keywords.get(name):
            checked[name] = os.fsencode(keywords[name])
    values, pairs, warnings, weights = _native.read_tensor([os.fsencode(p) for p in paths], checked)
    tensor = SparseTensor(*values) if isinstance(values, tuple) else values
    return Labelled(tensor, *split_pairs(pairs, len(tensor.shape))), warnings, weights
