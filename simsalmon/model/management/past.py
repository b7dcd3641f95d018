"""The counts that a scenario gives for the years before the first."""

from collections.abc import Mapping

import numpy as np

from simsalmon.arrays import Array, add
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.environment.environment import Shared


class ObservedPast(Shared):
    """One stock's observed past. Arrays are (populations,), with NaN where nothing was counted.

    Attributes:
        first_year: The first year that has a count, or else the first year of the run.
    """

    def __init__(self, stock: StockParameters) -> None:
        self._stock, self._end = stock, stock.environment.first_year
        self._counts: dict[tuple[str, int], Array] = {}
        for entry in stock.settings.populations:
            columns = stock.values.draws.columns[entry.name]
            for key in entry.observed.given(*entry.observed.keys()) if entry.observed else ():
                series: Mapping[int, float] = getattr(entry.observed, key)
                for year, fish in series.items():
                    self._counts.setdefault((key, year), self._unknown())[columns] = fish
        self.first_year = min((year for _, year in self._counts), default=self._end)

    def _unknown(self) -> Array:
        return np.full(self._stock.width, np.nan)

    def _given(self, key: str, year: int) -> Array:
        return self._counts.get((key, year), self._unknown())

    def count(self, name: str, year: int) -> Array:
        """Return one of a manager's counts."""
        if name == "run":
            run = self._given("run", year)
            return np.where(
                np.isnan(run), self._given("spawners", year) + self._given("catch", year), run
            )
        is_natural = name == "natural_escapement" and not self._stock.settings.has_hatchery_fish
        return self._given("spawners" if name == "escapement" or is_natural else name, year)

    def recruits(self, brood: int) -> tuple[Array, Array]:
        """Return a brood's recruits before the first year, and where those are the whole brood.

        Where none are written, each run is divided by the shares of the ages as written.
        """
        life, given = self._stock.life.at(None), self._given("recruits", brood)
        from_runs = add(
            np.where(fresh * share > 0, self.count("run", brood + age + years) * fresh * share, 0.0)
            for age, fresh in life.smolt_shares.items()
            for years, share in life.ocean.run_shares.items()
            if brood + age + years < self._end
        )
        return np.where(np.isnan(given), from_runs, given), ~np.isnan(given)
