"""Whole-fish chance, against the Poisson and binomial laws and branching processes."""

import math

import numpy as np
import pytest

import simsalmon as ss
from tests.worlds import path_of, population, simulate, stock, unit

TRIALS = 2000


def few(productivity, spawners, **keys):
    shape = {"curve": "hockey_stick", "b": None, "capacity": 1e6}
    return population(productivity=productivity, initial_spawners=spawners, **shape, **keys)


def assert_poisson(fish, mean):
    assert (fish == np.rint(fish)).all()
    assert fish.mean() == pytest.approx(mean, abs=4 * math.sqrt(mean / fish.size))
    assert fish.var() == pytest.approx(mean, abs=4 * math.sqrt((mean + 2 * mean**2) / fish.size))


def test_every_fate_of_a_poisson_brood_is_poisson():
    fish = stock(
        few(10, 10),
        whole_fish=True,
        freshwater_years={1: 0.5, 2: 0.5},
        ocean_years={1: 0.4, 2: 0.6},
        marine={"survival": 0.3, "later_survival": {2: 0.6}},
        upstream={"loss": 0.25},
    )
    simulation = simulate(unit(fish), policy=ss.FixedRate(0.4), years=1, trials=TRIALS)
    run = 100 * 0.3 / (0.4 + 0.6 / 0.6)
    shares = {"run": 1, "catch": 0.4, "upstream_loss": 0.15, "escapement": 0.45}
    for name, share in shares.items():
        assert_poisson(path_of(simulation, name), run * share)


def test_extinction_is_that_of_a_galton_watson_process():
    fish = stock(few(2, 2), whole_fish=True, return_age=1)
    simulation = simulate(unit(fish), policy=ss.FixedRate(0.4), years=10, trials=TRIALS)
    gone = 0.0
    for spawners in path_of(simulation, "escapement").T:
        gone = math.exp(1.2 * (gone - 1))
        error = math.sqrt(gone**2 * (1 - gone**2) / TRIALS)
        assert (spawners == 0).mean() == pytest.approx(gone**2, abs=4 * error)


def test_whole_strays_all_arrive():
    creeks = few(2, 20, name="a"), few(2, 0, name="b"), few(2, 0, name="c")
    straying = {"rate": 0.2, "to": {"a": {"b": 0.75, "c": 0.25}}}
    fish = stock(*creeks, whole_fish=True, return_age=1, straying=straying)
    simulation = simulate(unit(fish), policy=ss.FixedRate(0), years=2, trials=TRIALS)
    arrived = path_of(simulation, "strays_in", "population")
    assert (arrived.sum(axis=2) == path_of(simulation, "strays_out")).all()
    assert (arrived[:, 0, 0] == 0).all()
    assert_poisson(arrived[:, 0, 1], 6)
    assert_poisson(arrived[:, 0, 2], 2)


def test_policies_meet_the_same_luck():
    fish = stock(few(2, 15), whole_fish=True, return_age=1)
    light, heavy = (
        path_of(simulate(unit(fish), policy=ss.FixedRate(r), years=6, trials=200), "escapement")
        for r in (0.45, 0.5)
    )
    # The same uniforms are inverted, so fishing a little harder never leaves more fish.
    assert (heavy <= light).all() and (heavy < light).any()


@pytest.mark.parametrize("productivity", [1e-3, 1e3, 9e7, 1e11])
def test_broods_of_any_size_stay_whole_and_near_their_mean(productivity):
    creek = population(curve="hockey_stick", productivity=productivity, b=None, capacity=1e15)
    fish = stock({**creek, "initial_spawners": 10}, whole_fish=True, marine={"survival": 0.3})
    run = path_of(simulate(unit(fish), years=1, trials=200), "run")
    assert (run == np.rint(run)).all()
    assert run.mean() == pytest.approx(3 * productivity, abs=4 * math.sqrt(3 * productivity / 200))
