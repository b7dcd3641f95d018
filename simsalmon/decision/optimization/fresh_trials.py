"""Scoring the winners of the searches on trials that those never saw."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from simsalmon.decision.choice import against
from simsalmon.decision.objective import Limit
from simsalmon.decision.optimization.evaluation import Judge, pooled
from simsalmon.decision.optimization.search import Winner
from simsalmon.decision.optimization.space import Point, Space
from simsalmon.decision.optimization.tuned import LEVEL, LimitCheck, Tuned
from simsalmon.metrics import Weighted
from simsalmon.policies import HarvestPolicy
from simsalmon.results.estimators import Estimator
from simsalmon.runner.scorer import Scorer


def on_fresh_trials(
    winners: list[Winner],
    scorer: Scorer,
    estimators: Mapping[str, Estimator],
    traced: bool,
    apart: bool,
) -> list[Tuned]:
    """Score the winners, with one run for all those of a judge.

    Their names say the case if those were tuned `apart`, and the limit if they are `traced`.
    """
    found = []
    for _, group in itertools.groupby(winners, lambda winner: winner[0].judge.cases):
        own = list(group)
        judge = own[0][0].judge
        cases = [scorer.cases[c] for c in judge.cases]
        units = [scorer.units[u] for u in judge.units]
        policies = [
            _named(searcher.space, point, [*cases * apart, *goal.limits[-1:] * traced])
            for searcher, goal, point in own
        ]
        scores = judge.trial_scores(scorer, policies)
        for each in zip(own, policies, scores, strict=True):
            found.append(_tuned(*each, estimators, cases, units, traced))
    return found


def _named(space: Space, point: Point, notes: Sequence[object]) -> HarvestPolicy:
    """Return the policy at a point, with a name that can stand beside the one it came from."""
    policy = space.policy(point)
    assert policy is not None
    ending = ", ".join(map(str, ["tuned", *notes]))
    return policy.replace(name=f"{policy.name} ({ending})") if "name" in policy.options else policy


def _tuned(
    winner: Winner,
    policy: HarvestPolicy,
    scores: dict[str, Weighted],
    estimators: Mapping[str, Estimator],
    cases: list[str],
    units: list[str],
    traced: bool,
) -> Tuned:
    searcher, goal, point = winner
    judge, space, in_search = searcher.judge, searcher.space, searcher.valid[point]
    shares = judge.shares(goal, estimators[goal.metric].estimate(scores[goal.metric]).value)
    return Tuned(
        label=space.search.label,
        policy=policy,
        parameters=space.parameters(point),
        feasible=judge.is_feasible(goal, in_search),
        limits=[_checked(x, scores[x.metric], judge, cases, units) for x in goal.limits],
        traced=goal.limits[-1] if traced else None,
        search_objective=goal.sign * judge.merit(goal, in_search),
        evaluations=searcher.count,
        at_bounds=space.at_bounds(point),
        cases=cases,
        units=units,
        trial_scores=scores,
        trial_objective=pooled(scores[goal.metric], shares),
        metric=goal.metric,
        shares=shares,
        estimators=estimators,
    )


def _checked(
    limit: Limit, scores: Weighted, judge: Judge, cases: list[str], units: list[str]
) -> LimitCheck:
    """Return the verdict in the cell where it is worst: broken, then in doubt, then nearest."""
    estimator, applies = judge.definitions[limit.metric].estimator, judge.applies[limit.metric]
    checks, lacking = [], tuple((cases[c], units[u]) for c, u in np.argwhere(~applies))
    for c, u in np.argwhere(applies):
        own = Weighted(scores.values[c, u], scores.weights[c, u])
        estimate, interval = estimator.estimate(own), estimator.interval(own, LEVEL)
        holds, narrowly, needed = against(limit, estimate, interval, len(own.values), LEVEL)
        score = cases[c], units[u], float(estimate.value), float(estimate.se)
        checks.append(
            LimitCheck(limit, *score, holds, narrowly, lacking, needed, int(estimate.scored))
        )
    return max(
        checks,
        key=lambda x: (not x.holds, x.holds == x.narrowly, limit.excess(np.array(x.value))),
        default=LimitCheck(limit, cases[0], units[0], math.nan, math.nan, True, False, lacking),
    )
