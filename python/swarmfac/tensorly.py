"""TensorLy's three CP functions, fitted by the swarm. It needs TensorLy.

    from swarmfac.tensorly import non_negative_parafac_hals

The arguments and the results are TensorLy's. An iteration is a round of the swarm. Each fit is
brought to rest, which meets any `tol`. What cannot be honoured raises InputError.
"""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import tensorly
from tensorly.decomposition._cp import initialize_cp

from ._checks import Floats, one_of, whole_number
from ._compare import compare
from ._fit import fit
from ._model import Model, as_model
from ._native import InputError

__all__ = ["non_negative_parafac", "non_negative_parafac_hals", "parafac"]


def non_negative_parafac(
    tensor: Any,
    rank: Any,
    n_iter_max: int = 100,
    init: Any = None,
    svd: str | None = None,
    tol: float | None = 1e-6,
    random_state: Any = None,
    verbose: int = 0,
    normalize_factors: bool = False,
    return_errors: bool = False,
    mask: Any = None,
    cvg_criterion: str = "abs_rec_error",
    fixed_modes: Sequence[int] | None = None,
) -> Any:
    """A CPTensor, or with `return_errors` that and the relative error after each round.

    `init` or `svd` starts one particle as TensorLy would. The others, and by default all, start at
    random.
    """
    return _decompose(**locals(), free_modes=[])


def non_negative_parafac_hals(
    tensor: Any,
    rank: Any,
    n_iter_max: int = 100,
    init: Any = None,
    svd: str | None = None,
    tol: float | None = 1e-7,
    random_state: Any = None,
    sparsity_coefficients: Any = None,
    fixed_modes: Sequence[int] | None = None,
    nn_modes: Any = "all",
    exact: bool = False,
    normalize_factors: bool = False,
    verbose: bool = False,
    return_errors: bool = False,
    cvg_criterion: str = "abs_rec_error",
) -> Any:
    """As non_negative_parafac(). A fit at rest is exact in every mode, whatever `exact` says.

    The modes outside `nn_modes` may be negative.
    """
    if any(np.ravel(np.array(sparsity_coefficients, object))):
        raise InputError(
            "sparsity_coefficients cannot be honoured, since TensorLy's penalty changes with the "
            "factors' scale; use swarmfac.fit(..., l1=...)"
        )
    modes = range(np.ndim(tensor))
    kept = set(modes if isinstance(nn_modes, str) and nn_modes == "all" else nn_modes or ())
    if not kept <= set(modes):
        raise InputError(f"nn_modes is {nn_modes!r}, and it must be 'all', None or list modes")
    return _decompose(
        tensor,
        rank,
        n_iter_max,
        init,
        svd,
        tol,
        random_state,
        verbose,
        normalize_factors,
        return_errors,
        None,
        cvg_criterion,
        fixed_modes,
        [mode for mode in modes if mode not in kept],
    )


def parafac(
    tensor: Any,
    rank: Any,
    n_iter_max: int = 100,
    init: Any = None,
    svd: str | None = None,
    normalize_factors: bool = False,
    orthogonalise: bool = False,
    tol: float | None = 1e-8,
    random_state: Any = None,
    verbose: int = 0,
    return_errors: bool = False,
    sparsity: Any = None,
    l2_reg: float = 0,
    mask: Any = None,
    cvg_criterion: str = "abs_rec_error",
    fixed_modes: Sequence[int] | None = None,
    svd_mask_repeats: int = 5,
    linesearch: bool = False,
    callback: Any = None,
) -> Any:
    """As non_negative_parafac(), with every mode free to be negative.

    `svd_mask_repeats` and `linesearch` only speed TensorLy's way to a fit at rest, as this one is.
    """
    return _decompose(free_modes=list(range(np.ndim(tensor))), **_honoured(locals()))


def _honoured(arguments: dict[str, Any]) -> dict[str, Any]:
    """parafac()'s arguments, without those that only it has."""
    unfit = ("orthogonalise", "sparsity", "l2_reg", "callback")
    for name in unfit:
        if arguments[name]:
            raise InputError(f"{name} cannot be honoured; swarmfac.fit() has its own options")
    dropped = (*unfit, "svd_mask_repeats", "linesearch")
    return {name: value for name, value in arguments.items() if name not in dropped}


def _decompose(
    tensor: Any,
    rank: Any,
    n_iter_max: int,
    init: Any,
    svd: str | None,
    tol: float | None,
    random_state: Any,
    verbose: int,
    normalize_factors: bool,
    return_errors: bool,
    mask: Any,
    cvg_criterion: str,
    fixed_modes: Sequence[int] | None,
    free_modes: list[int],
) -> Any:
    one_of("cvg_criterion", cvg_criterion, "abs_rec_error", "rec_error")
    if not (tol or 0) >= 0:
        raise InputError(f"tol is {tol}, and it must be at least 0")
    if whole_number(n_iter_max, "n_iter_max") < 1:
        raise InputError(f"n_iter_max is {n_iter_max}, and it must be at least 1")
    rank = tensorly.cp_tensor.validate_cp_rank(np.shape(tensor), rank)
    seed = _seed(random_state)
    start = _start(tensor, rank, init, svd, seed, mask, len(free_modes) < np.ndim(tensor))
    fixed = [] if fixed_modes is None else list(fixed_modes)
    if fixed and start is None:
        raise InputError("fixed_modes needs init, whose factors are kept")
    result = fit(
        tensor,
        rank,
        mask=mask,
        init=start,
        progress=bool(verbose),
        seed=seed,
        rounds=n_iter_max,
        fixed_modes=fixed,
        free_modes=free_modes,
    )
    model = _in_order_of(start, result, fixed) if start and fixed else result
    if not normalize_factors:
        model = _without_weights(model, {mode: start.factors[mode] for mode in fixed if start})
    errors = [*result.history["error"][:-1].tolist(), result.relative_error]
    return (model.to_tensorly(), errors) if return_errors else model.to_tensorly()


def _seed(random_state: Any) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    return 0 if random_state is None else operator.index(random_state)


def _start(
    tensor: Any, rank: int, init: Any, svd: str | None, seed: int, mask: Any, nonnegative: bool
) -> Model | None:
    if init is not None and not isinstance(init, str):
        return as_model(init)
    if one_of("init", init, "svd", "random") is None and svd is None:
        return None
    how = {"init": init or "svd", "svd": svd or "truncated_svd", "mask": mask}
    values = tensorly.tensor(np.nan_to_num(np.asarray(tensor, np.float64)))
    return as_model(initialize_cp(values, rank, non_negative=nonnegative, random_state=seed, **how))


def _in_order_of(start: Model, result: Model, fixed: list[int]) -> Model:
    free = [mode for mode in range(len(start.shape)) if mode not in fixed]
    order = [pair.b for pair in compare(start, result, skip_modes=free).pairs]
    return Model(result.weights[order], [factor[:, order] for factor in result.factors])


def _without_weights(model: Model, fixed: dict[int, Floats]) -> Model:
    """The fixed factors come back as they were given, and the others share the rest equally."""
    rest = model.weights.copy()
    for factor in fixed.values():
        lengths = np.linalg.norm(factor, axis=0)
        rest = np.divide(rest, lengths, out=np.zeros_like(rest), where=lengths > 0)
    share = rest ** (1 / (len(model.factors) - len(fixed)))
    return Model(None, [fixed.get(n, factor * share) for n, factor in enumerate(model.factors)])
