import numpy as np
import pytest
import scipy.io
import scipy.optimize
import tlviz

import swarmfac

pytestmark = pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")


def random_model(rng, shape, rank):
    return rng.random(rank) + 0.5, [rng.random((length, rank)) for length in shape]


def as_sparse(dense):
    return swarmfac.SparseTensor(np.argwhere(dense)[::-1], dense[dense != 0][::-1], dense.shape)


@pytest.mark.parametrize(
    ("shape", "rank"), [((7, 6, 5), 1), ((7, 6, 5), 3), ((3, 6, 5), 4), ((5, 4, 6, 3), 3)]
)
@pytest.mark.parametrize("store", [np.ascontiguousarray, np.asfortranarray, as_sparse])
def test_diagnostics_agree_with_tlviz(shape, rank, store):
    rng = np.random.default_rng(rank)
    model = random_model(rng, shape, rank)
    fitted = swarmfac.Model(*model).to_tensor()
    data = (fitted + 0.05 * rng.standard_normal(shape)) * (rng.random(shape) > 0.3)
    found = swarmfac.diagnose(model, store(data))
    expected = tlviz.model_evaluation.core_consistency(model, data)
    assert found.core_consistency == pytest.approx(expected, rel=1e-9)
    for mode, (slices, factor) in enumerate(zip(found.modes, model[1], strict=True)):
        squares = tlviz.outliers.compute_slabwise_sse(fitted, data, normalise=False, mode=mode)
        np.testing.assert_allclose(slices.residual**2 * data.size / shape[mode], squares)
        np.testing.assert_allclose(slices.leverage, np.diag(factor @ np.linalg.pinv(factor)))


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize("store", [np.ascontiguousarray, np.asfortranarray, as_sparse])
def test_a_mode_of_length_1_leaves_core_consistency_alone(tensor, result, place, store):
    scales = np.array([[2.0, 0.5, 3.0]])
    factors = [*result.factors[:place], scales, *result.factors[place:]]
    data = store(np.expand_dims(tensor, place))
    found = swarmfac.diagnose((result.weights / scales[0], factors), data)
    expected = tlviz.model_evaluation.core_consistency(tuple(result), tensor)
    assert found.core_consistency == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("ranks", [(4, 4), (3, 5), (5, 3)])
@pytest.mark.parametrize(("weigh", "skip"), [(True, None), (False, None), (False, 1)])
def test_factor_match_score_agrees_with_tlviz(ranks, weigh, skip):
    rng = np.random.default_rng(ranks)
    a, b = (random_model(rng, (7, 6, 5), rank) for rank in ranks)
    found = swarmfac.compare(a, b, use_weights=weigh, skip_modes=[] if skip is None else skip)
    expected = tlviz.factor_tools.factor_match_score(a, b, consider_weights=weigh, skip_mode=skip)
    assert found.factor_match_score == pytest.approx(expected, rel=1e-12)


def test_a_spoilt_slice_stands_out(tensor):
    data = tensor.copy()
    data[:, 4] += 0.1 * np.random.default_rng(0).random(data[:, 4].shape)
    data[2] = np.nan
    found = swarmfac.diagnose(swarmfac.fit(data, 3), data)
    assert found.modes[1].residual.argmax() == 4
    assert np.isnan(found.modes[0].residual).tolist() == [i == 2 for i in range(12)]


@pytest.mark.parametrize("mode", [0, 1, 2])
def test_projecting_the_training_data_returns_the_fitted_scores(tensor, result, mode):
    scores = swarmfac.project(result, tensor, mode).scores
    np.testing.assert_allclose(scores, result.factors[mode], atol=1e-6)
    some = swarmfac.project(result, tensor.take([3, 1], mode), mode).scores
    np.testing.assert_allclose(some, result.factors[mode][[3, 1]], atol=1e-6)


