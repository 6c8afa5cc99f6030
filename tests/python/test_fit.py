import os
import pickle
import runpy
import signal
import threading
import typing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tensorly

import swarmfac

# A target that cannot be met, and no limit that a test would reach.
ENDLESS = {"target_error": 0, "time_limit": 600}


def assert_same(one, other):
    for a, b in zip([one.weights, *one.factors], [other.weights, *other.factors], strict=True):
        np.testing.assert_array_equal(a, b)


def test_tensorly_gives_our_error(tensor, result):
    error = np.linalg.norm(tensor - tensorly.cp_to_tensor(result)) / np.linalg.norm(tensor)
    assert error == pytest.approx(result.relative_error, rel=1e-12)
    assert tensorly.cp_tensor.CPTensor(result).rank == 3


def test_pyttb_gives_our_tensor(result):
    np.testing.assert_allclose(result.to_ktensor().full().data, result.to_tensor(), rtol=1e-12)


def test_planted_factors_are_found(planted, result):
    assert swarmfac.compare((None, planted), result).factor_match_score > 0.99


def test_pickles_and_files_keep_everything(tensor, tmp_path):
    labelled = swarmfac.Labelled(tensor, [None, range(10), list("äöüßéèñç")], [*"ijk"])
    fitted = swarmfac.fit(labelled, 2, seed=2**63, trace_particle=0)
    fitted.save(tmp_path / "m.npz")
    for copy in (pickle.loads(pickle.dumps(fitted)), swarmfac.load(tmp_path / "m.npz")):
        assert_same(copy, fitted)
        for name in ("summary", "options", "labels", "mode_names"):
            assert getattr(copy, name) == getattr(fitted, name)
        np.testing.assert_equal(
            [copy.history, copy.trajectory], [fitted.history, fitted.trajectory]
        )
    assert fitted.options["seed"] == 2**63
    np.testing.assert_array_equal(np.load(tmp_path / "m.npz")["factor_1"], fitted.factors[1])


def test_the_program_gives_the_same_bits_and_reads_our_file(program, tensor, result, tmp_path):
    np.save(tmp_path / "x.npy", tensor)
    program("fit", tmp_path / "x.npy", "--rank", 3, "--out", tmp_path / "theirs.npz")
    theirs = swarmfac.load(tmp_path / "theirs.npz")
    assert_same(theirs, result)
    assert theirs.options == result.options
    result.save(tmp_path / "ours.npz")
    program("reconstruct", tmp_path / "ours.npz", "--out", tmp_path / "back.npy")
    np.testing.assert_array_equal(np.load(tmp_path / "back.npy"), result.to_tensor())


def test_a_results_options_repeat_the_fit(tensor):
    first = swarmfac.fit(tensor, 2, seed=5, upper=[np.inf, 2, np.inf], ridge=1e-3, polish=False)
    assert_same(swarmfac.fit(tensor, **first.options), first)


def test_the_typed_options_follow_the_table(root):
    field = runpy.run_path(str(root / "python/tools/generate_option_types.py"))["field"]
    source = (root / "python/swarmfac/_option_types.py").read_text()
    table = [info for info in swarmfac.option_table() if info.name != "rank"]
    advice = "run python/tools/generate_option_types.py"
    assert list(typing.get_type_hints(swarmfac.Options)) == [info.name for info in table], advice
    assert all(field(info) in source for info in table), advice
    assert all(f"{info.name}: {info.help}" in swarmfac.fit.__doc__ for info in table)


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"populaton": 4}, TypeError, "did you mean 'population'"),
        ({"population": 2.5}, TypeError, "population is 2.5"),
        ({"polish": "no"}, TypeError, "True or False"),
        ({"population": 0}, swarmfac.InputError, "population is 0"),
        ({"inertia": np.nan}, swarmfac.InputError, "inertia"),
        ({"flow": "up"}, swarmfac.InputError, "projected"),
        ({"init": 3}, TypeError, "a model must be"),
        ({"init": (None, [np.ones((2, 2))] * 3)}, swarmfac.InputError, "2 x 2 x 2"),
    ],
)
def test_bad_options_are_named(tensor, keywords, error, words):
    with pytest.raises(error, match=words):
        swarmfac.fit(tensor, 2, **keywords)


