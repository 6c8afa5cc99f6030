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


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 if the page was written, 2 for bad input and 1 for any other failure."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    for flag, needed in [
        ("var", "data"),
        ("reshape", "data"),
        ("mask", "data"),
        ("invert_mask", "mask"),
    ]:
        if getattr(arguments, flag) and not getattr(arguments, needed):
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
    add("--invert-mask", action="store_true", help="the mask is true where it is missing")
    return parser


def _lengths(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not lengths between commas") from None


def _write(arguments: argparse.Namespace) -> Path:
    model = load(arguments.model)
    tensor = mask = None
    if arguments.data:
        tensor = read_tensor(arguments.data, var=arguments.var, reshape=arguments.reshape)
    if arguments.mask:
        mask = np.asarray(read_tensor(arguments.mask, reshape=arguments.reshape).values)
        mask = 1 - mask if arguments.invert_mask else mask
    out: Path = arguments.out or arguments.model.with_suffix(".html")
    inputs = filter(None, [arguments.model, arguments.data, arguments.mask])
    if out.exists() and any(out.samefile(path) for path in inputs):
        raise InputError(f"{out}: the page would overwrite an input")
    report(model, out, tensor=tensor, mask=mask, title=arguments.title or arguments.model.name)
    return out
