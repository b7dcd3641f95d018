"""What a search found, as objects, as a table and as JSON."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.decision.differences import Difference, paired
from simsalmon.decision.objective import Goal, Limit
from simsalmon.decision.optimization.evaluation import pooled
from simsalmon.metrics import Weighted
from simsalmon.policies import HarvestPolicy
from simsalmon.results import MetricInfo
from simsalmon.results.statistics import mean_and_se
from simsalmon.scenario import policy_entry
from simsalmon.tables import formats


@dataclass(frozen=True)
class LimitCheck:
    """A limit on the fresh trials, in the case and unit that are nearest to breaking it.

    Attributes:
        holds: Whether the mean keeps the limit, there and so wherever it can be judged.
        narrowly: Whether the bound lies within the 95% interval, so that chance may have decided.
        not_judged: The pairs of case and unit in which its metric has no score.
    """

    limit: Limit
    case: str
    unit: str
    value: float
    se: float
    holds: bool
    narrowly: bool
    not_judged: tuple[tuple[str, str], ...] = ()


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

    @property
    def limits_hold(self) -> bool:
        """Whether every limit holds on the fresh trials, wherever it can be judged."""
        return all(check.holds for check in self.limits)

    def not_judged(self, case: str, unit: str) -> str | None:
        """Return the limits that have no score in a case and unit, as text."""
        lacking = (str(check.limit) for check in self.limits if (case, unit) in check.not_judged)
        return " and ".join(lacking) or None

    @property
    def objective(self) -> float:
        """The objective on the fresh trials."""
        return float(mean_and_se(*self.trial_objective)[0])

    @property
    def objective_se(self) -> float:
        """Its standard error."""
        return float(mean_and_se(*self.trial_objective)[1])

    @property
    def scores(self) -> dict[str, float]:
        """Each metric and its standard error on the fresh trials: the mean of `by_case`."""
        scores: dict[str, float] = {}
        for name, both in self.trial_scores.items():
            cells = np.asarray((both.weights > 0).any(axis=-1), float)
            mean, se = mean_and_se(*pooled(both, cells / max(cells.sum(), 1)))
            scores |= {name: float(mean), f"{name}_se": float(se)}
        return scores

    @property
    def by_case(self) -> list[dict[str, Any]]:
        """The scores on the fresh trials, with a row for each case and unit."""
        columns = {}
        for name, both in self.trial_scores.items():
            columns[name], columns[f"{name}_se"] = mean_and_se(*both)
        return [
            {"case": self.cases[c], "unit": self.units[u]}
            | {name: float(values[c, u]) for name, values in columns.items()}
            for c, u in np.ndindex(len(self.cases), len(self.units))
        ]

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
        across: Whether the objective is the ``mean`` of the cases, or the ``worst`` of them.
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

    def ranked(self) -> list[Tuned]:
        """Return those that are feasible, the best on the fresh trials first."""
        feasible = (one for one in self if one.feasible and not np.isnan(one.objective))
        return sorted(feasible, key=lambda one: -self.goal.sign * one.objective)

    def difference(self, one: Tuned, other: Tuned) -> Difference:
        """Return the paired difference in the objective, on the fresh trials."""
        return paired(one.trial_objective, other.trial_objective)

    def scores(self) -> pd.DataFrame:
        """Return the scores on the fresh trials, with a row for each policy, case and unit."""
        names = dict.fromkeys(name for one in self for name in one.parameters)
        return pd.DataFrame(
            {"case": row["case"], "unit": row["unit"], "policy": one.label}
            | ({"limit": one.traced.bound} if one.traced else {})
            | {f"policy.{name}": one.parameters.get(name, np.nan) for name in names}
            | {"feasible": one.feasible, "limits_hold": one.limits_hold}
            | {"not_judged": one.not_judged(row["case"], row["unit"]), **row}
            for one in self
            for row in one.by_case
        )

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
