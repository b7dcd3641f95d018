"""Reference points: by formula, and by fishing the engine at them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq, minimize_scalar
from scipy.special import lambertw

import simsalmon as ss
from simsalmon.curves.reference_points import reference_points, ricker_reference_points
from tests.worlds import path_of, population, scenario, simulate, stock, unit


class Shepherd(ss.Curve):
    def recruits(self, spawners, productivity, capacity):
        linear = productivity * spawners
        return linear / (1 + (linear / (2 * capacity)) ** 2)


class Rates(ss.HarvestPolicy):
    """Fish each trial at its own rate."""

    def __init__(self, rates):
        self.rates = rates

    def target_rate(self, season):
        return np.array(self.rates)


def sized(curve, **keys):
    return {"curve": curve, "b": None, "capacity": 1500, **keys}


STAGES = [
    {"name": "fry", "survival": 0.2},
    {"name": "parr", "curve": "beverton_holt", "productivity": 0.2, "capacity": 50000},
    {"name": "smolts", "curve": "ricker", "productivity": 0.4, "b": 1e-5},
]
STEELHEAD = {
    "freshwater_years": {1: 0.7, 2: 0.3},
    "ocean_years": {1: 0.3, 2: 0.7},
    "marine": {"survival": 0.15, "later_survival": {2: 0.8}},
    "fecundity": {1: 3000, 2: 5000},
    "female_share": 0.45,
    "repeat_spawning": {"survival": 0.3, "fecundity": 4000, "max_spawnings": 3},
    "upstream": {"loss": 0.1, "changes": {"loss": {"step": {"factor": 2, "year": -50}}}},
}
LOSSES = {"upstream": {"loss": 0.25}}
#: The keys of a population, and those of its stock.
KINDS = {
    "ricker": ({}, {}),
    "beverton_holt": (sized("beverton_holt"), {}),
    "hockey_stick": (sized("hockey_stick"), {}),
    "logistic_hockey_stick": (sized("logistic_hockey_stick"), {}),
    "schnute_kronlund": ({"curve": "schnute_kronlund", "shape": 0.4}, {}),
    "larkin": ({"curve": "larkin", "lagged_b": [2e-4, 1e-4]}, {}),
    "larkin with depensation": ({"curve": "larkin", "lagged_b": [2e-4], "allee_offset": 30}, {}),
    "larkin with a lag that helps": (
        {"curve": "larkin", "productivity": 2.5, "lagged_b": [-4e-4], "allee_offset": 30},
        {},
    ),
    "a user's curve": (sized(Shepherd), {}),
    "depensation": ({"allee_offset": 100}, {}),
    "scale and losses": ({"scale": 0.8}, LOSSES),
    "losses with a search": (sized("beverton_holt", scale=0.8), LOSSES),
    "eggs": (
        {"productivity": 0.002, "b": 5e-7},
        {"return_age": {2: 0.5, 3: 0.5}, "fecundity": {2: 3000, 3: 5000}},
    ),
    "repeat spawners": ({}, {"repeat_spawning": {"survival": 0.4}}),
    "steelhead": ({"curve": None, "productivity": None, "b": None, "stages": STAGES}, STEELHEAD),
}


def river(own, shared=None):
    shared = shared or {}
    ages = {} if "marine" in shared else {"return_age": 1}
    return unit(stock(population(**{"initial_spawners": "equilibrium", **own}), **ages | shared))


def points_of(the_unit, level="unit", **keys):
    return simulate(the_unit, years=1, **keys).season.reference_points(level)


@pytest.mark.parametrize("kind", KINDS)
def test_fishing_at_umsy_gives_smsy_and_the_most_catch(kind):
    points = points_of(river(*KINDS[kind]))
    umsy = points.umsy[0]
    rates = Rates([0, umsy, umsy - 0.01, umsy + 0.01])
    history = simulate(river(*KINDS[kind]), policy=rates, years=300).history
    spawners, catch = history.escapement[:, -1], history.catch[:, -1]
    assert_allclose(spawners[:2], [points.equilibrium[0], points.smsy[0]], rtol=1e-4)
    assert catch[1] == pytest.approx(points.msy[0], rel=1e-4)
    assert catch[1] > max(catch[2:])


@pytest.mark.parametrize(
    "kind", [k for k in KINDS if k not in ("repeat spawners", "steelhead") and "larkin" not in k]
)
def test_sgen_rebuilds_to_smsy_in_one_generation(kind):
    own, shared = KINDS[kind]
    points = points_of(river(own, shared))
    start = river({**own, "initial_spawners": "sgen"}, shared)
    spawners = path_of(simulate(start, policy=ss.FixedRate(0), years=1), "escapement")
    assert_allclose(spawners[:, 0], points.smsy, rtol=1e-6)
    assert (points.sgen < points.smsy).all()


@pytest.mark.parametrize("kind", [k for k in KINDS if k not in ("steelhead", "scale and losses")])
def test_a_written_equilibrium_is_where_the_run_stays(kind):
    own, shared = KINDS[kind]
    own = {**own, "b": None, "capacity": None, "scale": None, "equilibrium": 1234}
    simulation = simulate(river(own, shared), policy=ss.FixedRate(0))
    assert_allclose(path_of(simulation, "escapement"), 1234)


def test_points_match_their_formulas_for_each_trial_and_population():
    drawn = {"productivity": {"uniform": {"min": 1.01, "max": 30}}, "count": 4}
    simulation = simulate(river(sized("beverton_holt", **drawn)), years=4)
    a = simulation.unit.stocks[0].populations[0].productivity
    points = simulation.season.reference_points("population")
    smsy = 1500 * (np.sqrt(a) - 1) / a
    assert_allclose(points.smsy, smsy, rtol=1e-6)
    assert_allclose(points.umsy, 1 - a**-0.5, rtol=1e-6)
    assert_allclose(points.sgen, smsy / a / (1 - smsy / 1500), rtol=1e-6)
    assert_allclose(points.equilibrium, 1500 * (1 - 1 / a), rtol=1e-9)
    whole = simulation.season.reference_points()
    assert_allclose(whole.smsy, points.smsy.sum(axis=1))
    assert_allclose(whole.umsy, whole.msy / (whole.msy + whole.smsy))


def test_the_ricker_points_are_lambert_s_w():
    a = np.geomspace(1e-3, 30, 500)
    left = lambertw(np.exp(1 - a)).real
    sgen = -lambertw((left - 1) * np.exp(-a)).real
    expected = (1 - left) / 2, 1 - left, sgen / 2, a / 2, (1 - left) ** 2 / left / 2
    assert_allclose(ricker_reference_points(a, 2.0), expected, rtol=1e-11)


@pytest.mark.parametrize("offset", [200, 600, 700, 715])
def test_a_population_that_only_just_replaces_itself_has_points(offset):
    def shifted(s):
        return 4 * np.maximum(s - offset, 0) * np.exp(-1e-3 * np.maximum(s - offset, 0))

    # The surplus of the plain curve peaks at about 717, and the offset comes straight off it.
    best = minimize_scalar(lambda s: s - shifted(s), bounds=(offset, 3000), options={"xatol": 1e-7})
    points = reference_points(shifted, np.linspace(1472, 2200, 30))
    assert_allclose(points.msy, -best.fun, rtol=1e-6)
    assert_allclose(points.smsy, best.x, rtol=1e-5)


def test_smsy_is_never_below_quasi_extinction():
    points = points_of(river({"quasi_extinction": 1300}))
    assert_allclose([points.smsy, points.sgen], 1300, rtol=1e-5)
    assert_allclose(points.equilibrium, 1000 * math.log(4))


@pytest.mark.parametrize("keys", [{}, sized("beverton_holt"), sized("hockey_stick")])
@pytest.mark.parametrize("productivity", [0, 0.9, 1])
def test_fish_that_cannot_replace_themselves_always_fail_but_add_nothing(keys, productivity):
    limit = {"limit": "0.8 * smsy"}
    doomed = population("doomed", productivity=productivity, **keys, **limit)
    simulation = simulate(unit(stock(doomed, population(**limit))))
    season = simulation.season
    assert all((point[:, 0] == 0).all() for point in season.reference_points("population"))
    assert (simulation.history.failures[:, 0] == 20).all()
    assert_allclose(season.threshold("limit"), season.threshold("0.8 * smsy"))
    assert_allclose(season.threshold("base_limit"), season.threshold("0.8 * smsy"))


@pytest.mark.parametrize("quota", ["0.5 * msy", "2 * msy", "2 * limit"])
def test_fish_that_cannot_replace_themselves_give_no_quota(quota):
    doomed = population(productivity=0.9, limit="0.8 * smsy")
    assert not simulate(unit(stock(doomed)), policy=ss.Quota(quota)).history.catch.any()


POORER = {
    "survival": {"marine.survival": 0.05},
    "productivity": {"productivity": 30},
    "covariate": {"covariates.index.value": 0.5},
}


@pytest.mark.parametrize("case", POORER)
def test_a_poorer_case_lowers_smsy_but_not_base_smsy(case):
    creeks = [
        population(name, productivity=60, limit=limit, covariates={"index": 1})
        for name, limit in (("moving", "smsy"), ("held", "base_smsy"))
    ]
    cases = scenario(
        unit(stock(*creeks, marine={"survival": 0.1})),
        covariates={"index": {"value": 1}},
        cases=POORER,
    )
    history = ss.Simulation(cases, case=case).run().history
    poor, good = (1000 * brentq(lambda u, a=a: (1 - u) * a - math.exp(u), 0, 1) for a in (3, 6))
    assert_allclose(history.limits[0, -1], [poor, good])
    assert_allclose(history.threshold("0.5 * smsy"), poor)
    assert_allclose(history.threshold("0.5 * base_smsy"), good)
    assert_allclose(history.threshold("base_limit"), 2 * good)


def test_points_follow_a_parameter_that_is_changed_between_steps():
    simulation = ss.Simulation(scenario(river({"limit": "equilibrium"}))).step()
    assert_allclose(simulation.season.limits, 1000 * math.log(4))
    simulation.unit.stocks[0].populations[0].productivity = 2
    assert_allclose(simulation.step().season.limits, 1000 * math.log(2))
