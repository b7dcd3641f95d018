"""Comparing the policies of a run, within each case and across them.

Units are compared apart, as each can have its own policy. Means are (case, unit, policy).
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simsalmon.arrays import Array
from simsalmon.decision.comparison.summary import summary
from simsalmon.decision.differences import UNCLEAR, Difference, against, check_level, paired
from simsalmon.decision.objective import (
    FAILURE,
    STAND_INS,
    Goal,
    Limit,
    check_metrics,
    position,
    positions,
    split_direction,
    unscored,
)
from simsalmon.decision.uncertainties import uncertainties_of
from simsalmon.errors import InputError
from simsalmon.metrics import Weighted
from simsalmon.results import Results, open_results
from simsalmon.results.statistics import mean_and_se

_SIGNS = {"higher": 1, "lower": -1}
_DIFFERENCE = [field.name for field in fields(Difference)]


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
) -> "Comparison":
    """Compare the policies of a run.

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
    kept = sorted(positions(cases, opened.cases, "case")) or list(range(len(opened.cases)))
    listed = [metrics] if isinstance(metrics, str) else metrics or ()
    given = dict(metrics if isinstance(metrics, Mapping) else map(split_direction, listed))
    named = list(given)
    better = {name: info.better for name, info in opened.metrics.items()}
    check_metrics(named, better)
    if maximize is None and minimize is None:
        first = named[0] if named else "catch"
        lower = (given.get(first) or better[first]) == "lower"
        goal = Goal.read(None if lower else first, first if lower else None, subject_to)
    else:
        goal = Goal.read(maximize, minimize, subject_to)
        better[goal.metric] = "higher" if goal.maximize else "lower"
    goal.check(better, [name for name, info in opened.metrics.items() if info.is_fraction])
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
        if direction not in _SIGNS:
            raise InputError(
                f"it is not known whether a higher or a lower {name} is better.",
                f"Write {name}=lower or {name}=higher.",
            )
    return Comparison(opened, directions, goal, baseline, check_level(level), kept, stand_ins)  # type: ignore[arg-type]


def _stand_ins(results: Results, kept: list[int]) -> dict[tuple[int, int], str]:
    """Return what takes the place of conservation failure in each case and unit that lacks it."""
    scored = {
        name: results.trial_scores(name)["weight"].any(["policy", "trial"]).to_numpy()[kept]
        for name in (FAILURE, *STAND_INS)
        if name in results.metrics
    }
    return {
        (c, u): next((x for x in STAND_INS if x in scored and scored[x][c, u]), STAND_INS[-1])
        for c, u in np.argwhere(~scored[FAILURE]).tolist()
    }


