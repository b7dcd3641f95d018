"""A block keeps more between years and policies than a simulation does. No number may show it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import simsalmon as ss
from simsalmon.engine import Block
from tests.worlds import population, scenario, stock, unit

pytestmark = pytest.mark.filterwarnings("ignore:.*no usable fit yet")
NOISE = {"sd": 0.4, "centered_on": "mean", "autocorrelation": 0.4}
DRAWN = {"lognormal": {"median": 60, "sd": 0.4}}
WALK = {"random_walk": {"sd": 0.1}}
REGIMES = {"regimes": {"factor": 0.6, "mean_years": 4}}
INDEX = {"value": 1, **NOISE, "brood_offset": 2, "observation": {"sd": 0.2}}
STAGES = [
    {"name": "fry", "survival": {"beta": {"mean": 0.2, "sd": 0.05}}, "changes": {"survival": WALK}},
    {"name": "smolts", "curve": "beverton_holt", "productivity": 0.2, "capacity": 9000},
]


def creek(name="creek", **keys):
    return population(name, **{"productivity": DRAWN, "limit": "0.8 * smsy", **keys})


def salmon(*creeks, marine=None, **keys):
    marine = {"survival": 0.07, **NOISE, **(marine or {})}
    return stock(*creeks or [creek(count=2)], **{"recruitment": NOISE, "marine": marine, **keys})


AGES = {"freshwater_years": {1: 0.6, 2: 0.4}, "ocean_years": {1: 0.3, 2: 0.7}, "age_sd": 0.3}
FEATURES = {
    "ages": unit(salmon(creek(), creek("late", ocean_years={2: 0.5, 3: 0.5}), **AGES)),
    "steelhead": unit(
        salmon(
            creek(curve=None, productivity=None, b=None, stages=STAGES, count=2),
            marine={"later_survival": {2: 0.8}},
            fecundity={1: 3000, 2: 4000},
            repeat_spawning={"survival": 0.2},
            upstream={"loss": {"beta": {"mean": 0.1, "sd": 0.03}}, "sd": 0.3},
            **AGES,
        )
    ),
    "curves": unit(
        salmon(
            creek("larkin", curve="larkin", lagged_b=[2e-4, 1e-4]),
            creek("allee", allee_offset=30, quasi_extinction=60, limit="sgen"),
            creek("shaped", curve="schnute_kronlund", shape=0.5, limit="base_smsy"),
            creek("counted", initial_spawners=None, initial_run=DRAWN),
            straying={"rate": 0.05, "to": {"larkin": {"allee": 1}}},
        )
    ),
    "whole fish": unit(salmon(creek(b=0.02, count=2), whole_fish=True, straying={"rate": 0.1})),
    "changes": unit(
        salmon(
            creek(changes={"productivity": WALK, "capacity": REGIMES, "scale": WALK}),
            creek("held", curve="hockey_stick", b=None, equilibrium=900),
            marine={"changes": {"survival": REGIMES}, "correlation": [[1, 0.5], [0.5, 1]]},
            upstream={"loss": 0.1, "changes": {"loss": WALK}},
        )
    ),
    "covariates": unit(
        salmon(creek(covariates={"index": 0.5}), marine={"ocean": "sea", "correlation": 0.5}),
        salmon(name="other", marine={"ocean": "sea", "correlation": 0.5}),
        forecast={"sd": 0.3, "population_sd": 0.2},
    ),
    "assessment": unit(
        salmon(**AGES),
        assessment={"every": 2, "min_years": 3, "window": 8},
        forecast={"method": "autoregressive"},
        observation={"escapement": {"sd": 0.2}, "marine_survival": {"sd": 0.2}},
    ),
    "exact assessment": unit(
        salmon(), assessment={"every": 1, "min_years": 3}, forecast={"method": "recent_mean"}
    ),
}


class Curious(ss.HarvestPolicy):
    """Lets everything that a manager knows move the rate."""

    def target_rate(self, season):
        strong = season.latest("escapement", "population") > season.limits
        cues = (
            strong.mean(axis=1),
            season.threshold("umsy"),
            np.tanh(season.forecast / season.threshold("2 * smsy")),
            np.tanh(season.indicators["index"]),
            np.tanh(10 * season.indicators["marine_survival"]),
        )
        return 0.15 * sum(cues)


class Everything(ss.Metric):
    def __init__(self):
        self.seen = None

    def columns(self, history):
        self.seen = numbers(history)
        return {}


def numbers(history):
    paths = [history.get(name, "population") for name in ("run", "escapement", "catch", "smolts")]
    yardsticks = history.limits, history.threshold("smsy"), history.failures
    return [np.array(one) for one in (*paths, *yardsticks, history.target, history.forecast)]


@pytest.mark.parametrize("feature", FEATURES)
def test_a_block_gives_the_numbers_of_a_simulation_policy_after_policy(feature):
    world = scenario(FEATURES[feature], covariates={"index": INDEX}, years=16, burn_in=2)
    policies, metric = [Curious(), ss.FixedRate(0.6)], Everything()
    alone = [numbers(ss.Simulation(world, policy, [3]).run().history) for policy in policies]
    block = Block(world.cases[0], range(5), [metric])
    for index in (0, 1, 0):
        block.run(0, policies[index], "policy")
        for got, expected in zip(metric.seen, alone[index], strict=True):
            assert np.isfinite(got).all()
            assert_array_equal(got[3:4], expected)


@pytest.mark.parametrize("feature", FEATURES)
def test_a_longer_run_begins_as_the_shorter_one(feature):
    short, long = (
        ss.Simulation(
            scenario(FEATURES[feature], covariates={"index": INDEX}, years=n), Curious(), 2
        )
        .run()
        .history.escapement
        for n in (9, 11)
    )
    assert_array_equal(short, long[:, :9])
