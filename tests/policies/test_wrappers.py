import numpy as np
import pandas as pd
import pytest
from pytest import approx

import simsalmon as ss
from tests import worlds
from tests.policies.driving import faults, simulate, steady, through

TWO = {"fisheries": [{"name": "us"}, {"name": "canada"}]}
FOLLOWING = ss.Ramp(0, 100, 0, 1)  # A forecast of 30 asks for 0.3.


class Counting(ss.HarvestPolicy):
    """0.1 in its first year, 0.2 in its second, and so on."""

    def start(self, season):
        self.years = 0

    def target_rate(self, season):
        self.years += 1
        return self.years / 10


class Giving(ss.HarvestPolicy):
    def __init__(self, target):
        self.target = target

    def target_rate(self, season):
        return self.target


def catches(policy, *forecasts, **keys):
    rows = [[forecast] for forecast in forecasts]
    history = simulate(policy, rows, worlds.stock(steady(10000)), **keys).history
    return history.get("catch", "fishery")[0].round(6).tolist()


def test_fisheries_take_their_own_rates_in_order():
    assert catches(ss.ByFishery({"canada": FOLLOWING, "us": 0.2}), 30, **TWO) == [[2000, 2400]]


def test_one_policy_in_two_places_keeps_two_states():
    shared = Counting()
    policy = ss.ByFishery({"us": shared, "canada": shared})
    assert catches(policy, 1, 1, **TWO) == [[1000, 900], [2000, 1600]]


def test_quotas_by_fishery_are_fish():
    policy = ss.ByFishery({"us": ss.Quota(500), "canada": ss.Quota(700)})
    assert catches(policy, 4000, **TWO) == [[500, 700]]


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (ss.ByFishery({"us": 0.1, "canda": 0.1}), "Did you mean canada"),
        (ss.ByFishery({"us": 0.1}), "no target for the fishery 'canada'"),
        (ss.ByFishery({"us": ss.ByFishery({"a": 0}), "canada": 0}), "gives targets by fishery"),
        (ss.ByFishery({"us": Giving(None), "canada": 0}), "Giving.target_rate returned None"),
        (
            ss.Tiers([{"rate": 0.1}, {"rate": {"us": 0, "canada": 0}, "above": {"run": 1}}]),
            "mixes targets",
        ),
    ],
)
def test_targets_that_do_not_fit_the_fisheries(policy, words):
    with pytest.raises(ss.InputError, match=words):
        catches(policy, 1, **TWO)


def test_a_schedule_holds_each_entry_and_starts_a_policy_when_it_takes_over():
    policy = ss.Schedule({5: 0, 1: "40%", 3: Counting()})
    assert through(policy, *[1] * 6) == [0.4, 0.4, 0.1, 0.2, 0, 0]


def test_a_schedule_follows_the_control_of_the_policy_in_force():
    schedule = ss.Schedule({1: 0.1, 2: ss.Quota(500), 3: 0.1})
    for policy in (schedule, ss.ChangeCap(schedule, 1), ss.Schedule({1: schedule})):
        assert catches(policy, 5000, 5000, 5000) == [[1000], [500], [1000]]
    assert catches(schedule.replace(control="catch"), 5000, 5000) == [[500], [500]]


def test_a_series_must_cover_every_year():
    policy = ss.Schedule(series={0: 0.9, 1: 0.3, 2: 0.1, 4: 0.2})
    assert through(policy, 1, 1) == [0.3, 0.1]
    with pytest.raises(ss.InputError, match="no value for 3"):
        through(policy, 1, 1, 1)


def test_a_hindcast_takes_a_table_or_a_series(tmp_path):
    observed = pd.Series([0.3, 0.1], index=pd.Index([1998, 1999], name="year"), name="rate")
    observed.to_csv(tmp_path / "rates.csv")
    from_file = {"type": "schedule", "series": str(tmp_path / "rates.csv")}
    for policy in (from_file, ss.Schedule(series=observed)):
        scenario = worlds.scenario(policies=[policy], first_year=1998, years=2)
        stored = ss.Scenario.from_document(scenario.document)
        assert ss.Simulation(stored).run().history.harvest_rate[0] == approx([0.3, 0.1])


@pytest.mark.parametrize("rates", [{2030: 0.1}, {1: 0.1, 10: 0.2}])
def test_a_schedule_in_other_years_than_the_run_is_an_error(rates):
    with pytest.raises(ss.InputError, match="the run starts in 2025"):
        worlds.simulate(policy=ss.Schedule(rates), first_year=2025)


