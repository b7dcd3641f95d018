"""How policies do across the cases: their regret, and which uncertainty changes the choice."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simsalmon.decision.comparison.standings import Standings
from simsalmon.decision.differences import UNCLEAR
from simsalmon.decision.objective import EXTIRPATION
from simsalmon.decision.uncertainties import uncertainties_of


def regret(standings: Standings) -> pd.DataFrame:
    """Return how each policy does across the cases, by most limits met and then least regret."""
    rows, cases, goal = [], standings.cases, standings.goal
    for u, unit in enumerate(standings.units):
        judged = np.array(
            [bool(standings.limits(c, u) or not goal.limits) for c in range(len(cases))]
        )
        own, note = [], standings.not_judged(range(len(cases)), u)
        solvable = standings.meets[:, u].any(axis=1)
        for p, label in enumerate(standings.policies):
            values, regrets = standings.counted[goal.metric][:, u, p], standings.regret[:, u, p]
            worst = np.argmin(goal.sign * values)  # A case with no score is the worst, in both.
            most = np.argmax(np.where(solvable, regrets, -1))
            own.append(
                {"unit": unit, "policy": label}
                | {"worst": values[worst], "worst_case": cases[worst]}
                | {"mean": values.mean(), "max_regret": regrets[most]}
                | {"regret_case": cases[most] if regrets[most] > 0 else None}
                | {"cases_met": int(standings.meets[judged, u, p].sum())}
                | {"cases_judged": int(judged.sum())}
                | {"meets_limits": standings.meets[:, u, p].all(), "not_judged": note}
                | {"worst_extirpation": np.fmax.reduce(standings.counted[EXTIRPATION][:, u, p])}
            )
        regrets = np.array([row["max_regret"] for row in own])
        order = np.lexsort((standings.breach[:, u].max(0), regrets, -standings.meets[:, u].sum(0)))
        rows += [own[p] for p in order]
    return pd.DataFrame(rows)


def uncertainties(standings: Standings) -> pd.DataFrame:
    """Return whether each swept path, and the named cases, changes the best policy."""
    rows, verdicts = [], ["no", UNCLEAR, "yes"]
    for u, unit in enumerate(standings.units):
        own = []
        for name, groups in _groups(standings):
            change, cost, group = max((*_change(standings, g, u), g.tolist()) for g in groups)
            choices = {
                standings.cases[c]: standings.policies[standings.ranked[c, u, 0]] for c in group
            }
            own.append((change, cost, name, choices))
        rows += [
            (unit, name, verdicts[change], cost if np.isfinite(cost) else np.nan, choices)
            for change, cost, name, choices in sorted(own, key=lambda r: r[:2], reverse=True)
        ]
    columns = ["unit", "uncertainty", "changes_choice", "cost", "choices"]
    return pd.DataFrame(rows, columns=columns)


def _groups(standings: Standings) -> Iterator[tuple[str, list[NDArray[np.int_]]]]:
    """Yield what differs between the cases that count, with the groups that differ in it."""
    index = np.full(len(standings.results.cases), -1)
    index[standings.kept] = range(len(standings.kept))
    for name, groups in uncertainties_of(standings.results.document, standings.results.case_values):
        if kept := [row[row >= 0] for row in index[groups] if (row >= 0).sum() > 1]:
            yield name, kept


def _change(standings: Standings, cases: NDArray[np.int_], u: int) -> tuple[int, float]:
    """Return 0 if these cases share a choice, 1 if they may and 2 if not, and the cost."""
    best, solvable = standings.ranked[cases, u, 0], standings.meets[cases, u].any(axis=1)
    if (best == best[0]).all():
        return 0, 0.0
    cases, best = cases[solvable], best[solvable]
    safe = np.flatnonzero(standings.meets[cases, u].all(axis=0))
    if not len(cases) or not len(safe):
        return 2, np.inf
    regrets = standings.regret[cases, u][:, safe].max(axis=0)
    cost = float(regrets.min())
    if not solvable.all():
        return 2, cost
    if cost == 0:
        return 0, cost
    goal = standings.goal
    behind = "lower" if goal.maximize else "higher"
    for p in safe[np.argsort(regrets)]:
        pairs = zip(cases, best, strict=True)
        gaps = (standings.paired(goal.metric, c, u, p, b, picked=True) for c, b in pairs)
        if all(gap.verdict != behind for gap in gaps):
            return 1, cost
    return 2, cost
