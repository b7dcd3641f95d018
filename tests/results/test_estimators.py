"""Means, quantiles and tail means across trials, and their intervals."""

import numpy as np
import pytest
from scipy import stats

from analysis.studies import coverage
from analysis.studies.coverage import plain
from simsalmon.decision.differences import UNCLEAR, paired
from simsalmon.metrics import Weighted
from simsalmon.results.estimators import Mean, Quantile, TailMean

NORMAL = plain(np.random.default_rng(0).normal(size=20_000))


@pytest.mark.parametrize("highest", [1, None])
@pytest.mark.parametrize("events", [0, 1, 7, 50, 100])
def test_the_interval_of_a_chance_is_that_of_clopper_and_pearson(events, highest):
    found = Mean(highest=highest).interval(plain(np.arange(100) < events), 0.95)
    assert found == pytest.approx(stats.binomtest(events, 100).proportion_ci())


def test_no_closed_year_in_100_trials_allows_all_50_in_a_few_more():
    assert Mean(highest=50).interval(plain(np.zeros(100)), 0.95)[1] == pytest.approx(
        50 * (1 - 0.025**0.01)
    )


def test_a_ratio_of_totals_that_never_varies_is_certain():
    scores = Weighted(np.full(10, 0.3), np.arange(1.0, 11))
    assert Mean(highest=1).interval(scores, 0.95) == pytest.approx((0.3, 0.3))


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_a_quantile_has_the_textbook_error_and_interval(share):
    value, se, _ = Quantile(share).estimate(NORMAL)
    assert value == np.quantile(NORMAL.values, share)
    density = stats.norm.pdf(stats.norm.ppf(share))
    # The estimate of a density is itself unsure, by about n ** -0.25.
    assert se == pytest.approx(np.sqrt(share * (1 - share) / 20_000) / density, rel=0.25)
    expected = stats.quantile_test(NORMAL.values, p=share).confidence_interval()
    assert Quantile(share).interval(NORMAL, 0.95) == tuple(expected)


def test_a_tail_mean_has_the_value_and_error_of_normal_theory():
    edge = stats.norm.ppf(0.9)
    mean = stats.norm.pdf(edge) / 0.1
    variance = (1 + edge * mean - mean**2 + 0.9 * (mean - edge) ** 2) / 0.1
    value, se, _ = TailMean(0.1, upper=False).estimate(NORMAL)
    assert value == pytest.approx(np.sort(NORMAL.values)[:2000].mean())
    assert se == pytest.approx(np.sqrt(variance / 20_000), rel=0.06)
    assert abs(value + mean) < 3 * se


def test_a_tail_takes_part_of_a_trial_and_no_trial_without_a_score():
    values = np.array([np.nan, *range(1, 26)])
    value, se, scored = TailMean(0.1, upper=True).estimate(Weighted(values, values > 0))
    assert (value, scored) == (pytest.approx((25 + 24 + 23 / 2) / 2.5), 25)
    assert np.isnan(se)  # 25 trials miss the worst tenth altogether 7% of the time.


@pytest.mark.parametrize(("events", "verdict"), [(4, UNCLEAR), (5, UNCLEAR), (6, "higher")])
def test_a_few_events_under_one_policy_tell_as_in_an_exact_sign_test(events, verdict):
    assert (stats.binomtest(events, events).pvalue > 0.05) == (verdict == UNCLEAR)
    found = paired(plain(np.arange(200) < events), plain(np.zeros(200)), 0.95, Mean(highest=1))
    assert found.verdict == verdict


def test_no_event_under_either_policy_leaves_room_for_a_difference():
    found = paired(plain(np.zeros(100)), plain(np.zeros(100)), 0.95, Mean(highest=1))
    assert found.verdict == "the same" and 0.025 < found.high == -found.low < 0.036


@pytest.mark.parametrize("estimator", [Quantile(0.5), TailMean(0.1, upper=False)])
def test_pairing_cancels_the_luck_that_policies_share(estimator):
    ocean = NORMAL.values[:200]
    found = paired(plain(ocean + 0.01), plain(ocean), 0.95, estimator)
    assert (found.low, found.high, found.verdict) == (*[pytest.approx(0.01)] * 2, "higher")


@pytest.mark.slow
@pytest.mark.parametrize("kind", coverage.KINDS)
def test_intervals_cover_the_truth(kind):
    # Three standard errors of 600 repeats below 95%.
    assert coverage.coverage(coverage.KINDS[kind], 300, 600).min() > 0.923


@pytest.mark.slow
def test_a_picked_winner_and_values_with_no_effect_seldom_stand_out():
    assert min(coverage.among_equals(100, 200)) > 0.95
    assert coverage.idle_values(200, 600).min() > 0.923
