"""A unit's counts, year by year.

They are written with years first, which is fast, and handed out with trials first and C-ordered,
so that a sum over years rounds alike whatever the number of trials.
"""

from collections import deque
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array, add, read_only, total
from simsalmon.model.recording.trajectories import OF_UNITS_ONLY, RATIOS, check_name, stand_ins
from simsalmon.model.stock import Stock

#: The last generation of these is always kept by population, to score extirpation.
_LATEST_KEPT = ("escapement", "natural_escapement")


class NotKept(BaseException):
    """A count is wanted by population, but was only kept in total. The engine then runs again.

    It is not an `Exception`, so that a user's ``except`` cannot swallow it.
    """

    def __init__(self, name: str) -> None:
        self.name = name


class StockRecord:
    """The counts of one stock: (years, trials) in total, and (years, trials, populations)."""

    def __init__(
        self, stock: Stock, kept: Collection[str] | None, sampled: int, generation: int
    ) -> None:
        self.stock, self._kept, self._sampled = stock, kept, sampled
        self._latest: deque[Mapping[Any, Array]] = deque(maxlen=generation)
        self._years = 0
        self.totals: dict[Hashable, Array] = {}
        self.each: dict[Hashable, Array] = {}

    def note(self, index: int, counts: Mapping[Any, Array]) -> None:
        """Keep the counts of a year."""
        stock, totals, each = self.stock, self.totals, self.each
        for key, fish in counts.items():
            if key not in totals:
                self._make_room(key)
            totals[key][index] = stock.due_total if fish is stock.due else total(fish)
            if (rows := each.get(key)) is not None:
                rows[index] = fish[: rows.shape[1]]
        self._latest.append({key: counts[key] for key in _LATEST_KEPT if key in counts})
        self._years = index + 1

    def _make_room(self, key: Any) -> None:
        world, stock = self.stock.world, self.stock
        years = world.settings.years
        self.totals[key] = np.zeros((years, world.size))
        if isinstance(key, str):
            whole = self._kept is None or key in self._kept
            if trials := (world.size if whole else self._sampled):
                self.each[key] = np.zeros((years, trials, stock.width))

    def in_total(self, name: str, years: slice, fishery: str | None = None) -> Any:
        """Return a count summed over populations, or 0 where there were no such fish."""
        key = name if fishery is None else (name, fishery)
        if name == "marine_survival":
            return self._survival(years, None)
        if key in self.totals:
            return self.totals[key][years]
        if name == "fitness":
            return float(self.stock.width)
        return add(self.in_total(other, years, fishery) for other in self._stand_ins(name))

    def by_population(self, name: str, years: slice, trials: int) -> Any:
        """Return a count in the first `trials`, or 0 where there were no such fish."""
        if name == "marine_survival":
            return self._survival(years, trials)
        if name in self.totals:
            if name in self.each and self.each[name].shape[1] >= trials:
                return self.each[name][years, :trials]
            ago = [index - self._years for index in range(self._years)[years]]
            if name not in _LATEST_KEPT or not ago or -ago[0] > len(self._latest):
                raise NotKept(name)
            return np.array([self._latest[index][name][:trials] for index in ago])
        if name == "fitness":
            return 1.0
        return add(self.by_population(other, years, trials) for other in self._stand_ins(name))

    def _stand_ins(self, name: str) -> tuple[str, ...]:
        if name.startswith("natural_") and self.stock.hatcheries:
            return tuple(f"natural_{other}" for other in stand_ins(name.removeprefix("natural_")))
        return stand_ins(name)

    def _survival(self, years: slice, trials: int | None) -> Any:
        stock, world = self.stock, self.stock.world
        if stock.settings.marine is None:
            return np.nan
        labels = world.settings.calendar[years]
        if trials is not None:
            return np.array([stock.survivals[year][:trials] for year in labels])
        return np.array([stock.summed_survival(year) for year in labels])


class Record:
    """The counts of a unit.

    Args:
        stocks: Its stocks.
        fisheries: The names of its fisheries.
        kept: The counts to keep by population for all trials. None means all.
        sampled: The first trials, for which all are kept.
    """

    def __init__(
        self,
        stocks: Sequence[Stock],
        fisheries: Sequence[str],
        kept: Collection[str] | None,
        sampled: int,
    ) -> None:
        generation = max(stock.settings.generation for stock in stocks)
        self.stocks = [StockRecord(stock, kept, sampled, generation) for stock in stocks]
        self.world, self.fisheries, self.years = stocks[0].world, fisheries, 0
        shape = self.world.settings.years, self.world.size
        self.of_unit = {name: np.zeros(shape) for name in OF_UNITS_ONLY}
        self._handed_out: dict[tuple[str, str], tuple[Array, int]] = {}

    def get(self, name: str, level: str = "unit") -> Array:
        """Return the years so far, read-only: (trials, years), with a last axis below the unit."""
        if (name, level) not in self._handed_out:
            check_name(name, level)
            shape = self.world.size, self.world.settings.years, *self._width(level)
            self._handed_out[name, level] = np.empty(shape), 0
        rows, filled = self._handed_out[name, level]
        if filled < self.years:
            fresh = slice(filled, self.years)
            rows[:, fresh] = self.by_year(name, level, fresh).swapaxes(0, 1)
            self._handed_out[name, level] = rows, self.years
        return read_only(rows[:, : self.years])

    def by_year(self, name: str, level: str, years: slice, trials: int | None = None) -> Array:
        """Return a trajectory with years first, for the first `trials`."""
        trials = self.world.size if trials is None else trials
        if name in RATIOS:
            return RATIOS[name](lambda other: self.by_year(other, level, years, trials))
        if name in OF_UNITS_ONLY:
            return self.of_unit[name][years, :trials]
        count = len(self.world.settings.calendar[years])
        if level == "population":
            parts = [
                np.broadcast_to(
                    r.by_population(name, years, trials), (count, trials, r.stock.width)
                )
                for r in self.stocks
            ]
            return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

        def summed(records: Sequence[StockRecord], fishery: str | None = None) -> Array:
            if name == "marine_survival":
                records = [r for r in records if r.stock.settings.marine] or records
            value = add(record.in_total(name, years, fishery) for record in records)
            if name in ("marine_survival", "fitness"):
                value = value / sum(record.stock.width for record in records)
            return np.broadcast_to(value, (count, self.world.size))[:, :trials]

        if level == "unit":
            return summed(self.stocks)
        if level == "stock":
            parts = [summed([record]) for record in self.stocks]
        else:
            alone = len(self.fisheries) == 1
            parts = [summed(self.stocks, None if alone else f) for f in self.fisheries]
        return parts[0][..., None] if len(parts) == 1 else np.stack(parts, axis=-1)

    def _width(self, level: str) -> tuple[int, ...]:
        populations = sum(record.stock.width for record in self.stocks)
        widths = {"stock": len(self.stocks), "population": populations}
        return () if level == "unit" else (widths.get(level, len(self.fisheries)),)
