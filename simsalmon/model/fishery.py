"""A fishery: who it kills, and how many of those it lands.

A class of fish with weight w meets w times the effort that the fishery's rate h refers to, so a
share 1 - (1 - h)^w of it dies. Keeping and dying on release are competing risks inside w.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array, add, ratio, total
from simsalmon.model.draws import Owner
from simsalmon.model.life_cycle import MARKED, Fish, FishClass
from simsalmon.model.noise import errors
from simsalmon.model.stock import Stock
from simsalmon.settings.units import FisherySettings, Implementation, ManagementUnitSettings

#: Effort that leaves under one fish in 10^13, at a weight of 1.
_MOST_EFFORT = 30.0


class Fishery:
    """One fishery of a unit. It holds no state, and acts on the stocks that it is given."""

    def __init__(
        self,
        settings: FisherySettings,
        unit: ManagementUnitSettings,
        owner: Owner,
        stocks: Sequence[Stock],
    ) -> None:
        self.settings, self.name, self.at_sea = settings, settings.name, settings.where == "ocean"
        default = unit.implementation if settings.under_policy else Implementation()
        keys, process = settings.implementation or default, f"implementation of {self.name}"
        self.max_rate = keys.max_rate
        self._most_effort = -math.log1p(-self.max_rate) if self.max_rate < 1 else math.inf
        self._error = errors(stocks[0].world, owner, process, keys.unit_sd, keys.bias)
        self._own_errors = [
            errors(stock.world, stock.owner, process, keys.population_sd, width=stock.width)
            for stock in stocks
        ]
        # NumPy takes a minimum faster with an array than with a number.
        self._caps = [stock.spread(self.max_rate) for stock in stocks]
        self._tag = self.name if len(unit.fisheries) > 1 else None
        self._in_adults = any(fishery.where == "ocean" for fishery in unit.fisheries)
        labels = iter(unit.labels)
        self._exposure = [self._exposure_of(stock, labels) for stock in stocks]
        self._reference = settings.killed(settings.rate_of == "marked")
        self._weights: dict[tuple[int, FishClass], Any] = {}

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def as_written(self, stocks: Sequence[Stock], year: int) -> None:
        """Fish at its own fixed rate or quota."""
        keys = self.settings
        aim: Any = keys.quota if keys.rate is None else keys.rate
        aim = np.full(stocks[0].world.size, aim[year] if isinstance(aim, dict) else aim)
        (self.to_quota if keys.rate is None else self.at_rate)(stocks, aim, year)

    def at_rate(self, stocks: Sequence[Stock], rate: Array, year: int) -> None:
        """Aim to kill a share of the fully vulnerable fish."""
        self._take(stocks, year, self._missed(rate, year), aim=rate)

    def to_quota(self, stocks: Sequence[Stock], fish: Array, year: int) -> None:
        """Aim to kill a number of fish."""
        exposed = [(fish[kind], weight) for _, fish, kind, weight in self._classes(stocks)]
        self._take(stocks, year, *rate_that_kills(self._missed(fish, year), exposed))

    def to_escapement(
        self, stocks: Sequence[Stock], adults: Array, share: Array, year: int
    ) -> None:
        """Aim to kill a `share` of this year's adults beyond those that are to be left."""
        exposed = [
            (fish[kind] * stock.maturing(kind, year) if self.at_sea else fish[kind], weight)
            for stock, fish, kind, weight in self._classes(stocks)
        ]
        surplus = add(total(fish) for fish, _ in exposed) - self._missed(adults, year)
        rate, effort = rate_that_kills(share * np.maximum(surplus, 0.0), exposed)
        self._take(stocks, year, rate, effort, on_escapement=True)

    def _missed(self, aim: Array, year: int) -> Array:
        return aim if self._error is None else aim * self._error[year]

    def _take(
        self,
        stocks: Sequence[Stock],
        year: int,
        rate: Array,
        effort: Array | None = None,
        on_escapement: bool = False,
        aim: Array | None = None,
    ) -> None:
        """Fish at `rate`, which was `aim` before its error, if a rate was the aim.

        `effort` is -ln(1 - rate), which holds on where the rate rounds to 1.
        """
        for index, (stock, own_error) in enumerate(zip(stocks, self._own_errors, strict=True)):
            own = rate[:, None]
            if own_error is None:
                own = np.minimum(own, self.max_rate)
            elif on_escapement:
                own = np.clip(1 - (1 - own) * own_error[year], 0.0, self.max_rate) * (own > 0)
            else:
                own = own * own_error[year]
                np.minimum(own, self._caps[index], out=own)
            fish = self._fish_of(stock)
            for kind in fish:
                weight = self._weight(index, stock, kind)
                if not isinstance(weight, float) or weight not in (0, 1):
                    if effort is not None and (own_error is None or not on_escapement):
                        capped = np.minimum(effort, self._most_effort)[:, None]
                        share = -np.expm1(capped * -weight)
                        if own_error is not None:  # It is the catch that errs, not the effort.
                            share = np.minimum(share * own_error[year], 1.0)
                    else:
                        share = 1 - (1 - own) ** weight
                        if aim is not None and self.max_rate == 1:
                            self._warn_of_endless_effort(stock, fish[kind], weight, own, aim)
                    if self.settings.killed(kind.origin == MARKED) <= self._reference:
                        share = np.minimum(share, self.max_rate)
                    self._kill(stock, fish, kind, share, year)
                elif weight:
                    self._kill(stock, fish, kind, own, year)

    def _warn_of_endless_effort(
        self, stock: Stock, fish: Array, weight: Any, rate: Array, aim: Array
    ) -> None:
        if rate.max() == 1 and np.any(
            (rate == 1) & (aim[:, None] < 1) & (fish > 0) & (weight > 0) & (weight < 1)
        ):
            stock.world.notices[
                f"in some years, error takes the rate of the fishery {self.name!r} to 1. That is "
                "effort without limit, which also kills every fish that is released or less "
                "vulnerable.\n  Set implementation.max_rate to the most that it could take."
            ] = None

    def _kill(self, stock: Stock, fish: Fish, kind: FishClass, share: Array, year: int) -> None:
        """Kill a `share` of one class. If it is the only class, `share` is overwritten."""
        keys, chance, marked = self.settings, stock.chance, kind.origin == MARKED
        spare = share if len(fish) == 1 and share.shape == stock.shape else None
        landed = dead = chance.take(fish[kind], share, ("dying in", self.name, *kind), year, spare)
        fish[kind] = fish[kind] - dead
        if keys.releases:
            kept = keys.kept(marked) / keys.killed(marked)
            landed = chance.take(dead, kept, ("kept in", self.name, *kind), year)
            stock.count("incidental_deaths", kind, dead - landed, self._tag)
        stock.count("catch", kind, landed, self._tag)
        if self.at_sea:
            stock.count("run", kind, dead)
            stock.immature_catch = stock.immature_catch + landed * (1 - stock.maturing(kind, year))
            dead = dead if kind.spawnings else dead * stock.life.equivalents[kind.age]
            if stock.traced:
                stock.trace(kind, dead, year)
        if self._in_adults:
            stock.count("adult_equivalents", kind, dead)

    def _fish_of(self, stock: Stock) -> Fish:
        return stock.at_sea if self.at_sea else stock.returning

    def _classes(self, stocks: Sequence[Stock]) -> Iterator[tuple[Stock, Fish, FishClass, Any]]:
        for index, stock in enumerate(stocks):
            for kind in (fish := self._fish_of(stock)):
                yield stock, fish, kind, self._weight(index, stock, kind)

    def _weight(self, index: int, stock: Stock, kind: FishClass) -> Any:
        if (index, kind) not in self._weights:
            keys = self.settings
            old_enough = stock.life.may_return_by(kind.age) if self.at_sea else 1.0
            by_age = keys.vulnerability.age.get(kind.age, old_enough)
            weight = by_age * keys.killed(kind.origin == MARKED) / self._reference
            self._weights[index, kind] = weight * self._exposure[index] if np.any(weight) else 0.0
        return self._weights[index, kind]

    def _exposure_of(self, stock: Stock, unit_labels: Iterator[str]) -> Any:
        keys = self.settings.vulnerability
        each = [
            keys.population.get(next(unit_labels), keys.population.get(population.name, 1.0))
            for population in stock.settings.populations
            for _ in range(population.count)
        ]
        own = each[0] if len(set(each)) == 1 else np.array(each)
        return keys.stock.get(stock.settings.name, 1.0) * own


