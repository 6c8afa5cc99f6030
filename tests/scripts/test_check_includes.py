import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/check_includes.py"
DRAWING = """
    low ← mid ← left, right
    low/src: first ← second ← .
"""
FILES = [
    "low/include/lib/low.hpp",
    "low/src/first/a.hpp",
    "low/src/second/deep/b.hpp",
    "low/src/top.hpp",
    "mid/include/lib/mid.hpp",
    "left/l.hpp",
    "right/r.hpp",
    "tests/t.hpp",
]


def complaints(root, files, drawing=DRAWING):
    for name, text in (
        dict.fromkeys(FILES, "") | files | {"docs/architecture.md": drawing}
    ).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")
    done = subprocess.run([sys.executable, SCRIPT, root], capture_output=True, text=True)
    assert done.returncode == bool(done.stderr)
    return done.stderr


def test_includes_along_the_arrows_pass(tmp_path):
    files = {
        "left/l.hpp": '#include <vector>\n#include "low/src/top.hpp"\n#include "lib/mid.hpp"',
        "low/src/top.hpp": '#include "low/src/first/a.hpp"',
        "low/src/first/a.hpp": '#include "lib/low.hpp"\n// #include "lib/mid.hpp"',
        "tests/t.hpp": '#include "right/r.hpp"',
    }
    assert complaints(tmp_path, files) == ""


@pytest.mark.parametrize(
    ("source", "header", "reason"),
    [
        ("low/src/top.hpp", '"lib/mid.hpp"', "low may not include mid"),
        ("low/src/top.hpp", "<lib/mid.hpp>", "low may not include mid"),
        ("left/l.hpp", '"right/r.hpp"', "left may not include right"),
        ("left/l.hpp", '"tests/t.hpp"', "left may not include tests"),
        ("low/src/first/a.hpp", '"../second/deep/b.hpp"', "first may not include low/src/second"),
        ("low/src/second/deep/b.hpp", '"low/src/top.hpp"', "second may not include low/src"),
        ("mid/include/lib/mid.hpp", '"low/src/top.hpp"', "only public ones"),
    ],
)
def test_an_include_against_them_is_named(tmp_path, source, header, reason):
    (line,) = complaints(tmp_path, {source: f"#pragma once\n#include {header}\n"}).splitlines()
    assert line.startswith(f"{source}:2: ")
    assert line.endswith(reason)


def test_a_folder_must_be_drawn(tmp_path):
    assert "does not draw its place" in complaints(tmp_path, {"low/src/third/c.cpp": ""})


@pytest.mark.parametrize(
    ("drawing", "reason"),
    [
        ("low, then mid", "no libraries"),
        ("    low ← gone", "gone"),
        ("    low ← mid ← low", "circle"),
    ],
)
def test_a_broken_drawing_fails(tmp_path, drawing, reason):
    assert reason in complaints(tmp_path, {}, drawing)
