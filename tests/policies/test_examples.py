"""The bundled starter, and the example of a user's policy."""

import numpy as np
import pytest

import simsalmon as ss


def test_the_starter_runs_and_its_goal_leaves_smsy():
    exact = {"forecast.sd": 0, "implementation.unit_sd": 0, "recruitment.sd": 0}
    scenario = ss.load_scenario("starter", set=exact)
    history = ss.Simulation(scenario, scenario.labels[-1]).run().history
    # Smsy solves (1 - b S) a exp(-b S) = 1, with b = ln(a) / equilibrium.
    crowding = history.escapement[0, -1] * np.log(4) / 20000
    assert (1 - crowding) * 4 * np.exp(-crowding) == pytest.approx(1)


@pytest.mark.filterwarnings("error")
def test_the_guard_fishes_lightly_when_many_streams_are_weak():
    scenario = ss.load_scenario("own_policy")
    simulation, seen = ss.Simulation(scenario, scenario.labels[2], trials=5), set()
    while not simulation.finished:
        weak = (simulation.step().season.population_forecast < 72).sum(axis=1)
        target = simulation.history.get("target", burn_in=True)[:, -1].tolist()
        assert target == [0.1 if count > 2 else 0.5 for count in weak]
        seen.update(target)
    assert seen == {0.1, 0.5}
