"""How each policy stands against a goal."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from simsalmon.arrays import Array
from simsalmon.decision.choice import LimitVerdict, against, rank, shortfall
from simsalmon.decision.differences import Difference, level_among, subtract
from simsalmon.decision.objective import EXTIRPATION, Goal, Limit, unscored
from simsalmon.metrics import Weighted
from simsalmon.results import Results
from simsalmon.results.estimators import Deviations, Estimate
from simsalmon.results.intervals import Interval


class Standings:
    """The scores of the `kept` cases, and the policies in order.

    Arrays are (case, unit, policy), and methods take the indices `c`, `u` and `p` of those.

    Attributes:
        estimates: Each score that is weighed or in the goal, and extirpation.
        counted: Their values, with NaN where they rest on too few trials to count.
        applies: Whether each has a meaning, (case, unit).
        ranked: The policies of each case and unit, from the best down.
        breach: How far each is from the limits. It is infinite with a score on too few trials.
        meets: Whether the breach is 0.
    """

    def __init__(
        self, results: Results, metrics: Iterable[str], goal: Goal, level: float, kept: list[int]
    ) -> None:
        self.results, self.goal, self.level, self.kept = results, goal, level, kept
        self.cases = [results.cases[c] for c in kept]
        self.units, self.policies, self.trials = results.units, results.policies, results.trials
        self._scores: dict[str, Weighted] = {}
        self._deviations: dict[tuple[str, int, int, int], Deviations] = {}
        names = dict.fromkeys([*metrics, *goal.metrics, EXTIRPATION])
        self.applies = {name: results.applies(name)[kept] for name in names}
        for name, cells in self.applies.items():
            if not cells.any():
                raise unscored(name)
        self.estimates = {
            name: Estimate(*(part[kept] for part in results.estimate(name))) for name in names
        }
        self.counted = {
            name: np.where(shortfall(scored, self.trials) > 0, np.nan, value)
            for name, (value, _, scored) in self.estimates.items()
        }
        shape = len(kept), len(self.units), len(self.policies)
        self.ranked, self.breach = np.empty(shape, int), np.empty(shape)
        for c, u in np.ndindex(shape[:2]):
            own = {name: self.estimate(name, c, u) for name in goal.metrics}
            judged = replace(goal, limits=self.limits(c, u))
            self.ranked[c, u], self.breach[c, u] = rank(judged, own, self.trials)
        self.meets = self.breach == 0

    @cached_property
    def regret(self) -> Array:
        """How far each falls short of the best within the limits. It is NaN if none is within."""
        merit = self.goal.sign * self.counted[self.goal.metric]
        best = np.take_along_axis(merit, self.ranked[..., :1], axis=2)
        return np.where(self.meets.any(axis=2, keepdims=True), np.maximum(best - merit, 0), np.nan)

    def limits(self, c: int, u: int) -> tuple[Limit, ...]:
        """Return the limits that apply."""
        return tuple(x for x in self.goal.limits if self.applies[x.metric][c, u])

    def not_judged(self, cases: Sequence[int], u: int) -> str | None:
        """Return the limits that do not apply in some of these cases, as text."""
        lacking = [x for x in self.goal.limits if not self.applies[x.metric][list(cases), u].all()]
        return " and ".join(map(str, lacking)) or None

    def estimate(self, name: str, *at: int) -> Estimate:
        """Return part of one of `estimates`."""
        return Estimate(*(part[at] for part in self.estimates[name]))

    def trial_scores(self, name: str, *at: int) -> Weighted:
        """Return the values and weights from which a score is made."""
        metric = self.results.definition(name).metric
        if metric not in self._scores:
            scores = self.results.trial_scores(metric)
            kept = self.kept if self.cases != self.results.cases else slice(None)
            parts = (scores[key].to_numpy()[kept] for key in ("value", "weight"))
            self._scores[metric] = Weighted(*parts)
        return Weighted(*(part[at] for part in self._scores[metric]))

    def interval(self, name: str, c: int, u: int, p: int) -> Interval:
        """Return the interval of one score."""
        estimator = self.results.definition(name).estimator
        return estimator.interval(self.trial_scores(name, c, u, p), self.level)

    def verdicts(self, c: int, u: int, p: int) -> dict[Limit, LimitVerdict]:
        """Return how a policy stands against each limit that applies."""
        verdicts = {}
        for limit in self.limits(c, u):
            score = self.estimate(limit.metric, c, u, p), self.interval(limit.metric, c, u, p)
            verdicts[limit] = against(limit, *score, self.trials, self.level)
        return verdicts

    def near_miss(self, c: int, u: int) -> int | None:
        """Return the policy that would be the best, had it not missed a limit narrowly."""
        merit, best = self.goal.sign * self.counted[self.goal.metric][c, u], self.ranked[c, u, 0]
        for p in np.argsort(-merit).tolist() if self.meets[c, u, best] else ():
            if merit[p] > merit[best] and all(
                x.holds or x.narrowly for x in self.verdicts(c, u, p).values()
            ):
                return int(p)
        return None

    def paired(self, name: str, c: int, u: int, one: int, other: int, picked: bool) -> Difference:
        """Return `one` minus `other`. Say if either was `picked` for its scores in these trials."""
        estimator = self.results.definition(name).estimator
        for p in (one, other):
            if (name, c, u, p) not in self._deviations:
                scores = self.trial_scores(name, c, u, p)
                self._deviations[name, c, u, p] = estimator.deviations(scores)
        level = level_among(len(self.policies), self.level) if picked else self.level
        pair = self._deviations[name, c, u, one], self._deviations[name, c, u, other]
        return subtract(*pair, estimator, level)
