"""The search for one policy's best parameters: differential evolution, then a local polish.

Every candidate meets the same trials, so their differences are smooth and exactly repeatable.
All are remembered, and the answer is the best that was scored, whichever step found it.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import differential_evolution, minimize

from simsalmon.arrays import Array
from simsalmon.decision.objective import Goal
from simsalmon.decision.optimization.evaluation import Judge, Scores
from simsalmon.decision.optimization.space import Point, Space
from simsalmon.errors import InputError
from simsalmon.runner.scorer import Scorer

#: Ranks start at the first of these beyond the limits, and at the second with too few trials.
_BEYOND, _SPARSE = 1e3, 1e4
_POLISH_SHARE = 0.4
#: The most points that the polish starts from, and how far apart they are in the unit cube.
_STARTS, _APART = 4, 0.2


def default_evaluations(parameters: int) -> int:
    """Return about how many candidates a search of this many parameters scores."""
    return 150 * parameters


class _Spent(Exception):
    """The search has scored as many candidates as it may."""


class _Failed(Exception):
    """Carries an error through SciPy, which would take a ValueError for a misuse of its own."""


class _Standing(NamedTuple):
    """What candidates are ordered by, as in `choice.rank`. Less is better in each."""

    shortfall: float
    breach: float
    cost: float

    @property
    def is_scored(self) -> bool:
        return self.shortfall == 0 and math.isfinite(self.breach)


class Searcher:
    """Searches one space, for one goal or for several in turn.

    Attributes:
        scored: The scores of every point tried, or None where the policy refused it.
        tick: Called with the number of candidates, as they are scored.
    """

    def __init__(
        self, space: Space, judge: Judge, scorer: Scorer, seed: int, tick: Callable[[int], object]
    ) -> None:
        self.space, self.judge, self.scorer, self.tick = space, judge, scorer, tick
        self.scored: dict[Point, Scores | None] = {}
        self.count, self.size = 0, max(10, 6 * len(space.names))
        self._random, self._most = np.random.default_rng(seed), math.inf

    @property
    def valid(self) -> dict[Point, Scores]:
        """The points that were scored."""
        return {point: found for point, found in self.scored.items() if found is not None}

    def start(self, given: Iterable[Point], evaluations: int) -> None:
        """Score the `given` points, the corners and a spread of others."""
        spread = self.space.spread(min(2 * self.size, evaluations // 2), self._random)
        self.score([*given, *self.space.corners(), *spread])
        if not self.count:
            cause = "no values within the bounds of its search make a valid policy."
            raise InputError(cause, "Check the bounds against each other.", self.space.search.label)

    def score(self, points: Iterable[Point]) -> None:
        """Score those that are new, all on one set of draws."""
        new = {point: self.space.policy(point) for point in points if point not in self.scored}
        valid = {point: policy for point, policy in new.items() if policy is not None}
        if valid and self.count >= self._most:
            raise _Spent
        scores = self.judge.scores(self.scorer, list(valid.values()))
        self.scored |= dict.fromkeys(new) | dict(zip(valid, scores, strict=True))
        self.count += len(valid)
        self.tick(len(valid))

    def ranked(self, goal: Goal) -> list[Point]:
        """Return the points scored: those within the limits by merit, then the nearest."""
        return sorted(self.valid, key=lambda point: self._standing(goal, point))

    def improve(self, goal: Goal, evaluations: int) -> Point:
        """Score about `evaluations` more candidates, from the best so far. Return the best."""
        end, polish = self.count + evaluations, _POLISH_SHARE * evaluations
        self._until(end - polish, self._evolve, goal)
        self._until(max(end, self.count + polish), self._polish, goal)
        self._until(end, self._evolve, goal)
        self.tick(max(0, end - self.count))
        return self.ranked(goal)[0]

    def _until(self, most: float, step: Callable[[Goal], None], goal: Goal) -> None:
        self._most = most
        try:
            step(goal)
        except _Spent:
            pass
        except _Failed as failed:
            (error,) = failed.args
            raise error from error.__cause__

    def _standing(self, goal: Goal, point: Point) -> _Standing:
        if (scores := self.scored[point]) is None:
            return _Standing(math.inf, math.inf, math.inf)
        merit = self.judge.merit(goal, scores)
        cost = math.inf if math.isnan(merit) else -merit
        return _Standing(self.judge.shortfall(goal, scores), self.judge.breach(goal, scores), cost)

    def _scale(self, goal: Goal) -> float:
        costs = [abs(self._standing(goal, point).cost) for point in self.ranked(goal)[: self.size]]
        return max((cost for cost in costs if 0 < cost < math.inf), default=1.0)

    def _evolve(self, goal: Goal) -> None:
        space, scale = self.space, self._scale(goal)

        def rank(point: Point) -> float:
            """One number in the order of `_standing`, which is the rule of Deb (2000)."""
            shortfall, breach, cost = self._standing(goal, point)
            if shortfall:
                return _SPARSE + min(shortfall, _SPARSE)
            return (
                min(_BEYOND + math.log1p(breach), _SPARSE) if breach else math.asinh(cost / scale)
            )

        def generation(positions: Array) -> Array:
            points = [space.point(position) for position in positions.T]
            try:
                self.score(points)
            except (TypeError, ValueError) as error:
                raise _Failed(error) from None
            return np.array([rank(point) for point in points])

        best = [space.position(point) for point in self.ranked(goal)[: self.size]]
        others = self._random.random((self.size - len(best), len(space.names)))
        differential_evolution(
            generation,
            [(0, 1)] * len(space.names),
            strategy="randtobest1bin",
            init=np.vstack([best, others]),
            recombination=0.9,
            maxiter=500,
            tol=0,
            atol=1e-7,
            seed=self._random,
            polish=False,
            vectorized=True,
            updating="deferred",
        )

    def _polish(self, goal: Goal) -> None:
        """Climb from the best point, and then from others far from it: it may be on a plateau."""
        starts: list[Array] = []
        for point in self.ranked(goal):
            position = self.space.position(point)
            if len(starts) < _STARTS and all(abs(position - x).max() > _APART for x in starts):
                starts.append(position)
                self._climb(goal, point)

    def _climb(self, goal: Goal, first: Point) -> None:
        """Follow the limits uphill, which evolution does slowly, with slopes from wide steps."""
        space, judge, scale = self.space, self.judge, self._scale(goal)
        free = np.flatnonzero(~np.array(space.whole) | (space.high - space.low > 200))
        origin = space.position(first)

        def point_at(x: Array) -> Point:
            position = origin.copy()
            position[free] = x
            return space.point(position)

        def values(x: Array) -> Array:
            """The cost and the room under each limit, which are poor if `x` is not valid."""
            self.score([point := point_at(x)])
            is_valid = self._standing(goal, point).is_scored
            scores = self.scored[point if is_valid else first] or {}
            rooms = [
                -limit.excess(judge.guarded(limit, scores)) / (abs(limit.bound) or 1)
                for limit in goal.limits
            ]
            cost = -judge.merit(goal, scores) / scale + 10 * (not is_valid)
            return np.concatenate([[cost], *rooms, [1.0]])

        def slopes(x: Array) -> Array:
            steps = np.eye(len(x)) * np.clip(0.05 * np.abs(x), 0.002, 0.01)
            pairs = np.clip([x - steps, x + steps], 0, 1).swapaxes(0, 1)
            self.score(point_at(end) for pair in pairs for end in pair)
            columns = []
            for axis, pair in zip(free, pairs, strict=True):
                low, high = (e if self.scored[point_at(e)] is not None else x for e in pair)
                run = space.position(point_at(high))[axis] - space.position(point_at(low))[axis]
                columns.append((values(high) - values(low)) / (run or math.inf))
            return np.array(columns).T

        if len(free) and self._standing(goal, first).is_scored:
            minimize(
                lambda x: values(x)[0],
                origin[free],
                method="SLSQP",
                jac=lambda x: slopes(x)[0].copy(),
                bounds=[(0, 1)] * len(free),
                constraints={
                    "type": "ineq",
                    "fun": lambda x: values(x)[1:] - 2e-4,  # To end inside, in spite of rounding.
                    "jac": lambda x: slopes(x)[1:],
                },
                options={"maxiter": 40, "ftol": 1e-5},
            )


#: A search, a goal, and the point that the search found for it.
Winner = tuple[Searcher, Goal, Point]
