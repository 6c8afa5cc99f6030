import json
import math
import subprocess
import sys
import time

import numpy as np
import pytest

import calibration
import headline
import restarts
from examples import clustering, figures, methods, plan, runs
from harness import cases, count_peers, peers, programs, tensors

needs_programs = pytest.mark.skipif(
    not programs.path_of("swarmfac-bench-trace").exists(), reason="the benchmarks are not built"
)


def script(name, out, *arguments):
    command = [sys.executable, programs.ROOT / "bench" / name, "--out", out, *arguments]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)


@pytest.fixture
def own_tensor(tmp_path):
    np.save(tmp_path / "mine.npy", np.random.default_rng(0).random((6, 7, 8)))
    return ["--tensor", tmp_path / "mine.npy", "--rank", 3]


@needs_programs
def test_every_method_descends_from_the_common_start():
    every = {repr(m.settings): m for e in plan.EXPERIMENTS.values() for m in e.methods}
    with cases.cube(5, 2).file() as tensor:
        start = runs.write_start(tensor, 2, 0)
        with np.load(start) as saved:
            factors = [saved["factor_0"] * saved["weights"], saved["factor_1"], saved["factor_2"]]
        error = tensors.true_error(np.load(tensor), factors)
        for method in every.values():
            trace = runs.trace(tensor, method, start=start, target_error=error / 4, cpu_seconds=5)
            assert trace[0, runs.ERROR] == pytest.approx(error, rel=1e-6), method.label
            assert trace[-1, runs.ERROR] <= error / 4, method.label
            assert (np.diff(trace[:, : runs.ERROR], axis=0) >= 0).all(), method.label


@needs_programs
def test_an_experiment_writes_its_traces_table_and_figure(tmp_path):
    done = script("experiments.py", tmp_path, "barrier", "--quick")
    assert done.returncode == 0, done.stderr
    traces = runs.read_traces(tmp_path / "barrier.csv")
    assert len(traces["cube9-r20"][methods.BARRIER.label]) == 2
    assert (tmp_path / "barrier.md").read_text().strip() == runs.summary_table(traces)
    assert (tmp_path / "barrier.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.skipif(not programs.path_of("swarmfac").exists(), reason="the program is not built")
def test_a_streamed_fit_meets_the_held_one_in_few_passes_and_little_memory(tmp_path):
    done = script("memory.py", tmp_path, "--side", 240, "--rank", 5, "--memory=14M", "--seeds", 1)
    assert done.returncode == 0, done.stderr
    held, streamed = json.loads((tmp_path / "memory.json").read_text())["results"]
    assert streamed["relative_error"] == pytest.approx(held["relative_error"], rel=1e-4)
    assert 0 < streamed["passes"] <= 25
    # The peak of a child is never below that of the Python which started it.
    assert streamed["peak_bytes"] < 8 * 240**3 < held["peak_bytes"]


@needs_programs
def test_scaling_runs_on_a_users_tensor(tmp_path, own_tensor):
    limits = ["--max-population", 3, "--seeds", 2, "--repeats", 1, "--target-error", 0.9]
    done = script("scaling.py", tmp_path, *own_tensor, *limits)
    assert done.returncode == 0, done.stderr
    rows = json.loads((tmp_path / "scaling-mine.json").read_text())["benchmarks"]
    assert {row["population"] for row in rows} == {1, 2, 3}
    assert {row["success_rate"] for row in rows if row["name"].startswith("target")} == {1}


@needs_programs
def test_restarts_and_the_swarm_share_their_first_round(tmp_path, own_tensor):
    done = script("restarts.py", tmp_path, *own_tensor, "--seeds", 2, "--rounds", 1)
    assert done.returncode == 0, done.stderr
    (result,) = json.loads((tmp_path / "restarts.json").read_text())["results"]
    assert len(result["swarm"]) == 2
    assert result["swarm"] == result["restarts"]


@needs_programs
def test_each_pattern_of_gaps_is_timed_and_a_band_keeps_its_compression(tmp_path):
    done = script("gaps.py", tmp_path, "--samples", 50, "--seeds", 1)
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "gaps.json").read_text())["results"]
    cores = {result["gaps"]: result["core"] for result in results}
    assert cores["none"] == cores["30% at random"] == [20, 20, 20]
    assert cores["a band"] == cores["a band and 20% at random"] == [20, 24, 80]


