"""From spawners to young, for a group of populations. Arrays are (trials, populations)."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly, read_only, spread
from simsalmon.configurable import is_built_in
from simsalmon.curves.stock_recruit import Curve, SchnuteKronlund
from simsalmon.model.environment.environment import Memo, snapshot
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.populations import PopulationSettings, size_key, stages_of
from simsalmon.settings.values import AMOUNT

_POWERS: dict[str, Numbers] = {"capacity_per_km": 1.0, "b": 1.0, "smax": -1.0, "equilibrium": 1.0}


class Equilibrium(NamedTuple):
    """What turns unfished spawners into the input and the output that a curve must join."""

    allee_offset: Numbers
    eggs: Numbers
    spawners_per_smolt: Array
    summed_lags: Numbers

    def point(self, spawners: Array) -> tuple[Array, Array]:
        """Return the curve's input and output at these spawners."""
        breeding = np.maximum(spawners - self.allee_offset, 1e-100) * self.eggs
        young = spawners / self.spawners_per_smolt * np.exp(self.summed_lags * spawners)
        return breeding, np.maximum(young, 1e-100)


class Stage:
    """One step of life in fresh water: a curve, or a fixed survival.

    Attributes:
        curve: None for a fixed survival.
        productivity: The slope at the origin, which is the survival if there is no curve.
        size: The capacity, b or equilibrium, as `size_key` says. It stays fixed when productivity
            changes. Its trends are those of the capacity.
        equilibrium: What a size of that kind needs.
    """

    equilibrium: Equilibrium

    def __init__(self, values: Values, length_km: Value) -> None:
        first = values.blocks[0]
        self.name: str = first.name
        self.curve: Curve | None = first.curve
        self.size_key, self._memo = size_key(first), Memo()
        keys = "ln_alpha", "capacity_per_km", "b", "smax", "equilibrium"
        given = {key: values.of(key, default=np.nan) for key in keys if values.has(key)}
        #: Other ways of writing it that change, each with the power that it has in `size`.
        self._factors = [
            (given[k], _POWERS[k]) for k in given if k in _POWERS and given[k].changing
        ]
        self._ln_alpha = given.get("ln_alpha", Value(0.0))
        if self.curve is None:
            self.productivity, self.size = values.of("survival"), Value(np.inf)
            return
        if isinstance(self.curve, SchnuteKronlund):
            self.curve = self.curve.replace(shape=values.of("shape").written)

        def either(key: str, other: str, convert: Callable[[Array], Array]) -> Array:
            """Merge two ways of writing a parameter, of which each population uses one."""
            plain = values.of(key, default=np.nan).at(None)
            return (
                np.where(np.isnan(plain), convert(given[other].at(None)), plain)
                if other in given
                else plain
            )

        productivity = either("productivity", "ln_alpha", np.exp)
        self.productivity = Value(productivity, values.trends("productivity"), AMOUNT)
        if self.size_key == "capacity":
            size = either("capacity", "capacity_per_km", lambda per_km: per_km * length_km.written)
            if "capacity_per_km" in given and length_km.changing:
                self._factors.append((length_km, 1.0 * values.where("capacity_per_km")))
        else:
            size = either(self.size_key, "smax", np.reciprocal)
        self.size = Value(size, values.trends("capacity"), AMOUNT)

    @property
    def changing(self) -> bool:
        """Whether it changes over the years."""
        values = self.productivity, self.size, self._ln_alpha
        return bool(self._factors) or any(value.changing for value in values)

    @property
    def inputs(self) -> list[object]:
        """All that a user's code can change in it."""
        return [self.productivity.written, self.size.written, self.size_key]

    def at(self, year: int | None) -> tuple[Array, Numbers]:
        """Return productivity and capacity for the brood of `year`. No year means as written."""
        productivity, size = self.productivity.at(year), self.size.written
        if self.curve is None:
            return productivity, np.inf
        if self._ln_alpha.changing:
            shift = self._ln_alpha.at(year) - self._ln_alpha.written
            productivity = productivity * np.exp(np.nan_to_num(shift))
        for value, power in self._factors:
            size = size * value.factor(year) ** power
        capacity = self.size.changed(self._capacity(self.curve, productivity, size), year)
        return productivity, np.maximum(capacity, 1e-100)

    def _capacity(self, curve: Any, productivity: Array, size: Any) -> Numbers:
        if self.size_key == "capacity":
            return size
        if self.size_key == "b":
            return curve.capacity_from_b(productivity, size)
        return self._memo.keep(
            "capacity",
            lambda: curve.capacity_through(productivity, *self.equilibrium.point(size)),
            [productivity, size],
        )

    def bind(self, year: int | None) -> Callable[[Array], Array]:
        """Return the stage's output as a function of its input, for the brood of `year`."""
        productivity, capacity = map(snapshot, self.at(year))
        return self.curve.bind(productivity, capacity) if self.curve else productivity.__mul__


