import tracemalloc

import numpy as np
import pandas as pd
import pytest
import pyttb
import scipy.sparse
import xarray

import swarmfac


def true_error(values, model, observed=...):
    fitted = np.einsum("r,ir,jr,kr->ijk", model.weights, *model.factors)
    values = np.asarray(values, float)
    return np.linalg.norm((values - fitted)[observed]) / np.linalg.norm(values[observed])


@pytest.mark.parametrize("dtype", [*"?bBhHiIqQefdg", ">f8", ">i2"])
def test_every_real_type(tensor, dtype):
    values = tensor > 0.4 if dtype == "?" else (60 * tensor).astype(dtype)
    fitted = swarmfac.fit(values, 2, rounds=1)
    assert fitted.relative_error == pytest.approx(true_error(values, fitted), rel=1e-9)


def unaligned(x):
    return np.frombuffer(b"\0" + x.tobytes(), x.dtype, offset=1).reshape(x.shape)


@pytest.mark.parametrize(
    "arrange",
    [
        np.asfortranarray,
        lambda x: x.transpose(1, 0, 2),
        lambda x: x[::-1, ::2],
        lambda x: x.T[:, 1:],
        lambda x: np.asfortranarray(x[:1]),
        lambda x: np.broadcast_to(x[:1], x.shape),
        unaligned,
        np.ndarray.tolist,
    ],
)
def test_every_layout(tensor, arrange):
    values = arrange(tensor)
    fitted = swarmfac.fit(values, 2, rounds=1)
    assert fitted.relative_error == pytest.approx(true_error(values, fitted), rel=1e-9)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", "BhHfd")
def test_contiguous_arrays_are_not_copied(order, dtype):
    values = np.ones((100, 100, 100), dtype, order)
    tracemalloc.start()
    swarmfac.fit(values, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 4


@pytest.mark.parametrize("order", "CF")
def test_gaps_mean_the_same_in_every_spelling(tensor, order):
    seen = np.random.default_rng(0).random(tensor.shape) > 0.2
    spoilt = np.where(seen, tensor, 1e6).copy(order)
    with pytest.warns(swarmfac.SwarmfacWarning, match="missing") as caught:
        fits = [
            swarmfac.fit(np.where(seen, tensor, np.nan).copy(order), 3),
            swarmfac.fit(np.ma.array(spoilt, mask=~seen), 3),
            swarmfac.fit(spoilt, 3, mask=seen),
            swarmfac.fit(spoilt, 3, mask=seen.astype(float)),
        ]
    assert caught[0].filename == __file__
    assert len({fitted.relative_error for fitted in fits}) == 1
    assert fits[0].relative_error == pytest.approx(true_error(tensor, fits[0], seen))


def test_sparse_tensors(tensor):
    dense = np.where(tensor > 0.6, tensor, 0)
    indices, values = np.argwhere(dense), dense[dense > 0]
    for sparse in [
        swarmfac.SparseTensor(indices, values, dense.shape),
        swarmfac.SparseTensor(np.tile(indices, (2, 1)), np.tile(values / 2, 2), dense.shape),
        pyttb.sptensor(indices, values[:, None], dense.shape),
        scipy.sparse.coo_array(dense),
    ]:
        fitted = swarmfac.fit(sparse, 2)
        assert fitted.relative_error == pytest.approx(true_error(dense, fitted))
    assert swarmfac.fit(scipy.sparse.csr_matrix(dense[0]), 1).shape == dense[0].shape


def test_other_packages_bring_their_labels(tensor, result):
    assert swarmfac.fit(pyttb.tensor(tensor.copy()), 3).relative_error == pytest.approx(
        result.relative_error
    )
    array = xarray.DataArray(tensor, dims=["a", "b", "c"], coords={"c": list("stuvwxyz")})
    fitted = swarmfac.fit(array, 1)
    assert (fitted.mode_names, fitted.labels) == (["a", "b", "c"], [None, None, list("stuvwxyz")])
    frame = pd.DataFrame([[1, 2], [2, 4]], index=["x", "y"], columns=["p", "q"])
    assert swarmfac.fit(frame, 1).labels == [["x", "y"], ["p", "q"]]


ONES = np.ones((2, 3, 4))


@pytest.mark.parametrize(
    ("values", "keywords", "error", "words"),
    [
        (ONES * 1j, {}, TypeError, "real numbers"),
        ("data.npy", {}, TypeError, "real numbers; for a file, pass read_tensor"),
        ([[1, 2], [3]], {}, TypeError, "unequal parts"),
        (np.ones(5), {}, swarmfac.InputError, "1 mode"),
        (3.0, {}, swarmfac.InputError, "0 modes"),
        (np.ones((2, 0, 3)), {}, swarmfac.InputError, "mode 1"),
        (ONES * np.inf, {}, swarmfac.InputError, "infinite"),
        (np.ma.masked_all((2, 2)), {}, swarmfac.InputError, "every entry"),
        (ONES, {"mask": np.ones((2, 3))}, swarmfac.InputError, "mask has shape"),
        (ONES, {"mask": ONES / 2}, swarmfac.InputError, "mask must hold"),
        (swarmfac.Labelled(ONES, [["a"], None, None]), {}, swarmfac.InputError, "mode 0"),
        (swarmfac.SparseTensor([[0, 5]], [1], (2, 2)), {}, swarmfac.InputError, "index 5"),
    ],
)
def test_bad_tensors_are_named(values, keywords, error, words):
    with pytest.raises(error, match=words):
        swarmfac.fit(values, 1, **keywords)


def test_read_tensor_keeps_layout_labels_and_coordinates(tensor, tmp_path):
    np.save(tmp_path / "x.npy", np.asfortranarray(tensor, "f"))
    np.testing.assert_array_equal(
        swarmfac.read_tensor(tmp_path / "x.npy").values, tensor.astype("f")
    )
    (tmp_path / "x.csv").write_text("who,day,n\nann,mon,1\nbo,mon,2\nann,tue,3\n")
    table = swarmfac.read_tensor(tmp_path / "x.csv", absent="zero")
    assert (table.mode_names, table.labels) == (["who", "day"], [["ann", "bo"], ["mon", "tue"]])
    (tmp_path / "x.tns").write_text("1 1 2 5.0\n2 3 1 7.0\n")
    sparse = swarmfac.read_tensor(tmp_path / "x.tns").values
    assert (sparse.shape, sparse.indices.tolist()) == ((2, 3, 2), [[0, 0, 1], [1, 2, 0]])
