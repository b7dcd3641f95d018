"""Hatcheries: broodstock, releases and surplus fish. Arrays are (trials, populations)."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.errors import InputError
from simsalmon.model.life_cycle import MARKED, NATURAL, UNMARKED, FishClass
from simsalmon.model.part import Part, sound
from simsalmon.settings.populations import HatcherySettings

if TYPE_CHECKING:
    from simsalmon.model.stock import Stock

#: Less than this much of a fish is rounding error.
_SLIVER = 1e-9


class Hatchery(Part):
    """A hatchery on a population. It takes a scenario file's keys.

    Override `broodstock` to change which fish it takes.

    Attributes:
        columns: In a run, the columns of its population among those of the stock.
        whole_fish: Whether its stock counts whole fish.
    """

    _settings_class = HatcherySettings
    _hooks = ("broodstock",)
    columns: slice
    release_age: int
    whole_fish = False

    def broodstock(self, unmarked: Array, marked: Array, year: int) -> tuple[Any, Any]:
        """Return how many `unmarked` and `marked` fish to take, of those that reach the river.

        Unmarked hatchery fish pass for natural ones. It aims at `natural_share`, and makes up a
        shortfall of either kind with the other, within `max_natural_take`. No more fish are
        taken than there are, whatever is returned.
        """
        keys = self.settings
        need, allowed = keys.release / keys.smolts_per_spawner, unmarked * keys.max_natural_take
        aim = need * keys.natural_share
        if self.whole_fish:  # Enough fish for the release, and never a fish over the cap.
            need, allowed = np.ceil(need - _SLIVER), np.floor(allowed + _SLIVER)
            aim = np.rint(need * keys.natural_share)
        of_marked = np.minimum(need - np.minimum(aim, allowed), marked)
        return np.minimum(need - of_marked, allowed), of_marked

    def is_open(self, year: int) -> bool:
        """Say whether it takes a brood in `year`."""
        first, last = self.settings.first_year, self.settings.last_year
        return (first is None or year >= first) and (last is None or year <= last)


class Hatcheries:
    """All the hatcheries of a stock, and their fish that have yet to reach the sea.

    Attributes:
        success: The relative success of hatchery fish in each stream. A stream without a
            hatchery has the mean of those of the stock.
        brood: This year's broodstock: all, and those of natural origin.
    """

    def __init__(self, stock: "Stock") -> None:
        self.stock = stock
        self.each: list[Hatchery] = []
        settings, width = stock.settings, stock.width
        self.success = np.full(width, np.mean([h.relative_success for h in settings.hatcheries]))
        self.stray_rate = np.full(width, settings.straying.rate if settings.straying else 0.0)
        self._removal, self._mark_rate = np.zeros(width), np.zeros(width)
        self._survival = np.zeros(stock.shape)
        # What `release` is given as the survival of natural fish, when all is as written.
        typical = stock.spread(
            stock.survival if settings.marine else stock.conditions.typical_recruitment(None)
        )
        for population in settings.populations:
            if (keys := population.hatchery) is None:
                continue
            columns, age = stock.source.columns[population.name], keys.release_age
            hatchery = Hatchery._copy_for(keys, stock.world)
            age = min(settings.ages_of(population)[0]) if age is None else age
            vars(hatchery).update(columns=columns, release_age=age, whole_fish=settings.whole_fish)
            self.each.append(hatchery)
            self.success[columns], self._mark_rate[columns] = keys.relative_success, keys.mark_rate
            self._removal[columns] = keys.surplus_removal
            if keys.stray_rate is not None:
                self.stray_rate[columns] = keys.stray_rate
            relative = keys.relative_survival
            self._survival[:, columns] = (
                ratio(keys.survival, typical[:, columns]) if relative is None else relative
            )
        self.young: dict[int, Array] = {}
        self.brood = stock.zeros(), stock.zeros()

    def take_broodstock(self, year: int) -> None:
        """Take broodstock and surplus fish from the river."""
        stock, fish = self.stock, self.stock.returning
        kinds = [[c for c in fish if (c.origin == MARKED) == marked] for marked in (False, True)]
        present = [stock.spread(add(fish[c] for c in classes)) for classes in kinds]
        brood, natural = stock.zeros(), stock.zeros()
        for classes, there, want in zip(kinds, present, self._wanted(present, year), strict=True):
            share = np.minimum(ratio(want, there), 1.0)
            so_far = taken_so_far = stock.zeros()
            for kind in classes:  # Rounding the running sum keeps the total of whole fish.
                so_far = so_far + fish[kind]
                taken = np.minimum(stock.chance.rounded(so_far * share) - taken_so_far, fish[kind])
                taken = np.maximum(taken, 0.0)
                taken_so_far = taken_so_far + taken
                stock.remove("broodstock", fish, kind, taken)
                brood += taken
                if kind.origin == NATURAL:
                    natural += taken
        self.brood = brood, natural
        if self._removal.any():
            for kind in kinds[1]:
                surplus = stock.chance.take(fish[kind], self._removal, ("surplus", *kind), year)
                stock.remove("surplus", fish, kind, surplus)

    def _wanted(self, present: list[Array], year: int) -> list[Array]:
        """Ask each open hatchery how many of the unmarked and marked fish it wants."""
        world, wanted = self.stock.world, [self.stock.zeros(), self.stock.zeros()]
        for hatchery in self._open_in(year):
            unmarked, marked = (fish[:, hatchery.columns].copy() for fish in present)
            takes: Any = hatchery.broodstock(unmarked, marked, year)
            if not world.sealed:
                source = f"{type(hatchery).__name__}.broodstock"
                if not isinstance(takes, tuple | list) or len(takes) != 2:
                    fix = "Return the unmarked and the marked fish to take, as in: return 20, 80."
                    raise InputError(f"{source} must return two values.", fix)
                takes = [sound(take, marked.shape, source, world) for take in takes]
            for want, take in zip(wanted, takes, strict=True):
                want[:, hatchery.columns] = take
        return wanted

    def _open_in(self, year: int) -> list[Hatchery]:
        return [hatchery for hatchery in self.each if hatchery.is_open(year)]

    def rear(self, year: int) -> None:
        """Rear the young of this year's broodstock."""
        stock = self.stock
        for hatchery in self._open_in(year):
            keys, columns = hatchery.settings, hatchery.columns
            young = np.minimum(self.brood[0][:, columns] * keys.smolts_per_spawner, keys.release)
            waiting = self.young.setdefault(year + hatchery.release_age, stock.zeros())
            waiting[:, columns] += stock.chance.rounded(young)

    def assume_full_brood(self, year: int) -> None:
        """Stand in for the broodstock of a year before the first."""
        self.brood = self.stock.zeros(), self.stock.zeros()
        for hatchery in self._open_in(year):
            keys = hatchery.settings
            self.brood[0][:, hatchery.columns] = keys.release / keys.smolts_per_spawner

    def release(self, year: int, ocean: Any) -> None:
        """Put this year's young to sea, where natural fish survive at the rate `ocean`."""
        stock = self.stock
        young = stock.counts["release"] = self.young.pop(year, stock.zeros())
        alive = stock.chance.take(young, np.minimum(ocean * self._survival, 1.0), "release", year)
        marked = stock.chance.take(alive, self._mark_rate, "marking", year)
        stock.at_sea[FishClass(MARKED, 1)] = marked
        if any(hatchery.settings.mark_rate < 1 for hatchery in self.each):
            stock.at_sea[FishClass(UNMARKED, 1)] = alive - marked
