"""A draw depends only on the seed, the trial, and the names of its owner and its process."""

import numpy as np
import pytest
from scipy import stats

import simsalmon as ss
from simsalmon.engine import Block
from simsalmon.metrics import with_standard
from simsalmon.model.environment.random_streams import RandomStreams
from simsalmon.model.recording.trajectories import worth_storing
from tests import worlds
from tests.worlds import noisy_unit, path_of, simulate

RAMP = ss.Ramp(floor=500, ceiling=5000, min_rate=0.1, max_rate=0.7)


def outcome(scenario, trials, policies=(RAMP,), case=0, unit=0):
    metrics, stored = with_standard([], scenario.units), worth_storing(scenario.units)
    block = Block(scenario.cases[case], trials, metrics, stored, len(trials), len(trials))
    last = [block.run(unit, policy, "rule") for policy in policies][-1]
    arrays = {(lv, n): rows for lv, named in last.trajectories.items() for n, rows in named.items()}
    return arrays | {name: score.values for name, score in last.scores.items()}


@pytest.mark.parametrize("count", [1, 3, 7, 100, 5001])
def test_a_trial_is_the_same_in_any_block(count):
    scenario = worlds.scenario(noisy_unit(count), years=20 if count < 1000 else 4)
    together = outcome(scenario, range(9))
    for trials in ([4], [8, 2], range(3, 8)):
        for key, values in outcome(scenario, trials).items():
            np.testing.assert_array_equal(values, together[key][list(trials)], err_msg=str(key))


def test_other_policies_change_nothing():
    scenario = worlds.scenario(noisy_unit())
    alone = outcome(scenario, range(4))
    after = outcome(scenario, range(4), [ss.FixedRate(0.9), ss.FixedRate(0), RAMP])
    np.testing.assert_equal(after, alone)


def test_a_replay_gives_the_numbers_of_the_block():
    scenario = worlds.scenario(noisy_unit())
    replay = ss.Simulation(scenario, RAMP, trials=[17]).run()
    block = outcome(scenario, range(20))
    for name in ("run", "catch", "escapement", "smolts", "marine_survival"):
        expected = block["population", name][17]
        np.testing.assert_array_equal(path_of(replay, name, "population")[0].astype("f4"), expected)


def test_policies_and_cases_meet_the_same_ocean():
    scenario = worlds.scenario(noisy_unit(), sweep={"marine.survival": [0.02, 0.01]})
    good = outcome(scenario, range(4), [ss.FixedRate(0.2)])
    poor = outcome(scenario, range(4), [ss.FixedRate(0.6)], case=1)
    key = "population", "marine_survival"
    np.testing.assert_array_equal(good[key], 2 * poor[key])
    errors = [one["unit", "forecast"] / one["unit", "run"] for one in (good, poor)]
    np.testing.assert_allclose(*errors, rtol=1e-6)


def test_stocks_run_together_equal_the_same_run_apart():
    first, second = (
        noisy_unit(n, stock_name=name)["stocks"][0] for n, name in ((3, "a"), (6, "b"))
    )
    together = path_of(simulate(noisy_unit(stocks=[second, first])), "escapement", "population")
    apart = [simulate(noisy_unit(stocks=[stock])) for stock in (second, first)]
    expected = np.concatenate([path_of(one, "escapement", "population") for one in apart], axis=2)
    np.testing.assert_array_equal(together, expected)


def test_adding_a_unit_leaves_the_others_alone():
    alone = outcome(worlds.scenario(noisy_unit()), range(3))
    both = worlds.scenario(noisy_unit(name="other", stock_name="chum"), noisy_unit())
    np.testing.assert_equal(outcome(both, range(3), unit=1), alone)


def test_a_longer_run_begins_as_the_shorter_one():
    short, long = (simulate(noisy_unit(), policy=RAMP, years=years) for years in (11, 40))
    for name in ("run", "catch", "escapement", "smolts"):
        expected = path_of(long, name, "population")[:, :11]
        np.testing.assert_array_equal(path_of(short, name, "population"), expected)


def test_listed_populations_are_those_of_a_count():
    counted = noisy_unit(6)
    (stream,) = counted["stocks"][0]["populations"]
    listed = noisy_unit()
    listed["stocks"][0]["populations"] = [stream | {"name": f"s{n}", "count": 1} for n in range(6)]
    simulation = simulate(listed)
    assert len(simulation.unit.stocks[0].populations) == 1
    np.testing.assert_array_equal(path_of(simulation, "run"), path_of(simulate(counted), "run"))


def test_no_two_streams_share_draws():
    streams = [
        RandomStreams(seed, range(40), 50).normal(owner, process, 4)
        for seed in (1, 2)
        for owner in (("stock", "a"), ("unit", "a"), ("stock", "ab"))
        for process in ("b", "")
    ]
    assert len(np.unique(streams)) == np.size(streams)
    series = np.array(streams).transpose(0, 2, 1, 3).reshape(-1, 200)
    correlations = np.corrcoef(series)[np.triu_indices(len(series), 1)]
    assert correlations.std() == pytest.approx(1 / np.sqrt(199), rel=0.02)


def test_draws_have_their_distributions():
    draws = RandomStreams(1, range(200), 100)
    normal, uniform = draws.normal(("a", "b"), "c", 51), draws.uniform(("a", "b"), "d", 51)
    assert stats.kstest(normal.ravel(), "norm").pvalue > 1e-4
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > 1e-4
    expected = 2 * stats.norm.sf(3.5) * normal.size
    assert (abs(normal) > 3.5).sum() == pytest.approx(expected, abs=4 * np.sqrt(expected))
    one, other = normal[..., :50:2].ravel(), normal[..., 1::2].ravel()  # Each pair shares a word.
    for power in (1, 2):
        assert abs(np.corrcoef(one**power, other**power)[0, 1]) < 4 / np.sqrt(one.size)
