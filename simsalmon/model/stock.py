"""Stocks: the fish themselves, from spawning to return. Arrays are (trials, populations)."""

from typing import Any

import numpy as np

from simsalmon.arrays import Array, add, ratio, total
from simsalmon.errors import InputError
from simsalmon.model.biology import Biology
from simsalmon.model.chance import Chance, WholeFish
from simsalmon.model.fitness import Traits
from simsalmon.model.hatchery import Hatcheries
from simsalmon.model.life_cycle import MARKED, NATURAL, Fish, FishClass
from simsalmon.model.part import sound
from simsalmon.model.population import Population
from simsalmon.model.straying import Routes
from simsalmon.settings.stocks import StockSettings

_SMOLTS = FishClass(NATURAL, 1)


class Stock(Biology):
    """Populations that share a life history and an ocean. It takes a scenario file's keys.

    Override `marine_survival` to change how its fish fare at sea.

    Attributes:
        populations: In a run, its populations, grouped into as few objects as possible.
        survival: Its marine survival as written, before noise and changes.
        young: Smolts to come, by the year in which they enter the sea.
        at_sea: Fish at sea, by class.
        returning: This year's adults that are still alive, by class.
        limits: Each population's limit, where it is written as a number of fish; otherwise NaN.
        counts: This year's fish by fate, such as ``run``, ``catch`` and ``escapement``.
    """

    _hooks = ("marine_survival",)
    young: dict[int, Array]
    at_sea: Fish
    returning: Fish
    counts: dict[Any, Array]
    #: Whether recruits are traced to their broods, for an assessment.
    traced = False

    def marine_survival(self, year: int) -> Array:
        """Return the survival of the smolts that enter the sea in `year`, with its noise.

        It is also called for the years before the first.
        """
        if self.world.sealed:
            return self.conditions.survivals[year]  # type: ignore[no-any-return]
        return self.conditions.survival_in(year, self.survival)

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, the same under every policy."""
        return self.world.normal(self.owner, process, self.width, year)

    # The year, in order.

    def begin(self, year: int, fished_at_sea: bool) -> None:
        """Open the year's counts, and find the fish `due`: the run if none is caught at sea."""
        self.counts = {}
        self.recruits: dict[int, Array] = {}
        self.immature_catch: Array | float = 0.0
        self.home, self._fished_at_sea = False, fished_at_sea
        if fished_at_sea:
            self.due_by_class = {c: n * self.maturing(c, year) for c, n in self.at_sea.items()}
            self.due = self.spread(add(self.due_by_class.values()))
        else:
            self.come_home(year)
            self.due_by_class, self.due = dict(self.returning), self.counts["run"]
        self.due_total = total(self.due)

    def come_home(self, year: int) -> None:
        """Turn the fish that mature this year into the run. A second call does nothing."""
        if self.home:
            return
        self.home, self.returning = True, {}
        for kind, fish in list(self.at_sea.items()):
            share = self.maturing(kind, year)
            if isinstance(share, float) and share == 0:
                continue
            if isinstance(share, float) and share == 1:
                del self.at_sea[kind]
            else:
                fish = self.chance.take(fish, share, ("maturing", *kind), year)
                self.at_sea[kind] = self.at_sea[kind] - fish
            if self.traced:
                self.trace(kind, fish, year)
            put(self.returning, kind if self.by_age else FishClass(kind.origin, 0), fish)
        self.count_all("run", self.returning)
        if self._fished_at_sea:
            self.count_all("terminal_run", self.returning)

    def go_upstream(self, year: int) -> None:
        """Take the losses on the way, and the broodstock, and let strays find their streams."""
        self.come_home(year)
        fish = self.returning
        if self.conditions.has_losses:
            loss = self.conditions.loss_in(year)
            for kind in fish:
                dead = self.chance.take(fish[kind], loss, ("upstream", *kind), year)
                self.remove("upstream_loss", fish, kind, dead)
        strays: Fish = {}
        if self.hatcheries is not None:  # Its strays never come within its reach.
            self._stray(strays, self.hatcheries.stray_rate, False, year)
            self.hatcheries.take_broodstock(year)
        if self.settings.straying is not None:
            self._stray(strays, self.settings.straying.rate, True, year)
        for kind, leaving in strays.items():
            arriving = self._routes.arrivals(leaving, f"route of {tuple(kind)}", year)
            self.count("strays_in", kind, arriving)
            put(fish, kind, arriving)
        self.count_all("escapement", fish)

    def spawn(self, year: int, fertile: Any = None) -> None:
        """Turn the spawners into young. Only the columns that are `fertile` give any."""
        natural, reared = list[Array](), list[Array]()
        for kind, fish in self.returning.items():
            if self._weighted:
                fish = fish * (self.life.fecundity(kind) / self.mean_fecundity)
            (natural if kind.origin == NATURAL else reared).append(fish)
        spawners, fitness = add(natural), None
        if self.hatcheries is not None:
            self.hatcheries.rear(year)
            hatchery_fish = add(n for c, n in self.returning.items() if c.origin != NATURAL)
            self.counts["effective_hatchery_escapement"] = self.spread(
                hatchery_fish * self.hatcheries.success
            )
            effective = self.spread(add(reared) * self.hatcheries.success)
            if self._traits is not None:
                fitness = self._traits.fitness(year, spawners, effective)
                self.counts["fitness"] = fitness
            spawners = spawners + effective
        young = self.assemble([self._breed(group, spawners, year) for group in self.populations])
        noise = self.conditions.recruitment[year] if self.conditions.recruitment else None
        for factor in (noise, fitness, fertile):
            if factor is not None:
                young = np.multiply(young, factor, out=young if self.world.sealed else None)
        young = self.chance.born(young, "young", year)
        if self._traits is not None:
            self._traits.note_brood(year, young)
        shares = self.conditions.smolt_shares(year)
        for age, smolts in self.chance.divide(young, shares, "smolt age", year).items():
            put(self.young, year + age, smolts)
            if self.traced:
                self._broods.setdefault(year + age, {})[year] = smolts

    def go_to_sea(self, year: int) -> None:
        """Age the fish at sea, and add this year's smolts and the spawners that survive."""
        older, chance = {}, self.chance
        for kind, fish in self.at_sea.items():
            if survival := self.life.survival_to.get(kind.age + 1):
                fish = chance.take(fish, survival, ("at sea", *kind), year)
            older[FishClass(kind.origin, kind.age + 1)] = fish
        if self.settings.repeat_spawning is not None:
            for kind, fish in self.returning.items():
                if survival := self.life.survival_after_spawning(kind):
                    kelts = chance.take(fish, survival, ("kelts", *kind), year)
                    older[FishClass(kind.origin, kind.age + 1, kind.spawnings + 1)] = kelts
        self.at_sea = older
        smolts = self.young.pop(year) if year in self.young else self.zeros()
        if self.settings.marine is None:
            ocean = self.conditions.recruitment[year] if self.conditions.recruitment else 1.0
            older[_SMOLTS] = smolts
        else:
            ocean = self.marine_survival(year)
            if not self.world.sealed:
                source = f"{type(self).__name__}.marine_survival"
                ocean = sound(ocean, self.shape, source, self.world)
                if (ocean.min(axis=1) >= 2).any():
                    self.world.notices[
                        f"{source} returned 2 or more, which is capped at 1.\n  Return a share: "
                        "0.06 for 6%."
                    ] = None
                ocean = np.minimum(ocean, 1.0)
            self.survivals[year], self.counts["smolts"] = ocean, smolts
            older[_SMOLTS] = chance.take(smolts, ocean, "smolts", year)
        if year in self.promised:
            promised, implied_smolts = self.promised.pop(year)
            put(older, _SMOLTS, promised)
            if self.settings.marine is not None:
                put(self.counts, "smolts", implied_smolts)
        if self.hatcheries is not None:
            self.hatcheries.release(year, ocean)

    # Bookkeeping.

    def maturing(self, kind: FishClass, year: int) -> Any:
        """Return the share of a class at sea that returns this year."""
        if kind.spawnings:
            return 1.0
        return self.conditions.maturation(year - kind.age).get(kind.age, 0.0)

    def count(
        self, fate: str, kind: FishClass | None, fish: Array, fishery: str | None = None
    ) -> None:
        """Add fish to this year's `counts`."""
        put(self.counts, fate, fish)
        if fishery is not None:
            put(self.counts, (fate, fishery), fish)
        if self.hatcheries is not None and kind is not None and kind.origin == NATURAL:
            self.count(f"natural_{fate}", None, fish, fishery)

    def count_all(self, fate: str, fish: Fish) -> None:
        """Add every class of `fish` to this year's `counts`."""
        for kind, number in fish.items():
            self.count(fate, kind, number)

    def remove(self, fate: str, fish: Fish, kind: FishClass, taken: Array) -> None:
        """Take some of one class out of `fish`, and count them."""
        fish[kind] = fish[kind] - taken
        self.count(fate, kind, taken)

    def summed_survival(self, year: int) -> Array:
        """Return the marine survival of the smolts of `year`, added over populations."""
        if self.world.sealed:
            return self.world.keep(
                (self.owner, "survival", year), lambda: total(self.survivals[year])
            )
        return total(self.survivals[year])

    def trace(self, kind: FishClass, adults: Array, year: int) -> None:
        """Credit adults that look natural and have not spawned before to their broods."""
        broods = self._broods.get(year - kind.age, {})
        if kind.origin != MARKED and not kind.spawnings:
            smolts = add(broods.values())
            for brood_year, own in broods.items():
                put(
                    self.recruits,
                    brood_year,
                    adults if len(broods) == 1 else adults * ratio(own, smolts),
                )
        self._broods.pop(year - self.years_before - 1, None)

    def _stray(self, strays: Fish, rate: Any, natural: bool, year: int) -> None:
        for kind, fish in self.returning.items():
            if (kind.origin == NATURAL) == natural and np.any(rate):
                strays[kind] = self.chance.take(fish, rate, ("straying", *kind), year)
                self.remove("strays_out", self.returning, kind, strays[kind])

    def _breed(self, group: Population, spawners: Array, year: int) -> Array:
        if len(self.populations) > 1:
            spawners = spawners.take(group.columns, axis=1)
        if self.world.sealed:
            young = group.smolts(spawners, year)
        else:
            source = f"{type(group).__name__}.smolts, or its curve,"
            young = sound(group.smolts(spawners.copy(), year), spawners.shape, source, self.world)
        if group.lagged_b:
            group.remember(spawners)
        return young

    def _open(self) -> None:
        """Draw its noise, and set up its state with no fish in it."""
        keys: StockSettings = self.settings
        if keys.marine is None and type(self).marine_survival is not Stock.marine_survival:
            raise InputError(
                f"{type(self).__name__}.marine_survival would never be called, as the stock "
                f"{keys.name!r} has no marine stage.",
                "Give the stock marine: {survival: ...}, or override Population.smolts.",
            )
        self.conditions.draw()
        self.chance = Chance()
        if keys.whole_fish:
            self.chance = WholeFish(self.world, self.owner, self.width, self.years_before)
        self._routes = Routes(keys, self.chance)
        self.hatcheries = Hatcheries(self) if keys.hatcheries else None
        self._traits = Traits(self) if keys.fitness else None
        self.young = {}
        self.at_sea = {}
        self.returning = {}
        self.survivals: dict[int, Array] = {}
        self.promised: dict[int, tuple[Array, Array]] = {}
        self._broods: dict[int, dict[int, Array]] = {}


def put(fish: dict[Any, Array], key: Any, more: Array) -> None:
    """Add to one entry of a dict of arrays, changing no array in place."""
    fish[key] = fish[key] + more if key in fish else more
