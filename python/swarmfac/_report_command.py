"""swarmfac-report: the command line of report()."""

import argparse
import inspect
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ._files import CHOICES, read_as_the_program, read_tensor
from ._model import load
from ._native import InputError
from ._report import report

_READING_FLAGS = [
    *list(inspect.signature(read_tensor).parameters)[1:],
    "uncertainty",
    "entry_weights",
    "weights_var",
    "weights_sheet",
]


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 if the page was written, 2 for bad input and 1 for any other failure."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    for flag in ("var", "sheet"):
        if getattr(arguments, f"weights_{flag}") and not _weight_files(arguments):
            parser.error(f"--weights-{flag} needs --uncertainty or --entry-weights")
    needs = dict.fromkeys(_READING_FLAGS, "data")
    for flag, needed in (needs | dict.fromkeys(["mask_var", "invert_mask"], "mask")).items():
        if getattr(arguments, flag) != parser.get_default(flag) and not getattr(arguments, needed):
            parser.error(f"--{flag.replace('_', '-')} needs --{needed}")
    try:
        with warnings.catch_warnings(record=True) as caught:
            print(_write(arguments))
    except (InputError, OSError, RuntimeError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="swarmfac-report",
        description="Write one self-contained HTML page about a fit or a scan.",
    )
    add = parser.add_argument
    add("model", metavar="MODEL", type=Path, help="a model file from fit or scan")
    add("--out", metavar="FILE", type=Path, help="the page (default: MODEL's name with .html)")
    add("--title", help="the page's heading (default: MODEL's name)")
    add(
        "--image-modes",
        metavar="V,H",
        type=_whole_numbers,
        help="draw components as images of these",
    )
    add("--data", metavar="INPUT", type=Path, nargs="+", help="the fitted tensor, to show outliers")
    add("--var", metavar="NAME", help="the array or value column in that file")
    add("--reshape", metavar="I,J,...", type=_whole_numbers, default=(), help="its new dimensions")
    add("--mask", metavar="FILE", type=Path, help="an array that is true where it is observed")
    add("--mask-var", metavar="NAME", help="the array in the mask's file")
    add("--invert-mask", action="store_true", help="the mask is true where it is missing")
    add("--modes", metavar="A,B,...", type=_names, default=(), help="a table's label columns")
    add("--absent", choices=CHOICES["absent"], help="what unlisted entries are")
    add("--decimal", choices=CHOICES["decimal"], help="a table's decimal mark")
    add("--table", choices=CHOICES["table"], help="a table's form")
    add("--grid-labels", choices=CHOICES["grid_labels"], help="which labels a grid has")
    add("--sheet", metavar="NAME", help="the sheet in a workbook")
    add("--index-base", type=int, choices=CHOICES["index_base"], help="of coordinate text")
    add("--matrix-order", choices=CHOICES["matrix_order"], help="of a Tensor Toolbox matrix")
    add("--cut-scatter", metavar="W1,W2", type=_widths, help="the scatter's widths, in nm")
    add("--uncertainty", metavar="FILE", type=Path, help="each entry's standard deviation")
    add("--entry-weights", metavar="FILE", type=Path, help="each entry's weight in the loss")
    add("--weights-var", metavar="NAME", help="the array or value column in either of those")
    add("--weights-sheet", metavar="NAME", help="the sheet in either of those")
    return parser


def _names(text: str) -> list[str]:
    return text.split(",")


def _whole_numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not whole numbers between commas") from None


def _widths(text: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not two widths, as in 15,15") from None
    return first, second


def _weight_files(arguments: argparse.Namespace) -> list[Path]:
    return [path for path in (arguments.uncertainty, arguments.entry_weights) if path]


def _write(arguments: argparse.Namespace) -> Path:
    model, tensor = load(arguments.model), None
    weights: dict[str, Any] = {}
    if arguments.data:
        flags = {name: getattr(arguments, name) for name in _READING_FLAGS}
        tensor, notes, weights = read_as_the_program(arguments.data, flags)
        for note in notes:
            warnings.warn(note, stacklevel=1)
    out: Path = arguments.out or arguments.model.with_suffix(".html")
    inputs = [arguments.model, *(arguments.data or []), arguments.mask, *_weight_files(arguments)]
    if out.exists() and any(out.samefile(path) for path in inputs if path):
        raise InputError(f"{out}: the page would overwrite an input")
    title = arguments.title or arguments.model.name
    report(model, out, tensor=tensor, image_modes=arguments.image_modes, title=title, **weights)
    return out
