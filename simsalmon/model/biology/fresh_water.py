"""From spawners to young, for a group of populations. Arrays are (trials, populations)."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly, read_only, spread
from simsalmon.configurable import is_built_in
from simsalmon.curves.stock_recruit import Curve, SchnuteKronlund
from simsalmon.model.environment.environment import Memo, snapshot
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.populations import PopulationSettings, size_key, stages_of
from simsalmon.settings.values import AMOUNT


class Stage:
    """One step of life in fresh water: a curve, or a fixed survival.

    Attributes:
        curve: None for a fixed survival.
        productivity: The slope at the origin, which is the survival if there is no curve.
        size: The capacity, b or equilibrium, as `size_key` says. It stays fixed when productivity
            changes. Its trends are those of the capacity.
        through: For an ``equilibrium``, the input and output that the curve must join.
    """

    through: tuple[Array, Array]

    def __init__(self, values: Values, length_km: Value | None) -> None:
        first = values.blocks[0]
        self.name: str = first.name
        self.curve: Curve | None = first.curve
        self.size_key, self._memo = size_key(first), Memo()
        if self.curve is None:
            self.productivity, self.size = values.of("survival"), Value(np.inf)
            return
        if isinstance(self.curve, SchnuteKronlund):
            self.curve = self.curve.replace(shape=values.of("shape").written)

        def either(key: str, other: str, convert: Callable[[Array], Array]) -> Array:
            """Merge two ways of writing a parameter, of which each population uses one."""
            plain = values.of(key, default=np.nan).at(None)
            if not values.has(other):
                return plain
            return np.where(
                np.isnan(plain), convert(values.of(other, default=np.nan).at(None)), plain
            )

        productivity = either("productivity", "ln_alpha", np.exp)
        self.productivity = Value(productivity, values.trends("productivity"), AMOUNT)
        if self.size_key == "capacity":
            length = np.nan if length_km is None else length_km.written
            size = either("capacity", "capacity_per_km", lambda per_km: per_km * length)
        elif self.size_key == "b":
            size = either("b", "smax", np.reciprocal)
        else:
            size = values.of("equilibrium").at(None)
        self.size = Value(size, values.trends("capacity"), AMOUNT)

    @property
    def changing(self) -> bool:
        """Whether it changes over the years."""
        return self.productivity.changing or self.size.changing

    @property
    def inputs(self) -> list[object]:
        """All that a user's code can change in it."""
        return [self.productivity.written, self.size.written, self.size_key, type(self.curve)]

    def at(self, year: int | None) -> tuple[Array, Numbers]:
        """Return productivity and capacity for the brood of `year`. No year means as written."""
        productivity = spread(self.productivity.at(year), np.shape(self.productivity.written))
        if self.curve is None:
            return productivity, np.inf
        capacity = self.size.changed(self._capacity(self.curve, productivity), year)
        return productivity, np.maximum(capacity, 1e-100)

    def _capacity(self, curve: Any, productivity: Array) -> Numbers:
        if self.size_key == "capacity":
            return self.size.written
        if self.size_key == "b":
            return curve.capacity_from_b(productivity, self.size.written)
        return self._memo.keep(
            "capacity", lambda: curve.capacity_through(productivity, *self.through), [productivity]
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
    """

    def __init__(self, values: Values, eggs: Array | None, spawners_per_smolt: Array) -> None:
        self.entries: Sequence[PopulationSettings] = values.populations
        first, self._environment = self.entries[0], values.draws.environment
        self._key = values.draws.owner, first.name
        self.labels = [label for entry in self.entries for label in entry.labels]
        every = np.arange(values.draws.width)
        self.columns = np.concatenate([every[values.draws.columns[e.name]] for e in self.entries])
        self._is_all = np.array_equal(self.columns, every)
        self.shape = self._environment.size, len(self.labels)
        self.length_km = values.find("length_km", np.nan)
        stages = zip(*map(stages_of, self.entries), strict=True)
        self.stages = [
            Stage(values.within(stage[0].name, stage) if first.stages else values, self.length_km)
            for stage in stages
        ]
        self.scale = values.of("scale")
        if all(entry.scale == 1 for entry in self.entries):
            self.scale.written = 1.0
        self.allee_offset = values.find("allee_offset")
        self.quasi_extinction = values.find("quasi_extinction")
        self.lagged_b = [values.of("lagged_b", n + 1) for n in range(len(first.lagged_b or ()))]
        self.eggs = None if eggs is None else self.own(eggs)
        if first.equilibrium is not None:
            self._pass_through_equilibrium(self.own(spawners_per_smolt))

    def _pass_through_equilibrium(self, spawners_per_smolt: Array) -> None:
        spawners = self.stages[0].size.at(None)
        breeding = spawners - (self.allee_offset.written if self.allee_offset else 0.0)
        young = spawners / spawners_per_smolt * np.exp(self.summed_lags(None) * spawners)
        breeding = np.maximum(breeding, 1e-100) * (1.0 if self.eggs is None else self.eggs)
        self.stages[0].through = breeding, young

    @property
    def _values(self) -> list[Value]:
        optional = [self.allee_offset, self.quasi_extinction]
        return [self.scale, *self.lagged_b, *(value for value in optional if value)]

    @property
    def changing(self) -> bool:
        """Whether its curve changes over the years."""
        return any(part.changing for part in self._values) or any(s.changing for s in self.stages)

    @property
    def inputs(self) -> list[object]:
        """All that a user's code can change in it."""
        of_stages = [one for stage in self.stages for one in stage.inputs]
        return [*of_stages, *(value.written for value in self._values)]

    @property
    def has_users_curve(self) -> bool:
        """Whether any of its curves is a user's."""
        return any(stage.curve and not is_built_in(stage.curve) for stage in self.stages)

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
        steps, scale, eggs = (
            [s.bind(year) for s in self.stages],
            snapshot(self.scale.at(year)),
            self.eggs,
        )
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
