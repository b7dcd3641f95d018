"""The counts that a scenario gives for the years before the first."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from simsalmon.arrays import Array, add
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.state import put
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

    @cached_property
    def age_shares(self) -> dict[int, Array]:
        """The share of a brood's recruits that returns at each total age, as written."""
        life, shares = self._stock.life.at(None), dict[int, Array]()
        for age, fresh in life.smolt_shares.items():
            for years, share in life.ocean.run_shares.items():
                put(shares, age + years, np.asarray(fresh * share))
        return {age: shares[age] for age in sorted(shares)}

    def run_at(self, age: int, year: int) -> Array:
        """Return the fish of one age: their written share of their brood, or else of the run."""
        share, brood = self.age_shares.get(age, 0.0), self._given("recruits", year - age)
        whole = np.where(np.isnan(brood), self.count("run", year), brood)
        return np.where(share > 0, whole * share, 0.0)

    def recruits(self, brood: int) -> tuple[Array, Array]:
        """Return a brood's recruits before the first year, and where those are the whole brood."""
        given = self._given("recruits", brood)
        ages = (age for age in self.age_shares if brood + age < self._end)
        from_runs = add(self.run_at(age, brood + age) for age in ages)
        return np.where(np.isnan(given), from_runs, given), ~np.isnan(given)
