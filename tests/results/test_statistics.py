import numpy as np
import pytest

from simsalmon.results.statistics import influence, mean_and_se


def test_equal_weights_give_the_textbook_error():
    values = np.random.default_rng(1).normal(size=(3, 40))
    mean, se = mean_and_se(values, np.ones_like(values))
    np.testing.assert_allclose(mean, values.mean(axis=1))
    np.testing.assert_allclose(se, values.std(axis=1, ddof=1) / np.sqrt(40))


def test_the_error_of_a_ratio_is_the_spread_of_repeated_ratios():
    rng = np.random.default_rng(2)
    run = rng.lognormal(0, 0.7, (4000, 200))
    rate = rng.uniform(0, 1, run.shape) * run / (1 + run)
    mean, se = mean_and_se(rate, run)
    np.testing.assert_allclose(mean, (rate * run).sum(axis=1) / run.sum(axis=1))
    assert np.sqrt(np.mean(se**2)) == pytest.approx(mean.std(), rel=0.05)


def test_trials_without_a_score_are_left_out():
    values = [[1, np.nan, 3], [np.nan, 5, np.nan], [np.nan] * 3]
    mean, se = mean_and_se(values, [[1, 0, 1], [0, 1, 0], [0, 0, 0]])
    np.testing.assert_array_equal(mean, [2, 5, np.nan])
    assert np.isnan(se).tolist() == [False, True, True]


def test_influence_gives_the_error_of_a_paired_difference():
    a, b = np.random.default_rng(3).normal(size=(2, 30))
    difference = influence(a, np.ones(30)) - influence(b, np.ones(30))
    assert difference.std(ddof=1) == pytest.approx((a - b).std(ddof=1))
