"""Scoring candidates in the chosen cases and units, and reducing that to one number.

Scores are (case, unit). A limit must hold in each of those cells. The objective is the mean over
units, and then the mean or the worst over cases.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simsalmon.arrays import Array
from simsalmon.decision.choice import shortfall
from simsalmon.decision.objective import Goal, Limit
from simsalmon.metrics import Weighted
from simsalmon.policies import HarvestPolicy
from simsalmon.results.score_names import ScoreDefinition
from simsalmon.results.statistics import influence, mean_and_se
from simsalmon.runner.scorer import Scorer

#: The standard errors by which a search keeps above the share of trials that a score must rest on.
_COUNT_MARGIN = 2


class Score(NamedTuple):
    """A candidate's score, the ends of its margin, and its `choice.shortfall` of trials."""

    value: Array
    low: Array
    high: Array
    shortfall: Array


Scores = dict[str, Score]


@dataclass
class Judge:
    """Says how good a candidate is.

    Attributes:
        cases: The indices of the cases that count.
        units: The indices of the units that count.
        definitions: The scores that it weighs.
        applies: For each of those, the cells in which it has a meaning.
        worst: Whether the objective is that of the worst case, and not the mean of the cases.
        margin: The standard errors by which a limit must be kept.
    """

    cases: list[int]
    units: list[int]
    definitions: Mapping[str, ScoreDefinition]
    applies: dict[str, Array]
    worst: bool = False
    margin: float = 0.0

    def trial_scores(
        self, scorer: Scorer, policies: Sequence[HarvestPolicy]
    ) -> list[dict[str, Weighted]]:
        """Return each policy's scores by column, (case, unit, trial)."""
        # Without a name, an error in a run gives the parameters.
        plain = [p.replace(name=None) if "name" in p.options else p for p in policies]
        scores = scorer.score(plain, self.cases, self.units)
        shape = len(self.cases), len(scorer.units), len(plain), len(scorer.trials)
        for name, (metric, *_) in self.definitions.items():  # Only other units may have it.
            scores[name] = scores.get(metric) or Weighted(np.full(shape, np.nan), np.zeros(shape))
        return [
            {name: Weighted(*(x[:, self.units, p] for x in both)) for name, both in scores.items()}
            for p in range(len(plain))
        ]

    def scores(self, scorer: Scorer, policies: Sequence[HarvestPolicy]) -> list[Scores]:
        """Return each policy's scores. They are run a few hundred at a time, to spare memory."""
        each = len(self.cases) * len(scorer.units) * len(scorer.trials)
        step = max(1, min(200, 1_000_000 // each))
        return [
            {name: self._score(name, scores[name]) for name in self.definitions}
            for start in range(0, len(policies), step)
            for scores in self.trial_scores(scorer, policies[start : start + step])
        ]

    def _score(self, name: str, scores: Weighted) -> Score:
        estimator, trials = self.definitions[name].estimator, scores.values.shape[-1]
        value, _, scored = estimator.estimate(scores)
        ends = np.array([value, value])
        for c, u in np.argwhere(scored >= estimator.least_trials) if self.margin else ():
            own = Weighted(scores.values[c, u], scores.weights[c, u])
            ends[:, c, u] = estimator.margins(own, self.margin)
        # A search that stopped at the very edge would often fall short on fresh trials.
        safe = scored - _COUNT_MARGIN * np.sqrt(scored * (1 - scored / trials))
        return Score(value, ends[0], ends[1], shortfall(safe, trials))

    def note_scored(self, candidates: Sequence[Scores]) -> None:
        """Take a score to apply wherever some candidate has it."""
        for name, cells in self.applies.items():
            cells |= np.any([~np.isnan(one[name].value) for one in candidates], axis=0)

    def shares(self, goal: Goal, values: Array) -> Array:
        """Return the weight of each cell in the objective."""
        cells = self.applies[goal.metric]
        shares = cells / np.maximum(cells.sum(axis=1, keepdims=True), 1)
        if self.worst:
            merits = goal.sign * (shares * np.where(cells, values, 0)).sum(axis=1)
            worst = np.argmin(np.where(cells.any(axis=1), merits, np.inf))
            shares[np.arange(len(shares)) != worst] = 0
        return shares / shares.sum()

    def merit(self, goal: Goal, scores: Scores) -> float:
        """Return the objective, signed so that more is better. It is NaN without a score."""
        values = scores[goal.metric].value
        shares = self.shares(goal, values)
        return goal.sign * float((shares * values)[shares > 0].sum())

    def guarded(self, limit: Limit, scores: Scores) -> Array:
        """Return a limited metric in the cells where it applies, worsened by the margin."""
        score = scores[limit.metric]
        return (score.high if limit.at_most else score.low)[self.applies[limit.metric]]

    def shortfall(self, goal: Goal, scores: Scores) -> float:
        """Return each score's largest shortfall of trials, added up: 0 if all have enough."""
        return float(sum(scores[x].shortfall[self.applies[x]].max(initial=0) for x in goal.metrics))

    def breach(self, goal: Goal, scores: Scores) -> float:
        """Return each limit's largest relative breach, added up: 0 if all are kept."""
        return float(sum(x.breach(self.guarded(x, scores)).max(initial=0) for x in goal.limits))

    def is_feasible(self, goal: Goal, scores: Scores) -> bool:
        """Say whether a candidate keeps the limits, with scores that rest on enough trials."""
        return self.shortfall(goal, scores) == self.breach(goal, scores) == 0


def pooled(scores: Weighted, shares: Array) -> Weighted:
    """Return values, (trial,), with the mean and standard error of a mix of the cells' means."""
    values, weights = (part[shares > 0] for part in scores)
    each = mean_and_se(values, weights)[0][:, None] + influence(values, weights)
    mixed = (shares[shares > 0][:, None] * each).sum(axis=0)
    has_score = (weights > 0).any(axis=0)
    if len(values) == 1 or not has_score.any():
        return Weighted(values[0], weights[0]) if len(values) else Weighted(mixed, 0.0 * mixed)
    return Weighted(mixed, 1.0 - np.isnan(mixed))
