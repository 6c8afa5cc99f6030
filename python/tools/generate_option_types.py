"""Print swarmfac/_option_types.py from the option table of the installed package.

Run it after changing the table; docs/python.md has the commands.
"""

import json

import swarmfac

HEAD = '''"""Written by python/tools/generate_option_types.py from the solver's option table."""

from collections.abc import Sequence
from os import PathLike
from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """The keyword options' types. option_table() gives their meanings and defaults."""

'''
TYPES = {
    "flag": "bool",
    "integer": "int",
    "real": "float",
    "text": "str | PathLike[str]",
    "integer_list": "int | Sequence[int]",
    "real_list": "float | Sequence[float]",
}
# Text that is no path.
OWN_TYPES = {"loss": "str", "memory": "str"}


def field(info: swarmfac.OptionInfo) -> str:
    kind = f"Literal{json.dumps(info.choices)}" if info.choices else TYPES[info.kind]
    return f"    {info.name}: {OWN_TYPES.get(info.name, kind)} | None\n"


if __name__ == "__main__":
    fields = [field(info) for info in swarmfac.option_table() if info.name != "rank"]
    print(HEAD + "".join(fields), end="")
