"""Bars that move and goals that are missed get one warning, from `check` and from `run`."""

import warnings

import pytest

import simsalmon as ss
from tests import worlds

POORER = {"usual": {}, "poor": {"scale": 0.5}}
GOAL = ss.EscapementGoal(500, control="escapement")
NET, SPORT = {"name": "net"}, {"name": "sport", "rate": 0.15}


def heard(scenario, action=ss.run):
    with warnings.catch_warnings(record=True, action="always") as caught:
        action(scenario)
    return [str(one.message) for one in caught if one.category is ss.SimsalmonWarning]


def barred(threshold="smsy", limit=200, **keys):
    unit = worlds.unit(worlds.stock(worlds.population(limit=limit)))
    return worlds.scenario(unit, metrics=[{"type": "chance_above", "threshold": threshold}], **keys)


@pytest.mark.parametrize("action", [ss.run, ss.check])
def test_a_bar_that_the_cases_move(action):
    (warning,) = heard(barred(cases=POORER), action)
    assert "use base_smsy" in warning
    (warning,) = heard(barred(300, "0.8 * sgen", sweep={"productivity": [3, 4]}), action)
    assert "limit" in warning and "use 0.8 * base_sgen" in warning


def at_sea(sweep, **marine):
    hatchery = {"release": 5000, "smolts_per_spawner": 100, "max_natural_take": 0.2}
    creek = worlds.population(productivity=80, hatchery=hatchery | {"survival": 0.02})
    marine |= {"survival": 0.05, "sd": 0.3, "centered_on": "mean"}
    metrics = [{"type": "chance_above", "threshold": "smsy"}]
    unit = worlds.unit(worlds.stock(creek, marine=marine))
    return worlds.scenario(unit, metrics=metrics, sweep=sweep)


@pytest.mark.parametrize(
    ("path", "marine", "moves"),
    [
        ("marine.changes.survival", {}, True),
        ("marine.changes.sd", {}, False),
        ("hatchery.changes.release", {"competition": {"halved_at": 50_000}}, True),
        ("hatchery.changes.release", {}, False),
    ],
)
def test_a_bar_is_warned_of_just_when_a_change_moves_it(path, marine, moves):
    steps = [{"step": {"factor": factor, "year": 5}} for factor in (1, 0.6)]
    scenario = at_sea({path: steps}, **marine)
    with warnings.catch_warnings(action="ignore"):
        runs = [ss.Simulation(scenario, case=case.name).run() for case in scenario.cases]
    one, other = (run.history.threshold("smsy")[0, -1] for run in runs)
    assert (one != other) == moves
    assert any("use base_smsy" in warning for warning in heard(scenario)) == moves


def test_a_bar_that_stays():
    assert not heard(barred("base_smsy", "base_sgen", cases=POORER))
    assert not heard(barred("limit", cases=POORER))
    managed = {"implementation.unit_sd": [0, 0.3], "initial_spawners": [300, 400]}
    assert not heard(barred(sweep=managed))


@pytest.mark.parametrize(
    ("policy", "fisheries", "loss", "left"),
    [
        (GOAL, [NET, SPORT], 0, 0.85),
        (GOAL, [SPORT, NET], 0, 1),
        (GOAL, [NET], 0.2, 0.8),
        (GOAL, [NET, SPORT | {"rate": 0}], 0, 1),
        (ss.EscapementGoal(500), [SPORT, NET], 0, 0.85),
        (ss.ByFishery({"net": ss.EscapementGoal(500)}), [NET, SPORT], 0, 0.85),
    ],
)
def test_a_goal_is_warned_of_just_when_it_is_missed(policy, fisheries, loss, left):
    unit = worlds.unit(worlds.stock(upstream={"loss": loss}), fisheries=fisheries)
    spawners = worlds.path_of(worlds.simulate(unit, policy=policy), "escapement")
    assert spawners[0, -1] == pytest.approx(500 * left)
    said = heard(worlds.scenario(unit, policies=[policy]))
    assert ["fewer fish will spawn" in warning for warning in said] == [True] * (left < 1)
    assert not heard(worlds.scenario(unit))


def test_check_gives_the_generation():
    unit = worlds.unit(worlds.stock(return_age={4: 0.95, 6: 0.05}))
    assert "the oldest return age, is 6 years" in str(ss.check(worlds.scenario(unit)))


def test_a_swept_upstream_loss_that_an_equilibrium_makes_up_for():
    river = worlds.unit(worlds.stock(worlds.population(b=None, equilibrium=800)))
    (warning,) = heard(worlds.scenario(river, sweep={"upstream.loss": [0, 0.3]}))
    assert "upstream loss" in warning and "sized by equilibrium" in warning


def test_an_implementation_error_that_no_fishery_uses():
    own = {"implementation": {"unit_sd": 0.1}}
    (warning,) = heard(worlds.scenario(worlds.unit(fisheries=[NET | own], **own)))
    assert "changes nothing" in warning
    assert not heard(worlds.scenario(worlds.unit(fisheries=[NET], **own)))


def test_cases_that_differ_in_nothing_that_is_used(tmp_path):
    idle = worlds.scenario(sweep={"forecast.sd": [0.1, 0.5]})
    (warning,) = heard(idle, lambda scenario: ss.run(scenario, output=tmp_path / "a.h5"))
    assert "differ in forecast.sd give exactly the same scores" in warning
    assert ss.open_results(tmp_path / "a.h5").warnings == [warning]
    in_part = {"forecast.sd": [0.1, 0.5], "forecast.bias": [1, 99]}  # 99 is off the ramp's top.
    assert not heard(idle.replace(policies=[ss.Ramp(100, 2000, max_rate=0.5)], sweep=in_part))
    assert not heard(idle.replace(policies=[ss.Ramp(100, 2000, max_rate=0.5)]))


def test_noise_with_a_correlation_but_no_size():
    river = worlds.unit(worlds.stock(recruitment={"autocorrelation": 0.5, "centered_on": "mean"}))
    (warning,) = heard(worlds.scenario(river))
    assert "Add recruitment.sd" in warning
    assert not heard(worlds.scenario(river, sweep={"recruitment.sd": [0, 0.5]}))


def test_a_bias_that_looks_like_the_size_of_an_error():
    (warning,) = heard(worlds.scenario(worlds.unit(forecast={"bias": "20%"})))
    assert "80% too low" in warning and "write 1.2" in warning
