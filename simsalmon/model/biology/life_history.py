"""A stock's ages, later survival and fecundity, and what follows from them for one recruit.

A value is one number, or an array that broadcasts to (trials, populations).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly, ratio
from simsalmon.errors import InputError
from simsalmon.model.biology.state import NATURAL, FishClass
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.values import Values
from simsalmon.settings.life_history import Growth
from simsalmon.settings.stocks import StockSettings

ByAge = Mapping[int, Numbers]


def maturation_of(fates: ByAge) -> dict[int, Numbers]:
    """Return the share of each age that matures, from weights for the age of maturing."""
    maturation: dict[int, Numbers] = {}
    older: Numbers = 0.0
    for age in sorted(fates, reverse=True):
        older = older + fates[age]
        maturation[age] = ratio(fates[age], older, 1.0) if maturation else 1.0
    return {age: share if np.ndim(share) else float(share) for age, share in maturation.items()}


def survival_from_growth(growth: Growth, shares: Mapping[int, float]) -> dict[int, Numbers]:
    """Return survival to each ocean age, as a mean over the ages at return and the sexes."""

    def survival(lengths: Sequence[float], age: int) -> float:
        before, after = (
            (math.exp(growth.ln_weight_intercept) * length**growth.weight_exponent) ** growth.b
            for length in (growth.smolt_length, *lengths)[age - 1 : age + 1]
        )
        return math.exp(-growth.a / growth.b * (after - before))

    sexes = growth.lengths, growth.female_lengths or growth.lengths
    result: dict[int, Numbers] = {}
    for age in range(1, max(shares) + 1):
        reaching = {last: share for last, share in shares.items() if last >= age}
        weighted = (
            share * survival(sex[last], age) for last, share in reaching.items() for sex in sexes
        )
        result[age] = math.fsum(weighted) / (2 * math.fsum(reaching.values()))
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
        eggs: The eggs for each first-time spawner of either sex, by ocean age.
        repeat_eggs: Those of a repeat spawner.
        repeat_survival: The share of spawners that return next year, by ocean age.
        max_spawnings: The most times that a fish spawns.
    """

    smolt_shares: ByAge
    first_survival: Numbers
    ocean: OceanSchedule
    eggs: ByAge
    repeat_eggs: ByAge
    repeat_survival: ByAge
    max_spawnings: int

    def survival_after_spawning(self, fish: FishClass) -> Numbers:
        """Return the share of these spawners that return next year."""
        may_repeat = fish.spawnings + 1 < self.max_spawnings
        return self.repeat_survival.get(fish.age, 0.0) if may_repeat else 0.0

    def fecundity(self, fish: FishClass) -> Numbers:
        """Return the eggs for each spawner of a class."""
        return _nearest(self.repeat_eggs if fish.spawnings else self.eggs, fish.age)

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


def _nearest(by_age: ByAge, age: int) -> Numbers:
    """An age with no value listed has that of the nearest."""
    return by_age[age if age in by_age else min(by_age, key=lambda own: abs(own - age))]


class LifeHistory(Shared):
    """A stock's life cycle year by year, with the noise in its ages.

    Ages in fresh water go by the brood year, all that happens at sea by the year of entering it,
    and eggs and repeat spawning by the year of spawning.
    """

    def __init__(self, values: Values, before: int) -> None:
        self._stock: StockSettings = values.blocks[0]
        self._draws, self._before, self._age_sd = values.draws, before, values.of("age_sd")
        self.changing = False
        stock = self._stock
        ages = [stock.ages_of(population) for population in stock.populations]
        counts = [population.count for population in stock.populations]
        run_shares = _side_by_side([ocean for _, ocean in ages], counts)
        survival_to: dict[int, Numbers] = dict(stock.marine.later_survival) if stock.marine else {}
        if stock.marine and stock.marine.growth:
            mean_shares = {age: float(np.mean(share)) for age, share in run_shares.items()}
            survival_to = survival_from_growth(stock.marine.growth, mean_shares)
        repeats, oldest = stock.repeat_spawning, stock.ocean_ages[-1] + 10

        def eggs(written: float | dict[int, float] | None) -> ByAge:
            by_age = (
                written if isinstance(written, dict) else {1: 1.0 if written is None else written}
            )
            return {age: stock.female_share * value for age, value in by_age.items()}

        survival = repeats.survival if repeats else {}
        self._cycle = LifeCycle(
            _side_by_side([fresh for fresh, _ in ages], counts),
            survival_to.pop(1, 1.0),
            OceanSchedule(run_shares, survival_to),
            eggs(stock.fecundity),
            eggs(
                repeats.fecundity if repeats and repeats.fecundity is not None else stock.fecundity
            ),
            survival if isinstance(survival, dict) else dict.fromkeys(range(1, oldest), survival),
            repeats.max_spawnings if repeats else 1,
        )
        self._is_noisy = self._age_sd.changing or not is_exactly(self._age_sd.written, 0)

    def at(self, year: int | None) -> LifeCycle:
        """Return the life cycle in `year`, without noise. No year means as written."""
        return self._cycle

    def at_sea(self, fish: FishClass, year: int) -> OceanSchedule:
        """Return the schedule of a class that is at sea in `year`."""
        return self.at(year - fish.age).ocean

    def smolt_shares(self, brood_year: int) -> ByAge:
        """Return the shares of a brood's smolts by freshwater age, with their noise."""
        shares = self.at(brood_year).smolt_shares
        if not self._is_noisy or len(shares) == 1:
            return shares
        weights = self._varied("freshwater age", shares, brood_year)
        whole = add(weights.values())
        return {age: weight / whole for age, weight in weights.items()}

    def maturing(self, fish: FishClass, year: int) -> Numbers:
        """Return the share of a class at sea that returns in `year`, with its noise."""
        if fish.spawnings:
            return 1.0
        schedule, smolt_year = self.at_sea(fish, year), year - fish.age
        environment, maturation = self._draws.environment, schedule.maturation
        if self._is_noisy and len(maturation) > 1 and smolt_year in environment.years(self._before):
            maturation = environment.keep(
                (self._draws.owner, "maturation", smolt_year),
                lambda: maturation_of(self._varied("ocean age", schedule.fates, smolt_year)),
            )
        return maturation.get(fish.age, 0.0)

    def _varied(self, process: str, shares: ByAge, year: int) -> dict[int, Array]:
        """Return weights for the ages, with multivariate logistic noise."""
        sd = self._age_sd.at(year)
        return {
            age: share * np.exp(sd * self._normal(f"{process} {age}", year))
            for age, share in shares.items()
        }

    def _normal(self, process: str, year: int) -> Array:
        draws, environment = self._draws, self._draws.environment
        series = environment.keep(
            (draws.owner, process),
            lambda: environment.streams.normal(draws.owner, process, draws.width, self._before),
        )
        return series[year - environment.first_year + self._before]


def _side_by_side(shares: Sequence[dict[int, float]], counts: Sequence[int]) -> ByAge:
    if all(one == shares[0] for one in shares):
        return shares[0]
    ages = sorted({age for one in shares for age in one})
    return {age: np.repeat([one.get(age, 0.0) for one in shares], counts) for age in ages}
