"""`optimize`: tune policies on one set of trials, and score the winners on another."""

import contextlib
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simsalmon.decision.objective import Goal, chosen, split_direction, unscored
from simsalmon.decision.optimization import request
from simsalmon.decision.optimization.evaluation import Judge
from simsalmon.decision.optimization.fresh_trials import on_fresh_trials
from simsalmon.decision.optimization.frontier import Trace
from simsalmon.decision.optimization.search import Searcher, Winner, default_evaluations
from simsalmon.decision.optimization.space import Space
from simsalmon.decision.optimization.summary import summary
from simsalmon.decision.optimization.tuned import Winners
from simsalmon.errors import InputError
from simsalmon.policies import HarvestPolicy
from simsalmon.results.layout import Axes, mean_of
from simsalmon.results.score_names import ScoreDefinition, define
from simsalmon.runner.run import progress_bar
from simsalmon.runner.scorer import Scorer
from simsalmon.scenario import Scenario, load_scenario
from simsalmon.tables import formats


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
        maximize: The metric to make as high as it can be, such as ``catch`` or ``catch:median``.
        minimize: Or else the one to make low.
        subject_to: Limits, as in ``conservation_failure<=25%``. They hold in each case and unit.
        search: Bounds for the `policies` given, as in ``{"rate": (0, 0.8)}``.
        only: The searches to make, by label or type. By default, all.
        case: The cases that count, by their labels or a part of them. By default, all.
        unit: The units that count. By default all: one policy for them, and the mean objective.
        across: Whether the objective is the ``mean`` of the cases or the ``worst`` of them, or
            ``each`` case is tuned apart.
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
        cases = chosen(case, probe.cases, "case")
        units = chosen(unit, probe.units, "unit")
        spaces = [Space(one, lambda x: _runs(probe, cases[0], units[0], x)) for one in searches]
        named = [*goal.metrics, *([] if trace is None else [split_direction(trace)[0]])]
        definitions = _definitions(probe, cases, spaces[0].search.policy, named)
    info = {name: one.info for name, one in definitions.items()}
    goal.check(info)
    curve = None if trace is None else Trace.read(trace, points, goal, info)
    winners_each = len(spaces) * (curve.count if curve else 1)
    request.check_size(
        len(own), len(fresh), winners_each * len(cases) * len(probe.units) * len(info)
    )
    weighed, axes = {name: definitions[name] for name in named}, Axes(loaded.cases)
    applies = {name: axes.applies(one.metric, probe.metrics) for name, one in weighed.items()}
    judges = [
        Judge(
            group,
            units,
            weighed,
            {name: cells[np.ix_(group, units)] for name, cells in applies.items()},
            across == "worst",
            margin,
        )
        for group in ([[c] for c in cases] if across == "each" else [cases])
    ]

    plans = [(space, judge) for space in spaces for judge in judges]
    budgets = [evaluations or default_evaluations(len(space.names)) for space, _ in plans]
    total = sum(budget + (curve.evaluations(budget) if curve else 0) for budget in budgets)
    if progress:
        labels = "; ".join(one.label for one in searches)
        print(
            f"Tuning {labels}: about {total:,} candidates or more, on {len(own):,} trials each.",
            file=sys.stderr,
        )
    only_those = [definition.metric for definition in weighed.values()]
    with (
        Scorer(loaded, own, workers, metrics, only_those) as scorer,
        _progress(progress, total) as tick,
    ):
        searchers = [Searcher(*plan, scorer, loaded.seed, tick) for plan in plans]
        winners = _search(searchers, budgets, goal, curve)

    estimators = {name: one.estimator for name, one in definitions.items()}
    with Scorer(loaded, fresh, workers, metrics) as scorer:
        found = on_fresh_trials(winners, scorer, estimators, bool(curve), across == "each")
    return Optimization(found, goal, across, own, fresh, margin, info)


def _search(
    searchers: list[Searcher], budgets: list[int], goal: Goal, curve: Trace | None
) -> list[Winner]:
    for searcher, budget in zip(searchers, budgets, strict=True):
        written = [searcher.space.search.policy, *searcher.scorer.scenario.policies]
        searcher.start(searcher.space.points_of(written), budget)
        searcher.judge.note_scored(list(searcher.valid.values()))
    for name in searchers[0].judge.applies:
        applies = [searcher.judge.applies[name].any() for searcher in searchers]
        if not (all(applies) if name == goal.metric else any(applies)):
            raise unscored(name, " in some cases" * any(applies))
    winners = [
        (searcher, goal, searcher.improve(goal, max(budget - searcher.count, budget // 2)))
        for searcher, budget in zip(searchers, budgets, strict=True)
    ]
    return curve.winners(goal, searchers, budgets) if curve else winners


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


def _definitions(
    probe: Scorer, cases: list[int], policy: HarvestPolicy, named: list[str]
) -> dict[str, ScoreDefinition]:
    """Return the columns of the scores, which only a run shows, and then the others `named`."""
    columns = probe.score([policy], cases)
    means = {column: mean_of(column, probe.metrics, probe.scenario) for column in columns}
    return means | {name: define(name, means) for name in named}


def _runs(probe: Scorer, case: int, unit: int, policy: HarvestPolicy) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            probe.score([policy], [case], [unit])
    except InputError:
        return False
    return True
