"""The other packages' solvers, and how long they take to reach an error."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from harness.cases import Array
from harness.programs import BenchError

TOLERANCE = 1e-9  # the peers' own defaults would often stop them short of the target

# (tensor, rank, seed, iterations) -> the factors, and the error after each iteration
Solver = Callable[[Array, int, int, int], tuple[list[Array], list[float]]]


def package(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise BenchError(f"{error}: pip install -r bench/requirements-peers.txt") from error


def true_error(tensor: Array, factors: list[Array]) -> float:
    operands: list[Any] = []
    for mode, factor in enumerate(factors):
        operands += [factor, [mode, tensor.ndim]]
    residual = tensor - np.einsum(*operands, list(range(tensor.ndim)), optimize=True)
    seen = np.isfinite(tensor)
    return float(np.linalg.norm(residual[seen]) / np.linalg.norm(tensor[seen]))


def with_tensorly(
    tensor: Array, rank: int, seed: int, iterations: int
) -> tuple[list[Array], list[float]]:
    model, errors = package("tensorly.decomposition").non_negative_parafac_hals(
        tensor, rank, iterations, "random", tol=TOLERANCE, random_state=seed, return_errors=True
    )
    return [*model.factors[:-1], model.factors[-1] * model.weights], errors


def with_tensortools(
    function: str, mask: dict[str, Any], tensor: Array, rank: int, seed: int, iterations: int
) -> tuple[list[Array], list[float]]:
    limits = {"max_iter": iterations, "min_iter": min(iterations, 20), "tol": TOLERANCE}
    solve = getattr(package("tensortools"), function)
    result = solve(tensor, rank, random_state=seed, verbose=False, **limits, **mask)
    return list(result.factors), result.obj_hist


def solvers_for(tensor: Array) -> dict[str, Solver]:
    """With gaps, only the solver that takes a mask."""
    seen = np.isfinite(tensor)
    if not seen.all():
        return {"tensortools HALS": partial(with_tensortools, "ncp_hals", {"mask": seen})}
    return {
        "tensortools HALS": partial(with_tensortools, "ncp_hals", {}),
        "tensortools BCD": partial(with_tensortools, "ncp_bcd", {}),
        "TensorLy HALS": with_tensorly,
    }


@dataclass(frozen=True)
class Attempt:
    seconds: float
    errors: Array  # after each iteration


@dataclass(frozen=True)
class Peer:
    solver: Solver
    tensor: Array
    rank: int

    def attempt(self, seed: int, iterations: int) -> Attempt:
        filled = np.nan_to_num(self.tensor)
        with warnings.catch_warnings(action="ignore"):
            began = time.perf_counter()
            factors, history = self.solver(filled, self.rank, seed, iterations)
            seconds = time.perf_counter() - began
            # Each package normalises its history in its own way.
            scale = true_error(self.tensor, factors) / np.float64(history[-1])
        return Attempt(seconds, scale * np.array(history))

    def seconds_to(self, target: float, seed: int, budget: float) -> float:
        """Starts afresh whenever the solver gives up, and is infinite once the budget is spent.

        The attempt that succeeds is run again just as far as the target, and only that is charged.
        """
        self.attempt(seed, 2)  # imports and compiles, free of charge
        starts = np.random.default_rng(seed)
        spent = 0.0
        while spent < budget:
            start = int(starts.integers(2**31))
            # Short runs first, so that an easy target does not take the whole budget to measure.
            iterations = 10
            while True:
                tried = self.attempt(start, iterations)
                reached = np.flatnonzero(tried.errors <= target)
                if reached.size:
                    return spent + self.attempt(start, int(reached[0]) + 1).seconds
                if len(tried.errors) < iterations or spent + tried.seconds >= budget:
                    break
                growth = min(10, 1.1 * (budget - spent) / tried.seconds)
                iterations = math.ceil(growth * iterations)
            spent += tried.seconds
        return math.inf
