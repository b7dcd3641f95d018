"""A projection runs on from known broods, the last residual, a drift's level and past counts."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import simsalmon as ss
from simsalmon.curves.reference_points import ricker_reference_points
from simsalmon.metrics import ChanceAbove, YearsToRecover
from tests import worlds
from tests.worlds import path_of, population, simulate, stock, unit

#: Every brood is 1,000 fish before noise, whatever its spawners.
FULL = {"curve": "hockey_stick", "b": None, "productivity": 1e6, "capacity": 1000}
TRIALS = 4000


def residuals(*populations, years=8, **keys):
    """The log residuals of the broods from 4 years before the first: (trials, years, streams)."""
    simulation = simulate(unit(stock(*populations, **keys)), trials=TRIALS, years=years)
    return np.log(path_of(simulation, "run", "population") / 1000)


def assert_moments(values, mean, sd):
    assert_allclose(values.mean(axis=0), mean, atol=4 * np.max(sd) / TRIALS**0.5)
    assert_allclose(values.std(axis=0), sd, rtol=4 / (2 * TRIALS) ** 0.5, atol=1e-12)


@pytest.mark.parametrize("recruits", [{-2: 300, -1: 700, 0: 90}, [300, 700, 90]])
def test_known_broods_come_back_at_their_ages_whatever_the_noise(recruits):
    creek = population(initial_recruits=recruits, **FULL)
    noise = {"sd": 0.8, "centered_on": "median"}
    river = unit(stock(creek, return_age={2: 0.25, 3: 0.75}, recruitment=noise))
    run = path_of(simulate(river), "run")
    assert_allclose(run[:, :2], [[0.75 * 300 + 0.25 * 700, 0.75 * 700 + 0.25 * 90]] * 4)


def test_known_broods_are_adults_in_a_stock_with_a_marine_stage():
    creek = population(initial_recruits=[300, 700, 90], initial_spawners=None)
    marine = {"survival": 0.05, "sd": 0.5, "centered_on": "mean"}
    assert_allclose(
        path_of(simulate(unit(stock(creek, marine=marine))), "run")[0, :3], [300, 700, 90]
    )


@pytest.mark.parametrize("known", [0, 2])
def test_the_residual_runs_on_as_an_ar1(known):
    recruits = dict.fromkeys(range(-3, known - 3), 1000) or None
    creek = population(initial_residual=-1.2, initial_recruits=recruits, **FULL)
    noise = {"sd": 0.5, "centered_on": "median", "autocorrelation": 0.7}
    since = np.arange(1, 9 - known)
    found = residuals(creek, recruitment=noise)[:, known:, 0]
    assert_moments(found, -1.2 * 0.7**since, 0.5 * np.sqrt(1 - 0.7 ** (2 * since)))


def test_a_population_without_a_residual_starts_stationary_with_its_own_autocorrelation():
    streams = population("a", initial_residual=-1, **FULL), population("b", **FULL)
    streams[1]["recruitment_autocorrelation"] = -0.5
    noise = {"sd": 0.5, "centered_on": "median", "autocorrelation": 0.7}
    found = residuals(*streams, recruitment=noise)[..., 1]
    assert_moments(found, 0, 0.5)
    assert np.corrcoef(found[:, 3], found[:, 4])[0, 1] == pytest.approx(-0.5, abs=3 / TRIALS**0.5)


def test_the_state_is_drawn_jointly_with_the_curve():
    creek = population(initial_residual="draws", initial_recruits={-3: "draws"}, **FULL)
    creek["capacity"] = "draws"
    draws = {"capacity": [1000, 2000], "initial_residual": [-1, 1], "initial_recruits.-3": [5, 6]}
    draws["recruitment.autocorrelation"] = [0.5, 0.2]
    noise = {"centered_on": "median", "autocorrelation": "draws"}
    run = path_of(simulate(unit(stock(creek, recruitment=noise, draws=draws))), "run")
    assert_allclose(run[:2, :2], [[5, 1000 * math.exp(-0.5)], [6, 2000 * math.exp(0.2)]])


def test_a_drift_runs_on_from_its_level_and_is_drawn_back():
    walk = {"sd": 0.2, "persistence": 0.9, "initial_level": -0.8, "correlation": 0.4}
    creek = population(count=2, changes={"scale": {"random_walk": walk}}, **FULL)
    since, found = np.arange(1, 31), residuals(creek, years=30)
    assert_moments(found[..., 0], -0.8 * 0.9**since, 0.2 * np.sqrt((1 - 0.81**since) / 0.19))
    assert np.corrcoef(found[:, -1].T)[0, 1] == pytest.approx(0.4, abs=4 * 0.84 / TRIALS**0.5)


def test_a_covariate_runs_on_from_its_last_value():
    index = {"value": 1, "sd": 0.5, "centered_on": "median", "autocorrelation": 0.8}
    index["observed"] = {-3: math.exp(-1)}
    river = unit(stock(population(covariates={"index": 1}, **FULL)))
    simulation = simulate(river, covariates={"index": index}, trials=TRIALS, years=8)
    since, found = np.arange(8), np.log(path_of(simulation, "run") / 1000)
    assert_moments(found, -(0.8**since), 0.5 * np.sqrt(1 - 0.64**since))


def test_forecasts_and_tiers_begin_with_the_observed_past():
    past = {"spawners": {-2: 100, 0: 300}, "catch": {-2: 50, 0: 10}, "run": {-1: 500}}
    river = unit(stock(population(observed=past)), forecast={"method": "recent_mean"})
    tiers = ss.Tiers([{"rate": 0.1}, {"rate": 0.5, "above": {"run": 140}, "years": 3}])
    scenario = worlds.scenario(river, policies=[tiers, ss.FixedRate(0)])
    season = ss.Simulation(scenario).step().season
    assert_array_equal(season.observed("escapement"), [[100, np.nan, 300]])
    assert season.forecast == pytest.approx((150 + 500 + 310) / 3)
    assert (ss.run(scenario).trajectories("target")[0, 0, 0, :, 0] == 0.5).all()


@pytest.mark.parametrize("form", ["recruits", "run"])
@pytest.mark.filterwarnings("error")
def test_the_first_assessment_fits_the_observed_past(form):
    spawners = {year: 400 + 90 * (year % 7) for year in range(-19, 1)}
    broods = {year: fish * math.exp(1.1 - 8e-4 * fish) for year, fish in spawners.items()}
    lag = 4 * (form == "run")
    known = {year + lag: fish for year, fish in broods.items() if year + 4 < 1}
    creek = population(observed={"spawners": spawners, form: known})
    simulation = ss.Simulation(worlds.scenario(unit(stock(creek), assessment={}))).step()
    smsy = simulation.season.reference_points().smsy
    assert smsy == pytest.approx(float(ricker_reference_points(1.1, 8e-4).smsy))


def test_one_brood_line_is_scored_alone_and_its_noise_goes_from_brood_to_brood():
    creek = population(initial_spawners=[0, 500], **FULL)
    noise = {"sd": 0.4, "centered_on": "median", "autocorrelation": 0.6, "lag": 2}
    river = unit(stock(creek, return_age=2, recruitment=noise))
    metrics = [ChanceAbove(1, geometric_mean=2, name="above"), YearsToRecover(1e9, name="wait")]
    keys = {"first_year": 2000, "scored_years": "odd", "trials": TRIALS, "metrics": metrics}
    results = ss.run(worlds.scenario(river, **keys))
    row, run = results.scores().iloc[0], results.trajectories("run")[0, 0, 0].values
    assert row.catch == pytest.approx(0.4 * run[:, 1::2].mean(), rel=1e-6)
    assert (row.extirpation, row.above, row.wait) == (0, 1, 20)
    assert row.conservation_failure == pytest.approx((0.6 * run[:, 1::2] < 200).mean(), abs=1e-4)
    assert results.scored.tolist() == [False, True] * 10
    assert np.corrcoef(np.log(run[:, [5, 7]].T))[0, 1] == pytest.approx(0.6, abs=3 / TRIALS**0.5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"initial_recruits": {2019: 5}}, "(?s)year 2019.*Set first_year to 2020"),
        ({"observed": {"spawners": {2019: 5}}}, "(?s)observed.spawners.*Set first_year to 2020"),
        ({"initial_residual": -1}, "needs noise in recruitment"),
    ],
)
def test_a_state_that_does_not_fit_the_run_is_refused(keys, words):
    with pytest.raises(ss.InputError, match=words):
        worlds.scenario(unit(stock(population(**keys))))


def test_the_observed_past_can_be_set_to_a_file(tmp_path):
    path = tmp_path / "past.csv"
    path.write_text("year,spawners\n2019,2200\n2020,2400\n", "utf-8")
    world = worlds.scenario(unit(stock(population("creek"))), first_year=2021)
    season = ss.Simulation(world.replace(set={"creek.observed.spawners": str(path)})).observe()
    assert season.observed("escapement")[0].tolist() == [2200, 2400]
