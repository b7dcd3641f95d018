"""Drawn and changing values do what theory says, and skewed noise keeps its moments."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import simsalmon as ss
from tests import worlds
from tests.worlds import path_of, population, simulate, stock, unit

FULL = {"curve": "hockey_stick", "b": None, "productivity": 1e6, "capacity": 1000}
HALVED = {"step": {"factor": 0.5, "year": 5}}


@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(3, scale=400),
        stats.triang(c=0.3, loc=500, scale=900),
        stats.rv_histogram(([1, 3], [5, 6, 7])),
    ],
)
def test_scipys_distributions_are_drawn_and_stored(law, tmp_path):
    scenario = worlds.scenario(unit(stock(population(**FULL | {"capacity": law}))), years=2)
    ss.run(scenario, trials=2000, output=tmp_path / "run.h5").close()
    with ss.open_results(tmp_path / "run.h5") as results:
        drawn = results.parameters()["capacity"].values.ravel()
        assert stats.kstest(drawn, law.cdf).pvalue > 1e-3
        assert results.replay(7).history.run[0, 0] == pytest.approx(drawn[7])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"upstream": {"loss": stats.gamma(2)}}, "can give a value that is not from 0 to 1"),
        ({"age_sd": {"normal": {"mean": 0.2, "sd": 0.1}}}, "Give it a min"),
        ({"return_age": {4: 0.9, 5: 0.4, 6: {"beta": {"mean": 0.1, "sd": 0.05}}}}, "add to 1.3"),
        ({"return_age": {4: 0.5, 5: 0.5}, "changes": {"return_age": HALVED}}, "Write return_age.5"),
        ({"changes": {"whole_fish": HALVED}}, "cannot change"),
        ({"changes": {"fecundity": HALVED}}, "not given here"),
        ({"upstream": {"loss": {1: 0.1, 2: 0.2}}}, "has no value for 3"),
    ],
)
def test_a_value_that_cannot_be_run_is_refused_beforehand(keys, words):
    with pytest.raises(ss.InputError, match=words):
        worlds.scenario(unit(stock(**keys)))


def test_shares_that_are_drawn_or_change_still_add_to_1():
    ages = {3: {"uniform": {"min": 0.1, "max": 0.9}}, 4: 0.5}
    river = unit(stock(population(**FULL), return_age=ages, changes={"return_age": {4: HALVED}}))
    results = ss.run(worlds.scenario(river))
    early = results.parameters()["return_age.3"].values.ravel()
    run = results.trajectories("run")[0, 0, 0].values
    # In year 8 the young fish of brood 5 come back with the old ones of brood 4.
    assert_allclose(run[:, 7], 1000 * (early / (early + 0.25) + 0.5 / (early + 0.5)), rtol=1e-6)
    assert_allclose(np.delete(run, 7, axis=1), 1000, rtol=1e-6)


def test_younger_smaller_and_fewer_females_lay_fewer_eggs():
    creek = population(curve="hockey_stick", b=None, productivity=1e-3, capacity=1e9)
    keys = {"return_age": {1: 0.5, 2: 0.5}, "fecundity": {1: 2000, 2: 4000}}
    keys["female_share"] = {1: 0.2, 2: 0.6}
    changes = {key: {"step": {"factor": 0.5, "year": 1}} for key in ("fecundity", "female_share.2")}
    for own, eggs in [({}, (400 + 2400) / 2), (changes, (200 + 600) / 2)]:
        creek["initial_run"], creek["initial_spawners"] = 1000, None
        simulation = ss.Simulation(
            worlds.scenario(unit(stock(creek, **keys, changes=own))), ss.FixedRate(0)
        )
        adults = sum(simulation.step().unit.stocks[0].at_sea.values())[0, 0]
        assert adults == pytest.approx(500 + 1000 * eggs * 1e-3)


def test_a_series_can_stand_in_place_of_a_value():
    release = {year: 1000 * year for year in range(1, 21)}
    hatchery = {
        "release": release,
        "smolts_per_spawner": 1e3,
        "survival": 0.1,
        "max_natural_take": 1,
    }
    simulation = simulate(unit(stock(population(hatchery=hatchery))))
    assert_allclose(path_of(simulation, "release")[0], list(release.values()))


def test_an_error_of_management_can_change():
    forecast = {"sd": 0.4, "changes": {"sd": HALVED}}
    simulation = simulate(unit(forecast=forecast), trials=4000, years=6)
    errors = np.log(path_of(simulation, "forecast") / path_of(simulation, "run"))
    assert_allclose(errors.std(axis=0), [0.4] * 4 + [0.2] * 2, rtol=4 / 8000**0.5)


def test_the_path_changes_still_reaches_the_populations():
    scenario = worlds.scenario(set={"changes": {"productivity": HALVED}})
    assert list(scenario.units[0].stocks[0].populations[0].changes) == ["productivity"]


def logs(years=60, **noise):
    river = unit(stock(population(**FULL), recruitment={"sd": 0.5, **noise}))
    return np.log(path_of(simulate(river, trials=4000, years=years), "run") / 1000)


def test_skew_normal_noise_has_its_skewness_and_meets_the_same_luck():
    skewed = logs(centered_on="median", skew=-4)
    assert (skewed.mean(), skewed.std()) == pytest.approx((0, 0.5), abs=0.004)
    assert stats.skew(skewed.ravel()) == pytest.approx(stats.skewnorm(-4).stats("s"), abs=0.03)
    assert_array_equal(skewed[:9].argsort(), logs(centered_on="median")[:9].argsort())


def test_heavy_tails_have_the_quantiles_of_students_t():
    low, middle = np.quantile(logs(centered_on="median", degrees_of_freedom=4), [0.005, 0.25])
    assert low / middle == pytest.approx(stats.t(4).ppf(0.005) / stats.t(4).ppf(0.25), rel=0.04)


@pytest.mark.parametrize("autocorrelation", [0, 0.9])
def test_skewed_noise_is_centred_on_its_mean_from_the_first_year(autocorrelation):
    found = logs(centered_on="mean", skew=-3, degrees_of_freedom=4, autocorrelation=autocorrelation)
    for years in (np.exp(found[:, 0]), np.exp(found).mean(axis=1)):
        assert years.mean() == pytest.approx(1, abs=4 * years.std() / 4000**0.5)
    assert found.std() == pytest.approx(0.5, rel=0.03)


def test_misread_ages_move_recruits_between_broods_and_keep_their_total():
    class Noting(ss.HarvestPolicy):
        def target_rate(self, season):
            return 0.2 + 0.5 * (season.year % 5 == 0)

    def estimate(ages, sd):
        river = unit(stock(return_age=ages), observation={"ages": {"sd": sd}}, assessment={})
        return simulate(river, policy=Noting(), years=40).season.reference_points().smsy

    assert_allclose(estimate(4, 0.5), estimate(4, 0), rtol=1e-9)
    exact, misread = (estimate({3: 0.5, 4: 0.5}, sd) for sd in (0, 0.5))
    assert np.ptp(exact) < 1e-6 < np.ptp(misread)
