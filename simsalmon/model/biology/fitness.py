"""Loss of fitness from breeding with hatchery fish, after Ford (2002).

Each brood has a mean trait in the stream and one in the hatchery. A year's adults carry those of
their broods, weighted by each brood's size and by the shares of the return ages, and strays carry
theirs to the streams that they reach. A trait is held as the share of the way from the stream's
optimum to the hatchery's.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, ratio, total
from simsalmon.model.biology.hatcheries import Program
from simsalmon.model.biology.life_history import LifeHistory
from simsalmon.model.biology.migration import Routes
from simsalmon.model.biology.sampling import ExactShares
from simsalmon.model.biology.state import Brood, Flows, StockState
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.values import Values


class Selection(Shared):
    """How the mean trait of a stock's broods responds, and what it costs them."""

    def __init__(self, values: Values, life: LifeHistory, programs: Sequence[Program]) -> None:
        self._life, self._first_year = life, values.draws.environment.first_year
        fitness = values.within("fitness")
        self._heritability = fitness.of("heritability")
        self._trait_variance = fitness.of("trait_variance")
        self._selection_variance = fitness.of("selection_variance")
        self._optima = fitness.of("stream_optimum"), fitness.of("hatchery_optimum")
        self._routes = Routes(values.blocks[0], ExactShares())
        self._floor = fitness.of("floor")
        shape = values.draws.environment.size, values.draws.width
        #: Each stream's hatchery fish by their age at release.
        self._release_shares: dict[int, Array] = {}
        for program in programs:
            for age, share in zip(program.release_ages, program.shares(None).values(), strict=True):
                self._release_shares.setdefault(age, np.zeros(shape))[:, program.columns] += share
        self._release_shares = dict(sorted(self._release_shares.items()))

    def breed(
        self, state: StockState, flows: Flows, natural: Array, hatchery: Array, year: int
    ) -> Array:
        """Note the hatchery's brood, and return the trait of the stream's.

        `natural` and `hatchery` are the effective spawners of each origin in the stream.
        """
        wild, reared = self._homecoming(state, year)
        broodstock = state.spread(flows.get("broodstock"))
        hatchery_share = ratio(broodstock - flows.get("natural_broodstock"), broodstock)
        response = self._heritability.at(year) * self._trait_variance.at(year) / self._spread(year)
        response = response * (year >= self._first_year)
        parents = _blend(wild, reared, hatchery_share)
        state.hatchery_broods[year] = Brood(broodstock, _blend(parents, 1.0, response))
        wild, reared = self._after_straying(state, flows, wild, reared)
        if (outside := flows.find("effective_outside_strays")) is not None:
            reared = _blend(reared, 1.0, ratio(outside, hatchery))  # Their trait is the hatchery's.
        return _blend(wild, reared, ratio(hatchery, natural + hatchery)) * (1 - response)

    def fitness(self, trait: Array, year: int) -> Array:
        """Return the mean fitness in the stream of a brood with this trait."""
        distance = self._optima[1].at(year) - self._optima[0].at(year)
        fitness = np.exp(-(distance**2 / (2 * self._spread(year))) * trait**2)
        return fitness if self._floor.always(0) else np.maximum(fitness, self._floor.at(year))

    def _spread(self, year: int) -> Numbers:
        return self._selection_variance.at(year) + self._trait_variance.at(year)

    def _homecoming(self, state: StockState, year: int) -> tuple[Array, Array]:
        """Return the traits of the natural and the hatchery fish that were born in each stream."""
        life = self._life.at(year)

        def sums(broods: Mapping[int, Brood], ages: Mapping[int, Numbers]) -> tuple[Array, Array]:
            return _sums(
                state,
                (
                    (broods.get(year - ocean_age - age), share * fresh_share)
                    for ocean_age, share in life.ocean.run_shares.items()
                    for age, fresh_share in ages.items()
                ),
            )

        size, summed = sums(state.stream_broods, life.smolt_shares)
        last = state.stream_broods.get(year - 1)  # With no brood, they can only be repeat spawners.
        wild = ratio(summed, size, last.trait if last else 0.0)
        size, summed = sums(state.hatchery_broods, self._release_shares)
        return wild, ratio(summed, size, ratio(total(summed), total(size))[..., None])

    def _after_straying(
        self, state: StockState, flows: Flows, wild: Array, reared: Array
    ) -> tuple[Array, Array]:
        """Return the traits of the natural and the hatchery fish that spawn in each stream."""
        if "strays_out" not in flows.fates:
            return wild, reared
        names = "strays_out", "strays_in", "escapement"
        natural = [state.spread(flows.get(f"natural_{name}")) for name in names]
        outside = 0.0, flows.get("outside_strays"), flows.get("outside_strays")
        others = [
            np.maximum(flows.get(name) - own - out, 0.0)
            for name, own, out in zip(names, natural, outside, strict=True)
        ]
        return self._mixed(wild, *natural), self._mixed(reared, *others)

    def _mixed(self, trait: Array, leaving: Array, arriving: Array, spawners: Array) -> Array:
        carried, fish = (self._routes.arrivals(n, "", 0) for n in (leaving * trait, leaving))
        of_strays = np.minimum(ratio(carried, fish), 1.0)
        return _blend(trait, of_strays, np.minimum(ratio(arriving, spawners), 1.0))


def _sums(state: StockState, broods: Iterable[tuple[Brood | None, Numbers]]) -> tuple[Array, Array]:
    """Return the summed size of some shares of broods, and that weighted by their traits."""
    known = [(brood.size * share, brood.trait) for brood, share in broods if brood is not None]
    size, summed = add(n for n, _ in known), add(n * trait for n, trait in known)
    return state.spread(size), state.spread(summed)


def _blend(one: Array, other: Numbers, share_of_other: Numbers) -> Array:
    return one + share_of_other * (other - one)
