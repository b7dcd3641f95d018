"""Values that differ between trials: drawn from a distribution, or read from a table of draws."""

import math
from itertools import accumulate

import numpy as np

from simsalmon.arrays import Array, Numbers
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.environment.random_streams import Owner
from simsalmon.settings.distributions import Distribution, Parameter
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stocks import StockSettings


def quantiles(distribution: Distribution, normal: Array) -> Array:
    """Return the values of a distribution that match standard normal draws."""
    (kind,) = distribution.given(*distribution.keys())
    shape = getattr(distribution, kind)
    if kind == "lognormal":
        median = shape.median or shape.mean * math.exp(-(shape.sd**2) / 2)
        values = median * np.exp(shape.sd * normal)
    elif kind == "normal":
        values = shape.mean + shape.sd * normal
    else:
        from scipy import special  # It is slow to import, and most scenarios never need it.

        if kind == "uniform":
            values = shape.min + (shape.max - shape.min) * special.ndtr(normal)
        else:
            size = shape.mean * (1 - shape.mean) / shape.sd**2 - 1
            values = special.betaincinv(
                shape.mean * size, (1 - shape.mean) * size, special.ndtr(normal)
            )
    low, high = (-np.inf if shape.min is None else shape.min), shape.max
    return np.clip(values, low, np.inf if high is None else high)


class Draws(Shared):
    """The draws of one owner: a stock, a unit or a covariate.

    Attributes:
        columns: Where each entry of a stock's populations lies on the axis of populations.
        width: The length of that axis, which is 1 for other owners.
        made: Every value that has been drawn, (trials, width), with NaN where one is not.
    """

    def __init__(
        self, environment: Environment, owner: Owner, stock: StockSettings | None = None
    ) -> None:
        self.environment, self.owner, self._stock = environment, owner, stock
        entries = stock.populations if stock else []
        ends = list(accumulate(entry.count for entry in entries))
        self.columns = {
            entry.name: slice(end - entry.count, end)
            for entry, end in zip(entries, ends, strict=True)
        }
        self.width = ends[-1] if ends else 1
        self.made: dict[str, Array] = {}

    def of(self, value: Parameter, name: str, population: PopulationSettings | None) -> Numbers:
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
            values = quantiles(value, np.ascontiguousarray(normal[:, columns]))
        else:
            assert self._stock is not None and population is not None
            rows = np.array(self._stock.rows_of(population, name), dtype=float)
            values = rows[np.array(environment.trials) % len(rows)].reshape(-1, 1)
        if name not in self.made:
            self.made[name] = np.full((environment.size, self.width), np.nan)
        self.made[name][:, columns] = values
        return values
