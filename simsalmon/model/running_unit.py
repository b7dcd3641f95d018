"""A unit in a run: its stocks, its fisheries and its manager."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simsalmon.arrays import Array, side_by_side
from simsalmon.errors import InputError, suggest
from simsalmon.model.environment.environment import Environment
from simsalmon.model.fishing.decision import Allocation, Decision, Stacked
from simsalmon.model.fishing.fishery import Fishery, chosen_by_policy
from simsalmon.model.hooks import Clock, Hook
from simsalmon.model.management.manager import ManagerState
from simsalmon.model.management.observation import COUNTED, Counts
from simsalmon.model.management.outlook import Outlook
from simsalmon.model.recording.records import Records
from simsalmon.model.running_stock import RunningStock
from simsalmon.model.validation import validate
from simsalmon.settings.units import ManagementUnitSettings


@dataclass(slots=True)
class RunningUnit:
    """One unit under a batch of policies.

    Attributes:
        records: What users' code records.
        hooks: Its `forecast`, `harvest` and `observe`.
        outlook: What the manager knows in the year in hand, or knew in the last.
        control: The control that `harvest` fishes under, where that is overridden.
        cap: The caps in fish that hold there.
    """

    environment: Environment
    settings: ManagementUnitSettings
    clock: Clock
    stocks: Sequence[RunningStock]
    fisheries: Sequence[Fishery]
    allocation: Allocation
    manager: ManagerState
    records: Records
    hooks: Mapping[str, Hook]
    outlook: Outlook | None = None
    control: str | Mapping[str, str] = "rate"
    cap: Mapping[str, Array] | None = None

    @property
    def fished_at_sea(self) -> bool:
        """Whether any of its fisheries is in the ocean."""
        return self.fisheries[0].at_sea

    def forecast(self, year: int) -> Outlook:
        """Return what the manager knows as the season opens."""
        before, hook = self.outlook, self.hooks["forecast"]
        outlook = self.outlook = Outlook(self.manager, [s.flows for s in self.stocks], year)
        self.manager.assess(year)
        for stock, assessor in zip(self.stocks, self.manager.assessors, strict=False):
            for name, values in assessor.recorded.items():
                stock.record(name, values)
        if before and before.year == year and np.array_equal(before.true_run, outlook.true_run):
            outlook.issue(before.forecast)  # A season that is seen again has the same forecast.
        elif hook.overridden:
            trials = self.environment.trials
            outlook.issue(validate(hook(year), (len(trials),), hook.source, trials).copy())
        else:
            outlook.issue(outlook.usual_forecast())
        return outlook

    def harvest(self, decisions: Sequence[Stacked], year: int) -> None:
        """Fish as decided, through the user's `harvest` if there is one."""
        if not self.fished_at_sea:
            self._mature(year)
        hook = self.hooks["harvest"]
        if not hook.overridden:
            return self.fish(decisions, year)
        ((decision, _),) = decisions
        self.control, self.cap, target = decision.control, decision.cap, decision.target
        is_by_fishery = isinstance(target, dict)
        target = (
            {name: own.copy() for name, own in target.items()} if is_by_fishery else target.copy()
        )
        if hook(target, year) is not None:
            raise InputError(
                f"{hook.source} returned a value, which catches no fish.",
                "Pass your target on, and return nothing: super().harvest(target, year).",
            )
        self._mature(year)

    def fish(self, decisions: Sequence[Stacked], year: int) -> None:
        """Run the fisheries in order. The adults leave the sea after those in the ocean."""
        states, flows = [s.state for s in self.stocks], [s.flows for s in self.stocks]
        assert self.outlook is not None
        aim_of, in_season = self.allocation.aim, self.outlook.in_season_estimate
        for fishery in self.fisheries:
            if not fishery.at_sea:
                self._mature(year)
            if fishery.settings.under_policy:
                aims = [(aim_of(one, fishery.name, in_season), by) for one, by in decisions]
            else:
                aims = [(fishery.fixed_aim(self.manager.shape, year), None)]
            mortality = [(fishery.mortality(aim, states, year), by) for aim, by in aims]
            fishery.kill(chosen_by_policy(mortality), states, flows, year)
        self._mature(year)

    def _mature(self, year: int) -> None:
        for stock in self.stocks:
            stock.mature(year)

    def checked(self, target: object, control: object, source: str) -> Decision:
        """Return a target for all the trials as a decision, or say what is wrong with it."""
        assert self.outlook is not None
        decision = self.allocation.decision(target, control, self.outlook.forecast, source)
        self.allocation.check_targets(decision, source)
        return replace(decision, cap=self.cap)

    def count(self, target: Array, year: int) -> None:
        """Let the manager see the year's fish, through the user's `observe` if there is one."""
        assert self.outlook is not None
        hook, counts = self.hooks["observe"], None
        if hook.overridden:
            shape = self.environment.size, len(self.settings.labels)
            counts = _validated_counts(hook(year), shape, hook.source)
        self.manager.count(
            [s.flows for s in self.stocks], counts, self.outlook.forecast, target, year
        )

    def usual_counts(self, year: int) -> Counts:
        """Return the counts that the settings give, by population, for a user to change."""
        survey, flows = self.manager.survey, [stock.flows for stock in self.stocks]
        return {
            name: np.array(
                side_by_side([survey.count(name, i, f, year) for i, f in enumerate(flows)])
            )
            for name in COUNTED
        }


def _validated_counts(seen: Any, shape: tuple[int, int], source: str) -> Counts:
    fix = "Return super().observe(year), with your changes to its (trials, populations) arrays."
    try:
        counts = {name: np.full(shape, np.asarray(seen[name], dtype=float)) for name in COUNTED}
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(f"{source} must return counts of {', '.join(COUNTED)}.", fix) from None
    for name in set(seen) - counts.keys():
        cause = f"{source} returned {name!r}, which is not a count."
        raise InputError(cause, suggest(name, counts))
    if any(np.fmin.reduce(fish, None) < 0 for fish in counts.values()):
        raise InputError(f"{source} returned negative counts.", fix)
    return counts
