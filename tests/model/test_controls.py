"""How a target meets the true run: as a rate, a catch or an escapement."""

import numpy as np
import pytest
from pytest import approx

from tests.model.mixes import CONTROLS
from tests.model.rivers import chinook, fished, last, steady
from tests.worlds import stock

SHARES = [{"name": "a", "share": 0.25}, {"name": "b", "share": 0.5}, {"name": "c"}]
NAMED = [{"name": "a"}, {"name": "b"}]


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.parametrize("target", [0.0, 0.4, 1.0])
def test_the_controls_agree_when_the_forecast_is_right(control, target):
    history = fished(target=target, control=control, fisheries=SHARES)
    assert last(history, "catch", "fishery") == approx(target * np.array([2500, 5000, 2500]))


@pytest.mark.parametrize(
    "control, bias, catch",
    [
        ("rate", 1.5, 4000),
        ("catch", 1.5, 6000),
        ("catch", 0.5, 2000),
        ("escapement", 1.5, 1000),
        ("escapement", 0.5, 7000),
        ("escapement", 3.0, 0),
    ],
)
def test_each_control_errs_in_its_own_way_when_the_forecast_is_wrong(control, bias, catch):
    history = fished(target=0.4, control=control, forecast={"bias": bias}, fisheries=SHARES)
    assert last(history, "catch", "fishery") == approx(catch * np.array([0.25, 0.5, 0.25]))


def test_the_last_fishery_goes_short_when_a_catch_is_more_than_the_run():
    history = fished(target=0.4, control="catch", forecast={"bias": 3}, fisheries=SHARES)
    assert last(history, "catch", "fishery") == approx([3000, 6000, 1000])


@pytest.mark.parametrize(
    "control, spawners", [("rate", 5200), ("catch", 5200), ("escapement", 7200)]
)
def test_implementation_error_applies_to_the_quantity_controlled(control, spawners):
    history = fished(target=0.4, control=control, implementation={"bias": 1.2})
    assert last(history, "escapement") == approx(spawners)


@pytest.mark.parametrize("key", ["unit_sd", "population_sd"])
@pytest.mark.parametrize("control", ["catch", "escapement"])
def test_that_error_is_lognormal_with_mean_one(control, key):
    history = fished(target=0.5, control=control, implementation={key: 0.1}, years=20, trials=500)
    fish = history.get(control)
    assert fish.mean() == approx(5000, rel=4 * 0.1 / 100)
    assert np.log(fish).std() == approx(0.1, rel=4 / np.sqrt(20_000))


@pytest.mark.parametrize("control", CONTROLS)
def test_a_target_of_zero_closes_the_fishery_whatever_the_errors(control):
    errors = {"forecast": {"sd": 1}, "implementation": {"unit_sd": 0.5, "population_sd": 0.5}}
    assert not fished(target=0.0, control=control, trials=50, **errors).catch.any()


@pytest.mark.parametrize("control, catch", [("rate", 3200), ("catch", 4000), ("escapement", 2000)])
def test_only_escapement_control_makes_up_for_an_earlier_fishery(control, catch):
    fisheries = [{"name": "abroad", "rate": 0.2}, {"name": "home"}]
    history = fished(target=0.4, control=control, fisheries=fisheries)
    assert last(history, "catch", "fishery") == approx([2000, catch])


def test_escapement_is_counted_before_later_fisheries_and_upstream_losses():
    history = fished(
        stock(steady(), upstream={"loss": 0.1}),
        target=0.4,
        control="escapement",
        fisheries=[{"name": "net"}, {"name": "sport", "rate": 0.5}],
    )
    assert last(history, "escapement") == approx(6000 * 0.5 * 0.9)


@pytest.mark.parametrize("control", ["catch", "escapement"])
def test_the_number_is_met_when_stocks_differ_in_vulnerability(control):
    stocks = stock(steady(), name="bold"), stock(steady(30_000, "lake"), name="shy")
    fishery = {"name": "net", "vulnerability": {"stock": {"shy": 0.5}}}
    history = fished(*stocks, target=0.5, control=control, fisheries=[fishery])
    left = (-3 + np.sqrt(17)) / 2  # The root of 10,000 x^2 + 30,000 x = 20,000.
    assert last(history, "escapement", "stock") == approx([10_000 * left**2, 30_000 * left])


def test_at_sea_a_catch_counts_immature_fish_and_an_escapement_counts_adults():
    troll = [{"name": "troll", "where": "ocean", "vulnerability": {"age": {1: 0.1, 2: 0.6}}}]
    history = fished(chinook(), target=0.3, control="catch", fisheries=troll)
    assert last(history, "catch") == approx(0.3 * 6107.28)
    history = fished(chinook(), target=0.3, control="escapement", fisheries=troll)
    assert last(history, "escapement") == approx(0.7 * 6107.28)


@pytest.mark.parametrize(
    "control, catch",
    [("rate", [2000, 2400]), ("catch", [2000, 3000]), ("escapement", [2000, 1000])],
)
def test_targets_by_name_and_the_one_target_that_they_amount_to(control, catch):
    history = fished(target={"a": 0.2, "b": 0.3}, control=control, fisheries=NAMED)
    assert last(history, "catch", "fishery") == approx(catch)
    assert last(history, "target") == approx(sum(catch) / 10_000)


@pytest.mark.parametrize("control", CONTROLS)
def test_a_run_of_no_fish_gives_no_catch(control):
    history = fished(stock(steady(initial_spawners=0)), target=0.5, control=control, years=3)
    assert history.catch.tolist() == [[0, 0, 0]] and np.isnan(history.exploitation_rate).all()
