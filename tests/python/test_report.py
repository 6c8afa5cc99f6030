import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import swarmfac

AWKWARD = ["<b>&", "</svg><script>", "$x^$", '"quoted"', "日本語", "a\\b", "&amp;", "_low"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], set()
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.add((self.tags[-1] if self.tags else "", data))


def run_report(*words):
    command = [Path(sys.executable).with_name("swarmfac-report"), *words]
    return subprocess.run(command, capture_output=True, text=True)


def test_labels_stay_text_in_a_self_contained_page(tensor, tmp_path):
    data = swarmfac.Labelled(tensor, [None, None, AWKWARD], ["<i>", None, "$5 & $6"])
    swarmfac.report(swarmfac.scan(data, "2-4"), tmp_path / "r.html", tensor=data, title="<u>")
    page = Page(tmp_path / "r.html")
    assert not {"b", "i", "u", "script", "link", "img"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for label in AWKWARD:
        assert {("text", label), ("td", label)} <= page.texts
    assert {("h1", "<u>"), ("text", "<i>"), ("text", "$5 & $6")} <= page.texts
    headings = {text for tag, text in page.texts if tag == "h2" and text.strip()}
    assert headings == {"Rank scan", "Components", "Outliers", "Search"}


def test_the_command_takes_another_programs_model(planted, tmp_path):
    np.savez(tmp_path / "m.npz", **{f"factor_{n}": f - 0.2 for n, f in enumerate(planted)})
    assert run_report(tmp_path / "m.npz").returncode == 0
    assert Page(tmp_path / "m.html").tags.count("svg") == 1


def test_the_command_refuses_bad_input_and_keeps_its_inputs(result, tmp_path):
    path = tmp_path / "m.npz"
    assert run_report(path).returncode == 2
    result.save(path)
    assert "overwrite an input" in run_report(path, "--out", path).stderr
    assert swarmfac.load(path).rank == 3
    result.save(other := tmp_path / "other.npz")
    assert "must end in .html" in run_report(path, "--out", other).stderr
    assert swarmfac.load(other).rank == 3
    assert "--index-base needs --data" in run_report(path, "--index-base", "0").stderr


def test_the_command_reads_a_table_as_the_program_does(tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("a,b,note,value\nx,p,one,1\nx,q,two,2\ny,p,three,3\n")
    data = swarmfac.read_tensor(table, modes=["a", "b"], absent="zero")
    swarmfac.fit(data, 1).save(tmp_path / "m.npz")
    done = run_report(tmp_path / "m.npz", "--data", table, "--modes", "a,b", "--absent", "zero")
    assert (done.returncode, done.stderr) == (0, "")
    assert ("h2", "Outliers") in Page(tmp_path / "m.html").texts


def test_the_command_matches_a_mask_by_label(tmp_path):
    (tmp_path / "t.csv").write_text("a,b,value\nx,p,1\nx,q,2\ny,p,3\ny,q,99\n")
    (tmp_path / "k.csv").write_text("a,b,value\ny,q,0\ny,p,1\nx,q,1\nx,p,1\n")
    swarmfac.Model(None, [[[1], [3]], [[1], [3]]]).save(tmp_path / "m.npz")
    run_report(tmp_path / "m.npz", "--data", tmp_path / "t.csv", "--mask", tmp_path / "k.csv")
    assert ("td", f"{14**-0.5:.6g}") in Page(tmp_path / "m.html").texts


def test_fluorescence_is_drawn_as_contours(result):
    labels = [None, np.arange(300, 400, 10), np.arange(240, 280, 5)]
    model = swarmfac.Model(*result, labels, ["sample", "Excitation (nm)", "emission"])
    (axes,) = swarmfac.plot.maps(model, [1], figure=Figure()).axes
    assert (axes.get_xlim(), axes.get_ylim()) == ((300, 390), (240, 275))
    peak = [labels[mode][result.factors[mode][:, 1].argmax()] for mode in (1, 2)]
    assert axes.collections[0].get_paths()[-1].get_extents().padded(1e-9).contains(*peak)


def test_a_scene_is_drawn_as_images(result, tmp_path):
    named = swarmfac.Model(*result, None, ["line", "sample", "band"])
    for model, modes, pair in [(named, None, (0, 1)), (result, (2, 0), (2, 0))]:
        (axes,) = swarmfac.plot.maps(model, [2], image_modes=modes, figure=Figure()).axes
        scene = np.outer(*(result.factors[mode][:, 2] for mode in pair))
        np.testing.assert_allclose(axes.images[0].get_array(), scene / scene.max())
        swarmfac.report(model, tmp_path / "r.html", image_modes=modes)
        assert Page(tmp_path / "r.html").tags.count("image") == 3
    with pytest.raises(swarmfac.InputError, match="image_modes"):
        swarmfac.plot.maps(result)


def test_a_slice_that_is_high_on_both_axes_is_named(result, tensor):
    diagnostics = swarmfac.diagnose(result, tensor)
    slices = diagnostics.modes[2]
    slices.leverage[:] = [0.9, 0.8, 0.7, 0.1, 0.1, 0.1, 0.1, 0.1]
    slices.residual[:] = [1, 2, 7, 8, 9, 1, 1, 1]
    axes = swarmfac.plot.outliers(diagnostics, figure=Figure()).axes[2]
    assert {"0", "2", "4"} <= {text.get_text() for text in axes.texts}


def test_plots_draw_the_numbers(result):
    doses = np.geomspace(100, 0.01, 10)
    model = swarmfac.Model(*result, [None, doses, None])
    bars, line, _ = swarmfac.plot.components(model, [2], figure=Figure()).axes
    assert [bar.get_height() for bar in bars.patches] == result.factors[0][:, 2].tolist()
    np.testing.assert_array_equal(line.lines[0].get_data(), [doses, result.factors[1][:, 2]])
    assert line.get_xscale() == "log"
    _, diversity, _ = swarmfac.plot.convergence(result).axes
    np.testing.assert_array_equal(diversity.lines[0].get_ydata(), result.history["diversity"])
    with pytest.raises(swarmfac.InputError, match="no history"):
        swarmfac.plot.convergence(model)


@pytest.mark.filterwarnings("ignore::swarmfac.SwarmfacWarning")
@pytest.mark.parametrize("values", [np.zeros((3, 3, 3)), np.ones((1, 4))])
def test_trivial_fits_have_reports(values, tmp_path):
    swarmfac.report(swarmfac.scan(values, [1, 2]), tmp_path / "r.html", tensor=values)
    assert ("h2", "Outliers") in Page(tmp_path / "r.html").texts


def test_importing_the_package_leaves_matplotlib_alone():
    check = "import sys, swarmfac; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
