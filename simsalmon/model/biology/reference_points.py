"""The true reference points and limits of a stock's populations, year by year.

They come from the curves and the life cycle as written, without noise, hatcheries or straying.
Under competition at sea, a population's own smolts crowd it as they vary, and all other smolts
stay as they would be with no fishing.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from simsalmon.arrays import Array, Numbers, add, ratio, read_only
from simsalmon.curves.reference_points import (
    ReferencePoints,
    peak_of,
    reference_points,
    ricker_reference_points,
)
from simsalmon.curves.stock_recruit import UNLIMITED, Larkin, Ricker
from simsalmon.errors import InputError
from simsalmon.model.biology.crowding import Crowding, crowding_of
from simsalmon.model.biology.fresh_water import Production
from simsalmon.model.biology.parameters import StockParameters, parameters_of
from simsalmon.model.environment.environment import Environment
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.values import Multiple


def true_points(stock: StockParameters, year: int | None) -> ReferencePoints:
    """Return a stock's reference points, (trials, populations). No year means as written."""
    year = year if stock.changing else None

    def work_out() -> ReferencePoints:
        groups = [cycle.points() for cycle in life_cycles(stock, year)]
        return ReferencePoints(*map(stock.assemble, zip(*groups, strict=True)))

    return stock.environment.keep((stock.owner, "points", year), work_out, stock.inputs)


def true_smax(stock: StockParameters, year: int | None) -> Array:
    """Return the spawners that give the most recruits, or NaN where a curve has no peak."""
    year = year if stock.changing else None

    def work_out() -> Array:
        return read_only(stock.assemble([cycle.smax() for cycle in life_cycles(stock, year)]))

    return stock.environment.keep((stock.owner, "smax", year), work_out, stock.inputs)


def written_points(stock: StockParameters, base: bool) -> ReferencePoints:
    """Return a stock's points before any change; with `base`, also before any case or sweep."""
    return true_points(as_written(stock) if base else stock, None)


def as_written(stock: StockParameters) -> StockParameters:
    """Return the parameters that a stock has before any case or sweep."""
    environment = stock.environment

    def make() -> StockParameters:
        settings = _written_settings(stock)
        if settings is None or settings.labels != stock.settings.labels:
            raise InputError(
                f"stock {stock.settings.name!r} has other populations in this case than as "
                f"written, so it has no base_ reference points.",
                "Leave base_ out, or give every case the same populations.",
            )
        # Its covariates are as written too, but its draws are those of this case.
        base, names = environment.base, environment.settings.stock_owners
        case = environment.settings.model_copy(update={"covariates": base.covariates})
        unit = next(unit for unit in base.units if unit.name == stock.unit.name)
        owners = {"stock_owners": base.stock_owners | names}
        written = Environment(case.model_copy(update=owners), base, environment.trials)
        return parameters_of(written, unit)[unit.stocks.index(settings)]

    return environment.keep((stock.owner, "as written"), make)


def _written_settings(stock: StockParameters) -> StockSettings | None:
    stocks = (
        s for u in stock.environment.base.units if u.name == stock.unit.name for s in u.stocks
    )
    return next((settings for settings in stocks if settings.name == stock.settings.name), None)


def warn_of_fixed_equilibria(stock: StockParameters) -> None:
    """Warn if a case changes a survival, which a written equilibrium then makes up for."""
    settings = stock.settings
    sizes = [p.equilibrium for p in settings.populations]
    written = _written_settings(stock) if any(sizes) else None
    if not written or [p.equilibrium for p in written.populations] != sizes:
        return
    before, now = _survivals(written), _survivals(settings)
    for name in (name for name in now if now[name] != before[name]):
        stock.environment.warn(
            f"a case changes the {name} of {settings.name!r}, whose curves are sized by "
            f"equilibrium. That stays fixed, so the unfished spawners are the same in every "
            f"case. Give capacity instead if lower survival should mean fewer fish."
        )


def _survivals(settings: StockSettings) -> dict[str, object]:
    marine, repeats = settings.marine, settings.repeat_spawning
    loss = settings.upstream.loss if settings.upstream else 0.0
    return {
        "marine survival": marine and (marine.survival, marine.later_survival, marine.growth),
        "upstream loss": [
            loss if p.upstream_loss is None else p.upstream_loss
            for p in settings.populations
            if p.equilibrium
        ],
        "survival of repeat spawners": repeats.survival if repeats else 0.0,
    }


def in_fish(multiple: Multiple, points: ReferencePoints, unreachable: float = UNLIMITED) -> Array:
    """Return a multiple of a reference point.

    Fish that cannot replace themselves have no such point, and no number of them is enough.
    """
    value = getattr(points, multiple.point)
    if multiple.point == "umsy":
        return np.minimum(multiple.factor * value, 1.0)
    return multiple.factor * np.where(points.smsy > 0, value, unreachable)


