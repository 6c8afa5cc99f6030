"""The manual's examples run as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import swarmfac
from swarmfac import example


@pytest.fixture
def run_page(root, program_path, tmp_path):
    """Runs a page's Python and its `sh` as a script each, in the order in which they first appear.

    `console` blocks install things, and are left out.
    """

    def run(name):
        scripts = {}
        text = (root / "docs" / name).read_text()
        for language, block in re.findall(r"^```(python|sh)\n(.*?)^```$", text, re.S | re.M):
            scripts[language] = scripts.get(language, "") + block
        assert scripts.keys() == {"python", "sh"}
        folders = [program_path.parent, Path(sys.executable).parent, os.environ["PATH"]]
        environment = os.environ | {"PATH": os.pathsep.join(map(str, folders))}
        for language, script in scripts.items():
            shell = [sys.executable, "-c"] if language == "python" else ["sh", "-ec"]
            done = subprocess.run(
                [*shell, script], cwd=tmp_path, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr

    return run


@pytest.mark.parametrize("name", ["python.md", "analysis.md", "losses.md"])
def test_page_runs(run_page, name):
    run_page(name)


def test_the_tutorial_finds_the_simulated_fluorophores(run_page, tmp_path):
    run_page("tutorial.md")
    scan = swarmfac.load_scan(tmp_path / "model.npz")
    assert (scan.suggested_rank, scan.clear) == (3, True)
    assert swarmfac.compare(example.true_model(), scan.best).factor_match_score > 0.98
    page = (tmp_path / "model.html").read_text()
    assert all(words in page for words in ("Rank scan", "Each map", "Outliers", "sample24"))
