"""Filling a stock with the fish of the years before the first."""

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.model.stock import Stock, put
from simsalmon.model.sustainability import in_fish, written_points
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stock_checks import list_column
from simsalmon.settings.values import Multiple


def start(stock: Stock) -> None:
    """Spawn the initial broods, unfished, and bring them up to the first year."""
    stock._open()
    first, life = stock.world.first_year, stock.life
    depth = max(
        stock.years_before,
        *(len(group.lagged_b) + stock.years_before for group in stock.populations),
    )
    fish, from_run = np.empty((depth, *stock.shape)), np.zeros(stock.width, dtype=bool)
    for population in stock.settings.populations:
        columns = stock.source.columns[population.name]
        given = _initial(stock, population)[-depth:]
        fish[:, :, columns] = [given[0]] * (depth - len(given)) + given
        _warn_of_empty_lines(stock, population)
        from_run[columns] = population.initial_run is not None
    fish = stock.chance.rounded(fish)
    passing = 1 - stock.conditions.typical_loss(None)
    returns = life.returns(passing)
    run = add(returns.values())
    shares = {kind: n / run for kind, n in returns.items()}
    for year, spawners in enumerate(fish, first - depth):
        if year < first - stock.years_before:
            for group in (group for group in stock.populations if group.lagged_b):
                past = np.where(from_run, spawners * passing, spawners)
                group.remember(past.take(group.columns, axis=1))
            continue
        if from_run.any():
            recruits = spawners * from_run / run
            spawners = stock.chance.rounded(np.where(from_run, spawners * passing, spawners))
        stock.begin(year, fished_at_sea=True)
        stock.come_home(year)  # These adults give way to the spawners that were written.
        stock.returning = stock.chance.divide(spawners, shares, "initial ages", year)
        if stock.hatcheries is not None:
            stock.hatcheries.assume_full_brood(year)
        stock.spawn(year, ~from_run if from_run.any() else None)
        if from_run.any():
            _promise(stock, recruits, year)
        stock.go_to_sea(year)


def _warn_of_empty_lines(stock: Stock, population: PopulationSettings) -> None:
    given = population.initial_spawners or population.initial_run or ()
    one_age = all(len(ages) == 1 for ages in stock.settings.ages_of(population))
    lines = given[-stock.settings.generation_of(population) :]
    if one_age and 0 in lines and any(lines) and population.given("limit", "limit_per_km"):
        stock.world.notices[
            f"{population.name!r} starts with a brood line that has no fish, as an odd-year run "
            f"has. Each of that line's years counts as a conservation failure, under any policy."
        ] = None


def _initial(stock: Stock, population: PopulationSettings) -> list[Array]:
    key = "initial_spawners" if population.initial_run is None else "initial_run"
    values = getattr(population, key) or (Multiple(1.0, "equilibrium"),)
    columns = stock.source.columns[population.name]
    return [
        in_fish(value, written_points(stock, value.base), 0.0)[:, columns]
        if isinstance(value, Multiple)
        else stock.source.of(population, list_column(key, index, len(values)), value)
        for index, value in enumerate(values)
    ]


def _promise(stock: Stock, recruits: Array, brood_year: int) -> None:
    """Put a brood to sea that will give exactly these first-time adults, unfished."""
    for age, share in stock.life.smolt_shares.items():
        fish = stock.chance.rounded(recruits * share / stock.life.adults)
        before = stock.promised.get(brood_year + age, (0.0, 0.0))
        smolts = ratio(fish, stock.survival)
        stock.promised[brood_year + age] = before[0] + fish, before[1] + smolts
        if stock.traced:  # Or later broods that go to sea with them would get the credit.
            put(stock._broods[brood_year + age], brood_year, smolts)
