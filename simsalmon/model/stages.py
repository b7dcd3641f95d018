"""One step of life in fresh water, for a group of populations. Arrays are (trials, populations)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.curves.stock_recruit import SchnuteKronlund
from simsalmon.model.changes import Changes
from simsalmon.model.parameters import Parameters
from simsalmon.model.world import Shared
from simsalmon.settings.populations import PopulationSettings


def stages_of(population: PopulationSettings) -> list[Any]:
    """Return the settings of each stage. A population with one curve is its own stage."""
    return population.stages or [population]


def size_key(stage: Any) -> str:
    """Return which of ``capacity``, ``b`` and ``equilibrium`` a stage's size was written as."""
    if getattr(stage, "equilibrium", None) is not None:
        return "equilibrium"
    return "b" if stage.given("b", "smax") else "capacity"


class Stage:
    """A curve, or a fixed survival.

    Attributes:
        curve: None for a fixed survival.
        productivity: The slope at the origin, which is the survival if there is no curve.
        size_key: What `size` is. It stays fixed when productivity changes.
        through: For an ``equilibrium``, the input and output that the curve must join.
    """

    through: tuple[Array, Array]

    def __init__(
        self, source: Parameters, entries: Sequence[PopulationSettings], index: int, length_km: Any
    ) -> None:
        first = stages_of(entries[0])[index]
        prefix = f"{first.name}." if entries[0].stages else ""

        def gather(key: str) -> Any:
            return source.gather(
                entries, prefix + key, np.nan, lambda p: getattr(stages_of(p)[index], key, None)
            )

        self.name, self.curve = first.name, first.curve
        self.changes = Changes(source.world, source.owner, prefix, first.changes)
        self._bound = Shared() if source.world.sealed else None
        self._solved: tuple[Array, Array] | None = None
        if self.curve is None:
            self.productivity = gather("survival")
            return
        if isinstance(self.curve, SchnuteKronlund):
            self.curve = self.curve.replace(shape=gather("shape"))
        self.productivity = _either(gather("productivity"), gather("ln_alpha"), np.exp)
        self.size_key = size_key(first)
        if self.size_key == "capacity":
            self.size = _either(
                gather("capacity"), gather("capacity_per_km"), lambda c: c * length_km
            )
        elif self.size_key == "b":
            self.size = _either(gather("b"), gather("smax"), np.reciprocal)
        else:
            self.size = gather("equilibrium")

    def at(self, year: int | None) -> tuple[Any, Any]:
        """Return productivity and capacity for the brood of `year`. No year means as written."""
        if self.curve is None:
            return np.minimum(self.changes.at("survival", self.productivity, year), 1.0), np.inf
        productivity = self.changes.at("productivity", self.productivity, year)
        productivity = np.broadcast_to(productivity, self.size.shape)
        capacity = self.changes.at("capacity", self._capacity(productivity), year)
        return productivity, np.maximum(capacity, 1e-100)

    def _capacity(self, productivity: Array) -> Array:
        if self.size_key == "capacity":
            return self.size
        if self.size_key == "b":
            return self.curve.capacity_from_b(productivity, self.size)
        if self._solved is None or not np.array_equal(self._solved[0], productivity):
            found = self.curve.capacity_through(productivity, *self.through)
            self._solved = productivity.copy(), found
        return self._solved[1]

    def function(self, year: int | None) -> Callable[[Array], Array]:
        """Return the stage's output as a function of its input, for the brood of `year`."""
        key = year if self.changes else None
        if self._bound is not None and key in self._bound:
            return self._bound[key]  # type: ignore[no-any-return]
        productivity, capacity = self.at(year)
        bound = self.curve.bind(productivity, capacity) if self.curve else productivity.__mul__
        if self._bound is not None:
            self._bound[key] = bound
        return bound  # type: ignore[no-any-return]


def _either(plain: Any, other: Any, convert: Callable[[Array], Array]) -> Array:
    """Merge two ways of writing a parameter, each NaN where it wasn't the one used."""
    if other is None:
        return plain  # type: ignore[no-any-return]
    return convert(other) if plain is None else np.where(np.isnan(plain), convert(other), plain)
