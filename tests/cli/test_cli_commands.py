from pathlib import Path

import numpy as np
import pytest


def test_generate_meets_its_options(cli, tensor_of):
    line = "generate --shape 20,15,12 --rank 6 --collinearity 0.4:0.6,0:1,0.96:0.99 --noise 0.05"
    cli.run(line + " --seed 3 --out x.npy --truth t.npz")
    exact = tensor_of("t.npz")
    assert np.linalg.norm(np.load("x.npy") - exact) / np.linalg.norm(exact) == pytest.approx(0.05)
    with np.load("t.npz") as truth:
        for factor, low, high in ((truth["factor_0"], 0.4, 0.6), (truth["factor_2"], 0.96, 0.99)):
            cosines = (factor.T @ factor)[np.triu_indices(6, 1)]
            assert factor.min() >= 0
            assert low <= cosines.min() <= cosines.max() <= high

    cli.run(line + " --seed 3 --missing 0.25 --out gaps.npy")
    cli.run(line + " --seed 4 --out other.npy")
    seen = ~np.isnan(np.load("gaps.npy"))
    assert seen.mean() == 0.75
    assert np.array_equal(np.load("gaps.npy")[seen], np.load("x.npy")[seen])
    assert not np.allclose(np.load("other.npy"), np.load("x.npy"))


def test_info_counts_a_tensors_values(cli):
    np.save("x.npy", np.array([[0, -2, np.nan], [5, np.inf, 0]], dtype=np.float32, order="F"))
    expected = {"kind": "tensor", "shape": [2, 3], "type": "float32", "layout": "fortran"}
    expected |= {"missing": 1, "zero": 2, "negative": 1, "infinite": 1, "minimum": -2, "maximum": 5}
    assert cli.json("info x.npy").items() >= expected.items()
    assert "2 x 3" in cli.run("info x.npy").stdout


def test_info_repeats_a_fits_summary(cli, planted):
    fitted = cli.json("fit noisy.npy --rank 2 --out m.npz")
    facts = cli.json("info m.npz")
    assert (facts["kind"], facts["rank"], facts["options"]) == ("model", 2, fitted["options"])
    assert facts["summary"].items() <= fitted.items()


@pytest.mark.parametrize("name", ["e.mat", "e.ktensor", "e.npz"])
def test_an_exported_model_has_the_same_tensor(cli, planted, tensor_of, name):
    cli.run("fit noisy.npy --rank 2 --out m.npz")
    cli.run(f"export m.npz --out {name}")
    cli.run(f"reconstruct {name} --out back.npy")
    assert np.load("back.npy") == pytest.approx(tensor_of("m.npz"), rel=1e-12)


def test_labels_stay_with_the_model_and_align_its_rows(cli):
    rows = ["north;mon;1,5", "north;tue;3", "south;mon;4,5", "south;tue;9"]
    Path("all.csv").write_text("\n".join(["site;day;rain", *rows]))
    Path("gap.csv").write_text("\n".join(["site;day;rain", rows[3], rows[2], rows[0]]))
    cli.run("fit all.csv --rank 1 --out m.npz --out m.csv")
    assert cli.json("info m.npz")["modes"][0] == {"name": "site", "labels": ["north", "south"]}
    assert "tue" in Path("m_factor_1.csv").read_text()

    cli.run("reconstruct m.npz --fill gap.csv --out filled.csv")
    filled = dict(line.rsplit(",", 1) for line in Path("filled.csv").read_text().splitlines())
    assert float(filled["north,tue"]) == pytest.approx(3)
    assert cli.json("info gap.csv --absent zero")["missing"] == 0
