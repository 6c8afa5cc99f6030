"""Losses, weights and constraints through the package and the program, against NumPy and SciPy."""

import numpy as np
import pandas as pd
import pytest
import xarray
from scipy import optimize, special

import swarmfac
from swarmfac._report_command import main as report_command

pytestmark = pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")

LOSSES = {
    "squared": lambda x, m: (x - m) ** 2 / 2,
    "poisson": special.kl_div,
    "beta:0": lambda x, m: x / m - np.log(x / m) - 1,
    "beta:1.5": lambda x, m: (x**1.5 + 0.5 * m**1.5 - 1.5 * x * m**0.5) / 0.75,
    "ab:0.5,0.5": lambda x, m: 2 * (np.sqrt(x) - np.sqrt(m)) ** 2,
}


def expand(factors):
    return np.einsum("ir,jr,kr->ijk", *factors)


def sparse_of(array, listed=None):
    absent, listed = ("zero", array != 0) if listed is None else ("missing", listed)
    return swarmfac.SparseTensor(np.argwhere(listed), array[listed], array.shape, absent)


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(3)
    return rng.poisson(expand([rng.gamma(0.6, 1.3, (n, 3)) for n in (24, 18, 12)])).astype(float)


@pytest.fixture(scope="module")
def sigma(tensor):
    return 10 ** np.random.default_rng(4).uniform(-2.5, -0.5, tensor.shape)


@pytest.fixture(scope="module")
def uneven(planted, sigma):
    return expand(planted) + sigma * np.random.default_rng(5).standard_normal(sigma.shape)


@pytest.fixture(scope="module")
def weighted(uneven, sigma):
    return swarmfac.fit(uneven, 3, uncertainty=sigma)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("loss", LOSSES)
def test_the_loss_of_a_fit_and_of_its_slices(tensor, loss, scratch):
    weights = np.random.default_rng(0).integers(0, 4, tensor.shape)
    swarmfac.fit(tensor, 2, loss=loss, entry_weights=weights, rounds=1).save("m.npz")
    model = swarmfac.load("m.npz")
    assert (model.loss, model.weighting) == (loss, "entry_weights")
    terms, seen = weights * LOSSES[loss](tensor, model.to_tensor()), weights > 0
    assert model.loss_value == pytest.approx(terms.sum(), rel=1e-8)
    assert np.load("m.npz")["loss_value"] == model.loss_value
    error = np.linalg.norm((tensor - model.to_tensor())[seen]) / np.linalg.norm(tensor[seen])
    assert model.relative_error == pytest.approx(error)
    for data, given in (
        (tensor, np.asfortranarray(weights)),
        (sparse_of(tensor, np.ones_like(seen)), weights.ravel()),
    ):
        found = swarmfac.diagnose(model, data, entry_weights=given)
        assert (found.loss, found.core_consistency) == (loss, None)
        assert (found.loss_value, found.relative_error) == pytest.approx((terms.sum(), error))
        np.testing.assert_allclose(found.modes[1].loss, terms.sum((0, 2)) / seen.sum((0, 2)))
    assert "all entries count equally" in swarmfac.diagnose(model, tensor).warnings[-1]


@pytest.mark.parametrize("loss", ["squared", "poisson", "beta:1.5", "ab:0.5,0.5"])
def test_a_slices_loss_covers_a_sparse_tensors_zeros(counts, loss):
    model = swarmfac.Model([1, 2], [np.random.default_rng(n).random((n, 2)) for n in counts.shape])
    found = swarmfac.diagnose(model, sparse_of(counts), loss=loss)
    terms = LOSSES[loss](counts, model.to_tensor())
    assert found.loss_value == pytest.approx(terms.sum())
    np.testing.assert_allclose(found.modes[2].loss, terms.mean((0, 1)))


