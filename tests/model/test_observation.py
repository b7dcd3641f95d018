"""What a manager sees and works out: counts, forecasts and the assessment."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import simsalmon as ss
from tests.worlds import parameters_in, path_of, population, scenario, simulate, stock, unit

pytestmark = pytest.mark.filterwarnings("ignore:.*no usable fit yet")
NOISE = {"sd": 0.4, "centered_on": "mean", "autocorrelation": 0.5}
COUNTS = {"escapement": {"sd": 0.3, "bias": 0.8}, "catch": {"sd": 0.1, "bias": 1.1}}


def coho(**keys):
    creeks = population(productivity=60, count=2)
    return unit(stock(creeks, recruitment=NOISE, marine={"survival": 0.07}), **keys)


def assert_lognormal(error, mean, sd):
    spread = math.sqrt(math.expm1(sd**2) / error.size)
    assert error.mean() == pytest.approx(mean, rel=4 * spread)
    assert np.log(error).std() == pytest.approx(sd, rel=4 / math.sqrt(2 * error.size))


def test_counts_have_their_own_errors_and_the_run_is_rebuilt_from_them():
    keys = {**COUNTS, "smolts": {"sd": 0.5}}
    simulation = simulate(coho(observation=keys), trials=300)
    seen = {name: simulation.season.observed(name, "population") for name in [*keys, "run"]}
    errors = []
    for name, error in keys.items():
        errors.append(seen[name] / path_of(simulation, name, "population")[:, :-1])
        assert_lognormal(errors[-1], error.get("bias", 1), error["sd"])
    columns = np.concatenate(errors, axis=2).reshape(-1, 6)
    assert_allclose(np.corrcoef(np.log(columns).T), np.eye(6), atol=4 / math.sqrt(len(columns)))
    assert_allclose(seen["run"], seen["catch"] + seen["escapement"])
    assert_allclose(simulation.season.observed("run"), seen["run"].sum(axis=2))


def test_errors_in_counts_do_not_touch_the_fish():
    assert (simulate(coho(observation=COUNTS)).history.run == simulate(coho()).history.run).all()


def test_a_population_s_forecast_has_the_unit_s_error_and_its_own():
    forecast = {"sd": 0.3, "bias": 1.2, "population_sd": 0.2}
    simulation = simulate(coho(forecast=forecast), trials=3000, years=2)
    season, run = simulation.season, path_of(simulation, "run", "population")[:, -1]
    shared = season.forecast / run.sum(axis=1)
    assert_lognormal(shared, 1.2, 0.3)
    assert_lognormal(season.population_forecast / run / shared[:, None], 1, 0.2)


def forecasts(**keys):
    """Return a trial's forecasts, and the observed runs that they were made from."""
    simulation = simulate(coho(forecast=keys, observation=COUNTS))
    assert simulation.history.forecast[1, 0] == simulation.history.run[1, 0]
    return simulation.history.forecast[1], simulation.season.observed("run")[1]


def test_a_recent_mean_uses_observed_runs():
    made, runs = forecasts(method="recent_mean", years=4)
    assert_allclose(made[1:], [runs[max(t - 4, 0) : t].mean() for t in range(1, 20)])


def test_a_written_autoregressive_model_is_used_as_it_is():
    made, runs = forecasts(method="autoregressive", intercept=2.3, slope=0.7)
    assert_allclose(made[1:], math.exp(2.3) * runs**0.7)


@pytest.mark.parametrize("years", [None, 8])
def test_the_autoregressive_model_is_refitted_by_least_squares(years):
    made, runs = forecasts(method="autoregressive", years=years)
    assert_allclose(made[1:4], runs[:3])
    for t in range(4, 20):
        logs = np.log(runs[:t][-(years or t) :])
        slope = np.clip(np.polyfit(logs[:-1], logs[1:], 1)[0], -1, 1)
        fitted = logs[1:].mean() + slope * (logs[-1] - logs[:-1].mean())
        assert made[t] == pytest.approx(math.exp(fitted))


def test_forecasts_by_population_come_from_their_own_pasts():
    season = simulate(coho(forecast={"method": "recent_mean"}, observation=COUNTS)).season
    runs = season.observed("run", "population")
    assert_allclose(season.population_forecast, runs[:, -3:].mean(axis=1))


class Watcher(ss.HarvestPolicy):
    """Fishes at a steady rate, and notes what it is told."""

    def start(self, season):
        self.points, self.limits = [], []

    def target_rate(self, season):
        self.points.append(season.reference_points("population"))
        self.limits.append(season.limits)
        return 0.3


def ricker_points(ln_alpha, b):
    if ln_alpha <= 0:
        return 0, 0
    umsy = brentq(lambda u: math.log1p(-u) + ln_alpha - u, 0, 1 - 1e-12)
    return umsy / b, umsy


def least_squares(spawners, recruits, bias_correction=False):
    logs = np.log(recruits / spawners)
    slope, ln_alpha = np.polyfit(spawners, logs, 1)
    residuals = logs - ln_alpha - slope * spawners
    return ln_alpha + bias_correction * residuals.var(ddof=2) / 2, -slope


