"""What a figure can show of a unit besides its trials: its benchmarks, and its observed past."""

from functools import cached_property
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.curves.stock_recruit import UNLIMITED
from simsalmon.errors import InputError
from simsalmon.model.biology.parameters import StockParameters, parameters_of
from simsalmon.model.environment.environment import Environment
from simsalmon.model.management.benchmarks import Benchmarks, TruePoints
from simsalmon.model.management.past import ObservedPast
from simsalmon.reporting.figures.study import View

#: A benchmark that differs between trials is drawn at its median in this many of them.
MOST_TRIALS = 200
_OBSERVED = ("escapement", "natural_escapement", "catch", "run")


class River:
    """The unit of a view. Nothing is known of one whose settings need a user's stored code."""

    def __init__(self, view: View, trials: int = MOST_TRIALS) -> None:
        self._trials, self.first_year = min(view.results.trials, trials), view.results.years[0]
        self._case = view.study.worlds.cases.get(view.case)
        units = self._case.settings.units if self._case else ()
        self.settings = next((unit for unit in units if unit.name == view.unit), None)
        self.populations = len(self.settings.labels) if self.settings else 0

    @cached_property
    def stocks(self) -> list[StockParameters]:
        """The parameters of its stocks in the first trials."""
        if self._case is None or self.settings is None:
            return []
        environment = Environment(self._case.settings, self._case.base, range(self._trials))
        return list(parameters_of(environment, self.settings))

    @cached_property
    def _truth(self) -> Benchmarks:
        return Benchmarks(self.stocks, [TruePoints(stock) for stock in self.stocks])

    @cached_property
    def all_have_limits(self) -> bool:
        """Whether every population has a limit, so that their sum is one for the whole unit."""
        return bool(self.stocks) and not np.isnan(self._truth.limits(self.first_year)).any()

    def benchmark(self, value: Any, years: Any) -> Array:
        """Return a number, or the true median of a multiple such as ``0.8 * smsy``, in some years.

        It is NaN where it is unknown or out of reach.
        """
        if isinstance(value, int | float):
            return np.full(len(years), float(value))
        try:
            distinct = years if self.stocks and self._truth.changing else years[:1]
            found = [self._truth.of(value, int(year), "unit") for year in distinct if self.stocks]
        except InputError:
            found = []
        medians = np.array([float(np.median(one)) for one in found] or [np.nan])
        return np.where(medians < 1e-10 * UNLIMITED, medians, np.nan) + np.zeros(len(years))

    def observed(self, name: str) -> tuple[Array, Array] | None:
        """Return the years before the first and the unit's count in each, if it has any.

        A year is NaN unless every population was counted, as a part is not the unit's total.
        """
        stocks = self.settings.stocks if self.settings and name in _OBSERVED else ()
        if not stocks or not all(p.observed for stock in stocks for p in stock.populations):
            return None
        pasts = [ObservedPast(stock) for stock in self.stocks]
        years = range(min(past.first_year for past in pasts), self.first_year)
        counts = np.array([sum(past.count(name, year).sum() for past in pasts) for year in years])
        known = np.flatnonzero(~np.isnan(counts))
        return (np.array(years[known[0] :]), counts[known[0] :]) if len(known) else None
