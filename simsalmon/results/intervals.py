"""Intervals for the error that comes from a limited number of trials.

Each is a pure function of a few numbers. `analysis.studies.coverage` measures how well they cover.
"""

import math
from functools import lru_cache

import scipy

Interval = tuple[float, float]


@lru_cache(maxsize=64)
def multiplier(trials: int, level: float) -> float:
    """Return the standard errors on each side of an interval: a quantile of Student's t."""
    return float(scipy.special.stdtrit(trials - 1, (1 + level) / 2)) if trials > 1 else math.nan


def student_interval(mean: float, se: float, trials: int, level: float) -> Interval:
    """Return the usual interval of a mean."""
    half = multiplier(trials, level) * se
    return mean - half, mean + half


def bounded_interval(mean: float, se: float, trials: int, level: float, highest: float) -> Interval:
    """Return the interval of a mean of values from 0 to `highest`, which allows for rare events.

    Each end comes from the trials and one more at that end of the range, in the mean of which the
    weights are uniform Dirichlet. That mean is taken to be beta, with the same first two moments.
    For values of 0 or 1 this is exact, and gives the interval of Clopper and Pearson.
    """
    share, error = mean / highest, se / highest
    total, squares = trials * share, trials * (share**2 + (trials - 1) * error**2)

    def end(added: int, chance: float) -> float:
        centre = (total + added) / (trials + 1)
        variance = ((squares + added) / (trials + 1) - centre**2) / (trials + 2)
        if variance < 1e-12 / trials**2:
            return centre
        size = centre * (1 - centre) / variance - 1
        return float(scipy.special.betaincinv(centre * size, (1 - centre) * size, chance))

    return highest * end(0, (1 - level) / 2), highest * end(1, (1 + level) / 2)


@lru_cache(maxsize=64)
def quantile_ranks(share: float, trials: int, level: float) -> tuple[int, int]:
    """Return the two trials, counted from 1 in rising order, that hold a quantile between them.

    The number of trials below a quantile is binomial, whatever the scores. A rank of 0, or of one
    more than the trials, means that there are too few to bound that side.
    """

    def rank(tail: float) -> int:
        return int((scipy.special.bdtr(range(trials), trials, tail) <= (1 - level) / 2).sum())

    return rank(share), trials + 1 - rank(1 - share)
