"""Rules that set a rate from the latest value of one indicator, usually the forecast."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Unpack

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.curves.stock_recruit import UNLIMITED
from simsalmon.model.management.season import Season
from simsalmon.model.series import Series
from simsalmon.policies.arguments import Arguments, Goal, ends_of, is_below, written
from simsalmon.policies.base import HarvestPolicy, Options, Shape, Target
from simsalmon.policies.indicators import AnyThreshold, threshold_kind
from simsalmon.settings.values import Multiple, Name, Rate, Share, Threshold, is_list

#: Turns a parameter into a number, or into one for each trial.
Resolver = Callable[[Any], Any]


def ramp(x: Array, floor: Any, ceiling: Any, low: Any, high: Any) -> Array:
    """Return `low` up to `floor` and where `x` is NaN, `high` from `ceiling`, and a line between.

    Where the ceiling is not above the floor, it is a step just above the floor.
    """
    share = np.fmax((x - floor) / np.maximum(ceiling - floor, 1e-100), 0.0)
    return np.where(share < 1, low + share * (high - low), high)


def rate_range(min_rate: Any, max_rate: Any, resolve: Resolver) -> tuple[Any, Any]:
    """Return the lowest and highest rates. Where they cross, the one written as a number wins."""
    low, high = resolve(min_rate), resolve(max_rate)
    if isinstance(high, np.ndarray):
        return low, np.maximum(low, high)
    return (np.minimum(low, high) if isinstance(low, np.ndarray) else low), high


class Undrawable(Exception):
    """A parameter is a multiple of a reference point, which only a run knows."""


def plain(value: Any) -> float:
    """Return a parameter as a number, for drawing."""
    if isinstance(value, Multiple | str):
        raise Undrawable
    return float(value)


def points_to_draw(corners: Sequence[float], x_range: tuple[float, float] | None) -> Array:
    """Return rising values of an indicator, with each corner and a point just past it."""
    at = np.array(corners, dtype=float)
    first, last = at.min(initial=0.0), at.max(initial=0.0)
    margin = (last - first) / 2 or 1.0
    low, high = (first - margin * (first < 0), last + margin) if x_range is None else x_range
    x = np.unique([*np.linspace(low, high, 201), *at, *at + 1e-9 * margin])
    return x[(x >= low) & (x <= high)]


def allowed_catch(fish: Any, resolve: Resolver) -> Any:
    """Return a quota or a cap in fish. Fish that cannot replace themselves have no yield."""
    if not isinstance(fish, Multiple):
        return resolve(fish)
    return np.where(resolve(fish) < fish.factor * UNLIMITED, resolve(fish), 0.0)


class IndicatorRule(HarvestPolicy):
    """A rule whose target is a function of one indicator, and so can be drawn."""

    indicator = "forecast"

    def target_rate(self, season: Season) -> Target:
        if self.control == "in_season" and self.indicator == "forecast":
            return self._rate(season.in_season_estimate, season.threshold)
        return self._rate(season.latest(self.indicator), season.threshold)

    def series_needed(self) -> Iterable[Series] | None:
        return [Series(self.indicator)]

    def shape(self, x_range: tuple[float, float] | None = None) -> Shape | None:
        if type(self).target_rate is not IndicatorRule.target_rate:
            return None  # A subclass has changed the rule.
        try:
            x = points_to_draw([plain(corner) for corner in self._corners()], x_range)
            return self.indicator, x, np.zeros_like(x) + self._rate(x, plain)
        except Undrawable:
            return None

    def _rate(self, x: Array, resolve: Resolver) -> Any:
        raise NotImplementedError

    def _corners(self) -> Sequence[Any]:
        return ()


class FixedRate(IndicatorRule):
    """The same rate every year.

    Args:
        rate: The share of the run to kill, or a multiple of ``umsy``.
    """

    def __init__(self, rate: Rate | str, **_options: Unpack[Options]) -> None:
        with Arguments() as read:
            self.rate = read(Rate, rate, "rate")

    def _rate(self, x: Array, resolve: Resolver) -> Any:
        return resolve(self.rate)


class Ramp(IndicatorRule):
    """`min_rate` up to `floor`, `max_rate` from `ceiling`, and a straight line between.

    Args:
        floor: The value of the indicator at which the rate starts to rise.
        ceiling: The value at which it reaches `max_rate`. At the floor, it makes a step.
        min_rate: The lowest rate, which also holds while the indicator is unknown.
        max_rate: The highest rate. It must be given.
        indicator: The forecast, or anything else in ``season.indicators``.
    """

    def __init__(
        self,
        floor: AnyThreshold,
        ceiling: AnyThreshold,
        min_rate: Rate | str = 0.0,
        max_rate: Rate | str | None = None,
        indicator: str = "forecast",
        **_options: Unpack[Options],
    ) -> None:
        with Arguments() as read:
            self.indicator = read(Name, indicator, "indicator")
            self.floor = read(threshold_kind(self.indicator), floor, "floor")
            self.ceiling = read(threshold_kind(self.indicator), ceiling, "ceiling")
            self.min_rate = read(Rate, min_rate, "min_rate")
            self.max_rate = read.needed(Rate, max_rate, "max_rate")
            read.in_order(self, "floor", "ceiling")
            read.in_order(self, "min_rate", "max_rate")

    def _rate(self, x: Array, resolve: Resolver) -> Any:
        rates = rate_range(self.min_rate, self.max_rate, resolve)
        return ramp(x, resolve(self.floor), resolve(self.ceiling), *rates)

    def _corners(self) -> Sequence[Any]:
        return self.floor, self.ceiling


class Stepped(IndicatorRule):
    """A rate for each band of an indicator. A value at a threshold is in the band below it.

    Args:
        thresholds: The top of each band but the last, from low to high.
        rates: A rate for each band, so one more than there are thresholds.
        indicator: The forecast, or anything else in ``season.indicators``.
    """

    def __init__(
        self,
        thresholds: Sequence[AnyThreshold],
        rates: Sequence[Rate | str],
        indicator: str = "forecast",
        **_options: Unpack[Options],
    ) -> None:
        with Arguments() as read:
            self.indicator = read(Name, indicator, "indicator")
            self.thresholds = _each(read, threshold_kind(self.indicator), thresholds, "thresholds")
            self.rates = _each(read, Rate, rates, "rates")
            for index in range(1, len(self.thresholds)):
                if is_below(this := self.thresholds[index], self.thresholds[index - 1]):
                    cause = f"is {written(this)}, which is below the threshold before it."
                    read.refuse(("thresholds", index), cause, "List them from low to high.")
            bands = len(self.thresholds) + 1
            if self.thresholds and self.rates and len(self.rates) != bands:
                cause = f"has {len(self.rates)}, but the thresholds make {bands} bands."
                read.refuse("rates", cause, "Give one more rate than there are thresholds.")

    def _rate(self, x: Array, resolve: Resolver) -> Any:
        # From the top down, so that the lower band wins where reference points cross.
        rate = lowest = resolve(self.rates[-1])
        for threshold, own in zip(self.thresholds[::-1], self.rates[-2::-1], strict=True):
            own = resolve(own)
            rate, lowest = np.where(x <= resolve(threshold), own, rate), np.minimum(lowest, own)
        return np.where(np.isnan(x), lowest, rate)

    def _corners(self) -> Sequence[Any]:
        return self.thresholds


def _each(read: Arguments, kind: Any, values: Any, key: str) -> list[Any]:
    if not is_list(values) or not len(values):
        read.refuse(key, "must be a list with at least one entry.", "Write [a, b].")
        return []
    return [read(kind, value, key, index) for index, value in enumerate(values)]


class EscapementGoal(IndicatorRule):
    """Catch what the forecast has beyond a goal for the fish that pass its fisheries.

    A fishery with its own rate, or a loss on the way upstream, leaves fewer than that to spawn.

    Args:
        goal: The fish to leave, or a range of them as ``[low, high]``.
        max_rate: The highest rate.
        min_rate: The rate even when the forecast is below the goal.
        surplus_share: With a range, the share of the fish beyond its low end that is caught,
            until the rest reach its high end.
        cap: The most fish to kill in a year, whatever the run and the control.
    """

    cap: Any = None
    _cap_is_in_fish = False

    def __init__(
        self,
        goal: Goal,
        max_rate: Rate | str = 1.0,
        min_rate: Rate | str = 0.0,
        surplus_share: Share | None = None,
        cap: Threshold | str | None = None,
        **_options: Unpack[Options],
    ) -> None:
        with Arguments() as read:
            self.goal = read(Goal, goal, "goal")
            self.max_rate = read(Rate, max_rate, "max_rate")
            self.min_rate = read(Rate, min_rate, "min_rate")
            self.surplus_share = read.optional(Share, surplus_share, "surplus_share")
            if cap is not None:
                self.cap = read(Threshold, cap, "cap")
            read.in_order(self, "min_rate", "max_rate")
            if surplus_share is not None and not is_list(goal):
                read.refuse("surplus_share", "needs a range.", "Write goal: [low, high].")
        # A subclass may have an attribute of its own called cap, with another meaning.
        self._cap_is_in_fish = cap is not None or type(self) is EscapementGoal

    def cap_in_fish(self, season: Season) -> Target:
        return self._most_fish(season.threshold)

    def _most_fish(self, resolve: Resolver) -> Any:
        is_capped = self.cap is not None and self._cap_is_in_fish
        return allowed_catch(self.cap, resolve) if is_capped else None

    def _rate(self, x: Array, resolve: Resolver) -> Any:
        low, high = map(resolve, ends_of(self.goal))
        share = 0.5 if self.surplus_share is None else self.surplus_share
        catch = np.maximum(share * (x - low), x - np.maximum(low, high))
        least, most = rate_range(self.min_rate, self.max_rate, resolve)
        if (cap := self._most_fish(resolve)) is not None:
            most = np.minimum(most, ratio(cap, x, 1.0))
        return np.minimum(np.maximum(ratio(catch, x), least), most)

    def _corners(self) -> Sequence[Any]:
        low, high = map(plain, ends_of(self.goal))
        capped = high + (self._most_fish(plain) or 0.0)
        return low, high, capped, 2 * high  # The last leaves room to see the curve rise.


class Quota(IndicatorRule):
    """Catch a number of fish, whatever the run. Its `control` is ``catch`` by default.

    Args:
        quota: The fish to kill each year, or a multiple such as ``0.8 * msy``.
        max_rate: The largest share of the forecast that the quota may be.
    """

    control = "catch"

    def __init__(
        self, quota: Threshold | str, max_rate: Rate | str = 1.0, **_options: Unpack[Options]
    ) -> None:
        with Arguments() as read:
            self.quota = read(Threshold, quota, "quota")
            self.max_rate = read(Rate, max_rate, "max_rate")

    def _rate(self, x: Array, resolve: Resolver) -> Any:
        return np.minimum(ratio(allowed_catch(self.quota, resolve), x), resolve(self.max_rate))

    def _corners(self) -> Sequence[Any]:
        quota = plain(self.quota)
        return quota / (plain(self.max_rate) or 1), 3 * quota
