"""Values that differ between trials: drawn from a distribution, or read from a table of draws."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from simsalmon.arrays import Array, Numbers, spans
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.environment.random_streams import Owner
from simsalmon.settings.distributions import Distribution
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stocks import StockSettings, rows_in


class Draws(Shared):
    """The draws of one owner: a stock, a unit or a covariate.

    Attributes:
        stocks: The stock itself, or those whose tables of draws serve another owner.
        columns: Where each entry of a stock's populations lies on the axis of populations.
        width: The length of that axis, which is 1 for other owners.
        made: Every value that has been drawn, (trials, width), with NaN where one is not.
    """

    def __init__(
        self, environment: Environment, owner: Owner, stocks: Sequence[StockSettings]
    ) -> None:
        self.environment, self.owner, self.stocks = environment, owner, stocks
        entries = stocks[0].populations if owner[0] == "stock" else []
        self._lead = f"{owner[1]}." if owner[0] == "covariate" else ""
        counts = {entry.name: entry.count for entry in entries}
        self.columns = dict(zip(counts, spans(counts.values()), strict=True))
        self.width = sum(counts.values()) or 1
        self.made: dict[str, Array] = {}

    def columns_of(self, entries: Sequence[PopulationSettings]) -> Array:
        """Return the columns of some entries, in their order."""
        return np.concatenate([np.arange(self.width)[self.columns[e.name]] for e in entries])

    def last_known_broods(self, entries: Sequence[PopulationSettings]) -> Array:
        """Return the year that each column's present state is of."""
        first_year = self.environment.first_year
        years = [self.stocks[0].last_known_brood(entry, first_year) for entry in entries]
        return (
            np.repeat(years, [e.count for e in entries]) if entries else np.array([first_year - 1])
        )

    def yearly(
        self, kind: Literal["normal", "uniform"], process: str, before: int, year: int
    ) -> Array:
        """Return a year's draws, (trials, width), of a process that began `before` the first."""
        environment, draw = self.environment, getattr(self.environment.streams, kind)
        series = environment.keep(
            (self.owner, process), lambda: draw(self.owner, process, self.width, before)
        )
        return series[year - environment.first_year + before]

    def of(
        self,
        value: float | Distribution | str,
        name: str,
        population: PopulationSettings | None = None,
    ) -> Numbers:
        """Return a number as it is, or else its draws: (trials, 1), or a column for each stream.

        Args:
            value: A number, a distribution, or the word ``draws``.
            name: Its key, which names its random stream and its column in a table of draws.
            population: The entry that it belongs to, unless it is the whole owner's.
        """
        if isinstance(value, int | float):
            return float(value)
        environment = self.environment
        columns = self.columns[population.name] if population else slice(None)
        if isinstance(value, Distribution):
            width = self.width if population else 1
            normal = environment.keep(
                (self.owner, name, width), lambda: environment.streams.once(self.owner, name, width)
            )
            values = value.quantiles(np.ascontiguousarray(normal[:, columns]))
        else:
            column = self._lead + name
            own = self.stocks[0].rows_of(population, column) if population else None
            rows = np.array(own or rows_in(self.stocks, column), dtype=float)
            values = rows[np.array(environment.trials) % len(rows)].reshape(-1, 1)
        if self._lead + name not in self.made:
            self.made[self._lead + name] = np.full((environment.size, self.width), np.nan)
        self.made[self._lead + name][:, columns] = values
        return values
