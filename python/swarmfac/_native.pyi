from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
# Nothing, or each mode's name and labels.
_Labels: TypeAlias = list[tuple[str, list[str]]]
# Weights, factors, labels, and a model file's other arrays and texts.
_Parts: TypeAlias = tuple[_Floats, list[_Floats], _Labels, dict[str, _Floats], dict[str, str]]
_Coordinates: TypeAlias = tuple[NDArray[np.int64], _Floats, list[int], Literal["missing", "zero"]]

version: str

class InputError(ValueError): ...

class Cancel:
    def set(self) -> None: ...

class Tensor:
    @staticmethod
    def dense(
        values: NDArray[Any], fortran: bool, observed: NDArray[np.uint8] | None, /
    ) -> Tensor: ...
    @staticmethod
    def sparse(
        indices: NDArray[np.int64], values: _Floats, shape: tuple[int, ...], missing: bool, /
    ) -> Tensor: ...
    # One of this type and layout, whose slabs come from read(origin, shape).
    def streamed(
        self,
        shape: tuple[int, ...],
        chunk: tuple[int, ...],
        read: Callable[[list[int], list[int]], Tensor],
        /,
    ) -> Tensor: ...
    def should_stream(self, options: dict[str, str], only_if_must: bool, /) -> bool: ...
    # These two hide more entries, and return warnings.
    def attach_mask(self, labels: _Labels, mask: Tensor, mask_labels: _Labels, /) -> list[str]: ...
    def cut_scatter(self, labels: _Labels, widths: tuple[float, float], /) -> list[str]: ...
    # With None for their labels, the weights are in the order of the entries already.
    def attach_weights(
        self, labels: _Labels, weights: Tensor, own: _Labels | None, is_uncertainty: bool, /
    ) -> list[str]: ...

def option_table() -> list[tuple[str, str, str, str, list[str], str]]: ...
def parse_ranks(text: str, /) -> list[int]: ...
def fit(
    tensor: Tensor,
    labels: _Labels,
    options: dict[str, str],
    normalise: int | None,
    starts: list[_Parts],
    on_round: Callable[..., bool] | None,
    cancel: Cancel,
    /,
) -> _Parts: ...
def scan(
    tensor: Tensor,
    labels: _Labels,
    options: dict[str, str],
    normalise: int | None,
    ranks: list[int],
    split_half: bool,
    split_mode: int,
    holdout: float | None,
    on_progress: Callable[..., bool] | None,
    cancel: Cancel,
    /,
) -> list[_Parts]: ...
def project(
    tensor: Tensor,
    labels: _Labels,
    model: _Parts,
    mode: int,
    options: dict[str, str],
    cancel: Cancel,
    /,
) -> tuple[_Parts, str]: ...
def diagnose(tensor: Tensor, labels: _Labels, model: _Parts, options: dict[str, str], /) -> str: ...
def compare(a: _Parts, b: _Parts, use_weights: bool, skip_modes: list[int], /) -> str: ...
def align(model: _Parts, labels: _Labels, skipped: list[int], /) -> tuple[_Parts, list[str]]: ...
def align_to_data(
    model: _Parts, tensor: Tensor, labels: _Labels, options: dict[str, str], /
) -> tuple[_Parts, list[str]]: ...
def find_labels(labels: list[str], wanted: list[str], /) -> list[int]: ...
def predict(model: _Parts, indices: NDArray[np.int64], /) -> _Floats: ...
def describe_evidence(summary: str, /) -> str: ...
def to_tensor(model: _Parts, /) -> _Floats: ...
def read_model(path: bytes, /) -> tuple[_Parts, list[str]]: ...
def write_model(path: bytes, model: _Parts, as_openfluor: bool, /) -> None: ...
def write_file(path: bytes, contents: bytes, /) -> None: ...
def read_tensor(
    paths: list[bytes], keywords: dict[str, Any], /
) -> tuple[NDArray[Any] | _Coordinates, _Labels, list[str], dict[str, NDArray[Any]]]: ...
