"""A stock's ages, survival and fecundity, and what follows from them for one recruit.

A value is a number, or (populations,) where populations have their own ages.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.errors import InputError
from simsalmon.settings.stocks import Growth, StockSettings

NATURAL, MARKED, UNMARKED = "natural", "marked", "unmarked"


class FishClass(NamedTuple):
    """Fish that are treated alike.

    Attributes:
        origin: ``natural``, or ``marked`` or ``unmarked`` for hatchery fish.
        age: Years since entering the sea; 0 for adults whose age no longer matters.
        spawnings: The times that they have spawned before.
    """

    origin: str
    age: int
    spawnings: int = 0


Fish = dict[FishClass, Array]


def survival_from_growth(growth: Growth, shares: Mapping[int, float]) -> dict[int, float]:
    """Return survival to each ocean age, as a mean over the ages at return and the sexes."""

    def survival(lengths: Sequence[float], age: int) -> float:
        before, after = (
            (math.exp(growth.ln_weight_intercept) * length**growth.weight_exponent) ** growth.b
            for length in (growth.smolt_length, *lengths)[age - 1 : age + 1]
        )
        return math.exp(-growth.a / growth.b * (after - before))

    sexes = growth.lengths, growth.female_lengths or growth.lengths
    result = {}
    for age in range(1, max(shares) + 1):
        reaching = {last: share for last, share in shares.items() if last >= age}
        weighted = (
            share * survival(sex[last], age) for last, share in reaching.items() for sex in sexes
        )
        result[age] = math.fsum(weighted) / (2 * math.fsum(reaching.values()))
    if not math.prod(result.values()) > 1e-30:
        raise InputError("marine.growth leaves no fish alive.", "Check a, b, and lengths in mm.")
    return result


class LifeCycle:
    """The schedule of a stock's fish.

    Attributes:
        smolt_shares: Shares of a brood's smolts by freshwater age.
        run_shares: Shares of an unfished run of first-time spawners by ocean age.
        survival_to: Survival to each ocean age from the one before, where it is below 1.
        fates: The shares of the fish of ocean age 1 that would return at each age if none died.
        maturation: The share of each ocean age that returns.
        adults: Returning adults for each fish of ocean age 1, unfished.
        equivalents: The adults that a fish of each ocean age is worth.
    """

    def __init__(self, stock: StockSettings) -> None:
        self.stock = stock
        ages = [stock.ages_of(population) for population in stock.populations]
        counts = [population.count for population in stock.populations]
        self.smolt_shares = _side_by_side([fresh for fresh, _ in ages], counts)
        self.run_shares = _side_by_side([ocean for _, ocean in ages], counts)
        self.survival_to = dict(stock.marine.later_survival) if stock.marine else {}
        if stock.marine and stock.marine.growth:
            mean_shares = {age: float(np.mean(share)) for age, share in self.run_shares.items()}
            self.survival_to = survival_from_growth(stock.marine.growth, mean_shares)
        self.first_survival = self.survival_to.pop(1, 1.0)
        needed = {
            age: share / math.prod(s for to, s in self.survival_to.items() if to <= age)
            for age, share in self.run_shares.items()
        }
        self.adults = 1 / add(needed.values())
        self.fates = {age: fish * self.adults for age, fish in needed.items()}
        self.maturation = self.maturation_of(self.fates)
        self.equivalents: dict[int, Any] = {}
        worth: Any = 1.0
        for age in range(max(self.fates), 0, -1):
            mature = self.maturation.get(age, 0.0)
            worth = mature + (1 - mature) * self.survival_to.get(age + 1, 1.0) * worth
            self.equivalents[age] = worth

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    @staticmethod
    def maturation_of(fates: Mapping[int, Any]) -> dict[int, Any]:
        """Return the share of each age that matures, from weights for the age of maturing."""
        maturation: dict[int, Any] = {}
        older: Any = 0.0
        for age in sorted(fates, reverse=True):
            older = older + fates[age]
            maturation[age] = ratio(fates[age], older, 1.0) if maturation else 1.0
        return {age: m if np.ndim(m) else float(m) for age, m in maturation.items()}

    def may_return_by(self, age: int) -> Any:
        """Return 1 if some fish return at this ocean age or sooner, and 0 if none do."""
        some = add(share for own, share in self.run_shares.items() if own <= age) > 0
        return 1.0 * some if np.any(some) and not np.all(some) else float(np.all(some))

    def survival_after_spawning(self, fish: FishClass) -> float:
        """Return the share of these spawners that return next year."""
        repeats = self.stock.repeat_spawning
        if repeats is None or fish.spawnings + 1 >= repeats.max_spawnings:
            return 0.0
        survival = repeats.survival
        return survival.get(fish.age, 0.0) if isinstance(survival, dict) else survival

    def fecundity(self, fish: FishClass) -> float:
        """Return the eggs of one female. An age with none listed has those of the nearest."""
        repeats, eggs = self.stock.repeat_spawning, self.stock.fecundity
        if fish.spawnings and repeats and repeats.fecundity is not None:
            eggs = repeats.fecundity
        if isinstance(eggs, dict):
            return eggs[min(eggs, key=lambda age: abs(age - fish.age))]
        return 1.0 if eggs is None else eggs

    def returns(self, passing: Any) -> dict[FishClass, Any]:
        """Return all returns of one recruit, if a share `passing` of each run spawns."""
        returns = {}
        for age, share in self.run_shares.items():
            fish = FishClass(NATURAL, age)
            returns[fish] = share
            while survival := self.survival_after_spawning(fish):
                fish, share = (
                    FishClass(NATURAL, fish.age + 1, fish.spawnings + 1),
                    share * passing * survival,
                )
                returns[fish] = share
        return returns

    def mean_fecundity(self, passing: Any) -> Any:
        """Return the mean eggs of a female in a steady run."""
        returns = self.returns(passing)
        return add(n * self.fecundity(fish) for fish, n in returns.items()) / add(returns.values())


def _side_by_side(shares: Sequence[dict[int, float]], counts: Sequence[int]) -> dict[int, Any]:
    if all(one == shares[0] for one in shares):
        return shares[0]
    ages = sorted({age for one in shares for age in one})
    return {age: np.repeat([one.get(age, 0.0) for one in shares], counts) for age in ages}
