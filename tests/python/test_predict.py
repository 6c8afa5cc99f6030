from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import swarmfac

RNG = np.random.default_rng(0)
PLAIN = swarmfac.Model(RNG.random(2), [RNG.random((n, 2)) for n in (4, 5, 6)])
LABELS = [["n", "e, far", "s", "ø"], [250, 255, 260, 265, 270], None]
NAMED = swarmfac.Model(*PLAIN, LABELS, ["site", "nm", "day"])
FROM_ONE = swarmfac.Model(*PLAIN, [range(1, n + 1) for n in PLAIN.shape])
SHIFTED = swarmfac.Model(*PLAIN, [range(n, 0, -1) for n in PLAIN.shape])
FULL = np.einsum("r,ir,jr,kr->ijk", PLAIN.weights, *PLAIN.factors)


def values_at(*entries):
    return pytest.approx([FULL[entry] for entry in entries], rel=1e-14)


@pytest.mark.parametrize(
    ("model", "at", "by"),
    [
        (PLAIN, [[1, 2, 3], [3, 1, 1]], None),
        (PLAIN, np.array([[1, 2, 3], [3, 1, 1]], "u1", order="F"), None),
        (PLAIN, {"i": [1, 3], "j": [2, 1], "k": [3, 1]}, None),
        (NAMED, [[1, 2, 3], [3, 1, 1]], None),
        (NAMED, [("e, far", 260.0, 3), ("ø", "255", 1)], None),
        (
            NAMED,
            pd.DataFrame({"day": [3, 1], "x": 0, "nm": [260, 255], "site": LABELS[0][1::2]}),
            None,
        ),
        (FROM_ONE, [[2, 3, 4], [4, 2, 2]], "label"),
        (FROM_ONE, [[1, 2, 3], [3, 1, 1]], "index"),
        (FROM_ONE, swarmfac.SparseTensor([[1, 2, 3], [3, 1, 1]], [0, 0], PLAIN.shape), None),
    ],
)
def test_python_finds_the_entries(model, at, by):
    assert model.predict(at, by=by) == values_at((1, 2, 3), (3, 1, 1))


@pytest.mark.parametrize(
    ("model", "at", "words"),
    [
        (PLAIN, [[4, 5, 6]], "index 4 in mode 0, outside 0 to 3"),
        (PLAIN, [[0, -1, 0]], "index -1"),
        (PLAIN, [[0, 0.5, 0]], "whole numbers"),
        (PLAIN, [[0, 0]], "a row of 3"),
        (NAMED, [("w", 250, 0)], "no single row 'w'"),
        (NAMED, {"nm": [250], "place": ["n"], "day": [0]}, "site"),
        (FROM_ONE, [[1, 2, 3]], 'by="index" or by="label"'),
    ],
)
def test_python_refuses_what_is_wrong_or_in_doubt(model, at, words):
    with pytest.raises(swarmfac.InputError, match=words):
        model.predict(at)


def test_the_tensor_is_never_formed():
    huge = swarmfac.Model([2], [np.arange(10.0**5)[:, None]] * 4)
    assert huge.predict([[99999, 1, 2, 3]]).tolist() == [12 * 99999]
    assert huge.predict([]).shape == (0,)


@pytest.fixture
def predict(program, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(model, entries, flags="", out="v.npy", status=0):
        model.save("m.npz")
        if isinstance(entries, str):
            Path("at").write_text(entries, encoding="utf-8")
        else:
            with open("at", "wb") as file:
                np.save(file, entries)
        words = ["predict", "m.npz", "--at", "at", "--out", out, *flags.split()]
        return program(*words, status=status, stream="stderr")

    return run


@pytest.mark.parametrize(
    ("model", "entries", "flags", "warning"),
    [
        (PLAIN, "# a, b, c, d\n2 3 4 0.5\n4 1 6 1\n", "", ""),
        (PLAIN, "1 2 3\n3 0 5\n", "", "count from 0"),
        (PLAIN, "sptensor\n3\n4 5 6\n2\n2 3 4 1.5\n4 1 6 1\n", "", ""),
        (PLAIN, "1,2,3\r\n3,0,5\r\n", "", ""),
        (PLAIN, ",i,j,k\n0,2,3,4\n1,4,1,6\n", "", "count from 1"),
        (PLAIN, "mode_2;mode_0;mode_1\n3;1;2\n5;3;0\n", "", ""),
        (PLAIN, np.array([[1, 2, 3], [3, 0, 5]]), "", ""),
        (NAMED, 'day,value,nm,site\n3,,260.0,"e, far"\n5,1,250,ø\n', "--index-base 0", ""),
        (NAMED, "e, far\t260\t3\nø\t250\t5\n", "--index-base 0", ""),
        (NAMED, "2 3 4\n4 1 6\n", "", "read as indices"),
        (FROM_ONE, "2 3 4\n4 1 6\n", "", ""),
        (SHIFTED, "3 3 3\n1 5 1\n", "--by label", ""),
        (SHIFTED, "i,j,k\n2,3,4\n4,1,6\n", "--index-base 1", "header"),
    ],
)
def test_the_program_finds_the_entries(predict, model, entries, flags, warning):
    said = predict(model, entries, flags)
    assert np.load("v.npy") == values_at((1, 2, 3), (3, 0, 5))
    assert warning in said if warning else said == ""


def test_a_first_index_that_does_not_show_is_never_taken_silently(predict):
    assert "are read from 1" in predict(PLAIN, "1 2 3\n")
    assert np.load("v.npy") == values_at((0, 1, 2))
    assert predict(PLAIN, "1 2 3\n", "--index-base 0") == ""
    assert np.load("v.npy") == values_at((1, 2, 3))


@pytest.mark.parametrize(
    ("model", "entries", "flags", "words"),
    [
        (PLAIN, "i,j,k\n1,2,3\n", "", "give --index-base"),
        (PLAIN, "0 1 1\n4 1 1\n", "", "line 2: the index 4 is out of range"),
        (PLAIN, "0 1 1\n", "--index-base 1", "runs from 1 to 4"),
        (PLAIN, "1 1 1\n1 1\n", "", "line 2"),
        (PLAIN, "1 1 0.5\n", "", "'0.5'"),
        (PLAIN, "1 1 1 1 1\n", "", "5 columns"),
        (PLAIN, "", "", "at: "),
        (PLAIN, "i,j,k\n", "", "no entries"),
        (PLAIN, "1 1 1\n", "--by label", "no labels"),
        (PLAIN, "1 1 1\n", "--by name", "index or label"),
        (NAMED, "site,nm,day\nn,251,0\n", "", "line 2: the model has no single row '251'"),
        (NAMED, "nm,place,day\n250,n,0\n", "", "'site'"),
        (SHIFTED, "2 3 4\n", "", "--by index or --by label"),
    ],
)
def test_the_program_refuses_what_is_wrong_or_in_doubt(predict, model, entries, flags, words):
    assert words in predict(model, entries, flags, status=2)
    assert not Path("v.npy").exists()


def test_text_output_repeats_each_entry(predict):
    predict(NAMED, 'nm,site,day\n260,"e, far",3\n250,ø,0\n', out="v.csv")
    table = pd.read_csv("v.csv")
    assert table.pop("value").tolist() == values_at((1, 2, 3), (3, 0, 0))
    assert table.to_dict("list") == {"site": ["e, far", "ø"], "nm": [260, 250], "day": [3, 0]}
    predict(PLAIN, "4 1 6 9.9\n", out="v.tns")
    assert np.loadtxt("v.tns") == pytest.approx([4, 1, 6, FULL[3, 0, 5]])
