"""Masks, lists and tables that carry labels or gaps of their own."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray

import swarmfac

pytestmark = pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")

RNG = np.random.default_rng(0)
CUBE = RNG.random((4, 4, 4))
SEEN = RNG.random(CUBE.shape) > 0.3
MODEL = swarmfac.Model(None, [RNG.random((4, 2)) for _ in range(3)])
COORDS = {"a": list("pqrs"), "b": [250.0, 255.0, 260.0, 265.0], "c": [1, 2, 3, 4]}


def labelled(values):
    return xarray.DataArray(values, COORDS, list(COORDS))


def assert_read_as(data, right, **keywords):
    """Each slice's residual tells which entries were taken, and where they were put."""
    found = swarmfac.diagnose(MODEL, data, **keywords)
    squares = np.ma.masked_invalid(right - MODEL.to_tensor()) ** 2
    for mode, slices in enumerate(found.modes):
        others = tuple({0, 1, 2} - {mode})
        np.testing.assert_allclose(slices.residual**2, squares.mean(others).filled(np.nan))
    return found.model


def long_frame(values=CUBE):
    return labelled(values).to_series().rename("amount").reset_index()


@pytest.mark.parametrize(
    "arrange",
    [
        lambda mask: mask,
        lambda mask: mask.transpose("c", "a", "b"),
        lambda mask: mask.isel(a=[2, 0, 3, 1]).transpose("b", "c", "a"),
        lambda mask: mask.drop_vars(list(COORDS)).transpose("b", "a", "c"),
        lambda mask: mask.to_series().iloc[::-1],
        lambda mask: mask.values,
    ],
)
def test_a_mask_goes_by_dimension_and_label(arrange):
    assert_read_as(labelled(CUBE), np.where(SEEN, CUBE, np.nan), mask=arrange(labelled(SEEN)))


def test_a_mask_of_fewer_dimensions_serves_all_slices():
    mask = labelled(SEEN).isel(a=0, drop=True).T
    assert_read_as(labelled(CUBE), np.where(SEEN[0], CUBE, np.nan), mask=mask)


@pytest.mark.parametrize(
    "mask",
    [
        labelled(SEEN).rename(a="z").transpose("b", "z", "c"),
        labelled(SEEN).assign_coords(a=list("wxyz")),
    ],
)
def test_a_mask_for_other_data_is_refused(mask):
    with pytest.raises(swarmfac.InputError, match=r"mask|label|mode"):
        swarmfac.fit(labelled(CUBE), 1, mask=mask)


def test_masked_arrays_keep_their_masks_in_lists():
    spoilt = np.ma.array(np.where(SEEN, CUBE, 1e6), mask=~SEEN)
    right = np.where(SEEN, CUBE, np.nan)
    for data in (list(spoilt), tuple(map(list, spoilt)), [right[0], *spoilt[1:]]):
        assert_read_as(data, right)
    assert_read_as(swarmfac.Labelled(list(spoilt)), right)
    assert_read_as(CUBE, right, mask=np.ma.array(np.ones(CUBE.shape, bool), mask=~SEEN))


def test_a_list_of_labelled_samples_is_stacked_by_label():
    samples = list(labelled(CUBE))
    samples[0] = samples[0].isel(b=[3, 1])
    samples[1] = samples[1].T
    samples[2] = samples[2].to_pandas().iloc[::-1]
    right = CUBE.copy()
    right[0, [0, 2]] = np.nan
    assert assert_read_as(samples, right).mode_names == [None, "b", "c"]


@pytest.mark.parametrize(
    "arrange",
    [
        lambda frame: frame,
        lambda frame: frame.sort_values(["a", "c", "b"], ascending=[True, False, False]),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype({"a": "category"}),
        lambda frame: frame.set_index(["a", "b", "c"]),
        lambda frame: frame.set_index(["a", "b", "c"])["amount"],
        lambda frame: frame.rename(columns={"amount": "value"})[["value", "a", "b", "c"]],
        lambda frame: frame.assign(a=frame["a"].map(ord)),
        lambda frame: frame.reset_index(names="Unnamed: 0"),
    ],
)
def test_a_long_frame_is_a_tensor(arrange):
    frame = arrange(long_frame()[SEEN.ravel()])
    assert assert_read_as(frame, np.where(SEEN, CUBE, np.nan)).mode_names == ["a", "b", "c"]
    assert_read_as(frame, np.where(SEEN, CUBE, 0), absent="zero")


def test_from_frame_takes_named_columns_and_keeps_a_huge_tensor_sparse():
    frame = long_frame().assign(other=1.0)
    tensor = swarmfac.from_frame(frame, var="amount", modes=["c", "a", "b"])
    np.testing.assert_array_equal(tensor.values, CUBE.transpose(2, 0, 1))
    ids = np.arange(2000)
    sparse = swarmfac.from_frame(pd.DataFrame({"i": ids, "j": -ids, "k": ids, "v": 1.0})).values
    assert (sparse.shape, sparse.absent) == ((2000,) * 3, "missing")
    assert sparse.indices[0].tolist() == [0, 1999, 0]


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (pd.concat([long_frame(), long_frame().iloc[[5]]]), r"row 64 repeats the entry \(p, 255"),
        (long_frame().assign(a=lambda f: f["a"].where(f.index != 7)), "row 7 has no label"),
        (pd.DataFrame(CUBE.reshape(16, 4)).rename(str).reset_index(), "set_index"),
    ],
)
def test_a_frame_that_is_no_tensor_is_refused(frame, words):
    with pytest.raises(swarmfac.InputError, match=words):
        swarmfac.fit(frame, 1)


@pytest.mark.parametrize("kind", ["float64", "int64", "Int64", "Float32", "boolean"])
def test_a_matrix_stays_one_in_any_of_pandas_types(kind):
    values = np.outer([1, 0, 1, 1, 1], [1, 1, 0, 1])
    frame = pd.DataFrame(values, columns=list("wxyz")).astype(kind)
    if kind not in ("float64", "int64"):
        frame.iloc[0, 1] = pd.NA
    fitted = swarmfac.fit(frame, 1)
    np.testing.assert_allclose(fitted.to_tensor(), values, atol=1e-5)
    assert fitted.summary["missing_entries"] == frame.isna().sum(axis=None)


def test_a_frame_that_could_be_either_gets_a_warning():
    ratings = pd.DataFrame({"user": [1, 1, 2, 3, 4], "film": [7, 8, 9, 7, 6], "stars": 3})
    with pytest.warns(swarmfac.SwarmfacWarning, match="from_frame") as caught:
        assert swarmfac.fit(ratings, 1).shape == (5, 3)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        swarmfac.fit(pd.DataFrame(CUBE[0], columns=list("wxyz")), 1)


def test_scatter_is_cut_in_memory_and_on_top_of_a_mask():
    emission, excitation = np.array([300, 340, 520, 600]), np.array([250, 260, 300, 330])
    data = swarmfac.Labelled(CUBE, [None, emission, excitation], [None, "emission", "excitation"])
    cut = (emission[:, None] < excitation + 15) | (abs(emission[:, None] - 2 * excitation) < 10)
    right = np.where(SEEN & ~cut, CUBE, np.nan)
    assert_read_as(data, right, mask=SEEN, cut_scatter=(15, 10))
    with pytest.raises(swarmfac.InputError, match="cut_scatter") as caught:
        swarmfac.fit(CUBE, 1, cut_scatter=(15, 10))
    assert "--" not in str(caught.value)
