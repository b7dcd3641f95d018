"""A simulation that is stepped from outside, or copied, and plain functions as rules."""

import copy
import functools

import cloudpickle
import numpy as np
import pytest

import simsalmon as ss
from tests.worlds import noisy_unit, path_of, population, scenario, stock, unit

RAMP = ss.Ramp(500, 4000, 0.1, 0.7)
NOISY = scenario(noisy_unit(2), years=12)


@pytest.mark.parametrize("control", ["rate", "catch", "escapement"])
@pytest.mark.parametrize("world", [NOISY, "chinook_hatchery"])
def test_a_rule_stepped_from_outside_gives_the_numbers_of_the_policy(world, control):
    world = ss.load_scenario(world) if isinstance(world, str) else world
    rule = ss.Ramp(500, 40000, 0.1, 0.7, control=control)
    outside = ss.Simulation(world, ss.FixedRate(0), 3, world.cases[-1].name)
    while not outside.finished:
        outside.step(rule.target_rate(outside.observe()), control)
    inside = ss.Simulation(world, rule, 3, world.cases[-1].name).run()
    for name in ("catch", "escapement", "forecast"):
        assert np.array_equal(path_of(outside, name), path_of(inside, name))


def test_observing_moves_no_fish_and_asks_for_one_forecast():
    class Counting(ss.ManagementUnit):
        calls = 0

        def forecast(self, year):
            self.calls += 1
            return super().forecast(year) + self.calls

    simulation = ss.Simulation(scenario(Counting(**unit())), trials=2).step()
    fish = simulation.unit.stocks[0]
    before = copy.deepcopy([dict(fish.counts), fish.returning, fish.at_sea])
    first, again = simulation.observe(), simulation.observe()
    np.testing.assert_equal([dict(fish.counts), fish.returning, fish.at_sea], before)
    assert (first.year, simulation.season.year) == (simulation.year, simulation.year - 1)
    assert np.array_equal(first.forecast, again.forecast)
    assert np.array_equal(simulation.step(0.2).season.forecast, first.forecast)
    assert simulation.unit.calls == 2


def test_fish_that_are_changed_after_observing_are_those_that_return():
    simulation = ss.Simulation(scenario())
    run, fish = simulation.observe().forecast, simulation.unit.stocks[0]
    fish.at_sea = {kind: number / 2 for kind, number in fish.at_sea.items()}
    assert simulation.step(0.5).history.catch[:, 0] == pytest.approx(run / 4)


def test_a_target_takes_the_policys_control_and_the_policy_is_told():
    simulation = ss.Simulation(NOISY, ss.ChangeCap(ss.FixedRate(0.9, control="catch"), 0.1), 2)
    simulation.step(0.2).step()
    assert simulation.history.target == pytest.approx(np.array([[0.2, 0.3]] * 2))
    alike = ss.Simulation(NOISY, ss.FixedRate(0.2, control="catch"), 2).step()
    assert np.array_equal(simulation.history.catch[:, 0], alike.history.catch[:, 0])


def test_a_cap_in_fish_holds_for_its_step_alone():
    history = ss.Simulation(scenario()).step(0.5, cap=10).step(0.5).history
    assert history.catch[0] == pytest.approx([10, history.run[0, 1] / 2])


def test_a_bad_target_changes_nothing_and_a_scenario_needs_no_policy():
    simulation = ss.Simulation(scenario(policies=None), trials=2)
    for target, words in ((1.5, "from 0 to 1"), (np.ones(3), "shape"), (None, "no policy")):
        with pytest.raises(ss.InputError, match=words):
            simulation.step(target)
    fresh = ss.Simulation(scenario(), trials=2).step()
    assert np.array_equal(simulation.step(0.4).history.catch, fresh.history.catch)


@pytest.mark.parametrize("copied", [ss.Simulation.copy, copy.copy, copy.deepcopy])
def test_a_copy_tries_another_future_on_the_same_luck(copied):
    world = scenario(noisy_unit(2, assessment={"min_years": 3, "every": 1}), years=16, burn_in=10)
    rule = ss.ChangeCap(ss.Ramp("sgen", "2 * smsy", 0.1, 0.6), 0.1)
    first = ss.Simulation(world, rule, 3)
    for _ in range(8):
        first.step()
    first.observe()
    same, other = copied(first), copied(first)
    other.unit.stocks[0].populations[0].capacity *= 0.5
    other.step(0.0).run()
    whole = ss.Simulation(world, rule, 3).run()
    for one in (first.run(), same.run()):
        assert np.array_equal(path_of(one, "catch"), path_of(whole, "catch"))
    assert np.array_equal(path_of(other, "marine_survival"), path_of(whole, "marine_survival"))
    assert np.array_equal(path_of(other, "run")[:, :11], path_of(whole, "run")[:, :11])
    assert (path_of(other, "run")[:, -1] < path_of(whole, "run")[:, -1]).all()


def surplus(season, goal=500, start=0):
    return np.maximum(1 - goal / season.forecast, 0) * (season.year >= start)


def best_catch(history):
    """The best year's catch."""
    return history.catch.max(axis=1)


best_catch.better = "higher"