class Production:
    """The young of a group of populations that have one class and curve.

    Args:
        values: The values of the group's populations.
        eggs: The eggs for each spawner in the whole stock, if curves take eggs.
        spawners_per_smolt: The unfished spawners that a smolt gives in the whole stock.

    Attributes:
        labels: The label of each population.
        columns: Where they lie among those of the stock.
        scale: What the whole curve is multiplied by.
        lagged_b: Larkin's b for the spawners of 1, 2, ... years before.
        changing: Whether its curve changes over the years.
        has_users_curve: Whether any of its curves is a user's.
    """

    def __init__(self, values: Values, eggs: Array | None, spawners_per_smolt: Array) -> None:
        self.entries: Sequence[PopulationSettings] = values.populations
        first, self._environment = self.entries[0], values.draws.environment
        self._key = values.draws.owner, first.name
        self.labels = [label for entry in self.entries for label in entry.labels]
        self.columns = values.draws.columns_of(self.entries)
        self._is_all = np.array_equal(self.columns, np.arange(values.draws.width))
        self.shape = self._environment.size, len(self.labels)
        self.length_km = values.find("length_km", np.nan)
        length_km = self.length_km or Value(np.nan)
        stages = zip(*map(stages_of, self.entries), strict=True)
        self.stages = [
            Stage(values.within(stage[0].name, stage) if first.stages else values, length_km)
            for stage in stages
        ]
        self.scale = values.of("scale")
        if all(entry.always("scale", 1) for entry in self.entries):
            self.scale.written = 1.0
        self.allee_offset = values.find("allee_offset")
        self.quasi_extinction = values.find("quasi_extinction")
        self.lagged_b = [values.of("lagged_b", n + 1) for n in range(len(first.lagged_b or ()))]
        self.eggs = None if eggs is None else self.own(eggs)
        of_stages = any(stage.changing for stage in self.stages)
        self.changing = of_stages or any(value.changing for value in self._values)
        self.has_users_curve = any(s.curve and not is_built_in(s.curve) for s in self.stages)
        if first.equilibrium is not None:
            self.stages[0].equilibrium = Equilibrium(
                self.allee_offset.written if self.allee_offset else 0.0,
                1.0 if self.eggs is None else self.eggs,
                self.own(spawners_per_smolt),
                self.summed_lags(None),
            )

    @property
    def _values(self) -> list[Value]:
        optional = [self.allee_offset, self.quasi_extinction]
        return [self.scale, *self.lagged_b, *(value for value in optional if value)]

    @property
    def inputs(self) -> list[object]:
        """All that a user's code can change in it."""
        of_stages = [one for stage in self.stages for one in stage.inputs]
        return [*of_stages, *(value.written for value in self._values)]

    def own(self, of_stock: Array) -> Array:
        """Return its columns of an array of the whole stock."""
        return of_stock if self._is_all else of_stock.take(self.columns, axis=-1)

    def productivity(self, year: int | None) -> Array:
        """Return the slope at the origin, over all the stages."""
        return math.prod(stage.at(year)[0] for stage in self.stages)  # type: ignore[return-value]

    def capacity(self, year: int | None) -> Array:
        """Return the largest output before `scale`; with several stages, a bound on it."""
        most: Numbers = np.inf
        for stage in self.stages:
            slope, capacity = stage.at(year)
            most = np.minimum(np.where(slope > 0, most, 0.0) * slope, capacity)
        return read_only(spread(most if len(self.stages) > 1 else capacity, self.shape))

    def summed_lags(self, year: int | None) -> Numbers:
        """Return the sum of Larkin's lagged terms, which is 0 for other curves."""
        return add(b.at(year) for b in self.lagged_b)

    def curve(self, year: int | None) -> Callable[[Array], Array]:
        """Return the young as a function of spawners, without Larkin's lagged terms."""
        if self.changing or self.has_users_curve:
            return self._bind(year)
        return self._environment.keep(("curve", self._key), lambda: self._bind(None), self.inputs)

    def _bind(self, year: int | None) -> Callable[[Array], Array]:
        steps = [s.bind(year) for s in self.stages]
        scale = snapshot(self.scale.at(year))
        eggs = self.eggs
        threshold = snapshot(self.quasi_extinction.at(year)) if self.quasi_extinction else None
        offset = snapshot(self.allee_offset.at(year)) if self.allee_offset else None

        def young(fish: Array) -> Array:
            if threshold is not None:
                fish = np.where(fish < threshold, 0.0, fish)
            if offset is not None:
                fish = np.maximum(fish - offset, 0.0)
            if eggs is not None:
                fish = fish * eggs
            for step in steps:
                fish = step(fish)
            return fish if is_exactly(scale, 1) else fish * scale

        return young

    def young(self, spawners: Array, past_spawners: Sequence[Array], year: int) -> Array:
        """Return the young of the brood of `year`, before noise. The past is the whole stock's."""
        young = self.curve(year)(spawners)
        if self.lagged_b:
            lags = zip(self.lagged_b, reversed(past_spawners), strict=False)
            young = young * np.exp(-add(b.at(year) * self.own(past) for b, past in lags))
        return young
