"""The program's scan, compare, diagnose and project."""

import dataclasses

import numpy as np
import pytest

import swarmfac


@pytest.fixture(autouse=True)
def files(tensor, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", tensor)
    result.save("m.npz")


def test_scan(program, tensor):
    record = program("scan", "x.npy", "--ranks", "1-4", "--split-half", "--out", "s.npz", "--json")
    ours = swarmfac.scan(tensor, range(1, 5), split_half=True)
    assert record["suggested_rank"] == swarmfac.load("s.npz").rank == 3
    assert record["ranks"] == [dataclasses.asdict(row) for row in ours.ranks]
    assert swarmfac.load_scan("s.npz").reason == ours.reason
    assert "suggested rank  3" in program("scan", "x.npy", "--ranks", "2-4", "--holdout", 0.1)


def test_compare(program, result):
    swarmfac.Model(result.weights[[2, 0]], [f[:, [2, 0]] for f in result.factors]).save("b.mat")
    record = program("compare", "m.npz", "b.mat", "--json")
    assert record["factor_match_score"] == pytest.approx(1)
    assert [(pair["a"], pair["b"]) for pair in record["pairs"]] == [(0, 1), (2, 0)]
    assert "only in A       1" in program("compare", "m.npz", "b.mat", "--skip-modes", "0,2")


def test_diagnose(program, tensor, result):
    ours = swarmfac.diagnose(result, tensor)
    record = program("diagnose", "m.npz", "x.npy", "--json")
    assert record["core_consistency"] == ours.core_consistency
    assert record["modes"][1]["leverage"] == ours.modes[1].leverage.tolist()
    first_row = program("diagnose", "m.npz", "x.npy").splitlines()[4]
    assert first_row.split()[0] == str(ours.modes[0].residual.argmax())


def test_project(program, tensor, result):
    np.save("new.npy", tensor[:, 2:5])
    record = program("project", "m.npz", "new.npy", "--mode", 1, "--out", "p.npz", "--json")
    np.testing.assert_allclose(record["scores"], result.factors[1][2:5], atol=1e-6)
    assert np.load("p.npz")["factor_1"].tolist() == record["scores"]
    assert "score 2" in program("project", "m.npz", "x.npy")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("scan x.npy --ranks 4-1", "runs backwards"),
        ("scan x.npy --ranks 1-2 --holdout 10", "holdout is 10"),
        ("scan x.npy --ranks 1-2 --checkpoint c", "--checkpoint"),
        ("compare m.npz x.npy", "x.npy"),
        ("compare m.npz m.npz --skip-modes a", "--skip-modes"),
        ("project m.npz x.npy --mode 3", "from 0 to 2"),
        ("project m.npz x.npy --reshape 10,12,8", "only mode 0 may differ"),
        ("project m.npz x.npy --out m.npz", "m.npz"),
        ("diagnose m.npz x.npy --reshape 10,12,8", "12 x 10 x 8"),
    ],
)
def test_bad_input_exits_with_2(program, words, message):
    assert message in program(*words.split(), status=2)


@pytest.mark.parametrize(
    "words",
    ["fit x.npy --rank 1", "scan x.npy --ranks 1", "diagnose m.npz x.npy", "project m.npz x.npy"],
)
def test_the_readers_warnings_are_in_the_json(program, words):
    assert "--var is ignored" in program(*words.split(), "--var", "X", "--json")["warnings"][0]
