"""Policies that step together get the numbers that they get alone, and only declared series."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import simsalmon as ss
from simsalmon.engine import RunError, sizes
from tests import worlds
from tests.worlds import noisy_unit, path_of

RAMP = ss.Ramp(500, 4000, 0.1, 0.6)
POLICIES = [
    RAMP,
    ss.Quota(300),
    ss.EscapementGoal("smsy", control="escapement"),
    ss.ByFishery({"troll": ss.Quota(100), "net": 0.2}),
    ss.Schedule({1: 0.2, 9: ss.Quota(200)}),
    ss.ChangeCap(ss.Ramp(100, 3000, 0, 0.5, indicator="escapement"), 0.05),
    ss.Weakest(0.5, 2, 0, 0.5, indicator="escapement", years=2),
    ss.Tiers([{"rate": 0.1}, {"rate": 0.4, "above": {"marine_survival": 0.05}}]),
]


@pytest.mark.filterwarnings("ignore::simsalmon.SimsalmonWarning")
def test_the_size_of_a_batch_changes_no_bit(monkeypatch):
    fisheries = [
        {"name": "troll", "where": "ocean", "share": 0.3, "vulnerability": {"age": {1: 0.7}}},
        {"name": "net", "retention": 0.8, "gear": "gillnet"},
    ]
    assessed = {"observation": {"escapement": {"sd": 0.2}}, "assessment": {"min_years": 4}}
    scenario = worlds.scenario(noisy_unit(fisheries=fisheries, **assessed), policies=POLICIES)
    runs = []
    for size in (1, 3, len(POLICIES)):
        monkeypatch.setattr(sizes, "batch_size", lambda *_, size=size: size)
        runs.append(ss.run(scenario, workers=1))
    alone = runs[0]
    for together in runs[1:]:
        assert together.warnings == alone.warnings
        for metric in alone.metrics:
            assert together.trial_scores(metric).identical(alone.trial_scores(metric))
        for level, names in alone.stored.items():
            for name in names:
                assert_array_equal(
                    together.trajectories(name, level), alone.trajectories(name, level)
                )


def test_caps_for_no_fishery_are_no_cap():
    class Uncapped(ss.FixedRate):
        def cap_in_fish(self, season):
            return {}

    catch = ss.run(worlds.scenario(), [Uncapped(0.3), ss.FixedRate(0.3)], workers=1).scores().catch
    assert catch[0] == catch[1]


def test_a_fault_in_a_batch_names_its_own_policy():
    class Wild(ss.HarvestPolicy):
        def target_rate(self, season):
            return 40 if season.year == 3 else 0.1

    with pytest.raises(RunError, match="(?s)returned 40.*policy 'Wild'.*year 3"):
        ss.run(worlds.scenario(), [RAMP, Wild(), ss.FixedRate(0.2)])


class Lagging(ss.Ramp):
    def target_rate(self, season):
        return np.where(season.latest("catch", "population")[:, 0] > 100, 0.1, 0.6)


def test_a_subclass_does_not_inherit_a_declaration():
    policy, scenario = Lagging(0, 1, 0, 1), worlds.scenario(noisy_unit())
    stored = ss.run(scenario, [RAMP, policy]).trajectories("target")[0, 0, 1]
    stepped = path_of(ss.Simulation(scenario, policy, 4).run(), "target")
    assert_array_equal(stored, stepped.astype(np.float32))


def test_a_declaration_that_falls_short_is_refused():
    class Declaring(Lagging):
        def series_needed(self):
            return [ss.Series("catch", self.level)]

    class Smolts(ss.Metric):
        def series_needed(self):
            return ["catch"]

        def score(self, history):
            return history.get("smolts", "population")[:, -1, 0]

    scenario = worlds.scenario(noisy_unit(), record={"population_trials": 0})
    Declaring.level = "population"
    catch = ss.run(scenario, [Declaring(0, 1, 0, 1), Lagging(0, 1, 0, 1)]).scores().catch
    assert catch[0] == catch[1]
    Declaring.level = "unit"
    with pytest.raises(RunError, match=r"Series\('catch', 'population'\)"):
        ss.run(scenario, [Declaring(0, 1, 0, 1)])
    with pytest.raises(RunError, match=r"Series\('smolts', 'population'\)"):
        ss.run(scenario, metrics=[Smolts()])


def test_a_users_wrapper_passes_the_decision_on():
    class ClosedInYear3(ss.HarvestPolicy):
        def __init__(self, policy):
            self.policy = policy

        def start(self, season):
            self.policy.start(season)

        def target_rate(self, season):
            return self.policy.target_rate(season) * (season.year != 3)

        def on_decision(self, decision):
            self.policy.on_decision(decision)

    policy = ClosedInYear3(ss.ChangeCap(ss.FixedRate(0.4), 0.1))
    targets = path_of(worlds.simulate(policy=policy), "target")[0, :6]
    assert targets == pytest.approx([0.4, 0.4, 0, 0.1, 0.2, 0.3])
