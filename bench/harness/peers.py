"""The other packages' solvers, and how long they take to reach an error."""

from __future__ import annotations

import io
import math
import re
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from harness.programs import BenchError
from harness.tensors import Array, Sparse, Tensor, true_error

TOLERANCE = 1e-9  # the peers' own defaults would often stop them short of the target
MOST_DENSE_ENTRIES = 5e7  # up to which a sparse tensor is also given to the dense solvers

# (tensor, rank, seed, iterations) -> the factors, and the error after each iteration
Solver = Callable[[Any, int, int, int], tuple[list[Array], list[float]]]


def package(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise BenchError(f"{error}: pip install -r bench/requirements-peers.txt") from error


def with_tensorly(
    tensor: Array, rank: int, seed: int, iterations: int
) -> tuple[list[Array], list[float]]:
    model, errors = package("tensorly.decomposition").non_negative_parafac_hals(
        tensor, rank, iterations, "random", tol=TOLERANCE, random_state=seed, return_errors=True
    )
    return [*model.factors[:-1], model.factors[-1] * model.weights], errors


def with_tensorly_mask(
    mask: Any, tensor: Array, rank: int, seed: int, iterations: int
) -> tuple[list[Array], list[float]]:
    options = {"tol": TOLERANCE, "random_state": seed, "return_errors": True, "mask": mask}
    solve = package("tensorly.decomposition").non_negative_parafac
    model, errors = solve(tensor, rank, iterations, "random", **options)
    return [*model.factors[:-1], model.factors[-1] * model.weights], errors


def with_pyttb(
    tensor: Any, rank: int, seed: int, iterations: int
) -> tuple[list[Array], list[float]]:
    """It gives the fit of each iteration only in print."""
    pyttb, random = package("pyttb"), np.random.default_rng(seed)
    start = pyttb.ktensor([random.random((rows, rank)) for rows in tensor.shape])
    with redirect_stdout(io.StringIO()) as printed:
        model = pyttb.cp_als(tensor, rank, stoptol=TOLERANCE, maxiters=iterations, init=start)[0]
    fits = re.findall(r"Iter +\d+: f = (\S+)", printed.getvalue())
    *factors, last = model.factor_matrices
    return [*factors, last * model.weights], [1 - float(fit) for fit in fits]


def with_tensortools(
    function: str, mask: dict[str, Any], tensor: Array, rank: int, seed: int, iterations: int
) -> tuple[list[Array], list[float]]:
    limits = {"max_iter": iterations, "min_iter": min(iterations, 20), "tol": TOLERANCE}
    solve = getattr(package("tensortools"), function)
    result = solve(tensor, rank, random_state=seed, verbose=False, **limits, **mask)
    return list(result.factors), result.obj_hist


@dataclass(frozen=True)
class Attempt:
    seconds: float
    errors: Array  # after each iteration


@dataclass(frozen=True)
class Peer:
    solver: Solver
    tensor: Tensor
    rank: int
    given: Any = None  # the tensor in the form that the solver takes

    def attempt(self, seed: int, iterations: int) -> Attempt:
        with warnings.catch_warnings(action="ignore"):
            began = time.perf_counter()
            factors, history = self.solver(self.given, self.rank, seed, iterations)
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


def sparse_peers(tensor: Sparse, rank: int) -> dict[str, Peer]:
    """pyttb's ALS reads a sparse tensor as it is, and may use negative factors too."""
    listed = package("pyttb").sptensor(tensor.indices, tensor.values[:, None], tensor.shape)
    peers = {"pyttb ALS": Peer(with_pyttb, tensor, rank, listed)}
    if math.prod(tensor.shape) <= MOST_DENSE_ENTRIES:
        dense = np.zeros(tensor.shape)
        np.add.at(dense, tuple(tensor.indices.T), tensor.values)
        peers["TensorLy HALS"] = Peer(with_tensorly, tensor, rank, dense)
    return peers


def peers_for(tensor: Tensor, rank: int) -> dict[str, Peer]:
    """With gaps, only the solvers that take a mask."""
    if isinstance(tensor, Sparse):
        return sparse_peers(tensor, rank)
    seen = np.isfinite(tensor)
    solvers: dict[str, Solver] = {
        "tensortools HALS": partial(with_tensortools, "ncp_hals", {}),
        "tensortools BCD": partial(with_tensortools, "ncp_bcd", {}),
        "TensorLy HALS": with_tensorly,
    }
    if not seen.all():
        solvers = {
            "tensortools HALS": partial(with_tensortools, "ncp_hals", {"mask": seen}),
            "TensorLy MU": partial(with_tensorly_mask, seen.astype(np.float64)),
        }
    filled = np.nan_to_num(tensor)
    return {name: Peer(solver, tensor, rank, filled) for name, solver in solvers.items()}
