"""Keyword options, read from the solver's own table."""

import difflib
import operator
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._checks import items_of


class OptionInfo(NamedTuple):
    name: str
    kind: str
    """flag, integer, real, choice, text, integer_list or real_list."""
    group: str
    help: str
    choices: list[str]
    default: str
    """As the command line spells it. Empty if the option is unset by default."""


_TABLE = {row[0]: OptionInfo(*row) for row in _native.option_table()}
_EXPECTED = {
    "flag": "True or False",
    "integer": "an integer",
    "real": "a number",
    "choice": "a string",
    "text": "a string or a path",
    "integer_list": "an integer or a list of integers",
    "real_list": "a number or a list of numbers",
}


def option_table() -> list[OptionInfo]:
    """Every keyword option of fit(). C++, C and the command line read the same table."""
    return list(_TABLE.values())


def describe_options() -> str:
    """A line for each option, for a docstring."""
    lines = []
    for info in _TABLE.values():
        choices = f" ({', '.join(info.choices)})" if info.choices else ""
        default = f" [{info.default}]" if info.default and info.name != "rank" else ""
        lines.append(f"        {info.name}: {info.help}{choices}{default}\n")
    return "".join(lines)


def option_texts(options: Mapping[str, Any]) -> dict[str, str]:
    """The options as the solver reads them. None leaves one at its default."""
    texts = {}
    for name, value in options.items():
        if name not in _TABLE:
            close = difflib.get_close_matches(name, _TABLE, n=1)
            hint = f"did you mean {close[0]!r}?" if close else "swarmfac.option_table() lists them"
            raise TypeError(f"there is no option {name!r}; {hint}")
        if value is None:
            continue
        kind = _TABLE[name].kind
        try:
            texts[name] = _text(kind, value)
        except (TypeError, ValueError):
            raise TypeError(f"{name} is {value!r}, and it must be {_EXPECTED[kind]}") from None
    return texts


def _text(kind: str, value: Any) -> str:
    if kind.endswith("_list"):
        return ",".join(_text(kind.removesuffix("_list"), item) for item in items_of(value))
    if (kind == "flag") != isinstance(value, bool | np.bool_):
        raise TypeError
    if kind == "flag":
        return "true" if value else "false"
    if kind == "integer":
        return str(operator.index(value))
    if kind == "real":
        return repr(float(value))
    return os.fsdecode(value)
