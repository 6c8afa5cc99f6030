import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import swarmfac

FILES = Path(__file__).with_name("files")


def printed(name):
    record = json.loads((FILES / f"{name}.json").read_text())
    for row in record.get("history", []):
        row["passes"] = 0  # a later field: that release streamed nothing
    return record


def error_of(model, name):
    data = np.load(FILES / f"{name}.npy")
    residual = data - np.einsum("r,ir,jr,kr->ijk", model.weights, *model.factors)
    return np.sqrt(np.nansum(residual**2) / np.nansum(data**2))


@pytest.mark.parametrize("name", ["model.npz", "model.mat"])
def test_a_model_opens_whole(program, name):
    then, now = printed("model"), program("info", FILES / name, "--json")
    assert then.pop("options").items() <= now["options"].items()
    assert then.items() <= (now | now["summary"]).items()
    model = swarmfac.load(FILES / name)
    assert error_of(model, "dense") == pytest.approx(then["relative_error"], rel=1e-12)
    assert model.history["error"].tolist() == [row["error"] for row in then["history"]]
    assert not model.confident
    assert (model.loss, now["summary"]["loss_value"]) == ("squared", None)
    assert np.isnan(model.loss_value)
    assert "no independent search is on record" in model.evidence
    assert model.trajectory["time"].size > 0


def test_a_scan_opens_whole_and_has_a_report(tmp_path):
    scan, then = swarmfac.load_scan(FILES / "scan.npz"), printed("scan")
    assert (scan.suggested_rank, scan.reason) == (3, then["reason"])
    for row, record in zip(scan.ranks, then["ranks"], strict=True):
        assert record.items() <= dataclasses.asdict(row).items()
    swarmfac.report(scan, tmp_path / "scan.html")
    assert "Rank scan" in (tmp_path / "scan.html").read_text()


@pytest.mark.parametrize(
    ("name", "data", "flags", "best"),
    [
        ("dense", "dense", [], 0.0193063),
        ("compressed", "dense", ["--compression", "on"], 0.0193063),
        ("gaps", "gaps", [], 0.0166378),
    ],
)
def test_a_checkpoint_resumes(program, tmp_path, name, data, flags, best):
    checkpoint = shutil.copy(FILES / f"{name}.ckpt", tmp_path)
    brief = ["--rank", 3, "--population", 4, "--round-sweeps", 4, "--checkpoint", checkpoint]
    out = ["--resume", "--out", tmp_path / "m.npz", "--json"]
    now = program("fit", FILES / f"{data}.npy", *brief, *flags, *out)
    then = printed(name)
    assert now["rounds"] > then["rounds"]
    assert now["history"][0] == then["history"][0]
    assert [row["round"] for row in now["history"]] == list(range(1, now["rounds"] + 1))
    assert error_of(swarmfac.load(tmp_path / "m.npz"), data) == pytest.approx(best, rel=1e-3)
