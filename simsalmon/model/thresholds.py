"""A unit's reference points and limits, true or estimated, for the unit or for its parts."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np

from simsalmon.arrays import ROUNDING, Array, read_only, total
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.curves.stock_recruit import UNLIMITED
from simsalmon.errors import InputError, suggest
from simsalmon.model.assessment import Assessor
from simsalmon.model.stock import Stock
from simsalmon.model.sustainability import in_fish, true_points, written_points
from simsalmon.settings.base import checked
from simsalmon.settings.values import Multiple, Rate, Threshold

T = TypeVar("T")
LEVELS = ("unit", "stock", "population")


def at_level(parts: Sequence[Array], level: str) -> Array:
    """Join one (trials, populations) array from each stock, and add it up to `level`."""
    if level not in LEVELS:
        raise InputError(f"{level!r} is not a level here.", suggest(level, LEVELS, "levels"))
    if level == "population":
        return parts[0] if len(parts) == 1 else np.hstack(parts)
    by_stock = np.stack([total(part) for part in parts], axis=1)
    return by_stock if level == "stock" else total(by_stock)


class Thresholds:
    """The yardsticks of some stocks. With `assessors` they are estimates, and otherwise true.

    Arrays are (trials,) for the unit, and (trials, stocks) or (trials, populations) below it.
    """

    def __init__(self, stocks: Sequence[Stock], assessors: Sequence[Assessor] = ()) -> None:
        self._stocks, self._assessors = stocks, assessors
        self._memo: dict[Hashable, tuple[Sequence[Any], Any]] = {}

    def points(self, year: int, level: str, base: bool = False) -> ReferencePoints:
        """Return the reference points. Those of several populations are their sums."""
        parts = [self._points_of(index, year, base) for index in range(len(self._stocks))]

        def join() -> ReferencePoints:
            each = ReferencePoints(*(at_level(p, "population") for p in zip(*parts, strict=True)))
            if level == "unit":
                each = each.summed()
            elif level != "population":
                at_level([each.smsy], level)
                sums = zip(*(part.summed() for part in parts), strict=True)
                each = ReferencePoints(*(np.stack(point, axis=1) for point in sums))
            return ReferencePoints(*map(read_only, each))

        return self._remembered(("points", level, base), parts, join)

    def limits(self, year: int, level: str = "population") -> Array:
        """Return the limits, with NaN for a population without one."""
        parts = [self.limits_of(index, year) for index in range(len(self._stocks))]

        def join() -> Array:
            return read_only(_limits_at(parts, level))

        if not self._stocks[0].world.sealed:  # A user may have changed a limit in place.
            return join()
        return self._remembered(("limits", level), parts, join)

    def of(self, value: Any, year: int, level: str) -> Any:
        """Return a number as it is, and a multiple such as ``0.8 * smsy`` as an array."""
        if isinstance(value, str):
            value = checked(Rate if "umsy" in value.lower() else Threshold, value, "a threshold")
        if not isinstance(value, Multiple):
            return value
        if value.point != "limit":
            points = self.points(year, level, value.base)
            return self._remembered(
                (value, level), [points], lambda: read_only(in_fish(value, points))
            )
        if not any(stock.has_limits for stock in self._stocks):
            raise InputError(
                f"a threshold is {value}, but no population of the unit has a limit.",
                "Give the populations a limit, or write the threshold as a number.",
            )
        if value.base:
            parts = [stock.as_written.limits_with(_written(stock)) for stock in self._stocks]
            return value.factor * _limits_at(parts, level)
        return value.factor * self.limits(year, level)

    def _points_of(self, index: int, year: int, base: bool) -> ReferencePoints:
        if base:
            return written_points(self._stocks[index], base)
        if self._assessors:
            return self._assessors[index].points(year)
        return true_points(self._stocks[index], year)

    def limits_of(self, index: int, year: int) -> Array:
        """Return the limits of the stock at this index."""
        stock = self._stocks[index]
        if not stock.relative_limits:
            return stock.limits
        bases = sorted({multiple.base for multiple in stock.relative_limits})
        points = {base: self._points_of(index, year, base) for base in bases}
        return self._remembered(
            index, [stock.limits, *points.values()], lambda: stock.limits_with(points.__getitem__)
        )

    def bar_of(self, index: int, year: int) -> Array:
        """Return the spawners below which a stock's populations fail, allowing for rounding."""
        limits = self.limits_of(index, year)
        if not self._stocks[index].world.sealed:
            return limits * (1 - ROUNDING)
        return self._remembered(("bar", index), [limits], lambda: limits * (1 - ROUNDING))

    def _remembered(self, key: Hashable, inputs: Sequence[Any], make: Callable[[], T]) -> T:
        """Return what `make` gives, which is made again only when `inputs` are other objects."""
        last = self._memo.get(key)
        if last is None or any(new is not old for new, old in zip(inputs, last[0], strict=True)):
            last = self._memo[key] = inputs, make()
        return last[1]  # type: ignore[no-any-return]


def _limits_at(parts: Sequence[Array], level: str) -> Array:
    """Add up limits. One that is missing or out of reach adds nothing, unless all are."""
    if level == "population":
        return at_level(parts, level)
    most = 1e-10 * UNLIMITED  # A limit that is out of reach is a multiple of UNLIMITED.
    sums = at_level([np.where(part < most, part, 0.0) for part in parts], level)
    in_reach = at_level([1.0 * (part < most) for part in parts], level) > 0
    any_limit = at_level([1.0 - np.isnan(part) for part in parts], level) > 0
    return np.where(in_reach, sums, np.where(any_limit, UNLIMITED, np.nan))


def _written(stock: Stock) -> Callable[[bool], ReferencePoints]:
    return lambda _: written_points(stock, base=True)
