"""`compare`: what is asked of a run, and the `Comparison` that answers."""

import os
from collections.abc import Iterable, Mapping

import numpy as np

from simsalmon.decision.comparison.summary import summary
from simsalmon.decision.comparison.tables import SIGNS, Tables
from simsalmon.decision.differences import check_level
from simsalmon.decision.objective import (
    FAILURE,
    STAND_INS,
    Goal,
    chosen,
    split_direction,
    unknown_direction,
)
from simsalmon.results import Results, open_results


class Comparison(Tables):
    """The policies of a run, compared. Printing it gives a summary.

    Attributes:
        metrics: The metrics weighed, each with whether ``higher`` or ``lower`` is better. `weighed`
            gives those of one case and unit.
        goal: What picks the best policy: `metric`, `maximize` and `limits`.
        baseline: The policy that differences are taken from, or None for each case's best.
        level: The coverage of intervals.
    """

    def __str__(self) -> str:
        return summary(self)

    __repr__ = __str__


def compare(
    results: Results | str | os.PathLike[str],
    metrics: str | Iterable[str] | Mapping[str, str] | None = None,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    subject_to: str | Iterable[str] = (),
    baseline: str | None = None,
    level: float = 0.95,
    cases: str | Iterable[str] | None = None,
) -> Comparison:
    """Compare the policies of a run.

    A metric stands for its mean across trials. For another summary, write ``catch:median``,
    ``catch:q10`` or ``catch:cvar``.

    Args:
        results: The results, or their file.
        metrics: The metrics to weigh. One may say which way is better, as in
            ``harvest_rate=lower``. By default, those of the goal; or catch and
            conservation_failure. Escapement then stands in for that in a unit with no limits.
        maximize: The metric that picks the best policy. By default the first of `metrics`.
        minimize: The same, for a metric that should be low.
        subject_to: Limits that the best policy must keep, as in ``conservation_failure<=25%``.
        baseline: The policy that differences are taken from. By default, each case's best.
        level: The coverage of intervals.
        cases: The cases that count, by label or a part of it. By default, all.
    """
    opened = results if isinstance(results, Results) else open_results(results)
    kept = chosen(cases, opened.cases, "case")
    listed = [metrics] if isinstance(metrics, str) else metrics or ()
    given = dict(metrics if isinstance(metrics, Mapping) else map(split_direction, listed))
    named = list(given)
    if maximize is None and minimize is None:
        first = named[0] if named else "catch"
        lower = (given.get(first) or opened.definition(first).info.better) == "lower"
        goal = Goal.read(None if lower else first, first if lower else None, subject_to)
    else:
        goal = Goal.read(maximize, minimize, subject_to)
    infos = opened.with_scores([*named, *goal.metrics]).metrics
    better = {name: info.better for name, info in infos.items()}
    if maximize is not None or minimize is not None:
        better[goal.metric] = "higher" if goal.maximize else "lower"
    goal.check(infos)
    for limit in goal.limits:
        better[limit.metric] = better[limit.metric] or ("lower" if limit.at_most else "higher")
    stand_ins: dict[tuple[int, int], str] = {}
    if not named:
        named = goal.metrics if len(goal.metrics) > 1 else [goal.metric, "catch", FAILURE]
        stand_ins = _stand_ins(opened, kept) if FAILURE in named else {}
        if len(stand_ins) == len(kept) * len(opened.units):
            named = [name for name in named if name != FAILURE]
    directions = {name: given.get(name) or better[name] for name in named}
    for name, direction in directions.items():
        if direction not in SIGNS:
            raise unknown_direction(name)
    return Comparison(opened, directions, goal, baseline, check_level(level), kept, stand_ins)  # type: ignore[arg-type]


def _stand_ins(results: Results, kept: list[int]) -> dict[tuple[int, int], str]:
    """Return what takes the place of conservation failure in each case and unit that lacks it."""
    scored = {
        name: results.applies(name)[kept]
        for name in (FAILURE, *STAND_INS)
        if name in results.metrics
    }
    return {
        (c, u): next((x for x in STAND_INS if x in scored and scored[x][c, u]), STAND_INS[-1])
        for c, u in np.argwhere(~scored[FAILURE]).tolist()
    }
