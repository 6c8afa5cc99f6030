"""The manual's examples run as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest


def blocks(page, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.S | re.M))


@pytest.mark.parametrize("name", ["tutorial.md", "python.md", "analysis.md"])
def test_page_runs(name, root, program_path, tmp_path):
    """Its Python runs as one script, and then its `sh` blocks. `console` blocks install things."""
    page = root / "docs" / name
    folders = [program_path.parent, Path(sys.executable).parent, os.environ["PATH"]]
    environment = os.environ | {"PATH": os.pathsep.join(map(str, folders))}
    assert blocks(page, "python")
    for command in (
        [sys.executable, "-c", blocks(page, "python")],
        ["sh", "-ec", blocks(page, "sh")],
    ):
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