def test_a_count_that_the_model_rules_out_makes_the_loss_infinite(program, scratch):
    model = swarmfac.Model(None, [[[1.0], [1.0]], [[1.0], [0.0]]])
    data = [[3, 0], [5, 1]]
    found = swarmfac.diagnose(model, data, loss="poisson")
    assert found.loss_value == found.modes[0].loss[1] == np.inf
    scored = swarmfac.project(model, data, loss="poisson")
    np.testing.assert_allclose(scored.scores.ravel(), [3, 5], rtol=1e-6)
    assert "infinite" in scored.warnings[-1]
    swarmfac.fit(data, init=model, fixed_modes=1, loss="poisson").save("m.mat")
    assert swarmfac.load("m.mat").loss_value == scored.loss_value == np.inf
    assert "inf, poisson" in program("info", "m.mat")


def test_uncertainties_recover_the_factors_better(planted, uneven, weighted):
    exact = expand(planted)
    plain = swarmfac.fit(uneven, 3)
    assert (
        np.linalg.norm(weighted.to_tensor() - exact) < np.linalg.norm(plain.to_tensor() - exact) / 3
    )


def test_weights_go_by_dimension_and_label(uneven, sigma, weighted):
    coords = {name: range(10, 10 + n) for name, n in zip("ijk", sigma.shape, strict=True)}
    data, given = (xarray.DataArray(values, coords, list(coords)) for values in (uneven, sigma))
    listed = swarmfac.Labelled(sparse_of(uneven, sigma > 0), list(coords.values()), list(coords))
    residual = uneven - weighted.to_tensor()
    for form in (data, listed):
        for weights, spread in (
            (given.transpose("k", "i", "j")[::-1], sigma),
            (given.to_series()[::-1], sigma),
            (given[0, ::-1, 0], sigma[:1, :, :1]),
            (2, 2),
        ):
            found = swarmfac.diagnose(weighted, form, uncertainty=weights)
            assert found.loss_value == pytest.approx(np.sum((residual / spread) ** 2) / 2)


def test_projection_minimises_the_models_own_loss(counts):
    model = swarmfac.fit(counts[2:], 3, loss="poisson", rounds=1)
    basis = np.einsum("r,jr,kr->jkr", model.weights, *model.factors[1:]).reshape(-1, 3)
    x, scores = counts[0].ravel(), np.ones(3)
    for _ in range(3000):
        scores *= (x / np.maximum(basis @ scores, 1e-300)) @ basis / basis.sum(0)
    for data in (counts[0], sparse_of(counts[:2])):
        found = swarmfac.project(model, data)
        np.testing.assert_allclose(found.scores[0], scores, atol=1e-5)
    assert swarmfac.diagnose(found.model, counts[:2]).loss_value == pytest.approx(found.loss_value)


def test_projection_with_uncertainties(uneven, sigma, weighted):
    basis = np.einsum("r,jr,kr->jkr", weighted.weights, *weighted.factors[1:]) / sigma[1, ..., None]
    scores, _ = optimize.nnls(basis.reshape(-1, 3), (uneven[0] / sigma[1]).ravel())
    found = swarmfac.project(weighted, uneven[0], uncertainty=sigma[1])
    np.testing.assert_allclose(found.scores[0], scores, atol=1e-7)
    assert "fitted with --uncertainty" in swarmfac.project(weighted, uneven[0]).warnings[0]


@pytest.mark.parametrize(
    "keywords",
    [{"free_modes": [0, 1]}, {"unimodal_modes": 0}, {"smooth": [1e-3, 0, 0]}],
    ids=str,
)
def test_projecting_the_training_data_returns_a_constrained_factor(tensor, keywords):
    data = tensor - tensor.mean((0, 1)) if "free_modes" in keywords else tensor
    model = swarmfac.fit(data, 2, **keywords)
    found = swarmfac.project(model, data)
    np.testing.assert_allclose(found.scores, model.factors[0], atol=1e-4)
    assert not any("leave out" in text for text in found.warnings)


