import csv
import json
from pathlib import Path

import numpy as np
import pytest


def test_the_model_file_holds_the_reported_fit(cli, planted, tensor_of):
    done = cli.run("fit noisy.npy --rank 3 --seed 5 --out m.npz --json")
    summary, data = json.loads(done.stdout), np.load("noisy.npy")
    error = np.linalg.norm(data - tensor_of("m.npz")) / np.linalg.norm(data)
    assert done.stderr == ""
    assert summary["relative_error"] == pytest.approx(error, rel=1e-9)
    assert error < np.linalg.norm(data - planted) / np.linalg.norm(data)
    assert {"kkt_residual", "seconds", "rounds", "stop_reason"} <= summary.keys()
    with np.load("m.npz") as model:
        assert model["format_version"] == 1
        assert list(model["weights"]) == sorted(model["weights"], reverse=True)
        assert np.linalg.norm(model["factor_1"], axis=0) == pytest.approx(1)
        assert json.loads(str(model["options"]))["seed"] == 5
        assert list(model["history_round"]) == list(range(1, summary["rounds"] + 1))


def test_threads_do_not_change_the_bits(cli, planted):
    one, two = (cli.json(f"fit noisy.npy --rank 4 --threads {count}") for count in (1, 2))
    assert (one["weights"], one["relative_error"]) == (two["weights"], two["relative_error"])


def test_flags_override_the_preset_wherever_they_stand(cli, planted):
    line = "fit noisy.npy --rank 1 --population 2 --rounds 1 --no-polish --preset paper"
    options = cli.json(line)["options"]
    assert (options["flow"], options["population"], options["polish"]) == ("clipped", 2, False)


def test_every_stored_option_has_a_flag(cli, planted):
    flags = cli.run("fit --help").stdout.replace("[no-]", "").split()
    names = cli.json("fit exact.npy --rank 1")["options"].keys()
    assert {"--" + name.replace("_", "-") for name in names} <= set(flags)
    assert "Examples:" in flags


@pytest.mark.parametrize("inverted", [False, True])
def test_masked_entries_are_ignored_and_filled(cli, planted, inverted):
    hidden = np.random.default_rng(1).random(planted.shape) < 0.3
    np.save("spoilt.npy", np.asfortranarray(np.where(hidden, 1e3, planted)))
    np.save("mask.npy", hidden if inverted else ~hidden)
    mask = "--mask mask.npy" + (" --invert-mask" if inverted else "")
    summary = cli.json(f"fit spoilt.npy {mask} --rank 3 --out m.npz")
    assert summary["missing_entries"] == hidden.sum()
    cli.run(f"reconstruct m.npz --fill spoilt.npy {mask} --out filled.npy")
    filled = np.load("filled.npy")
    assert np.array_equal(filled[~hidden], planted[~hidden])
    assert filled == pytest.approx(planted, abs=1e-5)


def test_a_start_gives_the_rank_and_the_fixed_modes(cli, planted):
    cli.run("fit exact.npy --rank 3 --out start.npz")
    cli.run("fit noisy.npy --init start.npz --fixed-modes 1,2 --out m.npz")
    with np.load("start.npz") as start, np.load("m.npz") as model:
        assert model["factor_2"] == pytest.approx(start["factor_2"], abs=1e-12)
        assert model["factor_0"] != pytest.approx(start["factor_0"], abs=1e-4)


def test_the_trajectory_is_csv(cli, planted):
    cli.run("fit noisy.npy --rank 3 --rounds 1 --stepper dopri5 --trajectory steps.csv")
    steps = list(csv.DictReader(Path("steps.csv").read_text().splitlines()))
    for name, sign in (("time", 1), ("relative_error", -1)):
        assert sign * (float(steps[-1][name]) - float(steps[0][name])) > 0
    assert float(steps[-1]["step_size"]) > 0


def test_jasper_ridge(cli, sample):
    sample("jasperRidge2_R198.mat")
    report = cli.run("fit jasperRidge2_R198.mat --var Y --reshape 198,100,100 --rank 4").stdout
    assert "relative error  0.259402\n" in report


def test_a_mask_the_wrong_way_round_gets_a_hint(cli, planted):
    np.save("data.npy", np.where(planted > 0.5, 0, planted))
    np.save("gaps.npy", planted > 0.5)
    assert "invert it" in cli.run("fit data.npy --mask gaps.npy --rank 2").stderr


def test_text_that_may_be_a_matrix_gets_a_warning(cli):
    for name, delimiter in [("m.txt", " "), ("m.csv", ","), ("m.tns", " ")]:
        np.savetxt(name, [[1, 2, 3], [2, 1, 4], [2, 2, 5]], "%d", delimiter)
        warned = "not a row of a matrix" in cli.run(f"fit {name} --rank 1").stderr
        assert warned == (name != "m.tns")
