"""`Simulation`: one policy, stepped by hand."""

import contextlib
import copy
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from simsalmon.configurable import restore
from simsalmon.engine.build import build_unit, open_model
from simsalmon.engine.year import advance, decide, observe
from simsalmon.errors import InputError, SimsalmonWarning, suggest
from simsalmon.model.environment.environment import Environment
from simsalmon.model.fishing.decision import Decision
from simsalmon.model.management.season import Season
from simsalmon.model.recording.history import History
from simsalmon.model.unit import ManagementUnit
from simsalmon.policies import HarvestPolicy
from simsalmon.policies.base import Control, Target, as_policy
from simsalmon.scenario import Scenario, load_scenario

if TYPE_CHECKING:
    import xarray as xr


class _NoPolicy(HarvestPolicy):
    def target_rate(self, season: Season) -> Target:
        raise InputError(
            "the simulation has no policy to ask.", "Give it one, or give step a target."
        )


class Simulation:
    """Some trials of one policy in one unit, a year at a time, with everything kept.

    It gives the numbers of `run`, unless you change its objects between steps. An error in your
    own code comes through as it is, for the debugger.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or the name of a bundled one.
        policy: A policy, a function of the season, or the label of one of the scenario's policies.
            By default, its first.
        trials: The numbers of the trials, or how many from trial 0.
        case: The name of a case. It may be left out if there is only one.
        unit: The name of a unit. It may be left out if there is only one.

    Attributes:
        year: The year that the next step will simulate.
        unit: The running unit. Its `stocks` hold the fish, and their `populations` the curves.
    """

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str],
        policy: HarvestPolicy | Callable[..., Target] | str | None = None,
        trials: int | Iterable[int] = 1,
        case: str | None = None,
        unit: str | None = None,
    ) -> None:
        scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
        if policy is None:
            policy = scenario.labels[0] if scenario.labels else _NoPolicy()
        self._scenario, self.policy = scenario, copy.deepcopy(policy)
        self.case = scenario.cases[chosen(case, [c.name for c in scenario.cases], "case")]
        self.trials = _trial_numbers(trials)
        settings = self.case.settings
        self._environment = Environment(settings, self.case.base, self.trials)
        index = chosen(unit, [own.name for own in settings.units], "unit")
        self._model = open_model(build_unit(self._environment, settings.units[index]))
        self.unit: ManagementUnit = self._model.unit.hooks["forecast"].part
        self.year, self._warned = settings.first_year, 0
        self._started: HarvestPolicy | None = None
        self._season: Season | None = None

    @property
    def policy(self) -> HarvestPolicy:
        """This simulation's copy of the policy. Between steps you can set another."""
        return self._policy

    @policy.setter
    def policy(self, policy: HarvestPolicy | Callable[..., Target] | str) -> None:
        if not isinstance(policy := as_policy(policy), HarvestPolicy):
            index = chosen(str(policy), self._scenario.labels, "policy")
            policy = copy.deepcopy(self._scenario.policies[index])
        self._policy: HarvestPolicy = policy

    def __copy__(self) -> Self:
        return self.copy()

    def copy(self) -> Self:
        """Return a simulation that goes on from here by itself, with the same luck."""
        return copy.deepcopy(self, {id(own): own for own in (self.case, self._scenario)})

    def __repr__(self) -> str:
        return f"<Simulation of {self.policy!r}: {len(self.trials)} trials, at year {self.year}>"

    @property
    def finished(self) -> bool:
        """Whether the last year has been simulated."""
        return self.year not in self.case.settings.calendar

    @property
    def season(self) -> Season:
        """What the policy saw in the last step."""
        if self._season is None:
            raise InputError("no year has been simulated yet.", "Call step() first.")
        return self._season

    @property
    def history(self) -> History:
        """The years so far, as a `Metric` gets them."""
        return History(self._model.recorder)

    def observe(self) -> Season:
        """Return the coming season, as the policy would see it. It moves no fish."""
        unit = self._model.unit
        fish = [(stock.state.returning, stock.flows) for stock in unit.stocks]
        with unit.records.in_use(), self._undone_on_failure():
            season = self._open_season()
        self._started, unit.clock.year = self.policy, None
        for stock, before in zip(unit.stocks, fish, strict=True):
            stock.state.maturing, (stock.state.returning, stock.flows) = None, before
        return season

    def step(
        self, target: Target = None, control: Control | None = None, cap: Target = None
    ) -> Self:
        """Simulate one year. A step that fails changes nothing, so it can be tried again.

        Args:
            target: A target rate, one for each trial, or those by fishery. Without it, the policy
                is asked. With it, the policy is only told what was decided.
            control: How `target` meets the run. By default, as the policy's would.
            cap: With `target`, the most fish that may be killed.
        """
        if target is None and not (control is None and cap is None):
            raise InputError("step has a control or a cap, but no target.", "Give a target too.")
        model, policy = self._model, self.policy
        with model.unit.records.in_use():
            with self._undone_on_failure():
                season = self._open_season()
                if target is None:
                    decision = decide(model, policy, season)
                else:
                    decision = self._given(target, control or policy.control, cap, season)
                advance(model, [decision], self.year)
            self._started, self._season, self.year = policy, season, self.year + 1
            policy.on_decision(decision)
        for notice in list(self._environment.notices)[self._warned :]:
            self._warned += 1
            warnings.warn(notice, SimsalmonWarning, stacklevel=2)
        return self

    def _given(self, target: Target, control: Control, cap: Target, season: Season) -> Decision:
        allocation, source = self._model.unit.allocation, "the rule that called step"
        decision = allocation.decision(copy.deepcopy(target), control, season.forecast, source)
        allocation.check_targets(decision, source)
        return decision if cap is None else allocation.capped(decision, cap)

    def _open_season(self) -> Season:
        if self.finished:
            raise InputError("the last year has been simulated.", "Give the scenario more years.")
        (season,) = observe(self._model, self.year)
        if self._started is not self.policy:
            self.policy.start(season)
        return season

    @contextlib.contextmanager
    def _undone_on_failure(self) -> Iterator[None]:
        unit, policy = self._model.unit, copy.deepcopy(self.policy)
        outlook, fish = unit.outlook, [(stock.state.copy(), stock.flows) for stock in unit.stocks]
        try:
            yield
        except BaseException:
            unit.outlook, unit.clock.year = outlook, None
            for stock, before in zip(unit.stocks, fish, strict=True):
                stock.state, stock.flows = before
            restore(self.policy, policy)
            raise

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
