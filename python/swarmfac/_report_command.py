"""swarmfac-report: the command line of report()."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ._files import read_tensor
from ._model import load
from ._native import InputError
from ._report import report

_READING_FLAGS = ["var", "reshape", "modes", "absent", "decimal", "index_base", "matrix_order"]


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 if the page was written, 2 for bad input and 1 for any other failure."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    needs = dict.fromkeys([*_READING_FLAGS, "mask"], "data")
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
    add("--data", metavar="FILE", type=Path, help="the fitted tensor, to show outliers")
    add("--var", metavar="NAME", help="the array or value column in that file")
    add("--reshape", metavar="I,J,...", type=_lengths, default=(), help="its new dimensions")
    add("--mask", metavar="FILE", type=Path, help="an array that is true where it is observed")
    add("--mask-var", metavar="NAME", help="the array in the mask's file")
    add("--invert-mask", action="store_true", help="the mask is true where it is missing")
    add("--modes", metavar="A,B,...", type=_names, default=(), help="a table's label columns")
    add("--absent", choices=["missing", "zero"], default="missing", help="its unlisted entries")
    add("--decimal", choices=["point", "comma"], help="its decimal mark")
    add("--index-base", type=int, choices=[0, 1], help="the first index in coordinate text")
    add("--matrix-order", choices=["c", "fortran"], help="of a Tensor Toolbox matrix")
    return parser


def _names(text: str) -> list[str]:
    return text.split(",")


def _lengths(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not lengths between commas") from None


def _write(arguments: argparse.Namespace) -> Path:
    model = load(arguments.model)
    tensor = mask = None
    if arguments.data:
        tensor = read_tensor(arguments.data, **{k: getattr(arguments, k) for k in _READING_FLAGS})
    if arguments.mask:
        stored = read_tensor(arguments.mask, var=arguments.mask_var, reshape=arguments.reshape)
        mask = np.asarray(stored.values)
        mask = 1 - mask if arguments.invert_mask else mask
    out: Path = arguments.out or arguments.model.with_suffix(".html")
    inputs = filter(None, [arguments.model, arguments.data, arguments.mask])
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(f"{out}: the page would overwrite an input")
    report(model, out, tensor=tensor, mask=mask, title=arguments.title or arguments.model.name)
    return out
