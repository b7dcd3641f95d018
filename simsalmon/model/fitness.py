"""Loss of fitness from breeding with hatchery fish, after Ford (2002).

Each brood has a mean trait in the stream and one in the hatchery. A year's adults carry those of
their broods, weighted by each brood's size and by the shares of the return ages.
"""

from typing import TYPE_CHECKING

import numpy as np

from simsalmon.model.arrays import Array, add, ratio, total

if TYPE_CHECKING:
    from simsalmon.model.stock import Stock


class Traits:
    """The mean trait of each brood of a stock. Arrays are (trials, populations)."""

    def __init__(self, stock: "Stock") -> None:
        self.stock, self.keys = stock, stock.settings.fitness
        self._stream: dict[int, tuple[Array, Array]] = {}  # Brood year: size, and trait.
        self._hatchery: dict[int, tuple[Array, Array]] = {}
        self._trait = stock.zeros()

    def fitness(self, year: int, natural: Array, hatchery: Array) -> Array:
        """Breed this year's effective spawners, and return the fitness of their young."""
        stock, keys = self.stock, self.keys
        assert stock.hatcheries is not None
        life, wild, reared = stock.life, [], []
        for ocean_age, share in life.run_shares.items():
            for age, fresh_share in life.smolt_shares.items():
                wild.append((self._stream.get(year - ocean_age - age), share * fresh_share))
            for one in stock.hatcheries.each:
                own = np.zeros(stock.width)
                own[one.columns] = 1.0
                reared.append((self._hatchery.get(year - ocean_age - one.release_age), share * own))
        size, summed = self._sums(wild)
        of_wild = ratio(summed, size, keys.stream_optimum)
        size, summed = self._sums(reared)
        strays = ratio(total(summed), total(size), keys.stream_optimum)[:, None]
        of_reared = ratio(summed, size, strays)
        brood, natural_brood = stock.hatcheries.brood

        def young(share_reared: Array, optimum: float) -> Array:
            parents = of_wild + share_reared * (of_reared - of_wild)
            return parents + keys.heritability * keys.trait_variance * (optimum - parents) / spread

        spread = keys.selection_variance + keys.trait_variance
        self._trait = young(ratio(hatchery, natural + hatchery), keys.stream_optimum)
        self._hatchery[year] = (
            brood,
            young(ratio(brood - natural_brood, brood), keys.hatchery_optimum),
        )
        if year < stock.world.first_year:  # Selection begins with the first year.
            self._trait = stock.zeros() + keys.stream_optimum
            self._hatchery[year] = brood, self._trait
        return np.exp(-((self._trait - keys.stream_optimum) ** 2) / (2 * spread))

    def note_brood(self, year: int, smolts: Array) -> None:
        """Keep the size of the brood that `fitness` has just bred."""
        self._stream[year] = smolts, self._trait
        for broods in (self._stream, self._hatchery):
            broods.pop(year - self.stock.years_before, None)

    def _sums(self, broods: list[tuple[tuple[Array, Array] | None, Array]]) -> tuple[Array, Array]:
        known = [(brood[0] * share, brood[1]) for brood, share in broods if brood is not None]
        size, summed = add(n for n, _ in known), add(n * trait for n, trait in known)
        return self.stock.spread(size), self.stock.spread(summed)
