"""Noise and errors, as they come out of a run. Tolerances are about four standard errors."""

import numpy as np
import pytest

import simsalmon as ss
from tests.worlds import noisy_unit, path_of, population, simulate, stock, unit

TRIALS = 4000


def log_survival(**noise):
    marine = {"survival": 1e-4, "sd": 0.8, "centered_on": "mean", **noise}
    simulation = simulate(unit(stock(population(count=2), marine=marine)), trials=TRIALS, years=6)
    return np.log(path_of(simulation, "marine_survival", "population") / 1e-4)


def correlation(one, other):
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


@pytest.mark.parametrize("memory", [0, 0.5, 0.9, -0.5])
def test_sd_lag_and_correlation_are_as_written_from_the_first_year(memory):
    logs = log_survival(correlation=0.4, autocorrelation=memory)
    np.testing.assert_allclose(logs.std(axis=0), 0.8, rtol=0.045)
    np.testing.assert_allclose(np.exp(logs).mean(axis=0), 1, atol=0.06)
    assert correlation(logs[:, 1:], logs[:, :-1]) == pytest.approx(memory, abs=0.03)
    assert correlation(logs[..., 0], logs[..., 1]) == pytest.approx(0.4, abs=0.05)


def test_the_local_part_may_have_its_own_memory():
    logs = log_survival(correlation=0.4, autocorrelation=0.9, local_autocorrelation=0)
    assert correlation(logs[:, 1:], logs[:, :-1]) == pytest.approx(0.4 * 0.9, abs=0.03)


def test_the_centre_moves_every_value_by_half_the_variance():
    by_median, by_mean = log_survival(centered_on="median"), log_survival()
    np.testing.assert_allclose(by_median - by_mean, 0.32)
    assert by_median.mean() == pytest.approx(0, abs=0.015)


def test_the_broods_before_the_first_year_meet_stationary_noise():
    noise = {"sd": 0.5, "centered_on": "median", "autocorrelation": 0.7}
    flat = population(curve="hockey_stick", b=None, capacity=1000, productivity=1e4)
    run = path_of(simulate(unit(stock(flat, recruitment=noise)), trials=TRIALS, years=7), "run")
    logs = np.log(run / 1000)
    np.testing.assert_allclose(logs.std(axis=0), 0.5, rtol=0.045)
    lags = [correlation(logs[:, year], logs[:, year + 1]) for year in range(6)]
    np.testing.assert_allclose(lags, 0.7, atol=0.035)


def test_survival_is_capped_at_one():
    marine = {"survival": 0.8, "sd": 1, "centered_on": "median"}
    assert path_of(simulate(unit(stock(marine=marine))), "marine_survival").max() == 1


@pytest.mark.parametrize("bias", [1, 1.3])
def test_errors_have_their_mean_and_sd(bias):
    errors = {
        "forecast": {"sd": 0.5, "bias": bias},
        "implementation": {"unit_sd": 0.3, "population_sd": 0.2, "bias": bias},
    }
    river = unit(stock(population(count=2)), **errors)
    simulation = simulate(river, policy=ss.FixedRate(0.05), trials=TRIALS, years=10)
    forecast = path_of(simulation, "forecast") / path_of(simulation, "run")
    rate = path_of(simulation, "harvest_rate", "population") / 0.05
    assert forecast.mean() == pytest.approx(bias, rel=0.011)
    assert np.log(forecast).std() == pytest.approx(0.5, rel=0.015)
    assert rate.mean() == pytest.approx(bias, rel=0.008)
    assert np.log(rate).std() == pytest.approx(np.hypot(0.3, 0.2), rel=0.015)
    assert correlation(*np.log(rate).T) == pytest.approx(0.09 / 0.13, abs=0.011)


def test_no_realised_rate_passes_the_cap():
    simulation = simulate(noisy_unit(), policy=ss.FixedRate(0.9), trials=50)
    assert path_of(simulation, "harvest_rate", "population").max() == pytest.approx(0.95, rel=1e-14)


def test_errors_of_zero_give_the_deterministic_run_exactly():
    none = {"sd": 0, "centered_on": "mean", "correlation": 0.5, "autocorrelation": 0.5}
    creek = population(productivity=80)
    plain = simulate(unit(stock(creek, marine={"survival": 0.05})))
    zero = unit(
        stock(creek, recruitment=none, marine={"survival": 0.05, **none}),
        forecast={"sd": 0, "population_sd": 0},
        implementation={"unit_sd": 0, "population_sd": 0},
    )
    np.testing.assert_array_equal(path_of(simulate(zero), "run"), path_of(plain, "run"))
