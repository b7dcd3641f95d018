"""Warnings of thresholds and goals that do not hold the meaning that they seem to."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from simsalmon.configurable import Configurable
from simsalmon.policies import EscapementGoal, HarvestPolicy
from simsalmon.policies.nesting import controls_of
from simsalmon.results.layout import units_of
from simsalmon.scenario import Scenario, policy_entry
from simsalmon.settings.base import Settings
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.units import ManagementUnitSettings
from simsalmon.settings.values import Multiple
from simsalmon.settings.variation import Noise

#: Keys of stocks and populations that move no reference point.
_NO_EFFECT = {
    *("name", "limit", "limit_per_km", "initial_spawners", "initial_run", "whole_fish"),
    *("recruitment", "recruitment_sd", "age_sd", "hatchery", "straying", "outside_strays"),
    *("recruitment_autocorrelation", "initial_recruits", "initial_residual", "observed"),
}


def moving_bars(scenario: Scenario) -> list[str]:
    """Return a warning if scores are measured against reference points that the cases move."""
    bars = {
        f"the metric {metric.name}": multiple
        for metric in scenario.metrics
        for multiple in _relative(list(vars(metric).values()))
    }
    worlds = [case.settings for case in scenario.cases]
    stocks = (stock for world in worlds for unit in world.units for stock in unit.stocks)
    limits = [population.limit for stock in stocks for population in stock.populations]
    if limit := next(_relative(limits), None):
        bars["a population's limit"] = limit
    if not bars or not any(_differ(_biology(worlds[0]), _biology(w)) for w in worlds[1:]):
        return []
    named = list(bars.items())[:3]
    return [
        f"{' and '.join(f'{name} uses {bar}' for name, bar in named)}, which the cases can move. "
        "A poorer case then has a lower bar, and may score better.\n  To hold the bar as written, "
        f"use {' and '.join(dict.fromkeys(str(replace(bar, base=True)) for _, bar in named))}."
    ]


def _relative(value: Any) -> Iterator[Multiple]:
    if isinstance(value, list | tuple):
        for inner in value:
            yield from _relative(inner)
    elif isinstance(value, Multiple) and not value.base and value.point != "limit":
        yield value


def _biology(world: CaseSettings) -> list[Any]:
    return [world.covariates, [unit.stocks for unit in world.units]]


def _differ(one: Any, other: Any) -> bool:
    """Say whether two settings differ in anything that could move a reference point."""
    if one is other:
        return False
    one, other = _opened(one), _opened(other)
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() != other.keys() or any(_differ(one[key], other[key]) for key in one)
    return not np.array_equal(one, other)


def _opened(value: Any) -> Any:
    if isinstance(value, Settings):
        idle = _NO_EFFECT.union(Noise.model_fields if isinstance(value, Noise) else ())
        return {key: inner for key, inner in value if key not in idle}
    if isinstance(value, Configurable):
        return {"type": type(value), **value.parameters}
    return dict(enumerate(value)) if isinstance(value, list | tuple) else value


def missed_goals(scenario: Scenario) -> list[str]:
    """Return a warning if fish that a policy means to leave are lost before they spawn."""
    units = units_of(scenario.cases)
    if not any(any(_losses(unit, in_season=False)) for unit in units):
        return []
    for policy, label in zip(scenario.policies, scenario.labels, strict=True):
        in_season = "escapement" in controls_of(policy)
        if not in_season and not _has_goal(policy):
            continue
        for unit in units:
            if losses := " and ".join(_losses(unit, in_season)):
                return [
                    f"in the unit {unit.name!r}, fewer fish will spawn than the policy {label!r} "
                    f"aims to leave, as it does not allow for {losses}.\n  If the goal is for "
                    "spawners, raise it: for a loss of 15%, divide it by 0.85."
                ]
    return []


def _has_goal(node: Any) -> bool:
    if isinstance(node, HarvestPolicy):
        return isinstance(node, EscapementGoal) or _has_goal(policy_entry(node))
    if isinstance(node, Mapping):
        return str(node.get("type")) == "escapement_goal" or _has_goal(list(node.values()))
    return isinstance(node, list) and any(map(_has_goal, node))


def _losses(unit: ManagementUnitSettings, in_season: bool) -> Iterator[str]:
    """Yield what takes fish from a goal. Control in season makes up for the earlier fisheries."""
    controlled = [n for n, fishery in enumerate(unit.fisheries) if fishery.under_policy]
    if not controlled:
        return
    for fishery in unit.fisheries[controlled[-1] if in_season else 0 :]:
        aim = fishery.rate or fishery.quota
        if any(aim.values()) if isinstance(aim, dict) else aim:
            yield f"the fishery {fishery.name!r}"
    if any(
        (stock.upstream and stock.upstream.loss) if own is None else own
        for stock in unit.stocks
        for own in (population.upstream_loss for population in stock.populations)
    ):
        yield "losses on the way upstream"
