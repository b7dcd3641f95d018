"""A unit's reference points and limits, true or estimated, for the unit or for its parts."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

import numpy as np

from simsalmon.arrays import ROUNDING, Array, Numbers, read_only, side_by_side, spread, total
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.curves.stock_recruit import UNLIMITED
from simsalmon.errors import InputError, suggest
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.reference_points import (
    as_written,
    in_fish,
    true_points,
    true_smax,
    written_points,
)
from simsalmon.model.environment.environment import Memo
from simsalmon.model.management.past import ObservedPast
from simsalmon.settings.base import checked
from simsalmon.settings.values import Multiple, Rate, Threshold

LEVELS = ("unit", "stock", "population")
#: What a limit is a multiple of: one of a stock's points, or its smax or a percentile.
Basis = ReferencePoints | Array


class PointsOf(Protocol):
    """Gives a stock's reference points in a year, by population."""

    def __call__(self, year: int) -> ReferencePoints: ...

    def smax(self, year: int) -> Array:
        """Return the spawners that give the most recruits, or NaN where there is no peak."""


def check_level(level: str) -> None:
    """Refuse anything but a level of a unit."""
    if level not in LEVELS:
        raise InputError(f"{level!r} is not a level here.", suggest(level, LEVELS, "levels"))


def at_level(parts: Sequence[Array], level: str) -> Array:
    """Join one array by population from each stock, and add it up to `level`."""
    check_level(level)
    if level == "population":
        return side_by_side(parts)
    by_stock = side_by_side([total(part)[..., None] for part in parts])
    return by_stock if level == "stock" else total(by_stock)


def points_at(parts: Sequence[ReferencePoints], level: str) -> ReferencePoints:
    """Join each stock's points by population, and add them up to `level`."""
    check_level(level)
    if level == "stock":
        sums = zip(*(part.summed() for part in parts), strict=True)
        return ReferencePoints(*(side_by_side([s[..., None] for s in one]) for one in sums))
    each = ReferencePoints(*map(side_by_side, zip(*parts, strict=True)))
    return each.summed() if level == "unit" else each


def as_threshold(value: float | str | Multiple) -> float | Multiple:
    """Return a number or a multiple, reading one that is written as text."""
    if isinstance(value, str):
        return checked(Rate if "umsy" in value.lower() else Threshold, value, "a threshold")
    return value


class TruePoints:
    """A stock's true reference points. `on_use` is called whenever they are asked for."""

    def __init__(self, stock: StockParameters, on_use: Callable[[], None] | None = None) -> None:
        self._stock, self._on_use = stock, on_use

    def __call__(self, year: int) -> ReferencePoints:
        if self._on_use is not None:
            self._on_use()
        return true_points(self._stock, year)

    def smax(self, year: int) -> Array:
        """Return the spawners that give the most recruits, or NaN where there is no peak."""
        if self._on_use is not None:
            self._on_use()
        return true_smax(self._stock, year)