@pytest.mark.parametrize(
    ("keys", "rates"),
    [
        ({}, [0.4, 0.5, 0.52, 0.42, 0.32]),
        ({"initial_rate": 0.1}, [0.2, 0.3, 0.4, 0.3, 0.3]),
        ({"max_decrease": 1}, [0.4, 0.5, 0.52, 0, 0.1]),
        ({"relative_to": "rate"}, [0.4, 0.44, 0.484, 0.4356, 0.39204]),
        ({"relative_to": "rate", "max_decrease": 1}, [0.4, 0.44, 0.484, 0, 0.3]),
    ],
)
def test_change_cap(keys, rates):
    assert through(ss.ChangeCap(FOLLOWING, 0.1, **keys), 40, 90, 52, 0, 30) == approx(rates)


def test_a_cap_on_the_change_in_catch():
    policy = ss.ChangeCap(ss.FixedRate(0.5), 0.2, relative_to="catch", control="catch")
    planned = catches(policy, 1000, 4000, 1000, 800, 100, 0, 3000)
    assert planned == [[500], [600], [500], [400], [100], [0], [1500]]


def test_change_cap_caps_each_fishery_and_inherits_control():
    inner = ss.Schedule({1: {"us": 0.5, "canada": 0}, 2: {"us": 0, "canada": 0.5}})
    assert catches(ss.ChangeCap(inner, 0.1), 1, 1, **TWO) == [[5000, 0], [4000, 600]]
    assert ss.ChangeCap(ss.Quota(5), 0.1).control == "catch"
    assert ss.ChangeCap(ss.Quota(5), 0.1).replace(policy=FOLLOWING).control == "rate"


@pytest.mark.parametrize("bad", [40, np.nan])
def test_a_cap_does_not_hide_an_impossible_target(bad):
    with pytest.raises(ss.InputError, match="from 0 to 1"):
        through(ss.ChangeCap(Giving(bad), 0.1, initial_rate=0.2), 1)


def test_bad_arguments():
    assert faults(ss.ChangeCap, 0.3, 5, relative_to="run").keys() == {
        "policy",
        "max_change",
        "relative_to",
    }
    assert faults(ss.ByFishery, {"a": 40, "b": ss.Ramp}).keys() == {"rates.a", "rates.b"}
    assert faults(ss.Schedule, {1: 40, 2: "x"}).keys() == {"rates.1", "rates.2"}
    assert faults(ss.Schedule, {1: 0}, {1: 0}).keys() == {"series"}
    assert "needs one of" in faults(ss.Schedule)[""]


def test_each_fishery_may_have_its_own_control():
    # The run of 10,000 is forecast at 20,000, which only a rate on the true run ignores.
    quota = ss.ByFishery({"us": 0.2, "canada": ss.Quota(700)})
    assert catches(quota, 20_000, **TWO) == [[2000, 700]]
    goal = ss.ByFishery({"us": 0.2, "canada": ss.EscapementGoal(3000, control="escapement")})
    assert catches(ss.ChangeCap(goal, 1), 20_000, **TWO) == [[2000, 5000]]


def test_a_cap_inside_another_policy_moves_from_the_target_that_was_set():
    cap = ss.ChangeCap(ss.FixedRate(0.6), 0.05)
    expected = approx([0.1, 0.1, 0.15, 0.2])
    assert through(ss.Schedule({1: 0.1, 3: cap}), 1, 1, 1, 1) == expected
    tiers = ss.Tiers([{"rate": 0.1}, {"above": {"forecast": 50}, "policy": cap}])
    assert through(tiers, 1, 1, 99, 99) == expected
    assert through(tiers, 99, 1, 99, 99) == approx([0.6, 0.1, 0.15, 0.2])


def test_a_cap_on_one_fishery_moves_from_that_fishery_s_target():
    cap = ss.ChangeCap(ss.FixedRate(0.6), 0.05)
    policy = ss.Schedule({1: {"us": 0.1, "canada": 0.5}, 2: {"us": cap, "canada": 0}})
    assert simulate(policy, [[1], [1]], **TWO).history.target[0, 1] == approx(0.15)


def test_a_schedule_that_mixes_counted_and_calendar_years_is_refused():
    with pytest.raises(ss.InputError, match="from 1 to 2035, but the run starts in 1"):
        through(ss.Schedule({1: 0.1, 2035: 0.3}), 1)
