import math

import pytest
from scipy import stats

import simsalmon as ss
from simsalmon.decision.differences import UNCLEAR
from tests.worlds import noisy_unit, population, scenario, stock, unit

RATES = {"light": 0.2, "middle": 0.4, "heavy": 0.6}
POLICIES = [ss.FixedRate(rate, name=name) for name, rate in RATES.items()]
SETTLED = {"years": 200, "burn_in": 180, "trials": 2, "policies": POLICIES}
POOR, RICH = "productivity=2.6, limit=100", "productivity=6, limit=100"


def spawners(productivity, policy):
    return math.log(productivity * (1 - RATES[policy])) / 1e-3


def catch(productivity, policy):
    return spawners(productivity, policy) * RATES[policy] / (1 - RATES[policy])


@pytest.fixture(scope="module")
def settled():
    return ss.run(scenario(sweep={"productivity": [2.6, 6], "limit": [100, 150]}, **SETTLED))


@pytest.fixture(scope="module")
def noisy():
    policies = [*POLICIES, ss.FixedRate(0.4, name="twin"), ss.FixedRate(0.4, control="catch")]
    cases = {"usual": {}, "<b>poor</b>": {"marine.survival": 0.05}}
    units = noisy_unit(), noisy_unit(name="Nłeʔkepmx")
    return ss.run(scenario(*units, trials=15, policies=policies, cases=cases))


def test_limits_that_no_case_meets_are_not_said_to_change_the_choice(settled):
    said = str(ss.compare(settled, maximize="catch", subject_to="escapement>=1e9"))
    assert "No policy meets the limits in any case." in said and "Varying" not in said


def test_the_unbeaten_are_the_rates_up_to_the_peak_of_catch(settled):
    frontier = ss.compare(settled, ["catch", "escapement"]).frontier().set_index(["case", "policy"])
    assert frontier.unbeaten[POOR].tolist() == [True, True, False]
    assert frontier.unbeaten[RICH].all()
    assert frontier.clearly[POOR, "heavy"]
    assert frontier.beaten_by[POOR, "heavy"] in ("light", "middle")


def test_worst_case_and_regret_are_those_of_ricker_equilibria(settled):
    regret = ss.compare(settled).regret().set_index("policy")
    for policy in ("light", "middle"):
        assert regret.worst[policy] == pytest.approx(catch(2.6, policy), 1e-4)
        assert regret.max_regret[policy] == pytest.approx(
            catch(6, "heavy") - catch(6, policy), 1e-4
        )
        assert (regret.worst_case[policy], regret.regret_case[policy]) == (POOR, RICH)
    assert regret.index.tolist() == ["heavy", "middle", "light"]


def test_limits_change_the_choice_and_the_regret(settled):
    comparison = ss.compare(settled, subject_to="escapement>=1000")
    choices = comparison.choices().set_index("case")
    assert spawners(6, "heavy") < 1000 < spawners(6, "middle")
    assert choices.policy[[POOR, RICH]].tolist() == ["light", "middle"]
    assert choices.meets_limits[[POOR, RICH]].tolist() == [False, True]
    regret = comparison.regret().set_index("policy")
    assert regret.cases_met.to_dict() == {"middle": 2, "light": 2, "heavy": 0}
    assert regret.max_regret["light"] == pytest.approx(catch(6, "middle") - catch(6, "light"))
    assert "No policy meets the limits. The nearest is light" in str(comparison)


def test_only_the_uncertainty_that_matters_changes_the_choice(settled):
    comparison = ss.compare(settled, subject_to="conservation_failure<=25%")
    found = comparison.uncertainties().set_index("uncertainty")
    assert found.changes_choice.to_dict() == {"productivity": "yes", "limit": "no"}
    # The heavy rate breaks the limit when productivity is poor, so the middle one must serve.
    assert found.cost["productivity"] == pytest.approx(catch(6, "heavy") - catch(6, "middle"))
    assert list(found.choices["productivity"].values()) == ["middle", "heavy"]


