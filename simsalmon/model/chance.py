"""Dividing fish: by exact shares, or as whole fish that each have their own luck."""

from collections.abc import Hashable, Mapping
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.model.draws import Owner
from simsalmon.model.world import World


class Chance:
    """Exact shares of fractional fish. `event` and `year` name the draw that `WholeFish` makes."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def take(self, fish: Array, share: Any, event: Hashable, year: int, spare: Any = None) -> Array:
        """Return the fish that something with the chance `share` happens to.

        A `spare` array of their shape may be used for the answer, which is easier on the cache.
        """
        return np.multiply(fish, share, out=spare)

    def born(self, expected: Array, event: Hashable, year: int) -> Array:
        """Return the young, given their expected number."""
        return expected

    def rounded(self, fish: Array) -> Array:
        """Return a number of fish that people decide on."""
        return fish

    def divide(
        self, fish: Array, shares: Mapping[Any, Any], event: str, year: int
    ) -> dict[Any, Array]:
        """Return all of `fish`, divided by `shares` that add to 1."""
        if len(shares) == 1:
            return dict.fromkeys(shares, fish)
        return {key: fish * share for key, share in shares.items()}


class WholeFish(Chance):
    """Binomial and Poisson numbers, by inverting uniform draws that no policy can shift."""

    def __init__(self, world: World, owner: Owner, width: int, before: int) -> None:
        self.world, self.owner, self.width, self.before = world, owner, width, before

    def _uniform(self, event: Hashable, year: int) -> Array:
        world, process = self.world, f"chance of {event}"
        draws = world.keep(
            (self.owner, process),
            lambda: world.draws.uniform(self.owner, process, self.width, self.before),
        )
        return draws[year - world.first_year + self.before]

    def take(self, fish: Array, share: Any, event: Hashable, year: int, spare: Any = None) -> Array:
        from scipy.stats import binom

        share = np.broadcast_to(share, fish.shape)
        taken = np.where(share >= 1, fish, 0.0)
        open_ = (fish >= 1) & (share > 1e-100) & (share < 1)
        if open_.any():
            drawn = binom.ppf(
                self._uniform(event, year)[open_], np.floor(fish[open_]), share[open_]
            )
            taken[open_] = np.maximum(drawn, 0)
        return taken

    def born(self, expected: Array, event: Hashable, year: int) -> Array:
        from scipy.stats import poisson

        young = np.rint(expected)  # Chance is nothing to a billion fish, and slow to draw.
        open_ = (expected > 1e-100) & (expected < 1e9)
        if open_.any():
            young[open_] = np.maximum(
                poisson.ppf(self._uniform(event, year)[open_], expected[open_]), 0
            )
        return young

    def rounded(self, fish: Array) -> Array:
        return np.rint(fish)

    def divide(
        self, fish: Array, shares: Mapping[Any, Any], event: str, year: int
    ) -> dict[Any, Array]:
        parts, keys = {}, list(shares)
        for index, key in enumerate(keys):
            share = ratio(shares[key], add(shares[later] for later in keys[index:]), 1.0)
            parts[key] = self.take(fish, share, (event, key), year)
            fish = fish - parts[key]
        return parts
