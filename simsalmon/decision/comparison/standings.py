"""How each policy stands against a goal. Arrays are (case, unit, policy)."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from simsalmon.arrays import Array
from simsalmon.decision.differences import Difference, against, paired
from simsalmon.decision.objective import Goal, unscored
from simsalmon.metrics import Weighted
from simsalmon.results import Results
from simsalmon.results.statistics import mean_and_se


class Standings:
    """The scores of the `kept` cases, and the policies in order. Arguments are indices."""

    def __init__(
        self, results: Results, metrics: Iterable[str], goal: Goal, level: float, kept: list[int]
    ) -> None:
        self.results, self.goal, self.level, self.kept = results, goal, level, kept
        self.cases = [results.cases[c] for c in kept]
        self.units, self.policies = results.units, results.policies
        self._scores: dict[str, Weighted] = {}
        self.means = {
            name: mean_and_se(*self._trials(name))[0] for name in (*metrics, *goal.metrics)
        }
        self.scored = {name: np.asarray(~np.isnan(x).all(2)) for name, x in self.means.items()}
        for name, cells in self.scored.items():
            if not cells.any():
                raise unscored(name)
        self.merit = goal.sign * self.means[goal.metric]
        self.breach = np.where(np.isnan(self.merit), np.inf, 0.0)
        self.judged = np.full(self.merit.shape[:2], not goal.limits)
        for limit in goal.limits:  # One rules nothing out where no policy has a score for it.
            cells = self.scored[limit.metric]
            self.breach += np.where(cells[..., None], limit.breach(self.means[limit.metric]), 0)
            self.judged |= cells
        self.meets = self.breach == 0
        self.ranked = np.lexsort((-self.merit, self.breach))

    def paired(self, metric: str, c: int, u: int, one: int, other: int) -> Difference:
        return paired(self._of(metric, c, u, one), self._of(metric, c, u, other), self.level)

    def narrowly(self, c: int, u: int, p: int) -> bool:
        limits = self.goal.limits
        return any(against(x, self._of(x.metric, c, u, p), self.level)[1] for x in limits)

    def note(self, cases: Sequence[int], u: int) -> str | None:
        """Return the limits that cannot be judged in some of these cases, as text."""
        lacking = [x for x in self.goal.limits if not self.scored[x.metric][list(cases), u].all()]
        return " and ".join(map(str, lacking)) or None

    @cached_property
    def regret(self) -> Array:
        best = np.take_along_axis(self.merit, self.ranked[..., :1], axis=2)
        regret = np.maximum(best - self.merit, 0)
        return np.where(self.meets.any(axis=2, keepdims=True), regret, np.nan)

    def _trials(self, metric: str) -> Weighted:
        if metric not in self._scores:
            scores = self.results.trial_scores(metric)
            kept = self.kept if self.cases != self.results.cases else slice(None)
            parts = (scores[key].to_numpy()[kept] for key in ("value", "weight"))
            self._scores[metric] = Weighted(*parts)
        return self._scores[metric]

    def _of(self, metric: str, *at: int) -> Weighted:
        return Weighted(*(part[at] for part in self._trials(metric)))
