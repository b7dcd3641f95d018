"""Errors in rates, and the cap on recruitment."""

import math

import numpy as np
import pytest
from scipy import stats

import simsalmon as ss
from tests import worlds


def rates(target, **error):
    """Return the rate that each of two streams met: (trials, years, streams)."""
    stock = worlds.stock(worlds.population(count=2))
    scenario = worlds.scenario(worlds.unit(stock, implementation=error), years=3)
    history = ss.Simulation(scenario, ss.FixedRate(target), 4000).run().history
    return history.get("catch", "population") / history.get("run", "population")


@pytest.mark.parametrize("key", ["unit_sd", "population_sd"])
def test_a_beta_rate_has_the_mean_and_cv_of_the_lognormal(key):
    met = rates(0.5, distribution="beta", bias=1.2, **{key: math.sqrt(math.log1p(0.25**2))})
    size = 0.6 * 0.4 / 0.15**2 - 1
    assert stats.kstest(met[..., 0].ravel(), stats.beta(0.6 * size, 0.4 * size).cdf).pvalue > 0.001


@pytest.mark.parametrize("target", [0, 0.9, 1])
def test_a_beta_rate_keeps_its_mean_where_it_cannot_have_the_cv(target):
    assert rates(target, distribution="beta", unit_sd=1).mean() == pytest.approx(target, abs=0.012)


@pytest.mark.parametrize("memory", [0, 0.6, 1])
def test_a_populations_error_can_last(memory):
    logs = np.log(rates(0.1, population_sd=0.3, population_autocorrelation=memory))
    assert np.corrcoef(logs[:, 1, 0], logs[:, 2, 0])[0, 1] == pytest.approx(memory, abs=0.05)
    assert logs[:, 2].std() == pytest.approx(0.3, abs=0.01)


def test_a_cap_holds_after_noise_and_sets_the_reference_points():
    streams = worlds.population(recruitment_cap=800), worlds.population("free")
    stock = worlds.stock(*streams, recruitment={"sd": 0.5, "centered_on": "median"})
    scenario = worlds.scenario(worlds.unit(stock))
    run = ss.Simulation(scenario, ss.FixedRate(0), 50).run().history.get("run", "population")
    assert run[..., 0].max() == 800 < run[..., 1].max()
    _, capped, free = ss.check(scenario).points
    assert (capped.equilibrium, free.equilibrium) == pytest.approx((800, 1000 * math.log(4)))
    assert 4 * capped.smsy * math.exp(-capped.smsy / 1000) == pytest.approx(800, rel=1e-3)
