"""A rule in tiers, which combine conditions over several years."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Annotated, Any, Literal, Unpack

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError

from simsalmon.arrays import Array, add
from simsalmon.model.fishing.decision import Decision
from simsalmon.model.management.season import Season
from simsalmon.model.series import Series, needed_by
from simsalmon.policies import indicators
from simsalmon.policies.arguments import Arguments, Years, reader
from simsalmon.policies.base import Control, HarvestPolicy, NameOption, Target
from simsalmon.policies.nesting import (
    Policy,
    Rule,
    answer,
    cap_of,
    each_target,
    policies_in,
    shared_control,
    started,
    tell,
)
from simsalmon.settings.base import Fault, Settings, faults_of
from simsalmon.settings.values import Name

_TESTS = {
    "above": indicators.above,
    "at_least": lambda x, threshold: ~(indicators.below(x, threshold) | np.isnan(x)),
    "below": indicators.below,
}


class _Looking(Settings):
    years: Years = 1
    """The latest years that must all pass, or `generation`."""
    mean: Literal["none", "geometric", "arithmetic"] = "none"
    """Test this mean of those years, and not each of them."""


class Condition(_Looking):
    """A threshold on an indicator. Its `years` and `mean` are by default those of its tier."""

    threshold: Any
    """A number, or a multiple of a reference point."""
    every: Literal["stock", "population"] | None = None
    """Every stock or population must pass, and not their total."""


def _in_full(value: Any) -> Any:
    return value if isinstance(value, Mapping | Condition) else {"threshold": value}


_Conditions = dict[Name, Annotated[Condition, BeforeValidator(_in_full)]]


class Tier(_Looking):
    """A rate or a policy, and the conditions that must all hold for it."""

    name: Name | None = None
    """A label for people to read."""
    rate: Rule = None
    """A rate, or one for each fishery."""
    policy: Policy = None
    """A policy, in place of a rate."""
    above: _Conditions = {}
    """Thresholds, by indicator, that must be passed."""
    at_least: _Conditions = {}
    """Thresholds that must be reached."""
    below: _Conditions = {}
    """Thresholds that must not be reached."""

    def conditions(self) -> Iterator[tuple[str, str, Condition]]:
        """Yield each test's key, its indicator and its condition, with the tier's defaults."""
        for test in _TESTS:
            for indicator, own in getattr(self, test).items():
                shared = {"years", "mean"} - own.model_fields_set
                yield test, indicator, own.model_copy(update={k: getattr(self, k) for k in shared})

    def _check_rule(self) -> Iterator[Fault]:
        return self.one_of("rate", "policy")

    def _check_conditions(self) -> Iterator[Fault]:
        for test, indicator, own in self.conditions():
            try:
                reader(indicators.threshold_kind(indicator))(own.threshold)
            except ValidationError as error:
                yield from (fault.under(test, indicator) for fault in faults_of(error))
            if own.mean != "none" and own.years == 1 and self.years == 1:
                yield Fault((test, indicator), "has a mean of one year.", "Add years: 3.")
            is_kept = indicator not in indicators.FORECASTS or (
                indicator == "forecast" and not own.every
            )
            if own.years != 1 and not is_kept:
                fix = "Write it as {threshold: ..., years: 1}."
                yield Fault((test, indicator), "is not kept for past years.", fix)


class Tiers(HarvestPolicy):
    """The rate of the highest tier whose conditions all hold.

    A condition fails until all its years have been observed. The policies of all tiers are
    asked every year, so that those with state keep up.

    Args:
        tiers: From the lowest, which has no conditions, to the highest. Each has a ``rate`` or a
            ``policy``; thresholds by indicator under ``above``, ``at_least`` or ``below``; and
            the ``years`` that they must hold for, in each or by their ``mean``.
        control: By default, the one that its tiers have.
    """

    _holds_policies = False

    def __init__(
        self,
        tiers: Sequence[Mapping[str, Any]],
        control: Control | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self.tiers = tiers
            listed: list[Tier] = read(_Tiers, tiers, "tiers") or []
            rules = [tier.policy or tier.rate for tier in listed]
            self.control = shared_control(read, control, rules, "tiers")
            for index, tier in enumerate(listed):
                if any(tier.conditions()) != bool(index):
                    cause = "has no conditions, so no lower tier would ever be used."
                    read.refuse(
                        ("tiers", index),
                        cause if index else "has conditions, so there may be no tier that holds.",
                        "List tiers from the lowest up, with conditions on all but the first.",
                    )

    def tier_rules(self) -> list[Any]:
        """Return the rate or the policy of each tier."""
        return [tier.policy or tier.rate for tier in reader(_Tiers)(self.tiers)]

    def start(self, season: Season) -> None:
        tiers: list[Tier] = reader(_Tiers)(self.tiers)
        self._rules = [started(rule, season) for rule in self.tier_rules()]
        self._holds_policies = bool(list(policies_in(self._rules)))
        self._conditions = [list(map(_checked, tier.conditions())) for tier in tiers]

    def tier(self, season: Season) -> Array:
        """Return the position of the tier that holds in each trial, from 0."""
        tier = np.zeros(season.trials, dtype=int)
        for index, conditions in enumerate(self._conditions[1:], 1):
            tier[reduce(np.logical_and, (_holds(season, *one) for one in conditions))] = index
        return tier

    def target_rate(self, season: Season) -> Target:
        chosen = self.tier(season), np.arange(season.trials)
        targets = [answer(rule, season) for rule in self._rules]
        target = each_target(lambda *rates: np.array(rates)[chosen], *targets)
        self.on_decision(Decision(target, self.control, season.forecast))
        return target

    def cap_in_fish(self, season: Season) -> Target:
        if not self._holds_policies:
            return None
        caps = [cap_of(rule, season) for rule in self._rules]
        if all(cap is None for cap in caps):
            return None
        chosen = self.tier(season), np.arange(season.trials)

        def in_force(each: Iterable[Any]) -> Array:
            rows = [np.full(season.trials, np.inf if cap is None else cap) for cap in each]
            return np.array(rows)[chosen]

        if not any(isinstance(cap, Mapping) for cap in caps):
            return in_force(caps)
        return {name: in_force((cap or {}).get(name) for cap in caps) for name in season.fisheries}

    def on_decision(self, decision: Decision) -> None:
        for rule in self._rules:
            tell(rule, decision)

    def series_needed(self) -> Iterable[Series] | None:
        tiers: list[Tier] = reader(_Tiers)(self.tiers)
        inner = needed_by(policies_in(self.tier_rules()))
        conditions = (condition for tier in tiers for condition in tier.conditions())
        own = {Series(indicator, one.every or "unit") for _, indicator, one in conditions}
        return None if inner is None else inner | own


_Tiers = Annotated[list[Tier], Field(min_length=1)]


def _checked(found: tuple[str, str, Condition]) -> tuple[str, str, Condition]:
    test, indicator, own = found
    threshold = reader(indicators.threshold_kind(indicator))(own.threshold)
    return test, indicator, own.model_copy(update={"threshold": threshold})


def _holds(season: Season, test: str, indicator: str, own: Condition) -> Array:
    level = own.every or "unit"
    years = indicators.last_years(season, indicator, own.years, level)
    if own.mean == "geometric":
        years = [indicators.geometric_mean(years)]
    elif own.mean == "arithmetic":
        years = [add(years) / len(years)]
    threshold = season.threshold(own.threshold, level)
    passes = reduce(np.logical_and, (_TESTS[test](year, threshold) for year in years))
    # A population without a limit has none to fail.
    return (passes | np.isnan(threshold)).all(axis=1) if own.every else passes
