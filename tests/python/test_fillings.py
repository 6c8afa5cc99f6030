"""Real data with gaps, on which a search can miss the best fit. The errors are the lowest of
many fits with no compression."""

import numpy as np
import pytest
import scipy.io

import swarmfac


def with_gaps(path, share, seed, name="tensor"):
    tensor = scipy.io.loadmat(path)[name].astype(float, order="C")
    return np.where(np.random.default_rng(seed).random(tensor.shape) < share, np.nan, tensor)


def test_a_minimum_that_profits_from_single_gaps_is_found(sample):
    result = swarmfac.fit(with_gaps(sample("hangzhou.mat"), 0.4, 0), 10)
    assert result.relative_error == pytest.approx(0.1238596, rel=1e-5)


def test_close_minima_of_a_filling_are_ordered_on_the_observed_entries(sample):
    tensor = with_gaps(sample("birmingham.mat"), 0.2, 4)
    assert swarmfac.fit(tensor, 5).relative_error == pytest.approx(0.1044460, rel=1e-5)


def test_a_worse_fit_among_rivals_is_not_called_confident(sample):
    tensor = with_gaps(sample("birmingham.mat"), 0.2, 3)
    for seed in range(4):
        result = swarmfac.fit(tensor, 5, seed=seed)
        assert not result.confident or result.relative_error == pytest.approx(0.1059012, rel=1e-5)


@pytest.mark.parametrize("seed", [3, 9, 10])
def test_a_component_that_most_starts_split_in_two_is_merged(sample, seed):
    result = swarmfac.fit(with_gaps(sample("claus.mat"), 0.5, 3, "X"), 7, seed=seed)
    assert result.relative_error == pytest.approx(0.0134072, rel=1e-4)
