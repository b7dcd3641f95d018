"""Rules in words, the terms that they use, and the digits of differences."""

import pytest

import simsalmon as ss
from simsalmon.decision.differences import Difference
from simsalmon.decision.text import interval, standard_error
from simsalmon.reporting.findings import size_of
from simsalmon.reporting.rule_descriptions import in_words
from simsalmon.scenario import policy_entry
from tests.reporting.shown import steady, text_of


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (
            ss.EscapementGoal("smsy"),
            "Let smsy fish escape its fisheries, and catch the rest of the forecast run.",
        ),
        (
            ss.EscapementGoal([1000, 2000], min_rate=0.05, max_rate=0.7, surplus_share=0.25),
            "Let 1,000 fish escape its fisheries. Catch 25% of the rest of the forecast run "
            "until 2,000 escape, and all the fish beyond that. "
            "The target is always at least 5% and at most 70%.",
        ),
        (
            ss.Stepped([4000, 8000], [0, 0.1, 0.25]),
            "A target that steps with the forecast: 0%, then 10% above 4,000, "
            "then 25% above 8,000.",
        ),
        (
            ss.Quota(500, max_rate=0.6),
            "Catch 500 fish every year. The target is always at most 60%.",
        ),
        (
            ss.Weakest(floor=1, ceiling=3, max_rate=0.6),
            "A target of 0% while the weakest population's status is under 1, rising to 60% at 3. "
            "Status is the forecast of unmarked fish divided by its limit.",
        ),
        (
            ss.ChangeCap(ss.FixedRate(0.2), 0.05),
            "A target of 20% every year. The target moves by at most 5 percentage points a year.",
        ),
        (
            ss.Schedule({1: {"a": 0.1, "b": 0}, 9: ss.FixedRate(0.2)}),
            "A target set by the year: from year 1, 10% in “a” and 0% in “b”; "
            "from year 9, [a target of 20% every year].",
        ),
        (
            ss.ByFishery({"a": 0.1, "b": 0.3}),
            "A target for each fishery: 10% in “a” and 30% in “b”.",
        ),
    ],
)
def test_rules_are_put_in_words(policy, words):
    assert in_words(policy_entry(policy)) == words


def test_no_setting_is_lost_from_a_rule_that_cannot_be_put_simply():
    capped = ss.ChangeCap(ss.FixedRate(0.2), 0.05, max_decrease=1)
    assert "max_decrease: 1" in in_words(policy_entry(capped))
    median = ss.Weakest(floor=1, ceiling=3, max_rate=0.6, quantile=0.5)
    assert "quantile: 0.5" in in_words(policy_entry(median))


def test_the_reference_points_that_rules_use_are_defined(tmp_path):
    text = text_of(ss.report(steady([ss.EscapementGoal("2 * base_sgen")]), tmp_path / "r.html"))
    opening, _, definitions = text.partition("Definitions")
    assert "sgen is the number of spawners that would rebuild to smsy" in opening
    assert all(f"{name}The " in definitions for name in ("base_sgen", " sgen", " smsy"))
    assert "umsy" not in text


def gap(size, margin):
    return Difference(size, margin / 2, size - margin, size + margin, "")


@pytest.mark.parametrize(
    ("size", "margin", "is_fraction", "words"),
    [
        (-8.29, 11.9, False, "8 fish a year (95% interval: \N{MINUS SIGN}4 to 20)"),
        (-3373, 330, False, "3,400 fish a year (95% interval: 3,000 to 3,700)"),
        (-3373, 120, False, "3,370 fish a year (95% interval: 3,250 to 3,490)"),
        (3373, 0.001, False, "3,373 fish a year"),
        (0.000667, 0.00888, True, "0.1 percentage points (95% interval: \N{MINUS SIGN}0.8 to 1.0)"),
        (
            0.0002,
            0.004,
            True,
            "less than 0.1 percentage points (95% interval: \N{MINUS SIGN}0.4 to 0.4)",
        ),
        (-0.169, 0.004, True, "16.9 percentage points (95% interval: 16.5 to 17.3)"),
    ],
)
def test_a_difference_has_the_digits_that_its_interval_supports(size, margin, is_fraction, words):
    assert size_of(gap(size, margin), is_fraction) == words


def test_summaries_and_standard_errors_have_no_idle_digits():
    assert interval(gap(8.29, 11.9), False) == "+8 (-4 to +20)"
    assert interval(gap(0.000667, 0.00888), True) == "+0.1 points (-0.8 to +1.0)"
    assert [standard_error(se, False) for se in (965.2, 10.1, 0.00514)] == ["965", "10", "0.0051"]
    assert [standard_error(se, True) for se in (0.004, 0.0001)] == ["0.4%", "<0.1%"]
