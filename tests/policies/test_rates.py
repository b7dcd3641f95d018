import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

import simsalmon as ss
from tests import worlds
from tests.policies.driving import at, faults, simulate, steady, through

# For the plain Ricker population: Umsy solves ln 4 = U - ln(1 - U), and Smsy = Umsy / b.
UMSY = brentq(lambda u: u - math.log(1 - u) - math.log(4), 0, 0.99)
SMSY = UMSY * 1000
SKAGIT = ss.Stepped([4000, 6000, 8000], [0.04, 0.1, 0.2, 0.25])


def test_fishing_at_umsy_settles_at_smsy():
    history = worlds.simulate(policy=ss.FixedRate("umsy"), years=200).history
    assert history.escapement[:, -1] == approx(SMSY)


def test_a_multiple_of_umsy_is_at_most_one():
    assert at(ss.FixedRate("0.5 * umsy"), 1) == approx([UMSY / 2])
    assert at(ss.FixedRate("3 * umsy"), 1) == [1]


def test_ramp_gives_johnstons_control_rule():
    rates = at(ss.Ramp(727, 1950, 0, 0.125), 0, 727, 1200, 1950, 1e9)
    assert rates == [0, 0, approx(0.04834, abs=5e-6), 0.125, 0.125]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(st.floats(0, 1e6), min_size=2, max_size=2).filter(lambda x: abs(x[0] - x[1]) > 1e-6),
    st.lists(st.floats(0, 1), min_size=2, max_size=2),
)
def test_ramp_is_exact_at_its_corners_and_never_falls(corners, rates):
    (floor, ceiling), (low, high) = sorted(corners), sorted(rates)
    x = sorted([*np.linspace(0, 2 * ceiling, 41), floor, ceiling, np.nextafter(ceiling, 0)])
    found = at(ss.Ramp(floor, ceiling, low, high), *x)
    assert (found[x.index(floor)], found[x.index(ceiling)]) == (low, high)
    assert found == sorted(found)
    assert found == approx(np.interp(x, [floor, ceiling], [low, high]).tolist())


def test_a_ramp_with_no_width_is_a_step():
    assert at(ss.Ramp(500, 500, 0.1, 0.6), 499, 500, 500.000001) == [0.1, 0.1, 0.6]
    assert at(ss.Ramp(0, 0, 0.1, 0.6), 0, 1e-9) == [0.1, 0.6]


def test_ramp_against_reference_points():
    policy = ss.Ramp("0.4 * smsy", "0.8 * smsy", max_rate="umsy")
    assert at(policy, 0.3 * SMSY, 0.6 * SMSY, SMSY) == approx([0, UMSY / 2, UMSY])


def test_a_ramp_whose_ends_cross_in_a_run_steps_at_the_floor():
    assert at(ss.Ramp("smsy", 100, 0.1, 0.5), 300, SMSY + 1) == [0.1, 0.5]


def test_a_rate_written_as_a_number_wins_over_a_multiple_that_crosses_it():
    assert at(ss.Ramp(0, 10, "umsy", 0.2), 0, 20) == [0.2, 0.2]
    assert at(ss.Ramp(0, 10, 0.9, "umsy"), 0, 20) == [0.9, 0.9]


def test_base_points_stay_put_when_a_case_changes_the_curve():
    scenario = worlds.scenario(cases={"poor": {"productivity": 2}})
    poor = brentq(lambda u: u - math.log(1 - u) - math.log(2), 0, 0.99)
    for rate, expected in (("umsy", poor), ("base_umsy", UMSY)):
        history = ss.Simulation(scenario, ss.FixedRate(rate)).step().history
        assert history.target == approx(expected)


def test_ramp_on_an_indicator_that_is_negative():
    policy = ss.Ramp(-1, 1, 0.1, 0.5, indicator="pdo")
    assert through(policy, 1, 1, 1, 1, pdo=[-3, -1, -0.5, 1]) == [0.1, 0.1, approx(0.2), 0.5]


def test_an_indicator_that_is_not_yet_known_gives_the_lowest_rate():
    assert through(ss.Ramp(0, 1, 0.1, 0.5, indicator="escapement"), 1, 1) == [0.1, 0.5]
    falling = ss.Stepped([1, 1e9], [0.3, 0.2, 0.25], indicator="escapement")
    assert through(falling, 1)[0] == 0.2


def test_an_unknown_indicator_is_named():
    with pytest.raises(ss.InputError, match="Did you mean escapement"):
        at(ss.Ramp(0, 1, 0, 0.5, indicator="escapment"), 1)


def test_stepped_gives_the_skagit_rule():
    rates = at(SKAGIT, 0, 4000, 4000.001, 6000, 6001, 8000, 8001)
    assert rates == [0.04, 0.04, 0.1, 0.1, 0.2, 0.2, 0.25]


def test_stepped_takes_the_lower_band_where_thresholds_cross():
    policy = ss.Stepped(["smsy", 100], [0.0, 0.2, "umsy"])
    assert at(policy, 300, 1000) == approx([0, UMSY])


