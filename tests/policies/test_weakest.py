import numpy as np
import pytest
from pytest import approx

import simsalmon as ss
from simsalmon.policies.weakest import quantile_of
from tests import worlds
from tests.policies.driving import faults, steady


def targets(length=1, **keys):
    """Statuses are 1.5 and 4 in one stock, and 2.5 in another. The rate is a tenth of status."""
    early = worlds.stock(steady(300, "a", limit=200), steady(400, "b", limit=100), name="early")
    late = worlds.stock(steady(500, "c", limit=200), name="late")
    unlimited = worlds.stock(steady(1, "d", limit=None), name="unlimited")
    unit = worlds.unit(early, late, unlimited, forecast={"population_sd": 0})
    policy = ss.Weakest(0, 10, 0, 1, **keys)
    return worlds.simulate(unit, policy=policy, years=length, trials=1).history.target[0]


@pytest.mark.parametrize(
    ("keys", "status"),
    [
        ({}, 1.5),
        ({"quantile": 0.25}, 2.0),
        ({"quantile": 0.5}, 2.5),
        ({"quantile": 1}, 4),
        ({"by": "stock"}, 700 / 300),
        ({"reference": "2 * limit"}, 0.75),
        ({"reference": 100}, 0.01),
    ],
)
def test_status(keys, status):
    assert targets(**keys) == approx([status / 10])


def test_observed_spawners_are_averaged_once_there_are_enough():
    third = 0.15  # Unfished in the first two years.
    fourth = 0.15 * (1 - third) ** 0.5
    assert targets(4, indicator="escapement", years=2) == approx([0, 0, third, fourth])


def test_marked_fish_do_not_hide_a_weak_population():
    hatchery = {"release": 1e5, "smolts_per_spawner": 1000, "survival": 0.02, "max_natural_take": 0}
    creek = steady(3000, limit=200, hatchery=hatchery)
    unit = worlds.unit(worlds.stock(creek, marine={"survival": 0.1}))
    history = worlds.simulate(unit, policy=ss.Weakest(0, 100, 0, 1), years=8).history
    assert history.run[:, -1] == approx(2300)
    assert history.target[:, -1] == approx(300 / 200 / 100)


def test_a_unit_with_no_limits_is_an_error():
    unit = worlds.unit(worlds.stock(worlds.population(limit=None)))
    with pytest.raises(ss.InputError, match="no population of the unit has a limit"):
        worlds.simulate(unit, policy=ss.Weakest(1, 2, 0, 0.5))


@pytest.mark.parametrize("quantile", [0, 0.1, 0.5, 0.77, 1])
def test_quantiles_match_numpy(quantile):
    values = np.random.default_rng(1).lognormal(size=(30, 7))
    assert quantile_of(values, quantile) == approx(np.quantile(values, quantile, axis=1))
    values[:, 1:][values[:, 1:] > 1.5] = np.nan
    assert quantile_of(values, quantile) == approx(np.nanquantile(values, quantile, axis=1))
    assert np.isnan(quantile_of(np.full((2, 3), np.nan), quantile)).all()


def test_bad_arguments():
    found = faults(ss.Weakest, 2, 1, 0, 0.5, quantile=10, by="river", reference=0, years=3)
    assert found.keys() == {"ceiling", "quantile", "by", "reference", "years"}