def test_starts_and_fixed_modes(tensor, planted):
    for start in [(None, planted), swarmfac.Model(None, planted).to_ktensor()]:
        fitted = swarmfac.fit(tensor, init=start, fixed_modes=[1, 2])
        assert swarmfac.compare(start, fitted, skip_modes=0).factor_match_score == pytest.approx(1)
        assert fitted.relative_error < 0.02


def test_the_callback_sees_each_round_on_this_thread_and_can_stop(tensor, capsys):
    seen = []

    def callback(now):
        seen.append((now.round, now.error, threading.current_thread()))
        return np.bool_(False) if now.round == 3 else None

    fitted = swarmfac.fit(tensor, 2, callback=callback, progress=True, **ENDLESS)
    assert fitted.stop_reason == "callback"
    here = threading.current_thread()
    assert seen == [(k + 1, error, here) for k, error in enumerate(fitted.history["error"])]
    assert list(fitted.history) == sorted([*swarmfac.Round._fields, "passes"])
    assert capsys.readouterr().err.splitlines()[2].startswith("round 3 ")


def test_an_error_in_the_callback_ends_the_fit(tensor):
    with pytest.raises(ZeroDivisionError):
        swarmfac.fit(tensor, 2, callback=lambda now: 1 / 0, **ENDLESS)


def test_ctrl_c_ends_the_fit_and_keeps_its_best(tensor):
    """The timer is Python code, which could not run unless the fit had released the GIL."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT])
    with pytest.raises(KeyboardInterrupt) as caught:
        timer.start()
        swarmfac.fit(tensor, 2, **ENDLESS)
    signal.signal(signal.SIGINT, before)
    assert caught.value.partial_result.stop_reason == "interrupted"


def test_fits_on_several_threads_at_once(tensor, result):
    with ThreadPoolExecutor(3) as pool:
        for fitted in pool.map(lambda _: swarmfac.fit(tensor, 3), range(3)):
            assert_same(fitted, result)


def test_each_component_names_its_start(tensor, planted, result):
    start = swarmfac.Model([1, 1, 1], [factor[:, [2, 0, 1]] for factor in planted])
    fitted = swarmfac.fit(tensor, init=start, fixed_modes=[1, 2])
    pairs = swarmfac.compare(fitted, start, skip_modes=0).pairs
    assert fitted.init_components == [pair.b for pair in pairs]
    assert result.init_components == []


def test_fixed_modes_with_other_samples_point_to_project(program, tensor, result, tmp_path):
    with pytest.raises(swarmfac.InputError, match="use project with mode=0"):
        swarmfac.fit(tensor[:5], init=result, fixed_modes=[1, 2])
    np.save(data := tmp_path / "x.npy", tensor[:, :5])
    result.save(model := tmp_path / "m.npz")
    said = program("fit", data, "--init", model, "--fixed-modes", "0,2", status=2)
    assert "use project with --mode 1" in said


def test_a_fit_says_whether_it_is_confirmed(program, tensor, result, tmp_path):
    assert result.confident
    assert 2 <= result.independent_finds <= result.independent_searches
    assert result.evidence.startswith(f"Confirmed: {result.independent_finds} of ")
    lone = swarmfac.fit(tensor, 3, population=1, rounds=1)
    assert (lone.confident, lone.independent_finds) == (False, 1)
    assert "found only once" in lone.evidence
    assert "raise rounds, and then patience or population" in lone.evidence
    lone.save(tmp_path / "m.npz")
    assert "raise --rounds" in program("info", tmp_path / "m.npz")
    swarmfac.report(lone, tmp_path / "r.html")
    assert f'"warning">{lone.evidence}' in (tmp_path / "r.html").read_text()
