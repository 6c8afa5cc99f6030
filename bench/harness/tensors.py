"""Dense and sparse tensors as the benchmarks hold them, and a model's error on either."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Sparse:
    """Absent entries are zeros."""

    indices: NDArray[np.int64]  # entries by modes, from 0
    values: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(int(rows) for rows in self.indices.max(axis=0) + 1)


Tensor = Array | Sparse


def load(path: Path) -> Tensor:
    """A .npy file, or else FROSTT text."""
    if path.suffix == ".npy":
        return np.asarray(np.load(path), dtype=np.float64)
    rows = np.loadtxt(path, ndmin=2)
    return Sparse(rows[:, :-1].astype(np.int64) - 1, rows[:, -1])


def save_sparse(path: Path, tensor: Sparse) -> None:
    np.savetxt(path, np.column_stack([tensor.indices + 1, tensor.values]), fmt="%.17g")


def model_at(indices: NDArray[np.int64], factors: list[Array]) -> Array:
    rows = [factor[indices[:, mode]] for mode, factor in enumerate(factors)]
    return np.asarray(np.prod(rows, axis=0).sum(axis=1))


def divergence(tensor: Sparse, factors: list[Array]) -> float:
    """The Poisson loss for each count."""
    counts = tensor.values
    total = np.prod([factor.sum(axis=0) for factor in factors], axis=0).sum()
    with np.errstate(divide="ignore"):
        logs = np.log(counts / model_at(tensor.indices, factors))
    return float((counts @ logs - counts.sum() + total) / counts.sum())


def load_factors(model: Path) -> list[Array]:
    """With the weights in the last."""
    with np.load(model) as saved:
        order = sum(name.removeprefix("factor_").isdigit() for name in saved.files)
        *others, last = (saved[f"factor_{mode}"] for mode in range(order))
        return [*others, last * saved["weights"]]


def true_error(tensor: Tensor, factors: list[Array]) -> float:
    """Over the entries that are not NaN."""
    if isinstance(tensor, Sparse):
        data = tensor.values @ tensor.values
        model = np.prod([factor.T @ factor for factor in factors], axis=0).sum()
        shared = tensor.values @ model_at(tensor.indices, factors)
        return float(np.sqrt(max(data - 2 * shared + model, 0) / data))
    operands: list[Any] = []
    for mode, factor in enumerate(factors):
        operands += [factor, [mode, tensor.ndim]]
    residual = tensor - np.einsum(*operands, list(range(tensor.ndim)), optimize=True)
    seen = np.isfinite(tensor)
    return float(np.linalg.norm(residual[seen]) / np.linalg.norm(tensor[seen]))
