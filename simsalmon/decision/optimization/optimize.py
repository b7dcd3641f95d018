"""`optimize`: tune policies on one set of trials, and score the winners on another."""

import contextlib
import json
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simsalmon.decision.differences import against
from simsalmon.decision.objective import Goal, Limit
from simsalmon.decision.optimization import request
from simsalmon.decision.optimization.evaluation import Judge, pooled
from simsalmon.decision.optimization.frontier import Trace
from simsalmon.decision.optimization.search import Searcher, default_evaluations
from simsalmon.decision.optimization.space import Point, Space
from simsalmon.decision.optimization.summary import summary
from simsalmon.decision.optimization.tuned import LimitCheck, Tuned, Winners
from simsalmon.errors import InputError
from simsalmon.metrics import Weighted
from simsalmon.policies import HarvestPolicy
from simsalmon.results import MetricInfo
from simsalmon.results.layout import owner_of
from simsalmon.results.statistics import mean_and_se
from simsalmon.runner.run import progress_bar
from simsalmon.runner.scorer import Scorer
from simsalmon.scenario import Scenario, load_scenario
from simsalmon.tables import formats

#: A goal, and the point that one search found for it.
Winner = tuple[Searcher, Goal, Point]


class Optimization(Winners):
    """The `Winners` of the searches. Printing it gives a summary."""

    def text(self, format: str = "table") -> str:
        """Return it as a ``table`` with sentences, as ``csv`` or as ``json``."""
        if format == "json":
            return json.dumps(self.records(), indent=2) + "\n"
        return formats.csv(self.scores()) if format == "csv" else summary(self)

    def __repr__(self) -> str:
        return self.text().rstrip()


