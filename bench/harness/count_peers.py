"""Other packages' solvers of the Poisson loss, and how long they take to reach a divergence."""

from __future__ import annotations

import io
import logging
import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from harness.peers import MOST_DENSE_ENTRIES, package
from harness.tensors import Array, Sparse, divergence

# (start, iterations, seconds) -> the model, and the iterations that it took. A solver that cannot
# stop on time ignores the seconds.
CountSolver = Callable[[Any, int, float], tuple[Any, int]]


@contextmanager
def silence() -> Iterator[None]:
    """GenTen prints from C++, past Python's own stream."""
    logging.disable(logging.WARNING)
    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "w") as nowhere, redirect_stdout(io.StringIO()):
        os.dup2(nowhere.fileno(), 1)
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)
            logging.disable(logging.NOTSET)


def with_cp_apr(
    tensor: Any, method: str, start: Any, iterations: int, seconds: float
) -> tuple[Any, int]:
    limits = {"maxiters": iterations, "stoptime": seconds}
    model, _, output = package("pyttb").cp_apr(
        tensor, start.ncomponents, method, init=start, printitn=0, **limits
    )
    return model, len(output["times"])


def with_genten(
    tensor: Any, method: str, start: Any, iterations: int, _seconds: float
) -> tuple[Any, int]:
    """An epoch of its stochastic method is cut to 20 steps, so that short runs can be timed."""
    own = {"epoch_iters": 20, "rate": 1e-2, "gcp_seed": 1} if method == "gcp_sgd" else {}
    model, _, history = getattr(package("pygenten"), method)(
        tensor, rank=start.ncomponents, type="poisson", init=start, maxiters=iterations, **own
    )
    return model, int(history.lastEntry().iteration)


@dataclass(frozen=True)
class Run:
    seconds: float
    iterations: int
    divergence: float


@dataclass(frozen=True)
class CountPeer:
    solver: CountSolver
    tensor: Sparse
    rank: int

    def run(self, seed: int, iterations: int, seconds: float) -> Run:
        """From uniform factors whose model has the data's sum."""
        random = np.random.default_rng(seed)
        factors: list[Array] = [random.random((rows, self.rank)) for rows in self.tensor.shape]
        total = np.prod([factor.sum(axis=0) for factor in factors], axis=0).sum()
        scale = (self.tensor.values.sum() / total) ** (1 / len(factors))
        start = package("pyttb").ktensor([scale * factor for factor in factors])
        with silence():
            began = time.perf_counter()
            model, taken = self.solver(start, iterations, seconds)
            spent = time.perf_counter() - began
        *others, last = model.factor_matrices
        return Run(spent, taken, divergence(self.tensor, [*others, last * model.weights]))

    def race(self, target: float, seed: int, budget: float) -> tuple[float, float]:
        """The seconds to the target, infinite beyond the budget, and the least divergence seen.

        A solver that gives up starts afresh. A run that succeeds is charged only for the fewest
        iterations that do.
        """
        first = self.run(seed, 1, budget)
        spent, least = 0.0, first.divergence
        starts = np.random.default_rng(seed)
        while spent < budget and first.seconds < budget:
            start, left = int(starts.integers(2**31)), budget - spent
            allowed = math.ceil(left / first.seconds) + 1
            run = self.run(start, allowed, left)
            while run.iterations >= allowed and run.seconds < left and run.divergence > target:
                allowed = math.ceil(1.3 * allowed * left / run.seconds)
                run = self.run(start, allowed, left)
            least = min(least, run.divergence)
            if run.divergence <= target:
                return spent + self.shortest(start, target, run).seconds, least
            spent += run.seconds
        return math.inf, least

    def shortest(self, seed: int, target: float, enough: Run) -> Run:
        too_few = 0
        while enough.iterations - too_few > 1:
            middle = (too_few + enough.iterations) // 2
            run = self.run(seed, middle, math.inf)
            if run.divergence <= target:
                enough = Run(run.seconds, middle, run.divergence)
            else:
                too_few = middle
        return enough


def count_peers(tensor: Sparse, rank: int) -> dict[str, dict[str, CountPeer]]:
    """Each package's methods. GenTen is left out where it is not installed."""
    listed = package("pyttb").sptensor(tensor.indices, tensor.values[:, None], tensor.shape)
    solvers = {"pyttb": {way: partial(with_cp_apr, listed, way) for way in ("pdnr", "pqnr", "mu")}}
    if find_spec("pygenten") is not None:
        solvers["pygenten"] = {"gcp_sgd": partial(with_genten, listed, "gcp_sgd")}
        if math.prod(tensor.shape) <= MOST_DENSE_ENTRIES:
            solvers["pygenten"]["gcp_opt"] = partial(with_genten, listed.full(), "gcp_opt")
    return {
        name: {way: CountPeer(solver, tensor, rank) for way, solver in ways.items()}
        for name, ways in solvers.items()
    }
