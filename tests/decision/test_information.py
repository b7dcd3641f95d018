"""What it is worth to know a drawn value, or to be in another case.

In one year at a rate u, a stock of 1,000 spawners with no density dependence and productivity a
gives a catch of 1000 a u. An escapement goal of 2,000 gives 1000 (a - 2).
"""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from analysis.studies import value_of_information
from simsalmon.cli import app
from tests import worlds
from tests.decision.test_optimising import catch_at, settled, umsy


def creek(name="creek", **keys):
    drawn = {
        "productivity": {"uniform": {"min": 2, "max": 6}},
        "limit": {"uniform": {"min": 1, "max": 9}},
    }
    return worlds.population(name, **{"b": 1e-12, "initial_spawners": 1000} | drawn | keys)


def one_year(*populations, policies=None, trials=4000):
    unit = worlds.unit(worlds.stock(*populations, return_age=1))
    policies = policies or [ss.FixedRate(0.5), ss.EscapementGoal(2000)]
    return ss.run(worlds.scenario(unit, years=1, trials=trials), policies, workers=1)


@pytest.fixture(scope="module")
def results():
    return one_year(creek())


def test_the_gain_is_that_of_two_policies_solved_by_hand(results):
    # The goal catches 500 (a - 4) more than the rate. That averages 0, and its positive part 250.
    first, idle = ss.compare(results).information().itertuples()
    assert (first.parameter, first.of, idle.parameter) == ("productivity", "creek", "limit")
    assert abs(first.gain - 250) < 3 * first.gain_se < 25
    assert first.share == pytest.approx(1) and not first.share_is_noise and not first.gain_is_noise
    assert idle.share < 0.005 and idle.gain < 2 * idle.gain_se < 25
    assert idle.share_is_noise and idle.gain_is_noise


def test_a_value_can_drive_a_score_and_not_change_the_choice():
    results = one_year(creek(), policies=[ss.FixedRate(0.2), ss.FixedRate(0.5)], trials=100)
    first = ss.compare(results).information().iloc[0]
    assert (first.share, first.gain, first.gain_is_noise) == (pytest.approx(1), 0, True)


def test_the_gain_keeps_the_limits():
    # Blind, half the trials may be fished at 0.6, for a catch of 1,600. Knowing a, those with a > 4
    # are, which catches (0.6 * 5 + 0.2 * 3) / 2 * 1000 = 1,800 at the same mean target.
    unit = worlds.unit(worlds.stock(creek(), return_age=1))
    world = worlds.scenario(unit, years=1, trials=4000, metrics=[{"type": "mean", "of": "target"}])
    results = ss.run(world, [ss.FixedRate(0.2), ss.FixedRate(0.6)], workers=1)
    first, idle = ss.compare(results, subject_to="mean_target<=0.4").information().itertuples()
    assert abs(first.gain - 200) < 3 * first.gain_se < 25 and idle.gain_is_noise
    for options in ({"subject_to": "mean_target<=0.1"}, {"maximize": "catch:median"}):
        assert ss.compare(results, **options).information().gain.isna().all()


def test_shares_go_by_variance_and_a_shared_value_is_listed_once():
    wide = creek("wide", productivity={"uniform": {"min": 2, "max": 10}}, limit=None)
    results = one_year(creek(limit=None), wide, policies=[ss.FixedRate(0.5)])
    found = ss.compare(results).information().set_index("of").share
    assert found.to_dict() == pytest.approx(
        {"the mean of 2": 1, "wide": 0.8, "creek": 0.2}, abs=0.04
    )
    marine = {"survival": {"uniform": {"min": 0.1, "max": 0.3}}}
    stock = worlds.stock(worlds.population(count=3), marine=marine)
    found = ss.compare(ss.run(worlds.scenario(worlds.unit(stock), trials=30))).information()
    assert found.of.tolist() == ["sockeye"] and "survival" in found.parameter[0]


def test_a_value_that_only_follows_from_a_drawn_one_is_not_listed():
    results = one_year(creek(b=None, equilibrium=5000, limit="0.5 * smsy"), trials=30)
    assert ss.compare(results).information().parameter.tolist() == ["productivity"]


def test_the_command_prints_it_and_words_it_apart_from_the_cost_of_one_policy(results):
    text = CliRunner().invoke(app, ["compare", str(results.path)]).stdout
    assert "gain if known" in text and "productivity of creek" in text and "limit of" not in text
    words = ["compare", str(results.path), "--table=information", "--format=json"]
    assert len(json.loads(CliRunner().invoke(app, words).stdout)) == 2
    world = settled(sweep={"productivity": [2.6, 6]})
    text = " ".join(
        str(ss.compare(ss.run(world, [ss.FixedRate(0.4), ss.FixedRate(0.6)], trials=2))).split()
    )
    assert "not the worth of a better forecast" in text and "--across each" in text


def test_each_case_is_tuned_apart_and_set_against_the_first():
    world = settled(sweep={"productivity": [3.5, 6]})
    found = ss.optimize(world, maximize="catch", across="each", evaluations=40, workers=1)
    assert [one.parameters["rate"] for one in found] == pytest.approx(
        [umsy(3.5), umsy(6)], abs=0.005
    )
    (row,) = found.between_cases().itertuples()
    assert (row.case, row.baseline) == ("productivity=6", "productivity=3.5")
    gain = catch_at(umsy(6), 6) - catch_at(umsy(3.5), 3.5)
    assert row.difference == pytest.approx(gain, rel=1e-3)
    assert found.scores().difference[1] == found.records()[1]["differences"][0]["difference"]
    assert f"catch +{row.difference:,.0f}" in found.text()


def test_cases_tuned_apart_are_paired_on_fresh_trials_and_may_lack_a_limit():
    cases = {"rough": {}, "exact": {"implementation.unit_sd": 0}, "free": {"limit": None}}
    entry = {"type": "fixed_rate", "name": "flat", "search": {"rate": [0, 0.7]}}
    world = worlds.scenario(worlds.noisy_unit(), years=8, trials=10, cases=cases, policies=[entry])
    options = {"subject_to": "conservation_failure<=0.2", "evaluations": 10, "workers": 1}
    found = ss.optimize(world, maximize="catch", across="each", **options)
    rough, exact, free = found
    gaps = (exact.trial_scores["catch"].values - rough.trial_scores["catch"].values).ravel()
    rows = found.between_cases().set_index(["case", "metric"])
    assert len(gaps) == 40 and rows.se["exact", "catch"] == pytest.approx(
        gaps.std(ddof=1) / np.sqrt(40)
    )
    assert rows.verdict["free", "conservation_failure"] == "no score" and free.feasible
    assert exact.policy.name == "flat (tuned, exact)"
    assert "cannot be judged in river (case free)" in " ".join(found.text().split())


def test_curves_tuned_apart_are_compared_at_the_same_limits():
    options = {"trace": "escapement", "points": [1000], "across": "each", "workers": 1}
    found = ss.optimize(settled(sweep={"productivity": [3.5, 6]}), maximize="catch", **options)
    catch, spawners = found.between_cases().difference
    assert catch == pytest.approx(2500 / np.e, rel=0.01) and abs(spawners) < 10


@pytest.mark.slow
def test_a_small_study_finds_that_a_forecast_is_worth_nothing_to_a_fixed_rate():
    effort = value_of_information.Effort(40, 200, 40, streams=20, workers=1)
    gains = value_of_information.study(effort, ["fixed_rate"])["fixed_rate"].gains
    assert gains["half the forecast error"] == (0, 0, 0)
    assert gains["half the implementation error"][1] > 0
