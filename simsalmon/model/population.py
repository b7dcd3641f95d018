"""`Population`: the young that spawners produce. Arrays are (trials, populations)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simsalmon.arrays import Array, Numbers, read_only
from simsalmon.curves.stock_recruit import Curve
from simsalmon.model.biology.fresh_water import Production, Stage
from simsalmon.model.environment.values import Value
from simsalmon.model.hooks import Clock, hook
from simsalmon.model.keys import PopulationKeys
from simsalmon.model.part import Part
from simsalmon.model.running_stock import RunningStock
from simsalmon.settings.populations import PopulationSettings


@dataclass(slots=True)
class RunningPopulations:
    """A group of populations in a run."""

    stock: RunningStock
    production: Production


class RunningStage:
    """One step of life in fresh water, as a user's code reads and changes it."""

    __slots__ = ("_clock", "_stage")

    def __init__(self, stage: Stage, clock: Clock) -> None:
        self._stage, self._clock = stage, clock

    @property
    def name(self) -> str:
        """Its name."""
        return self._stage.name

    @property
    def curve(self) -> Curve | None:
        """Its curve, or None for a fixed survival."""
        return self._stage.curve

    @property
    def productivity(self) -> Array:
        """The slope at the origin, which is the survival if there is no curve."""
        if self._clock.year is not None and self._stage.changing:
            return read_only(self._stage.at(self._clock.year)[0])
        return self._stage.productivity.for_user(self._clock.year)

    @productivity.setter
    def productivity(self, value: Numbers) -> None:
        _set(self._stage.productivity, value, self._clock)

    @property
    def capacity(self) -> Array:
        """The largest output of its curve."""
        is_changed = self._clock.year is not None and self._stage.changing
        if self._stage.size_key == "capacity" and not is_changed:
            return self._stage.size.for_user(self._clock.year)
        return read_only(np.asarray(self._stage.at(self._clock.year)[1]))

    @capacity.setter
    def capacity(self, value: Numbers) -> None:
        _set(self._stage.size, value, self._clock)
        self._stage.size_key = "capacity"

    size = capacity


def _set(value: Value, numbers: Numbers, clock: Clock) -> None:
    value.set(np.zeros(np.shape(value.written)) + numbers, clock.year)


class Population(PopulationKeys, Part[RunningPopulations]):
    """A spawning stream, or `count` of them drawn alike. It takes a scenario file's keys.

    In a run, the populations of a stock that have one class and curve step as one object, whose
    parameters are (trials, populations) arrays. Inside a hook they are that year's, after any
    `changes`. Between steps they are as written. Override `smolts` to change how they breed.
    """

    _settings_class = PopulationSettings

    @hook
    def smolts(self, spawners: Array, year: int) -> Array:
        """Return the smolts that the brood of `year` is expected to give, before noise.

        For a stock without ``marine`` they are adults. `spawners` are weighted by their relative
        fecundity and success. It is also called for the broods before the first year.
        """
        return self._run.production.young(spawners, self._run.stock.state.past_spawners, year)

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, the same under every policy."""
        return self._run.production.own(self._run.stock.normal(process, year))

    def record(self, name: str, values: Any) -> None:
        """Keep this year's values as a trajectory: (trials, populations), or one for each trial."""
        self._run.stock.record(name, values, self._run.production.columns)

    @property
    def labels(self) -> list[str]:
        """In a run, the label of each column."""
        return self._run.production.labels

    @property
    def stages(self) -> list[RunningStage]:
        """The steps of life in fresh water, each with its `productivity` and `capacity`."""
        return [RunningStage(stage, self._run.stock.clock) for stage in self._run.production.stages]

    @property
    def productivity(self) -> Any:
        """The slope of the curve at the origin; over all stages if there are several."""
        production = self._run.production
        if len(production.stages) == 1:
            return self._only_stage().productivity
        return read_only(production.productivity(self._year))

    @productivity.setter
    def productivity(self, value: Numbers) -> None:
        self._only_stage().productivity = value

    @property
    def capacity(self) -> Any:
        """The largest output of the curve; with several stages, a bound on it."""
        production = self._run.production
        if len(production.stages) == 1 and production.stages[0].curve is not None:
            return self._only_stage().capacity
        return production.capacity(self._year)

    @capacity.setter
    def capacity(self, value: Numbers) -> None:
        self._only_stage().capacity = value

    @property
    def scale(self) -> Any:
        """What the whole curve is multiplied by."""
        return self._run.production.scale.for_user(self._year)

    @scale.setter
    def scale(self, value: Numbers) -> None:
        if self._running is None:
            self._set_key("scale", value)
        self._run.production.scale.set(value, self._year)

    @property
    def _year(self) -> int | None:
        return self._run.stock.clock.year

    def _only_stage(self) -> RunningStage:
        stage, *others = self._run.production.stages
        if others:
            raise AttributeError("this population has several stages: change one in .stages")
        return RunningStage(stage, self._run.stock.clock)

    def _key(self, name: str) -> Any:
        production, year = self._run.production, self._year
        if name == "count":
            return len(production.labels)
        if name == "lagged_b":
            return [b.for_user(year) for b in production.lagged_b]
        if name in ("length_km", "allee_offset", "quasi_extinction"):
            value: Value | None = getattr(production, name)
            return None if value is None else value.for_user(year)
        written = [getattr(entry, name) for entry in production.entries]
        is_plain = all(own == written[0] and isinstance(own, float) for own in written)
        if name in _OF_THE_CURVE and written[0] is not None:
            if production.stages[0].changing or not is_plain:
                return self._of_the_curve(name)
        if any(own != written[0] for own in written):
            raise AttributeError(
                f"this object steps several populations at once, and their {name} differs. "
                f"Its columns are in self.labels: np.where(np.array(self.labels) == 'a', ...)."
            )
        return written[0]

    def _of_the_curve(self, name: str) -> Array:
        """Return another way of writing this year's productivity or capacity."""
        productivity, capacity = self._run.production.stages[0].at(self._year)
        if name == "ln_alpha":
            return np.log(productivity)
        if name == "capacity_per_km":
            return capacity / self.length_km
        b = self.curve.capacity_from_b(productivity, 1.0) / capacity
        return b if name == "b" else 1 / b

    def _set_key(self, name: str, value: Any) -> None:
        if self._running is None or name not in ("allee_offset", "quasi_extinction"):
            return super()._set_key(name, value)
        production = self._running.production
        setattr(production, name, getattr(production, name) or Value(0.0))
        getattr(production, name).set(value, self._year)


_OF_THE_CURVE = ("ln_alpha", "b", "smax", "capacity_per_km")
