"""A fishery: from its aim, with error, to the fish that it kills and lands."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly, total
from simsalmon.model.biology.life_history import LifeHistory
from simsalmon.model.biology.ocean import credit_broods
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.sampling import ExactShares
from simsalmon.model.biology.state import MARKED, Fish, FishClass, Flows, StockState
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.noise import LognormalError
from simsalmon.model.environment.values import Values
from simsalmon.model.fishing.decision import Aim
from simsalmon.model.fishing.effort import is_all_or_none, rate_that_kills
from simsalmon.model.fishing.implementation import ERRORS
from simsalmon.model.fishing.selectivity import Retention, Selectivity
from simsalmon.settings.units import FisherySettings, ManagementUnitSettings

#: For each stock, the share of each class that dies. A class that is safe is left out.
Mortality = list[dict[FishClass, Array]]


@dataclass(frozen=True, slots=True)
class _Fished:
    """One stock, as a fishery meets it."""

    life: LifeHistory
    sampling: ExactShares
    selectivity: Selectivity
    error: LognormalError
    max_rate: Array


class Fishery(Shared):
    """One fishery of a unit. It holds no fish, and acts on the states that it is given.

    Args:
        unit: The values of the unit.
        settings: The fishery.
        stocks: The unit's stocks.
    """

    def __init__(
        self, unit: Values, settings: FisherySettings, stocks: Sequence[StockParameters]
    ) -> None:
        self.settings, self.name, self.at_sea = settings, settings.name, settings.where == "ocean"
        self._environment, values = unit.draws.environment, unit.within(self.name, [settings])
        by_default = settings.implementation is None and settings.under_policy
        implementation = (unit if by_default else values).within("implementation")
        process = f"implementation of {self.name}"
        error = ERRORS[getattr(implementation.blocks[0], "distribution", "lognormal")]
        lasting = implementation.of("population_autocorrelation")
        self._error = error(implementation, ("unit_sd", "bias"), process)
        self._max_rate = implementation.of("max_rate", default=1.0)
        self._fixed = values.of("quota" if settings.rate is None else "rate")
        self._retention = Retention(
            values, sorted({a for s in stocks for a in s.settings.ocean_ages})
        )
        unit_settings: ManagementUnitSettings = unit.blocks[0]
        labels = iter(unit_settings.labels)
        self._stocks = [
            _Fished(
                stock.life,
                stock.sampling,
                Selectivity(values, self._retention, stock, labels),
                error(
                    implementation,
                    ["population_sd"],
                    process,
                    stock.owner,
                    stock.width,
                    autocorrelation=lasting,
                ),
                stock.spread(self._max_rate.written),
            )
            for stock in stocks
        ]

    def fixed_aim(self, shape: tuple[int, ...], year: int) -> Aim:
        """Return the aim of a fishery that has its own rate or quota."""
        amount = np.full(shape, np.ravel(self._fixed.at(year)))
        return Aim("catch" if self.settings.rate is None else "rate", amount)

    def mortality(self, aim: Aim, states: Sequence[StockState], year: int) -> Mortality:
        """Return the share of each class that dies when it fishes to `aim`, with its errors."""
        miss = self._error.applied_to_rate if aim.control == "rate" else self._error.applied
        missed, effort = miss(aim.amount[..., None], year)[..., 0], None
        if aim.control == "rate" and self.settings.rate_in == "adult_equivalents":
            rate, effort = self._rate_in_equivalents(np.minimum(missed, 1.0), states, year)
        elif aim.control == "rate":
            rate = missed
        elif aim.control == "catch":
            rate, effort = rate_that_kills(missed, list(self._exposed(states, year, False)))
        else:
            adults = list(self._exposed(states, year, self.at_sea))
            surplus = np.maximum(add(total(fish) for fish, _ in adults) - missed, 0.0)
            rate, effort = rate_that_kills(aim.surplus_share * surplus, adults)
        if aim.cap is not None:
            cap = self._error.applied_to_total(aim.cap, year)
            most, most_effort = rate_that_kills(cap, list(self._exposed(states, year, False)))
            rate = np.minimum(rate, most)
            if effort is not None and most_effort is not None:
                effort = np.minimum(effort, most_effort)
        return [
            self._mortality_of(stock, self._fish_of(state), aim, rate[..., None], effort, year)
            for stock, state in zip(self._stocks, states, strict=True)
        ]

    def _rate_in_equivalents(
        self, share: Array, states: Sequence[StockState], year: int
    ) -> tuple[Array, Array | None]:
        """Return the rate at which deaths D and the adults R that return have D / (D + R) = share.

        With the share d of N fish dying, each worth q adults and maturing with the chance m:

            sum(N d ((1 - share) q + share m)) = share sum(N m)
        """
        settings, exposed, adults, u = self.settings, [], [], share[..., None]
        is_of_all = settings.rate_of == "natural" and not settings.mark_selective
        for stock, state in zip(self._stocks, states, strict=True):
            for fish_class, fish in state.at_sea.items():
                if is_of_all or (fish_class.origin == MARKED) == (settings.rate_of == "marked"):
                    maturing = stock.life.maturing(fish_class, year)
                    worth = _worth(stock, fish_class, year)
                    weight = stock.selectivity.weight(fish_class, year)
                    exposed.append((fish * ((1 - u) * worth + u * maturing), weight))
                    adults.append(total(fish * maturing))
        return rate_that_kills(share * add(adults), exposed)

    def _exposed(
        self, states: Sequence[StockState], year: int, only_maturing: bool
    ) -> Iterator[tuple[Array, Numbers]]:
        for stock, state in zip(self._stocks, states, strict=True):
            for fish_class, fish in self._fish_of(state).items():
                fish = fish * stock.life.maturing(fish_class, year) if only_maturing else fish
                yield fish, stock.selectivity.weight(fish_class, year)

    def _mortality_of(
        self, stock: _Fished, fish: Fish, aim: Aim, rate: Array, effort: Array | None, year: int
    ) -> dict[FishClass, Array]:
        max_rate, on_escapement = self._max_rate.at(year), aim.control == "escapement"
        if on_escapement and not stock.error.is_none:  # It is the escapement that errs.
            rate = np.clip(1 - (1 - rate) * stock.error.at(year), 0.0, max_rate) * (rate > 0)
            effort = None
        elif stock.error.is_none:
            rate = np.minimum(rate, max_rate)
        else:
            rate = stock.error.applied_to_rate(rate, year)
            # NumPy takes a minimum three times as fast with an array as with a number.
            np.minimum(rate, max_rate if self._max_rate.changing else stock.max_rate, out=rate)
        if effort is not None:
            with np.errstate(divide="ignore"):
                effort = np.minimum(effort[..., None], -np.log1p(-max_rate))
        shares, by_weight = {}, dict[object, Array]()
        for fish_class in fish:
            weight = stock.selectivity.weight(fish_class, year)
            if is_all_or_none(weight):
                if weight:
                    shares[fish_class] = rate
                continue
            key = weight if isinstance(weight, float) else fish_class  # Classes often share one.
            if key not in by_weight:
                if effort is None:
                    by_weight[key] = 1 - (1 - rate) ** weight
                else:  # It is the catch that errs, not the effort.
                    share = stock.error.applied_to_rate(-np.expm1(effort * -weight), year)
                    by_weight[key] = np.minimum(share, 1.0)
            if aim.control == "rate" and effort is None and np.any(max_rate == 1):
                self._warn_of_endless_effort(fish[fish_class], weight, rate, aim.amount)
            capped = stock.selectivity.is_capped(fish_class, year)
            cap = (
                np.where(capped, max_rate, 1.0) if np.ndim(capped) else max_rate if capped else 1.0
            )
            shares[fish_class] = (
                by_weight[key] if is_exactly(cap, 1) else np.minimum(by_weight[key], cap)
            )
        return shares

    def _warn_of_endless_effort(
        self, fish: Array, weight: Numbers, rate: Array, aim: Array
    ) -> None:
        if rate.max() == 1 and np.any(
            (rate == 1) & (aim[..., None] < 1) & (fish > 0) & (weight > 0) & (weight < 1)
        ):
            self._environment.warn(
                f"in some years, error takes the rate of the fishery {self.name!r} to 1. That is "
                "effort without limit, which also kills every fish that is released or less "
                "vulnerable.\n  Set implementation.max_rate to the most that it could take."
            )

    def kill(
        self, mortality: Mortality, states: Sequence[StockState], flows: Sequence[Flows], year: int
    ) -> None:
        """Take the fish that die from each stock, and count them."""
        for stock, shares, state, own in zip(self._stocks, mortality, states, flows, strict=True):
            fish = self._fish_of(state)
            for fish_class, share in shares.items():
                event = fish_class.event("dying in", self.name)
                dead = stock.sampling.take(fish[fish_class], share, event, year)
                fish[fish_class] = fish[fish_class] - dead
                self._count(stock, state, own, fish_class, dead, year)

    def _count(
        self,
        stock: _Fished,
        state: StockState,
        flows: Flows,
        fish: FishClass,
        dead: Array,
        year: int,
    ) -> None:
        landed = dead
        if self.settings.has_incidental_deaths:
            kept = self._retention.landed(fish, year)
            landed = stock.sampling.take(dead, kept, fish.event("kept in", self.name), year)
            flows.add("incidental_deaths", dead - landed, fish.origin, self.name)
        flows.add("catch", landed, fish.origin, self.name)
        if self.at_sea:
            flows.add("run", dead, fish.origin)
            if not is_exactly(maturing := stock.life.maturing(fish, year), 1):
                flows.add("immature_catch", landed * (1 - maturing), fish.origin)
            dead = dead * _worth(stock, fish, year)
            credit_broods(state, flows, fish, dead, year)
        flows.add("adult_equivalents", dead, fish.origin)

    def _fish_of(self, state: StockState) -> Fish:
        return state.at_sea if self.at_sea else state.returning


def _worth(stock: _Fished, fish: FishClass, year: int) -> Numbers:
    """Return the adults that a fish at sea is worth."""
    return 1.0 if fish.spawnings else stock.life.at_sea(fish, year).equivalents[fish.age]


def chosen_by_policy(options: Sequence[tuple[Mortality, Array | None]]) -> Mortality:
    """Join the mortalities of a batch whose policies fish under different controls."""
    joined = options[0][0]
    for mortality, policies in options[1:]:
        assert policies is not None
        joined = [
            {c: np.where(policies[:, None, None], shares[c], so_far[c]) for c in so_far}
            for shares, so_far in zip(mortality, joined, strict=True)
        ]
    return joined
