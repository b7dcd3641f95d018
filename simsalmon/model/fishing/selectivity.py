"""Which of a stock's fish a fishery meets, keeps and kills.

A class of fish with the weight w meets w times the effort that the fishery's rate h refers to, so
a share 1 - (1 - h)^w of it dies. Keeping and dying on release are competing risks inside w.
"""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from simsalmon.arrays import Array, Numbers, is_exactly, side_by_side
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.state import MARKED, FishClass
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.units import RELEASE_MORTALITY, FisherySettings


class Retention:
    """What becomes of the fish that a fishery catches. `ages` are those that it can meet."""

    def __init__(self, values: Values, ages: Sequence[int]) -> None:
        settings: FisherySettings = values.blocks[0]
        self._of_marked, self._selective = settings.rate_of == "marked", settings.mark_selective
        self._retention = values.by_age("retention")
        self._unmarked = values.of("unmarked_retention")
        by_gear = RELEASE_MORTALITY.get(settings.gear or "", 0.0)
        self._release_mortality = values.of("release_mortality", default=by_gear)
        self._drop_off, self._ages = values.of("drop_off"), ages
        every = *self._retention.values(), self._unmarked, self._release_mortality, self._drop_off
        self.changing = any(value.changing for value in every)

    def _kept(self, marked: bool, age: int, year: int) -> Numbers:
        retention = self._retention.get(age) or self._retention.get(None, Value(1.0))
        if marked or not self._selective:
            return retention.at(year)
        size_limit = 1.0 if None in self._retention else retention.at(year)
        return self._unmarked.at(year) * size_limit

    def _killed(self, kept: Numbers, year: int) -> Numbers:
        return kept + (1 - kept) * self._release_mortality.at(year) + self._drop_off.at(year)

    def landed(self, fish: FishClass, year: int) -> Numbers:
        """Return the share of a class's deaths that is landed."""
        kept = self._kept(fish.origin == MARKED, fish.age, year)
        return kept / _above_0(self._killed(kept, year))

    def relative_deaths(self, fish: FishClass, year: int) -> Numbers:
        """Return the deaths of a class that is caught, over those of the fish of its rate.

        Under a size limit, those are of the age that is kept most.
        """
        ages = [0] if None in self._retention else self._ages
        kept_most = reduce(np.maximum, (self._kept(self._of_marked, age, year) for age in ages))
        killed = self._killed(self._kept(fish.origin == MARKED, fish.age, year), year)
        return killed / _above_0(self._killed(kept_most, year))


def _above_0(share: Numbers) -> Numbers:
    return np.maximum(share, 1e-12) if isinstance(share, np.ndarray) else max(share, 1e-12)


class Selectivity:
    """The weight of each class of one stock in one fishery.

    Args:
        values: The values of the fishery.
        retention: What it does with its catch.
        stock: The stock.
        unit_labels: The labels that its populations have in the unit.
    """

    def __init__(
        self,
        values: Values,
        retention: Retention,
        stock: StockParameters,
        unit_labels: Iterator[str],
    ) -> None:
        vulnerability, self._retention = values.within("vulnerability"), retention
        self._life, self._at_sea = stock.life, values.blocks[0].where == "ocean"
        self._by_age = vulnerability.by_member("age")
        self._of_stock = vulnerability.of("stock", stock.settings.name, default=1.0)
        named, one = vulnerability.by_member("population"), Value(1.0)
        self._by_population = [
            named.get(next(unit_labels), named.get(population.name, one))
            for population in stock.settings.populations
            for _ in range(population.count)
        ]
        parts = [*self._by_age.values(), self._of_stock, *named.values()]
        self._changing = retention.changing or stock.life.changing or any(p.changing for p in parts)
        self._year, self._known = 0, dict[FishClass, tuple[Numbers, Array | bool]]()

    def weight(self, fish: FishClass, year: int) -> Numbers:
        """Return the effort that a class meets, relative to that of the fishery's rate."""
        return self._of_class(fish, year)[0]

    def is_capped(self, fish: FishClass, year: int) -> Array | bool:
        """Say whether `max_rate` holds: not for fish that die more than those of its rate."""
        return self._of_class(fish, year)[1]

    def _of_class(self, fish: FishClass, year: int) -> tuple[Numbers, Array | bool]:
        if self._changing and year != self._year:
            self._known, self._year = {}, year
        if fish not in self._known:
            self._known[fish] = (
                self._weight(fish, year),
                self._retention.relative_deaths(fish, year) <= 1,
            )
        return self._known[fish]

    def _weight(self, fish: FishClass, year: int) -> Numbers:
        if fish.age in self._by_age:
            by_age = self._by_age[fish.age].at(year)
        else:
            by_age = self._life.at_sea(fish, year).may_return_by(fish.age) if self._at_sea else 1.0
        weight = by_age * self._retention.relative_deaths(fish, year)
        if is_exactly(weight, 0):
            return 0.0
        each = [value.at(year) for value in self._by_population]
        alike = all(isinstance(own, float) and own == each[0] for own in each)
        own = each[0] if alike else side_by_side([np.atleast_1d(one) for one in each])
        return weight * (self._of_stock.at(year) * own)