def optimize(
    scenario: Scenario | str | os.PathLike[str],
    policies: Any = None,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    subject_to: str | Iterable[str] = (),
    search: Mapping[str, Sequence[float]] | None = None,
    only: str | Iterable[str] | None = None,
    case: str | Iterable[str] | None = None,
    unit: str | Iterable[str] | None = None,
    across: str = "mean",
    margin: float = 0.0,
    trace: str | None = None,
    points: int | Iterable[float | str] | None = None,
    trials: int | None = None,
    fresh_trials: int | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    metrics: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> Optimization:
    """Tune the parameters of each policy that has bounds to `search`.

    Args:
        scenario: The scenario, its file, or the name of a bundled one.
        policies: Policies or entries, which replace the scenario's.
        maximize: The metric to make as high as it can be.
        minimize: Or else the one to make low.
        subject_to: Limits, as in ``conservation_failure<=25%``. They hold in each case and unit.
        search: Bounds for the `policies` given, as in ``{"rate": (0, 0.8)}``.
        only: The searches to make, by label or type. By default, all.
        case: The cases that count, by their labels or a part of them. By default, all.
        unit: The units that count. By default all: one policy for them, and the mean objective.
        across: Whether the objective is the ``mean`` of the cases, or the ``worst`` of them.
        margin: The standard errors by which the search keeps inside each limit.
        trace: A metric whose limit is moved in steps, to give the trade-off curve.
        points: How many steps (8 by default), or the limits themselves.
        trials: The trials of the search. By default, the scenario's.
        fresh_trials: The later trials that score the winners. By default, four times as many.
        evaluations: About how many candidates to score for each policy. By default 150 for each
            parameter. Each point of a curve adds a third as many.
        seed: The seed of the trials and of the search. By default, the scenario's.
        metrics: Metrics to score as well as the scenario's.
        workers: How many processes. The result does not depend on it.
        progress: Whether to show progress on standard error.
    """
    goal = Goal.read(maximize, minimize, subject_to)
    request.check_options(across, margin, fresh_trials, evaluations)
    if points is not None and trace is None:
        fix = "Say which, as in --trace conservation_failure."
        raise InputError("the points of a curve are given, but no metric to trace.", fix)
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    loaded = loaded.replace(policies=request.entries(policies, search), trials=trials, seed=seed)
    searches = request.searches(loaded, only)
    own = range(loaded.trials)
    fresh = range(own.stop, own.stop + (fresh_trials or 4 * own.stop))

    with Scorer(loaded, range(1), 1, metrics) as probe:
        cases = request.chosen(case, probe.cases, "case")
        units = request.chosen(unit, probe.units, "unit")
        judge = Judge(cases, units, across == "worst", margin)
        spaces = [Space(one, lambda policy: _runs(probe, judge, policy)) for one in searches]
        info = _metrics_of(probe, judge, spaces[0].search.policy)
        fractions = [name for name, metric in info.items() if metric.is_fraction]
        goal.check(info, fractions)
        curve = None if trace is None else Trace.read(trace, points, goal, info)

    budgets = [evaluations or default_evaluations(len(space.names)) for space in spaces]
    total = sum(budget + (curve.evaluations(budget) if curve else 0) for budget in budgets)
    if progress:
        labels = "; ".join(one.label for one in searches)
        print(
            f"Tuning {labels}: about {total:,} candidates of {len(own):,} trials, or more, as a "
            "search scores its policy's grid and finishes each round.",
            file=sys.stderr,
        )
    with Scorer(loaded, own, workers, metrics) as scorer, _progress(progress, total) as tick:
        searchers = [Searcher(space, judge, scorer, loaded.seed, tick) for space in spaces]
        for searcher, budget in zip(searchers, budgets, strict=True):
            given = searcher.space.points_of([searcher.space.search.policy, *loaded.policies])
            searcher.start(given, budget)
        first = [estimates for searcher in searchers for estimates in searcher.valid.values()]
        judge.find_scored([*goal.metrics, *([curve.metric] if curve else [])], first)
        winners = [
            (searcher, goal, searcher.improve(goal, max(budget - searcher.count, budget // 2)))
            for searcher, budget in zip(searchers, budgets, strict=True)
        ]
        if curve:
            winners = curve.winners(goal, searchers, budgets)

    with Scorer(loaded, fresh, workers, metrics) as scorer:
        tuned = [_named(*winner, traced=bool(curve)) for winner in winners]
        scores = judge.trial_scores(scorer, tuned)
        places = [scorer.cases[c] for c in cases], [scorer.units[u] for u in units]
    found = [
        _tuned(*each, *places, traced=bool(curve))
        for each in zip(winners, tuned, scores, strict=True)
    ]
    return Optimization(found, goal, across, own, fresh, margin, info)


@contextlib.contextmanager
def _progress(shown: bool, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that moves the bar. A search may overrun by a generation."""
    left = total

    def tick(count: int) -> None:
        nonlocal left
        update(min(count, left))
        left = max(0, left - count)

    with progress_bar(shown, 0, total) as update:
        yield tick
        tick(left)


def _metrics_of(probe: Scorer, judge: Judge, policy: HarvestPolicy) -> dict[str, MetricInfo]:
    """Return the columns of the scores, which only a run shows."""
    owners = {name: owner_of(name, probe.metrics) for name in probe.score([policy], judge.cases)}
    return {name: MetricInfo(m.better, m.is_fraction, m.description) for name, m in owners.items()}


def _runs(probe: Scorer, judge: Judge, policy: HarvestPolicy) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            probe.score([policy], judge.cases[:1], judge.units[:1])
    except InputError:
        return False
    return True


def _named(searcher: Searcher, goal: Goal, point: Point, traced: bool) -> HarvestPolicy:
    """Return the policy at a point, with a name that can stand beside the one it came from."""
    policy = searcher.space.policy(point)
    assert policy is not None
    ending = f"tuned, {goal.limits[-1]}" if traced else "tuned"
    return policy.replace(name=f"{policy.name} ({ending})") if "name" in policy.options else policy


def _tuned(
    winner: Winner,
    policy: HarvestPolicy,
    scores: dict[str, Weighted],
    cases: list[str],
    units: list[str],
    traced: bool,
) -> Tuned:
    searcher, goal, point = winner
    judge, space, estimates = searcher.judge, searcher.space, searcher.valid[point]
    merit, objective = judge.merit(goal, estimates), scores[goal.metric]
    return Tuned(
        label=space.search.label,
        policy=policy,
        parameters=space.parameters(point),
        feasible=judge.breach(goal, estimates) == 0 and not math.isnan(merit),
        limits=[_checked(x, scores[x.metric], judge, cases, units) for x in goal.limits],
        traced=goal.limits[-1] if traced else None,
        search_objective=goal.sign * merit,
        evaluations=searcher.count,
        at_bounds=space.at_bounds(point),
        cases=cases,
        units=units,
        trial_scores=scores,
        trial_objective=pooled(objective, judge.shares(goal, mean_and_se(*objective)[0])),
    )


def _checked(
    limit: Limit, scores: Weighted, judge: Judge, cases: list[str], units: list[str]
) -> LimitCheck:
    """Return the verdict in the cell where it is worst: broken, then in doubt, then nearest."""
    checks = []
    lacking = tuple((cases[c], units[u]) for c, u in np.argwhere(~judge.scored[limit.metric]))
    for c, u in np.argwhere(judge.scored[limit.metric]):
        own = Weighted(scores.values[c, u], scores.weights[c, u])
        mean, se = map(float, mean_and_se(*own))
        checks.append(
            LimitCheck(limit, cases[c], units[u], mean, se, *against(limit, own), lacking)
        )
    return max(
        checks, key=lambda x: (not x.holds, x.holds == x.narrowly, limit.excess(np.array(x.value)))
    )
