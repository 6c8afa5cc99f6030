"""Sparse tensors whose absent entries are missing, against the same data with NaN."""

import numpy as np
import pytest
import pyttb
import scipy.optimize
import scipy.sparse
import tlviz

import swarmfac

pytestmark = pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")


def listed(tensor, share):
    seen = np.random.default_rng(0).random(tensor.shape) < share
    return swarmfac.SparseTensor(np.argwhere(seen), tensor[seen], tensor.shape, "missing"), seen


def test_every_sparse_input_is_completed(tensor):
    sparse, seen = listed(tensor, 0.5)
    indices, values = sparse.indices, sparse.values
    for data, absent in [
        (sparse, None),
        (swarmfac.SparseTensor(indices, values, tensor.shape), "missing"),
        (scipy.sparse.coo_array((values, indices.T), tensor.shape), "missing"),
        (pyttb.sptensor(indices, values[:, None], tensor.shape), "missing"),
    ]:
        fitted = swarmfac.fit(data, 3, absent=absent)
        residual = tensor - fitted.to_tensor()
        error = np.linalg.norm(residual[seen]) / np.linalg.norm(values)
        assert fitted.relative_error == pytest.approx(error)
        assert np.linalg.norm(residual[~seen]) < 0.03 * np.linalg.norm(tensor[~seen])
    assert swarmfac.fit(sparse, 3, absent="zero").relative_error > 0.5


def test_absent_is_never_ignored_silently(tensor):
    with pytest.warns(swarmfac.SwarmfacWarning, match="absent has no effect"):
        swarmfac.fit(tensor, 1, absent="zero")
    with pytest.raises(swarmfac.InputError, match="absent is 'nan'"):
        swarmfac.fit(tensor, 1, absent="nan")


@pytest.mark.parametrize("rank", [3, 9])
def test_diagnostics_cover_the_listed_entries(tensor, rank):
    rng = np.random.default_rng(1)
    model = swarmfac.Model(rng.random(rank), [rng.random((n, rank)) for n in tensor.shape])
    sparse, seen = listed(tensor, 0.6)
    found, fitted = swarmfac.diagnose(model, sparse), model.to_tensor()
    expected = tlviz.model_evaluation.core_consistency(tuple(model), np.where(seen, tensor, fitted))
    assert found.core_consistency == pytest.approx(expected, rel=1e-8)
    squares = np.ma.array((tensor - fitted) ** 2, mask=~seen)
    np.testing.assert_allclose(found.modes[1].residual ** 2, squares.mean((0, 2)))
    assert found.warnings == []


def test_core_consistency_says_when_too_little_is_observed(tensor, result, tmp_path):
    assert "flatters" in swarmfac.diagnose(result, listed(tensor, 0.3)[0]).warnings[0]
    sparse, seen = listed(tensor, 0.05)
    assert swarmfac.diagnose(result, sparse).core_consistency is None
    assert swarmfac.diagnose(result, tensor, mask=seen).core_consistency is None
    swarmfac.report(result, tmp_path / "r.html", tensor=sparse)
    assert "it does not apply" in (tmp_path / "r.html").read_text()


def test_projection_agrees_with_scipys_nnls(tensor, result):
    sparse, seen = listed(tensor, 0.3)
    design = np.einsum("r,jr,kr->jkr", result.weights, *result.factors[1:])
    right = [scipy.optimize.nnls(design[m], x[m])[0] for x, m in zip(tensor, seen, strict=True)]
    np.testing.assert_allclose(swarmfac.project(result, sparse).scores, right, atol=1e-5)


def test_a_scan_resamples_the_listed_entries(tensor):
    rows = swarmfac.scan(listed(tensor, 0.7)[0], [2, 3], split_half=True, holdout=0.1).ranks
    assert rows[1].holdout_error < 0.03 < rows[0].holdout_error
    assert rows[1].split_half > 0.9


def test_the_program_fills_the_absent_entries(program, tensor, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sparse, seen = listed(tensor, 0.5)
    np.savetxt("x.tns", np.column_stack([sparse.indices + 1, sparse.values]), "%.17g")
    result.save("m.npz")
    words = ["reconstruct", "m.npz", "--fill", "x.tns", "--out", "full.npy"]
    assert "--absent missing" in program(*words, status=2)
    program(*words, "--absent", "missing")
    np.testing.assert_array_equal(np.load("full.npy"), np.where(seen, tensor, result.to_tensor()))
