"""A model as an xarray Dataset, and back."""

from collections.abc import Sequence
from typing import Any

from ._checks import Floats
from ._native import InputError

_COMPONENT = "component"


def to_dataset(
    weights: Floats,
    factors: Sequence[Floats],
    labels: Sequence[list[str] | None],
    names: Sequence[str | None],
) -> Any:
    import xarray

    dims = [name or f"mode_{mode}" for mode, name in enumerate(names)]
    if len({*dims, _COMPONENT}) <= len(dims):
        raise InputError(f"the modes {dims} need distinct names, other than {_COMPONENT!r}")
    arrays: dict[str, Any] = {"weights": (_COMPONENT, weights.copy())}
    for mode, (dim, factor) in enumerate(zip(dims, factors, strict=True)):
        arrays[f"factor_{mode}"] = ((dim, _COMPONENT), factor.copy())
    coords = {dim: _coordinates(own) for dim, own in zip(dims, labels, strict=True) if own}
    return xarray.Dataset(arrays, coords)


def from_dataset(dataset: Any) -> tuple[Any, list[Any], list[Any], list[str | None]]:
    """The weights, factors, labels and names."""
    factors: list[Any] = []
    while (name := f"factor_{len(factors)}") in dataset:
        if dataset[name].ndim != 2 or _COMPONENT not in dataset[name].dims:
            raise InputError(f"{name} needs two dimensions, of which one is {_COMPONENT!r}")
        factors.append(dataset[name].transpose(..., _COMPONENT))
    if not factors:
        raise InputError("the Dataset is no model, since it has no factor_0")
    dims = [str(factor.dims[0]) for factor in factors]
    names = [None if dim == f"mode_{mode}" else dim for mode, dim in enumerate(dims)]
    return dataset.get("weights"), factors, [dataset.indexes.get(dim) for dim in dims], names


def _coordinates(labels: list[str]) -> list[Any]:
    """Numbers where the labels were, so that they align with the data's again."""
    for kind in (int, float):
        try:
            numbers = [kind(label) for label in labels]
        except ValueError:
            continue
        if list(map(str, numbers)) == labels:
            return numbers
    return labels
