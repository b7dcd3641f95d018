"""Ages, survival at sea, fecundity and repeat spawners, against hand calculations."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import simsalmon as ss
from tests.worlds import path_of, population, simulate, stock, unit

UNFISHED = ss.FixedRate(0)


def linear(productivity, name="creek", **keys):
    """A population with no density dependence."""
    shape = {"curve": "hockey_stick", "b": None, "capacity": 1e12}
    return population(name, productivity=productivity, **shape, **keys)


def one_brood(fish, years, **keys):
    """A population whose only spawners so far were those of last year."""
    return linear(initial_spawners=[0] * (years - 1) + [fish], **keys)


def path(the_stock, name="run", policy=UNFISHED, level="unit", **keys):
    return path_of(simulate(unit(the_stock), policy=policy, **keys), name, level)


def test_a_brood_returns_at_its_ages_even_with_a_gap_in_them():
    fish = stock(one_brood(100, 6, productivity=3), return_age={4: 0.25, 6: 0.75})
    assert_allclose(path(fish, years=6)[0], [0, 0, 0, 75, 0, 225])


def test_smolt_and_ocean_ages_combine():
    fish = stock(
        one_brood(100, 6, productivity=50),
        freshwater_years={2: 0.8, 3: 0.2},
        ocean_years={2: 0.4, 3: 0.6},
        marine={"survival": 0.1},
    )
    assert_allclose(path(fish, "smolts", years=4)[0], [0, 4000, 1000, 0])
    by_total_age = [0.8 * 0.4, 0.8 * 0.6 + 0.2 * 0.4, 0.2 * 0.6]
    assert_allclose(path(fish, years=6)[0, 3:], 500 * np.array(by_total_age))


def test_a_population_keeps_its_own_ages():
    early = one_brood(100, 4, productivity=2, name="early", return_age=3)
    late = one_brood(10, 4, productivity=2, name="late")
    run = path(stock(early, late), level="population", years=4)[0]
    assert_allclose(run.T, [[0, 0, 200, 0], [0, 0, 0, 20]])


@pytest.mark.parametrize("name", ["run", "smolts"])
def test_age_noise_is_multivariate_logistic_and_loses_no_fish(name):
    shares = {3: 0.3, 4: 0.7}
    ages = {"return_age": shares}
    if name == "smolts":
        ages = {"freshwater_years": shares, "marine": {"survival": 0.1}}
    fish = stock(one_brood(100, 5, productivity=2), age_sd=0.4, **ages)
    young, old = path(fish, name, years=4, trials=2000)[:, 2:].T
    assert_allclose(young + old, 200)
    log_odds, sd = np.log(old / young), 0.4 * math.sqrt(2)
    assert log_odds.mean() == pytest.approx(math.log(0.7 / 0.3), abs=4 * sd / math.sqrt(2000))
    assert log_odds.std() == pytest.approx(sd, rel=4 / math.sqrt(4000))


def test_odd_and_even_pink_salmon_never_mix():
    def pinks(odd):
        noise = {"sd": 0.5, "centered_on": "mean"}
        return stock(
            population(productivity=40, initial_spawners=[900, odd]),
            freshwater_years=1,
            ocean_years=1,
            age_sd=0.5,
            recruitment=noise,
            marine={"survival": 0.1, **noise},
        )

    alone, together = path(pinks(0)), path(pinks(300))
    assert (alone[:, 1::2] == 0).all() and (together > 0).all()
    assert (alone[:, ::2] == together[:, ::2]).all()


LATER = {"survival": 0.2, "later_survival": {2: 0.7, 3: 0.8}}


def test_fish_survive_and_mature_age_by_age():
    marine = {**LATER, "maturation": {1: 0.1, 2: 0.5, 3: 1}}
    fish = stock(one_brood(100, 5, productivity=10), marine=marine, ocean_years=None)
    expected = [200 * 0.1, 200 * 0.9 * 0.7 * 0.5, 200 * 0.9 * 0.7 * 0.5 * 0.8]
    assert_allclose(path(fish, years=5)[0, 2:], expected)


def test_ocean_years_are_shares_of_the_run_whatever_the_survival():
    shares = {1: 0.2, 2: 0.3, 3: 0.5}
    fish = stock(one_brood(100, 5, productivity=10), marine=LATER, ocean_years=shares)
    adults = 200 / (0.2 + 0.3 / 0.7 + 0.5 / 0.56)
    assert_allclose(path(fish, years=5)[0, 2:], adults * np.array([0.2, 0.3, 0.5]))


def test_survival_from_growth_follows_mcgurk():
    def survival(before, after):
        w1, w2 = (math.exp(-12.5) * length**3.2 for length in (before, after))
        return math.exp(12 * (w2**-0.05 - w1**-0.05))

    growth = {"smolt_length": 65, "lengths": {2: [265, 500]}, "female_lengths": {2: [265, 450]}}
    fish = stock(one_brood(100, 4, productivity=10), marine={"growth": growth}, ocean_years=2)
    expected = 1000 * survival(65, 265) * (survival(265, 500) + survival(265, 450)) / 2
    assert path(fish, years=4)[0, 3] == pytest.approx(expected)


@pytest.mark.parametrize("female_share", [0.5, 0.3])
def test_each_female_lays_the_eggs_of_her_age(female_share):
    fish = stock(
        one_brood(100, 4, productivity=0.002),
        return_age={3: 0.25, 4: 0.75},
        fecundity={3: 2000, 4: 5000},
        female_share=female_share,
    )
    run, per_egg = path(fish, years=8)[0], female_share * 0.002
    recruits = 100 * (0.25 * 2000 + 0.75 * 5000) * per_egg
    assert_allclose(run[2:4], [0.25 * recruits, 0.75 * recruits])
    # The spawners of year 3 are all aged 3, and those of year 4 are all aged 4.
    assert run[5] == pytest.approx(run[2] * 2000 * per_egg * 0.25)
    assert run[7] == pytest.approx(run[3] * 5000 * per_egg * 0.75)


@pytest.mark.parametrize("most", [2, 3])
def test_repeat_spawners_are_fished_each_time_and_lay_their_own_eggs(most):
    fish = stock(
        linear(0.001, initial_spawners=[0, 100, 0, 0, 0, 0]),
        return_age=6,
        fecundity=4000,
        repeat_spawning={"survival": 0.3, "fecundity": 3000, "max_spawnings": most},
    )
    run = path(fish, policy=ss.FixedRate(0.5), years=9)[0]
    first = run[1]
    again = [first * 0.15, first * 0.15**2 * (most == 3), 0]
    assert first > 0
    assert_allclose(run[2:5], again)
    # Half are caught, half of the rest are female, and one egg in 1000 returns.
    assert run[7] == pytest.approx(first * 0.25 * 4)
    assert run[8] == pytest.approx(again[0] * 0.25 * 3 + run[7] * 0.15)


def test_repeat_survival_goes_by_the_age_at_spawning():
    fish = stock(
        linear(2, initial_spawners=[0, 0, 0, 0, 100, 0]),
        return_age={5: 0.5, 6: 0.5},
        repeat_spawning={"survival": {5: 0.2, 6: 0.4}},
    )
    # The last of the initial spawners' kelts spawn the year before the first, and then die.
    assert_allclose(path(fish, years=7)[0, 3:], [100, 100 + 20, 40, 0])


def test_an_initial_run_comes_back_exactly_and_meets_no_noise():
    noise = {"sd": 0.6, "centered_on": "mean"}
    fish = stock(
        population(productivity=60, initial_spawners=None, initial_run=[700, 0, 1200]),
        recruitment=noise,
        marine={"survival": 0.05, **noise},
    )
    run = path(fish)
    assert_allclose(run[:, :3], [[700, 0, 1200]] * 4)
    assert run[:, 3].std() > 0


def test_an_initial_run_holds_with_many_ages_losses_and_repeat_spawners():
    start = {"initial_spawners": None, "initial_run": 900}
    fish = stock(
        population("counted", productivity=60, **start),
        linear(10, "other"),
        freshwater_years={2: 0.6, 3: 0.4},
        ocean_years={1: 0.2, 2: 0.3, 3: 0.5},
        marine=LATER,
        upstream={"loss": 0.2},
        repeat_spawning={"survival": 0.3},
    )
    run = path(fish, level="population", years=3)[0]
    assert_allclose(run[:, 0], 900)
    adults = 500 * 10 * 0.2 / (0.2 + 0.3 / 0.7 + 0.5 / 0.56)
    assert run[0, 1] == pytest.approx(adults + 500 * 0.3 / (1 + 0.8 * 0.3))
