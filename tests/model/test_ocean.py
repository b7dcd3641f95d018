"""Competition at sea, and covariates of marine survival."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import simsalmon as ss
from tests import worlds
from tests.worlds import path_of, population, simulate, stock, unit

CURVE = {"curve": "beverton_holt", "b": None, "productivity": 60, "capacity": 100_000}


def crowded(name="a", hatchery=None, **competition):
    marine = {"survival": 0.1, "competition": {"halved_at": 100_000, **competition}}
    return stock(population(**CURVE, hatchery=hatchery), name=name, marine=marine)


def settled(*stocks, rate=0.3):
    simulation = simulate(unit(*stocks), policy=ss.FixedRate(rate), years=120, trials=1)
    return path_of(simulation, "run", "stock")[0, -1]


def test_a_stock_settles_lower_beside_its_twin_in_either_order():
    assert settled(crowded()) == pytest.approx([3810], abs=0.5)
    assert settled(crowded("a"), crowded("b")) == pytest.approx([2540, 2540], abs=0.5)
    heavy = crowded("b", stocks={"a": 2, "b": 1})
    assert_allclose(settled(crowded("a"), heavy), settled(heavy, crowded("a"))[::-1], rtol=1e-12)


def test_only_the_named_stocks_compete():
    assert settled(crowded("a", stocks=["a"]), crowded("b"))[0] == pytest.approx(3810, abs=0.5)
    with pytest.raises(ss.InputError, match="(?s)pinks is not a stock of this unit.*covariate"):
        settled(crowded(stocks=["pinks"]))


def test_hatchery_releases_compete():
    hatchery = {"release": 50_000, "smolts_per_spawner": 1000, "max_natural_take": 0}
    hatchery |= {"relative_survival": 1}
    simulation = simulate(unit(crowded(hatchery=hatchery)))
    at_sea = path_of(simulation, "smolts") + 50_000
    assert_allclose(path_of(simulation, "marine_survival"), 0.1 / (1 + at_sea / 100_000))


def test_reference_points_hold_the_competitors_unfished_and_say_so():
    scenario = worlds.scenario(unit(crowded("a"), crowded("b")))
    simulation = ss.Simulation(scenario).step()
    points, unfished = (
        simulation.season.reference_points("stock"),
        settled(*scenario.units[0].stocks, rate=0),
    )
    assert_allclose(points.equilibrium[0], unfished, rtol=1e-6)

    def smolts(spawners):
        return 60 * spawners / (1 + 60 * spawners / 1e5)

    def surplus(s):
        return 0.1 * smolts(s) / (1 + (smolts(s) + smolts(unfished[1])) / 1e5) - s

    best = optimize.minimize_scalar(lambda s: -surplus(s), bounds=(1, 3000), method="bounded")
    assert points.smsy[0, 0] == pytest.approx(best.x, rel=1e-5)
    with pytest.warns(ss.SimsalmonWarning, match="hold all other smolts"):
        ss.run(scenario, [ss.FixedRate("umsy")])
    assert "hold all other smolts" in " ".join(repr(ss.check(scenario)).split())


def test_a_covariate_acts_on_survival_in_the_year_of_entering_the_sea():
    pinks = {year: 20 + 60 * (year % 2) for year in range(1, 21)}
    covariates = {"pinks": {"value": 50, "reference": 50, "changes": {"value": {"series": pinks}}}}
    coho = stock(marine={"survival": 0.1, "covariates": {"pinks": -0.5}})
    survival = path_of(simulate(unit(coho), covariates=covariates), "marine_survival")[0]
    assert_allclose(survival, 0.1 * (np.array(list(pinks.values())) / 50) ** -0.5)
