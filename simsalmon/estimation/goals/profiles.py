"""Profiles over the draws of a curve (Fleischman et al. 2013), and the goal range that they give.

The sustained yield of S spawners is Y(S) = R(S) - S. A profile is the share of draws in which:

    optimal_yield:  Y(S) is at least some share of that draw's MSY
    overfishing:    it is less, and S is under that draw's Smsy
    recruitment:    R(S) is at least that share of the draw's largest recruitment
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.errors import InputError, suggest
from simsalmon.estimation import checks
from simsalmon.estimation.goals.curves import Curves
from simsalmon.estimation.goals.ranges import GoalRange

PROFILES = ("optimal_yield", "overfishing", "recruitment")
#: What each profile that can set a range is a share of.
_MAXIMA = {"optimal_yield": "MSY", "recruitment": "the largest recruitment"}
_USUAL_SHARES = (0.9, 0.8, 0.7)
#: The most steps from no spawners to the curves' size, and the most values held at once.
_STEPS, _VALUES = 500, 1_000_000


def column(profile: str, share: float) -> str:
    """Return the name of a profile's column, such as ``optimal_yield_90``."""
    return f"{profile}_{100 * share:g}"


@dataclass(frozen=True)
class Standard:
    """What a goal must give: at least this `probability` of this `share` of the maximum."""

    profile: str = "optimal_yield"
    share: float = 0.9
    probability: float = 0.8

    def __post_init__(self) -> None:
        if self.profile not in _MAXIMA:
            cause = f"--profile is {self.profile}, which cannot set a range."
            raise InputError(cause, suggest(self.profile, _MAXIMA))
        checks.need_between("--share", self.share, 0, 1)
        checks.need_between("--probability", self.probability, 0, 1)

    def __str__(self) -> str:
        return f"a probability of {100 * self.probability:g}% or more of {self.aim}"

    @property
    def aim(self) -> str:
        """What is to be reached, in words."""
        return f"{100 * self.share:g}% of {_MAXIMA[self.profile]}"

    @property
    def column(self) -> str:
        """The name of its profile's column."""
        return column(self.profile, self.share)

    @property
    def shares(self) -> list[float]:
        """Its own share, with those that reviews print, from the highest."""
        return sorted({*_USUAL_SHARES, round(self.share, 8)}, reverse=True)


def profiles(
    curves: Curves, spawners: Array, shares: Sequence[float], level: float
) -> pd.DataFrame:
    """Return a row for each number of spawners: the profiles, and the quantiles of yield."""
    parts = np.array_split(
        spawners, min(len(spawners), 1 + len(spawners) * len(curves.msy) // _VALUES)
    )
    return pd.concat([_rows(curves, part, shares, level) for part in parts], ignore_index=True)


def _rows(curves: Curves, spawners: Array, shares: Sequence[float], level: float) -> pd.DataFrame:
    recruits = curves.recruits(spawners)
    yields = recruits - spawners / curves.passing
    smsy, msy, largest = (each[:, None] for each in (curves.smsy, curves.msy, curves.largest))
    tests = {
        "optimal_yield": lambda share: (yields >= share * msy) & (msy > 0),
        "overfishing": lambda share: (yields < share * msy) & (spawners < smsy),
        "recruitment": lambda share: recruits >= share * largest,
    }
    columns = {"spawners": spawners}
    for profile, test in tests.items():
        columns |= {column(profile, share): test(share).mean(axis=0) for share in shares}
    bands = {"": 0.5, "_low": 0.5 - level / 2, "_q25": 0.25, "_q75": 0.75, "_high": 0.5 + level / 2}
    for ending, values in zip(bands, np.quantile(yields, [*bands.values()], axis=0), strict=True):
        columns[f"expected_yield{ending}"] = values
    return pd.DataFrame(columns)


def spawner_grid(size: float, most: float) -> Array:
    """Return round numbers of spawners up to `most`, in steps that suit curves of this `size`."""
    power = 10.0 ** math.floor(math.log10(size / _STEPS))
    step = next(power * n for n in (1, 2, 5, 10) if power * n * _STEPS >= size)
    return np.round(step * np.arange(math.ceil(most / step) + 1), 10)


def range_of(table: pd.DataFrame, standard: Standard) -> GoalRange | None:
    """Return the unbroken range about the profile's peak that meets a standard, if any does."""
    spawners, chance = table["spawners"].to_numpy(), table[standard.column].to_numpy()
    peak, short = chance.argmax(), np.flatnonzero(chance < standard.probability)
    if peak in short:
        return None
    before, after = short[short < peak], short[short > peak]
    high = spawners[after[0] - 1] if len(after) else math.inf
    return GoalRange(float(spawners[before[-1] + 1] if len(before) else 0), float(high))


def nearest_ranges(
    curves: Curves, table: pd.DataFrame, standard: Standard
) -> dict[Standard, GoalRange]:
    """Return the ranges with the probability lowered, and with the share, each in steps of 5%."""

    def lowered(value: float) -> list[float]:
        return [step / 20 for step in range(19, 0, -1) if step / 20 < value]

    profile, shares = standard.profile, lowered(standard.share)
    by_share = profiles(curves, table["spawners"].to_numpy(), shares, 0.5)
    tries = (
        (table, [Standard(profile, standard.share, p) for p in lowered(standard.probability)]),
        (by_share, [Standard(profile, share, standard.probability) for share in shares]),
    )
    found = {}
    for rows, standards in tries:
        for easier in standards:
            if goal := range_of(rows, easier):
                found[easier] = goal
                break
    return found
