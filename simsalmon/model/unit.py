"""`ManagementUnit`: stocks that are forecast, fished and counted together."""

from collections.abc import Mapping
from typing import Any

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.model.environment.environment import Environment
from simsalmon.model.hooks import hook
from simsalmon.model.keys import ManagementUnitKeys
from simsalmon.model.management.outlook import Outlook
from simsalmon.model.management.season import Season
from simsalmon.model.part import Part
from simsalmon.model.running_unit import RunningUnit
from simsalmon.model.stock import Stock
from simsalmon.settings.units import ManagementUnitSettings


class ManagementUnit(ManagementUnitKeys, Part[RunningUnit]):
    """Stocks that are forecast and fished together. It takes a scenario file's keys.

    Override `forecast`, `harvest` or `observe` to change how it is managed.
    """

    _settings_class = ManagementUnitSettings

    @hook
    def forecast(self, year: int) -> Array:
        """Return the forecast of this year's run, one for each trial."""
        return self._outlook.usual_forecast().copy()

    @hook
    def harvest(self, target: Array | dict[str, Array], year: int) -> None:
        """Run the fisheries in order. `target` has a rate for each trial, or those by fishery."""
        source = f"{type(self).__name__}.harvest, to super().harvest,"
        self._run.fish([(self._run.checked(target, self._run.control, source), None)], year)

    @hook
    def observe(self, year: int) -> dict[str, Array]:
        """Return the counts of ``escapement``, ``catch`` and ``smolts``: (trials, populations).

        Put NaN where nothing was counted.
        """
        return self._run.usual_counts(year)

    def normal(self, process: str, year: int) -> Array:
        """Return standard normal draws for a process of your own, one for each trial."""
        return self._run.manager.normal(process, year)

    def record(self, name: str, values: Any, level: str | None = None) -> None:
        """Keep this year's values as a trajectory, as `HarvestPolicy.record` does."""
        self._run.records.put(name, values, level)

    @property
    def _run_environment(self) -> Environment:
        return self._run.environment

    def _by_trial(self, column: Array) -> Array:
        return column[:, 0]

    @property
    def stocks(self) -> list[Stock]:
        """In a run, its stocks."""
        return [stock.survival_hook.part for stock in self._run.stocks]

    @property
    def due(self) -> Array:
        """This year's true run, if none of it is caught at sea: (trials,)."""
        return self._outlook.true_run.copy()

    @property
    def season(self) -> Season:
        """What the manager knows this year. In `forecast`, it has the past but no forecasts."""
        return Season(self._outlook)

    @property
    def control(self) -> str | Mapping[str, str]:
        """How the policy's target meets the run, or that by fishery."""
        return self._run.control

    @control.setter
    def control(self, control: str | Mapping[str, str]) -> None:
        self._run.control = control

    @property
    def _outlook(self) -> Outlook:
        if self._run.outlook is None:
            raise InputError("no year has been simulated yet.", "Call step() first.")
        return self._run.outlook
