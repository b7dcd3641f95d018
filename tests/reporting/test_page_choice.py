"""The page's script chooses as `compare` does. It is run here in Node.js, with no browser."""

import itertools
import math
import re

import numpy as np
import pandas as pd
import pytest

import simsalmon as ss
from simsalmon.decision.text import interval
from simsalmon.reporting import page, score_data
from tests import worlds
from tests.reporting.shown import across_of, ask, data_of, findings_of, noisy, rates, steady

ADDED = ["catch:median", "escapement:cvar"]


class Patchy(ss.Metric):
    """A score that leaves out the trials with few spawners."""

    better = "higher"

    def score(self, history):
        spawners = history.escapement.mean(axis=1)
        return np.where(spawners > 450, spawners, np.nan)


@pytest.fixture(scope="module")
def results():
    creeks = worlds.population(limit=400), worlds.population("brook", productivity=2.2, limit=100)
    noise = {"sd": 0.7, "centered_on": "mean"}
    unit = worlds.unit(worlds.stock(*creeks, recruitment=noise), forecast={"sd": 0.3})
    cases = {"exact": {}, "loose": {"implementation.unit_sd": 0.3}}
    keys = {"cases": cases, "sweep": {"creek.productivity": [3, 5]}, "metrics": [Patchy()]}
    twin = ss.FixedRate(0.4, name="twin")
    policies = [*rates(0, 0.2, 0.4, 0.45, 0.7), twin, ss.EscapementGoal(1000)]
    return ss.run(worlds.scenario(unit, trials=40, years=20, burn_in=4, **keys), policies)


@pytest.fixture(scope="module")
def path(results, tmp_path_factory):
    return ss.report(results, tmp_path_factory.mktemp("page") / "r.html", add=ADDED)


def assert_same_difference(found, expected):
    assert (found["verdict"], found["needed"]) == (expected.verdict, expected.trials_needed)
    for key in ("difference", "low", "high") if expected.verdict != "the same" else ():
        value = math.nan if found[key] is None else found[key]
        margin = np.nan_to_num(1e-6 * (expected.high - expected.low)) + 1e-12
        assert value == pytest.approx(getattr(expected, key), abs=margin, nan_ok=True)


def assert_same_choices(views, comparison):
    standings, labels = comparison.standings, comparison.policies
    for c, (view, choice) in enumerate(zip(views, comparison.choices().itertuples(), strict=True)):
        assert labels[view["best"]] == choice.policy
        assert view["meets"] == standings.meets[c, 0].tolist()
        assert view["nearMiss"] == standings.near_miss(c, 0)
        assert ("too close to call" in view["said"]) == choice.narrowly
        for p, verdicts in enumerate(view["verdicts"]):
            expected = list(standings.verdicts(c, 0, p).values())
            assert [tuple(verdict.values()) for verdict in verdicts] == expected
        assert (view["lead"] is None) == pd.isna(choice.runner_up)
        if view["lead"]:
            assert labels[view["runnerUp"]] == choice.runner_up
            pair = choice.policy, choice.runner_up
            lead = comparison.difference(*pair, case=choice.case, picked=True)
            assert_same_difference(view["lead"], lead)
            if lead.verdict != "the same":
                printed = re.findall(r"-?[\d,.]*\d", interval(lead, False))
                said = re.search(
                    r"by (\S+) fish a year \(95% interval: (\S+) to (\S+)\)", view["said"]
                )
                assert [x.replace("\N{MINUS SIGN}", "-") for x in said.groups()] == printed


def assert_same_across(unit, comparison):
    first = comparison.regret().iloc[0]
    assert comparison.policies[unit["robust"]] == first.policy
    assert unit["met"][unit["robust"]] == first.cases_met
    assert unit["regret"][unit["robust"]] == (
        None if pd.isna(first.max_regret) else first.max_regret
    )
    assert {x["name"]: (x["changes"], x["cost"]) for x in unit["uncertainties"]} == {
        x.uncertainty: (x.changes_choice, None if pd.isna(x.cost) else x.cost)
        for x in comparison.uncertainties().itertuples()
    }


def test_the_choice_equals_that_of_compare_over_limits_and_cases(results, path):
    scores = results.scores()
    asked = [[], ["extirpation<=0"], ["extirpation<=1%"], ["patchy>=0"], ["catch_cv<=0.6"]]
    asked += [[f"conservation_failure<={percent}%"] for percent in (0, 2, 5, 8, 12, 20, 35, 90)]
    asked += [[f"escapement>={value!r}"] for value in scores.escapement[1:4]]  # On the very bound.
    asked += [["catch:median>=500", "escapement:cvar>=700"], ["catch>=5000", "patchy>=900"]]
    asked += [["harvest_rate>=10%", "harvest_rate<=42%", "worst_failure<=30%"]]
    found = ask(path, *asked)["choices"]
    for limits, own in zip(asked, found, strict=True):
        comparison = ss.compare(results, maximize="catch", subject_to=limits)
        assert_same_choices(own["views"], comparison)
        assert_same_across(own["units"][0], comparison)
    views = [view for own in found for view in own["views"]]
    assert len({view["best"] for view in views}) >= 5
    for words in ("too close", "more than chance", "No policy keeps", "could be chance", "ruled"):
        assert any(words in view["said"] for view in views)


