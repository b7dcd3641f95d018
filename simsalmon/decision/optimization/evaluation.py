"""Scoring candidates in the chosen cases and units, and reducing that to one number.

Means are (case, unit). A limit must hold in each of those cells. The objective is the mean over
units, and then the mean or the worst over cases.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simsalmon.arrays import Array
from simsalmon.decision.objective import Goal, Limit, check_metrics, unscored
from simsalmon.metrics import Weighted
from simsalmon.policies import HarvestPolicy
from simsalmon.results.statistics import influence, mean_and_se
from simsalmon.runner.scorer import Scorer


class Estimate(NamedTuple):
    """A metric's mean and standard error, each (case, unit)."""

    mean: Array
    se: Array


Estimates = dict[str, Estimate]


@dataclass
class Judge:
    """Says how good a candidate is.

    Attributes:
        cases: The indices of the cases that count.
        units: The indices of the units that count.
        worst: Whether the objective is that of the worst case, and not the mean of the cases.
        margin: The standard errors by which a limit must be kept.
        scored: For each metric that the goal names, the cells in which it has a score at all.
    """

    cases: list[int]
    units: list[int]
    worst: bool = False
    margin: float = 0.0
    scored: dict[str, NDArray[np.bool_]] = field(default_factory=dict)

    def trial_scores(
        self, scorer: Scorer, policies: Sequence[HarvestPolicy]
    ) -> list[dict[str, Weighted]]:
        """Return each policy's scores by column, (case, unit, trial)."""
        # Without a name, an error in a run gives the parameters.
        plain = [p.replace(name=None) if "name" in p.options else p for p in policies]
        scores = scorer.score(plain, self.cases, self.units)
        return [
            {name: Weighted(*(x[:, self.units, p] for x in both)) for name, both in scores.items()}
            for p in range(len(plain))
        ]

    def estimates(self, scorer: Scorer, policies: Sequence[HarvestPolicy]) -> list[Estimates]:
        """Return each policy's means. They are scored a few hundred at a time, to spare memory."""
        each = len(self.cases) * len(scorer.units) * len(scorer.trials)
        step = max(1, min(200, 1_000_000 // each))
        return [
            {name: Estimate(*mean_and_se(*both)) for name, both in scores.items()}
            for start in range(0, len(policies), step)
            for scores in self.trial_scores(scorer, policies[start : start + step])
        ]

    def find_scored(self, metrics: Iterable[str], candidates: Sequence[Estimates]) -> None:
        """Note where each metric has a score under any candidate, and refuse one with none."""
        for name in metrics:
            check_metrics([name], candidates[0])
            self.scored[name] = np.any([~np.isnan(one[name].mean) for one in candidates], axis=0)
            if not self.scored[name].any():
                raise unscored(name)

    def shares(self, goal: Goal, means: Array) -> Array:
        """Return the weight of each cell in the objective."""
        cells = self.scored[goal.metric]
        shares = cells / np.maximum(cells.sum(axis=1, keepdims=True), 1)
        if self.worst:
            merits = goal.sign * (shares * np.where(cells, means, 0)).sum(axis=1)
            worst = np.argmin(np.where(cells.any(axis=1), merits, np.inf))
            shares[np.arange(len(shares)) != worst] = 0
        return shares / shares.sum()

    def merit(self, goal: Goal, estimates: Estimates) -> float:
        """Return the objective, signed so that more is better. It is NaN without a score."""
        means = estimates[goal.metric].mean
        shares = self.shares(goal, means)
        return goal.sign * float((shares * means)[shares > 0].sum())

    def guarded(self, limit: Limit, estimates: Estimates) -> Array:
        """Return a limited metric in the cells that score it, worsened by the margin."""
        mean, se = estimates[limit.metric]
        margin = self.margin * np.nan_to_num(se) * (1 if limit.at_most else -1)
        return (mean + margin)[self.scored[limit.metric]]

    def breach(self, goal: Goal, estimates: Estimates) -> float:
        """Return each limit's largest relative breach, added up: 0 if all are kept."""
        return float(sum(x.breach(self.guarded(x, estimates)).max() for x in goal.limits))


def pooled(scores: Weighted, shares: Array) -> Weighted:
    """Return values, (trial,), with the mean and standard error of a mix of the cells' means."""
    values, weights = (part[shares > 0] for part in scores)
    each = mean_and_se(values, weights)[0][:, None] + influence(values, weights)
    mixed = (shares[shares > 0][:, None] * each).sum(axis=0)
    has_score = (weights > 0).any(axis=0)
    if len(values) == 1 or not has_score.any():
        return Weighted(values[0], weights[0]) if len(values) else Weighted(mixed, 0.0 * mixed)
    return Weighted(mixed, 1.0 - np.isnan(mixed))
