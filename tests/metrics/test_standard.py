import warnings

import pytest
from pytest import approx

import simsalmon as ss
from simsalmon.metrics import (
    METRICS,
    ConservationFailure,
    Extirpation,
    Mean,
    WorstFailure,
    with_standard,
)
from tests import worlds
from tests.metrics.scripted import history_of, means, one, scores, stock, stream

SEVEN = [
    "catch",
    "escapement",
    "catch_cv",
    "harvest_rate",
    "conservation_failure",
    "worst_failure",
    "extirpation",
]


def standard(history):
    return means(with_standard([], [history.settings]), history)


def test_the_seven_by_hand():
    # After the burn-in, catches are (0, 0, 0) and (250, 500, 750), and the limit is 200.
    runs = [[9999, 100, 1, 1], [0, 500, 1000, 1500]]
    found = standard(one(runs, burn_in=1, policy=ss.Stepped([100], [0, 0.5])))
    assert list(found) == SEVEN
    assert list(found.values()) == approx([250, 267, 0.5, 1500 / 3102, 0.5, 0.5, 0.5])


@pytest.mark.parametrize(("run", "rate"), [(0, 0.4), (500, 0)])
def test_a_dead_unit_and_a_closed_fishery_are_scored_without_warnings(run, rate):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = standard(one([run] * 3, policy=ss.FixedRate(rate)))
    lost = float(not run)
    assert list(found.values()) == [0, run, None, 0 if run else None, lost, lost, lost]


def test_one_trial_of_one_year():
    assert list(standard(one([1000], policy=ss.FixedRate(0.5))).values()) == [
        500,
        500,
        0,
        0.5,
        0,
        0,
        0,
    ]


@pytest.fixture(scope="module")
def two_stocks():
    early = stock(
        stream([300, 100, 100, 100], "a"),
        stream([300, 200, 1, 0], "b"),
        stream([0, 0, 0, 5], "c", limit=None),
        name="early",
    )
    return history_of(early, stock(stream([0, 3, 0, 0], "d", age=3, limit=None), name="late"))


def test_failures_count_only_populations_with_limits(two_stocks):
    assert scores(ConservationFailure(), two_stocks) == [5 / 8]
    assert scores(ConservationFailure("stock"), two_stocks) == {"early": [5 / 8], "late": [None]}
    by_population = {"a": [0.75], "b": [0.5], "c": [None], "d": [None]}
    assert scores(ConservationFailure("population"), two_stocks) == by_population
    assert scores(WorstFailure(), two_stocks) == [0.75]
    assert scores(WorstFailure("stock"), two_stocks) == {"early": [0.75], "late": [None]}


def test_extirpation_looks_at_each_populations_own_last_generation(two_stocks):
    assert scores(Extirpation(), two_stocks) == [1 / 4]
    assert scores(Extirpation(4, "stock"), two_stocks) == {"early": [1 / 3], "late": [1]}
    assert scores(Extirpation(1, "population"), two_stocks) == {name: [0] for name in "abcd"}


def test_means_by_part_and_in_a_window(two_stocks):
    assert scores(Mean("run", "stock", first_year=3), two_stocks) == {"early": [103], "late": [0]}
    assert scores(Mean("escapement", year=2), two_stocks) == [303]
    assert scores(Mean("run", "population", last_year=2), two_stocks)["b"] == [250]


def test_the_mean_of_a_ratio_is_not_dragged_down_by_years_with_no_fish():
    history = one([1000, 0, 1000, 0], policy=ss.FixedRate(0.4))
    assert scores(Mean("harvest_rate"), history) == approx([0.4])


def test_fisheries_get_their_own_catch_and_releases_their_deaths():
    bycatch = {"name": "troll", "rate": 0.2, "retention": 0}
    fisheries = [bycatch | {"release_mortality": 0.3}, {"name": "net"}]
    found = standard(one([10000, 10000], fisheries=fisheries, policy=ss.FixedRate(0.3)))
    assert {name: found[name] for name in found.keys() - SEVEN} == approx(
        {"catch.troll": 0, "catch.net": 2400, "incidental_deaths": 2000, "exploitation_rate": 0.44}
    )
    assert (found["catch"], found["harvest_rate"]) == approx((2400, 0.24))


def test_exploitation_is_a_ratio_of_totals_over_trials():
    history = one([[100], [900]], policy=ss.Stepped([500], [0, 0.5]))
    assert means([METRICS["exploitation_rate"]()], history) == approx({"exploitation_rate": 0.45})


def test_exploitation_at_sea_is_in_adult_equivalents():
    # Half the fish mature at each of two ages, and half of the others survive between them, so a
    # young fish is worth 0.75. Of 100: 20 die, 40 mature, 20 survive, 4 of those die, 16 mature.
    creek = worlds.population(curve="hockey_stick", productivity=1e6, b=None, capacity=1000)
    marine = {"survival": 0.1, "later_survival": {2: 0.5}, "maturation": {1: 0.5, 2: 1}}
    chinook = worlds.stock(creek, marine=marine, ocean_years=None)
    unit = worlds.unit(chinook, fisheries=[{"name": "troll", "where": "ocean"}])
    found = standard(worlds.simulate(unit, policy=ss.FixedRate(0.2), burn_in=10).history)
    assert (found["catch"], found["escapement"]) == approx((24, 56))
    assert found["exploitation_rate"] == approx(19 / 75)


def test_the_hatchery_equilibrium():
    hatchery = {
        "release": 20000,
        "smolts_per_spawner": 100,
        "survival": 0.1,
        "natural_share": 0.5,
        "max_natural_take": 1,
        "relative_success": 0.8,
    }
    keys = {"curve": "beverton_holt", "productivity": 30, "b": None, "capacity": 50000}
    creek = worlds.population(hatchery=hatchery, **keys)
    unit = worlds.unit(worlds.stock(creek, marine={"survival": 0.1}))
    found = standard(worlds.simulate(unit, policy=ss.FixedRate(0.3), years=90, burn_in=80).history)
    assert found["natural_escapement"] == approx(2214.69, abs=0.01)
    rates = ["exploitation_rate", "natural_exploitation_rate", "phos", "pnob", "pni"]
    assert [found[name] for name in rates] == approx([0.3, 0.3, 0.36988, 0.5, 0.61010], abs=1e-5)
    assert found.keys() == {*SEVEN, *rates, "natural_escapement"}


def test_a_scenario_sets_the_threshold_of_extirpation():
    asked = [{"type": "extirpation", "threshold": 50}, {"type": "extirpation", "by": "stock"}]
    scenario = worlds.scenario(metrics=asked)
    metrics = with_standard(scenario.metrics, scenario.units)
    assert [metric.name for metric in metrics] == [*SEVEN, "extirpation_by_stock"]
    assert scores(metrics[6], one([49, 49])) == [1] and "under 50 " in metrics[6].description


def test_no_other_metric_can_take_a_standard_name():
    with pytest.raises(ss.InputError, match="the name catch, which is taken"):
        with_standard([Mean("run", name="catch")], worlds.scenario().units)
