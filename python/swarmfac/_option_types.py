"""Written by python/tools/generate_option_types.py from the solver's option table."""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """The keyword options' types. option_table() gives their meanings and defaults."""

    preset: Literal["default", "paper"] | None
    seed: int | None
    target_error: float | None
    target_loss: float | None
    round_sweeps: int | None
    polish: bool | None
    time_limit: float | None
    rounds: int | None
    patience: int | None
    loss: str | None
    lower: float | Sequence[float] | None
    upper: float | Sequence[float] | None
    simplex_rows: int | Sequence[int] | None
    simplex_columns: int | Sequence[int] | None
    l1: float | Sequence[float] | None
    ridge: float | Sequence[float] | None
    fixed_modes: int | Sequence[int] | None
    fixed_components: int | Sequence[int] | None
    free_modes: int | Sequence[int] | None
    unimodal_modes: int | Sequence[int] | None
    symmetric_modes: int | Sequence[int] | None
    smooth: float | Sequence[float] | None
    population: int | None
    inertia: float | None
    cognitive: float | None
    social: float | None
    diversity_threshold: float | None
    mutation: Literal["components", "entries", "none", "restart"] | None
    compression: Literal["auto", "on", "off"] | None
    network: Literal["continuous", "explicit", "semi-implicit", "cubic", "hals", "mur"] | None
    flow: Literal["projected", "clipped", "gradient", "hals", "barrier"] | None
    stepper: Literal["auto", "split", "implicit", "dopri5"] | None
    coupling: Literal["gauss-seidel", "jacobi"] | None
    time_constants: float | Sequence[float] | None
    step_size: float | None
    ode_tolerance: float | None
    threads: int | None
    memory: str | None
    trace_particle: int | None
    checkpoint: str | PathLike[str] | None
    checkpoint_interval: float | None
    resume: bool | None
