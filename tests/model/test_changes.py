"""Changing conditions, covariates and noise that is shared."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simsalmon as ss
from tests.model.rivers import hatchery
from tests.worlds import path_of, population, scenario, simulate, stock, unit

YEARS = np.arange(2001, 2011)
CALENDAR = {"first_year": 2001, "years": 10}
#: Each kind of change, as a function of the written value, with the factors that it gives.
WOBBLE = 1 + 0.2 * np.sin(YEARS)
CHANGES = {
    "trend": (
        lambda _: {"trend": {"factor": 0.6, "from": 2003, "to": 2007}},
        np.interp(YEARS, [2003, 2007], [1, 0.6]),
    ),
    "step": (lambda _: {"step": {"factor": 0.7, "year": 2004}}, np.where(YEARS < 2004, 1, 0.7)),
    "factors": (lambda _: {"factors": by_year(WOBBLE)}, WOBBLE),
    "series": (lambda written: {"series": by_year(written * WOBBLE)}, WOBBLE),
    "regimes": (
        lambda _: {"regimes": {"factor": 0.7, "mean_years": 1, "start": "written"}},
        np.where(YEARS % 2, 1, 0.7),
    ),
}
WRITTEN = {"productivity": 60, "capacity": 20000, "scale": 1, "survival": 0.1, "loss": 0.2}


def by_year(values):
    return dict(zip(YEARS.tolist(), values.tolist(), strict=True))


def full(name="creek", **keys):
    """A population whose curve always gives 1000."""
    return population(name, curve="hockey_stick", productivity=1e9, b=None, capacity=1000, **keys)


@pytest.mark.parametrize("key", WRITTEN)
@pytest.mark.parametrize("kind", CHANGES)
def test_a_change_reaches_the_fish_the_reference_points_and_the_limits(kind, key):
    write, factors = CHANGES[kind]

    def changes(*keys):
        return {key: write(WRITTEN[key])} if key in keys else {}

    creek = population(
        curve="beverton_holt",
        productivity=60,
        b=None,
        capacity=20000,
        limit="0.8 * smsy",
        changes=changes("productivity", "capacity", "scale"),
    )
    fish = stock(
        creek,
        freshwater_years=1,
        marine={"survival": 0.1, "changes": changes("survival")},
        upstream={"loss": 0.2, "changes": changes("loss")},
    )
    history = simulate(unit(fish), **CALENDAR).history
    a, capacity, scale, survival, loss = (
        value * (factors if name == key else np.ones(10)) for name, value in WRITTEN.items()
    )
    spawners, smolts, run = history.escapement[0], history.smolts[0], history.run[0]
    assert_allclose(smolts[1:], (scale * a * spawners / (1 + a * spawners / capacity))[:-1])
    assert_allclose(run[1:], (smolts * survival)[:-1])
    assert_allclose(spawners, run * 0.6 * (1 - loss))

    def smsy(a, capacity, scale, survival, loss):
        return capacity / a * (np.sqrt(a * scale * survival * (1 - loss)) - 1)

    now = smsy(a, capacity, scale, survival, loss)
    assert_allclose(history.limits[0, :, 0], 0.8 * now, rtol=1e-6)
    assert history.failures[0, 0] == (spawners < 0.8 * now).sum()
    assert_allclose(history.threshold("base_smsy")[0], smsy(*WRITTEN.values()), rtol=1e-6)


@pytest.mark.parametrize(
    "size, equilibrium",
    [
        ({"b": 1e-3}, 1000 * math.log(3)),
        ({"b": None, "equilibrium": 800}, 800),
        ({"b": None, "capacity": 900}, math.log(3) * math.e * 900 / 3),
        ({"b": None, "equilibrium": 800, "curve": "beverton_holt"}, 800),
    ],
)
def test_the_size_that_was_written_stays_fixed_when_productivity_changes(size, equilibrium):
    creek = population(changes={"productivity": {"step": {"factor": 0.75, "year": 5}}}, **size)
    simulation = simulate(unit(stock(creek, return_age=1)), policy=ss.FixedRate(0), years=40)
    assert_allclose(path_of(simulation, "escapement")[:, -1], equilibrium)
    assert_allclose(simulation.season.reference_points().equilibrium, equilibrium)


def factors_of(change, years, trials):
    fish = stock(full(changes={"capacity": change}), return_age=1)
    history = simulate(unit(fish), years=years + 1, trials=trials).history
    assert_allclose(history.threshold("equilibrium")[:, :-1], history.run[:, 1:], rtol=1e-6)
    return history.run[:, 1:] / 1000


def test_a_random_walk_spreads_with_the_root_of_time():
    logs = np.log(factors_of({"random_walk": {"sd": 0.1}}, 17, 1000))
    assert_allclose(logs[:, 0], 0, atol=1e-12)
    assert_allclose(logs[:, [1, 4, 16]].std(axis=0), [0.1, 0.2, 0.4], rtol=4 / math.sqrt(2000))
    assert abs(logs[:, 16].mean()) < 4 * 0.4 / math.sqrt(1000)


def test_regimes_last_as_long_as_written_and_start_stationary():
    regimes = {"factor": 0.5, "mean_years": 12, "other_mean_years": 4}
    poor = factors_of({"regimes": regimes}, 20, 1000) < 0.75
    assert_allclose(poor[:, [0, -1]].mean(axis=0), 0.25, atol=4 * math.sqrt(0.1875 / 1000))
    before, after = poor[:, :-1], poor[:, 1:]
    for now, leaving in ((before, 1 / 4), (~before, 1 / 12)):
        error = math.sqrt(leaving * (1 - leaving) / now.sum())
        assert (before != after)[now].mean() == pytest.approx(leaving, abs=4 * error)


def test_an_observed_series_drives_harvest():
    rates = np.linspace(0.1, 0.8, 10)
    river = unit(fisheries=[{"name": "past", "rate": by_year(rates)}])
    assert_allclose(simulate(river, **CALENDAR).history.harvest_rate[0], rates)


def test_a_correlation_matrix_is_met_with_each_population_s_own_sd():
    matrix = [[1, 0.7, -0.4], [0.7, 1, 0], [-0.4, 0, 1]]
    noise = {"sd": 0.5, "centered_on": "median", "correlation": matrix}
    fish = stock(full("a"), full("b", recruitment_sd=0.2), full("c"), recruitment=noise)
    logs = np.log(path_of(simulate(unit(fish), trials=500), "run", "population")).reshape(-1, 3)
    assert_allclose(np.corrcoef(logs.T), matrix, atol=4 / 100)
    assert_allclose(logs.std(axis=0), [0.5, 0.2, 0.5], rtol=4 / math.sqrt(20_000))


def test_an_impossible_matrix_is_refused():
    matrix = [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
    noise = {"sd": 0.5, "centered_on": "median", "correlation": matrix}
    with pytest.raises(ss.InputError, match="positive semi-definite"):
        scenario(unit(stock(full(count=3), recruitment=noise)))


def test_an_ocean_is_shared_across_units_by_the_year_of_entering_it():
    def river(name, ocean, correlation, **ages):
        marine = {"survival": 0.01, "sd": 0.5, "centered_on": "median", "ocean": ocean}
        fish = stock(full(), name=name, marine={**marine, "correlation": correlation}, **ages)
        return unit(fish, name=name)

    rivers = scenario(
        river("a", "gulf", 0.9),
        river("b", "gulf", 0.4, freshwater_years=1, ocean_years=4),
        river("c", "strait", 0.9),
    )
    logs = [
        np.log(ss.Simulation(rivers, trials=500, unit=name).run().history.marine_survival).ravel()
        for name in "abc"
    ]
    assert_allclose(np.corrcoef(logs)[0, 1:], [math.sqrt(0.9 * 0.4), 0], atol=4 / 100)


def with_index(index, effect=0.5, **keys):
    fish = stock(full("driven", covariates={"index": effect}), full("free"), return_age=3)
    return simulate(unit(fish), covariates={"index": index}, **CALENDAR, **keys)


@pytest.mark.parametrize("distribution", ["lognormal", "normal"])
def test_a_covariate_drives_the_brood_that_meets_it(distribution):
    index = {"value": 1, "reference": 0.8, "brood_offset": 2, "distribution": distribution}
    simulation = with_index(
        {**index, "max": 1.1, "changes": {"value": {"series": by_year(WOBBLE)}}}
    )
    value = np.minimum(WOBBLE, 1.1)
    effect = (value / 0.8) ** 0.5 if distribution == "lognormal" else np.exp(0.5 * (value - 0.8))
    run = path_of(simulation, "run", "population")[0]
    assert_allclose(run[1:, 0], 1000 * effect[:-1])
    assert_allclose(run[:, 1], 1000)
    equilibrium = simulation.history.threshold("equilibrium", "population")[0, :, 0]
    assert_allclose(equilibrium[:-2], 1000 * effect[2:], rtol=1e-6)


@pytest.mark.parametrize("lag", [None, 0, 3])
def test_a_covariate_is_seen_late(lag):
    index = {"value": 2, "sd": 0.5, "centered_on": "mean", "brood_offset": 3}
    simulation = with_index({**index, "observation": {"lag": lag}}, effect=1)
    value = path_of(simulation, "run", "population")[..., 0] / 1000
    seen, lag = simulation.season.observed("index"), 1 if lag is None else lag
    assert_allclose(seen[:, lag:], value[:, : 10 - lag])
    assert_allclose(simulation.season.indicators["index"], value[:, -1 - lag])


def test_a_covariate_has_its_mean_and_memory_and_is_seen_with_error():
    index = {"value": 2, "sd": 0.5, "centered_on": "mean", "autocorrelation": 0.6}
    index |= {"brood_offset": 3, "observation": {"lag": 0, "sd": 0.3, "bias": 1.2}}
    simulation = with_index(index, effect=1, trials=2000)
    value = path_of(simulation, "run", "population")[..., 0] / 1000
    assert value[:, 0].mean() == pytest.approx(2, rel=4 * 0.53 / math.sqrt(2000))
    memory = np.corrcoef(np.log(value[:, :2]).T)[0, 1]
    assert memory == pytest.approx(0.6, abs=4 * 0.64 / math.sqrt(2000))
    error = simulation.season.observed("index") / value
    assert error.mean() == pytest.approx(1.2, rel=4 * 0.31 / math.sqrt(20_000))
    assert np.log(error).std() == pytest.approx(0.3, rel=4 / math.sqrt(40_000))


def at_sea(sighting, **keys):
    fish = stock(full(), marine={"survival": 0.05, "sd": 0.5, "centered_on": "mean"})
    return simulate(unit(fish, observation={"marine_survival": sighting}), **keys)


@pytest.mark.parametrize("lag", [None, 1, 5])
def test_marine_survival_is_seen_late(lag):
    simulation = at_sea({"lag": lag})
    seen, lag = simulation.season.observed("marine_survival"), lag or 2
    assert_allclose(seen[:, lag:], simulation.history.marine_survival[:, :-lag])
    assert np.isnan(seen[0]).sum() == max(lag - 3, 0)  # Smolts from before the initial broods.


def test_marine_survival_is_seen_with_error_and_never_ahead():
    simulation = at_sea({"sd": 0.3, "bias": 0.8}, trials=500)
    seen = simulation.season.observed("marine_survival")
    error = seen[:, 2:] / simulation.history.marine_survival[:, :-2]
    assert error.mean() == pytest.approx(0.8, rel=4 * 0.31 / math.sqrt(9000))
    assert np.log(error).std() == pytest.approx(0.3, rel=4 / math.sqrt(18_000))
    with pytest.raises(ss.InputError, match="lag"):
        at_sea({"lag": 0})


@pytest.mark.parametrize(
    ("first_year", "keys", "words"),
    [
        (1, {"changes": {"scale": {"step": {"factor": 0.5, "year": 2030}}}}, "year is 2030"),
        (2025, {"changes": {"scale": {"trend": {"factor": 2, "from": 5, "to": 9}}}}, "from is 5"),
        (2025, {"hatchery": hatchery(last_year=20)}, "last_year is 20"),
    ],
)
def test_a_year_of_another_calendar_is_refused(first_year, keys, words):
    with pytest.raises(ss.InputError, match=f"{words}, but the years run from {first_year}"):
        simulate(unit(stock(population(**keys))), first_year=first_year)


def test_a_series_of_losses_does_not_erase_a_population_s_own():
    upstream = {"loss": 0.1, "changes": {"loss": {"series": {1: 0.1, 2: 0.2}}}}
    with pytest.raises(ss.InputError, match="upstream_loss would be replaced"):
        simulate(unit(stock(population(upstream_loss=0.6), upstream=upstream)), years=2)
