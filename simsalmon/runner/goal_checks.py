"""Warnings of goals and quotas that a policy states, but that its fisheries will not keep."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from simsalmon.policies import EscapementGoal, FixedRate, HarvestPolicy, Priority, Quota, Tiers
from simsalmon.policies.nesting import Wrapper, controls_of, policies_in
from simsalmon.policies.rates import IndicatorRule
from simsalmon.results.layout import units_of
from simsalmon.scenario import Scenario
from simsalmon.scenario.entries import type_name
from simsalmon.settings.units import ManagementUnitSettings


def unkept_goals(scenario: Scenario) -> list[str]:
    """Return a warning of each kind, for the first policy that earns it."""
    units, found = units_of(scenario.cases), dict[object, str]()
    for policy, label in zip(scenario.policies, scenario.labels, strict=True):
        for rule, control in _rules_in(policy, None):
            for check in (_lost_spawners, _shared_surplus, _unsuited_control):
                if check not in found and (notice := next(check(rule, control, label, units), "")):
                    found[check] = notice
        if isinstance(policy, Priority):  # Inside another policy, a short ration may be meant.
            for kind, notice in _short_rations(policy, label, units):
                found.setdefault(kind, notice)
    return list(found.values())


def _rules_in(rule: Any, imposed: str | None) -> Iterator[tuple[Any, str | None]]:
    """Yield each policy and each set of rules by fishery, with any control that is put on it."""
    inner: Any = ()
    if isinstance(rule, Mapping):
        yield rule, imposed
        inner = rule.values()
    elif isinstance(rule, Tiers):
        inner, imposed = rule.tier_rules(), imposed or rule.control
        yield rule, imposed
    elif isinstance(rule, Wrapper):
        inner, imposed = rule.rules(), imposed or rule.given_control
        yield rule, imposed
    elif isinstance(rule, HarvestPolicy):
        yield rule, imposed or rule.control
        inner = policies_in(rule.parameters.values())  # A user's policy may hold others.
    for one in inner:
        yield from _rules_in(one, imposed)


def _lost_spawners(
    rule: Any, control: str | None, label: str, units: list[ManagementUnitSettings]
) -> Iterator[str]:
    """Fish that a policy means to leave are lost before they spawn."""
    in_season, is_priority = control == "escapement", isinstance(rule, Priority)
    for unit in units if in_season or isinstance(rule, EscapementGoal | Priority) else ():
        losses = list(_fixed_fisheries(unit, in_season))
        if not is_priority and _loses_fish_upstream(unit):
            losses.append("losses on the way upstream")
        if losses and any(fishery.under_policy for fishery in unit.fisheries):
            fix = "If the goal is for spawners, raise it: for a loss of 15%, divide it by 0.85."
            if is_priority:
                fix = "Raise the goal to allow for that, or take away its rate or quota and put "
                fix += "it in the order."
            yield (
                f"in the unit {unit.name!r}, fewer fish will spawn than the policy {label!r} "
                f"aims to leave, as it does not allow for {' and '.join(losses)}.\n  {fix}"
            )


def _fixed_fisheries(unit: ManagementUnitSettings, in_season: bool) -> Iterator[str]:
    """Yield those that take from a goal. Control in season makes up for the earlier ones."""
    controlled = [n for n, fishery in enumerate(unit.fisheries) if fishery.under_policy]
    for fishery in unit.fisheries[max(controlled, default=0) if in_season else 0 :]:
        aim = fishery.rate or fishery.quota
        if any(aim.values()) if isinstance(aim, dict) else aim:
            yield f"the fishery {fishery.name!r}"


def _loses_fish_upstream(unit: ManagementUnitSettings) -> bool:
    return any(
        (stock.upstream and stock.upstream.loss) if own is None else own
        for stock in unit.stocks
        for own in (population.upstream_loss for population in stock.populations)
    )


def _shared_surplus(
    rule: Any, control: str | None, label: str, units: list[ManagementUnitSettings]
) -> Iterator[str]:
    """One fishery has a goal, and another takes fish without regard to it."""
    for unit in units if isinstance(rule, Mapping) else ():
        names = [fishery.name for fishery in unit.fisheries if fishery.name in rule]
        names = [name for name in names if not _is_closed(rule[name])]
        # Under escapement control, a fishery counts the fish that reach it.
        counts = [({control} if control else controls_of(rule[n])) == {"escapement"} for n in names]
        for index, name in enumerate(names):
            if any(isinstance(own, EscapementGoal) for own, _ in _rules_in(rule[name], None)):
                others = [] if counts[index] else names[:index]
                others += [names[n] for n in range(index + 1, len(names)) if not counts[n]]
                if others:
                    yield (
                        f"in the policy {label!r}, the fisheries {name!r} and {others[0]!r} each "
                        f"spend the same surplus, so fewer fish will spawn than the goal of "
                        f"{name!r}.\n  To divide one surplus among them, use type: priority."
                    )


def _short_rations(
    policy: Priority, label: str, units: list[ManagementUnitSettings]
) -> Iterator[tuple[str, str]]:
    """A fishery goes short however large the run. Yield the kind of cause, and the warning."""
    order, start = policy._allotments(), f"in the policy {label!r}, the fishery"
    for first, later in combinations(order, 2):
        if first.cap is None and later.cap != 0:
            notice = (
                f"{start} {first.fishery!r} has no cap, so it takes the whole surplus and "
                f"{later.fishery!r} never opens.\n  Give it a cap. A need is only scored, and "
                "limits no catch."
            )
            yield "no cap", notice
    caps = {one.fishery: one.cap for one in order}
    for fishery in (fishery for unit in units for fishery in unit.fisheries):
        if isinstance(cap := caps.get(fishery.name), float) and 0 < cap < (fishery.need or 0):
            notice = (
                f"{start} {fishery.name!r} is capped at {cap:,.10g}, so only an error in fishing "
                f"can meet its need of {fishery.need:,.10g}.\n  To meet it, raise the cap."
            )
            yield "low cap", notice


def _is_closed(rule: Any) -> bool:
    return (rule.rate if type(rule) is FixedRate else rule) in (0, None)


def _unsuited_control(
    rule: Any, control: str | None, label: str, units: list[ManagementUnitSettings]
) -> Iterator[str]:
    """A rule is fished under a control that does not deliver the fish that it worked out."""
    if not isinstance(rule, IndicatorRule | Priority) or isinstance(rule, FixedRate):
        return
    start = f"in the policy {label!r}, {type_name(type(rule))} is fished under control: {control}"
    if isinstance(rule, Quota | Priority) and control in ("rate", "escapement"):
        lost = "its catch can be far over its quota" if isinstance(rule, Quota) else ""
        yield (
            f"{start}, so when the forecast is wrong, {lost or 'it will not set catches in fish'}."
            "\n  Take that control away, or use an escapement_goal with a cap, which holds under "
            "any control."
        )
    elif (control == "in_season") != (rule.control == "in_season"):
        if getattr(rule, "indicator", "forecast") == "forecast":
            yield (
                f"{start}, but its own is {rule.control}, so its target is worked out from one "
                "estimate of the run and applied to another.\n  Give both the same control."
            )
