"""A policy's decision for a year, and what it asks of each fishery."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.errors import InputError, suggest
from simsalmon.model.environment.environment import Shared
from simsalmon.model.validation import as_array, check_range
from simsalmon.settings.units import ManagementUnitSettings
from simsalmon.settings.values import LARGEST

CONTROLS = ("rate", "catch", "escapement", "in_season")


@dataclass(frozen=True, slots=True)
class Decision:
    """What a policy decided in one season.

    Attributes:
        target: The target for total fishing mortality in each trial, or those by fishery.
        control: How the target meets the run, or that by fishery.
        forecast: The forecast that it was set against.
        cap: The most fish that each fishery may kill, for those that have a cap.
    """

    target: Any
    control: str | Mapping[str, str]
    forecast: Array
    cap: Mapping[str, Array] | None = None

    def control_of(self, fishery: str) -> str:
        """Return the control of one fishery."""
        return self.control if isinstance(self.control, str) else self.control[fishery]

    @property
    def overall(self) -> Array:
        """The one target that it amounts to."""
        if not isinstance(self.target, dict):
            return self.target
        rates, none = list(self.target.values()), np.zeros(self.forecast.shape)
        if self.control in ("catch", "in_season"):
            return np.minimum(add(rates), 1.0) + none
        if self.control == "escapement":
            return reduce(np.maximum, rates, none)
        return 1 - math.prod(1 - rate for rate in rates) + none


class Aim(NamedTuple):
    """What one fishery tries to do.

    Attributes:
        control: ``rate``, ``catch`` or ``escapement``.
        amount: The rate, the fish to kill, or the adults to leave.
        surplus_share: Under ``escapement``, its share of the adults beyond those.
        cap: The most fish to kill.
    """

    control: str
    amount: Array
    surplus_share: Array | float = 1.0
    cap: Array | None = None


class Allocation(Shared):
    """How a unit divides a target among the fisheries that the policy controls."""

    def __init__(self, unit: ManagementUnitSettings, trials: Sequence[int]) -> None:
        self._unit, self._trials = unit, trials
        self._controlled = [fishery.name for fishery in unit.fisheries if fishery.under_policy]
        self._shares = {f.name: f.share for f in unit.fisheries if f.share is not None}
        if len(rest := [name for name in self._controlled if name not in self._shares]) == 1:
            self._shares[rest[0]] = max(1 - math.fsum(self._shares.values()), 0.0)

    def decision(self, target: object, control: Any, forecast: Array, source: str) -> Decision:
        """Return a policy's answer with arrays for targets, or say why it cannot be fished by."""
        for own in control.values() if isinstance(control, dict) else (control,):
            if own not in CONTROLS:
                raise InputError(f"the policy's control is {own!r}.", suggest(own, CONTROLS))
        shape, names = (len(self._trials),), self._controlled
        if isinstance(target, np.ndarray) or not isinstance(target, Mapping):
            if len(self._shares) < len(names):
                raise InputError(
                    f"{source} gives one target, but {self._unit.name!r} has several "
                    f"fisheries with no rate or share: {', '.join(names)}.",
                    "Give each fishery a share or a rate, or use the policy by_fishery.",
                )
            return Decision(as_array(target, shape, source), control, forecast)
        for name in target.keys() - names:
            if any(fishery.name == name for fishery in self._unit.fisheries):
                cause = f"{source} gives a target for {name!r}, which has a fixed rate or quota."
                raise InputError(cause, "Leave it out of one or the other.")
            cause = f"{source} gives a target for {name!r}, which is not a fishery of "
            raise InputError(f"{cause}{self._unit.name!r}.", suggest(name, names, "fisheries"))
        if missing := [name for name in names if name not in target]:
            cause = f"{source} gives no target for the fishery {missing[0]!r}."
            raise InputError(cause, "Give every fishery that it controls one; 0 closes it.")
        return Decision({n: as_array(target[n], shape, source) for n in names}, control, forecast)

    def capped(self, decision: Decision, cap: Any) -> Decision:
        """Return a decision with a cap in fish: one that its fisheries share, or some of theirs."""
        source, shape = "cap_in_fish", (len(self._trials),)
        if not isinstance(cap, Mapping):
            if len(self._shares) < len(self._controlled):
                cause = f"{source} gives one cap, but the fisheries have no shares to divide it by."
                raise InputError(cause, "Return a cap for each fishery.")
            whole = np.minimum(as_array(cap, shape, source), LARGEST)
            cap = {name: share * whole for name, share in self._shares.items()}
        caps = {}
        for name, fish in cap.items():
            if name not in self._controlled:
                cause = f"{source} gives a cap for {name!r}, which the policy does not control."
                raise InputError(cause, suggest(name, self._controlled, "fisheries"))
            caps[name] = np.minimum(as_array(fish, shape, source), LARGEST)
            check_range(caps[name], source, self._trials)
        return replace(decision, cap=caps)

    def check_targets(self, decision: Decision, source: str) -> None:
        """Refuse a target that is not from 0 to 1."""
        target = decision.target
        for rates in target.values() if isinstance(target, dict) else (target,):
            check_range(rates.T, source, self._trials, most=1)

    def aim(self, decision: Decision, fishery: str, in_season: Callable[[], Array]) -> Aim:
        """Return what a decision asks of one fishery. `in_season` estimates the run."""
        if isinstance(decision.target, dict):
            target, share, earlier = decision.target[fishery], 1.0, 0.0
        else:  # It takes its share of the target, after the fisheries that have taken theirs.
            before = self._controlled[: self._controlled.index(fishery)]
            target, share = decision.target, self._shares[fishery]
            earlier = sum(self._shares[name] for name in before)
        control, cap = decision.control_of(fishery), (decision.cap or {}).get(fishery)
        if control in ("catch", "in_season"):
            catch = share * target * (decision.forecast if control == "catch" else in_season())
            return Aim("catch", catch if cap is None else np.minimum(catch, cap))
        if control == "escapement":  # A target of 0 closes it, however large the run.
            of_surplus = (target > 0) * (min(share / (1 - earlier), 1.0) if earlier < 1 else 0.0)
            return Aim(control, (1 - target) * decision.forecast, of_surplus, cap)
        rate = ratio(share * target, 1 - earlier * target) if earlier else share * target
        return Aim(control, rate, cap=cap)


