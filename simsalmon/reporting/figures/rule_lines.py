"""A rule as lines of its target rate against what it watches. One that holds others has several."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.policies import HarvestPolicy
from simsalmon.policies.rates import ramp
from simsalmon.reporting import rule_descriptions as words
from simsalmon.reporting.figures.chart import Axis
from simsalmon.reporting.figures.study import title_of
from simsalmon.reporting.rule_descriptions import Keys
from simsalmon.scenario.entries import POLICY, build

#: Turns a multiple of a reference point into a number, or into NaN if that is unknown.
Resolver = Callable[[Any], float]
_YEAR = Axis("Year", "year", from_zero=False)
_COUNTED = ("forecast", "escapement", "catch", "run", "smolts")
_TESTS = {"above": np.greater, "at_least": np.greater_equal, "below": np.less}
#: The keys of a rule on one indicator that may hold a multiple.
_MULTIPLES = {
    *("rate", "rates", "min_rate", "max_rate", "floor", "ceiling", "thresholds"),
    *("goal", "quota", "cap", "buffer"),
}


class Undrawable(Exception):
    """A rule holds a user's class or an unknown reference point, or has no one rate to draw."""


@dataclass(frozen=True)
class Line:
    """A target rate as a function of one thing.

    Attributes:
        axis: What it watches. A flat line watches nothing.
        rate: The target at some values, or NaN where the line has no say.
        corners: Values that must be drawn, which include the least range to show.
        fishery: The fishery whose target it is, if not the whole unit's.
        notes: When it holds, such as a tier or some years.
    """

    axis: Axis | None
    rate: Callable[[Array], Array]
    corners: Sequence[float] = ()
    fishery: str = ""
    notes: tuple[str, ...] = ()

    def noting(self, note: str) -> "Line":
        """Return it with a note before its own."""
        return replace(self, notes=(note, *self.notes))


def axis_of(indicator: str) -> Axis:
    """Return the axis of an indicator."""
    title = title_of(indicator) + " (fish)" * indicator.endswith(_COUNTED)
    return Axis(title, "fraction" if indicator in words.SHARES else "number")


def shaped(policy: HarvestPolicy) -> Line:
    """Return the line that a policy gives as its `shape`."""
    if (shape := policy.shape()) is None:
        raise Undrawable

    def rate(x: Array) -> Array:
        _, own_x, own_y = policy.shape((float(x.min()), float(x.max()))) or shape
        return np.asarray(np.interp(x, own_x, own_y, left=np.nan, right=np.nan))

    return Line(axis_of(shape[0]), rate, np.asarray(shape[1], float).tolist())


