import subprocess

import numpy as np
import pytest

import swarmfac

pytestmark = pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")


@pytest.fixture(scope="module")
def uneven(tensor):
    """Its slices of modes 0 and 2 differ in strength by orders of magnitude."""
    return tensor * np.geomspace(1, 1e4, 12)[:, None, None] * np.geomspace(1, 1e-2, 8)


def norms_of(data, mode):
    return np.sqrt(np.nansum(data**2, tuple({0, 1, 2} - {mode}), keepdims=True))


def error_of(fitted, data):
    return np.sqrt(np.nansum((data - fitted) ** 2) / np.nansum(data**2))


@pytest.mark.parametrize("mode", [0, 2])
@pytest.mark.parametrize("kind", ["c", "fortran", "mask", "zeros", "listed"])
def test_it_is_the_fit_of_the_scaled_tensor_scaled_back(uneven, kind, mode):
    seen = np.random.default_rng(0).random(uneven.shape) < 0.8
    entries = np.argwhere(seen), uneven[seen], uneven.shape
    given, keywords, dense = {
        "c": (uneven, {}, uneven),
        "fortran": (np.asfortranarray(uneven), {}, uneven),
        "mask": (uneven, {"mask": seen}, np.where(seen, uneven, np.nan)),
        "zeros": (swarmfac.SparseTensor(*entries), {}, np.where(seen, uneven, 0)),
        "listed": (swarmfac.SparseTensor(*entries, "missing"), {}, np.where(seen, uneven, np.nan)),
    }[kind]
    norms = norms_of(dense, mode)
    fitted = swarmfac.fit(given, 2, normalise=mode, **keywords)
    full = fitted.to_tensor()
    assert fitted.relative_error == pytest.approx(error_of(full, dense))
    assert fitted.normalised_error == pytest.approx(error_of(full / norms, dense / norms))
    best = swarmfac.fit(dense / norms, 2).relative_error
    assert fitted.normalised_error == pytest.approx(best, rel=1e-4)
    assert fitted.weights[0] >= fitted.weights[1]
    np.testing.assert_allclose(np.linalg.norm(fitted.factors[mode], axis=0), 1)


def test_extreme_and_empty_slices(planted):
    exact = swarmfac.Model(None, planted).to_tensor()
    exact *= np.array([1e100, 1e-100, 0, *[1] * 9])[:, None, None]
    fitted = swarmfac.fit(exact, 3, normalise=0).to_tensor()
    np.testing.assert_allclose(fitted[:2], exact[:2], rtol=1e-5)
    assert not fitted[2].any()


def test_what_names_a_component_follows_it_into_the_new_order():
    """Three weak samples lead the fit, and one strong sample leads the model."""
    start = swarmfac.Model([1, 1e3], [np.eye(2)[[0, 0, 0, 1]], np.eye(2), np.eye(2)])
    for fixed in ([0], [1, 2]):
        fitted = swarmfac.fit(start.to_tensor(), init=start, fixed_modes=fixed, normalise=0)
        assert fitted.init_components == [1, 0]
        np.testing.assert_allclose(fitted.to_tensor(), start.to_tensor(), atol=1e-6)
        np.testing.assert_allclose(np.prod(fitted.summary["factor_scales"], 0), fitted.weights)


def test_constraints_hold_in_other_modes_and_are_refused_in_its_own(uneven):
    fitted = swarmfac.fit(uneven, 3, normalise=0, simplex_columns=1)
    np.testing.assert_allclose(fitted.factors[1].sum(0) * fitted.summary["factor_scales"][1], 1)
    for keywords in ({"simplex_rows": 0}, {"upper": 5}, {"lower": [1, 0, 0]}):
        with pytest.raises(swarmfac.InputError, match=r"normalise is 0, .* of mode 0"):
            swarmfac.fit(uneven, 3, normalise=0, **keywords)


def test_the_program_and_python_agree(program, uneven, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("x.npy", uneven)
    said = program("fit", "x.npy", "--rank", 3, "--normalise", 0, "--out", "m.npz")
    assert "on the data as given" in said
    theirs = swarmfac.load("m.npz")
    np.testing.assert_array_equal(swarmfac.fit(uneven, **theirs.options).weights, theirs.weights)
    assert "another mode normalised" in swarmfac.project(theirs, uneven, 1).warnings[0]
    assert "--normalise is 3" in program("fit", "x.npy", "--rank", 3, "--normalise", 3, status=2)

    program("scan", "x.npy", "--ranks", "2-4", "--normalise", 0, "--out", "s.npz")
    scan = swarmfac.load_scan("s.npz")
    assert scan.ranks == swarmfac.scan(uneven, "2-4", normalise=0).ranks
    assert scan.ranks[1].relative_error == pytest.approx(theirs.normalised_error, rel=1e-4)
    assert scan.best.relative_error == pytest.approx(error_of(scan.best.to_tensor(), uneven))
    assert "mode 0 normalised" in str(scan)


def test_mpi_ranks_give_the_same_model(root, program_path, uneven, tmp_path):
    if not (parallel := program_path.with_name("swarmfac-mpi")).exists():
        pytest.skip("swarmfac-mpi is not built")
    np.save(tmp_path / "x.npy", uneven)
    launch = [next(root.glob("tests/**/mpi/launch.sh")), "mpiexec", "-n", "2", parallel]
    words = ["fit", "x.npy", "--rank", "2", "--normalise", "0", "--out", "m.npz"]
    subprocess.run([*launch, *words], cwd=tmp_path, check=True, timeout=120)
    ours = swarmfac.fit(uneven, 2, normalise=0)
    np.testing.assert_array_equal(swarmfac.load(tmp_path / "m.npz").weights, ours.weights)