@needs_programs
def test_no_fit_that_misses_a_faint_component_is_confident(tmp_path):
    done = script("faint.py", tmp_path, "--side", 80, "--seeds", 2)
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "faint.json").read_text())["results"]
    assert [(result["runs"], result["wrong"]) for result in results] == [(2, 0)] * 3
    assert results[0]["missed"] == 0


@needs_programs
def test_fillings_are_compared_with_fits_of_the_tensor_itself(tmp_path):
    programs.generate(tmp_path / "mine.npy", (40, 30, 30), 2, noise=0.05)
    mine = ["--tensor", tmp_path / "mine.npy", "--rank", 2]
    done = script("fillings.py", tmp_path, *mine, "--ranks", 2, "--seeds", 1)
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "fillings.json").read_text())["results"]
    assert "a band and 20% at random" in {result["gaps"] for result in results}
    assert not any(result[side]["missed"] for result in results for side in ("auto", "off"))


@needs_programs
def test_fillings_of_lists_are_compared_too(tmp_path):
    programs.generate(tmp_path / "mine.npy", (70, 60, 60), 2, noise=0.05)
    mine = ["--tensor", tmp_path / "mine.npy", "--rank", 2]
    done = script("fillings.py", tmp_path, *mine, "--ranks", 2, "--seeds", 1, "--listed", 25000)
    assert done.returncode == 0, done.stderr
    (result,) = json.loads((tmp_path / "fillings.json").read_text())["results"]
    assert (result["auto"]["missed"], result["off"]["missed"]) == (0, 0)


@needs_programs
def test_crops_differ_and_their_fits_match_the_reference(tmp_path):
    programs.generate(tmp_path / "mine.npy", (20, 16, 18), 14, noise=0.05)
    mine = ["--tensor", tmp_path / "mine.npy", "--rank", 2]
    done = script("crops.py", tmp_path, *mine, "--crops", 4, "--seeds", 2, "--most-rank", 3)
    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "crops.json").read_text())["results"]
    assert len({tuple(result["shape"]) for result in results}) == 4
    for result in results:
        errors = [run["relative_error"] for run in result["runs"]]
        assert errors == pytest.approx([result["reference"]] * 2, rel=1e-2)
    assert "| 0.01% | 8 |" in done.stdout


@needs_programs
def test_the_critical_path_is_shorter_than_the_work(tmp_path, own_tensor):
    done = script("critical_path.py", tmp_path, *own_tensor)
    assert done.returncode == 0, done.stderr
    (result,) = json.loads((tmp_path / "critical_path.json").read_text())["results"]
    assert 0 < result["span"] < result["work"]


def test_calibration_counts_claims_against_the_lowest_error():
    runs = [(0.5, True), (0.50001, False), (0.6, True), (0.6, False), (0.5, True)]
    records = [{"relative_error": error, "confident": claim} for error, claim in runs]
    assert calibration.tally(records, math.inf, 1e-4) == (3, 3, 2)
    assert calibration.tally(records, 0.4, 1e-4) == (0, 3, 0)


def test_the_error_on_a_sparse_tensor_counts_its_zeros():
    sparse = tensors.Sparse(np.array([[0, 0], [1, 1]]), np.array([3.0, 4.0]))
    assert tensors.true_error(sparse, [np.ones((2, 1))] * 2) == pytest.approx(math.sqrt(15) / 5)


def test_the_divergence_of_a_sparse_tensor_counts_its_zeros():
    sparse = tensors.Sparse(np.array([[0, 0], [1, 1]]), np.array([1.0, 2.0]))
    expected = (1 + 2 * math.log(2)) / 3
    assert tensors.divergence(sparse, [np.ones((2, 1))] * 2) == pytest.approx(expected)


@pytest.mark.parametrize(("target", "seconds"), [(0.2, 5), (0.001, math.inf)])
def test_a_count_peer_is_charged_for_the_fewest_iterations(monkeypatch, target, seconds):
    def run(self, seed, iterations, limit):  # a second for each iteration
        return count_peers.Run(iterations, iterations, 1 / iterations)

    monkeypatch.setattr(count_peers.CountPeer, "run", run)
    assert count_peers.CountPeer(None, None, 1).race(target, 0, 20) == (seconds, 1 / 21)


