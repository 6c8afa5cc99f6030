"""Draws a race from its CSV: case, swarmfac_seconds, peer_seconds, peer_is_lower_bound."""

from __future__ import annotations

import argparse
import codecs
import csv
import io
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from matplotlib.ticker import FuncFormatter

from harness import plotting, report
from harness.programs import BenchError

OURS, THEIRS = "#0072b2", "#d55e00"
TRUTHS = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Row:
    case: str
    swarmfac_seconds: float  # infinite if the target was not reached
    peer_seconds: float
    peer_is_lower_bound: bool

    @property
    def lead(self) -> float:
        return self.peer_seconds / self.swarmfac_seconds

    def lead_text(self) -> str:
        if self.lead == 0:
            return "none"
        number = f"{self.lead:,.0f}" if self.lead >= 10 else f"{self.lead:.2g}"
        return f"{'>' if self.peer_is_lower_bound else ''}{number}\N{MULTIPLICATION SIGN}"


COLUMNS = [field.name for field in fields(Row)]


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *map(astuple, rows)])
    report.write_text(path, text.getvalue())


def parse_row(cells: list[str]) -> Row:
    case, ours, theirs, is_bound = cells
    if not (float(ours) > 0 and 0 < float(theirs) < math.inf):
        raise ValueError("times must be above 0")
    if is_bound.lower() not in TRUTHS:
        raise ValueError(f"'{is_bound}' is neither true nor false")
    return Row(case, float(ours), float(theirs), TRUTHS[is_bound.lower()])


def read_text(path: Path) -> str:
    data = path.read_bytes()
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeError as error:
        raise BenchError(f"{path} must be saved as UTF-8: {error}") from error


def read_rows(path: Path) -> list[Row]:
    """The columns may come in any order, and among others."""
    text = read_text(path)
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    lines = [(reader.line_num, cells) for cells in reader if "".join(cells).strip()]
    header = [cell.strip().lower() for cell in lines[0][1]] if lines else []
    if len(lines) < 2 or any(header.count(name) != 1 for name in COLUMNS):
        raise BenchError(f"{path}: expected the header {','.join(COLUMNS)} and a row under it")
    rows = []
    for number, cells in lines[1:]:
        try:
            if len(cells) != len(header):
                raise ValueError(f"it has {len(cells)} cells, and the header has {len(header)}")
            rows.append(parse_row([cells[header.index(name)].strip() for name in COLUMNS]))
        except ValueError as error:
            raise BenchError(f"{path}, line {number}: {error}") from error
    return rows


def draw(rows: Sequence[Row], path: Path) -> None:
    rows = sorted(rows, key=lambda row: row.lead)
    figure, (axes,) = plotting.grid(1, 1, 7.5, 1.3 + 0.25 * len(rows))
    markers: dict[tuple[str, str, str], list[tuple[float, int]]] = {}
    for y, row in enumerate(rows):
        peer = (
            ("no peer finished in this time", ">")
            if row.peer_is_lower_bound
            else ("best peer", "o")
        )
        if row.lead > 0:
            axes.plot([row.swarmfac_seconds, row.peer_seconds], [y, y], color="#bbbbbb", zorder=1)
            markers.setdefault(("swarmfac", "o", OURS), []).append((row.swarmfac_seconds, y))
        markers.setdefault((*peer, THEIRS), []).append((row.peer_seconds, y))
        axes.text(
            1.1, y, row.lead_text(), transform=axes.get_yaxis_transform(), ha="right", va="center"
        )
    for (label, marker, color), points in markers.items():
        axes.plot([x for x, _ in points], [y for _, y in points], marker, color=color, label=label)
    axes.text(1.1, 1, "lead", transform=axes.transAxes, ha="right", va="bottom", weight="bold")
    axes.set(xscale="log", xlabel="seconds to the target error", ylim=(-0.7, len(rows) - 0.3))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set_yticks(range(len(rows)), [row.case for row in rows])
    axes.grid(axis="y", visible=False)
    figure.legend(loc="outside upper center", ncols=3)
    plotting.save(figure, path)


def main(arguments: argparse.Namespace) -> None:
    picture = arguments.out / f"{arguments.csv.stem}.png"
    draw(read_rows(arguments.csv), picture)
    print(picture)


if __name__ == "__main__":
    parser = report.command_line(__doc__)
    parser.add_argument("csv", type=Path, help="NAME.csv, which is drawn as NAME.png")
    report.run(parser, main)
