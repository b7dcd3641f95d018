"""A policy's decision for a year, and what it asks of each fishery."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.errors import InputError, suggest
from simsalmon.model.environment.environment import Shared
from simsalmon.model.validation import as_array, check_range
from simsalmon.settings.units import ManagementUnitSettings

CONTROLS = ("rate", "catch", "escapement")


@dataclass(frozen=True, slots=True)
class Decision:
    """What a policy decided in one season.

    Attributes:
        target: The target for total fishing mortality in each trial, or those by fishery.
        control: How the target meets the run, or that by fishery.
        forecast: The forecast that it was set against.
    """

    target: Any
    control: str | Mapping[str, str]
    forecast: Array

    def control_of(self, fishery: str) -> str:
        """Return the control of one fishery."""
        return self.control if isinstance(self.control, str) else self.control[fishery]

    @property
    def overall(self) -> Array:
        """The one target that it amounts to."""
        if not isinstance(self.target, dict):
            return self.target
        rates, none = list(self.target.values()), np.zeros(self.forecast.shape)
        if self.control == "catch":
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
    """

    control: str
    amount: Array
    surplus_share: Array | float = 1.0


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

    def check_targets(self, decision: Decision, source: str) -> None:
        """Refuse a target that is not from 0 to 1."""
        target = decision.target
        for rates in target.values() if isinstance(target, dict) else (target,):
            check_range(rates.T, source, self._trials, most=1)

    def aim(self, decision: Decision, fishery: str) -> Aim:
        """Return what a decision asks of one fishery."""
        if isinstance(decision.target, dict):
            target, share, earlier = decision.target[fishery], 1.0, 0.0
        else:  # It takes its share of the target, after the fisheries that have taken theirs.
            before = self._controlled[: self._controlled.index(fishery)]
            target, share = decision.target, self._shares[fishery]
            earlier = sum(self._shares[name] for name in before)
        control = decision.control_of(fishery)
        if control == "catch":
            return Aim(control, share * target * decision.forecast)
        if control == "escapement":  # A target of 0 closes it, however large the run.
            of_surplus = (target > 0) * (min(share / (1 - earlier), 1.0) if earlier < 1 else 0.0)
            return Aim(control, (1 - target) * decision.forecast, of_surplus)
        return Aim(
            control, ratio(share * target, 1 - earlier * target) if earlier else share * target
        )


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
        forms.setdefault((isinstance(decision.target, dict), control), []).append(index)

    def stack(members: list[int], fishery: str | None) -> Array:
        targets = np.zeros(forecast.shape)
        for index in members:
            target = decisions[index].target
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
        stacks.append((Decision(target, first.control, forecast), made_by))
    return stacks