def test_escapement_goal_catches_the_surplus_within_its_rates():
    policy = ss.EscapementGoal(1000, max_rate=0.6, min_rate=0.05)
    assert at(policy, 0, 500, 1000, 1250, 2000, 10000) == [0.05, 0.05, 0.05, 0.2, 0.5, 0.6]


def test_a_range_of_goals_shares_the_surplus_until_its_top():
    runs = np.array([800, 1000, 2000, 3000, 5000])
    left = runs * (1 - np.array(at(ss.EscapementGoal([1000, 2000]), *runs)))
    assert left == approx([800, 1000, 1500, 2000, 2000])
    assert at(ss.EscapementGoal([1000, 2000], surplus_share=1), 2000) == [0.5]
    assert at(ss.EscapementGoal([1000, 2000], surplus_share=0), 2000, 4000) == [0, 0.5]


@pytest.mark.parametrize(
    ("control", "spawners"), [("rate", 400), ("catch", 0), ("escapement", 800)]
)
def test_control_decides_who_bears_a_forecast_that_is_twice_the_run(control, spawners):
    policy = ss.EscapementGoal(800, control=control)
    history = simulate(policy, [[2000]], worlds.stock(steady(1000))).history
    assert history.escapement == approx(spawners)


def test_a_quota_is_caught_whatever_the_forecast():
    river = worlds.stock(steady(1000))
    history = simulate(ss.Quota(300, max_rate=0.5), [[0, 400, 1000, 5000]], river).history
    assert history.catch[:, 0] == approx([0, 200, 300, 300])


def test_fish_that_cannot_replace_themselves_are_not_fished_by_reference_points():
    dying = worlds.unit(worlds.stock(worlds.population(productivity=0.8)))
    for policy in (
        ss.Quota("0.8 * msy"),
        ss.FixedRate("umsy"),
        ss.EscapementGoal(["0.8 * smsy", "smsy"]),
        ss.Ramp("sgen", "smsy", 0, 0.5),
        ss.Stepped(["smsy"], [0, 0.5]),
        ss.Weakest(0.5, 1, 0, 0.5, reference="smsy"),
    ):
        assert not worlds.simulate(dying, policy=policy).history.catch.any()


def test_all_faults_come_at_once_each_at_its_key():
    found = faults(ss.Ramp, 5000, 2000, min_rate=float("nan"), max_rate=40)
    assert found.keys() == {"ceiling", "min_rate", "max_rate"}
    assert "write 0.4" in found["max_rate"] and "below its floor of 5000" in found["ceiling"]


@pytest.mark.parametrize(
    ("kind", "args", "keys"),
    [
        (ss.FixedRate, ["smsy"], {"rate"}),
        (ss.Ramp, [1, 2], {"max_rate"}),
        (ss.Ramp, [-1, 2, 0.5, 0.4], {"floor", "max_rate"}),
        (ss.Ramp, ["smsy", "0.5 * smsy", 0, 0.4], {"ceiling"}),
        (ss.Ramp, [0.01, 3, 0, 0.4, "marine_survival"], {"ceiling"}),
        (ss.Stepped, [[5, 4], [0.1, 20]], {"thresholds.1", "rates.1", "rates"}),
        (ss.Stepped, [4000, []], {"thresholds", "rates"}),
        (ss.EscapementGoal, [[2, 1], 0.1, 0.2], {"goal", "max_rate"}),
        (ss.EscapementGoal, [[7, 200, 25]], {"goal"}),
        (ss.EscapementGoal, [100, 1, 0, 0.5], {"surplus_share"}),
        (ss.Quota, [-1, 2], {"quota", "max_rate"}),
    ],
)
def test_bad_arguments(kind, args, keys):
    assert faults(kind, *args).keys() == keys


@pytest.mark.parametrize(
    "policy",
    [
        ss.FixedRate(0.3),
        ss.Ramp(100, 900, 0.1, 0.5),
        SKAGIT,
        ss.EscapementGoal([500, 900]),
        ss.Quota(50, 0.5),
    ],
    ids=repr,
)
def test_the_shape_is_what_a_run_does(policy):
    name, x, rates = policy.shape()
    assert name == "forecast" and (np.diff(x) > 0).all()
    assert rates.tolist() == at(policy, *x)
    assert policy.shape((10, 20000))[1][[0, -1]].tolist() == [10, 20000]


def test_a_shape_shows_steps_as_steps_and_reaches_below_zero():
    _, x, rates = SKAGIT.shape()
    assert np.interp([3999.9, 4000.1, 9000], x, rates) == approx([0.04, 0.1, 0.25])
    name, x, _ = ss.Ramp(-1, 1, 0, 0.5, "pdo").shape()
    assert name == "pdo" and x[0] < -1 and x[-1] > 1


def test_no_shape_is_claimed_where_parameters_do_not_give_it():
    class Halved(ss.Ramp):
        def target_rate(self, season):
            return super().target_rate(season) / 2

    for policy in (
        ss.FixedRate("umsy"),
        ss.Ramp("sgen", 900, 0, 0.5),
        Halved(1, 2, 0, 0.5),
        ss.ChangeCap(SKAGIT, 0.1),
    ):
        assert policy.shape() is None
