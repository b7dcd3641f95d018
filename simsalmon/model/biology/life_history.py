"""A stock's life history year by year: its values, their changes, and the noise in its ages."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from simsalmon.arrays import Array, Numbers, add, side_by_side, total
from simsalmon.model.biology.life_cycle import (
    ByAge,
    LifeCycle,
    OceanSchedule,
    as_shares,
    maturation_of,
    run_shares_of,
    survival_from_growth,
)
from simsalmon.model.biology.state import FishClass
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.life_history import Growth
from simsalmon.settings.stocks import StockSettings

Key = TypeVar("Key")


def release_groups(values: Values) -> list[Values]:
    """Return the values of the first release group of every population, the second, and so on."""
    hatcheries = values.by_population(values.blocks[0].populations).within("hatchery")
    each = [getattr(hatchery, "groups", None) or [] for hatchery in hatcheries.blocks]
    return [
        hatcheries.listed([groups[index] if index < len(groups) else None for groups in each])
        for index in range(max(1, *map(len, each)))
    ]


def _at(values: Mapping[Key, Value], year: int | None) -> dict[Key, Numbers]:
    return {age: value.at(year) for age, value in values.items()}


class _AgeShares:
    """One key of shares by age, as the stock has it and as any of its populations do."""

    def __init__(self, values: Values, key: str) -> None:
        self._populations = values.blocks[0].populations
        self._of_stock = values.by_member(key)
        self._own = [
            values.of_population(entry).by_member(key) if getattr(entry, key) else None
            for entry in self._populations
        ]
        self.values = [
            v for shares in (self._of_stock, *self._own) for v in (shares or {}).values()
        ]

    def at(self, year: int | None, otherwise: ByAge) -> ByAge:
        """Return the shares, which are `otherwise` where none are written."""

        def rescaled(shares: Mapping[int, Value]) -> ByAge:
            is_plain = all(isinstance(v.written, float) and not v.changing for v in shares.values())
            return _at(shares, year) if is_plain else as_shares(_at(shares, year))

        of_stock = rescaled(self._of_stock) or otherwise
        each = [of_stock if own is None else rescaled(own) for own in self._own]
        is_plain = all(isinstance(share, float) for shares in each for share in shares.values())
        if all(shares is each[0] or (is_plain and shares == each[0]) for shares in each):
            return each[0]
        ones = [np.ones(entry.count) for entry in self._populations]
        return {
            age: side_by_side([s.get(age, 0.0) * one for s, one in zip(each, ones, strict=True)])
            for age in sorted({age for shares in each for age in shares})
        }


class LifeHistory(Shared):
    """A stock's life cycle year by year, with the noise in its ages.

    Ages in fresh water go by the brood year, all that happens at sea by the year of entering it,
    and eggs and repeat spawning by the year of spawning.

    Attributes:
        changing: Whether the life cycle changes over the years.
        eggs_by_age: Whether the eggs of a spawner depend on its age or its past spawnings.
    """

    def __init__(self, values: Values, before: int) -> None:
        self._stock: StockSettings = values.blocks[0]
        self._draws, self._before, self._age_sd = values.draws, before, values.of("age_sd")
        marine, repeats = values.within("marine"), values.within("repeat_spawning")
        self._fresh = _AgeShares(values, "freshwater_years")
        self._ocean = _AgeShares(values, "ocean_years" if self._stock.marine else "return_age")
        self._later_survival = marine.by_member("later_survival")
        self._maturation = marine.by_member("maturation")
        growth = marine.within("growth")
        self._growth = {key: growth.of(key) for key in Growth.changeable()}
        self._female_share = values.by_age("female_share")
        self._eggs = values.by_age("fecundity") or {None: Value(1.0)}
        self._repeat_eggs = repeats.by_age("fecundity") or self._eggs
        self._repeat_survival = repeats.by_age("survival")
        #: For each release group with its own maturation: where it has that, and its values.
        self._groups = {
            number: (group.where("maturation"), group.by_member("maturation"))
            for number, group in enumerate(release_groups(values), 1)
            if group.has("maturation")
        }
        parts: list[Mapping[Any, Value]] = [self._later_survival, self._maturation, self._growth]
        parts += [self._female_share, self._eggs, self._repeat_eggs, self._repeat_survival]
        parts += [maturation for _, maturation in self._groups.values()]
        every = [*self._fresh.values, *self._ocean.values, *(v for p in parts for v in p.values())]
        self.changing = any(value.changing for value in every)
        self._cycles: dict[int | None, LifeCycle] = {}
        self._is_noisy = not self._age_sd.always(0)
        life = self.at(None)
        eggs = [life.fecundity(fish) for fish in life.returns(1.0)]
        is_plain = all(isinstance(one, float) for one in eggs) and not self.changing
        may_differ = len(self._female_share) > 1 or len(self._eggs) > 1 or life.max_spawnings > 1
        self.eggs_by_age = len(set(eggs)) > 1 if is_plain else may_differ

    def at(self, year: int | None) -> LifeCycle:
        """Return the life cycle in `year`, without noise. No year means as written."""
        year = year if self.changing else None
        if year not in self._cycles:
            self._cycles[year] = self._life_cycle(year)
        return self._cycles[year]

    def _life_cycle(self, year: int | None) -> LifeCycle:
        stock, survival_to = self._stock, _at(self._later_survival, year)
        by_maturation: ByAge = {}
        if stock.marine and stock.marine.maturation:
            ages = stock.marine.maturing_ages
            by_maturation = run_shares_of(_at(self._maturation, year), survival_to, ages)
        run_shares = self._ocean.at(year, by_maturation)
        if stock.marine and stock.marine.growth:
            means = {age: self._mean_of(share) for age, share in run_shares.items()}
            numbers = {key: value.at(year) for key, value in self._growth.items()}
            survival_to = survival_from_growth(stock.marine.growth, numbers, means)
        first_survival = survival_to.pop(1, 1.0)
        ocean = OceanSchedule(run_shares, survival_to)
        return LifeCycle(
            self._fresh.at(year, {0: 1.0}),
            first_survival,
            ocean,
            {n: _group_schedule(ocean, has, own, year) for n, (has, own) in self._groups.items()},
            _at(self._female_share, year),
            _at(self._eggs, year),
            _at(self._repeat_eggs, year),
            _at(self._repeat_survival, year),
            stock.repeat_spawning.max_spawnings if stock.repeat_spawning else 1,
        )

    @staticmethod
    def _mean_of(share: Numbers) -> Numbers:
        """Return the mean over populations."""
        return total(share)[..., None] / share.shape[-1] if isinstance(share, np.ndarray) else share

    def at_sea(self, fish: FishClass, year: int) -> OceanSchedule:
        """Return the schedule of a class that is at sea in `year`."""
        life = self.at(year - fish.age) if self.changing else self._cycles[None]
        return life.release_groups[fish.group] if fish.group else life.ocean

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
        if not self._is_noisy:
            return schedule.maturation.get(fish.age, 0.0)
        environment, maturation = self._draws.environment, schedule.maturation
        if len(maturation) > 1 and smolt_year in environment.years(self._before):
            maturation = environment.keep(
                (self._draws.owner, "maturation", fish.group, smolt_year),
                lambda: maturation_of(self._varied("ocean age", schedule.fates, smolt_year)),
            )
        return maturation.get(fish.age, 0.0)

    def _varied(self, process: str, shares: ByAge, year: int) -> dict[int, Array]:
        """Return weights for the ages, with multivariate logistic noise."""
        sd, weights = self._age_sd.at(year), {}
        for age, share in shares.items():
            normal = self._draws.yearly("normal", f"{process} {age}", self._before, year)
            weights[age] = share * np.exp(sd * normal)
        return weights


def _group_schedule(
    natural: OceanSchedule, has_own: Array, own: Mapping[int, Value], year: int | None
) -> OceanSchedule:
    """Return the schedule of a release group, which is the `natural` one where it has none."""
    ages = range(1, max(natural.maturation) + 1)
    maturation = {
        age: np.where(
            has_own, own[age].at(year) if age in own else 0.0, natural.maturation.get(age, 0.0)
        )
        for age in ages
    }
    return OceanSchedule(run_shares_of(maturation, natural.survival_to, ages), natural.survival_to)
