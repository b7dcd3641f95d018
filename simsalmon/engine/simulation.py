"""`Simulation`: one policy, stepped by hand."""

import copy
import os
import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from simsalmon.engine.year import live_year
from simsalmon.errors import InputError, SimsalmonWarning, suggest
from simsalmon.model.management.season import Season
from simsalmon.model.recording.history import History
from simsalmon.model.unit import ManagementUnit
from simsalmon.model.world import World
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario import Scenario, load_scenario

if TYPE_CHECKING:
    import xarray as xr


class Simulation:
    """Some trials of one policy in one unit, a year at a time, with everything kept.

    It gives the numbers of `run`, unless you change its objects between steps. An error in your
    own code comes through as it is, for the debugger.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        policy: A policy, or the label of one of the scenario's. By default, its first.
        trials: The numbers of the trials, or how many from trial 0.
        case: The name of a case. It may be left out if there is only one.
        unit: The name of a unit. It may be left out if there is only one.

    Attributes:
        year: The year that the next step will simulate.
        unit: The running unit. Its `stocks` hold the fish, and their `populations` the curves.
        policy: This simulation's copy of the policy.
    """

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str],
        policy: HarvestPolicy | str | None = None,
        trials: int | Iterable[int] = 1,
        case: str | None = None,
        unit: str | None = None,
    ) -> None:
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        if not isinstance(policy, HarvestPolicy):
            label = scenario.labels[0] if policy is None and scenario.labels else str(policy)
            policy = scenario.policies[chosen(label, scenario.labels, "policy")]
        self.case = scenario.cases[chosen(case, [c.name for c in scenario.cases], "case")]
        self.trials = _trial_numbers(trials)
        settings = self.case.settings
        self._world = World(settings, self.case.base, self.trials, sealed=False)
        keys = settings.units[chosen(unit, [u.name for u in settings.units], "unit")]
        self.unit = ManagementUnit._copy_for(keys, self._world)
        self.unit._prepare()
        self.unit._open(None, 0)
        self.policy, self.year, self._warned = copy.deepcopy(policy), settings.first_year, 0

    def __repr__(self) -> str:
        return f"<Simulation of {self.policy!r}: {len(self.trials)} trials, at year {self.year}>"

    @property
    def finished(self) -> bool:
        """Whether the last year has been simulated."""
        return self.year not in self.case.settings.calendar

    @property
    def season(self) -> Season:
        """What the policy saw in the last step."""
        if self.year == self._world.first_year:
            raise InputError("no year has been simulated yet.", "Call step() first.")
        return self.unit.season

    @property
    def history(self) -> History:
        """The years so far, as a `Metric` gets them."""
        return History(self.unit)

    def step(self) -> Self:
        """Simulate one year."""
        if self.finished:
            raise InputError("the last year has been simulated.", "Give the scenario more years.")
        live_year(self.unit, self.policy, self.year)
        self.year += 1
        for notice in list(self._world.notices)[self._warned :]:
            self._warned += 1
            warnings.warn(notice, SimsalmonWarning, stacklevel=2)
        return self

    def run(self) -> Self:
        """Simulate the years that are left."""
        while not self.finished:
            self.step()
        return self

    def trajectories(self, name: str, level: str = "unit") -> "xr.DataArray":
        """Return the years so far in float64, labelled by trial, year and `level`."""
        import xarray as xr

        history = self.history
        values = np.array(history.get(name, level, burn_in=True))
        coords = [("trial", self.trials), ("year", history.all_years)]
        coords += [] if level == "unit" else [(level, history.labels(level))]
        return xr.DataArray(values, coords=coords, name=name)


def chosen(name: str | None, names: Sequence[str], noun: str) -> int:
    """Return the index of `name`, which may be left out if there is no choice."""
    if name is None and len(names) == 1:
        return 0
    if name not in names:
        cause = f"say which {noun} you mean." if name is None else f"there is no {noun} {name!r}."
        raise InputError(cause, suggest(name or "", names, f"choices of {noun}"))
    return names.index(name)


def _trial_numbers(trials: int | Iterable[int]) -> list[int]:
    numbers = list(range(trials) if isinstance(trials, int | np.integer) else trials)
    if not numbers or not all(isinstance(n, int | np.integer) and 0 <= n < 2**63 for n in numbers):
        raise InputError(f"trials is {trials!r}.", "Give a count, or trial numbers such as [17].")
    return [int(number) for number in numbers]
