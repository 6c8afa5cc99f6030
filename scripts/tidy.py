"""Runs clang-tidy on C++ files: tidy.py JOBS FILE...

clang-tidy spends most of its time in system headers. So files that are compiled alike are checked
as one translation unit, except those whose private names clash there.
"""

from __future__ import annotations

import json
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILDS = ("build-wheel", "build")
# This check sees only the main file, so it gets a quick pass of its own where it could apply.
MAIN_FILE_CHECK = "--checks=-*,misc-unused-using-decls"
USING_DECLARATION = re.compile(r"^\s*using [\w:]+;", re.MULTILINE)


@dataclass(frozen=True)
class Unit:
    files: tuple[Path, ...]
    flags: tuple[str, ...]
    options: tuple[str, ...] = ()

    def tidy(self, *options: str) -> subprocess.CompletedProcess[str]:
        with tempfile.NamedTemporaryFile("w", suffix=".cpp") as joined:
            joined.writelines(f'#include "{file}"  // NOLINT\n' for file in self.files)
            joined.flush()
            source = joined.name if len(self.files) > 1 else str(self.files[0])
            command = [
                "clang-tidy",
                "--quiet",
                f"--config-file={ROOT / '.clang-tidy'}",
                f"--header-filter=^{re.escape(str(ROOT))}/[a-z]",
                *self.options,
                *options,
                source,
                "--",
                *self.flags,
                "-w",
                "-ferror-limit=0",
            ]
            return subprocess.run(command, capture_output=True, text=True, check=False)


def compile_flags() -> dict[Path, tuple[str, ...]]:
    """The flags that bear on parsing, for each file that a build compiles."""
    flags = {}
    for build in BUILDS:
        database = ROOT / build / "compile_commands.json"
        for entry in json.loads(database.read_text()) if database.exists() else []:
            words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
            kept = (word for word in words if word.startswith(("-D", "-I", "-isystem", "-std")))
            flags[Path(entry["file"]).resolve()] = tuple(kept)
    return flags


def group(files: list[Path]) -> list[Unit]:
    known = compile_flags()
    # A file that no build compiles, such as an example, gets the flags of one that sees most.
    default = known[ROOT / "cli/src/mpi_main.cpp"]
    groups = defaultdict(list)
    for file in files:
        includes_itself = "HWY_TARGET_INCLUDE" in file.read_text()
        groups[known.get(file, default), file if includes_itself else file.parent].append(file)
    return [Unit(tuple(members), flags) for (flags, _), members in groups.items()]


def separate(unit: Unit) -> list[Unit]:
    """Splits the unit until each part compiles, or is one file."""
    if len(unit.files) <= 1:
        return [unit] if unit.files else []
    trial = unit.tidy(MAIN_FILE_CHECK)
    if trial.returncode == 0:
        return [unit]
    errors = {Path(name) for name in re.findall(r"^(\S+?):\d+:\d+: error", trial.stdout, re.M)}
    clashing = tuple(file for file in unit.files[1:] if file in errors)
    if not clashing:
        clashing = unit.files[len(unit.files) // 2 :]
    rest = tuple(file for file in unit.files if file not in clashing)
    return separate(Unit(rest, unit.flags)) + separate(Unit(clashing, unit.flags))


def main(jobs: int, files: list[Path]) -> int:
    failed = False
    with ThreadPoolExecutor(jobs) as pool:
        units = [part for parts in pool.map(separate, group(files)) for part in parts]
        units.sort(key=lambda unit: -len(unit.files))
        print(f"clang-tidy: {len(files)} files in {len(units)} units", flush=True)
        units += [
            Unit((file,), unit.flags, (MAIN_FILE_CHECK,))
            for unit in units
            for file in unit.files
            if len(unit.files) > 1 and USING_DECLARATION.search(file.read_text())
        ]
        for done in pool.map(Unit.tidy, units):
            if done.returncode != 0:
                print(done.stdout or done.stderr, flush=True)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), [Path(name).resolve() for name in sys.argv[2:]]))
