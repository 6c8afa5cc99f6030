"""The fit."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Unpack

from . import _native
from ._checks import warn, whole_number
from ._model import ModelLike, Parts, Result, is_model, parts_for, result_from
from ._option_types import Options
from ._options import describe_options, option_texts
from ._running import Notify, Progress, run
from ._streamed import streamed_view
from ._tensor import Absent, TensorLike
from ._view import view_of


class _RoundFields(NamedTuple):
    round: int
    error: float
    objective: float
    diversity: float
    mutated: int
    sweeps: float
    seconds: float


class Round(_RoundFields):
    """The swarm at the end of a round."""

    passes: int = 0
    """Over a streamed tensor so far. It is no item of the tuple."""


def fit(
    tensor: TensorLike,
    rank: int | None = None,
    *,
    mask: TensorLike | None = None,
    absent: Absent | None = None,
    cut_scatter: Sequence[float] | None = None,
    uncertainty: TensorLike | None = None,
    entry_weights: TensorLike | None = None,
    normalise: int | None = None,
    init: ModelLike | None = None,
    callback: Callable[[Round], bool | None] | None = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Fit a nonnegative CP model. The GIL is released, and Ctrl-C raises KeyboardInterrupt.

    Args:
        tensor: An array of any layout and real type, in which NaN and masked entries are missing;
            a SparseTensor; a Labelled; or a tensor of SciPy, pyttb, xarray or pandas. A memory
            map or an h5py or zarr array that is larger than `memory` is streamed.
        rank: The number of components. With `init`, that model's rank by default.
        mask: True where the tensor is observed. If both have labels it goes by them.
        absent: What a sparse tensor's or a long table's unlisted entries are: "missing" or "zero".
        cut_scatter: Two widths in nm. Emission below excitation plus the first, or within the
            second of twice the excitation, is missing. The modes need those names, and wavelengths.
        uncertainty: Each entry's standard deviation s, for the weight 1 / s**2. If both have labels
            it goes by them, and else it is broadcast. A SparseTensor takes one per listed entry.
        entry_weights: Likewise, each entry's weight in the loss. A weight of 0 is a gap.
        normalise: A mode whose slices get equal norm for the fit. The model and relative_error
            are of the tensor as it is given.
        init: A model for one particle to start from, or a list of models for several.
        callback: Called on this thread after each round. Return False to stop.
        progress: Show each round on stderr.

    Options, with their defaults:
    """
    line = Progress()
    needing_memory = {
        "absent": absent,
        "cut_scatter": cut_scatter,
        "uncertainty": uncertainty,
        "entry_weights": entry_weights,
        "normalise": normalise,
    }
    view = streamed_view(
        tensor,
        mask,
        needing_memory,
        option_texts({"rank": rank, **options}),
        (lambda count: line.show(f"pass {count}")) if progress else None,
    ) or view_of(tensor, mask, absent, cut_scatter, uncertainty, entry_weights)
    equal = None if normalise is None else whole_number(normalise, "normalise")
    starts: list[Parts] = []
    for model in _listed(init):
        starts.append(parts_for(model, view, None if starts else option_texts(options)))
    if rank is None:
        if not starts:
            raise TypeError("fit() needs a rank, unless init gives a model to take it from")
        rank = len(starts[0][0])
    texts = option_texts({"rank": rank, **options})
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {callback!r}, and it must be callable")

    def work(notify: Notify | None, cancel: _native.Cancel) -> Result:
        return result_from(_native.fit(*view, texts, equal, starts, notify, cancel))

    def on_round(*fields: Any) -> bool:
        now = Round(*fields[:-1])
        now.passes = fields[-1]
        passes = f"{now.passes} passes  " if now.passes else ""
        if progress:
            line.show(
                f"round {now.round}  error {now.error:.6g}  diversity {now.diversity:.2g}  "
                f"{passes}{now.seconds:.2f} s"
            )
        answer = callback(now) if callback is not None else None
        return answer is None or bool(answer)

    with line:
        result = run(work, on_round if progress or callback is not None else None)
    warn(result.warnings)
    return result


def _listed(init: ModelLike | None) -> list[ModelLike]:
    if isinstance(init, list | tuple) and all(map(is_model, init)):
        return list(init)
    return [] if init is None else [init]


if fit.__doc__:
    fit.__doc__ = f"{fit.__doc__.rstrip()}\n{describe_options()}"
