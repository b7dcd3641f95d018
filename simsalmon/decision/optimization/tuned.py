"""What a search found, as objects, as a table and as JSON."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.decision.choice import LimitVerdict, narrowness, shortfall
from simsalmon.decision.differences import Difference, level_among, subtract
from simsalmon.decision.objective import Goal, Limit, check_metrics
from simsalmon.metrics import Weighted
from simsalmon.policies import HarvestPolicy
from simsalmon.results import MetricInfo
from simsalmon.results.estimators import Deviations, Estimator, Mean, mixed
from simsalmon.results.score_tables import count_column
from simsalmon.scenario import policy_entry
from simsalmon.tables import formats

#: The coverage of the intervals on fresh trials.
LEVEL = 0.95


@dataclass(frozen=True)
class LimitCheck:
    """A limit on the fresh trials, in the case and unit that are nearest to breaking it.

    Attributes:
        holds: Whether the score keeps the limit on enough trials, there and so wherever it applies.
        narrowly: Whether the bound lies within the 95% interval, so that chance may have decided.
        not_judged: The pairs of case and unit in which its metric does not apply.
        trials_needed: If it is narrow, about how many trials might tell.
        scored: The number of trials that the value rests on.
    """

    limit: Limit
    case: str
    unit: str
    value: float
    se: float
    holds: bool
    narrowly: bool
    not_judged: tuple[tuple[str, str], ...] = ()
    trials_needed: int | None = None
    scored: int = 0


@dataclass(frozen=True, eq=False)
class Tuned:
    """The best parameters found for one policy, and their scores on fresh trials.

    Attributes:
        label: The name of the search.
        policy: The policy, ready to run.
        parameters: The values found.
        feasible: Whether it kept the limits in the search. If not, it is the nearest found.
        limits: How each limit fares on the fresh trials.
        traced: On a trade-off curve, the limit of this point.
        search_objective: The objective on the trials of the search, which flatter it.
        evaluations: How many candidates were scored.
        at_bounds: The parameters that ended at a bound.
        trial_scores: Each metric's values and weights on the fresh trials, (case, unit, trial).
        trial_objective: Those of the objective's metric, over the cases and units.
        metric: The objective's name.
        shares: The weight in it of each case and unit.
        estimators: How each score is made from its trials. By default, as their mean.
    """

    label: str
    policy: HarvestPolicy
    parameters: dict[str, float]
    feasible: bool
    limits: list[LimitCheck]
    traced: Limit | None
    search_objective: float
    evaluations: int
    at_bounds: list[str]
    cases: list[str] = field(repr=False)
    units: list[str] = field(repr=False)
    trial_scores: dict[str, Weighted] = field(repr=False)
    trial_objective: Weighted = field(repr=False)
    metric: str = field(default="catch", repr=False)
    shares: Array | None = field(default=None, repr=False)
    estimators: Mapping[str, Estimator] = field(default_factory=dict, repr=False)

    @property
    def limits_hold(self) -> bool:
        """Whether every limit holds on the fresh trials, wherever it can be judged."""
        return self.is_scored and all(check.holds for check in self.limits)

    @property
    def is_scored(self) -> bool:
        """Whether the objective rests on enough of the fresh trials to count."""
        objective = self.deviations(self.metric, self.shares)
        return not shortfall(objective.scored, objective.trials)

    def not_judged(self, case: str, unit: str) -> str | None:
        """Return the limits that do not apply in a case and unit, as text."""
        lacking = (str(check.limit) for check in self.limits if (case, unit) in check.not_judged)
        return " and ".join(lacking) or None

    @property
    def objective(self) -> float:
        """The objective on the fresh trials."""
        return self._score(self.metric, self.shares)[0]

    @property
    def objective_se(self) -> float:
        """Its standard error."""
        return self._score(self.metric, self.shares)[1]

    @property
    def scores(self) -> dict[str, float]:
        """Each metric and its standard error on the fresh trials: the mean of `by_case`."""
        scores: dict[str, float] = {}
        for name in self.trial_scores:
            scores[name], scores[f"{name}_se"] = self._score(name)
        return scores

    @property
    def by_case(self) -> list[dict[str, Any]]:
        """The scores on the fresh trials, and the trials that they rest on, by case and unit."""
        columns, counts = {}, {}
        for name, both in self.trial_scores.items():
            count = count_column(name, self.trial_scores)
            columns[name], columns[f"{name}_se"], counts[count] = self.estimator(name).estimate(
                both
            )
        return [
            {"case": self.cases[c], "unit": self.units[u]}
            | {name: values[c, u].item() for name, values in (columns | counts).items()}
            for c, u in np.ndindex(len(self.cases), len(self.units))
        ]

    def estimator(self, name: str) -> Estimator:
        """Return how a score is made from its trials."""
        return self.estimators.get(name, Mean())

    def deviations(self, name: str, shares: Array | None = None) -> Deviations:
        """Return a score with the parts of its error, as a mean over the cases and units."""
        cells, weights = self._cells(name, shares)
        return mixed([self.estimator(name).deviations(cell) for cell in cells], weights)

    def _cells(self, name: str, shares: Array | None) -> tuple[list[Weighted], list[float]]:
        """Return the cells that have a share. By default, those with a score have equal ones."""
        values, weights = self.trial_scores[name]
        if shares is None:
            has_score = np.asarray(weights.any(axis=-1) | ~weights.any())
            shares = has_score / has_score.sum()
        cells = list(map(Weighted, values[shares > 0], weights[shares > 0]))
        return cells, shares[shares > 0].tolist()

    def _score(self, name: str, shares: Array | None = None) -> tuple[float, float]:
        (first, *others), _ = self._cells(name, shares)
        found = self.deviations(name, shares) if others else self.estimator(name).estimate(first)
        return float(found.value), float(found.se)

    @property
    def entry(self) -> dict[str, Any]:
        """The policy as an entry of a scenario's `policies`."""
        return policy_entry(self.policy)

    @property
    def yaml(self) -> str:
        """That entry as a line to paste."""
        return f"- {flow(self.entry)}"


