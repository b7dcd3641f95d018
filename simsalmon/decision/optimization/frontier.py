"""The trade-off curve: the best policy under each of a series of limits on one metric."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any, Self, cast

import numpy as np

from simsalmon.decision.objective import Goal, Limit, split_direction, unknown_direction
from simsalmon.decision.optimization.request import check_count
from simsalmon.decision.optimization.search import Searcher, Winner
from simsalmon.errors import InputError
from simsalmon.results import MetricInfo


@dataclass(frozen=True)
class Trace:
    """A metric to limit, and either the `bounds` to put on it or else their `count`."""

    metric: str
    at_most: bool
    count: int
    bounds: tuple[float, ...] = ()

    @classmethod
    def read(cls, text: str, points: Any, goal: Goal, known: Mapping[str, MetricInfo]) -> Self:
        """Read a metric, which may say which way is better, as in ``harvest_rate=lower``."""
        metric, better = split_direction(text)
        better = better or known[metric].better
        if metric == goal.metric:
            fix = "Trace the metric that it is traded against, such as conservation_failure."
            raise InputError(f"{metric} is both the objective and the metric to trace.", fix)
        if better is None:
            raise unknown_direction(metric)
        if isinstance(points, Number | str) or not isinstance(points, Iterable):
            check_count(points, "points", 2, 100)
            return cls(metric, better == "lower", cast(int, points or 8))
        sign = "<=" if better == "lower" else ">="
        limits = tuple(dict.fromkeys(Limit.read(f"{metric}{sign}{bound}") for bound in points))
        check_count(len(limits), "the number of points", 1, 100)
        replace(goal, limits=limits).check(known)
        return cls(metric, better == "lower", len(limits), tuple(x.bound for x in limits))

    def evaluations(self, budget: int) -> int:
        """Return the candidates that the curve adds to a search with this budget."""
        return (self.count + (not self.bounds)) * _each(budget)

    def winners(self, goal: Goal, searchers: list[Searcher], budgets: list[int]) -> list[Winner]:
        """Return each search's best point at each limit, the strictest first."""
        bounds = sorted(self.bounds or self._spaced(goal, searchers, budgets), reverse=self.at_most)
        goals = [replace(goal, limits=(*goal.limits, self._limit(bound))) for bound in bounds]
        winners = []
        for searcher, budget in zip(searchers, budgets, strict=True):
            for step in goals:
                searcher.improve(step, _each(budget))
            # Chosen last, since the search at one limit may find the best at another.
            own = [(searcher, step, searcher.ranked(step)[0]) for step in reversed(goals)]
            kept = [(s, g, p) for s, g, p in own if s.judge.is_feasible(g, s.valid[p])]
            winners += own if self.bounds else kept or own[-1:]
        return winners

    def _limit(self, bound: float) -> Limit:
        return Limit(self.metric, self.at_most, bound)

    def _spaced(self, goal: Goal, searchers: list[Searcher], budgets: list[int]) -> list[float]:
        """Return even steps, from the metric's best value to that at the best objective."""
        other = Goal(self.metric, not self.at_most, goal.limits)
        outward, ends = 2 * self.at_most - 1, []
        for searcher, budget in zip(searchers, budgets, strict=True):
            for point in (searcher.improve(other, _each(budget)), searcher.ranked(goal)[0]):
                values = searcher.judge.guarded(self._limit(0), searcher.valid[point])
                ends.append((outward * values).max(initial=-math.inf))
        low, high = min(ends := [x for x in ends if math.isfinite(x)] or [0.0]), max(ends)
        places = 2 - math.floor(math.log10(high - low or abs(high) or 1))
        steps = np.ceil(np.linspace(low, high, self.count) * 10.0**places - 1e-9) / 10.0**places
        return list(dict.fromkeys(outward * round(float(x), places) + 0.0 for x in steps))


def _each(budget: int) -> int:
    return max(10, budget // 3)
