"""Paired differences: two policies meet the same ocean, so most of its noise cancels."""

import math
from dataclasses import dataclass

from simsalmon.decision.choice import shortfall, trials_to_tell
from simsalmon.errors import InputError
from simsalmon.metrics import Weighted
from simsalmon.results.estimators import Deviations, Estimator, Mean, mixed
from simsalmon.results.intervals import multiplier

UNCLEAR = "too few trials to tell"
SPARSE = "too many trials have no score"
_MEAN = Mean()


@dataclass(frozen=True)
class Difference:
    """One policy's score minus another's.

    Attributes:
        difference: The estimate.
        se: Its standard error, from the differences within each trial.
        low: The lower end of its interval.
        high: The upper end.
        verdict: ``higher``, ``lower``, ``the same`` (in every trial), ``too few trials to tell``,
            ``too many trials have no score`` or ``no score``.
        trials_needed: If there are too few, how many would have an 80% chance of telling, were
            the true difference the estimate. None if that cannot be said.
    """

    difference: float
    se: float
    low: float
    high: float
    verdict: str
    trials_needed: int | None = None


def check_level(level: float) -> float:
    """Return the coverage of intervals, if it is one."""
    if not isinstance(level, int | float) or not 0.5 <= level < 1:
        raise InputError(f"level is {level}, but must be from 0.5 to below 1.", "Write 0.95.")
    return level


def level_among(policies: int, level: float) -> float:
    """Return the level of each interval against a policy that was picked from so many.

    This is Bonferroni's bound on multiple comparisons with the best, and holds however the
    policies are correlated. For two policies it is `level`.
    """
    return 1 - (1 - level) / max(policies - 1, 1)


def judged(difference: float, se: float, spread: float, trials: int, level: float) -> Difference:
    """Return a difference with its interval and verdict. `spread` is `Estimator.spread`."""
    factor = multiplier(trials, level)
    half = factor * spread
    interval = difference, se, difference - half, difference + half
    if difference == se == 0:
        return Difference(*interval, "the same")
    if abs(difference) > half:
        return Difference(*interval, "higher" if difference > 0 else "lower")
    needed = trials_to_tell(difference, se, max(half - factor * se, 0), trials, level)
    return Difference(*interval, UNCLEAR, needed)


def subtract(one: Deviations, other: Deviations, estimator: Estimator, level: float) -> Difference:
    """Return the difference between two scores that `estimator` made from the same trials."""
    gap = mixed([one, other], [1, -1])
    if math.isnan(gap.value):
        return Difference(math.nan, math.nan, math.nan, math.nan, "no score")
    if shortfall(gap.scored, gap.trials):
        return Difference(gap.value, gap.se, math.nan, math.nan, SPARSE)
    if gap.scored < estimator.least_trials:
        return Difference(gap.value, math.nan, math.nan, math.nan, UNCLEAR)
    if max(abs(gap.value), gap.se) <= 1e-12 * max(abs(one.value), abs(other.value)):
        gap = gap._replace(value=0.0, parts=0 * gap.parts)
    return judged(gap.value, gap.se, estimator.spread(gap), gap.scored, level)


def paired(
    one: Weighted, other: Weighted, level: float = 0.95, estimator: Estimator = _MEAN
) -> Difference:
    """Return the difference between two policies' scores in the same trials, each (trial,)."""
    return subtract(estimator.deviations(one), estimator.deviations(other), estimator, level)