@dataclass(frozen=True, eq=False, repr=False)
class Winners(Sequence[Tuned]):
    """A `Tuned` for each policy searched, or for each point of each policy's trade-off curve.

    Attributes:
        goal: What was asked for.
        across: Whether the objective is the ``mean`` of the cases or the ``worst`` of them, or
            ``each`` case was tuned apart, and has a `Tuned` of its own.
        trials: The numbers of the trials of the search.
        fresh_trials: The numbers of those that the winners were then scored on.
        margin: The standard errors by which the search kept inside the limits.
    """

    found: list[Tuned]
    goal: Goal
    across: str
    trials: range
    fresh_trials: range
    margin: float
    metrics: dict[str, MetricInfo]

    def __getitem__(self, index: Any) -> Any:
        return self.found[index]

    def __len__(self) -> int:
        return len(self.found)

    @property
    def best(self) -> Tuned | None:
        """The one with the best objective on the fresh trials, of those that are feasible."""
        ranked = self.ranked()
        return ranked[0] if ranked else None

    def ranked(self, case: str | None = None) -> list[Tuned]:
        """Return those that are feasible, the best on the fresh trials first: all, or a case's."""
        own = (one for one in self if case is None or case in one.cases)
        feasible = (one for one in own if one.feasible and one.is_scored)
        return sorted(feasible, key=lambda one: -self.goal.sign * one.objective)

    def difference(
        self, one: Tuned, other: Tuned, metric: str | None = None, among: int = 2
    ) -> Difference:
        """Return the paired difference on the fresh trials, in the objective or another metric.

        If either was picked as the best `among` more than two, the interval allows for that.
        """
        name = metric or self.goal.metric
        check_metrics([name], one.trial_scores)
        pair = (x.deviations(name, x.shares if name == x.metric else None) for x in (one, other))
        return subtract(next(pair), next(pair), one.estimator(name), level_among(among, LEVEL))

    def counterpart(self, one: Tuned) -> Tuned | None:
        """Return the same search in the first case, if `one` was tuned apart in a later one."""
        first, search = self.found[0].cases, (one.label, one.traced)
        alike = (x for x in self.found if x.cases == first and (x.label, x.traced) == search)
        return None if one.cases == first else next(alike, None)

    def between_cases(self) -> pd.DataFrame:
        """Return each case's paired difference from the first, when each was tuned apart.

        The columns are policy, limit (on a curve), case, baseline, metric and those of
        `Difference`. The metrics are those of the goal and its limits.
        """
        rows = [row for one in self for row in self._from_first_case(one)]
        columns = ["policy", *["limit"] * bool(self[0].traced), "case", "baseline", "metric"]
        frame = pd.DataFrame(rows, columns=columns + [x.name for x in fields(Difference)])
        return frame.astype({"trials_needed": "Int64"})

    def _from_first_case(self, one: Tuned) -> list[dict[str, Any]]:
        if (base := self.counterpart(one)) is None:
            return []
        return [
            {"policy": one.label, **({"limit": one.traced.bound} if one.traced else {})}
            | {"case": one.cases[0], "baseline": base.cases[0], "metric": name}
            | asdict(self.difference(one, base, name))
            for name in dict.fromkeys([one.metric, *(x.limit.metric for x in one.limits)])
        ]

    def scores(self) -> pd.DataFrame:
        """Return the scores on the fresh trials, with a row for each policy, case and unit."""
        names = dict.fromkeys(name for one in self for name in one.parameters)
        return pd.DataFrame(
            {"case": row["case"], "unit": row["unit"], "policy": one.label}
            | ({"limit": one.traced.bound} if one.traced else {})
            | {f"policy.{name}": one.parameters.get(name, np.nan) for name in names}
            | {"feasible": one.feasible, "limits_hold": one.limits_hold}
            | {"not_judged": one.not_judged(row["case"], row["unit"]), **row}
            | narrowness(LimitVerdict(x.holds, x.narrowly, x.trials_needed) for x in one.limits)
            | self._gain(one)
            for one in self
            for row in one.by_case
        ).astype({"limit_trials_needed": "Int64"})

    def _gain(self, one: Tuned) -> dict[str, Any]:
        """Return the objective's difference from the first case, as columns of the scores."""
        return {
            "difference" if key == "difference" else f"difference_{key}": row[key]
            for row in self._from_first_case(one)[:1]
            for key in ("baseline", "difference", "se", "low", "high", "verdict")
        }

    def records(self) -> list[dict[str, Any]]:
        """Return everything as JSON data."""
        return [
            formats.plain(
                {"policy": one.label, "parameters": one.parameters, "scores": one.scores}
                | ({"limit": one.traced.bound} if one.traced else {})
                | {"feasible": one.feasible, "limits_hold": one.limits_hold}
                | {"limits": [asdict(x) | {"limit": str(x.limit)} for x in one.limits]}
                | {"entry": one.entry, "by_case": one.by_case, "objective": one.objective}
                | {"objective_se": one.objective_se}
                | {"search_objective": one.search_objective, "at_bounds": one.at_bounds}
                | {"evaluations": one.evaluations, "trials": len(self.trials)}
                | {"fresh_trials": len(self.fresh_trials)}
                | (
                    {"case": one.cases[0], "differences": self._from_first_case(one)}
                    if self.across == "each"
                    else {}
                )
            )
            for one in self
        ]


def flow(value: Any) -> str:
    """Return data as one line of YAML."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{flow(k)}: {flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(flow, value))}]"
    if isinstance(value, float) and np.isinf(value):
        return ".inf" if value > 0 else "-.inf"
    if isinstance(value, str) and re.fullmatch(r"(?!(true|false|null)$)[a-z_][a-z0-9_]*", value):
        return value
    return json.dumps(formats.plain(value), ensure_ascii=False)
