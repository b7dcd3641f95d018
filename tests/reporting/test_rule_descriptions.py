"""Rules in words, the terms that they use, and the digits of differences."""

import pytest

import simsalmon as ss
from simsalmon.decision.differences import Difference
from simsalmon.decision.text import interval, standard_error
from simsalmon.reporting.findings import size_of
from simsalmon.reporting.rule_descriptions import in_words
from simsalmon.reporting.rule_labels import short_labels
from simsalmon.scenario import policy_entry
from tests.reporting.shown import steady, text_of

GOAL = "The goal for fish that escape its fisheries is"
RAMP = ss.Ramp(7200, 100800, 0.1, 0.4)
TIERS = [
    {"name": "low", "rate": 0.2},
    {"rate": 0.3, "years": 3, "above": {"marine_survival": 0.03}},
    {
        "policy": ss.FixedRate(0.45),
        "at_least": {"escapement": {"threshold": 900, "years": 2, "mean": "geometric"}},
        "below": {"catch": {"threshold": 50, "every": "stock"}},
    },
]


@pytest.mark.parametrize(
    ("policy", "label", "words"),
    [
        (
            RAMP,
            "Ramp 10% to 40%, from 7,200 to 100,800",
            "A target of 10% while the forecast is under 7,200, rising to 40% at 100,800.",
        ),
        (
            ss.EscapementGoal("smsy"),
            "Goal of Smsy",
            f"{GOAL} Smsy (the spawners that give the most catch). "
            "Catch the rest of the forecast run.",
        ),
        (
            ss.EscapementGoal([1000, 2000], min_rate=0.05, max_rate=0.7, surplus_share=0.25),
            "Goal of 1,000 to 2,000, at most 70%",
            f"{GOAL} 1,000 to 2,000. Catch 25% of the forecast run beyond the low end until the "
            "high end is met, and all the fish beyond that. "
            "The target is always at least 5% and at most 70%.",
        ),
        (
            ss.Stepped([4000, 8000], [0, 0.1, 0.25]),
            "Steps: 0% / 10% / 25%",
            "A target that steps with the forecast: 0%, then 10% above 4,000, "
            "then 25% above 8,000.",
        ),
        (
            ss.Quota(500, max_rate=0.6),
            "Quota of 500, at most 60%",
            "Catch 500 fish every year. The target is always at most 60%.",
        ),
        (
            ss.Tiers(TIERS),
            "Tiers: 20% / 30% / fixed 45%",
            "The target is that of the last of these tiers that holds. “low”, in any year: 20%. "
            "Tier 2, if survival at sea is above 3% throughout the last 3 years: 30%. "
            "Tier 3, if the geometric mean of the count of spawners over the last 2 years is at "
            "least 900 and last year's catch is below 50 in every stock: "
            "a target of 45% every year.",
        ),
        (
            ss.Weakest(floor=1, ceiling=3, max_rate=0.6, quantile=0.5),
            "0% to 60% by the median population",
            "A target of 0% while the status of the median population is under 1, rising to 60% "
            "at 3. Status is the forecast of unmarked fish, divided by its limit.",
        ),
        (
            ss.ChangeCap(ss.FixedRate(0.2), 0.05, max_decrease=1, initial_rate=0.4),
            "Fixed 20%, change capped",
            "Each year the target can fall at once, and rises by at most 5 percentage points, "
            "starting from a rate of 40%. It follows a target of 20% every year.",
        ),
        (
            ss.Schedule({1: {"a": 0.1, "b": 0}, 9: ss.FixedRate(0.2)}),
            "By year: a 10%, b 0%, then fixed 20%",
            "A target set by the year. From year 1: in “a”, 10%; in “b”, 0%. "
            "From year 9: a target of 20% every year.",
        ),
        (
            ss.ByFishery({"a": 0.1, "b": ss.Quota(50, 0.5)}),
            "By fishery: a 10%, b quota of 50, at most 50%",
            "A target for each fishery: in “a”, 10%; in “b”, its own rule (catch 50 fish every "
            "year. The target is always at most 50%).",
        ),
    ],
)
def test_rules_are_put_in_words(policy, label, words):
    assert in_words(policy_entry(policy)) == words
    assert short_labels({"": policy_entry(policy)}) == [label]


def test_an_outer_control_silences_an_inner_one():
    inner = ss.FixedRate(0.2, control="catch")
    assert "becomes a catch" in in_words(policy_entry(ss.ChangeCap(inner, 0.1)))
    assert "catch" not in in_words(policy_entry(ss.ChangeCap(inner, 0.1, control="rate")))


def test_labels_that_would_be_alike_name_what_differs():
    own = {"type": "my_rules.py:WeakStockGuard", "rate": 0.5}
    steps = policy_entry(ss.Stepped([10], [0, 0.2]))
    entries = [
        own | {"weak_share": 0.1},
        own | {"weak_share": 0.25},
        steps | {"name": "Plan rates.1=0.2"},
        steps | {"name": "Plan rates.1=0.3", "rates": [0, 0.3]},
        steps | {"name": "x=1"},
        steps,
        steps,
    ]
    labels = short_labels(dict(enumerate(entries)))
    assert labels[:5] == [
        "Weak stock guard (weak share 0.1)",
        "Weak stock guard (weak share 0.25)",
        "Plan (rate 2: 20%)",
        "Plan (rate 2: 30%)",
        "x=1",
    ]
    assert len(set(labels)) == len(entries)


def test_the_reference_points_that_rules_use_are_defined(tmp_path):
    text = text_of(ss.report(steady([ss.EscapementGoal("2 * base_sgen")]), tmp_path / "r.html"))
    definitions = text.partition("Definitions")[2]
    assert all(f" {name}The " in definitions for name in ("sgen", "smsy"))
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
