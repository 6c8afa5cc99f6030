"""Matching the components of two models."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from . import _native
from ._checks import items_of, whole_number
from ._model import ModelLike, aligned_parts, parts_of


@dataclass(frozen=True)
class ComponentPair:
    a: int
    b: int
    score: float
    congruence: float
    """The product of the cosines, without its sign."""
    cosines: list[float | None]
    """Between the two columns in each mode. None in a mode that is skipped."""


@dataclass(frozen=True)
class Comparison:
    factor_match_score: float
    """The pairs' mean score: 1 if the models are equal up to order and scaling."""
    pairs: list[ComponentPair]
    unmatched_a: list[int]
    unmatched_b: list[int]


def compare(
    a: ModelLike, b: ModelLike, *, use_weights: bool = True, skip_modes: int | Sequence[int] = ()
) -> Comparison:
    """Match the components of two models of any ranks.

    A pair scores the product of its cosines, times the ratio of its smaller weight to its larger.
    Modes in `skip_modes` are left out, and the weights with them.
    """
    skipped = [whole_number(mode, "skip_modes") for mode in items_of(skip_modes)]
    first = parts_of(a)
    second = aligned_parts(b, first[2], skipped)
    record = json.loads(_native.compare(first, second, bool(use_weights), skipped))
    record["pairs"] = [ComponentPair(**pair) for pair in record["pairs"]]
    return Comparison(**record)