def test_functions_serve_as_policies_and_metrics():
    rules = [surplus, functools.partial(surplus, goal=700), lambda season: 0.4]
    rules += [ss.ChangeCap(surplus, 1.0), ss.EscapementGoal(500), ss.EscapementGoal(700)]
    results = ss.run(scenario(), [*rules, ss.FixedRate(0.4)], metrics=[best_catch], workers=1)
    scores = results.scores()
    assert results.policies[:3] == [
        "surplus goal=500 start=0",
        "surplus goal=700 start=0",
        "lambda",
    ]
    assert list(scores.best_catch[:4]) == pytest.approx(list(scores.best_catch[[4, 5, 6, 4]]))
    assert results.metrics["best_catch"][::2] == ("higher", "The best year's catch.")


def test_a_file_names_functions_which_are_gridded_sent_to_workers_and_replayed(tmp_path):
    code = "def flat(season, rate=0.1):\n    return rate\n\n"
    code += "def last(history):\n    return history.target[:, -1]\n"
    (tmp_path / "mine.py").write_text(code, encoding="utf-8")
    text = "extends: starter\ntrials: 3\nmetrics: [mine.py:last]\n"
    text += "policies: [{type: 'mine.py:flat', grid: {rate: [0.2, 0.3]}}]\n"
    (tmp_path / "own.yaml").write_text(text, encoding="utf-8")
    ss.run(tmp_path / "own.yaml", output=tmp_path / "own.h5", workers=2)
    results = ss.open_results(tmp_path / "own.h5")
    assert list(results.scores()["last"]) == pytest.approx([0.2, 0.3])
    assert results.replay(1, "flat rate=0.3", run_code=True).history.target.max() == 0.3


def test_a_grid_in_python_is_that_of_a_file():
    values = {"floor": [100, 200], "max_rate": {"from": 0.4, "to": 0.6, "step": 0.1}}
    written = scenario(policies=[{"type": "ramp", "ceiling": 900, "grid": values}]).policies
    for kind in (ss.Ramp, "ramp", ss.Ramp(0, 5, max_rate=1)):
        assert repr(ss.grid(kind, **values, ceiling=900)) == repr(written)
    assert [p.goal for p in ss.grid(surplus, goal=np.arange(2))] == [0, 1]
    capped = ss.grid(ss.ChangeCap(RAMP, 0.1, name="cap"), **{"policy.max_rate": [0.5, 0.6]})
    assert [p.name for p in capped] == ["cap policy.max_rate=0.5", "cap policy.max_rate=0.6"]
    with pytest.raises(ss.InputError, match="Did you mean rate"):
        ss.grid(ss.FixedRate, rates=[0.1])


def test_replay_takes_a_policy(tmp_path, recwarn):
    class Mine(ss.HarvestPolicy):
        rate = 0.3

        def target_rate(self, season):
            return self.rate

    ss.run(NOISY, [RAMP, Mine()], output=tmp_path / "run.h5", workers=1)
    results = ss.open_results(tmp_path / "run.h5")
    stored = results.trajectories("catch")[0, 0, 1, 2].values
    assert path_of(results.replay(2, Mine()), "catch")[0] == pytest.approx(stored)
    assert results.replay(2, lambda season: 0.0).history.catch.max() == 0
    assert not recwarn.list
    Mine.rate = 0.1
    with pytest.warns(ss.SimsalmonWarning, match="differs from the run"):
        results.replay(2, Mine())


def test_stocks_read_their_unit_the_covariates_and_shared_draws():
    class Reading(ss.Stock):
        def marine_survival(self, year):
            self.record("shared", self.shared_normal("ocean", year)[:, 0])
            self.record("own", self.normal("ocean", year)[:, 0])
            self.record("warmth", self.covariate("warmth", year)[:, 0])
            self.record("stocks", len(self.unit.stocks))
            return super().marine_survival(year)

    stocks = [Reading(**stock(population(n), name=n, marine={"survival": 0.5})) for n in "ab"]
    warmth = {"value": 2, "sd": 1, "centered_on": "mean", "observation": {"lag": 0}}
    world = scenario(unit(*stocks), covariates={"warmth": warmth})
    simulation = ss.Simulation(world, trials=50).run()
    shared, own = (simulation.history.get(name, "stock") for name in ("shared", "own"))
    assert np.array_equal(shared[..., 0], shared[..., 1]) and (own[..., 0] != own[..., 1]).all()
    assert shared.std() == pytest.approx(1, abs=0.07)
    assert np.array_equal(
        simulation.history.get("warmth", "stock")[..., 0], simulation.season.observed("warmth")
    )
    assert (simulation.history.get("stocks", "stock") == 2).all()
    with pytest.raises(ss.InputError, match="Did you mean warmth"):
        simulation.unit.covariate("warmht", 1)


def test_a_policy_that_is_set_between_steps_may_be_a_function_or_a_label():
    simulation = ss.Simulation(scenario(unit(), policies=[ss.FixedRate(0.1, name="light")]))
    for policy in (lambda season: 0.4, "light"):
        simulation.policy = policy
        simulation.step()
    assert list(simulation.trajectories("target")[0]) == [0.4, 0.1]


def test_a_simulation_goes_on_alike_after_cloudpickle():
    simulation = ss.Simulation(NOISY, RAMP, 3).step().step()
    restored = cloudpickle.loads(cloudpickle.dumps(simulation))
    assert np.array_equal(restored.run().history.catch, simulation.run().history.catch)
