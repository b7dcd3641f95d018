"""The tables of a comparison. Units are compared apart, as each can have its own policy."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.decision.choice import narrowness
from simsalmon.decision.comparison import across_cases, information
from simsalmon.decision.comparison.standings import Standings
from simsalmon.decision.differences import UNCLEAR, Difference
from simsalmon.decision.objective import EXTIRPATION, Goal, Limit, position
from simsalmon.results import Results
from simsalmon.results.score_tables import count_column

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
        """Return the metrics weighed in one case and unit: those that apply, and any stand-in."""
        return self._weighed(*self._at(case, unit))

    def stand_in(self, case: str | None = None, unit: str | None = None) -> str | None:
        """Return the metric weighed in place of conservation_failure there, if one is."""
        return self._stand_ins.get(self._at(case, unit))

    def not_judged(self, case: str | None = None, unit: str | None = None) -> list[Limit]:
        """Return the limits that cannot be judged there, as their metrics do not apply."""
        judged = self.standings.limits(*self._at(case, unit))
        return [limit for limit in self.goal.limits if limit not in judged]

    def difference(
        self,
        policy: str,
        baseline: str,
        metric: str = "catch",
        case: str | None = None,
        unit: str | None = None,
        picked: bool = False,
    ) -> Difference:
        """Return `policy`'s score minus `baseline`'s, with its paired interval.

        If either was `picked` for how it did in this run, say so, and the interval allows for it.
        """
        pair = self._policy(policy), self._policy(baseline)
        return self.standings.paired(metric, *self._at(case, unit), *pair, picked)

    def differences(self, baseline: str | None = None) -> pd.DataFrame:
        """Return each policy's paired difference from the baseline, in each metric.

        The columns are case, unit, policy, baseline, metric and those of `Difference`. With no
        baseline they are from the best policy, and the intervals allow for its having been picked.
        """
        baseline, rows = self.baseline if baseline is None else baseline, []
        for c, u, place in self._places():
            base = self.standings.ranked[c, u, 0] if baseline is None else self._policy(baseline)
            rows += [
                place
                | {"policy": label, "baseline": self.policies[base], "metric": metric}
                | asdict(self.standings.paired(metric, c, u, p, base, picked=baseline is None))
                for metric in self._weighed(c, u)
                for p, label in enumerate(self.policies)
                if p != base
            ]
        columns = ["case", "unit", "policy", "baseline", "metric", *_DIFFERENCE]
        return pd.DataFrame(rows, columns=columns).astype({"trials_needed": "Int64"})

    def frontier(self) -> pd.DataFrame:
        """Return every policy's scores, and whether it is `unbeaten` or else `beaten_by` which.

        One policy beats another if its score is as good in every metric and better in one. It does
        so `clearly` if the paired intervals say so too. `beaten_by` is itself unbeaten. A score
        that rests on too few trials counts as the worst. The other columns are as in `choices`.
        """
        rows, standings = [], self.standings
        for c, u, place in self._places():
            weighed = self._weighed(c, u) or list(self.metrics)
            merits = np.array(
                [SIGNS[self.metrics[x]] * standings.counted[x][c, u] for x in weighed]
            )
            merits = np.where(np.isnan(merits), -np.inf, merits)
            beaters = [
                np.flatnonzero((merits >= own).all(axis=0) & (merits > own).any(axis=0))
                for own in merits.T[:, :, None]
            ]
            for p, label in enumerate(self.policies):
                rivals = [int(r) for r in beaters[p] if not len(beaters[r])]
                rival, clearly = self._rival(c, u, p, rivals)
                rows.append(
                    place
                    | {"policy": label, **self._scores(self.metrics, c, u, p)}
                    | {"unbeaten": rival is None, "beaten_by": rival, "clearly": clearly}
                    | self._limits(c, u, p)
                    | self._counts(c, u, p)
                )
        return pd.DataFrame(rows).astype({"limit_trials_needed": "Int64"})

    def choices(self) -> pd.DataFrame:
        """Return the best policy of each case and unit, and its lead over the `runner_up`.

        Where no policy `meets_limits`, it is the nearest. The lead, in the goal's metric, has the
        columns of `Difference`. `narrowly` says that a limit lies inside the metric's interval,
        which about `limit_trials_needed` might settle. ``NAME_trials`` is there for each score
        that leaves trials out. Here and in the other tables, `meets_limits` leaves out the limits
        that are `not_judged`, and is false if a score of the goal rests on too few trials.
        """
        rows, standings = [], self.standings
        for c, u, place in self._places():
            best, *others = standings.ranked[c, u]
            row = place | {"policy": self.policies[best]} | self._limits(c, u, best)
            row |= self._scores(standings.estimates, c, u, best) | self._counts(c, u, best)
            if others and standings.meets[c, u, others[0]]:
                lead = standings.paired(self.goal.metric, c, u, best, others[0], picked=True)
                row |= {"runner_up": self.policies[others[0]], **asdict(lead)}
            rows.append(row)
        columns = ["case", "unit", "policy", *self.metrics, *self.goal.metrics, "meets_limits"]
        columns += ["not_judged", "narrowly", "runner_up", *_DIFFERENCE, "limit_trials_needed"]
        columns += [EXTIRPATION, *self._partial.values()]
        frame = pd.DataFrame(rows, columns=list(dict.fromkeys(columns)))
        return frame.astype({"trials_needed": "Int64", "limit_trials_needed": "Int64"})

    def regret(self) -> pd.DataFrame:
        """Return how each policy does across the cases, by most limits met and then least regret.

        `worst` and `mean` are of the goal's metric. Regret is how far that falls short of the
        case's best policy within the limits; a case in which none keeps them has no regret.
        Those that keep the limits in most cases (`cases_met`) come first, by `max_regret`.
        That counts only the `cases_judged`, in which some limit applies.
        """
        return across_cases.regret(self.standings)

    def uncertainties(self) -> pd.DataFrame:
        """Return whether each swept path, and the named cases, changes the best policy.

        Each is varied with the others held, at each of their values. `changes_choice` is ``no``
        if the best policy stays, ``too few trials to tell`` if one policy keeps the limits and
        is not clearly behind at any value, and otherwise ``yes``. `cost` is the most that the best
        single policy for all its values gives up at any of them; it is NaN if no one policy keeps
        the limits wherever some policy does. `choices` maps the cases where it matters most to
        their best.
        """
        return across_cases.uncertainties(self.standings)

    def information(self, metric: str | None = None) -> pd.DataFrame:
        """Return each drawn value of each case and unit, by its share of the variance of a score.

        `share` is of the variance across trials in `metric` (by default the goal's) under the best
        policy. `gain` is what the goal's metric would gain, within the same limits, if the policy
        could be chosen once the value was known. It is NaN if no policy meets the limits, or if
        the goal has a score that is not a mean. `share_is_noise` and `gain_is_noise` say that the
        trials cannot tell them from 0.
        """
        return information.table(self.standings, metric or self.goal.metric)

    def _policy(self, label: str) -> int:
        return position(label, self.policies, "policy", "policies")

    def _at(self, case: str | None, unit: str | None) -> tuple[int, int]:
        return position(case, self.cases, "case"), position(unit, self.units, "unit")

    def _weighed(self, c: int, u: int) -> list[str]:
        names = dict.fromkeys([*self._asked, self._stand_ins.get((c, u))])
        return [name for name in names if name and self.standings.applies[name][c, u]]

    def _places(self) -> Iterator[tuple[int, int, dict[str, Any]]]:
        for c, u in np.ndindex(len(self.cases), len(self.units)):
            yield c, u, {"case": self.cases[c], "unit": self.units[u]}

    def _scores(self, names: Iterable[str], c: int, u: int, p: int) -> dict[str, Any]:
        return {name: self.standings.estimates[name].value[c, u, p] for name in names}

    @cached_property
    def _partial(self) -> dict[str, str]:
        """The column of trials of each score that leaves some out."""
        return {
            name: count_column(name, self.standings.estimates)
            for name, estimate in self.standings.estimates.items()
            if estimate.leaves_out(self.results.trials)
        }

    def _counts(self, c: int, u: int, p: int) -> dict[str, Any]:
        estimates = self.standings.estimates
        return {column: estimates[name].scored[c, u, p] for name, column in self._partial.items()}

    def _limits(self, c: int, u: int, p: int) -> dict[str, Any]:
        return {
            "meets_limits": self.standings.meets[c, u, p],
            "not_judged": self.standings.not_judged([c], u),
            **narrowness(self.standings.verdicts(c, u, p).values()),
        }

    def _rival(self, c: int, u: int, p: int, rivals: list[int]) -> tuple[str | None, bool]:
        """Return a rival that beats policy `p`, clearly if one does, and whether it does."""
        for rival in rivals:
            gaps = (
                self.standings.paired(x, c, u, rival, p, picked=True) for x in self._weighed(c, u)
            )
            if all(gap.verdict != UNCLEAR for gap in gaps):
                return self.policies[rival], True
        return self.policies[rivals[0]] if rivals else None, False
