"""The parameters of a stock's populations in a block of trials: written, drawn or tabled."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array
from simsalmon.model.draws import Owner
from simsalmon.model.world import World
from simsalmon.settings.distributions import Distribution
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.values import DRAWS, Multiple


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


class Parameters:
    """Turns a stock's settings into arrays, (trials, populations).

    Attributes:
        drawn: Every parameter that differs between trials, with NaN where a population's doesn't.
    """

    def __init__(self, world: World, owner: Owner, stock: StockSettings) -> None:
        self.world, self.owner, self.stock = world, owner, stock
        ends = list(accumulate(population.count for population in stock.populations))
        self.width = ends[-1]
        self.columns = {
            p.name: slice(end - p.count, end)
            for p, end in zip(stock.populations, ends, strict=True)
        }
        self.drawn: dict[str, Array] = {}
        self._normals: dict[str, Array] = {}

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def of(self, population: PopulationSettings, key: str, value: Any) -> Array:
        """Return the values of one key of one entry, (trials, count)."""
        columns, shape = self.columns[population.name], (self.world.size, self.width)
        if isinstance(value, Distribution):
            if key not in self._normals:
                self._normals[key] = self.world.draws.once(self.owner, key, self.width)
            values = quantiles(value, np.ascontiguousarray(self._normals[key][:, columns]))
        elif value == DRAWS:
            rows = np.array(self.stock.rows_of(population, key), dtype=float)
            values = rows[np.array(self.world.trials) % len(rows)].reshape(-1, 1)
            values = np.repeat(values, population.count, axis=1)
        else:
            return np.full((self.world.size, population.count), value, dtype=float)
        if key not in self.drawn:
            self.drawn[key] = np.full(shape, np.nan)
        self.drawn[key][:, columns] = values
        return values

    def gather(
        self,
        populations: Sequence[PopulationSettings],
        key: str,
        default: Any = 0.0,
        read: Callable[[PopulationSettings], Any] | None = None,
    ) -> Any:
        """Return one key of several entries side by side, or None if none of them has it.

        Those without it get `default`, a number or (trials, 1).
        """
        values = [read(p) if read else getattr(p, key) for p in populations]
        if all(value is None for value in values):
            return None
        return np.hstack(
            [
                np.zeros((self.world.size, p.count)) + default if v is None else self.of(p, key, v)
                for p, v in zip(populations, values, strict=True)
            ]
        )

    def limits(self) -> tuple[Array, dict[Multiple, list[int]]]:
        """Return the limits that are numbers, and the columns of those that are multiples."""
        fixed, relative = np.full((self.world.size, self.width), np.nan), {}  # type: ignore[var-annotated]
        for p in self.stock.populations:
            columns = self.columns[p.name]
            if isinstance(p.limit, Multiple):
                relative.setdefault(p.limit, []).extend(range(columns.start, columns.stop))
            elif p.limit is not None:
                fixed[:, columns] = self.of(p, "limit", p.limit)
            elif p.limit_per_km is not None:
                per_km = self.of(p, "limit_per_km", p.limit_per_km)
                fixed[:, columns] = per_km * self.of(p, "length_km", p.length_km)
        return fixed, relative

    def of_stock(self, key: str, value: Any) -> Any:
        """Return a parameter that the whole stock shares: a number, or (trials, 1)."""
        if not isinstance(value, Distribution):
            return value
        values = quantiles(value, self.world.draws.once(self.owner, key))
        self.drawn[key] = np.repeat(values, self.width, axis=1)
        return values
