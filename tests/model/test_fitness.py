import math

import numpy as np
import pytest
from pytest import approx

import simsalmon as ss
from tests.model.rivers import fished, hatchery, last, steady
from tests.worlds import scenario, stock, unit

FORD = {"heritability": 0.5}
INTEGRATED = hatchery(natural_share=0.3, max_natural_take=0.5, relative_success=0.8)


def selected(parents, optimum):
    return parents + 0.5 * 10 * (optimum - parents) / 110


def fitness_of(trait):
    return math.exp(-((trait - 100) ** 2) / 220)


def slow_fitness(history, ages):
    """Ford's recursion for one stream, from the shares and brood sizes of a run."""
    stream, reared, result = {}, {}, []

    def mean(broods, year, size_before):
        found = [(share, *broods.get(year - a, (size_before, 100))) for a, share in ages.items()]
        return sum(s * n * z for s, n, z in found) / sum(s * n for s, n, _ in found)

    shares = zip(history.phos_effective[0], history.pnob[0], history.broodstock[0], strict=True)
    for year, (phos, pnob, brood) in enumerate(shares):
        wild, tame = mean(stream, year, 1), mean(reared, year, 600)
        trait = selected((1 - phos) * wild + phos * tame, 100)
        stream[year] = fitness_of(trait), trait
        reared[year] = brood, selected(pnob * wild + (1 - pnob) * tame, 80)
        result.append(fitness_of(trait))
    return result


@pytest.mark.parametrize("ages", [{1: 1}, {4: 1}, {2: 0.3, 3: 0.5, 5: 0.2}])
def test_fitness_follows_fords_recursion_as_the_shares_vary(ages):
    fish = stock(steady(4000, hatchery=INTEGRATED), return_age=ages, fitness=FORD)
    rates = {year: 0.93 if year % 7 == 0 else 0.3 for year in range(1, 61)}
    history = fished(fish, fisheries=[{"name": "net", "rate": rates}], years=60)
    assert history.broodstock.min() < 600 and history.fitness.min() < 0.97
    assert history.fitness[0] == approx(slow_fitness(history, ages), rel=1e-12)


def test_fitness_multiplies_the_curve():
    history = fished(stock(steady(4000, hatchery=INTEGRATED), fitness=FORD), years=40)
    assert history.natural_run[0, 4:] == approx(4000 * history.fitness[0, :-4])


def test_each_origin_keeps_its_own_generation_time():
    # Natural fish take 3 years and these take 2, so the first changed trait is home in year 3.
    creek = steady(40_000, hatchery=INTEGRATED | {"release_age": 1})
    history = fished(stock(creek, marine={"survival": 0.1}, fitness=FORD), years=3)
    parents = 100 + last(history, "phos_effective") * (selected(100, 80) - 100)
    assert history.fitness[0] == approx([1, 1, fitness_of(selected(parents, 100))], rel=1e-12)


@pytest.mark.parametrize("keys", [{"heritability": 0}, {"hatchery_optimum": 100}])
def test_nothing_is_lost_without_inheritance_or_a_difference(keys):
    history = fished(stock(steady(hatchery=INTEGRATED), fitness=keys), years=20)
    assert (history.fitness == 1).all()


def test_strays_bring_the_trait_of_the_hatchery_that_they_came_from():
    # Stream b has an integrated hatchery of its own, whose fish are all removed.
    source = steady(hatchery=hatchery(stray_rate=0.5, surplus_removal=1))
    own = hatchery(natural_share=1, max_natural_take=1, surplus_removal=1)
    fish = stock(source, steady(name="b", hatchery=own), return_age=1, fitness=FORD)
    history = fished(fish, years=400)
    phos, response = last(history, "phos_effective", "population")[1], 5 / 110
    away = 20 * phos * (1 - response) / (1 - (1 - phos) * (1 - response))
    assert last(history, "fitness", "population") == approx([1, fitness_of(100 - away)])


def test_natural_strays_carry_the_loss_to_streams_that_see_no_hatchery_fish():
    source = steady(hatchery=hatchery(stray_rate=0))
    fish = stock(source, steady(name="b"), return_age=1, fitness=FORD, straying={"rate": 0.2})
    history = fished(fish, years=400)
    away = np.sqrt(-220 * np.log(last(history, "fitness", "population")))
    strays = (last(history, "strays_in", "population") / last(history, "escapement", "population"))[
        1
    ]
    assert last(history, "phos", "population")[1] == 0 and away[1] > 1
    assert away[1] == approx((1 - 5 / 110) * (strays * away[0] + (1 - strays) * away[1]))


def test_fitness_needs_a_hatchery():
    with pytest.raises(ss.InputError, match="needs a hatchery"):
        scenario(unit(stock(fitness=FORD)))
