"""Rates in adult equivalents, drop-off, size limits, release groups, and strays from outside."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simsalmon as ss
from tests import worlds
from tests.worlds import path_of, population, simulate, stock, unit

FULL = {"curve": "hockey_stick", "b": None, "productivity": 1e6, "capacity": 10_000}
HATCHERY = {"release": 10_000, "smolts_per_spawner": 1e4, "max_natural_take": 0, "survival": 0.1}


def chinook(**keys):
    marine = {"survival": 1, "later_survival": {2: 0.7, 3: 0.8, 4: 0.9}}
    marine["maturation"] = {1: 0.05, 2: 0.3, 3: 0.7, 4: 1}
    return stock(population(**FULL, **keys), marine=marine, ocean_years=None)


def last(simulation, name):
    return path_of(simulation, name)[0, -1]


@pytest.mark.parametrize("fixed", [True, False])
def test_a_rate_in_adult_equivalents_is_the_years_exploitation_rate(fixed):
    troll = {"name": "troll", "where": "ocean", "rate_in": "adult_equivalents"}
    troll |= {"vulnerability": {"age": {1: 0.1, 2: 0.6}}, "retention": 0.8, "gear": "troll"}
    troll |= {"rate": 0.2} if fixed else {}
    simulation = simulate(unit(chinook(), fisheries=[troll]), policy=ss.FixedRate(0.2))
    deaths, adults = (path_of(simulation, name) for name in ("adult_equivalents", "terminal_run"))
    assert_allclose(deaths / (deaths + adults), 0.2, rtol=1e-10)
    # Unfished, a cohort of 10,000 gives 6,107.28 adults.
    assert last(simulation, "escapement") == pytest.approx(0.8 * 6107.28)


def test_a_rate_in_adult_equivalents_is_only_for_the_ocean():
    with pytest.raises(ss.InputError, match="only for the ocean"):
        worlds.scenario(unit(fisheries=[{"name": "net", "rate_in": "adult_equivalents"}]))


def test_fish_that_drop_off_die_beside_those_that_are_landed():
    river = unit(stock(population(**FULL)), fisheries=[{"name": "net", "drop_off": 0.25}])
    simulation = simulate(river)
    assert (last(simulation, "catch"), last(simulation, "incidental_deaths")) == pytest.approx(
        (3200, 800)
    )


def test_a_size_limit_lands_only_the_older_fish():
    sport = {"name": "sport", "retention": {3: 0}, "release_mortality": 0.2}
    river = unit(stock(population(**FULL), return_age={3: 0.3, 4: 0.7}), fisheries=[sport])
    simulation = simulate(river)
    assert last(simulation, "catch") == pytest.approx(0.4 * 7000)
    assert last(simulation, "incidental_deaths") == pytest.approx(3000 * (1 - 0.6**0.2))


def test_release_groups_have_their_own_survival_marks_and_maturation():
    groups = [
        {"name": "fry", "share": 0.6, "survival": 0.05, "mark_rate": 0.5, "release_age": 0},
        {"name": "yearlings", "share": 0.4, "maturation": {1: 0.5, 2: 1}},
    ]
    river = unit(chinook(hatchery=HATCHERY | {"groups": groups}))
    simulation = simulate(river, policy=ss.FixedRate(0))
    fry, yearlings = 6000 * 0.05 * 0.610728, 4000 * 0.1 * (0.5 + 0.5 * 0.7)
    assert last(simulation, "run") - last(simulation, "natural_run") == pytest.approx(
        fry + yearlings
    )
    season = simulation.season
    assert season.forecast - season.latest("natural_forecast") == pytest.approx(fry / 2 + yearlings)


def test_whole_fish_are_not_lost_between_release_groups():
    groups = [{"name": name, "share": 1 / 3} for name in "abc"]
    creek = population(**FULL, hatchery=HATCHERY | {"groups": groups})
    assert (path_of(simulate(unit(stock(creek, whole_fish=True))), "release") == 10_000).all()


def test_strays_from_outside_spawn_as_hatchery_fish():
    creek = population(outside_strays={"fish": 200, "relative_success": 0.5})
    simulation = simulate(unit(stock(creek)))
    natural = path_of(simulation, "natural_escapement")
    assert_allclose(path_of(simulation, "phos"), 200 / (200 + natural))
    breeding = natural[:, :-4] + 100
    assert_allclose(path_of(simulation, "run")[:, 4:], 4 * breeding * np.exp(-1e-3 * breeding))
    assert ss.run(worlds.scenario(unit(stock(creek)))).scores().phos[0] > 0


@pytest.mark.parametrize("floor", [0, 0.8])
def test_fitness_falls_to_where_strays_balance_selection_or_to_its_floor(floor):
    creek = population(**FULL | {"capacity": 1000}, outside_strays={"fish": 100})
    river = unit(stock(creek, return_age=1, fitness={"floor": floor}))
    simulation = simulate(river, policy=ss.FixedRate(0), years=400, trials=1)
    phos, kept = last(simulation, "phos"), 1 - 0.5 * 10 / 110
    trait = phos * kept / (1 - (1 - phos) * kept)  # The fixed point of Ford's recursion.
    assert last(simulation, "fitness") == pytest.approx(max(floor, np.exp(-400 / 220 * trait**2)))
