"""The readers and writers, from Python."""

import numpy as np
import pytest

import swarmfac
from swarmfac import example
from swarmfac._spelling import with_keywords

pytestmark = pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("eem") / "samples"
    example.write_samples(path)
    return path


def test_a_folder_or_a_list_is_stacked(folder):
    files = [folder / f"sample{number}.dat" for number in range(1, 25)]
    right = np.stack([np.loadtxt(file, skiprows=3)[:, :0:-1] for file in files])
    for source in (folder, files, folder.glob("*.dat")):
        data = swarmfac.read_tensor(source)
        np.testing.assert_array_equal(data.values, right)
        assert data.mode_names == ["sample", "emission", "excitation"]
    with pytest.raises(TypeError, match="read_tensor"):
        swarmfac.fit(files, 1)


def test_scatter_is_cut_and_the_model_goes_to_openfluor(folder, tmp_path):
    data = swarmfac.read_tensor(folder, cut_scatter=(15, 15))
    emission, excitation = np.meshgrid(
        *(np.array(x, float) for x in data.labels[1:]), indexing="ij"
    )
    gaps = np.isnan(data.values)
    assert gaps[:, (emission < excitation + 15) | (abs(emission - 2 * excitation) < 15)].all()
    assert not gaps[:, (emission > excitation + 15) & (abs(emission - 2 * excitation) > 15)].any()

    model = swarmfac.Model(*example.true_model(), data.labels, data.mode_names)
    model.save(tmp_path / "m.openfluor")
    model.save(tmp_path / "m.txt", format="openfluor")
    for name in ("m.openfluor", "m.txt"):
        lines = (tmp_path / name).read_text().splitlines()
        rows = np.loadtxt([line[3:] for line in lines if line.startswith("Em\t")])
        np.testing.assert_array_equal(rows[:, 0], emission[:, 0])
        peaks = rows[rows[:, 1:].argmax(axis=0), 0]
        np.testing.assert_allclose(peaks, [480, 415, 345], atol=2)


def test_absent_entries_of_a_sparse_file(tmp_path):
    (path := tmp_path / "x.tns").write_text("1 1 2 5.0\n2 3 1 7.0\n")
    assert swarmfac.read_tensor(path).values.absent == "zero"
    assert swarmfac.read_tensor(path, absent="missing").values.absent == "missing"


def test_messages_name_keywords(tmp_path):
    np.savez(path := tmp_path / "--var.npz", a=np.ones((2, 2)), b=np.ones((2, 2)))
    with pytest.raises(swarmfac.InputError, match=r"/--var\.npz: .* with var:"):
        swarmfac.read_tensor(path)
    (path := tmp_path / "x.csv").write_text("who,day,n\nann,mon,1\nbo,mon,2\nann,tue,3\n")
    with pytest.warns(swarmfac.SwarmfacWarning, match='absent="zero"'):
        swarmfac.read_tensor(path)


@pytest.mark.parametrize(
    ("message", "respelt"),
    [
        ("give --index-base 0 or --decimal comma.", 'give index_base=0 or decimal="comma".'),
        ("(see --modes and --absent)", "(see modes and absent)"),
        ("--reshape 20 x 3 has", "reshape 20 x 3 has"),
        (
            "--var chooses; the table's cell '--var' isn't",
            "var chooses; the table's cell '--var' isn't",
        ),
        ("--mask-var.npz: a--b", "--mask-var.npz: a--b"),
    ],
)
def test_only_flags_are_respelt(message, respelt):
    assert with_keywords(message) == respelt
