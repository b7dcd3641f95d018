"""What really happened in a unit under one policy, for metrics to score."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from simsalmon.arrays import Array, read_only
from simsalmon.model.recording.recorder import Recorder
from simsalmon.model.recording.trajectories import EXTRAS, TRAJECTORIES, check_name
from simsalmon.settings.units import ManagementUnitSettings


class History:
    """The true trajectories of one unit under one policy, read-only, with trials first.

    A `level` is ``unit``, ``stock``, ``population`` or ``fishery``. Below the unit, arrays have a
    last axis of those. ``history.catch`` is short for ``history.get("catch")``.

    Attributes:
        trials: The number of trials in hand.
        years: The labels of the scored years.
        all_years: The labels of all years, with the burn-in.
        generation: The oldest age at which the unit's fish first return, in steps.
        step: The years between those that it has: 2 if one brood line is scored, and otherwise 1.
        settings: The unit's settings.
    """

    def __init__(self, recorder: Recorder, policies: range = range(1)) -> None:
        # Built-in metrics score several policies at once, as if they were more trials.
        self._recorder, self._policies, case = recorder, policies, recorder.environment.settings
        line = case.years_with_a_run
        self._positions = range(line.start - case.first_year, recorder.years, line.step)
        self._scored = slice(len(line) - len(case.scored), None)
        self._first_year, self._handed_out = case.first_year, dict[tuple[str, str], Array]()
        self.settings: ManagementUnitSettings = recorder.unit
        self.trials = len(policies) * recorder.environment.size
        self.step = line.step
        self.generation = math.ceil(self.settings.generation / self.step)
        self.all_years = np.array(self._positions, dtype=int) + case.first_year
        self.years = self.all_years[self._scored]

    def __getattr__(self, name: str) -> Array:
        if name in TRAJECTORIES or name in EXTRAS:
            return self.get(name)
        raise AttributeError(f"'History' object has no attribute {name!r}")

    def _with_burn_in(self) -> "History":
        """Return a history in which the years of the burn-in count as scored."""
        whole = History(self._recorder, self._policies)
        whole._scored, whole.years = slice(None), self.all_years
        return whole

    @property
    def recorded(self) -> list[str]:
        """The names that the policy and the parts of the model have recorded, which `get` takes."""
        return self._recorder.extras.recorded(self._policies[0])

    def labels(self, level: str) -> list[str]:
        """Return the labels along the last axis at `level`."""
        keys = self.settings
        if level == "population":
            return list(keys.labels)
        parts: Any = {"unit": [keys], "stock": keys.stocks, "fishery": keys.fisheries}[level]
        return [part.name for part in parts]

    def get(self, name: str, level: str = "unit", burn_in: bool = False) -> Array:
        """Return a trajectory, (trials, years, ...): the scored years, or all with `burn_in`."""
        if (name, level) not in self._handed_out:
            self._handed_out[name, level] = read_only(self.last(name, len(self.all_years), level))
        values = self._handed_out[name, level]
        return values if burn_in else values[:, self._scored]

    def last(self, name: str, years: int, level: str = "unit") -> Array:
        """Return only the last `years` of a trajectory, which is faster than cutting `get`."""
        check_name(name, level, [name])
        trials = self._recorder.environment.size
        positions = self._positions[max(len(self._positions) - years, 0) :]
        rows = self._recorder.by_year(name, level, positions, self._policies, trials)
        # C order, so that a sum over years rounds alike whatever the number of trials.
        rows = np.array(np.moveaxis(rows, 0, 2), order="C")
        return rows.reshape(self.trials, *rows.shape[2:])

    @property
    def limits(self) -> Array:
        """Each population's true limit, or NaN: (trials, scored years, populations)."""
        return self._yearly(self._recorder.truth.limits, False)

    def threshold(self, value: Any, level: str = "unit", burn_in: bool = False) -> Any:
        """Return a number as it is, and a multiple like ``"0.8 * smsy"`` shaped as by `get`."""
        truth = self._recorder.truth
        if not isinstance(first := truth.of(value, self._first_year, level), np.ndarray):
            return first
        return self._yearly(lambda year: np.asarray(truth.of(value, year, level)), burn_in)

    @cached_property
    def failures(self) -> Array:
        """The scored years with natural-origin spawners below the limit: (trials, populations).

        It is NaN for a population without a limit.
        """
        own = slice(self._policies.start, self._policies.stop)
        failures = np.concatenate([each[own] for each in self._recorder.failures], -1, dtype=float)
        failures[..., np.isnan(self._recorder.truth.limits(self._first_year)[0])] = np.nan
        return read_only(failures.reshape(self.trials, -1))

    def _yearly(self, of: Callable[[int], Array], burn_in: bool) -> Array:
        years = (self.all_years if burn_in else self.years).tolist()
        changing = years and self._recorder.truth.changing
        values = np.stack([of(year) for year in years] if changing else [of(self._first_year)], 1)
        values = np.concatenate([values] * len(self._policies))
        return np.broadcast_to(values, (self.trials, len(years), *values.shape[2:]))