class Comparison:
    """The policies of a run, compared. Printing it gives a summary.

    Attributes:
        metrics: The metrics weighed, each with whether ``higher`` or ``lower`` is better. `weighed`
            gives those of one case and unit.
        goal: What picks the best policy: `metric`, `maximize` and `limits`.
        baseline: The policy that differences are taken from, or None for each case's best.
        level: The coverage of intervals.
    """

    def __init__(
        self,
        results: Results,
        metrics: dict[str, str],
        goal: Goal,
        baseline: str | None,
        level: float,
        kept: list[int] | None = None,
        stand_ins: Mapping[tuple[int, int], str] | None = None,
    ) -> None:
        self._asked, self._stand_ins = list(metrics), stand_ins or {}
        metrics = metrics | {x: metrics.get(x, "higher") for x in self._stand_ins.values()}
        self.results, self.metrics, self.goal = results, metrics, goal
        self.baseline, self.level = baseline, level
        self._kept = kept or list(range(len(results.cases)))
        self.cases = [results.cases[c] for c in self._kept]
        self.units, self.policies = results.units, results.policies
        if baseline is not None:
            self._policy(baseline)
        self._scores: dict[str, Weighted] = {}
        self._means = {
            name: mean_and_se(*self._trials(name))[0] for name in (*metrics, *goal.metrics)
        }
        self._scored = {name: np.asarray(~np.isnan(x).all(2)) for name, x in self._means.items()}
        for name, cells in self._scored.items():
            if not cells.any():
                raise unscored(name)
        self._merit = goal.sign * self._means[goal.metric]
        self._breach = np.where(np.isnan(self._merit), np.inf, 0.0)
        self._judged = np.full(self._merit.shape[:2], not goal.limits)
        for limit in goal.limits:  # One rules nothing out where no policy has a score for it.
            cells = self._scored[limit.metric]
            self._breach += np.where(cells[..., None], limit.breach(self._means[limit.metric]), 0)
            self._judged |= cells
        self._meets = self._breach == 0
        self._ranked = np.lexsort((-self._merit, self._breach))

    def weighed(self, case: str | None = None, unit: str | None = None) -> list[str]:
        """Return the metrics weighed in one case and unit: those with a score, and any stand-in."""
        return self._weighed(*self._at(case, unit))

    def stand_in(self, case: str | None = None, unit: str | None = None) -> str | None:
        """Return the metric weighed in place of conservation_failure there, if one is."""
        return self._stand_ins.get(self._at(case, unit))

    def not_judged(self, case: str | None = None, unit: str | None = None) -> list[Limit]:
        """Return the limits that cannot be judged there, as no policy has a score for them."""
        at = self._at(case, unit)
        return [limit for limit in self.goal.limits if not self._scored[limit.metric][at]]

    def difference(
        self,
        policy: str,
        baseline: str,
        metric: str = "catch",
        case: str | None = None,
        unit: str | None = None,
    ) -> Difference:
        """Return `policy`'s mean score minus `baseline`'s, with its paired interval."""
        check_metrics([metric], self.results.metrics)
        at = self._at(case, unit)
        return self._paired(metric, *at, self._policy(policy), self._policy(baseline))

    def differences(self, baseline: str | None = None) -> pd.DataFrame:
        """Return each policy's paired difference from the baseline, in each metric.

        The columns are case, unit, policy, baseline, metric and those of `Difference`.
        """
        baseline, rows = self.baseline if baseline is None else baseline, []
        for c, u, place in self._places():
            base = self._ranked[c, u, 0] if baseline is None else self._policy(baseline)
            rows += [
                place
                | {"policy": label, "baseline": self.policies[base], "metric": metric}
                | asdict(self._paired(metric, c, u, p, base))
                for metric in self._weighed(c, u)
                for p, label in enumerate(self.policies)
                if p != base
            ]
        columns = ["case", "unit", "policy", "baseline", "metric", *_DIFFERENCE]
        return pd.DataFrame(rows, columns=columns).astype({"trials_needed": "Int64"})

    def frontier(self) -> pd.DataFrame:
        """Return every policy's means, and whether it is `unbeaten` or else `beaten_by` which.

        One policy beats another if its mean is as good in every metric and better in one. It does
        so `clearly` if the paired intervals say so too. `beaten_by` is itself unbeaten.
        """
        rows = []
        for c, u, place in self._places():
            means = {name: self._means[name][c, u] for name in self.metrics}
            weighed, note = self._weighed(c, u) or list(means), self._note([c], u)
            merits = np.array([_SIGNS[self.metrics[name]] * means[name] for name in weighed])
            merits = np.where(np.isnan(merits), -np.inf, merits)
            beaters = [
                np.flatnonzero((merits >= own).all(axis=0) & (merits > own).any(axis=0))
                for own in merits.T[:, :, None]
            ]
            for p, label in enumerate(self.policies):
                rival, clearly = self._rival(
                    c, u, p, [int(r) for r in beaters[p] if not len(beaters[r])]
                )
                rows.append(
                    place
                    | {"policy": label, **{name: values[p] for name, values in means.items()}}
                    | {"unbeaten": rival is None, "beaten_by": rival, "clearly": clearly}
                    | {"meets_limits": self._meets[c, u, p], "not_judged": note}
                )
        return pd.DataFrame(rows)

    def choices(self) -> pd.DataFrame:
        """Return the best policy of each case and unit, and its lead over the `runner_up`.

        Where no policy `meets_limits`, it is the nearest. The lead, in the goal's metric, has the
        columns of `Difference`. `narrowly` says that a limit lies inside the metric's interval.
        Here and in the other tables, `meets_limits` leaves out the limits that are `not_judged`.
        """
        rows = []
        for c, u, place in self._places():
            best, *others = self._ranked[c, u]
            row = place | {"policy": self.policies[best]}
            row |= {name: means[c, u, best] for name, means in self._means.items()}
            row |= {"meets_limits": self._meets[c, u, best], "narrowly": self._narrowly(c, u, best)}
            row["not_judged"] = self._note([c], u)
            if others and self._meets[c, u, others[0]]:
                row["runner_up"] = self.policies[others[0]]
                row |= asdict(self._paired(self.goal.metric, c, u, best, others[0]))
            rows.append(row)
        columns = ["case", "unit", "policy", *self._means, "meets_limits", "not_judged"]
        frame = pd.DataFrame(rows, columns=[*columns, "narrowly", "runner_up", *_DIFFERENCE])
        return frame.astype({"trials_needed": "Int64"})

    def regret(self) -> pd.DataFrame:
        """Return how each policy does across the cases, by most limits met and then least regret.

        `worst` and `mean` are of the goal's metric. Regret is how far that falls short of the
        case's best policy within the limits; a case in which none keeps them has no regret.
        Those that keep the limits in most cases (`cases_met`) come first, by `max_regret`.
        That counts only the `cases_judged`, in which some limit has a score.
        """
        rows = []
        for u, unit in enumerate(self.units):
            own, judged = [], self._judged[:, u]
            note = self._note(range(len(self.cases)), u)
            for p, label in enumerate(self.policies):
                values, regrets = self._means[self.goal.metric][:, u, p], self._regret[:, u, p]
                worst = np.argmin(self._merit[:, u, p])  # A case with no score is the worst.
                most = np.argmax(np.nan_to_num(regrets, nan=-1))
                own.append(
                    {"unit": unit, "policy": label}
                    | {"worst": values[worst], "worst_case": self.cases[worst]}
                    | {"mean": values.mean(), "max_regret": regrets[most]}
                    | {"regret_case": self.cases[most] if regrets[most] > 0 else None}
                    | {"cases_met": int(self._meets[judged, u, p].sum())}
                    | {"cases_judged": int(judged.sum())}
                    | {"meets_limits": self._meets[:, u, p].all(), "not_judged": note}
                )
            regrets = np.array([row["max_regret"] for row in own])
            order = np.lexsort((self._breach[:, u].max(0), regrets, -self._meets[:, u].sum(0)))
            rows += [own[p] for p in order]
        return pd.DataFrame(rows)

    def uncertainties(self) -> pd.DataFrame:
        """Return whether each swept path, and the named cases, changes the best policy.

        Each is varied with the others held, at each of their values. `changes_choice` is ``no``
        if the best policy stays, ``too few trials to tell`` if one policy keeps the limits and
        is not clearly behind at any value, and otherwise ``yes``. `cost` is the regret that not
        knowing the value forces, at its largest; it is NaN if no one policy keeps the limits
        wherever some policy does. `choices` maps the cases where it matters most to their best.
        """
        rows, verdicts = [], ["no", UNCLEAR, "yes"]
        for u, unit in enumerate(self.units):
            own = []
            for name, groups in self._uncertainties():
                change, cost, group = max((*self._change(g, u), g.tolist()) for g in groups)
                choices = {self.cases[c]: self.policies[self._ranked[c, u, 0]] for c in group}
                own.append((change, cost, name, choices))
            rows += [
                (unit, name, verdicts[change], cost if np.isfinite(cost) else np.nan, choices)
                for change, cost, name, choices in sorted(own, key=lambda r: r[:2], reverse=True)
            ]
        columns = ["unit", "uncertainty", "changes_choice", "cost", "choices"]
        return pd.DataFrame(rows, columns=columns)

    def __str__(self) -> str:
        return summary(self)

    __repr__ = __str__

    def _policy(self, label: str) -> int:
        return position(label, self.policies, "policy", "policies")

    def _at(self, case: str | None, unit: str | None) -> tuple[int, int]:
        return position(case, self.cases, "case"), position(unit, self.units, "unit")

    def _weighed(self, c: int, u: int) -> list[str]:
        names = dict.fromkeys([*self._asked, self._stand_ins.get((c, u))])
        return [name for name in names if name and self._scored[name][c, u]]

    def _note(self, cases: Sequence[int], u: int) -> str | None:
        """Return the limits that cannot be judged in some of these cases, as text."""
        lacking = [x for x in self.goal.limits if not self._scored[x.metric][list(cases), u].all()]
        return " and ".join(map(str, lacking)) or None

    def _uncertainties(self) -> Iterator[tuple[str, list[NDArray[np.int_]]]]:
        """Yield what differs between the cases that count, with the groups that differ in it."""
        index = np.full(len(self.results.cases), -1)
        index[self._kept] = range(len(self._kept))
        for name, groups in uncertainties_of(self.results.document, self.results.case_values):
            if kept := [row[row >= 0] for row in index[groups] if (row >= 0).sum() > 1]:
                yield name, kept

    def _places(self) -> Iterator[tuple[int, int, dict[str, Any]]]:
        for c, u in np.ndindex(len(self.cases), len(self.units)):
            yield c, u, {"case": self.cases[c], "unit": self.units[u]}

    def _trials(self, metric: str) -> Weighted:
        if metric not in self._scores:
            scores = self.results.trial_scores(metric)
            kept = self._kept if self.cases != self.results.cases else slice(None)
            parts = (scores[key].to_numpy()[kept] for key in ("value", "weight"))
            self._scores[metric] = Weighted(*parts)
        return self._scores[metric]

    def _of(self, metric: str, *at: int) -> Weighted:
        return Weighted(*(part[at] for part in self._trials(metric)))

    def _paired(self, metric: str, c: int, u: int, one: int, other: int) -> Difference:
        return paired(self._of(metric, c, u, one), self._of(metric, c, u, other), self.level)

    def _rival(self, c: int, u: int, p: int, rivals: list[int]) -> tuple[str | None, bool]:
        """Return a rival that beats policy `p`, clearly if one does, and whether it does."""
        for rival in rivals:
            verdicts = (self._paired(name, c, u, rival, p).verdict for name in self._weighed(c, u))
            if UNCLEAR not in verdicts:
                return self.policies[rival], True
        return self.policies[rivals[0]] if rivals else None, False

    def _narrowly(self, c: int, u: int, p: int) -> bool:
        limits = self.goal.limits
        return any(against(x, self._of(x.metric, c, u, p), self.level)[1] for x in limits)

    @cached_property
    def _regret(self) -> Array:
        best = np.take_along_axis(self._merit, self._ranked[..., :1], axis=2)
        regret = np.maximum(best - self._merit, 0)
        return np.where(self._meets.any(axis=2, keepdims=True), regret, np.nan)

    def _change(self, cases: NDArray[np.int_], u: int) -> tuple[int, float]:
        """Return 0 if these cases share a choice, 1 if they may and 2 if not, and the cost."""
        best, solvable = self._ranked[cases, u, 0], self._meets[cases, u].any(axis=1)
        if (best == best[0]).all():
            return 0, 0.0
        cases, best = cases[solvable], best[solvable]
        safe = np.flatnonzero(self._meets[cases, u].all(axis=0))
        if not len(cases) or not len(safe):
            return 2, np.inf
        regrets = self._regret[cases, u][:, safe].max(axis=0)
        cost = float(regrets.min())
        if not solvable.all():
            return 2, cost
        if cost == 0:
            return 0, cost
        behind = "lower" if self.goal.maximize else "higher"
        for p in safe[np.argsort(regrets)]:
            pairs = zip(cases, best, strict=True)
            if all(self._paired(self.goal.metric, c, u, p, b).verdict != behind for c, b in pairs):
                return 1, cost
        return 2, cost
