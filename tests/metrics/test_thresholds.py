import math

import pytest
from pytest import approx
from scipy.stats import norm

import simsalmon as ss
from simsalmon.metrics import (
    ChanceAbove,
    ChanceBelow,
    YearsAbove,
    YearsBelow,
    YearsClosed,
    YearsToRecover,
    YearsWithin,
)
from tests import worlds
from tests.metrics.scripted import history_of, means, one, scores, stock, stream
from tests.model.rivers import steady


@pytest.fixture(scope="module")
def history():
    """The years 2001 to 2004, after one of burn-in."""
    runs = [[1600, 100, 400, 900, 400], [0, 900, 900, 900, 900], [900, 300, 300, 0, 300]]
    return one(runs, first_year=2000, burn_in=1)


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        (ChanceAbove(400), [0.25, 1, 0]),
        (ChanceBelow(400), [0.25, 0, 1]),
        (ChanceAbove(400, "ever"), [1, 1, 0]),
        (ChanceAbove(300, "always"), [0, 1, 0]),
        (ChanceAbove(300, "end"), [1, 1, 0]),
        (ChanceAbove(300, "end", last_year=2001), [0, 1, 0]),
        (ChanceAbove(0, year=2003), [1, 1, 0]),
        (ChanceAbove(350, first_year=2002, last_year=2003), [1, 1, 0]),
        (ChanceBelow("limit"), [0.25, 0, 0.25]),
        # Two-year geometric means: (400, 200, 600, 600), (0, 900, 900, 900), (520, 300, 0, 0).
        (ChanceAbove(400, geometric_mean=2), [0.5, 0.75, 0.25]),
        (ChanceBelow(400, geometric_mean="generation"), [0.25, 0.25, 0.75]),
        # Three-year ones start in 2002: (400, 330, 524), (0, 900, 900), (433, 0, 0).
        (ChanceAbove(350, geometric_mean=3), [2 / 3, 2 / 3, 1 / 3]),
        (YearsBelow([300, 400]), [1, 0, 1]),
        (YearsWithin([300, 400]), [2, 0, 3]),
        (YearsAbove([300, 400]), [1, 4, 0]),
        (YearsBelow(400, first_year=2003), [0, 0, 2]),
        (YearsToRecover(400), [2, 0, 4]),
        (YearsToRecover(400).companions()[0], [0, 0, 1]),
        (YearsToRecover(500, geometric_mean=2, first_year=2002), [1, 0, 3]),
        (YearsToRecover(500, geometric_mean=3), [3, 2, 4]),
        (YearsToRecover(500, geometric_mean=3).companions()[0], [0, 0, 1]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_by_hand(history, metric, expected):
    assert scores(metric, history) == expected


@pytest.mark.parametrize(
    "keys", [{"year": 2005}, {"year": 2000}, {"first_year": 3}, {"last_year": 2030}]
)
def test_a_year_that_is_not_scored_is_an_error(history, keys):
    with pytest.raises(ss.InputError, match="the scored years go from 2001 to 2004"):
        ChanceAbove(1, **keys).score(history)


def test_a_mean_that_is_longer_than_the_past_is_an_error(history):
    with pytest.raises(ss.InputError, match="mean of 3 years, but only 2 have passed"):
        ChanceAbove(1, geometric_mean=3, year=2001).score(history)


@pytest.fixture(scope="module")
def parts():
    early = stock(
        stream([300, 100, 300, 100], "a"), stream([100, 300, 300, 100], "b"), name="early"
    )
    late = stock(stream([800, 100, 100, 100], "c", age=3, limit=None), name="late")
    return history_of(early, late)


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        (ChanceAbove(200), [1]),
        (ChanceAbove(200, populations="every"), [0]),
        (ChanceAbove(200, populations="any"), [0.75]),
        (ChanceAbove("limit", populations="every"), [0.25]),
        (ChanceAbove("limit", populations="every", by="stock"), {"early": [0.25], "late": [None]}),
        (ChanceAbove("limit", by="population"), {"a": [0.5], "b": [0.5], "c": [None]}),
        (YearsAbove(350, by="stock"), {"early": [3], "late": [1]}),
        (YearsToRecover("limit", by="population"), {"a": [0], "b": [1], "c": [None]}),
        # Each stock's own generation: (400, 490, 346) over two years, and (200, 100) over three.
        (ChanceAbove(150, geometric_mean="generation", by="stock"), {"early": [1], "late": [0.5]}),
        (ChanceAbove(150, geometric_mean="generation", populations="every"), [0.5]),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_stocks_and_populations(parts, metric, expected):
    assert scores(metric, parts) == expected


def test_a_goal_that_is_hit_exactly_is_neither_missed_nor_passed():
    history = one([1001 + 377.7 * n for n in range(30)], policy=ss.EscapementGoal(1000))
    assert (history.escapement != 1000).any()  # By rounding alone.
    assert scores(YearsBelow(1000), history) == scores(YearsAbove(1000), history) == [0]
    assert scores(YearsWithin([1000, 1200], geometric_mean=3), history) == [28]


def test_years_closed():
    history = one([50, 150, 250, 50], policy=ss.Stepped([100, 200], [0, 0.1, 0.5]))
    assert scores(YearsClosed(), history) == [2]
    assert scores(YearsClosed(0.1), history) == [3]
    assert scores(YearsClosed(first_year=2), history) == [1]


def test_other_trajectories():
    fisheries = [{"name": "troll", "rate": 0.5}, {"name": "net"}]
    history = one([100, 1000], fisheries=fisheries, policy=ss.Stepped([500], [0, 0.5]))
    assert scores(YearsBelow(1, of="catch", by="fishery"), history) == {"troll": [0], "net": [1]}
    overfishing = ChanceAbove("umsy", of="exploitation_rate")  # Umsy is 0.56.
    assert scores(overfishing, history) == [0.5] and overfishing.better == "lower"


def test_a_poorer_case_lowers_the_bar_unless_it_is_held_fixed():
    # Unfished spawners fall from 1,386 to 182, which is below the Smsy of 561 as written.
    scenario = worlds.scenario(years=200, cases={"poor": {"productivity": 1.2}})
    history = ss.Simulation(scenario, ss.FixedRate(0)).run().history
    assert scores(ChanceAbove("smsy", "end"), history) == [1]
    assert scores(ChanceAbove("base_smsy", "end"), history) == [0]


def test_chances_match_the_normal_distribution():
    creek = worlds.population(curve="hockey_stick", productivity=1e6, b=None, capacity=1000)
    unit = worlds.unit(worlds.stock(creek, recruitment={"sd": 0.5, "centered_on": "median"}))
    history = worlds.simulate(unit, policy=ss.FixedRate(0), trials=2000, years=4).history
    z = math.log(0.8) / 0.5
    for metric, chance in (
        (ChanceBelow(800, year=2), norm.cdf(z)),
        (ChanceBelow(800, "ever"), 1 - norm.sf(z) ** 4),
        (ChanceBelow(800, "end", geometric_mean=4), norm.cdf(2 * z)),
    ):
        error = math.sqrt(chance * (1 - chance) / 2000)
        assert means([metric], history)[metric.name] == approx(chance, abs=4 * error)


def test_fish_with_no_limit_do_not_count_towards_the_limits_of_others():
    weak, big = steady(500, limit=1000), steady(5000, "big", limit=None)
    river = worlds.unit(worlds.stock(weak, big))
    history = worlds.simulate(river, policy=ss.FixedRate(0)).history
    assert ChanceBelow("limit").score(history) == approx(1)
    assert ChanceBelow("0.4 * limit", by="stock").score(history)["sockeye"] == approx(0)
    assert ChanceBelow(1000).score(history) == approx(0)
    with pytest.raises(ss.InputError, match="different totals"):
        YearsWithin(["limit", 9000]).score(history)