def test_named_cases_are_one_uncertainty_beside_the_sweep():
    cases = {"poor": {"productivity": 2.6}, "usual": {}, "rich": {"productivity": 6}}
    results = ss.run(scenario(cases=cases, sweep={"b": [1e-3, 2e-3]}, **SETTLED))
    found = ss.compare(results).uncertainties().set_index("uncertainty")
    assert found.changes_choice.to_dict() == {"named cases": "yes", "b": "no"}


def test_a_change_of_choice_within_the_noise_is_not_claimed():
    class Luck(ss.Metric):
        better = "higher"

        def score(self, history):  # The sign of a noisy difference turns with the limit.
            luck = history.catch[:, -1] / history.run[:, -1]
            turn = history.settings.stocks[0].populations[0].limit - 150
            return turn * luck * (-1.0) ** (history.run[:, 0] // 1)

    policies = [ss.FixedRate(0.3), ss.FixedRate(0.4)]
    world = scenario(noisy_unit(), trials=20, policies=policies, sweep={"limit": [100, 200]})
    comparison = ss.compare(ss.run(world, metrics=[Luck()]), "luck")
    assert comparison.choices().policy.nunique() == 2
    assert comparison.uncertainties().changes_choice.tolist() == [UNCLEAR]


def test_differences_are_paired_within_each_case_and_unit(noisy):
    comparison, at = ss.compare(noisy), {"case": "<b>poor</b>", "unit": "Nłeʔkepmx"}
    trials = noisy.trial_scores("catch")["value"].sel(at)
    test = stats.ttest_rel(trials.sel(policy="light"), trials.sel(policy="middle"))
    found = comparison.difference("light", "middle", "catch", **at)
    assert (found.low, found.high) == pytest.approx(test.confidence_interval())
    table = comparison.differences("middle").set_index(["case", "unit", "policy", "metric"])
    assert table.low[*at.values(), "light", "catch"] == found.low
    assert table.verdict[*at.values(), "twin", "catch"] == "the same"
    assert len(table) == 2 * 2 * 4 * 2


def test_equal_policies_do_not_beat_each_other(noisy):
    unbeaten = ss.compare(noisy).frontier().groupby("policy").unbeaten.agg(list)
    assert unbeaten["twin"] == unbeaten["middle"]


def test_a_metric_can_be_minimized(noisy):
    assert set(ss.compare(noisy, minimize="conservation_failure").choices().policy) == {"light"}
    assert set(ss.compare(noisy, "harvest_rate=lower").choices().policy) == {"light"}


def test_one_policy_and_one_trial_can_be_compared():
    comparison = ss.compare(ss.run(scenario(trials=1)))
    assert comparison.frontier().unbeaten.tolist() == [True]
    assert comparison.differences().empty and comparison.uncertainties().empty
    assert comparison.regret().max_regret.tolist() == [0]
    assert "The best is fixed_rate rate=0.4" in str(comparison)


def test_a_limit_does_not_apply_to_a_unit_without_limits():
    free = unit(stock(population(limit=None)), name="free")
    results = ss.run(scenario(unit(), free, **SETTLED))
    assert ss.compare(results).weighed(unit="river") == ["catch", "conservation_failure"]
    assert ss.compare(results).weighed(unit="free") == ["catch", "escapement"]
    assert list(ss.compare(ss.run(scenario(free))).metrics) == ["catch", "escapement"]
    assert ss.compare(results, subject_to="conservation_failure<=0").choices().meets_limits.all()
    with pytest.raises(ss.InputError, match="has no score(.|\n)*limit_per_km"):
        ss.compare(ss.run(scenario(free)), subject_to="conservation_failure<=0.2")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metrics": "cach"}, "Did you mean catch"),
        ({"metrics": ["catch", "harvest_rate"]}, "harvest_rate=lower"),
        ({"baseline": "lite"}, "there is no policy lite"),
        ({"level": 95}, "Write 0.95"),
        ({"maximize": "catch", "minimize": "catch_cv"}, "one metric"),
    ],
)
def test_bad_requests_say_what_to_write(noisy, options, message):
    with pytest.raises(ss.InputError, match=message):
        ss.compare(noisy, **options)
