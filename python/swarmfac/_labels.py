"""The names of modes and of their indices."""

from collections.abc import Collection, Sequence
from typing import Any

from ._native import InputError

LabelsLike = Sequence[Collection[Any] | None]
NamesLike = Sequence[str | None]
LabelPairs = list[tuple[str, list[str]]]


def label_pairs(
    shape: Sequence[int], labels: LabelsLike | None, mode_names: NamesLike | None
) -> LabelPairs:
    """Each mode's name and labels as text, or nothing if no mode has either."""
    blank = [None] * len(shape)
    labels = blank if labels is None else labels
    mode_names = blank if mode_names is None else mode_names
    for what, given in (("labels", labels), ("mode_names", mode_names)):
        if isinstance(given, str) or len(given) != len(shape):
            raise InputError(f"{what} needs one item, or None, for each of the {len(shape)} modes")
    pairs = []
    for mode, (length, name, items) in enumerate(zip(shape, mode_names, labels, strict=True)):
        texts = [] if items is None else [str(item) for item in items]
        if items is not None and (isinstance(items, str) or len(texts) != length):
            raise InputError(f"labels of mode {mode} must be a list of {length} items")
        pairs.append(("" if name is None else str(name), texts))
    return pairs if any(name or texts for name, texts in pairs) else []


def split_pairs(pairs: LabelPairs, order: int) -> tuple[list[list[str] | None], list[str | None]]:
    """The labels and the names, with None for a mode that has none."""
    pairs = pairs or [("", [])] * order
    return [texts or None for _, texts in pairs], [name or None for name, _ in pairs]
