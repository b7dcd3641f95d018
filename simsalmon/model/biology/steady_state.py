"""A group of populations with no noise: what a brood replaces, and what a recruit yields."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from simsalmon.arrays import Array, Numbers, add, ratio
from simsalmon.curves.reference_points import (
    ReferencePoints,
    peak_of,
    reference_points,
    ricker_reference_points,
)
from simsalmon.curves.stock_recruit import UNLIMITED, Larkin, Ricker
from simsalmon.errors import InputError
from simsalmon.model.biology.crowding import Crowding, crowding_of
from simsalmon.model.biology.fresh_water import Production
from simsalmon.model.biology.parameters import StockParameters


class SteadyState:
    """A group of populations in a steady state. Arrays are (trials, its populations).

    Attributes:
        passing: The share of the fish that pass the fisheries which live to spawn.
        largest: An upper bound on `replacement`.
    """

    def __init__(
        self, stock: StockParameters, group: Production, crowding: Crowding | None, year: int | None
    ) -> None:
        self._stock, self._group, self._crowding, self._year = stock, group, crowding, year
        if not np.isfinite(group.capacity(year)).all():
            raise InputError(
                f"population {group.labels[0]!r} has no curve, and so no reference points.",
                "Give one of its stages a curve, or write its limits and rules as numbers.",
            )
        self._life, passing = stock.life.at(year), stock.upstream.passing(year)
        self._returns, self.passing = self._life.returns(passing), self._own(passing)
        self._run = self._own(add(self._returns.values()))
        # Spawners for each smolt, and how their mean fecundity compares with the written one.
        self._covariates = stock.recruitment.covariates.typical(year)
        gain = self._own(stock.adults_per_smolt(year) * self._covariates * passing) * self._run
        weight = self._own(self._life.mean_fecundity(passing) / stock.mean_fecundity)
        self._gain, self._weight, self._lagged = gain, weight, group.summed_lags(year)
        largest = np.minimum(group.capacity(year), UNLIMITED) * group.scale.at(year) * gain
        #: Its ln alpha and b, if the whole cycle is Ricker's curve.
        self._ricker: tuple[Array, Array] | None = None
        if len(group.stages) == 1 and type(group.stages[0].curve) in (Ricker, Larkin):
            productivity, capacity = group.stages[0].at(year)
            slope = productivity * weight * (1.0 if group.eggs is None else group.eggs)
            b, offset = slope / (math.e * capacity), group.allee_offset
            is_bent = offset or group.quasi_extinction or stock.recruitment.cap
            if not (is_bent or stock.settings.repeat_spawning or crowding):
                ln_alpha = np.log(np.maximum(slope * group.scale.at(year) * gain, 1e-300))
                self._ricker = ln_alpha, b + self._lagged * weight
            lift = np.maximum(-self._lagged, 0.0)  # Lagged terms below 0 raise the curve's peak.
            largest = largest * ratio(b, b - lift * weight, 1.0)
            largest = largest if offset is None else largest * np.exp(lift * offset.at(year))
        self.largest = np.maximum(largest, 1e-100)

    def _own(self, value: Numbers) -> Array:
        return self._group.own(self._stock.spread(value))

    def points(self) -> ReferencePoints:
        """Return its reference points."""
        if self._ricker is None:
            return reference_points(self.replacement, self.largest, self.per_recruit)
        points = ricker_reference_points(*self._ricker)
        return points._replace(msy=ratio(points.msy, self.passing))

    def smax(self) -> Array:
        """Return the spawners that give the most recruits, or NaN if its curve has no peak."""
        if self._ricker is None:
            return peak_of(self.replacement, self.largest)
        return ratio(1.0, self._ricker[1], UNLIMITED)

    @cached_property
    def _production(self) -> Callable[[Array], Array]:
        return self._group.curve(self._year)

    def replacement(self, spawners: Array) -> Array:
        """Return the unfished spawners that a brood of spawners produces."""
        breeding, crowding = spawners * self._weight, self._crowding
        young = self._production(breeding) * np.exp(-self._lagged * breeding)
        if (cap := self._stock.recruitment.cap) is not None:
            young = np.minimum(young, self._own(cap.at(self._year) / self._covariates))
        if crowding is None:
            return young * self._gain
        crowded = self._own(crowding.own * self._covariates) * young
        return young * self._gain / (self._own(crowding.others) + crowded)

    @cached_property
    def _by_spawning(self) -> tuple[list[Array], list[Array]]:
        """The shares of the unfished run, and of its eggs, on a first spawning, a second, ..."""
        returns = self._returns
        times = range(1 + max(fish.spawnings for fish in returns))
        by_time = [[(fish, n) for fish, n in returns.items() if fish.spawnings == t] for t in times]
        runs = [self._own(add(n for _, n in some)) / self._run for some in by_time]
        eggs = [
            self._own(add(n * self._life.fecundity(fish) for fish, n in some)) for some in by_time
        ]
        return runs, [part / add(eggs) for part in eggs]

    def spawning_left(self, left: Numbers) -> Array:
        """Return the share of its unfished spawning that a brood achieves if `left` escape a year.

        A fish on its nth spawning has escaped n fisheries.
        """
        return add(part * left ** (t + 1) for t, part in enumerate(self._by_spawning[1]))

    def per_recruit(self, needed: Array) -> tuple[Array, Array, Array]:
        """Return the rate that leaves the `needed` share of spawning, its spawners and catch."""
        runs, eggs = self._by_spawning
        left = needed if len(eggs) == 1 else np.ones_like(needed)
        for _ in range(0 if len(eggs) == 1 else 10):
            slope = add((t + 1) * part * left**t for t, part in enumerate(eggs))
            left = left - (self.spawning_left(left) - needed) / slope
        returning = add(part * left**t for t, part in enumerate(runs))
        return 1 - left, left * returning, ratio((1 - left) * returning, self.passing)


def steady_states(stock: StockParameters, year: int | None = None) -> list[SteadyState]:
    """Return the steady state of each of a stock's `groups`. No year means as written."""
    crowding = crowding_of(stock, year)
    return [SteadyState(stock, group, crowding, year) for group in stock.groups]
