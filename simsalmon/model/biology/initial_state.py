"""The broods of the years before the first, which fill a stock with fish."""

import numpy as np

from simsalmon.arrays import Array, Numbers, add, ratio
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.reference_points import in_fish, written_points
from simsalmon.model.biology.spawning import remember_spawners
from simsalmon.model.biology.state import MARKED, Flows, StockState, put
from simsalmon.settings.draws import column_of
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.values import Multiple


class InitialBroods:
    """A stock's spawners before the first year, and the recruits that are given outright.

    Attributes:
        years: The brood years that are simulated.
    """

    def __init__(self, stock: StockParameters) -> None:
        self._stock, first = stock, stock.environment.first_year
        self.years = range(first - stock.years_before, first)
        depth = stock.years_before + max(len(group.lagged_b) for group in stock.groups)
        fish, self._from_run = np.empty((depth, *stock.shape)), np.zeros(stock.width, dtype=bool)
        for population in stock.settings.populations:
            columns = stock.values.draws.columns[population.name]
            written = _written(stock, population)[-depth:]
            for index, value in enumerate([written[0]] * (depth - len(written)) + written):
                fish[index, :, columns] = value
            self._from_run[columns] = population.initial_run is not None
            _warn_of_empty_lines(stock, population)
        self._fish = dict(enumerate(stock.sampling.rounded(fish), first - depth))
        self._passing = stock.upstream.passing(None)
        self._returns = stock.life.at(None).returns(self._passing)
        #: The first-time adults of the broods that have them given, with NaN in other columns.
        self._recruits = {year: np.full(stock.shape, np.nan) for year in self.years}
        for year, recruits in self._recruits.items():
            np.copyto(
                recruits, self._fish[year] / add(self._returns.values()), where=self._from_run
            )
        for population in stock.settings.populations:
            for year, (key, value) in population.recruits_by_brood(first).items():
                given = stock.values.draws.of(value, f"initial_recruits.{key}", population)
                if year in self._recruits:
                    self._recruits[year][:, stock.values.draws.columns[population.name]] = given

    def _spawners(self, year: int) -> Array:
        return np.where(self._from_run, self._fish[year] * self._passing, self._fish[year])

    def empty_state(self) -> StockState:
        """Return a state with no fish, but with the spawners that Larkin's lags look back to."""
        state = StockState(self._stock.shape)
        for year in range(min(self._fish), self.years.start):
            remember_spawners(self._stock, state, self._spawners(year))
        return state

    def place_spawners(self, state: StockState, flows: Flows, year: int) -> None:
        """Put the year's spawners on the grounds, at steady ages, and fill the hatcheries."""
        sampling, run = self._stock.sampling, add(self._returns.values())
        shares = {fish_class: fish / run for fish_class, fish in self._returns.items()}
        spawners = sampling.rounded(self._spawners(year))
        state.returning = sampling.divide(spawners, shares, "initial ages", year)
        if hatcheries := self._stock.hatcheries:
            flows.add("broodstock", hatcheries.full_broodstock(state.shape, year), MARKED)

    def fertile(self, year: int) -> Numbers:
        """Return 1 for the populations whose brood comes from their curve, and 0 for the others."""
        from_curve = np.isnan(self._recruits[year][0])
        return 1.0 if from_curve.all() else 1.0 * from_curve

    def place_recruits(self, state: StockState, traced: bool, year: int) -> None:
        """Add the fish that will give exactly the first-time adults that were written, unfished."""
        if np.isnan(self._recruits[year]).all():
            return
        stock, recruits = self._stock, np.nan_to_num(self._recruits[year])
        for age, share in stock.life.at(year).smolt_shares.items():
            fish = stock.sampling.rounded(recruits * share / stock.life.at(year + age).ocean.adults)
            smolts = ratio(fish, stock.marine.typical(None))
            put(state.initial_recruits, year + age, fish)
            put(state.initial_smolts, year + age, smolts)
            if traced:  # Or later broods that go to sea with them would get the credit.
                put(state.smolts_by_brood[year + age], year, smolts)


def _written(stock: StockParameters, population: PopulationSettings) -> list[Numbers]:
    """Return the initial spawners or run of one entry, oldest first."""
    key = "initial_spawners" if population.initial_run is None else "initial_run"
    values = getattr(population, key) or (Multiple(1.0, "equilibrium"),)
    draws = stock.values.draws
    return [
        in_fish(value, written_points(stock, value.base), 0.0)[:, draws.columns[population.name]]
        if isinstance(value, Multiple)
        else draws.of(value, column_of(key, index + 1, values), population)
        for index, value in enumerate(values)
    ]


def _warn_of_empty_lines(stock: StockParameters, population: PopulationSettings) -> None:
    given = population.initial_spawners or population.initial_run or ()
    one_age = all(len(ages) == 1 for ages in stock.settings.ages_of(population))
    lines = given[-stock.settings.generation_of(population) :]
    one_age &= stock.environment.settings.scored_years == "all"
    if one_age and 0 in lines and any(lines) and population.given("limit", "limit_per_km"):
        stock.environment.warn(
            f"{population.name!r} starts with a brood line that has no fish, as an odd-year run "
            f"has. Each of that line's years counts as a conservation failure, under any policy."
            "\n  To score one line, set scored_years to odd or even."
        )
