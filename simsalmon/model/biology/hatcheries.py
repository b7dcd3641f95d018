"""A stock's hatcheries: broodstock, surplus fish, rearing and release."""

from collections.abc import Callable, Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, ratio
from simsalmon.model.biology.life_cycle import ByAge, as_shares
from simsalmon.model.biology.life_history import release_groups
from simsalmon.model.biology.sampling import ExactShares
from simsalmon.model.biology.state import MARKED, UNMARKED, FishClass, Flows, StockState, put
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.hatcheries import HatcherySettings
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stocks import StockSettings

#: Less than this much of a fish is rounding error.
_SLIVER = 1e-9


class Program(Shared):
    """The hatchery of one entry of a stock's populations.

    Attributes:
        columns: The columns of its population among those of the stock.
        release_ages: Years from spawning to release, for each of its groups.
        values: Its numbers, by key.
    """

    def __init__(self, values: Values, population: PopulationSettings) -> None:
        assert population.hatchery is not None
        stock: StockSettings = values.blocks[0]
        self.settings: HatcherySettings = population.hatchery
        self.columns, self.whole_fish = values.draws.columns[population.name], stock.whole_fish
        self.release_ages = self.settings.release_ages(min(stock.ages_of(population)[0]))
        own = values.of_population(population).within("hatchery")
        self.values = {key: own.of(key) for key in HatcherySettings.changeable() if own.has(key)}
        groups = [own.listed([group]) for group in self.settings.groups or ()]
        self._shares = [group.of("share") for group in groups] or [Value(1.0)]

    def shares(self, year: int | None) -> ByAge:
        """Return each group's share of the brood of `year`."""
        return as_shares({index: share.at(year) for index, share in enumerate(self._shares)})

    def is_open(self, year: int) -> bool:
        """Say whether it takes a brood in `year`."""
        first, last = self.settings.first_year, self.settings.last_year
        return (first is None or year >= first) and (last is None or year <= last)

    def need(self, year: int | None) -> Numbers:
        """Return the broodstock that would give its whole release."""
        return self.values["release"].at(year) / self.values["smolts_per_spawner"].at(year)

    def broodstock(self, unmarked: Array, marked: Array, year: int) -> tuple[Array, Array]:
        """Return how many of the unmarked and the marked fish it wants."""
        need, natural_share = self.need(year), self.values["natural_share"].at(year)
        allowed, aim = unmarked * self.values["max_natural_take"].at(year), need * natural_share
        if self.whole_fish:  # Enough fish for the release, and never a fish over the cap.
            need, allowed = np.ceil(need - _SLIVER), np.floor(allowed + _SLIVER)
            aim = np.rint(need * natural_share)
        of_marked = np.minimum(need - np.minimum(aim, allowed), marked)
        return np.minimum(need - of_marked, allowed), of_marked

    def young(self, broodstock: Numbers, year: int | None) -> Array:
        """Return the young that it rears from this broodstock."""
        young = broodstock * self.values["smolts_per_spawner"].at(year)
        return np.minimum(young, self.values["release"].at(year))


#: `Program.broodstock`, or a user's rule in its place.
BroodstockRule = Callable[[Array, Array, int], Sequence[Array]]


class _Release:
    """The first release group of every hatchery of a stock, or the second, and so on."""

    def __init__(self, hatcheries: Values, groups: Values, number: int) -> None:
        self.number, self.own_maturation = number, groups.has("maturation")
        keys = "survival", "relative_survival", "mark_rate"
        self._values = {key: (groups.of(key), hatcheries.of(key)) for key in keys}
        has_survival = groups.where("survival") | groups.where("relative_survival")
        self._is_own = dict.fromkeys(keys, has_survival) | {"mark_rate": groups.where("mark_rate")}

    def at(self, key: str, year: int) -> Array:
        """Return the group's value, or else the hatchery's."""
        own, usual = self._values[key]
        return np.where(self._is_own[key], own.at(year), usual.at(year))


