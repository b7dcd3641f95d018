"""Warnings of thresholds that do not hold the meaning that they seem to."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simsalmon.configurable import Configurable
from simsalmon.results.layout import stocks_of
from simsalmon.scenario import Scenario
from simsalmon.settings.base import Settings
from simsalmon.settings.case import CaseSettings
from simsalmon.settings.changes import Varying
from simsalmon.settings.values import Multiple
from simsalmon.settings.variation import Noise

#: Keys of stocks and populations that move no reference point, but for releases that compete.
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
    limits = [one.limit for stock in stocks_of(scenario.cases) for one in stock.populations]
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
        if not value.percentile:
            yield value


def _biology(world: CaseSettings) -> list[Any]:
    releases = [
        (hatchery.release, hatchery.changes.get("release"), hatchery.first_year, hatchery.last_year)
        for unit in world.units
        if any(stock.marine and stock.marine.competition for stock in unit.stocks)
        for stock in unit.stocks
        for hatchery in stock.hatcheries
    ]
    return [world.covariates, [unit.stocks for unit in world.units], releases]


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
        keys = {key: getattr(value, key) for key in type(value).model_fields if key not in idle}
        if isinstance(value, Varying):
            keys["changes"] = {key: own for key, own in value.changes.items() if key not in idle}
        return keys
    if isinstance(value, Configurable):
        return {"type": type(value), **value.parameters}
    return dict(enumerate(value)) if isinstance(value, list | tuple) else value