@pytest.mark.parametrize("form", [np.asarray, sparse_of, lambda x: sparse_of(x, x >= 0)])
def test_a_scan_of_counts_goes_by_the_held_out_loss(counts, form):
    found = swarmfac.scan(form(counts), "2-4", loss="poisson")
    assert (found.suggested_rank, found.clear, found.judged_by_holdout) == (3, True, True)
    row = found.ranks[1]
    assert (row.gain_over_noise, row.core_consistency) == (None, None)
    assert row.holdout_loss == pytest.approx(row.loss_value / counts.size, rel=0.3)
    assert "held-out loss" in repr(found)


def test_a_scan_with_uncertainties_meets_their_noise_level(uneven, sigma):
    found = swarmfac.scan(uneven, "2-4", uncertainty=sigma, split_half=True, holdout=0.2)
    assert found.suggested_rank == 3
    assert found.ranks[1].holdout_loss == pytest.approx(0.6, abs=0.2)
    assert found.ranks[1].split_half > 0.99


def test_a_scan_under_another_loss_and_one_of_symmetric_data(planted):
    rng = np.random.default_rng(6)
    exact = expand([planted[0] ** 2, planted[0] ** 2, planted[2]])
    noise = rng.normal(0, 0.01, exact.shape)
    assert swarmfac.scan(exact * (1 + noise), "2-4", loss="beta:0").suggested_rank == 3
    mirrored = exact + noise + noise.transpose(1, 0, 2)
    assert swarmfac.scan(mirrored, "2-4", symmetric_modes=[0, 1]).suggested_rank == 3
    with pytest.raises(swarmfac.InputError, match="symmetric_modes"):
        swarmfac.scan(mirrored, "2-4", symmetric_modes=[0, 1], split_half=True)


def test_the_loss_value_is_of_the_data_as_given_after_normalising(tensor):
    model = swarmfac.fit(tensor, 2, loss="poisson", normalise=0, rounds=1)
    assert model.loss_value == pytest.approx(special.kl_div(tensor, model.to_tensor()).sum())


