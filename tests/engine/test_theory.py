"""Answers that are known without simulating, and the shapes that trip simulators up."""

import math

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.engine import Block
from simsalmon.metrics import with_standard
from tests import worlds
from tests.worlds import noisy_unit, path_of, population, simulate, stock, unit


def scores(scenario, policy, trials=3):
    block = Block(scenario.cases[0], range(trials), with_standard([], scenario.units))
    return {name: score.values for name, score in block.run(0, policy, "rule").scores.items()}


# With productivity 4 and a rate of 0.4, each spawner leaves 2.4 at low density.
@pytest.mark.parametrize(
    ("keys", "spawners"),
    [
        ({"curve": "ricker", "b": 1e-3}, math.log(2.4) / 1e-3),
        ({"curve": "ricker", "smax": 500}, math.log(2.4) * 500),
        ({"curve": "ricker", "capacity": 1000}, math.log(2.4) * 1000 * math.e / 4),
        ({"curve": "ricker", "equilibrium": 900}, 900 * math.log(2.4) / math.log(4)),
        ({"curve": "beverton_holt", "capacity": 1000}, 1000 * 1.4 / 4),
        ({"curve": "beverton_holt", "equilibrium": 750}, 1000 * 1.4 / 4),
        ({"curve": "beverton_holt", "capacity": 1000, "scale": 0.5}, 1000 * 0.2 / 4),
        ({"curve": "hockey_stick", "capacity_per_km": 100, "length_km": 10}, 600),
    ],
)
def test_fished_equilibria(keys, spawners):
    simulation = simulate(unit(stock(population(**{"b": None, **keys}))), years=500, trials=1)
    assert path_of(simulation, "escapement")[0, -1] == pytest.approx(spawners, rel=1e-8)
    assert path_of(simulation, "catch")[0, -1] == pytest.approx(spawners / 1.5, rel=1e-8)


@pytest.mark.parametrize(
    "curve", ["ricker", "beverton_holt", "hockey_stick", "logistic_hockey_stick"]
)
def test_a_burn_in_starts_from_the_unfished_equilibrium(curve):
    creek = population(curve=curve, productivity=60, b=None, equilibrium=800, initial_spawners=None)
    river = unit(stock(creek, marine={"survival": 0.05}))
    simulation = simulate(river, policy=ss.FixedRate(0), burn_in=1)
    np.testing.assert_allclose(path_of(simulation, "escapement"), 800, rtol=1e-8)


def test_a_swept_survival_warns_that_an_equilibrium_stays_fixed():
    creek = population(productivity=100, b=None, equilibrium=800, initial_spawners=800)
    river = unit(stock(creek, marine={"survival": 0.05}))
    scenario = worlds.scenario(river, cases={"poor": {"marine.survival": 0.02}})
    with pytest.warns(ss.SimsalmonWarning, match="sized by equilibrium"):
        simulation = ss.Simulation(scenario, ss.FixedRate(0)).run()
    np.testing.assert_allclose(path_of(simulation, "run"), 800)


def test_initial_spawners_are_oldest_first():
    creek = population(curve="hockey_stick", b=None, capacity=1e6, initial_spawners=[1, 2, 3, 4])
    run = path_of(simulate(unit(stock(creek)), years=5), "run")[0]
    np.testing.assert_allclose(run, [4, 8, 12, 16, 4 * 0.6 * 4])


@pytest.mark.parametrize("size", [1, 2, 5])
def test_as_many_trials_as_years_as_populations(size):
    """Each population is fished at its own trial's Umsy, which a mixed-up axis would miss."""
    creek = population(count=size, productivity={"uniform": {"min": 2, "max": 6}}, limit="smsy")
    simulation = simulate(unit(stock(creek, return_age=1)), trials=size, years=size)
    a = np.log(simulation.unit.stocks[0].populations[0].productivity)
    limits = simulation.history.limits
    assert limits.shape == (size, size, size)
    left = 1 - limits * 1e-3  # At Smsy, (1 - bS) exp(a - bS) = 1.
    np.testing.assert_allclose(left * np.exp(a[:, None] - limits * 1e-3), 1)


