"""Runs clang-tidy on C++ files: tidy.py JOBS FILE...

clang-tidy spends most of its time in system headers, so files that a unity build compiles together
are checked together.
"""

from __future__ import annotations

import json
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILDS = ("build", "build-wheel")
INCLUDED = re.compile(r'^#include "(.+)"$', re.MULTILINE)
# nanobind defines this as a name with a hyphen, which clang-tidy takes for a bare subtraction.
PARSING_FLAG = re.compile(r"-D(?!NB_BACKEND_PYPI=)|-I|-isystem|-std")


@dataclass(frozen=True)
class Unit:
    source: Path
    flags: tuple[str, ...]

    def files(self) -> set[Path]:
        if self.source.parent.name != "Unity":
            return {self.source}
        return {Path(name).resolve() for name in INCLUDED.findall(self.source.read_text())}

    def tidy(self) -> subprocess.CompletedProcess[str]:
        command = [
            "clang-tidy",
            "--quiet",
            f"--config-file={ROOT / '.clang-tidy'}",
            f"--header-filter=^{re.escape(str(ROOT))}/[a-z]",
            str(self.source),
            "--",
            *self.flags,
            "-w",
        ]
        return subprocess.run(command, capture_output=True, text=True, check=False)


def compiled_units() -> list[Unit]:
    """What the builds compile, each with the flags that bear on parsing."""
    units = []
    for build in BUILDS:
        database = ROOT / build / "compile_commands.json"
        for entry in json.loads(database.read_text()) if database.exists() else []:
            words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
            flags = tuple(filter(PARSING_FLAG.match, words))
            units.append(Unit(Path(entry["file"]).resolve(), flags))
    return units


def cover(files: set[Path]) -> list[Unit]:
    """A file that no build compiles, such as an example, gets every header's folder."""
    units, folders = [], {f"-I{ROOT}"}
    for unit in compiled_units():
        folders.update(flag for flag in unit.flags if flag.startswith(("-I", "-isystem")))
        if unit.files() & files:
            units.append(unit)
            files = files - unit.files()
    return units + [Unit(file, ("-std=c++20", *sorted(folders))) for file in sorted(files)]


def main(jobs: int, files: set[Path]) -> int:
    units = sorted(cover(files), key=lambda unit: -len(unit.files()))
    print(f"clang-tidy: {len(files)} files in {len(units)} units", flush=True)
    with ThreadPoolExecutor(jobs) as pool:
        failures = [done for done in pool.map(Unit.tidy, units) if done.returncode != 0]
    for done in failures:
        print(done.stdout or done.stderr)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), {Path(name).resolve() for name in sys.argv[2:]}))
