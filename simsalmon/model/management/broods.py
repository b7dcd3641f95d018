"""The brood table and the runs by age, as a manager has counted them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simsalmon.arrays import Array, Numbers, add, read_only, spread
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.management.benchmarks import at_level
from simsalmon.model.management.observation import Returns
from simsalmon.model.management.past import ObservedPast


@dataclass(frozen=True)
class Broods:
    """What has been counted, oldest first. Arrays are (trials, years, ...), NaN where uncounted.

    Runs and recruits are fish on their first return, without marked hatchery fish. Fish killed at
    sea count as adult equivalents, at the age at which they were caught. The runs of an
    ``observed`` past have not been aged, so they are divided by the ages as written.

    Attributes:
        years: The brood years whose recruits have all come back.
        spawners: The spawners of those years.
        recruits: Their recruits.
        run_years: All past years.
        escapement: The spawners of those years.
        runs_by_age: Their runs, by total age.
    """

    years: Array
    spawners: Array
    recruits: Array
    run_years: Array
    escapement: Array
    runs_by_age: Mapping[int, Array]

    def row(self, index: int) -> "Broods":
        """Return one row of the leading axis, such as one trial."""
        counts = {n: getattr(self, n)[index] for n in ("spawners", "recruits", "escapement")}
        runs = {age: run[index] for age, run in self.runs_by_age.items()}
        return replace(self, runs_by_age=runs, **counts)


class BroodBook:
    """One stock's counts of spawners, and of the fish that came back from each brood.

    Recruits carry the errors of the observed run that they came back in, and of its ages.

    Attributes:
        shape: The shape of the stock's fish.
        is_read: Whether anything but a built-in assessment may read it.
    """

    def __init__(self, stock: StockParameters) -> None:
        self.stock, self.past, self.is_read = stock, ObservedPast(stock), True
        self.shape: tuple[int, ...] = stock.shape
        self._first_year = stock.environment.first_year
        self._spawners: dict[int, Array] = {}
        self._returns: dict[int, Returns] = {}
        self._recruits: dict[int, Array] = {}

    def note(self, year: int, spawners: Array, returns: Returns) -> None:
        """Take a year's counts."""
        self._spawners[year], self._returns[year] = spawners, returns

    def forget(self, brood: int) -> None:
        """Free the counts of a brood's year once it has been assessed, unless they may be read."""
        if not self.is_read:
            for counts in (self._spawners, self._returns, self._recruits):
                counts.pop(brood, None)

    def spawners(self, year: int) -> Array:
        """Return the spawners of a past year."""
        if year < self._first_year:
            return spread(self.past.count("escapement", year), self.shape)
        return self._spawners[year]

    def run_at(self, age: int, year: int) -> Array:
        """Return the fish of one age in a past year."""
        if year < self._first_year:
            return spread(self.past.run_at(age, year), self.shape)
        return spread(self._returns[year].by_brood.get(year - age, 0.0), self.shape)

    def recruits(self, brood: int) -> Array:
        """Return the recruits of a brood that has all come back."""
        if brood not in self._recruits:
            years = range(max(brood, self._first_year), brood + self.stock.settings.generation + 1)
            each = (self._returns[year].by_brood for year in years)
            parts: list[Numbers] = [own[brood] for own in each if brood in own]
            if brood < self._first_year:  # The past may give the whole of a brood still at sea.
                before, is_whole = self.past.recruits(brood)
                parts = [before, *(np.where(is_whole, 0.0, part) for part in parts)]
            self._recruits[brood] = spread(add(parts), self.shape)
        return self._recruits[brood]

    def ages(self, years: range) -> set[int]:
        """Return the ages at which its fish return, with any at which they have been caught."""
        seen = (y - brood for y in years if y in self._returns for brood in self._returns[y].true)
        return {*self.past.age_shares, *seen}


def broods_of(
    books: Sequence[BroodBook], year: int, level: str, window: int | None = None
) -> Broods:
    """Return what is known of some stocks as `year` opens, or of the last `window` of broods."""
    years = range(min(book.past.first_year for book in books), year)
    complete = years[: -max(book.stock.settings.generation for book in books)][-(window or 0) :]
    shape, axis = at_level([np.zeros(b.shape) for b in books], level).shape, len(books[0].shape) - 1

    def table(count: Callable[[BroodBook, int], Array], years: range) -> Array:
        values = np.empty((*shape[:axis], len(years), *shape[axis:]))
        for row, own in zip(np.moveaxis(values, axis, 0), years, strict=True):
            row[...] = at_level([count(book, own) for book in books], level)
        return read_only(values)

    def run_at(age: int) -> Array:
        return table(lambda book, own: book.run_at(age, own), years)

    ages = sorted(set().union(*(book.ages(years) for book in books)))
    return Broods(
        np.array(complete, dtype=int),
        table(BroodBook.spawners, complete),
        table(BroodBook.recruits, complete),
        np.array(years, dtype=int),
        table(BroodBook.spawners, years),
        {age: run_at(age) for age in ages},
    )