@pytest.mark.parametrize("normalise", [None, 0])
def test_a_known_spectrum_needs_no_scores(planted, normalise):
    labels = [None, range(10), None]
    known = [np.ones((1, 1)), planted[1][::-1, :1], planted[2][:, :1]]
    start = swarmfac.Model(None, known, [None, range(9, -1, -1), None])
    data = swarmfac.Labelled(expand(planted), labels)
    model = swarmfac.fit(data, 3, init=start, fixed_components=0, normalise=normalise)
    assert model.relative_error < 1e-6
    kept = model.factors[1][:, model.init_components.index(0)]
    np.testing.assert_allclose(kept, planted[1][:, 0] / np.linalg.norm(planted[1][:, 0]))
    with pytest.raises(swarmfac.InputError, match="fixed_components holds mode 2"):
        swarmfac.fit(expand(planted)[..., 1:], 3, init=start, fixed_components=0)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"loss": "kl"}, "loss is 'kl'"),
        ({"loss": "poisson"}, r"entry \(1, 0\).*\('b', 'x'\)"),
        ({"uncertainty": [[1, 0], [1, 1]]}, r"uncertainty of entry \(0, 1\).*\('a', 'y'\)"),
        ({"entry_weights": pd.DataFrame([[1.0, 1.0]], ["b"], ["x", "y"])}, r"missing.*'a', 'x'"),
        ({"entry_weights": [1, 2, 3]}, "entry_weights has shape"),
        ({"entry_weights": 1, "uncertainty": 1}, "give one of them"),
        ({"uncertainty": 1, "normalise": 0}, "normalise and"),
        ({"unimodal_modes": 0, "normalise": 0}, "unimodal_modes"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(swarmfac.InputError, match=message):
        swarmfac.fit(pd.DataFrame([[1, 2], [-3, 4]], ["a", "b"], ["x", "y"]), 1, **keywords)


def test_the_program_matches_a_real_pair_of_tables_by_label(program, sample, scratch):
    path = sample("stlouis_con.csv")
    values = pd.read_csv(path, index_col=0)
    sigma = pd.read_csv(sample("stlouis_unc.csv"), index_col=0)
    sigma.iloc[::-1, ::-1].to_csv("u.csv")
    flags = ["--uncertainty", "u.csv", "--rank", 3, "--rounds", 1]
    printed = program("fit", path, *flags, "--out", "m.npz", "--json")
    residual = (values - swarmfac.load("m.npz").to_tensor()) / sigma
    assert printed["loss_value"] == pytest.approx((residual**2).sum().sum() / 2)
    assert (printed["loss"], printed["weighting"]) == ("squared", "uncertainty")
    assert "squared with uncertainties" in program("info", "m.npz")
    sigma.loc["6/22/2001 2:00", "Fe"] = 0
    sigma.to_csv("u.csv")
    assert "('6/22/2001 2:00', 'Fe')" in program("fit", path, *flags, status=2)


def test_a_scan_is_unsure_where_a_component_cannot_predict_its_marker(sample):
    values, sigma = (pd.read_csv(sample(f"stlouis_{n}.csv"), index_col=0) for n in ("con", "unc"))
    found = swarmfac.scan(values, "1-2", uncertainty=sigma, rounds=1)
    assert found.ranks[1].loss_value < 0.7 * found.ranks[0].loss_value
    assert not found.clear


def test_every_command_takes_the_weights(program, uneven, sigma, weighted, scratch):
    np.savez("d.npz", x=uneven, s=sigma)
    data = ["d.npz", "--var", "x", "--uncertainty", "d.npz", "--weights-var", "s"]
    assert "also holds the data" in program("fit", *data[:-2], "--rank", 2, status=2)
    assert "held-out loss" in program("scan", *data, "--ranks", "2-4", "--out", "m.npz")
    for command in ("diagnose", "project"):
        printed = program(command, "m.npz", *data, "--json")
        assert printed["loss_value"] == pytest.approx(weighted.loss_value, rel=1e-6)
        assert "leverage  loss" in program(command, "m.npz", *data)
    assert report_command(["m.npz", "--data", *data]) == 0
    page = (scratch / "m.html").read_text()
    assert page.count(f"{weighted.loss_value:.6g}") >= 2
    assert all(words in page for words in ("with uncertainties", "Mean held-out loss", "mean loss"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--uncertainty s.npy --entry-weights s.npy", "give one of them"),
        ("--weights-var s", "needs --uncertainty or --entry-weights"),
        ("--uncertainty s.npy --out s.npy", "s.npy"),
        ("--uncertainty turned.npy", "turned.npy: the uncertainty array's shape is 8 x 10 x 12"),
        ("--loss poisson --target-error 0.1", "--target-error"),
        ("--fixed-components 0", "--fixed-components"),
    ],
)
def test_the_programs_refusals(program, tensor, sigma, scratch, line, message):
    for name, values in (("x", tensor), ("s", sigma), ("turned", sigma.T)):
        np.save(name, values)
    assert message in program("fit", "x.npy", "--rank", 2, *line.split(), status=2)


def test_a_checkpoint_belongs_to_its_loss_and_weights(counts, scratch):
    weights = 1 + np.arange(12.0)
    brief = {"loss": "poisson", "entry_weights": weights, "round_sweeps": 3, "population": 3}
    swarmfac.fit(counts, 2, rounds=1, checkpoint="c.ckpt", **brief)
    resume = {"rounds": 3, "checkpoint": "c.ckpt", "resume": True}
    for name, other in (("loss", "squared"), ("entry_weights", weights[::-1])):
        with pytest.raises(swarmfac.InputError, match=name.split("_")[-1]):
            swarmfac.fit(counts, 2, **resume, **brief | {name: other})
    resumed = swarmfac.fit(counts, 2, **resume, **brief)
    assert resumed.loss_value == swarmfac.fit(counts, 2, rounds=3, **brief).loss_value