def test_an_unknown_case_is_refused_with_the_choices(tmp_path):
    done = script("threads.py", tmp_path, "nothing")
    assert done.returncode == 2
    assert "'nothing'" in done.stderr
    assert "collinear-1" in done.stderr


def test_runs_are_compared_at_a_common_work():
    def run(*rounds):
        history = [{"sweeps": sweeps, "error": error} for sweeps, error in rounds]
        return {"history": history, "relative_error": rounds[-1][1]}

    long, short, exact = run((10, 0.5), (30, 0.4), (60, 0.1)), run((40, 0.3)), run((5, 1e-12))
    assert restarts.common_sweeps([long, short, exact]) == 40
    assert restarts.error_within(long["history"], 40) == 0.4
    verdicts = [restarts.verdict(*pair) for pair in [(0.3, 0.4), (0.4, 0.3), (1e-11, 1e-12)]]
    assert verdicts == ["better", "worse", "level"]


def test_a_median_curve_holds_each_error_until_the_next():
    traces = [np.array([[0, 0, 9], [1, 1, first], [4, 4, first / 10]]) for first in (1.0, 2.0, 7.0)]
    x, error = figures.median_curve(traces, runs.ITERATION)
    assert (x[0], x[-1]) == (1, 4)
    assert set(error[:-1]) == {2}
    assert error[-1] == 0.2


def test_neighbour_accuracy_by_hand():
    points = np.array([[0.0], [1.0], [5.0], [7.0]])
    assert clustering.neighbour_accuracy(points, np.array([1, 1, 1, 2])) == 0.5


@pytest.mark.parametrize(
    ("errors_by_start", "seconds"),
    [
        ([[0.5, 0.25, 0.05, 0.01]], 3),  # only the iterations up to the target
        ([[0.5, 0.4], [0.5, 0.05]], 4),  # an attempt that gave up counts too
        ([[0.5] * 1000], math.inf),
    ],
)
def test_a_peer_is_charged_up_to_the_target(monkeypatch, errors_by_start, seconds):
    clock, starts = [0.0], []
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    def solver(tensor, rank, seed, iterations):  # a second for each iteration
        if seed != 0 and seed not in starts:
            starts.append(seed)
        errors = errors_by_start[starts.index(seed) if seed else 0][:iterations]
        clock[0] += len(errors)
        return [np.array([[1 - errors[-1]]]), np.ones((1, 1))], [7 * e for e in errors]

    assert peers.Peer(solver, np.ones((1, 1)), 1).seconds_to(0.1, 0, 100) == seconds


def test_the_headline_table_reads_back_and_names_a_bad_line(tmp_path):
    rows = [headline.Row("a", 0.5, 10, True), headline.Row("b", math.inf, 2, False)]
    headline.write_rows(tmp_path / "race.csv", rows)
    assert headline.read_rows(tmp_path / "race.csv") == rows
    assert [row.lead_text()[:3] for row in rows] == [">20", "non"]
    with (tmp_path / "race.csv").open("a") as file:
        file.write("c,-1,2,false\n")
    with pytest.raises(programs.BenchError, match="line 4"):
        headline.read_rows(tmp_path / "race.csv")


@pytest.mark.skipif(not programs.path_of("swarmfac-mpi").exists(), reason="MPI is not built")
def test_a_rank_of_a_split_fit_holds_little_more_than_its_part(tmp_path, monkeypatch):
    for name, value in [("btl", "self,vader"), ("mpi_yield_when_idle", "1"), ("plm", "isolated")]:
        monkeypatch.setenv(f"OMPI_MCA_{name}", value)
    peaks = []
    for side in (20, 200):
        sizes = ["--side", side, "--rank", 2, "--seeds", 1]
        done = script("mpi_scaling.py", tmp_path, *sizes, "--grids", 1, "4/4")
        assert done.returncode == 0, done.stderr
        _, split = json.loads((tmp_path / "mpi_scaling.json").read_text())["results"]
        assert split["error_difference"] < 1e-6
        peaks.append(split["peak_share"] * split["tensor_bytes"])
    assert 0.2 < (peaks[1] - peaks[0]) / split["tensor_bytes"] < 0.4
