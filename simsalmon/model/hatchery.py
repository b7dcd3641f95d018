"""`Hatchery`: which fish are taken to breed. Arrays are (trials, populations)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from simsalmon.arrays import Array, read_only
from simsalmon.model.biology.hatcheries import Program
from simsalmon.model.hooks import hook
from simsalmon.model.keys import HatcheryKeys
from simsalmon.model.part import Part
from simsalmon.model.running_stock import RunningStock
from simsalmon.settings.hatcheries import HatcherySettings


@dataclass(slots=True)
class RunningHatchery:
    """A hatchery in a run."""

    stock: RunningStock
    program: Program


class Hatchery(HatcheryKeys, Part[RunningHatchery]):
    """A hatchery on a population. It takes a scenario file's keys.

    Override `broodstock` to change which fish it takes. There, its numbers are that year's.
    """

    _settings_class = HatcherySettings

    @hook
    def broodstock(self, unmarked: Array, marked: Array, year: int) -> tuple[Any, Any]:
        """Return how many `unmarked` and `marked` fish to take, of those that reach the river.

        Unmarked hatchery fish pass for natural ones. It aims at `natural_share`, and makes up a
        shortfall of either kind with the other, within `max_natural_take`. No more fish are
        taken than there are, whatever is returned.
        """
        return self._run.program.broodstock(unmarked, marked, year)

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, the same under every policy."""
        return self._run.stock.normal(process, year)[:, self._run.program.columns]

    def record(self, name: str, values: Any) -> None:
        """Keep this year's values as a trajectory of its population."""
        self._run.stock.record(name, values, self.columns)

    def is_open(self, year: int) -> bool:
        """Say whether it takes a brood in `year`."""
        return self._run.program.is_open(year)

    @property
    def columns(self) -> slice:
        """In a run, the columns of its population among those of the stock."""
        return self._run.program.columns

    @property
    def whole_fish(self) -> bool:
        """Whether its stock counts whole fish."""
        return self._running is not None and self._running.program.whole_fish

    def _key(self, name: str) -> Any:
        program, year = self._run.program, self._run.stock.clock.year
        if name == "release_age" and not program.settings.groups:
            return program.release_ages[0]
        if name not in program.values:
            return super()._key(name)
        value = program.values[name].at(year)
        return read_only(value) if isinstance(value, np.ndarray) else value
