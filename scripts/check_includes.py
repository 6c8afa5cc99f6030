"""Checks every #include against the drawing in docs/architecture.md: check_includes.py [ROOT]

The drawing is the page's indented lines with arrows. In `a ← b, c`, both b and c may include a, and
whatever a may. A line that starts with `core/src:` orders the folders there, and `.` stands for the
files beside them. Folders that are not drawn, such as tests/, may include anything.
"""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

ARROW = "←"
INCLUDE = re.compile(r'\s*#\s*(?:include|define\s+HWY_TARGET_INCLUDE)\s*["<]([^">]+)[">]')
SUFFIXES = {".c", ".cpp", ".h", ".hpp"}


class Order:
    """Which of one folder's parts may include which."""

    def __init__(self) -> None:
        self.below: dict[str, set[str]] = {}

    def add_chain(self, chain: str) -> None:
        levels = [[name.strip() for name in level.split(",")] for level in chain.split(ARROW)]
        for lower, upper in pairwise([[], *levels]):
            for name in upper:
                self.below.setdefault(name, set()).update(lower)

    def reach(self, name: str) -> set[str]:
        found: set[str] = set()
        waiting = [name]
        while waiting:
            fresh = self.below[waiting.pop()] - found
            found |= fresh
            waiting += fresh
        return found


def read_drawing(page: Path) -> dict[Path, Order]:
    """An order for each folder that has one. The libraries' is that of the root."""
    orders: dict[Path, Order] = {}
    for line in page.read_text(encoding="utf-8").splitlines():
        if line.startswith("    ") and ARROW in line:
            folder, _, chain = line.strip().rpartition(":")
            orders.setdefault(Path(folder), Order()).add_chain(chain)
    return orders


def drawing_faults(root: Path, orders: dict[Path, Order]) -> Iterator[str]:
    if Path() not in orders:
        yield "it draws no libraries"
    for folder, order in orders.items():
        for name in order.below:
            if not (root / folder / name).is_dir():
                yield f"{folder / name} is drawn, but is no folder"
            if name in order.reach(name):
                yield f"{folder / name} is drawn in a circle"


def part_of(file: Path, folder: Path) -> str | None:
    """The part of `folder` that holds the file, if any does."""
    if not file.is_relative_to(folder):
        return None
    first, *rest = file.relative_to(folder).parts
    return first if rest else "."


def objection(source: Path, header: Path, orders: dict[Path, Order]) -> str | None:
    if source.parts[1] == "include" and header.parts[1:2] != ("include",):
        return "a public header may include only public ones"
    for folder, order in orders.items():
        own, other = part_of(source, folder), part_of(header, folder)
        if own in order.below and other not in (None, own, *order.reach(own)):
            return f"{folder / own} may not include {folder / str(other)}"
    return None


def included(root: Path, source: Path, searched: list[Path]) -> Iterator[tuple[int, Path]]:
    """The project's own headers that a file includes, each with its line."""
    lines = (root / source).read_text(encoding="utf-8").splitlines()
    for number, line in enumerate(lines, 1):
        if match := INCLUDE.match(line):
            places = ((folder / match[1]).resolve() for folder in [root / source.parent, *searched])
            header = next((place for place in places if place.is_file()), None)
            if header is not None and header.is_relative_to(root):
                yield number, header.relative_to(root)


def faults(root: Path) -> Iterator[str]:
    orders = read_drawing(root / "docs/architecture.md")
    if broken := list(drawing_faults(root, orders)):
        yield from (f"docs/architecture.md: {fault}" for fault in broken)
        return
    libraries = [root / name for name in orders[Path()].below]
    searched = [root, *(library / "include" for library in libraries)]
    files = (file for library in libraries for file in library.rglob("*"))
    for source in sorted(file.relative_to(root) for file in files if file.suffix in SUFFIXES):
        for folder, order in orders.items():
            if part_of(source, folder) not in (None, *order.below):
                yield f"{source}: docs/architecture.md does not draw its place in {folder}"
        for line, header in included(root, source, searched):
            if reason := objection(source, header, orders):
                yield f"{source}:{line}: {header}: {reason}"


if __name__ == "__main__":
    project = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1]
    sys.exit("\n".join(faults(project.resolve())) or None)
