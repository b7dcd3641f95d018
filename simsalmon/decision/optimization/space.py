"""The policies that a search may try: its parameters, their bounds and their rounding.

A position is an array in the unit cube. A point is the rounded parameters that it stands for,
so that what is scored is exactly what is printed.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

import numpy as np
from scipy.stats import qmc

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario import Search, with_parameters
from simsalmon.scenario.entries import is_whole, value_at

Point = tuple[float, ...]
#: Rounding leaves at least this many values between a parameter's bounds.
_STEPS = 500


class Space:
    """The parameters of one search.

    Args:
        search: The policy and its bounds.
        runs: Says whether a policy gets through a trial. It finds parameters that must be whole.
    """

    def __init__(self, search: Search, runs: Callable[[HarvestPolicy], bool]) -> None:
        self.search, self.names = _runnable(search, runs), list(search.bounds)
        self.low, self.high = np.array(list(search.bounds.values()), float).T
        self.whole = [self._is_whole(name, runs) for name in self.names]
        for index in np.flatnonzero(self.whole):
            low, high = math.ceil(self.low[index]), math.floor(self.high[index])
            if low > high:
                cause = f"{self.names[index]} must be whole, but its bounds hold no whole number."
                raise InputError(cause, "Widen them.", search.label)
            self.low[index], self.high[index] = low - 0.499, high + 0.499  # Equal room for each.

    def point(self, position: Array) -> Point:
        """Return the rounded parameters at a position."""
        values = self.low + np.clip(position, 0, 1) * (self.high - self.low)
        ranges = zip(values.tolist(), self.search.bounds.values(), self.whole, strict=True)
        return tuple(round(x) if whole else _rounded(x, *ends) for x, ends, whole in ranges)

    def position(self, point: Point) -> Array:
        """Return where a point lies in the unit cube."""
        return (np.array(point, float) - self.low) / (self.high - self.low)

    def parameters(self, point: Point) -> dict[str, float]:
        """Return a point's values by name."""
        return dict(zip(self.names, point, strict=True))

    def policy(self, point: Point) -> HarvestPolicy | None:
        """Return the policy at a point, or None if it refuses those values together."""
        return self._with(self.parameters(point))

    def points_of(self, policies: Iterable[HarvestPolicy]) -> list[Point]:
        """Return the values of those policies that are of this class and within the bounds."""
        alike = (policy for policy in policies if type(policy) is type(self.search.policy))
        points = (tuple(value_at(policy, name) for name in self.names) for policy in alike)
        return list(dict.fromkeys(filter(self._holds, points)))

    def corners(self) -> list[Point]:
        """Return the corners of the bounds, or none if there would be more than four."""
        ends = itertools.product((0, 1), repeat=len(self.names)) if len(self.names) <= 2 else ()
        return [self.point(np.array(corner)) for corner in ends]

    def spread(self, count: int, random: np.random.Generator) -> list[Point]:
        """Return up to `count` valid points, spread evenly."""
        sampler, found = qmc.Halton(len(self.names), seed=random), dict[Point, None]()
        for _ in range(100):
            points = map(self.point, sampler.random(count))
            found |= {point: None for point in points if self.policy(point) is not None}
            if len(found) >= count:
                break
        return list(found)[:count]

    def at_bounds(self, point: Point) -> list[str]:
        """Return the parameters that lie at a bound beyond which the policy would go."""
        values, found = self.parameters(point), []
        for (name, ends), whole in zip(self.search.bounds.items(), self.whole, strict=True):
            near = (ends[1] - ends[0]) / _STEPS
            for end, outward in zip(ends, (-1, 1), strict=True):
                beyond = {name: round(end) + outward if whole else end + outward * near}
                if end != 0 and abs(values[name] - end) <= near and self._with(values | beyond):
                    found.append(name)
        return found

    def _holds(self, values: tuple[Any, ...]) -> bool:
        return all(
            isinstance(x, Real) and low <= float(x) <= high and not (whole and x % 1)
            for x, (low, high), whole in zip(
                values, self.search.bounds.values(), self.whole, strict=True
            )
        )

    def _with(self, values: dict[str, Any]) -> HarvestPolicy | None:
        return _changed(self.search.policy, values)

    def _is_whole(self, name: str, runs: Callable[[HarvestPolicy], bool]) -> bool:
        """Say whether a parameter is declared as an `int`, or works only as a whole number."""
        policy, (low, high) = self.search.policy, self.search.bounds[name]
        if is_whole(type(policy), name, low, high):
            return True

        def works(value: float) -> bool:
            changed = self._with({name: value})
            return changed is not None and runs(changed)

        now = value_at(policy, name)
        starts = [float(now)] if isinstance(now, Real) and low <= float(now) <= high else []
        for start in (math.floor(x) for x in (*starts, (low + high) / 2, low)):
            for below in (start, start - 1):
                if low <= below <= high - 1 and works(below) and works(below + 1):
                    return not works(below + 0.5)
        return False


def _changed(policy: HarvestPolicy, values: dict[str, Any]) -> HarvestPolicy | None:
    try:
        return with_parameters(policy, values)
    except Exception:  # A user's constructor may refuse in any way.
        return None


def _runnable(search: Search, runs: Callable[[HarvestPolicy], bool]) -> Search:
    """Return a search whose policy starts at whole numbers, if only that lets it run."""
    if runs(search.policy):
        return search
    values = {name: value_at(search.policy, name) for name in search.bounds}
    wide = {name for name, (low, high) in search.bounds.items() if high - low >= 1}
    whole = {name: round(x) for name, x in values.items() if name in wide and isinstance(x, float)}
    policy = _changed(search.policy, whole)
    return dataclasses.replace(search, policy=policy) if policy and runs(policy) else search


def _rounded(value: float, low: float, high: float) -> float:
    """Round to a fine step of the range, or to three digits where a small value needs them."""
    places = -math.floor(math.log10((high - low) / _STEPS))
    digits = 2 - math.floor(math.log10(abs(value))) if value else places
    value = min(max(round(value, min(max(places, digits), places + 2)), low), high) + 0.0
    return int(value) if value.is_integer() and 1 < abs(value) < 1e15 else value