@pytest.mark.parametrize("kind", ["dense", "gappy", "sparse"])
def test_projection_agrees_with_scipys_nnls(result, kind):
    rng = np.random.default_rng(3)
    new = rng.random((5, 10, 8)) ** 6 * np.geomspace(1, 1e-4, 5)[:, None, None]
    if kind != "dense":
        new[rng.random(new.shape) < 0.5] = np.nan if kind == "gappy" else 0
    design = np.einsum("r,jr,kr->jkr", result.weights, *result.factors[1:])
    expected = [scipy.optimize.nnls(design[~np.isnan(x)], x[~np.isnan(x)])[0] for x in new]
    scores = swarmfac.project(result, as_sparse(new) if kind == "sparse" else new).scores
    for row, truth in zip(scores, expected, strict=True):
        np.testing.assert_allclose(row, truth, atol=1e-6 * truth.max())


def test_rows_are_matched_by_label(tensor, result):
    labels = [[f"{mode}-{i}" for i in range(length)] for mode, length in enumerate(tensor.shape)]
    model = swarmfac.Model(*result, labels, ["i", "j", "k"])
    turned = swarmfac.Labelled(tensor[:2, ::-1], [["x", "y"], labels[1][::-1], labels[2]])
    projection = swarmfac.project(model, turned)
    np.testing.assert_allclose(projection.scores, result.factors[0][:2], atol=1e-6)
    assert projection.model.labels[0] == ["x", "y"]
    with pytest.raises(swarmfac.InputError, match="'j' is mode 1 of the model"):
        swarmfac.project(model, swarmfac.Labelled(tensor, None, ["i", "k", "j"]))


def test_projection_says_that_it_drops_penalties(tensor):
    assert "penalties" in swarmfac.project(swarmfac.fit(tensor, 2, l1=1e-3), tensor).warnings[0]


def test_amino_acids(sample):
    file = scipy.io.loadmat(sample("claus.mat"))
    found = swarmfac.scan(file["X"], range(1, 9))
    assert (found.suggested_rank, found.clear) == (3, True)
    three, four = found.ranks[2:4]
    assert three.core_consistency == pytest.approx(99.9, abs=0.1)
    assert four.core_consistency < 50
    for row in (three, four):
        expected = tlviz.model_evaluation.core_consistency(
            tuple(found.results[row.rank]), file["X"]
        )
        assert row.core_consistency == pytest.approx(expected, rel=1e-8)
    correlations = np.corrcoef(file["y"].T, found.best.factors[0].T)[:3, 3:]
    assert correlations.max(axis=1).min() > 0.998


def test_a_scan_is_saved_with_its_model(tensor, tmp_path):
    found = swarmfac.scan(tensor, "1-5", split_half=True, holdout=0.1)
    assert found.suggested_rank == found.best.rank == 3
    errors = [row.relative_error for row in found.ranks]
    assert errors == sorted(errors, reverse=True)
    found.save(tmp_path / "scan.npz")
    loaded = swarmfac.load_scan(tmp_path / "scan.npz")
    assert (loaded.ranks, str(loaded)) == (found.ranks, str(found))


def test_a_scan_of_sparse_data_or_exact_data_or_noise(planted, tensor):
    rng = np.random.default_rng(0)
    exact = swarmfac.Model(None, [f * (rng.random(f.shape) > 0.4) for f in planted]).to_tensor()
    found = swarmfac.scan(as_sparse(exact), range(1, 6), split_half=True)
    assert (found.suggested_rank, found.clear) == (3, True)
    assert found.ranks[2].split_half > 0.99
    assert not swarmfac.scan(rng.standard_normal((10, 9, 8)), range(1, 4)).clear
    rows = swarmfac.scan(as_sparse(tensor), [2, 3], holdout=0.1).ranks
    assert rows[1].holdout_error < 0.03 < rows[0].holdout_error


@pytest.mark.parametrize(
    ("ranks", "keywords"),
    [
        ([], {}),
        ([0], {}),
        ([1], {"holdout": 1}),
        ([1], {"split_mode": 3}),
        ([1], {"target_error": 1}),
    ],
)
def test_bad_scans_are_refused(tensor, ranks, keywords):
    with pytest.raises(swarmfac.InputError, match=next(iter(keywords), "rank")):
        swarmfac.scan(tensor, ranks, **keywords)
