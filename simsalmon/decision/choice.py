"""The rules of a choice: which policy is best, and whether a limit is too close to call.

`compare`, `optimize` and the report all use these. Each is a pure function of a few numbers.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from simsalmon.arrays import Array
from simsalmon.decision.objective import Goal, Limit
from simsalmon.results.estimators import Estimate
from simsalmon.results.intervals import Interval, multiplier

#: A score that rests on less than this share of the trials can neither win nor meet a limit.
ENOUGH = 0.95
#: The chance that `trials_to_tell` trials show a gap of the size observed.
POWER = 0.8


def shortfall(scored: Array | float, trials: int) -> Array:
    """Return the share of the trials by which a score falls short of `ENOUGH`, or else 0."""
    return np.asarray(np.maximum(ENOUGH - scored / trials - 1e-12, 0))


class Ranking(NamedTuple):
    """The policies from the best down, and each one's breach, which is 0 if it meets the goal."""

    order: Array
    breach: Array


def rank(goal: Goal, estimates: Mapping[str, Estimate], trials: int) -> Ranking:
    """Rank the policies of one case and unit. The goal has only the limits that apply there.

    Those that meet the limits come first, by the objective. Then come those that break them, the
    nearest first, and last those with a score on too few trials, whose breach is infinite.
    """
    merit = goal.sign * estimates[goal.metric].value
    missing = np.sum([shortfall(estimates[name].scored, trials) for name in goal.metrics], axis=0)
    breach = sum((x.breach(estimates[x.metric].value) for x in goal.limits), np.zeros(len(merit)))
    return Ranking(np.lexsort((-merit, breach, missing)), np.where(missing > 0, np.inf, breach))


class LimitVerdict(NamedTuple):
    """How a score stands against a limit.

    Attributes:
        holds: Whether its estimate keeps the limit, and rests on enough of the trials.
        narrowly: Whether its interval has values on both sides, so that chance may have decided.
        trials_needed: If so, how many trials might tell. None if that cannot be said.
    """

    holds: bool
    narrowly: bool = False
    trials_needed: int | None = None


def against(
    limit: Limit, estimate: Estimate, interval: Interval, trials: int, level: float
) -> LimitVerdict:
    """Judge one policy's score, whose `interval` is NaN if there are too few trials for one."""
    value, se, scored = map(float, estimate)
    if shortfall(scored, trials):
        return LimitVerdict(False)
    holds, low_holds, high_holds = (limit.breach(np.array([value, *interval])) == 0).tolist()
    if math.isnan(interval[0]):
        return LimitVerdict(holds, True)
    if low_holds == high_holds:
        return LimitVerdict(holds)
    reach = interval[1] - value if limit.bound > value else value - interval[0]
    rare = max(reach - multiplier(int(scored), level) * se, 0)
    return LimitVerdict(holds, True, trials_to_tell(limit.bound - value, se, rare, trials, level))


def narrowness(verdicts: Iterable[LimitVerdict]) -> dict[str, bool | int | None]:
    """Return the columns that say whether any of a policy's limits is too close to call."""
    needs = [verdict.trials_needed for verdict in verdicts if verdict.narrowly]
    return {"narrowly": bool(needs), "limit_trials_needed": max(filter(None, needs), default=None)}


def errors_to_tell(level: float) -> float:
    """Return the size, in standard errors, of a gap that has the chance `POWER` of being seen."""
    return float(ndtri((1 + level) / 2) + ndtri(POWER))


def trials_to_tell(gap: float, se: float, rare: float, trials: int, level: float) -> int | None:
    """Return the trials that might show a `gap` to be real, were it true, to two digits.

    The standard error shrinks with the square root of the trials. What an interval adds for `rare`
    events shrinks with the trials themselves.
    """
    gap, noise = abs(gap), errors_to_tell(level) * se
    if not gap > 1e-6 * (se + rare):
        return None
    root = (noise + math.sqrt(noise**2 + 4 * gap * rare)) / (2 * gap)
    needed = trials * max(root**2, 2)
    step = 10 ** max(0, int(math.log10(needed)) - 1)
    return math.ceil(needed / step) * step
