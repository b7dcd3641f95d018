"""What a manager counts each year, with error, and the record of those counts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simsalmon.arrays import Array, Numbers, add, ratio, read_only, spread
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.state import Flows
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.noise import LognormalError
from simsalmon.model.environment.values import Values
from simsalmon.settings.units import ManagementUnitSettings

#: What is counted in the field.
COUNTED = ("escapement", "catch", "smolts")
#: Those, and what is worked out from them. All are known from the next year on.
COUNTS = ("escapement", "natural_escapement", "catch", "run", "smolts")
#: Counts by name, each by population.
Counts = dict[str, Array]


class Survey(Shared):
    """How a unit's fish are counted. Each population's count has its own error."""

    def __init__(self, unit: Values, stocks: Sequence[StockParameters]) -> None:
        settings: ManagementUnitSettings = unit.blocks[0]
        observation = unit.within("observation")
        self._errors = {
            name: [
                LognormalError(values, ("sd", "bias"), f"observed {name}", stock.owner, stock.width)
                for stock in stocks
            ]
            for name in COUNTED
            for values in [observation.within(name)]
        }
        self._has_hatcheries = [stock.settings.has_hatchery_fish for stock in stocks]
        ages = observation.within("ages")
        self._age_errors = [
            {
                age: LognormalError(ages, ["sd"], f"observed age {age}", stock.owner, stock.width)
                for age in range(stock.settings.generation + 1)
            }
            for stock in stocks
            if settings.observation.ages
        ]
        #: A stock with no marine stage adds no smolts to those of others. Alone, it has no count.
        self._no_smolts = 0.0 if any(stock.settings.marine for stock in stocks) else np.nan

    def count(self, name: str, stock: int, flows: Flows, year: int) -> Array:
        """Return one of `COUNTED` for the stock at this index."""
        fish = flows.get(name, self._no_smolts if name == "smolts" else 0.0)
        fish = spread(fish, np.shape(flows.get("escapement")))
        return self._errors[name][stock].applied(fish, year)

    def natural_escapement(self, stock: int, flows: Flows, escapement: Array) -> Array:
        """Return the spawners that look natural, given the count of all."""
        if not self._has_hatcheries[stock]:
            return escapement
        return escapement * ratio(flows.unmarked("escapement"), flows.get("escapement"))

    def returns(self, stock: int, flows: Flows, run: Array, year: int) -> "Returns":
        """Return the year's recruits, given the count of the run."""
        errors = self._age_errors[stock] if self._age_errors else {}
        return Returns(flows.recruits, flows.get("prefishery_run"), run, errors, year)


@dataclass
class Returns:
    """One year's recruits. Few runs read them, so their errors are only applied when asked for."""

    true: dict[int, Array]
    true_run: Numbers
    counted_run: Array
    age_errors: dict[int, LognormalError]
    year: int

    @cached_property
    def by_brood(self) -> dict[int, Array]:
        """The recruits of each brood, given the count of the run and its ages as read."""
        recruits, error, year = self.true, ratio(self.counted_run, self.true_run, 1.0), self.year
        if self.age_errors and recruits:
            recruits = {
                brood: self.age_errors[year - brood].applied(n, year)
                for brood, n in recruits.items()
            }
            error = error * ratio(add(self.true.values()), add(recruits.values()))
        return {brood: fish * error for brood, fish in recruits.items()}


def reconstructed_run(flows: Flows, escapement: Array, catch: Array) -> Array:
    """Return the run of adults as counts of spawners and catch imply it. Other fates are known."""
    run, true_catch = spread(flows.get("prefishery_run"), catch.shape), flows.get("catch")
    if escapement is flows.get("escapement") and catch is true_catch:
        return run
    missed_catch = catch - true_catch
    if "immature_catch" in flows.fates:  # Only the error in the catch of adults.
        missed_catch *= 1 - ratio(flows.get("immature_catch"), true_catch)
    return np.maximum(run + (escapement - flows.get("escapement") + missed_catch), 0.0)


def catch_by_fishery(
    flows: Sequence[Flows], counted: Sequence[Array], names: Sequence[str]
) -> Array:
    """Return each fishery's catch, with the error of each population's count."""
    errors = [ratio(seen, own.get("catch"), 1.0) for own, seen in zip(flows, counted, strict=True)]

    def landed(fishery: str) -> Array:
        each = (own.find("catch", fishery) for own in flows)
        pairs = zip(flows, each, errors, strict=True)
        return add(own.total(error * (0.0 if fish is None else fish)) for own, fish, error in pairs)

    return np.stack([landed(name) for name in names], axis=-1)


class YearlyValues:
    """A series that grows by a year at a time, and is handed out with its years after the trials.

    Args:
        shape: The shape of one year's values.
        axis: Where the years go in that shape.
        most: The most years that it will hold.
    """

    def __init__(self, shape: tuple[int, ...], axis: int, most: int) -> None:
        self._axis, self._filled = axis, 0
        self._values = np.empty((*shape[:axis], most, *shape[axis:]))

    def first(self, years: int, value_in: Callable[[int], Array]) -> Array:
        """Return the first `years`, read-only. Those that it lacks are asked for by position."""
        by_year = np.moveaxis(self._values, self._axis, 0)
        for index in range(self._filled, years):
            by_year[index] = value_in(index)
        self._filled = max(self._filled, years)
        return read_only(self._values[(slice(None),) * self._axis + (slice(years),)])