def test_one_of_everything():
    river = unit(stock(population(initial_spawners=1000), return_age=1))
    found = scores(worlds.scenario(river, years=1), ss.FixedRate(0.5), trials=1)
    half = 2000 / math.e
    expected = {"catch": half, "escapement": half, "catch_cv": 0, "harvest_rate": 0.5}
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
def test_a_closed_fishery_and_a_dead_unit_give_scores_and_no_warning():
    closed = scores(worlds.scenario(noisy_unit()), ss.FixedRate(0))
    assert not closed["catch"].any() and not closed["harvest_rate"].any()
    assert np.isnan(closed["catch_cv"]).all()
    for rate in (1, 0.999):  # Gone at once, and dwindling past the smallest number.
        dead = scores(worlds.scenario(years=700, burn_in=600), ss.FixedRate(rate))
        for name in ("conservation_failure", "worst_failure", "extirpation"):
            assert (dead[name] == 1).all()
        assert (dead["catch"] < 1e-100).all()


def test_failure_is_missing_without_limits_and_ignores_populations_with_none():
    free, bound = population("free", limit=None), population("bound", limit=1e6)
    none = scores(worlds.scenario(unit(stock(free))), ss.FixedRate(0.4))
    assert np.isnan(none["conservation_failure"]).all() and np.isnan(none["worst_failure"]).all()
    some = scores(worlds.scenario(unit(stock(free, bound))), ss.FixedRate(0.4))
    assert (some["conservation_failure"] == 1).all()


def test_a_rule_that_lands_on_the_limit_does_not_fail_it():
    noise = {"sd": 0.3, "centered_on": "mean"}
    scenario = worlds.scenario(unit(stock(population(limit=203.7), recruitment=noise)))
    policy = ss.EscapementGoal(goal="limit", max_rate=1, control="escapement")
    assert not scores(scenario, policy, trials=50)["conservation_failure"].any()


@pytest.mark.parametrize("effect", [0.3, -0.3])
def test_a_covariate_with_no_reference_cannot_swamp_recruitment(effect):
    flow = {"flow": {"value": 5000, "distribution": "normal"}}
    with pytest.raises(ss.InputError, match="give it a reference"):
        simulate(unit(stock(population(covariates={"flow": effect}))), covariates=flow)


def test_absurd_growth_and_endless_increase_are_refused():
    growth = {"smolt_length": 65, "lengths": {1: [500]}, "a": 1e15}
    with pytest.raises(ss.InputError, match="no fish alive"):
        simulate(unit(stock(marine={"growth": growth})))
    stages = [{"name": "fry", "survival": 0.5}]
    endless = population(curve=None, productivity=None, b=None, stages=stages)
    with pytest.raises(ss.InputError, match="without bound"):
        scores(worlds.scenario(unit(stock(endless, fecundity=4000)), years=60), ss.FixedRate(0))


def test_an_empty_brood_line_is_pointed_out():
    with pytest.warns(ss.SimsalmonWarning, match="brood line"):
        pink = simulate(unit(stock(population(initial_spawners=[0, 500]), return_age=2)))
    assert (pink.history.failures == 10).all()


def numbers_in(node, path=()):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from numbers_in(value, (*path, key))
        elif not isinstance(value, str):
            yield (*path, key)


def test_every_number_of_the_coho_study_reaches_the_scores():
    def scored(document):
        return scores(ss.Scenario.from_document(document), ramp, trials=8)

    ramp = ss.Ramp(floor=1000, ceiling=20000, min_rate=0.3, max_rate=0.9)
    study = ss.load_scenario("southern_bc_coho").replace(years=12, burn_in=2)
    as_written = scored(study.document)
    paths = [("units", *path) for path in numbers_in(study.document["units"])]
    assert len(paths) > 20
    for *path, key in [*paths, ("seed",), ("years",), ("burn_in",)]:
        node = document = study.document
        for step in path:
            node = node[step]
        value = node[key]
        node[key] = 0.5 if value == 0 else value + 1 if isinstance(value, int) else value * 0.8
        changed = scored(document)
        assert any((changed[name] != as_written[name]).any() for name in changed), (path, key)