class Hatcheries(Shared):
    """All the hatcheries of a stock.

    Args:
        values: The values of the stock.
        sampling: How its fish are divided.
        typical_survival: The survival of natural fish as written, which that of releases follows.
        natural_stray_rate: The stock's rate of straying.
    """

    def __init__(
        self,
        values: Values,
        sampling: ExactShares,
        typical_survival: Numbers,
        natural_stray_rate: Value,
    ) -> None:
        populations = values.blocks[0].populations
        self.programs = [Program(values, entry) for entry in populations if entry.hatchery]
        self._sampling, self._typical_survival = sampling, typical_survival
        own = values.by_population(populations).within("hatchery")
        self._success = own.of("relative_success", default=np.nan)
        self._stray_rate = own.of("stray_rate", default=np.nan)
        self._natural_stray_rate = natural_stray_rate
        self._removal = own.of("surplus_removal")
        self._releases = [
            _Release(own, groups, n) for n, groups in enumerate(release_groups(values))
        ]
        every = [program.settings for program in self.programs]
        self._marks_all = all(hatchery.marks_all for hatchery in every)
        self._removes = not all(hatchery.always("surplus_removal", 0) for hatchery in every)
        self._strays = any(
            not natural_stray_rate.always(0)
            if hatchery is None or hatchery.stray_rate is None
            else not hatchery.always("stray_rate", 0)
            for hatchery in own.blocks
        )

    def relative_success(self, year: int) -> Array:
        """Return the success of hatchery fish by stream. One with no hatchery has the mean."""
        success = self._success.at(year)
        mean = add(success[:, [p.columns.start]] for p in self.programs) / len(self.programs)
        return np.where(np.isnan(success), mean, success)

    def stray_rate(self, year: int) -> Numbers:
        """Return the share of each stream's hatchery fish that stray."""
        rate = self._stray_rate.at(year)
        natural = self._natural_stray_rate.at(year)
        return np.where(np.isnan(rate), natural, rate) if self._strays else 0.0

    def take_broodstock(
        self, rules: Sequence[BroodstockRule], state: StockState, flows: Flows, year: int
    ) -> None:
        """Take broodstock from the river, by the rule of each program."""
        fish = state.returning
        classes = [[c for c in fish if (c.origin == MARKED) == marked] for marked in (False, True)]
        present = [state.spread(add(fish[c] for c in alike)) for alike in classes]
        wanted = [state.zeros(), state.zeros()]
        for program, rule in zip(self.programs, rules, strict=True):
            if program.is_open(year):
                unmarked, marked = (there[..., program.columns] for there in present)
                for want, take in zip(wanted, rule(unmarked, marked, year), strict=True):
                    want[..., program.columns] = take
        for alike, there, want in zip(classes, present, wanted, strict=True):
            shares = self._shares_taken(
                [fish[c] for c in alike], np.minimum(ratio(want, there), 1.0)
            )
            for fish_class, taken in zip(alike, shares, strict=True):
                flows.remove("broodstock", fish, fish_class, taken)

    def _shares_taken(self, classes: Sequence[Array], share: Array) -> list[Array]:
        if not self.programs[0].whole_fish:
            return [fish * share for fish in classes]
        taken: list[Array] = []
        for index, fish in enumerate(classes):  # Rounding the running sum keeps the total.
            so_far = np.rint(add(classes[: index + 1]) * share)
            taken.append(np.clip(so_far - add(taken), 0.0, fish))
        return taken

    def remove_surplus(self, state: StockState, flows: Flows, year: int) -> None:
        """Keep some of the marked fish that are left out of the streams."""
        for fish_class, fish in state.returning.items():
            if self._removes and fish_class.origin == MARKED:
                event = fish_class.event("surplus")
                surplus = self._sampling.take(fish, self._removal.at(year), event, year)
                flows.remove("surplus", state.returning, fish_class, surplus)

    def most_taken(self, unmarked: Array, marked: Array, year: int) -> tuple[Array, Array]:
        """Return the marked fish that are removed, and the most spawners lost as broodstock.

        The second holds however many of these fish are caught first.
        """
        removal, taken = self._removal.at(year), np.zeros(marked.shape)
        for program in (program for program in self.programs if program.is_open(year)):
            own, need = (..., program.columns), program.need(year)
            natural = np.minimum(need, unmarked[own] * program.values["max_natural_take"].at(year))
            taken[own] = natural + np.minimum(need - natural, marked[own]) * (1 - removal)[own]
        return marked * removal * (1 - self.stray_rate(year)), taken

    def full_broodstock(self, shape: tuple[int, ...], year: int) -> Array:
        """Return the broodstock that is assumed in a year before the first."""
        broodstock = np.zeros(shape)
        for program in self.programs:
            if program.is_open(year):
                broodstock[..., program.columns] = program.need(year)
        return broodstock

    def rear(self, state: StockState, broodstock: Array, year: int) -> None:
        """Rear the young of this year's broodstock, and divide them among the release groups."""
        for program in (program for program in self.programs if program.is_open(year)):
            young = program.young(broodstock[..., program.columns], year)
            reared = share_so_far = np.zeros(1)
            for group, share in program.shares(year).items():
                share_so_far = share_so_far + share  # Rounding the running sum keeps the total.
                fish, so_far = state.zeros(), self._sampling.rounded(young * share_so_far)
                fish[..., program.columns], reared = so_far - reared, so_far
                put(state.hatchery_young, (year + program.release_ages[group], group), fish)

    def full_release(self, shape: tuple[int, ...], year: int | None) -> Array:
        """Return the young of a year in which every open hatchery meets its target."""
        young = np.zeros(shape)
        for program in self.programs:
            if year is None or program.is_open(year):
                young[..., program.columns] = program.values["release"].at(year)
        return young

    def release(
        self, state: StockState, flows: Flows, natural_survival: Numbers, year: int
    ) -> None:
        """Put this year's young to sea, where their survival varies with that of natural fish."""
        for group in self._releases:
            young = state.hatchery_young.pop((year, group.number), state.zeros())
            flows.add("release", young, MARKED)
            relative = ratio(group.at("survival", year), self._typical_survival)
            relative = relative + group.at("relative_survival", year)
            suffix = f" of group {group.number}" if group.number else ""
            survival = np.minimum(natural_survival * relative, 1.0)
            alive = self._sampling.take(young, survival, f"release{suffix}", year)
            marked = self._sampling.take(
                alive, group.at("mark_rate", year), f"marking{suffix}", year
            )
            schedule = (group.number + 1) * group.own_maturation
            put(state.at_sea, FishClass(MARKED, 1, group=schedule), marked)
            if not self._marks_all:
                put(state.at_sea, FishClass(UNMARKED, 1, group=schedule), alive - marked)
