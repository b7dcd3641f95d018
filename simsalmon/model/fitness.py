"""Loss of fitness from breeding with hatchery fish, after Ford (2002).

Each brood has a mean trait in the stream and one in the hatchery. A year's adults carry those of
their broods, weighted by each brood's size and by the shares of the return ages, and strays carry
theirs to the streams that they reach. A trait is held as the share of the way from the stream's
optimum to the hatchery's. Arrays are (trials, populations).
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from simsalmon.arrays import Array, add, ratio, total
from simsalmon.model.chance import Chance
from simsalmon.model.straying import Routes

if TYPE_CHECKING:
    from simsalmon.model.stock import Stock

#: A brood's size and its trait.
Brood = tuple[Array, Array]


class Traits:
    """The mean trait of each brood of a stock."""

    def __init__(self, stock: "Stock") -> None:
        assert stock.hatcheries is not None
        self.stock, self._hatcheries, keys = stock, stock.hatcheries, stock.settings.fitness
        spread = keys.selection_variance + keys.trait_variance
        self._response = keys.heritability * keys.trait_variance / spread
        self._steepness = (keys.hatchery_optimum - keys.stream_optimum) ** 2 / (2 * spread)
        self._routes = Routes(stock.settings, Chance())
        self._release_age = np.full(stock.width, -1)
        for hatchery in stock.hatcheries.each:
            self._release_age[hatchery.columns] = hatchery.release_age
        self._stream: dict[int, Brood] = {}
        self._hatchery: dict[int, Brood] = {}
        self._trait = stock.zeros()

    def fitness(self, year: int, natural: Array, hatchery: Array) -> Array:
        """Breed this year's effective spawners, and return the fitness of their young."""
        wild, reared = self._homecoming(year)
        brood, natural_brood = self._hatcheries.brood
        parents = _blend(wild, reared, ratio(brood - natural_brood, brood))
        response = self._response * (year >= self.stock.world.first_year)
        self._hatchery[year] = brood, _blend(parents, 1.0, response)
        wild, reared = self._after_straying(wild, reared)
        self._trait = _blend(wild, reared, ratio(hatchery, natural + hatchery)) * (1 - response)
        return np.exp(-self._steepness * self._trait**2)

    def note_brood(self, year: int, smolts: Array) -> None:
        """Keep the size of the brood that `fitness` has just bred."""
        self._stream[year] = smolts, self._trait
        for broods in (self._stream, self._hatchery):
            broods.pop(year - self.stock.years_before, None)

    def _homecoming(self, year: int) -> tuple[Array, Array]:
        """Return the traits of the natural and the hatchery fish that were born in each stream."""
        life, ages = self.stock.life, sorted({h.release_age for h in self._hatcheries.each})
        size, summed = self._sums(
            (self._stream.get(year - ocean_age - age), share * fresh_share)
            for ocean_age, share in life.run_shares.items()
            for age, fresh_share in life.smolt_shares.items()
        )
        wild = ratio(summed, size, self._trait)  # With no brood, they can only be repeat spawners.
        size, summed = self._sums(
            (self._hatchery.get(year - ocean_age - age), share * (self._release_age == age))
            for ocean_age, share in life.run_shares.items()
            for age in ages
        )
        return wild, ratio(summed, size, ratio(total(summed), total(size))[:, None])

    def _after_straying(self, wild: Array, reared: Array) -> tuple[Array, Array]:
        """Return the traits of the natural and the hatchery fish that spawn in each stream."""
        counts = self.stock.counts
        if "strays_out" not in counts:
            return wild, reared
        names = "strays_out", "strays_in", "escapement"
        natural = [self.stock.spread(counts.get(f"natural_{name}", 0.0)) for name in names]
        others = [np.maximum(counts[name] - n, 0.0) for name, n in zip(names, natural, strict=True)]
        return self._mixed(wild, *natural), self._mixed(reared, *others)

    def _mixed(self, trait: Array, leaving: Array, arriving: Array, spawners: Array) -> Array:
        carried, fish = (self._routes.arrivals(n, "", 0) for n in (leaving * trait, leaving))
        of_strays = np.minimum(ratio(carried, fish), 1.0)
        return _blend(trait, of_strays, np.minimum(ratio(arriving, spawners), 1.0))

    def _sums(self, broods: Iterable[tuple[Brood | None, Any]]) -> tuple[Array, Array]:
        known = [(brood[0] * share, brood[1]) for brood, share in broods if brood is not None]
        size, summed = add(n for n, _ in known), add(n * trait for n, trait in known)
        return self.stock.spread(size), self.stock.spread(summed)


def _blend(one: Any, other: Any, share_of_other: Any) -> Array:
    return one + share_of_other * (other - one)  # type: ignore[no-any-return]