class LifeCycle:
    """A group of populations in a steady state. Arrays are (trials, its populations).

    Attributes:
        passing: The share of the fish that pass the fisheries which live to spawn.
        largest: An upper bound on `replacement`.
    """

    def __init__(
        self, stock: StockParameters, group: Production, crowding: Crowding | None, year: int | None
    ) -> None:
        self._stock, self._group, self._crowding, self._year = stock, group, crowding, year
        if not np.isfinite(group.capacity(year)).all():
            raise InputError(
                f"population {group.labels[0]!r} has no curve, and so no reference points.",
                "Give one of its stages a curve, or write its limits and rules as numbers.",
            )
        self._life, passing = stock.life.at(year), stock.upstream.passing(year)
        self._returns, self.passing = self._life.returns(passing), self._own(passing)
        self._run = self._own(add(self._returns.values()))
        # Spawners for each smolt, and how their mean fecundity compares with the written one.
        self._covariates = stock.recruitment.covariates.typical(year)
        gain = self._own(stock.adults_per_smolt(year) * self._covariates * passing) * self._run
        weight = self._own(self._life.mean_fecundity(passing) / stock.mean_fecundity)
        self._gain, self._weight, self._lagged = gain, weight, group.summed_lags(year)
        largest = np.minimum(group.capacity(year), UNLIMITED) * group.scale.at(year) * gain
        #: Its ln alpha and b, if the whole cycle is Ricker's curve.
        self._ricker: tuple[Array, Array] | None = None
        if len(group.stages) == 1 and type(group.stages[0].curve) in (Ricker, Larkin):
            productivity, capacity = group.stages[0].at(year)
            slope = productivity * weight * (1.0 if group.eggs is None else group.eggs)
            b, offset = slope / (math.e * capacity), group.allee_offset
            is_bent = offset or group.quasi_extinction or stock.recruitment.cap
            if not (is_bent or stock.settings.repeat_spawning or crowding):
                ln_alpha = np.log(np.maximum(slope * group.scale.at(year) * gain, 1e-300))
                self._ricker = ln_alpha, b + self._lagged * weight
            lift = np.maximum(-self._lagged, 0.0)  # Lagged terms below 0 raise the curve's peak.
            largest = largest * ratio(b, b - lift * weight, 1.0)
            largest = largest if offset is None else largest * np.exp(lift * offset.at(year))
        self.largest = np.maximum(largest, 1e-100)

    def _own(self, value: Numbers) -> Array:
        return self._group.own(self._stock.spread(value))

    def points(self) -> ReferencePoints:
        """Return its reference points."""
        if self._ricker is None:
            return reference_points(self.replacement, self.largest, self.per_recruit)
        points = ricker_reference_points(*self._ricker)
        return points._replace(msy=ratio(points.msy, self.passing))

    def smax(self) -> Array:
        """Return the spawners that give the most recruits, or NaN if its curve has no peak."""
        if self._ricker is None:
            return peak_of(self.replacement, self.largest)
        return ratio(1.0, self._ricker[1], UNLIMITED)

    @cached_property
    def _production(self) -> Callable[[Array], Array]:
        return self._group.curve(self._year)

    def replacement(self, spawners: Array) -> Array:
        """Return the unfished spawners that a brood of spawners produces."""
        breeding, crowding = spawners * self._weight, self._crowding
        young = self._production(breeding) * np.exp(-self._lagged * breeding)
        if (cap := self._stock.recruitment.cap) is not None:
            young = np.minimum(young, self._own(cap.at(self._year) / self._covariates))
        if crowding is None:
            return young * self._gain
        crowded = self._own(crowding.own * self._covariates) * young
        return young * self._gain / (self._own(crowding.others) + crowded)

    @cached_property
    def _by_spawning(self) -> tuple[list[Array], list[Array]]:
        """The shares of the unfished run, and of its eggs, on a first spawning, a second, ..."""
        returns = self._returns
        times = range(1 + max(fish.spawnings for fish in returns))
        by_time = [[(fish, n) for fish, n in returns.items() if fish.spawnings == t] for t in times]
        runs = [self._own(add(n for _, n in some)) / self._run for some in by_time]
        eggs = [
            self._own(add(n * self._life.fecundity(fish) for fish, n in some)) for some in by_time
        ]
        return runs, [part / add(eggs) for part in eggs]

    def spawning_left(self, left: Numbers) -> Array:
        """Return the share of its unfished spawning that a brood achieves if `left` escape a year.

        A fish on its nth spawning has escaped n fisheries.
        """
        return add(part * left ** (t + 1) for t, part in enumerate(self._by_spawning[1]))

    def per_recruit(self, needed: Array) -> tuple[Array, Array, Array]:
        """Return the rate that leaves the `needed` share of spawning, its spawners and catch."""
        runs, eggs = self._by_spawning
        left = needed if len(eggs) == 1 else np.ones_like(needed)
        for _ in range(0 if len(eggs) == 1 else 10):
            slope = add((t + 1) * part * left**t for t, part in enumerate(eggs))
            left = left - (self.spawning_left(left) - needed) / slope
        returning = add(part * left**t for t, part in enumerate(runs))
        return 1 - left, left * returning, ratio((1 - left) * returning, self.passing)


def life_cycles(stock: StockParameters, year: int | None = None) -> list[LifeCycle]:
    """Return the steady state of each of a stock's `groups`. No year means as written."""
    crowding = crowding_of(stock, year)
    return [LifeCycle(stock, group, crowding, year) for group in stock.groups]
