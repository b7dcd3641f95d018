"""Populations: the young that spawners produce. Arrays are (trials, populations)."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import cloudpickle
import numpy as np

from simsalmon.arrays import Array, add, read_only
from simsalmon.errors import InputError
from simsalmon.model.changes import Changes
from simsalmon.model.parameters import Parameters
from simsalmon.model.part import Part, own_state
from simsalmon.model.stages import Stage, size_key, stages_of
from simsalmon.settings.populations import PopulationSettings


class Population(Part):
    """A spawning stream, or `count` of them drawn alike. It takes a scenario file's keys.

    In a run, the populations of a stock that have one class and curve step as one object, whose
    parameters are (trials, populations) arrays. Override `smolts` to change how they breed.

    Attributes:
        labels: In a run, the label of each column.
        productivity: The slope of the curve at the origin.
        capacity: The curve's largest output.
        scale: What the whole curve is multiplied by.
        stages: The steps of life in fresh water.
    """

    _settings_class = PopulationSettings
    _hooks = ("smolts",)
    labels: list[str]
    columns: Array
    stages: list[Stage]
    scale: Any
    allee_offset: Array | None
    quasi_extinction: Array | None
    lagged_b: list[Array]
    past_spawners: list[Array]
    eggs: Any
    _changes: Changes
    _source: Parameters

    def smolts(self, spawners: Array, year: int) -> Array:
        """Return the smolts that the brood of `year` is expected to give, before noise.

        For a stock without ``marine`` they are adults. `spawners` are weighted by their relative
        fecundity and success. It is also called for the broods before the first year.
        """
        self._check_running()
        young = self.production(year)(spawners)
        if self.lagged_b:
            lags = zip(self.lagged_b, reversed(self.past_spawners), strict=False)
            young = young * np.exp(-add(b * past for b, past in lags))
        return young

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, the same under every policy."""
        source = self._source
        return self.world.normal(source.owner, process, source.width, year).take(
            self.columns, axis=1
        )

    @property
    def productivity(self) -> Any:
        """The slope of the curve at the origin; over all stages if there are several."""
        if "world" not in vars(self):
            return self.settings.productivity
        if len(self.stages) == 1:
            return self.stages[0].productivity
        return math.prod(stage.productivity for stage in self.stages)

    @productivity.setter
    def productivity(self, value: Any) -> None:
        stage = self._only_stage()
        stage.productivity = self._filled(value)

    @property
    def capacity(self) -> Any:
        """The largest output of the curve; with several stages, a bound on it."""
        if "world" not in vars(self):
            return self.settings.capacity
        stage, *others = self.stages
        is_held = not others and stage.curve is not None and stage.size_key == "capacity"
        return stage.size if is_held else read_only(self.largest(None))

    @capacity.setter
    def capacity(self, value: Any) -> None:
        stage = self._only_stage()
        stage.size_key, stage.size = "capacity", self._filled(value)

    def _check_running(self) -> None:
        if "world" not in vars(self):
            raise InputError(
                f"{self!r} only describes a population: a run steps a copy of it.",
                "Give keys to its constructor. To try or change the copy, take it from "
                "Simulation(scenario).unit.stocks[0].populations.",
            )

    def _only_stage(self) -> Stage:
        self._check_running()
        if len(self.stages) > 1:
            raise AttributeError("this population has several stages: change one in .stages")
        return self.stages[0]

    def _filled(self, value: Any) -> Array:
        return np.zeros((self.world.size, len(self.labels))) + value

    def production(self, year: int | None) -> Callable[[Array], Array]:
        """Return the young as a function of spawners, without Larkin's lagged terms."""
        steps = [stage.function(year) for stage in self.stages]
        scale = self.scale_at(year)
        offset, threshold, eggs = self.allee_offset, self.quasi_extinction, self.eggs

        def young(fish: Array) -> Array:
            if threshold is not None:
                fish = np.where(fish < threshold, 0.0, fish)
            if offset is not None:
                fish = np.maximum(fish - offset, 0.0)
            if eggs is not None:
                fish = fish * eggs
            for step in steps:
                fish = step(fish)
            return fish if isinstance(scale, float) and scale == 1 else fish * scale

        return young

    def scale_at(self, year: int | None) -> Any:
        """Return `scale` for the brood of `year`. No year means as written."""
        return self._changes.at("scale", self.scale, year)

    def largest(self, year: int | None) -> Array:
        """Return a bound on the output of the stages, before `scale`."""
        most: Any = np.inf
        for stage in self.stages:
            slope, capacity = stage.at(year)
            most = np.minimum(np.where(slope > 0, most, 0.0) * slope, capacity)
        return most if len(self.stages) > 1 else self._filled(capacity)

    @property
    def changing(self) -> bool:
        """Whether its curve changes over the years."""
        return bool(self._changes) or any(stage.changes for stage in self.stages)

    def remember(self, spawners: Array) -> None:
        """Keep this year's spawners for Larkin's lagged terms."""
        self.past_spawners = [*self.past_spawners, spawners][-len(self.lagged_b) :]

    def _prepare(
        self,
        source: Parameters,
        entries: Sequence[PopulationSettings],
        columns: Array,
        eggs: Any,
        spawners_per_smolt: Array,
    ) -> None:
        first = entries[0]
        length_km = source.gather(entries, "length_km", np.nan)
        scales = [entry.scale for entry in entries]
        lags = [
            source.gather(entries, f"lagged_b.{lag + 1}", read=lambda p, lag=lag: p.lagged_b[lag])  # type: ignore[misc]
            for lag in range(len(first.lagged_b or ()))
        ]
        labels = [label for entry in entries for label in entry.labels]
        vars(self).update(
            _source=source,
            _entries=entries,
            _changes=Changes(self.world, source.owner, "", first.changes),
            labels=labels,
            count=len(labels),
            columns=columns,
            stages=[Stage(source, entries, i, length_km) for i in range(len(stages_of(first)))],
            scale=1.0 if all(scale == 1 for scale in scales) else source.gather(entries, "scale"),
            allee_offset=source.gather(entries, "allee_offset"),
            quasi_extinction=source.gather(entries, "quasi_extinction"),
            lagged_b=lags,
            past_spawners=[],
            eggs=eggs,
        )
        if length_km is not None:
            vars(self)["length_km"] = length_km
        if first.equilibrium is not None:
            stage = self.stages[0]
            breeding = stage.size - (0.0 if self.allee_offset is None else self.allee_offset)
            young = stage.size / spawners_per_smolt * np.exp(add(lags) * stage.size)
            stage.through = np.maximum(breeding, 1e-100) * (1.0 if eggs is None else eggs), young


def grouped(populations: Sequence[PopulationSettings]) -> list[list[PopulationSettings]]:
    """Sort entries into the groups that can step as one object."""
    groups: dict[Any, list[PopulationSettings]] = {}
    for population in populations:
        template = population.template
        stages = tuple(
            (stage.name if population.stages else "", type(stage.curve), size_key(stage))
            + (_state(stage.curve.parameters if stage.curve else {}), repr(stage.changes))
            for stage in stages_of(population)
        )
        kind = Population if template is None else type(template)
        key = kind, _state(own_state(template)), stages, repr(population.changes)
        groups.setdefault((key, len(population.lagged_b or ())), []).append(population)
    return list(groups.values())


def _state(attributes: dict[str, Any]) -> bytes:
    return cloudpickle.dumps(attributes) if attributes else b""
