"""A stock's parameters in a block of trials, without any fish. Arrays are (trials, populations)."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array, add
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.model.conditions import Conditions
from simsalmon.model.draws import Owner
from simsalmon.model.life_cycle import LifeCycle
from simsalmon.model.parameters import Parameters
from simsalmon.model.part import Part
from simsalmon.model.population import Population, grouped
from simsalmon.model.sustainability import as_written, in_fish
from simsalmon.settings.stocks import StockSettings


class Biology(Part):
    """The half of a `Stock` that reference points are worked out from."""

    _settings_class = StockSettings
    populations: list[Population]
    #: Whether adults must be kept apart by age.
    by_age: bool

    def zeros(self) -> Array:
        """Return no fish."""
        return np.zeros(self.shape)

    def spread(self, value: Any) -> Array:
        """Return a value for every trial and population."""
        return value if np.shape(value) == self.shape else self.zeros() + value

    def assemble(self, parts: Sequence[Array]) -> Array:
        """Join one array from each of `populations`, in the order of the scenario."""
        if len(parts) == 1:
            return parts[0]
        whole = np.empty(self.shape)
        for group, part in zip(self.populations, parts, strict=True):
            whole[:, group.columns] = part
        return whole

    def adults_per_smolt(self, year: int | None) -> Any:
        """Return the first-time adults that a smolt gives, without noise or fishing."""
        return self.conditions.typical_survival(self.survival, year) * self.life.adults

    def main_parameters(self) -> dict[str, Array]:
        """Return the main parameters of its populations as written, and all that are drawn."""
        groups = self.populations
        slopes = [g.productivity * g.scale * (1.0 if g.eggs is None else g.eggs) for g in groups]
        to_adults = self.adults_per_smolt(None) * self.conditions.typical_recruitment(None)
        lengths = self.source.gather(self.settings.populations, "length_km", np.nan)
        return self.source.drawn | {
            "length_km": self.spread(np.nan if lengths is None else lengths),
            "productivity": self.assemble([group.productivity for group in groups]),
            "capacity": self.assemble([group.capacity for group in groups]),
            "adult_productivity": self.assemble(slopes) * to_adults,
        }

    def limits_with(self, points: Callable[[bool], ReferencePoints]) -> Array:
        """Return every limit. `points` gives those of the case (False) or the base (True)."""
        limits = self.limits.copy()
        for multiple, columns in self.relative_limits.items():
            limits[:, columns] = in_fish(multiple, points(multiple.base))[:, columns]
        return limits

    @property
    def as_written(self) -> "Biology":
        """This stock's parameters before any case or sweep."""
        return as_written(self)

    @property
    def changing(self) -> bool:
        """Whether its reference points change over the years."""
        return self.conditions.changing or any(group.changing for group in self.populations)

    def _prepare(self, owner: Owner) -> None:
        """Set up its parameters, which is all that reference points need."""
        keys: StockSettings = self.settings
        self.owner, self.labels = owner, keys.labels
        self.source = source = Parameters(self.world, owner, keys)
        self.width, self.shape = source.width, (self.world.size, source.width)
        self.life = life = LifeCycle(keys)
        releases = [(h.release_age or 0) + keys.ocean_ages[-1] for h in keys.hatcheries]
        self.years_before = max([keys.generation, *releases])
        self.conditions = Conditions(source, life, self.years_before)
        self.survival = self.conditions.survival
        passing = 1 - self.conditions.typical_loss(None)
        self.mean_fecundity = life.mean_fecundity(passing)
        self._weighted = len({life.fecundity(kind) for kind in life.returns(1.0)}) > 1
        self.by_age = self._weighted or keys.repeat_spawning is not None
        eggs = self.spread(keys.female_share * self.mean_fecundity)
        spawners = self.adults_per_smolt(None) * passing * add(life.returns(passing).values())
        spawners = np.maximum(self.spread(spawners), 1e-100)
        groups, every = [], np.arange(self.width)
        for entries in grouped(keys.populations):
            columns = np.concatenate([every[source.columns[entry.name]] for entry in entries])
            group = Population._copy_for(entries[0], self.world)
            own_eggs = None if keys.fecundity is None else eggs.take(columns, axis=1)
            group._prepare(source, entries, columns, own_eggs, spawners.take(columns, axis=1))
            groups.append(group)
        vars(self)["populations"] = groups
        self.limits, self.relative_limits = source.limits()
        self.has_limits = bool(self.relative_limits) or not np.isnan(self.limits).all()