class Tracer:
    """Finds the lines of the rules of one run.

    Attributes:
        has_resolved: Whether it has put a number in the place of a reference point.
    """

    def __init__(self, resolve: Resolver, years: Sequence[int]) -> None:
        self._resolve, self._years = resolve, years
        self.has_resolved = False

    def lines(self, rule: Any) -> list[Line]:
        """Return the lines of a rate, of rules by fishery, or of a built-in policy's entry."""
        if not isinstance(rule, Mapping):
            level = self._number(rule)
            return [Line(None, lambda x: np.full(len(x), level))]
        if "type" not in rule:
            each = ((name, line) for name, own in rule.items() for line in self.lines(own))
            return [replace(line, fishery=str(name)) for name, line in each]
        match rule["type"]:
            case "fixed_rate":
                return self.lines(rule["rate"])
            case "by_fishery":
                return self.lines(rule["rates"])
            case "change_cap":
                return [line.noting("before the cap") for line in self.lines(rule["policy"])]
            case "schedule":
                return list(self._schedule(rule))
            case "tiers":
                return list(self._tiers(rule["tiers"]))
            case "weakest":
                return [self._weakest(rule)]
            case "priority":
                lines = list(self._priority(rule))
            case kind if kind in POLICY.built_in:
                lines = [shaped(build(self._in_numbers(rule), POLICY))]
            case _:
                raise Undrawable
        return [x.noting("in season") for x in lines] if words.acts_in_season(rule) else lines

    def _in_numbers(self, keys: Keys) -> dict[str, Any]:
        return {**keys, **{key: self._number(keys[key]) for key in keys.keys() & _MULTIPLES}}

    def _number(self, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [self._number(one) for one in value]
        if isinstance(value, str):
            if np.isnan(value := self._resolve(value)):
                raise Undrawable
            self.has_resolved = True
        return value

    def _priority(self, keys: Keys) -> Iterator[Line]:
        """Yield each fishery's share of the run, which is what it adds to those before it."""
        order, before = [self._in_numbers(own) for own in words.order_of(keys)], self.lines(0)[0]
        for count, own in enumerate(order, 1):
            total = shaped(build({**self._in_numbers(keys), "order": order[:count]}, POLICY))
            yield replace(total, rate=_difference(total, before), fishery=own["fishery"])
            before = total

    def _weakest(self, keys: Keys) -> Line:
        floor, ceiling, low, high = (
            self._number(keys[key]) for key in ("floor", "ceiling", "min_rate", "max_rate")
        )
        status = f"{title_of(keys['indicator']).lower()} ÷ {words.amount(keys['reference'], False)}"
        axis = Axis(f"Status of the {words.followed(keys)} ({status})")
        corners = 0, floor, ceiling, 1.5 * ceiling or 1
        return Line(axis, lambda x: ramp(x, floor, ceiling, low, high), corners)

    def _schedule(self, keys: Keys) -> Iterator[Line]:
        rules = sorted((keys.get("rates") or keys["series"]).items())
        first, last = self._years[0], self._years[-1] + 0.5
        starts = np.array([year for year, _ in rules])
        stages = [[line.noting(f"from year {y}") for line in self.lines(own)] for y, own in rules]
        corners = [first, *starts.clip(first, last), last]
        yield from _switching(_YEAR, stages, lambda x: starts.searchsorted(x, "right") - 1, corners)
        yield from (line for stage in stages for line in stage if line.axis not in (None, _YEAR))

    def _tiers(self, tiers: Sequence[Keys]) -> Iterator[Line]:
        stages = [
            [
                line.noting(tier.get("name") or f"tier {n}")
                for line in self.lines(words.rule_of(tier))
            ]
            for n, tier in enumerate(tiers, 1)
        ]
        tests: dict[str, tuple[Axis, list[tuple[int, str, float]]]] = {}
        for index, tier in enumerate(tiers):
            for test, indicator, own in words.conditions_of(tier):
                axis, level = self._tested(test, indicator, own)
                tests.setdefault(axis.title, (axis, []))[1].append((index, test, level))
        for axis, own_tests in tests.values():
            levels = [level for *_, level in own_tests]
            margin = (max(*levels, 0) - min(*levels, 0)) / 2 or 1
            corners = [
                *levels,
                min(levels) - margin if min(levels) < 0 else 0,
                max(levels) + margin,
            ]
            for line in _switching(axis, stages, _highest_tier(own_tests), corners):
                yield line.noting("if its other conditions hold") if len(tests) > 1 else line
        for line in (line for stage in stages for line in stage):
            if not tests or (line.axis and line.axis.title not in tests):
                yield line

    def _tested(self, test: str, indicator: str, own: Keys) -> tuple[Axis, float]:
        """Return the axis of a tier's condition, and its threshold there."""
        axis, level = axis_of(indicator), own["threshold"]
        if not own["every"]:
            return axis, self._number(level)
        part = f"{'highest' if test == 'below' else 'lowest'} {own['every']}"
        if not isinstance(level, str):
            return replace(axis, title=f"{axis.title}, {part}"), level
        return Axis(f"{title_of(indicator)} ÷ {words.amount(level, False)}, {part}"), 1.0


def _difference(one: Line, other: Line) -> Callable[[Array], Array]:
    return lambda x: np.maximum(one.rate(x) - other.rate(x), 0.0)


def _highest_tier(tests: Sequence[tuple[int, str, float]]) -> Callable[[Array], Array]:
    """Return what finds the tier in force, among the lowest and those that have these tests."""

    def tier_at(x: Array) -> Array:
        found = np.zeros(len(x), int)
        for tier in sorted({tier for tier, *_ in tests}):
            passes = [_TESTS[test](x, level) for own, test, level in tests if own == tier]
            found[np.all(passes, axis=0)] = tier
        return found

    return tier_at


def _switching(
    axis: Axis,
    stages: Sequence[Sequence[Line]],
    stage_at: Callable[[Array], Array],
    corners: Sequence[float],
) -> Iterator[Line]:
    """Yield for each fishery a line that follows the stage in force.

    It has a gap where that stage watches something else.
    """
    parts: dict[str, dict[int, Line]] = {}
    for index, stage in enumerate(stages):
        for line in stage:
            if line.axis in (None, axis):
                if parts.setdefault(line.fishery, {}).setdefault(index, line) is not line:
                    raise Undrawable
    for fishery, own in parts.items():

        def rate(x: Array, own: dict[int, Line] = own) -> Array:
            stage = stage_at(x)
            return np.select(
                [stage == n for n in own], [one.rate(x) for one in own.values()], np.nan
            )

        inner = [corner for line in own.values() for corner in line.corners]
        # A line of several stages drops the first note of each, which names that stage.
        notes = dict.fromkeys(note for line in own.values() for note in line.notes[len(own) > 1 :])
        yield Line(axis, rate, [*corners, *inner], fishery, tuple(notes))
