"""Models go both ways through TensorLy, pyttb, TLViz and xarray."""

import inspect

import numpy as np
import pytest
import pyttb
import tensorly
import tlviz
import xarray
from tensorly import decomposition

import swarmfac
from swarmfac.tensorly import non_negative_parafac, non_negative_parafac_hals, parafac

BOTH = [non_negative_parafac, non_negative_parafac_hals]


def error_of(model, tensor):
    return np.linalg.norm(tensor - tensorly.cp_to_tensor(model)) / np.linalg.norm(tensor)


def test_tensorly_works_on_a_result(tensor, result):
    before = result.to_tensor()
    refined = decomposition.non_negative_parafac_hals(tensor, 3, 3, init=result.to_tensorly())
    assert error_of(refined, tensor) == pytest.approx(result.relative_error, rel=1e-5)
    turned = swarmfac.Model(result.weights[::-1], [f[:, ::-1] for f in result.factors])
    _, (order,) = tensorly.cp_tensor.cp_permute_factors(result.to_tensorly(), turned.to_tensorly())
    assert list(order) == [2, 1, 0]
    summed = tensorly.cp_tensor.cp_mode_dot(result.to_tensorly(), np.ones(8), 2)
    np.testing.assert_allclose(tensorly.cp_to_tensor(summed), before.sum(2))
    np.testing.assert_array_equal(result.to_tensor(), before)


def test_pyttb_works_on_a_result(tensor, result):
    data = pyttb.tensor(tensor.copy())
    refined, _, record = pyttb.cp_als(data, 3, init=result.to_ktensor(), maxiters=1, printitn=0)
    assert 1 - record["fit"] == pytest.approx(result.relative_error, rel=0.01)
    assert swarmfac.compare(refined, result).factor_match_score > 0.99


@pytest.mark.parametrize(
    "convert",
    [swarmfac.Model.to_tensorly, swarmfac.Model.to_ktensor, swarmfac.Model.to_xarray, tuple],
)
@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_list_of_their_models_starts_a_particle_each(tensor, result, convert, count):
    poor = swarmfac.Model(None, [np.ones((n, 3)) for n in tensor.shape])
    starts = [convert(model) for model in [*[poor] * (count - 1), result]]
    fitted = swarmfac.fit(
        tensor, init=starts, population=count, rounds=1, round_sweeps=1, polish=False
    )
    assert fitted.relative_error == pytest.approx(result.relative_error, rel=1e-4)


def test_labels_come_back_from_tlviz(tensor):
    coords = {
        name: [f"{name}{i}" for i in range(n)] for name, n in zip("ijk", tensor.shape, strict=True)
    }
    array = xarray.DataArray(tensor, coords, list(coords))
    fitted = swarmfac.fit(array, 3)
    theirs = tlviz.postprocessing.postprocess(fitted.to_tensorly(), array)
    back = tlviz.utils.cp_to_tensor(theirs)
    assert np.linalg.norm(back - array) / np.linalg.norm(tensor) == pytest.approx(
        fitted.relative_error
    )
    found = swarmfac.diagnose(theirs, array[::-1])
    assert found.relative_error == pytest.approx(fitted.relative_error)


def test_a_model_goes_through_xarray_with_its_coordinates(tensor, tmp_path):
    coords = {"site": list("abcdefghijkl"), "nm": np.arange(10) / 4, "year": range(2001, 2009)}
    array = xarray.DataArray(tensor, coords, list(coords))
    fitted = swarmfac.fit(array, 3)
    fitted.to_xarray().to_netcdf(tmp_path / "model.nc")
    model = xarray.load_dataset(tmp_path / "model.nc")
    residual = array[::-1, ::-1, ::-1] - xarray.dot(*model.values(), dim="component")
    assert residual.shape == tensor.shape
    assert np.linalg.norm(residual) / np.linalg.norm(tensor) == pytest.approx(fitted.relative_error)
    turned = model.sortby("nm", ascending=False).transpose("component", ...)
    assert swarmfac.compare(fitted, turned).factor_match_score == pytest.approx(1)


@pytest.mark.parametrize("ours", [*BOTH, parafac])
def test_the_stand_ins_take_tensorlys_arguments_and_fit_as_well(tensor, ours):
    theirs = getattr(decomposition, ours.__name__)
    assert list(inspect.signature(ours).parameters) == list(inspect.signature(theirs).parameters)
    for keywords in (
        {},
        {"init": "svd"},
        {"init": "random", "random_state": np.random.RandomState(1)},
    ):
        model, errors = ours(tensor, 3, return_errors=True, **keywords)
        assert isinstance(model, tensorly.cp_tensor.CPTensor)
        assert model.weights.tolist() == [1, 1, 1]
        assert errors[-1] == pytest.approx(error_of(model, tensor))
        assert errors[-1] <= error_of(theirs(tensor, 3, **keywords), tensor) * (1 + 1e-9)
    model, errors = ours(tensor, 3, n_iter_max=1, normalize_factors=True, return_errors=True)
    np.testing.assert_allclose(np.linalg.norm(model.factors[1], axis=0), 1)
    assert len(errors) == 1


@pytest.mark.parametrize("ours", BOTH)
def test_fixed_factors_come_back_as_they_were_given(tensor, planted, ours):
    for order in ([0, 1, 2], [1, 2, 0]):
        start = swarmfac.Model(None, [factor[:, order] for factor in planted])
        model = ours(tensor, 3, init=start.to_tensorly(), fixed_modes=[0, 1])
        np.testing.assert_array_equal(model.factors[1], start.factors[1])
        np.testing.assert_allclose(model.factors[2], start.factors[2], atol=0.02)


@pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")
def test_a_mask_hides_entries(tensor):
    seen = np.random.default_rng(0).random(tensor.shape) < 0.8
    model = non_negative_parafac(np.where(seen, tensor, 99), 3, mask=seen.astype(float))
    assert error_of(model, tensor) < 0.02


@pytest.mark.parametrize("nn_modes", [[1, 2], None])
def test_modes_outside_nn_modes_may_be_negative(planted, nn_modes):
    signed = np.einsum("ir,jr,kr->ijk", planted[0] - 0.5, *planted[1:])
    model = non_negative_parafac_hals(signed, 3, nn_modes=nn_modes)
    assert error_of(model, signed) < 1e-6
    assert all(model.factors[mode].min() >= 0 for mode in nn_modes or [])


def test_parafac_refuses_a_penalty_that_depends_on_the_scaling(tensor):
    with pytest.raises(swarmfac.InputError, match="l2_reg"):
        parafac(tensor, 3, l2_reg=0.1)


@pytest.mark.parametrize(
    "keywords",
    [
        {"sparsity_coefficients": [0.1, None, None]},
        {"nn_modes": [3]},
        {"fixed_modes": [0]},
        {"init": "nndsvd"},
        {"n_iter_max": 0},
        {"cvg_criterion": "other"},
    ],
)
def test_what_cannot_be_honoured_raises(tensor, keywords):
    with pytest.raises(swarmfac.InputError, match=next(iter(keywords))):
        non_negative_parafac_hals(tensor, 3, **keywords)
