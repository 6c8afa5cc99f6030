"""The rank scan."""

import dataclasses
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from . import _native
from ._checks import warn, whole_number
from ._model import Model, Result, load, result_from
from ._native import InputError
from ._option_types import Options
from ._options import option_texts
from ._running import Notify, Progress, run
from ._spelling import with_keywords
from ._tensor import Absent, TensorLike
from ._view import view_of


@dataclass(frozen=True)
class RankEvidence:
    rank: int
    relative_error: float
    core_consistency: float | None
    agreeing_particles: int
    """Of `particles` independent starts, how many reached the best fit."""
    particles: int
    gain_over_noise: float | None
    """Above 1 if the last component explains more than it could of white noise."""
    degenerate: bool
    """Whether a component has vanished, is a near duplicate, diverges or lies in the gaps."""
    split_half: float | None
    holdout_error: float | None
    independent_searches: int = 0
    """How many searches at this rank shared no ancestor."""
    independent_finds: int = 0
    """How many of those ended at the best fit."""
    loss_value: float | None = None
    holdout_loss: float | None = None
    """The mean of the weighted loss over the hidden entries."""


@dataclass(frozen=True, eq=False, repr=False)
class Scan:
    """The evidence and the best fit at each rank. It prints as a table."""

    suggested_rank: int
    clear: bool
    """False if the evidence is unclear; suggested_rank is then only the likeliest."""
    reason: str
    ranks: list[RankEvidence]
    complete: bool
    """False if the time limit ended the scan early."""
    seconds: float
    warnings: list[str]
    results: dict[int, Result]
    """By rank. A scan from a file has only the one that was saved."""
    evidence: str = ""
    """The ranks whose fit is not confirmed, and what to raise. Empty if there are none."""
    normalised_mode: int | None = None
    """If set, `ranks` tells of the normalised tensor, and `results` of the tensor as given."""
    loss: str = "squared"
    judged_by_holdout: bool = False
    """Whether the held-out loss alone chose the rank: under another loss, weights or symmetry."""

    @property
    def best(self) -> Result:
        """The fit at the suggested rank, or the one that was saved."""
        return self.results.get(self.suggested_rank) or next(iter(self.results.values()))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `best` as a model file that also holds the evidence for every rank."""
        self.best.save(path)

    def __repr__(self) -> str:
        rows = evidence_table(self)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        advice = f"Suggested rank: {self.suggested_rank}. {self.reason}"
        return "\n".join([*lines, advice, *remarks(self)])


def scan(
    tensor: TensorLike,
    ranks: str | Iterable[int],
    *,
    mask: TensorLike | None = None,
    absent: Absent | None = None,
    cut_scatter: Sequence[float] | None = None,
    uncertainty: TensorLike | None = None,
    entry_weights: TensorLike | None = None,
    normalise: int | None = None,
    split_half: bool = False,
    split_mode: int | None = None,
    holdout: float | None = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Scan:
    """Fit each rank, on one shared compression and partly from its neighbours, and suggest one.

    Args:
        tensor, mask, absent, cut_scatter, uncertainty, entry_weights, normalise, options: As for
            fit(). The time limit covers the whole scan.
        ranks: As in range(1, 9) or "1-8".
        split_half: Fit halves of the samples apart, and compare their components.
        split_mode: The mode of the samples, 0 by default. It implies split_half.
        holdout: The share of the entries to hide from a second fit, which must predict them.
            By default 0.1 under another loss, weights or symmetry, and else 0.
        progress: Show each step on stderr.
    """
    if not isinstance(ranks, Iterable) or "rank" in options:
        raise TypeError("scan() takes several ranks, as in ranks=range(1, 9) or ranks='1-8'")
    if isinstance(ranks, str):
        listed = _native.parse_ranks(ranks)
    else:
        listed = [whole_number(rank, "a rank") for rank in ranks]
    view = view_of(tensor, mask, absent, cut_scatter, uncertainty, entry_weights)
    texts, share = option_texts(options), None if holdout is None else float(holdout)
    equal = None if normalise is None else whole_number(normalise, "normalise")
    halve = bool(split_half) or split_mode is not None
    mode = whole_number(split_mode or 0, "split_mode")

    def work(notify: Notify | None, cancel: _native.Cancel) -> Scan:
        files = _native.scan(*view, texts, equal, listed, halve, mode, share, notify, cancel)
        return _scan_of([result_from(parts) for parts in files])

    with Progress() as line:
        outcome = run(work, line.show if progress else None)
    warn(outcome.warnings)
    return outcome


def load_scan(path: str | os.PathLike[str]) -> Scan:
    """Read what Scan.save() or `swarmfac scan --out` wrote."""
    found = scan_behind(load(path))
    if found is None:
        raise InputError(f"{path}: this model does not come from a scan")
    return found


def scan_behind(model: Model) -> Scan | None:
    """The scan that a model came from, if any."""
    if not isinstance(model, Result) or "scan" not in model._texts:
        return None
    try:
        return _scan_of([model])
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"the stored scan cannot be read: {error!r}") from None


def evidence_table(outcome: Scan) -> list[list[str]]:
    """The headings, then a row for each rank. Columns without any value are left out."""
    rows = outcome.ranks
    columns = {
        "rank": [str(row.rank) for row in rows],
        "error": [_cell(row.relative_error, ".5g") for row in rows],
        "loss": [_cell(row.loss_value, ".6g") for row in rows],
        "gain/noise": [_cell(row.gain_over_noise, ".3g") for row in rows],
        "core consistency": [_cell(row.core_consistency, ".1f") for row in rows],
        "found by": [f"{row.independent_finds} of {row.independent_searches}" for row in rows],
        "split-half": [_cell(row.split_half, ".3f") for row in rows],
        "held-out error": [_cell(row.holdout_error, ".5g") for row in rows],
        "held-out loss": [_cell(row.holdout_loss, ".5g") for row in rows],
        "degenerate": ["yes" if row.degenerate else "-" for row in rows],
    }
    for name in ["held-out error"] if outcome.judged_by_holdout else ["loss", "held-out loss"]:
        del columns[name]
    filled = [[name, *cells] for name, cells in columns.items() if set(cells) != {"-"}]
    return [list(row) for row in zip(*filled, strict=True)]


def remarks(outcome: Scan) -> list[str]:
    """What to know when reading the table."""
    texts = [outcome.evidence] if outcome.evidence else []
    if outcome.normalised_mode is not None:
        texts.append(f"The table is of the data with mode {outcome.normalised_mode} normalised.")
    return texts


def _cell(value: float | None, spec: str) -> str:
    if value is None:
        return "-"
    return "< 0" if value < 0 else format(value, spec)


def _known(kind: Any, record: dict[str, Any]) -> dict[str, Any]:
    """Skips what a later release added. What an earlier one lacked keeps its default."""
    return {f.name: record[f.name] for f in dataclasses.fields(kind) if f.name in record}


def _scan_of(results: list[Result]) -> Scan:
    record = json.loads(results[0]._texts["scan"])
    for row in record["ranks"]:  # in the first release, a scan's particles were its searches
        row.setdefault("independent_searches", row["particles"])
        row.setdefault("independent_finds", row["agreeing_particles"])
    record["evidence"] = with_keywords(str(record.get("evidence", "")))
    record["ranks"] = [RankEvidence(**_known(RankEvidence, row)) for row in record["ranks"]]
    record["results"] = {result.rank: result for result in results}
    return Scan(**_known(Scan, record))
