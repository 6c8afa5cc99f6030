"""Calls the built programs."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


class BenchError(Exception):
    """Something that the user can put right. It is printed without a traceback."""


@dataclass(frozen=True)
class Finished:
    output: str
    peak_bytes: int


def path_of(program: str) -> Path:
    return Path(os.environ.get("SWARMFAC_BIN", ROOT / "build" / "bin"), program)


def call(program: str, *arguments: object) -> Finished:
    path = path_of(program)
    if not path.is_file():
        raise BenchError(f"{path} is missing: run `make bench`, or set SWARMFAC_BIN to its folder")
    command = [str(word) for word in (path, *arguments)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        with subprocess.Popen(command, stdout=output, stderr=errors) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode != 0:
            raise BenchError(f"{program} exited with {process.returncode}: {errors.read().strip()}")
        return Finished(output.read(), 1024 * usage.ru_maxrss)


def flags(options: dict[str, object]) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


def settings(options: dict[str, object]) -> list[str]:
    return [f"{name}={value}" for name, value in options.items()]


def fit(tensor: Path, **options: object) -> dict[str, Any]:
    """What `swarmfac fit --json` prints, and the process's `peak_bytes`."""
    finished = call("swarmfac", "fit", tensor, "--json", *flags(options))
    return {**json.loads(finished.output), "peak_bytes": finished.peak_bytes}


def generate(out: Path, shape: tuple[int, ...], rank: int, **options: object) -> None:
    dimensions = ",".join(map(str, shape))
    call("swarmfac", "generate", *flags({"out": out, "shape": dimensions, "rank": rank, **options}))