#: Decisions of one form, stacked on the axis of policies, and which policies made them.
Stacked = tuple[Decision, Array | None]


def stacked(decisions: Sequence[Decision], forecast: Array) -> list[Stacked]:
    """Stack the decisions of a batch. Those that differ in their controls or their form stay apart.

    In each stack, the policies that did not make it have a target of 0.
    """
    if forecast.ndim == 1:
        return [(decisions[0], None)]
    forms: dict[object, list[int]] = {}
    for index, decision in enumerate(decisions):
        control = decision.control if isinstance(decision.control, str) else repr(decision.control)
        capped = tuple(decision.cap or ())
        forms.setdefault((isinstance(decision.target, dict), control, capped), []).append(index)

    def stack(members: list[int], fishery: str | None, part: str = "target") -> Array:
        targets = np.zeros(forecast.shape)
        for index in members:
            target = getattr(decisions[index], part)
            targets[index] = target if fishery is None else target[fishery]
        return targets

    stacks = []
    for members in forms.values():
        first = decisions[members[0]]
        by_fishery = isinstance(first.target, dict)
        target = (
            {n: stack(members, n) for n in first.target} if by_fishery else stack(members, None)
        )
        made_by = None if len(forms) == 1 else np.isin(range(len(decisions)), members)
        cap = first.cap and {name: stack(members, name, "cap") for name in first.cap}
        stacks.append((Decision(target, first.control, forecast, cap), made_by))
    return stacks
