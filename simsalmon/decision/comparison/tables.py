"""The tables of a comparison. Units are compared apart, as each can have its own policy."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.decision.comparison import across_cases
from simsalmon.decision.comparison.standings import Standings
from simsalmon.decision.differences import UNCLEAR, Difference
from simsalmon.decision.objective import Goal, Limit, check_metrics, position
from simsalmon.results import Results

SIGNS = {"higher": 1, "lower": -1}
_DIFFERENCE = [field.name for field in fields(Difference)]


class Tables:
    """All of a `Comparison` but its summary."""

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
        kept = kept or list(range(len(results.cases)))
        self.standings = Standings(results, metrics, goal, level, kept)
        self.cases = self.standings.cases
        self.units, self.policies = results.units, results.policies
        if baseline is not None:
            self._policy(baseline)

    def weighed(self, case: str | None = None, unit: str | None = None) -> list[str]:
        """Return the metrics weighed in one case and unit: those with a score, and any stand-in."""
        return self._weighed(*self._at(case, unit))

    def stand_in(self, case: str | None = None, unit: str | None = None) -> str | None:
        """Return the metric weighed in place of conservation_failure there, if one is."""
        return self._stand_ins.get(self._at(case, unit))

    def not_judged(self, case: str | None = None, unit: str | None = None) -> list[Limit]:
        """Return the limits that cannot be judged there, as no policy has a score for them."""
        at = self._at(case, unit)
        return [limit for limit in self.goal.limits if not self.standings.scored[limit.metric][at]]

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
        return self.standings.paired(metric, *at, self._policy(policy), self._policy(baseline))

    def differences(self, baseline: str | None = None) -> pd.DataFrame:
        """Return each policy's paired difference from the baseline, in each metric.

        The columns are case, unit, policy, baseline, metric and those of `Difference`.
        """
        baseline, rows = self.baseline if baseline is None else baseline, []
        for c, u, place in self._places():
            base = self.standings.ranked[c, u, 0] if baseline is None else self._policy(baseline)
            rows += [
                place
                | {"policy": label, "baseline": self.policies[base], "metric": metric}
                | asdict(self.standings.paired(metric, c, u, p, base))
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
            means = {name: self.standings.means[name][c, u] for name in self.metrics}
            weighed, note = self._weighed(c, u) or list(means), self.standings.note([c], u)
            merits = np.array([SIGNS[self.metrics[name]] * means[name] for name in weighed])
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
                    | {"meets_limits": self.standings.meets[c, u, p], "not_judged": note}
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
            best, *others = self.standings.ranked[c, u]
            row = place | {"policy": self.policies[best]}
            row |= {name: means[c, u, best] for name, means in self.standings.means.items()}
            row |= {
                "meets_limits": self.standings.meets[c, u, best],
                "narrowly": self.standings.narrowly(c, u, best),
            }
            row["not_judged"] = self.standings.note([c], u)
            if others and self.standings.meets[c, u, others[0]]:
                row["runner_up"] = self.policies[others[0]]
                row |= asdict(self.standings.paired(self.goal.metric, c, u, best, others[0]))
            rows.append(row)
        columns = ["case", "unit", "policy", *self.standings.means, "meets_limits", "not_judged"]
        frame = pd.DataFrame(rows, columns=[*columns, "narrowly", "runner_up", *_DIFFERENCE])
        return frame.astype({"trials_needed": "Int64"})

    def regret(self) -> pd.DataFrame:
        """Return how each policy does across the cases, by most limits met and then least regret.

        `worst` and `mean` are of the goal's metric. Regret is how far that falls short of the
        case's best policy within the limits; a case in which none keeps them has no regret.
        Those that keep the limits in most cases (`cases_met`) come first, by `max_regret`.
        That counts only the `cases_judged`, in which some limit has a score.
        """
        return across_cases.regret(self.standings)

    def uncertainties(self) -> pd.DataFrame:
        """Return whether each swept path, and the named cases, changes the best policy.

        Each is varied with the others held, at each of their values. `changes_choice` is ``no``
        if the best policy stays, ``too few trials to tell`` if one policy keeps the limits and
        is not clearly behind at any value, and otherwise ``yes``. `cost` is the regret that not
        knowing the value forces, at its largest; it is NaN if no one policy keeps the limits
        wherever some policy does. `choices` maps the cases where it matters most to their best.
        """
        return across_cases.uncertainties(self.standings)

    def _policy(self, label: str) -> int:
        return position(label, self.policies, "policy", "policies")

    def _at(self, case: str | None, unit: str | None) -> tuple[int, int]:
        return position(case, self.cases, "case"), position(unit, self.units, "unit")

    def _weighed(self, c: int, u: int) -> list[str]:
        names = dict.fromkeys([*self._asked, self._stand_ins.get((c, u))])
        return [name for name in names if name and self.standings.scored[name][c, u]]

    def _places(self) -> Iterator[tuple[int, int, dict[str, Any]]]:
        for c, u in np.ndindex(len(self.cases), len(self.units)):
            yield c, u, {"case": self.cases[c], "unit": self.units[u]}

    def _rival(self, c: int, u: int, p: int, rivals: list[int]) -> tuple[str | None, bool]:
        """Return a rival that beats policy `p`, clearly if one does, and whether it does."""
        for rival in rivals:
            verdicts = (
                self.standings.paired(name, c, u, rival, p).verdict for name in self._weighed(c, u)
            )
            if UNCLEAR not in verdicts:
                return self.policies[rival], True
        return self.policies[rivals[0]] if rivals else None, False