class Benchmarks:
    """The reference points and limits of some stocks, from the points that each source gives.

    Arrays are (trials,) for the unit, and (trials, stocks) or (trials, populations) below it.
    Estimates have a leading axis of policies when several step together.
    """

    def __init__(self, stocks: Sequence[StockParameters], sources: Sequence[PointsOf]) -> None:
        self._stocks, self._sources, self._memo = stocks, sources, Memo()

    @property
    def changing(self) -> bool:
        """Whether the true values change over the years."""
        return any(stock.changing or stock.limits.changing for stock in self._stocks)

    def points(self, year: int, level: str, base: bool = False) -> ReferencePoints:
        """Return the reference points. Those of several populations are their sums."""
        parts = [self._points_of(index, year, base) for index in range(len(self._stocks))]

        def join() -> ReferencePoints:
            return ReferencePoints(*map(read_only, points_at(parts, level)))

        return self._memo.keep(("points", level, base), join, parts)

    def limits(self, year: int, level: str = "population") -> Array:
        """Return the limits, with NaN for a population without one."""
        parts = [self._limits_of(index, year) for index in range(len(self._stocks))]
        return self._memo.keep(
            ("limits", level), lambda: read_only(_limits_at(parts, level)), parts
        )

    def of(self, value: float | str | Multiple, year: int, level: str) -> Numbers:
        """Return a number as it is, and a multiple such as ``0.8 * smsy`` as an array."""
        multiple = as_threshold(value)
        if not isinstance(multiple, Multiple):
            return multiple
        if multiple.percentile:
            return self._memo.keep((multiple, level), lambda: self._past(multiple, level))
        if multiple.point == "smax":
            parts = [self._smax_of(n, year, multiple.base) for n in range(len(self._stocks))]
            return multiple.factor * at_level(parts, level)
        if multiple.point != "limit":
            points = self.points(year, level, multiple.base)
            return self._memo.keep(
                (multiple, level), lambda: read_only(in_fish(multiple, points)), [points]
            )
        if not any(stock.has_limits for stock in self._stocks):
            raise InputError(
                f"a threshold is {multiple}, but no population of the unit has a limit.",
                "Give the populations a limit, or write the threshold as a number.",
            )
        if multiple.base:
            parts = [self._written_limits(as_written(stock)) for stock in self._stocks]
            return multiple.factor * _limits_at(parts, level)
        return multiple.factor * self.limits(year, level)

    def follows_points(self, value: float | Multiple) -> bool:
        """Say whether a threshold depends on the points of the year in hand."""
        if not isinstance(value, Multiple) or value.base or value.percentile:
            return False
        limits = (limit for stock in self._stocks for limit in stock.limits.relative)
        return value.point != "limit" or any(map(self.follows_points, limits))

    def failure_level(self, index: int, year: int) -> Array:
        """Return the spawners below which a stock's populations fail, allowing for rounding."""
        limits = self._limits_of(index, year)
        return self._memo.keep(("failure", index), lambda: limits * (1 - ROUNDING), [limits])

    def _points_of(self, index: int, year: int, base: bool) -> ReferencePoints:
        return written_points(self._stocks[index], base) if base else self._sources[index](year)

    def _limits_of(self, index: int, year: int) -> Array:
        stock = self._stocks[index]
        written = stock.limits.value.at(None)
        if not (stock.limits.relative or stock.limits.changing or written.flags.writeable):
            return written
        bases = {one: self._basis_of(index, one, year) for one in stock.limits.relative}
        inputs = [stock.limits.value.written, *bases.values(), float(year * stock.limits.changing)]
        return self._memo.keep(index, lambda: read_only(_limits_from(stock, bases, year)), inputs)

    def _basis_of(self, index: int, limit: Multiple, year: int) -> Basis:
        stock = self._stocks[index]
        if limit.percentile:
            stock = as_written(stock) if limit.base else stock
            return self._memo.keep((index, limit), lambda: _own_percentiles(stock, limit))
        if limit.point == "smax":
            return self._smax_of(index, year, limit.base, stock.limits.relative[limit])
        return self._points_of(index, year, limit.base)

    def _written_limits(self, stock: StockParameters) -> Array:
        bases: dict[Multiple, Basis] = {}
        for limit, applies in stock.limits.relative.items():
            if limit.percentile:
                bases[limit] = _own_percentiles(stock, limit)
            elif limit.point == "smax":
                bases[limit] = _with_peaks(stock, true_smax(stock, None), applies)
            else:
                bases[limit] = true_points(stock, None)
        return _limits_from(stock, bases, None)

    def _smax_of(self, index: int, year: int, base: bool, needed: Array | bool = True) -> Array:
        stock, source = self._stocks[index], self._sources[index]
        smax = true_smax(as_written(stock), None) if base else source.smax(year)
        return _with_peaks(stock, smax, needed)

    def _past(self, multiple: Multiple, level: str) -> Array:
        stocks = [as_written(stock) if multiple.base else stock for stock in self._stocks]
        values = multiple.factor * _percentiles(stocks, multiple, level)
        if np.isnan(values).any():
            lack = "some population has none" if level == "population" else "no year has them all"
            raise InputError(
                f"a threshold is {multiple}, a percentile of past spawners, but {lack}.",
                "Give each population its counts by year under observed.spawners.",
            )
        return read_only(spread(values, (stocks[0].environment.size, *values.shape)))


def _percentiles(stocks: Sequence[StockParameters], of: Multiple, level: str) -> Array:
    """Return a percentile of the observed spawners, or of their totals in whole years, or NaN."""
    pasts, end = [ObservedPast(stock) for stock in stocks], stocks[0].environment.first_year
    years = range(min(past.first_year for past in pasts), end + 1)
    counts = [np.array([past.count("escapement", year) for year in years]) for past in pasts]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of no counts.
        return np.asarray(np.nanpercentile(at_level(counts, level), of.percentile or 0, axis=0))


def _own_percentiles(stock: StockParameters, limit: Multiple) -> Array:
    return read_only(stock.spread(_percentiles([stock], limit, "population")))


def _with_peaks(stock: StockParameters, smax: Array, needed: Array | bool) -> Array:
    """Return `smax`, or refuse it if one of the `needed` populations has none."""
    for *_, column in np.argwhere(np.isnan(smax) & needed)[:1]:
        raise InputError(
            f"a threshold or a limit is a multiple of smax, but the curve of the population "
            f"{stock.settings.labels[column]!r} has no peak.",
            "Use smsy, sgen or equilibrium, or a number of fish.",
        )
    return smax


def _limits_from(
    stock: StockParameters, bases: Mapping[Multiple, Basis], year: int | None
) -> Array:
    def fish(limit: Multiple) -> Array:
        basis = bases[limit]
        return in_fish(limit, basis) if isinstance(basis, tuple) else limit.factor * basis

    return np.array(stock.limits.at(year, fish))


def _limits_at(parts: Sequence[Array], level: str) -> Array:
    """Add up limits. One that is missing or out of reach adds nothing, unless all are."""
    if level == "population":
        return at_level(parts, level)
    most = 1e-10 * UNLIMITED  # A limit that is out of reach is a multiple of UNLIMITED.
    sums = at_level([np.where(part < most, part, 0.0) for part in parts], level)
    in_reach = at_level([1.0 * (part < most) for part in parts], level) > 0
    any_limit = at_level([1.0 - np.isnan(part) for part in parts], level) > 0
    return np.where(in_reach, sums, np.where(any_limit, UNLIMITED, np.nan))