def test_every_paired_difference_equals_that_of_compare(results, path):
    comparison, verdicts = ss.compare(results.with_scores(ADDED)), set()
    for case, scores in zip(results.cases, ask(path)["pairs"], strict=True):
        assert scores.keys() == {*results.metrics, *ADDED}
        for (name, pairs), (p, q) in itertools.product(
            scores.items(), itertools.combinations(range(len(results.policies)), 2)
        ):
            expected = comparison.difference(results.policies[p], results.policies[q], name, case)
            assert_same_difference(pairs[p][q], expected)
            verdicts.add(expected.verdict)
    assert len(verdicts) == 6


def test_cases_that_are_not_shown_still_count(results, tmp_path, monkeypatch):
    limit = "conservation_failure<=8%"
    path = ss.report(results, tmp_path / "r.html", cases="loose")
    (unit,) = ask(path, [limit])["choices"][0]["units"]
    assert_same_across(unit, ss.compare(results, subject_to=limit))
    monkeypatch.setattr(page, "MOST_COUNTED", 10)
    path = ss.report(results, tmp_path / "part.html", cases="loose")
    (unit,) = ask(path, [limit])["choices"][0]["units"]
    assert_same_across(unit, ss.compare(results, subject_to=limit, cases="loose"))
    assert "counts only these" in path.read_text(encoding="utf-8")


def test_a_pair_that_is_not_stored_gets_no_interval(tmp_path, monkeypatch):
    monkeypatch.setattr(score_data, "MOST_PAIRS", 2)
    results = noisy(rates(0.1, 0.2, 0.3, 0.4), trials=5)
    path = ss.report(results, tmp_path / "r.html")
    gap = ask(path)["pairs"][0]["catch"][3][0]
    assert (gap["verdict"], gap["low"]) == ("not stored", None)
    assert gap["difference"] == results.scores().catch[3] - results.scores().catch[0]
    assert "For its interval, run simsalmon compare." in findings_of(path)[0]


def test_uncertainties_are_sized_as_theory_says_and_the_largest_is_first(tmp_path):
    # At a rate of a half, the catch and the spawners both settle at ln(productivity / 2) / b.
    sweep = {"productivity": [4, 4.4], "b": [1e-3, 2e-3]}
    path = ss.report(steady(rates(0.5), sweep=sweep), tmp_path / "r.html", subject_to="catch>=500")
    found = ask(path)["choices"][0]["units"][0]["uncertainties"]
    assert [(one["name"], *one["swings"]) for one in found] == [
        ("b", pytest.approx(500 * math.log(2.2))),
        ("productivity", pytest.approx(1000 * math.log(1.1))),
    ]
    (said,) = across_of(path)
    assert "In 2 of 4 cases, no policy meets the requirements: catch at or above 500." in said
    assert "It decides whether any policy meets the requirements. 394 " in said


def test_the_scenarios_own_objectives_come_first(tmp_path):
    metrics = [{"name": "recovered", "type": "chance_above", "threshold": 700, "when": "end"}]
    path = ss.report(steady(rates(0.2, 0.6), metrics=metrics), tmp_path / "r.html")
    assert [score["name"] for score in data_of(path)["scores"][:2]] == ["recovered", "catch"]
    (said,) = findings_of(path)
    assert said.strip().startswith("Recovered: from 100.0% under fixed_rate rate=0.2, to 0.0%")


@pytest.mark.parametrize("sd", [0.1, 1.5])
def test_a_mean_catch_far_above_the_median_trial_has_that_beside_it(sd, tmp_path):
    """Catch follows capacity, so its mean is exp(sd^2 / 2) times its median: 1.005 or 3.1."""
    creek = worlds.population(b=None, capacity={"lognormal": {"median": 2000, "sd": sd}})
    world = worlds.scenario(worlds.unit(worlds.stock(creek)), trials=100, years=80, burn_in=60)
    results = ss.run(world, [ss.FixedRate(0.4)])
    (said,) = findings_of(ss.report(results, tmp_path / "a.html"))
    median = float(results.trial_scores("catch").value.median())
    # Once in the findings, and once in the script's answer.
    assert said.count(f"(but only {median:,.0f} in the median trial)") == 2 * (sd > 1)
