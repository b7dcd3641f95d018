"""What recruits by age say: the size of the broods that are still returning, and how ages vary."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.tables.broods import BroodTable

#: It takes this many whole broods to know how much the shares by age vary.
_LEAST_BROODS = 6
#: Each brood's shares count for this much of the next one's, since ages at return drift.
_MEMORY = 0.9
#: The log sd of a brood's share that is back, below which rounding and misread scales take over.
_LEAST_SD = 0.01


class UnfinishedBrood(NamedTuple):
    """A brood's `recruits`, raised from the fish that are `back`, and the log variance of that."""

    year: int
    back: float
    recruits: float
    variance: float


def unfinished_broods(table: BroodTable) -> list[UnfinishedBrood]:
    """Return the last broods whose first ages tell of their size, judging by the whole ones."""
    by_age, found = table.recruits_by_age or {}, []
    for year, so_far in sorted(table.returns_so_far.items()):
        back = sum(so_far.values())
        shares = np.sum([by_age.get(age, 0 * table.years) for age in so_far], 0) / table.recruits
        shares = shares[np.isfinite(shares)]
        is_usable = len(shares) >= _LEAST_BROODS and (shares > 0).mean() > 0.8
        if is_usable and back > 0 and year > table.years[-1] and year in table.latest_spawners:
            logs = np.log(np.maximum(shares, shares[shares > 0].min() / 2))
            weights = _MEMORY ** np.arange(len(logs))[::-1]
            usual = np.average(logs, weights=weights)
            # That of a new brood about an estimated mean, with an estimated spread.
            variance = logs.var(ddof=3) * (1 + (weights**2).sum() / weights.sum() ** 2)
            found.append(
                UnfinishedBrood(year, back, back / math.exp(usual), variance + _LEAST_SD**2)
            )
    return found


def years_short_of_spawners(table: BroodTable) -> list[int]:
    """Return the years whose run, added up from whole broods, is under 90% of their spawners."""
    by_age = (table.recruits_by_age or {}).items()
    returns = pd.DataFrame({age: pd.Series(fish, table.years + age) for age, fish in by_age})
    share = returns.dropna().sum(axis=1) / pd.Series(table.latest_spawners)
    return share.index[share < 0.9].tolist()


def variance_of_shares(table: BroodTable) -> float:
    """Return the variance between broods of each age's share, summed over the ages."""
    if not table.recruits_by_age:
        return 0.0
    fish = np.column_stack(list(table.recruits_by_age.values()))
    fish = fish[fish.sum(axis=1) > 0]
    if len(fish) < _LEAST_BROODS:
        return 0.0
    return float((fish / fish.sum(axis=1, keepdims=True)).var(axis=0, ddof=1).sum())


def age_sd(shares: Array, variance: float) -> float:
    """Return the scenario's `age_sd` that gives these mean shares this summed variance."""
    slopes = (shares**2 * (1 - 2 * shares + (shares**2).sum())).sum()
    return min(math.sqrt(variance / slopes), 1.5) if slopes > 1e-6 else 0.0