def rate_that_kills(
    wanted: Array, exposed: Sequence[tuple[Array, Any]]
) -> tuple[Array, Array | None]:
    """Return the rate at which `wanted` fish die, of classes given as (fish, weight).

    The effort comes with it if the weights differ.
    """
    if all(isinstance(weight, float) and weight in (0, 1) for _, weight in exposed):
        vulnerable = add(total(fish) for fish, weight in exposed if weight)
        return np.minimum(ratio(wanted, vulnerable), 1.0), None
    most = _MOST_EFFORT / min(np.min(w, initial=1.0, where=np.greater(w, 0)) for _, w in exposed)
    # Deaths are concave in effort, so Newton's method climbs to the root from 0. A trial that
    # has arrived stands still, and so gets the same answer in any company.
    exposed = [(total(n)[:, None], w) if isinstance(w, float) else (n, w) for n, w in exposed]
    effort, moving = np.zeros_like(wanted), wanted > 0
    for _ in range(100):
        if not moving.any():
            break
        dying = [-np.expm1(effort[:, None] * -weight) for _, weight in exposed]
        pairs = list(zip(exposed, dying, strict=True))
        short = wanted - add(total(n * share) for (n, _), share in pairs)
        slope = add(total(n * weight * (1 - share)) for (n, weight), share in pairs)
        moving &= (short > 1e-13 * wanted) & (effort < most)
        stepped = np.minimum(effort + ratio(short, slope, most), most)
        effort = np.where(moving, stepped, effort)
    return -np.expm1(-effort), effort
