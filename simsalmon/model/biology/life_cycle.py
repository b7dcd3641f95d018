"""A stock's life cycle at the values of one year, and what follows from it for one recruit.

A value is one number, or an array that broadcasts to (trials, populations).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Numbers, add, is_exactly, ratio
from simsalmon.errors import InputError
from simsalmon.model.biology.state import NATURAL, FishClass
from simsalmon.settings.life_history import Growth

ByAge = Mapping[int, Numbers]
#: Values by ocean age, or one for all ages under None.
OneOrByAge = Mapping[int | None, Numbers]


def maturation_of(fates: ByAge) -> dict[int, Numbers]:
    """Return the share of each age that matures, from weights for the age of maturing."""
    maturation: dict[int, Numbers] = {}
    older: Numbers = 0.0
    for age in sorted(fates, reverse=True):
        older = older + fates[age]
        maturation[age] = ratio(fates[age], older, 1.0) if maturation else 1.0
    return {age: share if np.ndim(share) else float(share) for age, share in maturation.items()}


def run_shares_of(maturation: ByAge, survival_to: ByAge, ages: Sequence[int]) -> ByAge:
    """Return the shares of an unfished run at these ocean `ages`. All the oldest fish mature."""
    at_sea: Numbers = 1.0
    returning = {}
    for age in range(1, ages[-1] + 1):
        at_sea = at_sea * survival_to.get(age, 1.0)
        if age in ages:
            returning[age] = at_sea * (1.0 if age == ages[-1] else maturation.get(age, 0.0))
            at_sea = at_sea - returning[age]
    return as_shares(returning)


def as_shares(weights: ByAge) -> ByAge:
    """Return weights scaled to add to 1. Where all are 0, the ages share alike."""
    whole = add(weights.values())
    shares = {age: ratio(weight, whole, 1 / len(weights)) for age, weight in weights.items()}
    return {age: share if share.ndim else float(share) for age, share in shares.items()}


def survival_from_growth(
    growth: Growth, numbers: Mapping[str, Numbers], shares: ByAge
) -> dict[int, Numbers]:
    """Return survival to each ocean age, as a mean over the ages at return and the sexes."""
    a, b = numbers["a"], numbers["b"]

    def survival(lengths: Sequence[float], age: int) -> Numbers:
        before, after = (
            (np.exp(numbers["ln_weight_intercept"]) * length ** numbers["weight_exponent"]) ** b
            for length in (growth.smolt_length, *lengths)[age - 1 : age + 1]
        )
        return np.exp(-a / b * (after - before))

    sexes = growth.lengths, growth.female_lengths or growth.lengths
    result: dict[int, Numbers] = {}
    for age in range(1, max(shares) + 1):
        reaching = as_shares({last: share for last, share in shares.items() if last >= age})
        weighted = (
            share * survival(sex[last], age) for last, share in reaching.items() for sex in sexes
        )
        result[age] = add(weighted) / 2
    if not np.all(math.prod(result.values()) > 1e-30):
        raise InputError("marine.growth leaves no fish alive.", "Check a, b, and lengths in mm.")
    return result


class OceanSchedule:
    """When the fish that reach ocean age 1 return, if none is caught.

    Attributes:
        run_shares: Shares of the first-time spawners by ocean age.
        survival_to: Survival to each later ocean age from the one before, where it is below 1.
        adults: Returning adults for each fish of ocean age 1.
        fates: The shares of the fish of ocean age 1 that would return at each age if none died.
        maturation: The share of each ocean age that returns.
        equivalents: The adults that a fish of each ocean age is worth.
    """

    def __init__(self, run_shares: ByAge, survival_to: ByAge) -> None:
        self.run_shares, self.survival_to = run_shares, survival_to
        needed = {
            age: share / math.prod(s for to, s in survival_to.items() if to <= age)
            for age, share in run_shares.items()
        }
        self.adults: Numbers = 1 / add(needed.values())
        self.fates = {age: fish * self.adults for age, fish in needed.items()}
        self.maturation = maturation_of(self.fates)
        self.equivalents: dict[int, Numbers] = {}
        worth: Numbers = 1.0
        for age in range(max(self.fates), 0, -1):
            mature = self.maturation.get(age, 0.0)
            worth = mature + (1 - mature) * survival_to.get(age + 1, 1.0) * worth
            self.equivalents[age] = worth

    def may_return_by(self, age: int) -> Numbers:
        """Return 1 if some fish return at this ocean age or sooner, and 0 if none do."""
        some = add(share for own, share in self.run_shares.items() if own <= age) > 0
        return 1.0 * some if np.ndim(some) > 1 or np.ptp(1.0 * some) else float(np.all(some))


@dataclass(frozen=True, slots=True)
class LifeCycle:
    """The schedule of a stock's fish, at the values of one year.

    Attributes:
        smolt_shares: Shares of a brood's smolts by freshwater age.
        first_survival: Survival to ocean age 1, where it follows from growth; otherwise 1.
        ocean: When they return.
        release_groups: When those of each release group with its own maturation return.
        female_share: The share of spawners that lay eggs.
        eggs: The eggs of a first-time female.
        repeat_eggs: Those of a repeat spawner.
        repeat_survival: The share of spawners that return next year.
        max_spawnings: The most times that a fish spawns.
    """

    smolt_shares: ByAge
    first_survival: Numbers
    ocean: OceanSchedule
    release_groups: Mapping[int, OceanSchedule]
    female_share: OneOrByAge
    eggs: OneOrByAge
    repeat_eggs: OneOrByAge
    repeat_survival: OneOrByAge
    max_spawnings: int

    def survival_after_spawning(self, fish: FishClass) -> Numbers:
        """Return the share of these spawners that return next year."""
        may_repeat = fish.spawnings + 1 < self.max_spawnings
        by_age = self.repeat_survival
        return by_age.get(fish.age, by_age.get(None, 0.0)) if may_repeat else 0.0

    def fecundity(self, fish: FishClass) -> Numbers:
        """Return the eggs for each spawner of a class."""
        eggs = _nearest(self.repeat_eggs if fish.spawnings else self.eggs, fish.age)
        return _nearest(self.female_share, fish.age) * eggs

    def returns(self, passing: Numbers) -> dict[FishClass, Numbers]:
        """Return all returns of one recruit, if a share `passing` of each run spawns."""
        returns = {}
        for age, share in self.ocean.run_shares.items():
            fish = FishClass(NATURAL, age)
            returns[fish] = share
            while not is_exactly(survival := self.survival_after_spawning(fish), 0):
                fish = FishClass(NATURAL, fish.age + 1, fish.spawnings + 1)
                returns[fish] = share = share * passing * survival
        return returns

    def mean_fecundity(self, passing: Numbers) -> Numbers:
        """Return the mean eggs for each spawner in a steady run."""
        returns = self.returns(passing)
        return add(n * self.fecundity(fish) for fish, n in returns.items()) / add(returns.values())


def _nearest(by_age: OneOrByAge, age: int) -> Numbers:
    """An age with no value listed has that of the nearest."""
    return by_age[age if age in by_age else min(by_age, key=lambda own: abs((own or 0) - age))]
