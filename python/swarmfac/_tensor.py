"""The package's own ways to hold a tensor."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._checks import floats, one_of, whole_number
from ._labels import LabelsLike, NamesLike
from ._native import InputError

# Other packages' tensors are known by their attributes, so no union could list them.
TensorLike: TypeAlias = Any
Absent: TypeAlias = Literal["missing", "zero"]


class SparseTensor:
    """Coordinates, one row per entry and from 0.

    Absent entries are zero, and repeated ones add up. With absent="missing" only the listed entries
    are fitted, and none may be repeated.
    """

    absent: Absent = "zero"

    def __init__(
        self, indices: ArrayLike, values: ArrayLike, shape: Sequence[int], absent: Absent = "zero"
    ) -> None:
        self.absent = one_of("absent", absent, "missing", "zero") or "zero"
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
        return (
            f"SparseTensor(shape={self.shape}, entries={self.values.size}, absent={self.absent!r})"
        )


@dataclass(frozen=True, eq=False)
class Labelled:
    """A tensor with labels for each mode's indices, and names for its modes. Any may be None."""

    values: TensorLike
    labels: LabelsLike | None = None
    mode_names: NamesLike | None = None
