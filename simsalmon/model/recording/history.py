"""What really happened in a unit under one policy, for metrics to score."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from simsalmon.arrays import Array, read_only
from simsalmon.model.recording.trajectories import TRAJECTORIES
from simsalmon.model.unit import ManagementUnit
from simsalmon.settings.units import ManagementUnitSettings


class History:
    """The true trajectories of one unit under one policy, read-only, with trials first.

    A `level` is ``unit``, ``stock``, ``population`` or ``fishery``. Below the unit, arrays have a
    last axis of those. ``history.catch`` is short for ``history.get("catch")``.

    Attributes:
        trials: The number of trials in hand.
        years: The labels of the scored years.
        all_years: The labels of all years, with the burn-in.
        generation: The oldest age at which the unit's fish first return.
        settings: The unit's settings.
    """

    def __init__(self, unit: ManagementUnit) -> None:
        self._unit, self._record, case = unit, unit.record, unit.world.settings
        self._scored = slice(min(case.burn_in, unit.record.years), unit.record.years)
        self.settings: ManagementUnitSettings = unit.settings
        self.trials, self.generation = unit.world.size, self.settings.generation
        self.all_years = np.array(case.calendar[: unit.record.years], dtype=int)
        self.years = self.all_years[self._scored]

    def __getattr__(self, name: str) -> Array:
        if name in TRAJECTORIES:
            return self.get(name)
        raise AttributeError(f"'History' object has no attribute {name!r}")

    def labels(self, level: str) -> list[str]:
        """Return the labels along the last axis at `level`."""
        keys = self.settings
        if level == "population":
            return list(keys.labels)
        parts: Any = {"unit": [keys], "stock": keys.stocks, "fishery": keys.fisheries}[level]
        return [part.name for part in parts]

    def get(self, name: str, level: str = "unit", burn_in: bool = False) -> Array:
        """Return a trajectory, (trials, years, ...): the scored years, or all with `burn_in`."""
        values = self._record.get(name, level)
        return values if burn_in else values[:, self._scored]

    def last(self, name: str, years: int, level: str = "unit") -> Array:
        """Return only the last `years` of a trajectory, which is faster than cutting `get`."""
        end = self._record.years
        rows = self._record.by_year(name, level, slice(max(end - years, 0), end))
        return np.ascontiguousarray(rows.swapaxes(0, 1))

    @property
    def limits(self) -> Array:
        """Each population's true limit, or NaN: (trials, scored years, populations)."""
        return self._yearly(self._unit.truth.limits, False)

    def threshold(self, value: Any, level: str = "unit", burn_in: bool = False) -> Any:
        """Return a number as it is, and a multiple like ``"0.8 * smsy"`` shaped as by `get`."""
        truth = self._unit.truth
        if isinstance(first := truth.of(value, self._unit.world.first_year, level), int | float):
            return first
        return self._yearly(lambda year: truth.of(value, year, level), burn_in)

    @cached_property
    def failures(self) -> Array:
        """The scored years with natural-origin spawners below the limit: (trials, populations).

        It is NaN for a population without a limit.
        """
        failures = np.hstack(self._unit.failures, dtype=float)
        failures[:, np.isnan(self._unit.truth.limits(self._unit.world.first_year)[0])] = np.nan
        return read_only(failures)

    def _yearly(self, of: Callable[[int], Array], burn_in: bool) -> Array:
        years = (self.all_years if burn_in else self.years).tolist()
        if years and any(stock.changing for stock in self._unit.stocks):
            return read_only(np.stack([of(year) for year in years], axis=1))
        value = of(self._unit.world.first_year)[:, None]
        return np.broadcast_to(value, (self.trials, len(years), *value.shape[2:]))
