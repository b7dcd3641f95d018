"""`priority`, caps in fish, and acting on an in-season estimate."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simsalmon as ss
from simsalmon.engine import Block
from tests import worlds
from tests.metrics import scripted
from tests.policies.driving import faults, steady
from tests.runner.test_threshold_checks import heard

ORDER = [
    {"fishery": "subsistence", "cap": 85_000},
    {"fishery": "commercial", "buffer": 20_000, "cap": 100_000},
]
RULE = ss.Priority(65_000, ORDER)
FISHERIES = [{"name": "commercial"}, {"name": "subsistence"}]
RUNS = [50_000, 100_000, 160_000, 200_000, 300_000]


def river(run=300_000, stock=(), **keys):
    """A unit with the same run every year."""
    fish = worlds.stock(steady(run, initial_spawners=run), **dict(stock))
    return worlds.unit(fish, **{"fisheries": FISHERIES} | keys)


def catches(policy, unit, trials=1, years=1):
    """(trials, years, fisheries)"""
    history = worlds.simulate(unit, policy=policy, trials=trials, years=years).history
    return history.get("catch", "fishery")


@pytest.mark.parametrize("step", [1, -1])
def test_the_surplus_goes_by_priority_whichever_fishery_comes_first(step):
    history = scripted.one([[run] for run in RUNS], policy=RULE, fisheries=FISHERIES[::step])
    commercial, subsistence = history.get("catch", "fishery")[:, 0].T[::step]
    assert_allclose(subsistence, [0, 35_000, 85_000, 85_000, 85_000])
    assert_allclose(commercial, [0, 0, 0, 30_000, 100_000])
    assert_allclose(history.escapement[:, 0], [50_000, 65_000, 75_000, 85_000, 115_000])


def test_its_shape_is_the_whole_catch_over_the_run():
    indicator, x, rate = RULE.shape()
    assert indicator == "forecast"
    assert_allclose(np.interp(RUNS, x, x * rate), [0, 35_000, 85_000, 115_000, 185_000])
    assert ss.Priority("smsy", ORDER).shape() is None


def test_no_later_fishery_takes_a_buffer():
    order = [{"fishery": "subsistence", "buffer": 30, "cap": 50}, "commercial"]
    assert_allclose(catches(ss.Priority(100, order), river(120))[0, 0], [0, 0])
    assert_allclose(catches(ss.Priority(100, order), river(200))[0, 0], [20, 50])


def test_the_goal_allows_for_losses_upstream():
    unit = river(200_000, {"upstream": {"loss": 0.35}})  # 100,000 must pass for 65,000 to spawn.
    assert_allclose(catches(RULE.replace(order=["subsistence", "commercial"]), unit), [[[0, 1e5]]])
    assert not heard(worlds.scenario(unit, policies=[RULE]))


def random_river(chance):
    """Two stocks with noise, and some of: ocean and selective fisheries, losses and a hatchery."""
    some = lambda keys: keys if chance.random() < 0.5 else {}  # noqa: E731
    hatchery = {
        "release": chance.uniform(1e4, 2e5),
        "smolts_per_spawner": 500,
        "natural_share": chance.random(),
        "max_natural_take": chance.random(),
        "relative_survival": 0.5,
        "surplus_removal": chance.random(),
        **some({"mark_rate": 0.7}),
        **some({"stray_rate": 0.2}),
    }
    hatchery = some({"hatchery": hatchery})
    smolts = {"curve": "beverton_holt", "b": None, "productivity": 150, "capacity": 80_000}
    chinook = worlds.stock(
        worlds.population("a", **smolts, **hatchery),
        worlds.population("b", **smolts, **some({"upstream_loss": 0.4})),
        name="chinook",
        marine={"survival": 0.05, "maturation": {1: 0.3, 2: 1}, "sd": 0.7, "centered_on": "mean"},
        **some({"upstream": {"loss": chance.uniform(0, 0.3)}}),
    )
    del chinook["ocean_years"]
    fisheries = [
        {"name": "troll", **some({"where": "ocean"})},
        {"name": "net", **some({"vulnerability": {"population": {"b": 0.3}}})},
        {"name": "sport", **(some({"mark_selective": True, "gear": "sport"}) if hatchery else {})},
    ]
    sockeye = worlds.stock(recruitment={"sd": 0.6, "centered_on": "mean"})
    return worlds.unit(chinook, sockeye, fisheries=fisheries, in_season={"sd": 0})


@pytest.mark.parametrize("seed", range(40))
def test_with_no_error_it_never_breaks_its_goal_or_a_cap(seed):
    chance = np.random.default_rng(seed)
    unit, goal = random_river(chance), chance.uniform(1000, 4000)
    caps = {name: chance.uniform(100, 3000) for name in ("troll", "net", "sport")}
    order = [
        {"fishery": str(name), "cap": caps[name], "buffer": chance.choice([0, 0, 300])}
        for name in chance.permutation(list(caps))
    ]
    policy = ss.Priority(goal, order, control=("catch", "in_season")[seed % 2])
    history = worlds.simulate(unit, policy=policy, trials=30, years=10, seed=seed).history
    killed = history.get("catch", "fishery") + history.get("incidental_deaths", "fishery")
    assert (killed <= np.array(list(caps.values())) * (1 + 1e-9)).all()
    fished = killed.sum(axis=2) > 0
    assert fished.any() and (history.escapement[fished] >= goal * (1 - 1e-9)).all()


@pytest.mark.parametrize("at", [0, 2])
def test_it_warns_of_a_fishery_that_it_cannot_hold_back(at):
    fisheries = [*FISHERIES[:at], {"name": "sport", "rate": 0.2}, *FISHERIES[at:]]
    unit = river(100_000, fisheries=fisheries)
    assert worlds.simulate(unit, policy=RULE, years=1).history.escapement.max() < 65_000
    (warning,) = heard(worlds.scenario(unit, policies=[RULE]))
    assert "does not allow for the fishery 'sport'" in warning


@pytest.mark.parametrize(("centre", "shift"), [("mean", -0.02), ("median", 0)])
def test_in_season_it_has_its_own_error_and_not_that_of_the_forecast(centre, shift):
    errors = {"forecast": {"sd": 1, "bias": 0.1}, "in_season": {"sd": 0.2, "centered_on": centre}}
    policy = ss.Priority(200_000, ["subsistence", "commercial"], control="in_season")
    caught = catches(policy, river(**errors), 4000)[:, 0, 1]
    low, middle, high = np.log((np.quantile(caught, [0.1587, 0.5, 0.8413]) + 200_000) / 300_000)
    assert (middle, (high - low) / 2) == pytest.approx((shift, 0.2), abs=0.012)  # 3 s.e.


@pytest.mark.parametrize(("centre", "shift"), [({}, -0.125), ({"centered_on": "median"}, 0)])
def test_a_forecast_is_centred_on_its_mean_unless_it_says_median(centre, shift):
    unit = river(fisheries=None, forecast={"sd": 0.5, **centre})
    forecast = worlds.simulate(unit, trials=1000, years=4).history.forecast
    assert np.log(forecast / 300_000).mean() == pytest.approx(shift, abs=0.024)  # 3 s.e.


def test_any_rule_on_the_forecast_can_act_in_season():
    unit = river(fisheries=None, forecast={"bias": 0.5}, in_season={"bias": 1.1})
    assert_allclose(catches(ss.EscapementGoal(1e5, control="in_season"), unit), 230_000)
    with pytest.raises(ss.InputError, match=r"(?s)no in-season estimate.*in_season: \{sd"):
        catches(RULE.replace(control="in_season"), river())


CAPPED = {
    control: ss.EscapementGoal(65_000, cap=85_000, control=control)
    for control in ("rate", "catch", "escapement")
}


@pytest.mark.parametrize(
    "policy",
    [
        *CAPPED.values(),
        ss.ByFishery({"fishery": CAPPED["escapement"]}),
        ss.Schedule({1: CAPPED["rate"]}),
        ss.ChangeCap(CAPPED["rate"], 0.05, initial_rate=0.9),
        ss.Tiers([{"rate": 0}, {"policy": CAPPED["escapement"], "above": {"forecast": 1}}]),
        ss.Schedule(
            {1: ss.Priority(65_000, [{"fishery": "fishery", "cap": 85_000}])}, None, "rate"
        ),
    ],
    ids=repr,
)
def test_a_cap_holds_when_the_run_beats_its_forecast(policy):
    assert_allclose(catches(policy, river(fisheries=None, forecast={"bias": 0.6})), 85_000)


def test_a_cap_holds_only_in_its_own_tier_and_is_divided_by_shares():
    tiers = ss.Tiers([{"rate": 0.5}, {"policy": CAPPED["rate"], "above": {"forecast": 1e6}}])
    shared = river(fisheries=[{"name": "a", "share": 0.2}, {"name": "b"}], forecast={"bias": 0.6})
    assert_allclose(catches(tiers, shared), [[[30_000, 120_000]]])
    assert_allclose(catches(CAPPED["escapement"], shared), [[[17_000, 68_000]]])


def test_a_cap_holds_through_a_users_harvest_but_not_through_implementation_error():
    class Passing(ss.ManagementUnit):
        def harvest(self, target, year):
            super().harvest(target, year)

    keys = river(fisheries=None, forecast={"bias": 0.6})
    assert_allclose(catches(CAPPED["rate"], Passing(**keys)), 85_000)
    assert_allclose(catches(CAPPED["rate"], keys | {"implementation": {"bias": 1.1}}), 93_500)


def test_a_subclass_keeps_an_attribute_of_its_own_called_cap():
    class Mine(ss.EscapementGoal):
        def __init__(self, cap):
            super().__init__(100_000)
            self.cap = cap

    assert_allclose(catches(Mine(0.5), river(fisheries=None)), 200_000)


def test_capped_and_uncapped_rules_step_together_as_they_do_alone():
    scenario = worlds.scenario(worlds.noisy_unit(in_season={"sd": 0.2}), years=6)
    policies = [
        ss.EscapementGoal(500, cap=cap, control=control)
        for cap in (None, 300, 900)
        for control in ("escapement", "in_season")
    ]
    block = Block(scenario.cases[0], range(5), [ss.metrics.Mean("catch")])
    for policy, together in zip(policies, block.run_all(0, policies, "abcdef"), strict=True):
        np.testing.assert_equal(together.scores, block.run(0, policy, "").scores)


def test_it_can_be_gridded_and_searched():
    entry = {"type": "priority", "order": ORDER, "grid": {"order.0.buffer": [0, 9]}}
    scenario = worlds.scenario(river(), policies=[entry | {"goal": 5}])
    assert [policy.order[0]["buffer"] for policy in scenario.policies] == [0, 9]
    # With no noise and no cap, the best goal is Smsy: (1 - W(e / 4)) / b = 561 spawners.
    entry = {"type": "priority", "order": ["fishery"], "search": {"goal": [100, 1200]}}
    found = ss.optimize(worlds.scenario(policies=[entry], burn_in=8, trials=2), maximize="catch")
    assert found.best.policy.goal == pytest.approx(561, rel=0.03)


def test_bad_arguments():
    order = ["a", {"fishery": "b", "cap": "5%"}]
    assert faults(ss.Priority, [1, 2], order, "escapement").keys() == {
        "goal",
        "order.1.cap",
        "control",
    }
    assert "again" in faults(ss.Priority, 1, ["a", "a"])["order.1"]


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ([ORDER[0], {"fishery": "comercial", "cap": 5}], "'comercial', which is not.*commercial?"),
        (ORDER[:1], "leaves out the fishery 'commercial'.*cap: 0"),
    ],
)
def test_an_order_must_match_the_fisheries(order, words):
    with pytest.raises(ss.InputError, match=f"(?s){words}"):
        ss.check(worlds.scenario(river(), policies=[ss.Priority(1, order)]))


LOW, HIGH = ss.EscapementGoal(65_000), ss.EscapementGoal(150_000)
COUNTING = ss.EscapementGoal(65_000, control="escapement")


@pytest.mark.parametrize(
    "wrap", [ss.ByFishery, lambda rates: ss.Schedule({1: ss.ByFishery(rates)})]
)
@pytest.mark.parametrize(
    ("first", "second", "spawners"),
    [
        (HIGH, LOW, 32_500),
        (0.1, LOW, 58_500),
        (COUNTING, 0.1, 58_500),
        (0, LOW, 65_000),
        (0.1, COUNTING, 65_000),
        (HIGH, COUNTING, 65_000),
    ],
)
def test_fisheries_that_spend_the_same_surplus_are_warned_of(wrap, first, second, spawners):
    policy = wrap({"commercial": first, "subsistence": second})
    assert_allclose(worlds.simulate(river(), policy=policy, years=1).history.escapement, spawners)
    said = heard(worlds.scenario(river(), policies=[policy], years=2))
    assert ["spend the same surplus" in one for one in said] == [True] * (spawners < 65_000)


QUOTA = ss.Quota(85_000)


@pytest.mark.parametrize(
    ("policy", "is_kept"),
    [
        (ss.ByFishery({"fishery": QUOTA}), True),
        (ss.Quota(85_000, control="in_season"), True),
        (ss.Quota(85_000, control="escapement"), False),
        (ss.ByFishery({"fishery": QUOTA}, control="escapement"), False),
        (ss.ChangeCap(ss.Schedule({1: QUOTA}), 1, control="rate"), False),
        (ss.Schedule({1: QUOTA}, control="in_season"), False),
        (ss.Tiers([{"rate": 0.1}, {"policy": QUOTA, "above": {"forecast": 1}}], "rate"), False),
    ],
    ids=repr,
)
def test_a_quota_is_warned_of_just_when_its_control_breaks_it(policy, is_kept):
    unit = river(fisheries=None, forecast={"bias": 0.6}, in_season={"sd": 0})
    assert (catches(policy, unit).item() == pytest.approx(85_000)) == is_kept
    said = heard(worlds.scenario(unit, policies=[policy], years=2))
    assert ["quota is fished under control" in one for one in said] == [True] * (not is_kept)


@pytest.mark.parametrize(
    ("first", "second", "caught", "words"),
    [
        (None, 100_000, [0, 235_000], "'commercial' never opens"),
        (None, 0, [0, 235_000], None),
        (50_000, None, [185_000, 50_000], "capped at 50,000"),
        (67_000, None, [168_000, 67_000], None),
    ],
)
def test_a_fishery_that_goes_short_in_any_run_is_warned_of(first, second, caught, words):
    unit = river(fisheries=[{"name": "commercial"}, {"name": "subsistence", "need": 67_000}])
    order = [{"fishery": "subsistence", "cap": first}, {"fishery": "commercial", "cap": second}]
    policy = ss.Priority(65_000, order)
    assert_allclose(catches(policy, unit)[0, 0], caught)
    said = heard(worlds.scenario(unit, policies=[policy], years=2))
    assert [words in one for one in said] == [True] * bool(words)


def test_a_need_in_the_order_is_sent_to_its_place():
    with pytest.raises(ss.InputError, match=r"(?s)Write cap .* under fisheries"):
        ss.Priority(65_000, [{"fishery": "subsistence", "need": 67_000}])
