import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from simsalmon.decision.choice import against
from simsalmon.decision.differences import UNCLEAR, paired
from simsalmon.decision.objective import Goal, Limit
from simsalmon.decision.optimization.evaluation import pooled
from simsalmon.errors import InputError
from simsalmon.metrics import Weighted
from simsalmon.results.estimators import Mean
from simsalmon.results.statistics import mean_and_se


def plain(values):
    values = np.array(values, float)
    return Weighted(values, 1.0 - np.isnan(values))


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_interval_is_that_of_a_paired_t_test(level):
    random = np.random.default_rng(0)
    ocean = random.normal(100, 50, 12)
    one, other = ocean + random.normal(5, 1, 12), ocean
    found = paired(plain(one), plain(other), level)
    expected = stats.ttest_rel(one, other).confidence_interval(level)
    assert (found.low, found.high) == pytest.approx(expected)
    assert (found.verdict, paired(plain(other), plain(one)).verdict) == ("higher", "lower")


def test_intervals_of_weighted_means_cover_the_truth():
    # With weights w ~ Gamma(4), the weighted mean of w is E[w^2] / E[w] = 5.
    random, covered = np.random.default_rng(1), []
    for _ in range(1000):
        weights, ocean = random.gamma(4, size=400), random.normal(0, 10, 400)
        found = paired(Weighted(ocean + weights, weights), Weighted(ocean, weights))
        covered.append(found.low < 5 < found.high)
    assert np.mean(covered) == pytest.approx(0.95, abs=0.025)


def test_the_trials_needed_are_those_of_a_power_calculation():
    # A difference of 0.1 sd has 80% power at (1.96 + 0.84)^2 / 0.01 = 785 trials.
    noise = np.tile([1.0, -1.0], 10)
    found = paired(plain(0.1 + noise / noise.std(ddof=1)), plain(np.zeros(20)))
    assert (found.verdict, found.trials_needed) == (UNCLEAR, 790)


@pytest.mark.parametrize(
    ("one", "other", "verdict"),
    [
        ([1, 2, 3], [1, 2, 3], "the same"),
        ([0, 0], [0, 0], "the same"),
        ([2, 2], [1, 1], "higher"),
        ([2], [1], UNCLEAR),
        ([1, 2], [2, 1], UNCLEAR),
        ([math.nan] * 2, [1, 2], "no score"),
    ],
)
def test_edge_cases_have_a_verdict_and_promise_no_number_of_trials(one, other, verdict):
    found = paired(plain(one), plain(other))
    assert (found.verdict, found.trials_needed) == (verdict, None)


def test_pooling_cases_counts_the_ocean_that_they_share():
    values = np.random.default_rng(2).normal(size=(1, 1, 50)) * np.array([[[1.0]], [[3.0]]])
    mixed = pooled(plain(values), np.full((2, 1), 0.5))
    expected = values.mean(axis=(0, 1))
    assert mean_and_se(*mixed) == pytest.approx((expected.mean(), stats.sem(expected)))


@pytest.mark.parametrize(
    ("bound", "expected"),
    [(20, (True, False)), (10.2, (True, True)), (9.8, (False, True)), (5, (False, False))],
)
def test_a_limit_inside_the_interval_is_narrow(bound, expected):
    scores = plain([9, 11] * 5)
    score = Mean().estimate(scores), Mean().interval(scores, 0.95)
    assert against(Limit("x", True, bound), *score, 10, 0.95)[:2] == expected


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("conservation_failure<=0.25", ("conservation_failure", True, 0.25)),
        (" conservation_failure <= 7 % ", ("conservation_failure", True, 0.07)),
        ("catch>=3e4", ("catch", False, 30000)),
        ("catch.net a<b ≥ .5", ("catch.net a<b", False, 0.5)),
        ("trend>-1", ("trend", False, -1)),
    ],
)
def test_limits_are_read_as_meant(text, limit):
    assert Limit.read(text) == Limit(*limit)


@pytest.mark.parametrize(
    "text",
    ["catch", "catch=3", "catch=>3", "catch=<3", "<=3", "catch<=", "catch>=30,000", "catch<=nan"],
)
def test_a_limit_that_cannot_be_read_shows_an_example(text):
    with pytest.raises(InputError, match="catch>=30000"):
        Limit.read(text)


def test_a_percentage_without_its_sign_is_refused():
    with pytest.raises(InputError, match=r"write 0\.25 or 25%"):
        known = dict.fromkeys(["catch", "failure"], SimpleNamespace(is_fraction=True))
        Goal.read("catch", None, "failure<=25").check(known)
