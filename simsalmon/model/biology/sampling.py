"""Dividing fish: by exact shares, or as whole fish that each have their own luck."""

from collections.abc import Hashable, Mapping
from itertools import accumulate
from typing import TypeVar

import numpy as np

from simsalmon.arrays import Array, Numbers, ratio
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Shared

Key = TypeVar("Key")


class ExactShares(Shared):
    """Exact shares of fractional fish. `event` and `year` name the draw that whole fish make."""

    def take(self, fish: Array, share: Numbers, event: Hashable, year: int) -> Array:
        """Return the fish that something with the chance `share` happens to."""
        return fish * share

    def born(self, expected: Array, event: Hashable, year: int) -> Array:
        """Return the young, given their expected number."""
        return expected

    def rounded(self, fish: Array) -> Array:
        """Return a number of fish that people decide on."""
        return fish

    def divide(
        self, fish: Array, shares: Mapping[Key, Numbers], event: str, year: int
    ) -> dict[Key, Array]:
        """Return all of `fish`, divided by `shares` that add to 1."""
        if len(shares) == 1:
            return dict.fromkeys(shares, fish)
        return {key: fish * share for key, share in shares.items()}


class DemographicSampling(ExactShares):
    """Binomial and Poisson numbers, by inverting uniform draws that no policy can shift."""

    def __init__(self, draws: Draws, before: int) -> None:
        self._draws, self._before = draws, before

    def _uniform(self, event: Hashable, year: int, where: Array) -> Array:
        uniform = self._draws.yearly("uniform", f"chance of {event}", self._before, year)
        return np.broadcast_to(uniform, where.shape)[where]

    def take(self, fish: Array, share: Numbers, event: Hashable, year: int) -> Array:
        from scipy.stats import binom

        share = np.broadcast_to(share, fish.shape)
        taken = np.where(share >= 1, fish, 0.0)
        random = (fish >= 1) & (share > 1e-100) & (share < 1)
        if random.any():
            uniform = self._uniform(event, year, random)
            taken[random] = np.maximum(binom.ppf(uniform, np.floor(fish[random]), share[random]), 0)
        return taken

    def born(self, expected: Array, event: Hashable, year: int) -> Array:
        from scipy.stats import poisson

        young = np.rint(expected)  # Chance is nothing to a billion fish, and slow to draw.
        random = (expected > 1e-100) & (expected < 1e9)
        if random.any():
            uniform = self._uniform(event, year, random)
            young[random] = np.maximum(poisson.ppf(uniform, expected[random]), 0)
        return young

    def rounded(self, fish: Array) -> Array:
        return np.rint(fish)

    def divide(
        self, fish: Array, shares: Mapping[Key, Numbers], event: str, year: int
    ) -> dict[Key, Array]:
        parts, with_later = {}, list(accumulate(reversed(list(shares.values()))))
        for key in shares:
            share = ratio(shares[key], with_later.pop(), 1.0)
            parts[key] = self.take(fish, share, (event, key), year)
            fish = fish - parts[key]
        return parts
