"""Messages name options by the program's flags. In Python they are keywords."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ._native import InputError

_WORDS = "missing|zero|point|comma|c|fortran|long|grid|both|rows|columns|none|openfluor|off"
# Quoted text is the user's own. A flag stands alone, perhaps before one of its values.
_FLAG = re.compile(
    rf"(?<!\w)'[^']*'|(?<![^\s(])--([a-z][a-z0-9]*(?:-[a-z0-9]+)*)(?: ({_WORDS}|[0-9]+)\b(?! x ))?"
    r"(?!\.?[\w/-])"
)


def with_keywords(message: str) -> str:
    """As in mask_var for --mask-var, and absent="zero" for --absent zero."""

    def respelt(match: re.Match[str]) -> str:
        flag, value = match.groups()
        if flag is None:
            return match[0]
        keyword = flag.replace("-", "_")
        if value is None:
            return keyword
        return f"{keyword}={value}" if value.isdigit() else f'{keyword}="{value}"'

    return _FLAG.sub(respelt, message)


@contextmanager
def naming_keywords() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(with_keywords(str(error))) from None
