import numpy as np
import pytest

import simsalmon as ss
from tests import worlds
from tests.policies.driving import faults, simulate, steady, through


def two(**conditions):
    return ss.Tiers([{"rate": 0}, {"rate": 0.5, **conditions}])


def test_conditions_must_all_hold_for_years_running():
    policy = ss.Tiers(
        [
            {"rate": 0.2},
            {"rate": 0.3, "years": 3, "above": {"index": 0.03, "forecast": 27000}},
            {"rate": 0.45, "years": 3, "above": {"index": 0.06, "forecast": 40000}},
        ]
    )
    runs = [5e4, 5e4, 5e4, 5e4, 3e4, 5e4, 5e4, 5e4, 5e4]
    index = [0.04, 0.07, 0.07, 0.07, 0.07, 0.03, 0.07, 0.07, 0.07]
    assert through(policy, *runs, index=index) == [0.2, 0.2, 0.3, 0.45, 0.3, 0.2, 0.2, 0.2, 0.45]


def test_the_interior_fraser_rule_matches_a_plain_loop(tmp_path):
    (tmp_path / "tiers.yaml").write_text(
        """
extends: southern_bc_coho
years: 40
policies:
  - type: tiers
    tiers:
      - {rate: 20%}
      - {rate: 30%, years: 3, above: {marine_survival: 3%, natural_escapement: 27000}}
      - {rate: 45%, years: 3, above: {marine_survival: 6%, natural_escapement: 40000}}
""",
        encoding="utf-8",
    )
    simulation = ss.Simulation(ss.load_scenario(tmp_path / "tiers.yaml"), trials=5).run()
    spawners, target = (worlds.path_of(simulation, name) for name in ("escapement", "target"))
    survival = simulation.season.observed("marine_survival")
    for trial, year in np.ndindex(5, 40):
        expected = 0.2
        for rate, least, fish in ((0.3, 0.03, 27000), (0.45, 0.06, 40000)):
            if year >= 3 and all(
                survival[trial, year - lag] > least and spawners[trial, year - lag - 1] > fish
                for lag in range(3)
            ):
                expected = rate
        assert target[trial, year] == expected
    assert set(target.flat) == {0.2, 0.3, 0.45}


def test_means():
    runs = 100, 400, 25, 0, 1e6  # Geometric means: 200, 100, 0, 0. Plain: 250, 212.5, 12.5, 5e5.
    geometric = two(years=2, mean="geometric", at_least={"forecast": 200})
    assert through(geometric, *runs) == [0, 0.5, 0, 0, 0]
    plain = two(years=2, mean="arithmetic", at_least={"forecast": 200})
    assert through(plain, *runs) == [0, 0.5, 0.5, 0, 0.5]


@pytest.mark.parametrize(
    ("test", "rates"),
    [("above", [0, 0, 0.5]), ("at_least", [0, 0.5, 0.5]), ("below", [0.5, 0, 0])],
)
def test_a_value_at_the_threshold(test, rates):
    assert through(two(**{test: {"pdo": -1}}), 1, 1, 1, pdo=[-2, -1, 0]) == rates
    assert through(two(**{test: {"escapement": 1}}), 1) == [0]  # Nothing is counted yet.


def test_a_condition_may_have_its_own_years():
    policy = two(years="generation", above={"pdo": 0, "forecast": {"threshold": 9, "years": 1}})
    assert through(policy, 0, 0, 10, 10, 0, pdo=[1] * 5) == [0, 0, 0, 0.5, 0]


@pytest.mark.parametrize(("weak", "rate"), [(150, 0), (250, 0.5)])
def test_every_population_must_pass(weak, rate):
    river = worlds.stock(steady(5000, "a"), steady(weak, "b"), steady(1, "c", limit=None))
    policy = two(above={"escapement": {"threshold": "limit", "every": "population"}})
    assert simulate(policy, [[1], [1]], river).history.target.tolist() == [[0, rate]]


def test_tiers_may_hold_policies_and_rates_by_fishery():
    ramp = ss.Ramp(0, 1000, 0, 0.5)
    assert through(
        ss.Tiers([{"rate": 0}, {"policy": ramp, "above": {"forecast": 100}}]), 50, 500
    ) == [0, 0.25]
    policy = ss.Tiers(
        [
            {"rate": {"us": 0.1, "canada": 0}},
            {"rate": {"us": 0.2, "canada": ramp}, "above": {"forecast": 100}},
        ]
    )
    fisheries = [{"name": "us"}, {"name": "canada"}]
    history = simulate(policy, [[50, 500]], worlds.stock(steady(1000)), fisheries=fisheries).history
    assert history.get("catch", "fishery")[:, 0] == pytest.approx(np.array([[100, 0], [200, 200]]))


def test_controls_are_inherited_and_never_mixed_silently():
    upper = {"policy": ss.Quota(100), "above": {"forecast": 1}}
    assert ss.Tiers([{"rate": 0}, upper]).control == "catch"
    assert "mix the controls" in faults(ss.Tiers, [{"rate": 0.1}, upper])["tiers"]
    assert ss.Tiers([{"rate": 0.1}, upper], control="rate").control == "rate"
    later = ss.ChangeCap(ss.Schedule({1: 0.1, 5: ss.Quota(100)}), 0.1)
    assert "mix the controls" in faults(ss.Tiers, [{"policy": later}])["tiers"]


def test_bad_tiers():
    tiers = [
        {"rate": 20},
        {"rate": 0.3, "abov": {"forecast": 1}},
        {"above": {"marine_survival": 3}},
        {"rate": 0.3, "mean": "geometric", "above": {"run": 1}},
        {"rate": 0.3, "years": 2, "above": {"natural_forecast": 1}},
    ]
    assert faults(ss.Tiers, tiers).keys() == {
        "tiers.0.rate",
        "tiers.1.abov",
        "tiers.2",
        "tiers.2.above.marine_survival",
        "tiers.3.above.run",
        "tiers.4.above.natural_forecast",
    }
    backwards = [{"rate": 0.3, "above": {"forecast": 1}}, {"rate": 0.1}]
    assert faults(ss.Tiers, backwards).keys() == {"tiers.0", "tiers.1"}
    assert faults(ss.Tiers, []).keys() == {"tiers"}
