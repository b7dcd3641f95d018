"""Paired differences: two policies meet the same ocean, so most of its noise cancels."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri, stdtrit

from simsalmon.decision.objective import Limit
from simsalmon.errors import InputError
from simsalmon.metrics import Weighted
from simsalmon.results.statistics import influence, mean_and_se

UNCLEAR = "too few trials to tell"
#: The chance that `trials_needed` trials show a difference of the size observed.
POWER = 0.8


@dataclass(frozen=True)
class Difference:
    """One policy's mean score minus another's.

    Attributes:
        difference: The estimate.
        se: Its standard error, from the differences within each trial.
        low: The lower end of its interval.
        high: The upper end.
        verdict: ``higher``, ``lower``, ``the same`` (in every trial), ``too few trials to tell``
            or ``no score``.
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


@lru_cache(maxsize=64)
def multiplier(trials: int, level: float) -> float:
    """Return the standard errors on each side of an interval: a quantile of Student's t."""
    return float(stdtrit(trials - 1, (1 + level) / 2)) if trials > 1 else math.nan


def paired(one: Weighted, other: Weighted, level: float = 0.95) -> Difference:
    """Return the difference between two policies' scores in the same trials, each (trial,)."""
    means = [float(mean_and_se(*scores)[0]) for scores in (one, other)]
    difference = means[0] - means[1]
    if math.isnan(difference):
        return Difference(math.nan, math.nan, math.nan, math.nan, "no score")
    scored = int(min(np.count_nonzero(scores.weights) for scores in (one, other)))
    if scored < 2:
        return Difference(difference, math.nan, math.nan, math.nan, UNCLEAR)
    trials = len(one.values)
    se = float(np.std(influence(*one) - influence(*other), ddof=1)) / math.sqrt(trials)
    if max(abs(difference), se) <= 1e-12 * max(map(abs, means)):
        return Difference(0.0, 0.0, 0.0, 0.0, "the same")
    half = multiplier(scored, level) * se
    interval = difference, se, difference - half, difference + half
    if abs(difference) > half:
        return Difference(*interval, "higher" if difference > 0 else "lower")
    if abs(difference) <= 1e-6 * se:
        return Difference(*interval, UNCLEAR)
    needed = trials * ((ndtri((1 + level) / 2) + ndtri(POWER)) * se / difference) ** 2
    return Difference(*interval, UNCLEAR, _rounded_up(max(needed, 2 * trials)))


def against(limit: Limit, scores: Weighted, level: float = 0.95) -> tuple[bool, bool]:
    """Say whether the mean of `scores` keeps a limit, and whether its interval holds the bound."""
    mean, se = mean_and_se(*scores)
    half = multiplier(int(np.count_nonzero(scores.weights)), level) * se
    is_near = np.isnan(half) or abs(limit.excess(mean)) < half
    return bool(limit.breach(mean) == 0), bool(is_near and not np.isnan(mean))


def _rounded_up(number: float) -> int:
    step = 10 ** max(0, int(math.log10(number)) - 1)
    return math.ceil(number / step) * step
