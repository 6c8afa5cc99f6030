"""Arrays that are too large to hold, as tensors that the solver reads a slab at a time."""

import mmap
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._labels import label_pairs
from ._native import InputError
from ._tensor import Labelled, TensorLike
from ._view import View, readable_type, zeros_and_ones

Box = tuple[slice, ...]


def streamed_view(
    tensor: TensorLike,
    mask: TensorLike | None,
    obstacles: Mapping[str, object],
    options: dict[str, str],
    on_pass: Callable[[int], object] | None,
) -> View | None:
    """None if the tensor is to be held. `obstacles` are arguments that need it in memory."""
    data = _sliceable(tensor)
    if data is None:
        return None
    is_held = isinstance(data.values, np.ndarray) and _map_behind(data.values) is None
    if is_held and "memory" not in options:
        return None
    reader = _Reader(data.values, mask is not None, on_pass)
    source = reader.source()
    given = [name for name, value in obstacles.items() if value is not None]
    if not source.should_stream(options, bool(given)):
        return None
    if given:
        raise InputError(
            f"{given[0]} needs the tensor in memory, and this one, {reader.shape}, is too large"
        )
    labels = label_pairs(reader.shape, data.labels, data.mode_names)
    if mask is not None:
        observed = _sliceable(mask)
        if observed is None or tuple(observed.values.shape) != reader.shape:
            raise InputError(f"a streamed tensor needs a dense mask of its shape, {reader.shape}")
        own = label_pairs(reader.shape, observed.labels, observed.mode_names)
        if own and labels and own != labels:
            raise InputError("a streamed tensor needs a mask with the same modes and labels")
        reader.mask = observed.values
    return View(source, labels)


def _sliceable(data: TensorLike) -> Labelled | None:
    """A dense array that gives NumPy slices, with its labels. Nothing is read."""
    if hasattr(data, "indexes") and hasattr(data, "variable"):  # xarray
        if hasattr(getattr(data.variable, "_data", None), "nnz"):  # its `data` would read a file
            return None
        data = Labelled(data.variable, [data.indexes.get(dim) for dim in data.dims], data.dims)
    labelled = data if isinstance(data, Labelled) else Labelled(data)
    values = labelled.values
    is_dense = isinstance(getattr(values, "dtype", None), np.dtype) and not hasattr(values, "nnz")
    if not is_dense or not hasattr(values, "__getitem__") or values.dtype.kind not in "biuf":
        return None
    shape = getattr(values, "shape", None) or ()
    return labelled if len(shape) >= 2 and all(length > 0 for length in shape) else None


def _map_behind(array: Any) -> mmap.mmap | None:
    while isinstance(array, np.ndarray):
        array = array.base
    return array if isinstance(array, mmap.mmap) else None


def _copy_of(array: Any, box: Box, name: str) -> NDArray[Any]:
    """A memory map's pages are given back, and a file that has shrunk under it is not touched."""
    mapped = _map_behind(array)
    if mapped is None or getattr(array, "mode", None) not in ("r", "r+", "w+"):
        values: NDArray[Any] = np.asanyarray(array[box])
        return values
    start = array.offset - array.offset % mmap.ALLOCATIONGRANULARITY
    if mapped.size() < start + len(mapped):
        raise InputError(f"{name} changed during the fit: {array.filename} has become shorter")
    values = np.array(array[box], order="K")
    mapped.madvise(mmap.MADV_DONTNEED)
    return values


def _chunk_of(array: Any) -> tuple[int, ...]:
    """h5py and zarr give one shape, and dask the lengths of all chunks along each mode."""
    chunks = getattr(array, "chunks", None) or getattr(array, "encoding", {}).get("chunksizes")
    if hasattr(array, "chunking") and array.chunking() != "contiguous":  # netCDF4
        chunks = array.chunking()
    return tuple(int(np.max(lengths)) for lengths in chunks or ())


class _Reader:
    def __init__(self, array: Any, has_mask: bool, on_pass: Callable[[int], object] | None) -> None:
        self.shape = tuple(int(length) for length in array.shape)
        self.mask: Any = None
        self._array = array
        self._on_pass = on_pass
        self._passes = 0
        # Readers that unpack give another type than the one that they declare.
        corner = _copy_of(array, (slice(0, 1),) * len(self.shape), "the tensor")
        self._type = readable_type(corner.dtype)
        if has_mask or np.ma.isMaskedArray(corner):
            self._type = np.promote_types(self._type, np.float32)
        strides = array.strides if isinstance(array, np.ndarray) else (0,)
        is_fortran = abs(strides[0]) < abs(strides[-1]) or getattr(array, "order", "C") == "F"
        self._order: Literal["C", "F"] = "F" if is_fortran else "C"

    def source(self) -> _native.Tensor:
        like = self._dense(np.zeros(1))
        return like.streamed(self.shape, _chunk_of(self._array), self._read)

    def _dense(self, values: NDArray[Any]) -> _native.Tensor:
        ready = np.require(values, self._type, [self._order, "A"])
        return _native.Tensor.dense(ready, self._order == "F", None)

    def _read(self, origin: list[int], shape: list[int]) -> _native.Tensor:
        if not any(origin) and self._on_pass is not None:
            self._passes += 1
            self._on_pass(self._passes)
        box = tuple(slice(first, first + n) for first, n in zip(origin, shape, strict=True))
        try:
            values = _copy_of(self._array, box, "the tensor")
            observed = None if self.mask is None else _copy_of(self.mask, box, "mask")
        except InputError:
            raise
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"the tensor can no longer be read: {error}") from error
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(self._type), np.nan)
        if observed is not None:
            values = np.where(zeros_and_ones(observed), values, np.nan)
        return self._dense(values)
