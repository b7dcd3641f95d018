"""Policies inside policies: reading them, their control, and their answers."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Annotated, Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.model.fishing.decision import Decision
from simsalmon.model.management.season import Season
from simsalmon.model.series import Series, needed_by
from simsalmon.policies.arguments import Arguments, reader
from simsalmon.policies.base import Control, HarvestPolicy, Target, as_policy
from simsalmon.settings.base import refuse, shown
from simsalmon.settings.values import Name, Rate, read_by, read_each


def _policy(value: Any) -> HarvestPolicy:
    if not isinstance(value := as_policy(value), HarvestPolicy):
        fix = "In a file, write {type: ramp, ...}. In Python, pass an object such as Ramp(...)."
        raise refuse(f"is {shown(value)}, but must be a policy.", fix)
    return value


def _one_rule(value: Any) -> Any:
    if isinstance(value, HarvestPolicy | Mapping) or callable(value):
        return _policy(value)
    return reader(Rate)(value)


def _by_fishery(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping) or not value:
        fix = "Write {troll: 0.1, net: 0.3}, with the names of your fisheries."
        raise refuse(f"is {shown(value)}, but must have a rate for each fishery.", fix)
    names = read_each(((str(key), key) for key in value), reader(Name))
    rules = read_each(((str(key), rule) for key, rule in value.items()), _one_rule)
    return {names[key]: rule for key, rule in rules.items()}


def _rule(value: Any) -> Any:
    by_name = isinstance(value, Mapping) and "type" not in value
    return _by_fishery(value) if by_name else _one_rule(value)


Policy = Annotated[Any, read_by(_policy, dict)]
#: A rate or a policy for each fishery.
Rules = Annotated[Any, read_by(_by_fishery, dict)]
#: A rate, a policy, or one of those for each fishery.
Rule = Annotated[Any, read_by(_rule, float | str | dict)]


def controls_of(rule: Any) -> set[Control]:
    """Return the controls that a rule uses. A closure is the same under all, so it has none."""
    if isinstance(rule, Mapping):
        return {control for inner in rule.values() for control in controls_of(inner)}
    if isinstance(rule, HarvestPolicy):
        return rule.possible_controls()
    return {"rate"} if rule else set()


def shared_control(read: Arguments, given: Any, rules: Iterable[Any], key: str) -> Control:
    """Return the control that is `given`, or else the one that all of `rules` have."""
    if given is not None:
        return read(Control, given, "control") or "rate"
    controls = sorted({control for rule in rules for control in controls_of(rule)})
    if len(controls) > 1:
        cause = f"mix the controls {' and '.join(controls)}, but a year is fished under one."
        read.refuse(key, cause, f"Say which holds for all of them: add control: {controls[0]}.")
    return controls[0] if controls else "rate"


def started(rule: Any, season: Season) -> Any:
    """Return a rule ready to run. Policies are copied, as one may stand in several places."""
    if isinstance(rule, Mapping):
        return {name: started(inner, season) for name, inner in rule.items()}
    if isinstance(rule, HarvestPolicy):
        rule = copy.deepcopy(rule)
        rule.start(season)
    return rule


def tell(rule: Any, decision: Decision) -> None:
    """Let a rule know the decision that was made in its place."""
    if isinstance(rule, HarvestPolicy):
        rule.on_decision(decision)
    elif isinstance(rule, Mapping) and isinstance(decision.target, Mapping):
        for name in rule.keys() & decision.target.keys():
            own = Decision(decision.target[name], decision.control_of(name), decision.forecast)
            tell(rule[name], own)


def policies_in(rules: Iterable[Any]) -> Iterator[HarvestPolicy]:
    """Yield the policies among some rules."""
    for rule in rules:
        if isinstance(rule, Mapping):
            yield from policies_in(rule.values())
        elif isinstance(rule, list | tuple):
            yield from policies_in(rule)
        elif isinstance(rule, HarvestPolicy):
            yield rule


class Wrapper(HarvestPolicy):
    """A policy made of other rules. Its control is the one it was given, or else follows theirs."""

    _given: Control | None = None

    def rules(self) -> Iterable[Any]:
        """Return the rates and policies that it holds."""
        raise NotImplementedError

    def inner_control(self) -> Any:
        """Return the control of the rule in force, or those by fishery."""
        raise NotImplementedError

    @property
    def control(self) -> Any:
        """How its target meets the true run."""
        return self._given or self.inner_control()

    @control.setter
    def control(self, control: Control | None) -> None:
        self._given = control

    @property
    def given_control(self) -> Control | None:
        """The control that it puts on all its rules, if it was given one."""
        return self._given

    @property
    def parameters(self) -> dict[str, Any]:
        parameters = super().parameters
        return parameters | {"control": self._given} if "control" in parameters else parameters

    def possible_controls(self) -> set[Control]:
        inner = {control for rule in self.rules() for control in controls_of(rule)}
        return {self._given} if self._given else inner or {"rate"}

    def series_needed(self) -> Iterable[Series] | None:
        return needed_by(policies_in(self.rules()))


def answer(rule: Any, season: Season) -> Target:
    """Return a rule's target as an array, or as arrays by fishery. The unit checks their range."""
    if isinstance(rule, Mapping):
        targets = {name: answer(inner, season) for name, inner in rule.items()}
        for name, target in targets.items():
            if isinstance(target, Mapping):
                cause = f"the policy of the fishery {name!r} gives targets by fishery."
                raise InputError(cause, "Give each fishery a policy with one target.")
        return targets
    is_policy = isinstance(rule, HarvestPolicy)
    target = rule.target_rate(season) if is_policy else season.threshold(rule)
    return each_target(lambda own: _as_array(own, rule, season.trials), target)


def cap_of(rule: Any, season: Season) -> Target:
    """Return a rule's cap in fish, or those of the fisheries that have one, or None."""
    if isinstance(rule, HarvestPolicy):
        return rule.cap_in_fish(season)
    if not isinstance(rule, dict):
        return None
    caps = ((name, cap_of(inner, season)) for name, inner in rule.items())
    return {name: cap for name, cap in caps if cap is not None} or None


def _as_array(target: Any, rule: Any, trials: int) -> Array:
    try:
        if target is None or isinstance(target, str):
            raise TypeError
        return np.full(trials, target, dtype=float)
    except (TypeError, ValueError):
        found = f"shape {target.shape}" if hasattr(target, "shape") else repr(target)[:60]
        cause = f"{type(rule).__name__}.target_rate returned {found}."
        raise InputError(cause, "Return a number, or an array with one for each trial.") from None


def fisheries_of(target: Target) -> set[str] | None:
    """Return the fisheries that a target names, or None if it is for the whole unit."""
    return set(target) if isinstance(target, Mapping) else None


def each_target(function: Callable[..., Any], *targets: Target) -> Target:
    """Apply a function to some targets, fishery by fishery if they are by fishery."""
    names = list(map(fisheries_of, targets))
    if any(own != names[0] for own in names):
        forms = sorted({", ".join(sorted(map(str, own or ["the whole unit"]))) for own in names})
        raise InputError(
            f"the policy mixes targets for {' with targets for '.join(forms)}.",
            "Give every part of it one target, or every part a target for each fishery.",
        )
    if names[0] is None:
        return function(*targets)
    return {name: function(*(target[name] for target in targets)) for name in targets[0]}