@pytest.mark.parametrize("keys", [{}, {"window": 7}, {"bias_correction": True}])
@pytest.mark.parametrize("observation", [{}, COUNTS])
def test_the_assessment_is_least_squares_on_the_observed_broods(keys, observation):
    shares = {3: 0.3, 4: 0.7}
    creeks = population(count=2, limit="0.8 * smsy")
    fish = stock(creeks, return_age=shares, recruitment=NOISE, upstream={"loss": 0.1})
    assessment = {"every": 3, "min_years": 5, **keys}
    river = unit(fish, observation=observation, assessment=assessment)
    simulation = simulate(river, policy=Watcher(), years=28, trials=12)
    run, season = path_of(simulation, "run", "population"), simulation.season
    spawners, error = season.observed("escapement", "population"), 1 / run[:, :-1]
    error = error * season.observed("run", "population")
    # Each run is 0.3 of one brood and 0.7 of the one before; the engine's noise gives the broods.
    true_spawners = path_of(simulation, "escapement", "population")
    noise = parameters_in(simulation, simulation.unit.stocks[0]).recruitment
    broods = 4 * true_spawners * np.exp(-1e-3 * true_spawners)
    broods = broods * np.stack([noise.at(year) for year in range(1, 29)], axis=1)
    assert_allclose(run[:, 4:], 0.3 * broods[:, 1:-3] + 0.7 * broods[:, :-4])
    recruits = broods[:, :23] * (0.3 * error[:, 3:26] + 0.7 * error[:, 4:27])
    truth, refused = ricker_points(math.log(4 * 0.9), 1e-3), 0
    for trial, creek in np.ndindex(12, 2):
        expected = truth
        for t, points in enumerate(simulation.policy.points):
            if t >= 9 and t % 3 == 0:
                used = trial, slice(max(t - 4 - keys.get("window", t), 0), t - 4), creek
                ln_alpha, b = least_squares(
                    spawners[used], recruits[used], keys.get("bias_correction", False)
                )
                expected = ricker_points(ln_alpha + math.log(0.9), b) if b > 0 else expected
                refused += b <= 0
            assert_allclose([point[trial, creek] for point in points[:2]], expected, rtol=1e-7)
            if expected[0]:
                limit = simulation.policy.limits[t][trial, creek]
                assert limit == pytest.approx(0.8 * expected[0])
    assert refused, "no fit lacked density dependence, so that rule went untested"
    assert_allclose(simulation.history.limits, 0.8 * truth[0])  # Scores use the truth.


@pytest.mark.parametrize("start", ["initial_spawners", "initial_run"])
@pytest.mark.parametrize("where", ["run", "ocean"])
def test_without_noise_the_assessment_finds_the_true_curve(start, where):
    creek = population(productivity=60, **{"initial_spawners": None, start: 40})
    fish = stock(
        creek,
        freshwater_years={1: 0.6, 2: 0.4},
        ocean_years={2: 0.5, 3: 0.5},
        marine={"survival": 0.1, "later_survival": {2: 0.8, 3: 0.9}},
    )
    fisheries = [{"name": "only", "where": where}]
    river = unit(fish, assessment={"every": 1, "min_years": 4}, fisheries=fisheries)
    told = simulate(river, policy=Watcher()).policy.points
    truth = ricker_points(math.log(6 / (0.5 / 0.8 + 0.5 / 0.72)), 1e-3)
    for points in told:
        assert_allclose([point[0, 0] for point in points[:2]], truth)


def test_a_bias_in_counts_misleads_the_assessment_by_as_much():
    counts = {"escapement": {"bias": 0.5}, "catch": {"bias": 0.5}}
    river = unit(stock(population(initial_spawners=40)), assessment={}, observation=counts)
    told = simulate(river, policy=Watcher()).policy.points
    assert_allclose(told[-1].smsy, 0.5 * told[0].smsy)
    assert_allclose(told[-1].umsy, told[0].umsy)


def test_fits_do_not_depend_on_when_they_are_asked_for():
    river = scenario(coho(assessment={"every": 2, "min_years": 4}, observation=COUNTS))
    yearly = ss.Simulation(river, Watcher(), 20).run().policy.points[-1]
    once = ss.Simulation(river, ss.FixedRate(0.3), 20).run().season.reference_points("population")
    assert (yearly.smsy == once.smsy).all()


@pytest.mark.parametrize(
    ("burn_in", "window", "warned"), [(30, None, False), (5, None, True), (30, 16, True)]
)
def test_true_points_that_stand_in_for_a_fit_are_warned_of(burn_in, window, warned, recwarn):
    odd_years = population(initial_spawners=[900, 0], limit=None)
    river = unit(stock(odd_years, return_age=2, recruitment=NOISE), assessment={"window": window})
    simulate(river, policy=Watcher(), years=40, burn_in=burn_in)
    assert any("no usable fit" in str(one.message) for one in recwarn) == warned


def test_a_rule_on_smolts_needs_a_stock_that_has_them():
    with pytest.raises(ss.InputError, match="no smolts to count"):
        simulate(policy=ss.Ramp(1, 2, max_rate=0.5, indicator="smolts"))
    assert "smolts" not in dict(simulate().season.indicators)


@pytest.mark.parametrize("keys", [{}, {"observation": {"catch": {"sd": 0.2}}}])
def test_a_stock_with_no_marine_stage_adds_no_smolts_to_the_count(keys):
    coho = stock(population("stream"), name="coho", marine={"survival": 0.5})
    simulation = simulate(unit(coho, stock(), **keys))
    smolts = path_of(simulation, "smolts", "stock")[:, :-1, 0]
    assert smolts.min() > 0
    assert_allclose(simulation.season.observed("smolts"), smolts)
