"""Curves, stages, depensation, straying and losses, through the engine."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simsalmon as ss
from tests.worlds import path_of, population, simulate, stock, unit

NO_CURVE = {"curve": None, "productivity": None, "b": None}


def path(*populations, name="run", rate=0, years=8, **keys):
    """The first trial by population, for fish that return after one year."""
    fish = stock(*populations, **{"return_age": 1, **keys})
    simulation = simulate(unit(fish), policy=ss.FixedRate(rate), years=years)
    return path_of(simulation, name, "population")[0]


@pytest.mark.parametrize("shape", [0, 0.35, 1])
def test_schnute_kronlund_settles_at_its_equilibrium(shape):
    creek = population(curve="schnute_kronlund", shape=shape, b=None, smax=700)
    run = path(creek, years=60)[:, 0]
    if shape:
        first = 4 * 500 / (1 + shape * 500 / 700) ** (1 / shape)
        expected = first, 700 * (4**shape - 1) / shape
    else:
        expected = 4 * 500 * math.exp(-500 / 700), 700 * math.log(4)
    assert_allclose(run[[0, -1]], expected)


def test_larkin_matches_its_recurrence():
    lags, spawners = [4e-4, 2e-4, 1e-4], [100, 900, 300, 50, 2000, 700, 400]
    creek = population(curve="larkin", lagged_b=lags, initial_spawners=spawners)
    got = path(creek, name="escapement", rate=0.3, years=20, return_age=4)[:, 0]
    for _ in range(20):
        crowding = sum(b * spawners[-4 - lag] for lag, b in enumerate([1e-3, *lags]))
        spawners = [*spawners, 0.7 * 4 * spawners[-4] * math.exp(-crowding)]
    assert_allclose(got, spawners[7:])


CURVES = {
    "ricker": lambda s: 4 * s * math.exp(-4 * s / (math.e * 900)),
    "beverton_holt": lambda s: 4 * s / (1 + 4 * s / 900),
    "hockey_stick": lambda s: min(4 * s, 900),
}


@pytest.mark.parametrize("curve", CURVES)
def test_the_allee_offset_shifts_any_curve(curve):
    keys = {"curve": curve, "b": None, "capacity": 900}
    creeks = [population(f"c{o}", allee_offset=o, **keys) for o in (350, 500, 600, None)]
    assert_allclose(path(*creeks)[0], [CURVES[curve](150), 0, 0, CURVES[curve](500)])


def test_a_run_with_depensation_dies_out_only_below_its_unstable_point():
    # 4 (S - 300) = S at S = 400.
    keys = {"curve": "hockey_stick", "b": None, "capacity": 900, "allee_offset": 300}
    creeks = [population(f"c{s}", initial_spawners=s, **keys) for s in (399, 401)]
    assert_allclose(path(*creeks)[-1], [0, 900])


def test_spawners_below_quasi_extinction_leave_nothing():
    creeks = [population(f"c{s}", initial_spawners=s, quasi_extinction=50) for s in (49.9, 50)]
    assert_allclose(path(*creeks)[0], [0, 200 * math.exp(-0.05)])


def test_stages_chain_and_a_change_reaches_only_its_own():
    halved = {"capacity": {"step": {"factor": 0.5, "year": 1}}}
    stages = [
        {"name": "fry", "survival": 0.2},
        {"name": "parr", "curve": "beverton_holt", "productivity": 0.1, "capacity": 9000},
        {"name": "smolts", "curve": "ricker", "productivity": 0.4, "b": 1e-4},
    ]
    damaged = [stages[0], {**stages[1], "changes": halved}, stages[2]]

    def adults(spawners, capacity):
        fry = spawners * 0.5 * 3000 * 0.2
        parr = 0.1 * fry / (1 + 0.1 * fry / capacity)
        return 0.4 * parr * math.exp(-1e-4 * parr)

    whole, harmed = (
        population(n, stages=s, **NO_CURVE) for n, s in (("a", stages), ("b", damaged))
    )
    run, first = path(whole, harmed, fecundity=3000), adults(500, 9000)
    assert_allclose(run[:2], [[first, first], [adults(first, 9000), adults(first, 4500)]])


def test_stages_without_a_curve_grow_geometrically_and_have_no_reference_points():
    stages = [{"name": "fry", "survival": 0.1}, {"name": "parr", "survival": 0.02}]
    run = path(population(stages=stages, **NO_CURVE), fecundity=1200)[:, 0]
    assert_allclose(run, 500 * 1.2 ** np.arange(1, 9))
    with pytest.raises(ss.InputError, match="no curve"):
        path(population(stages=stages, limit="smsy", **NO_CURVE, initial_spawners="smsy"))


def full(name, fish):
    """A population whose run is always `fish`."""
    return population(name, curve="hockey_stick", productivity=1e6, b=None, capacity=fish)


def test_strays_spread_evenly_or_go_where_they_are_sent():
    creeks = full("a", 1000), full("b", 200), full("c", 100)
    evenly = path(*creeks, name="escapement", straying={"rate": 0.1})
    assert_allclose(evenly[0], [900 + 10 + 5, 180 + 50 + 5, 90 + 50 + 10])
    sent = path(*creeks, name="escapement", straying={"rate": 0.1, "to": {"a": {"c": 1}}})
    assert_allclose(sent[0], [900 + 10 + 5, 180 + 5, 90 + 100 + 10])


def test_strays_recolonise_an_empty_stream():
    empty = population("empty", initial_spawners=0)
    run = path(full("a", 1000), empty, straying={"rate": 0.05})
    assert_allclose(run[:2, 1], [0, 4 * 50 * math.exp(-0.05)])


def test_losses_upstream_follow_the_fishery_and_lower_the_equilibrium():
    creeks = population("low"), population("high", upstream_loss=0.5)
    run, catch, lost, spawners = (
        path(*creeks, name=name, rate=0.3, years=150, upstream={"loss": 0.2})[-1]
        for name in ("run", "catch", "upstream_loss", "escapement")
    )
    assert_allclose(spawners, 1000 * np.log([4 * 0.7 * 0.8, 4 * 0.7 * 0.5]))
    assert_allclose(catch, 0.3 * run)
    assert_allclose(lost, 0.7 * run * [0.2, 0.5])


def test_noisy_losses_keep_their_mean():
    fish = stock(full("a", 1000), upstream={"loss": 0.1, "sd": 0.4})
    lost = path_of(simulate(unit(fish), policy=ss.FixedRate(0), trials=500), "upstream_loss")
    assert lost.mean() == pytest.approx(100, rel=4 * 0.42 / 100)
    assert np.log(lost).std() == pytest.approx(0.4, rel=4 / math.sqrt(20_000))
