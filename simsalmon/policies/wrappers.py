"""Rules made of other rules: by fishery, by year, and with a cap on their change."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, Unpack

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.errors import InputError
from simsalmon.model.fishing.decision import Decision
from simsalmon.model.management.season import Season
from simsalmon.policies.arguments import Arguments, reader
from simsalmon.policies.base import Control, HarvestPolicy, NameOption, Target
from simsalmon.policies.nesting import (
    Policy,
    Rule,
    Rules,
    Wrapper,
    answer,
    cap_of,
    controls_of,
    each_target,
    fisheries_of,
    shared_control,
    started,
    tell,
)
from simsalmon.settings.case import FAR_OFF
from simsalmon.settings.values import (
    SHARE,
    YEAR,
    Share,
    by_year,
    read_by,
    read_mapping,
)

_RulesByYear = Annotated[
    Any, read_by(lambda v: read_mapping(v, YEAR, reader(Rule), "{2025: 0.1, 2035: 0.3}"), dict)
]
_Series = Annotated[dict[int, float], by_year(SHARE)]
Basis = Literal["rate", "catch"]


class ByFishery(Wrapper):
    """A target for each fishery, as a share of the fish that reach it.

    Args:
        rates: A rate or a policy for every fishery that has no fixed rate or quota, by name.
        control: One for all the fisheries. By default, each has that of its own policy.
    """

    def __init__(
        self,
        rates: Mapping[str, Any],
        control: Control | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self.rates = read(Rules, rates, "rates")
            self.control = read.optional(Control, control, "control")

    def rules(self) -> Iterable[Any]:
        return [self.rates]

    def start(self, season: Season) -> None:
        self.rates = started(self.rates, season)

    def target_rate(self, season: Season) -> Target:
        return answer(self.rates, season)

    def cap_in_fish(self, season: Season) -> Target:
        return cap_of(self.rates, season)

    def on_decision(self, decision: Decision) -> None:
        tell(self.rates, decision)

    def inner_control(self) -> Any:
        if len(controls := controls_of(self.rates)) < 2:
            return min(controls, default="rate")
        return {name: getattr(rule, "control", "rate") for name, rule in self.rates.items()}


class Schedule(Wrapper):
    """Rates or policies by year.

    Args:
        rates: A rate or a policy by the year that it starts. Each holds until the next.
        series: Instead, a rate for every year of the run, as for a hindcast.
        control: By default, that of the policy in force.
    """

    def __init__(
        self,
        rates: Mapping[int, Any] | None = None,
        series: Mapping[int, float] | None = None,
        control: Control | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        rates, series = (x.to_dict() if hasattr(x, "to_dict") else x for x in (rates, series))  # type: ignore[union-attr]
        with Arguments() as read:
            self.rates = read.optional(_RulesByYear, rates, "rates")
            self.series = read.optional(_Series, series, "series")
            if rates is None and series is None:
                read.refuse((), "needs one of: rates, series.", "Add rates: {2025: 0.1}.")
            elif rates is not None and series is not None:
                read.refuse("series", "cannot be given with rates.", "Keep one of them.")
            self.control = read.optional(Control, control, "control")
            rules = list((self.rates or {}).values())
            for rule in rules:
                if isinstance(rule, Mapping) and control is None:
                    shared_control(read, None, [rule], "rates")
        self._since: int | None = None
        self._rule: Any = None
        self._last: Decision | None = None

    def rules(self) -> Iterable[Any]:
        return (self.rates or {}).values()

    def inner_control(self) -> Any:
        return getattr(self._rule, "control", min(controls_of(self._rule), default="rate"))

    @property
    def parameters(self) -> dict[str, Any]:
        """Its arguments, with a pandas Series as a plain dict that can be stored."""
        return super().parameters | {"rates": self.rates, "series": self.series}

    def target_rate(self, season: Season) -> Target:
        if self.series is not None:
            if season.year not in self.series:
                fix = "Give every year, or set first_year and years to those of the series."
                raise InputError(f"the series of rates has no value for {season.year}.", fix)
            return self.series[season.year]
        if (since := self._start_of(season)) != self._since:
            self._since, self._rule = since, started(self.rates[since], season)
            if self._last is not None:
                tell(self._rule, self._last)
        target = answer(self._rule, season)
        self._last = Decision(target, self.control, season.forecast)
        return target

    def cap_in_fish(self, season: Season) -> Target:
        return cap_of(self._rule, season)

    def on_decision(self, decision: Decision) -> None:
        self._last = decision
        tell(self._rule, decision)

    def _start_of(self, season: Season) -> int:
        years, first = sorted(self.rates), season.first_year
        far_off = years[-1] >= season.last_year + FAR_OFF
        if years[0] > season.year or far_off or (len(years) > 1 and years[-1] < first):
            raise InputError(
                f"the schedule's years go from {years[0]} to {years[-1]}, but the run starts "
                f"in {first}.",
                f"Give a rate for {season.year}, or set first_year to match the schedule.",
            )
        return int(years[bisect_right(years, season.year) - 1])


class ChangeCap(Wrapper):
    """Another policy, with a cap on how far its target moves from one year to the next.

    Args:
        policy: The policy to follow. Targets by fishery are capped one by one.
        max_change: The largest change: 0.05 lets a rate of 0.3 move to between 0.25 and 0.35.
        max_decrease: Another cap for cuts. 1 lets a fishery close at once.
        relative_to: Make the caps shares of last year's target ``rate``, or of its planned
            ``catch``. A closed fishery then reopens with no cap.
        initial_rate: The rate of the year before the first. Without it, the first is not capped.
        control: By default, that of `policy`.
    """

    def __init__(
        self,
        policy: HarvestPolicy,
        max_change: Share,
        max_decrease: Share | None = None,
        relative_to: Basis | None = None,
        initial_rate: Share | None = None,
        control: Control | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self.policy = read(Policy, policy, "policy")
            self.max_change = read(Share, max_change, "max_change")
            self.max_decrease = read.optional(Share, max_decrease, "max_decrease")
            self.relative_to = read.optional(Basis, relative_to, "relative_to")
            self.initial_rate = read.optional(Share, initial_rate, "initial_rate")
            self.control = read.optional(Control, control, "control")
            if self.relative_to == "catch" and "in_season" in self.possible_controls():
                cause = "is catch, which is planned from the forecast, but control is in_season."
                read.refuse("relative_to", cause, "Write relative_to: rate, or control: catch.")

    def rules(self) -> Iterable[Any]:
        return [self.policy]

    def inner_control(self) -> Any:
        return self.policy.control

    def start(self, season: Season) -> None:
        self.policy = started(self.policy, season)
        self._last: Decision | None = None

    def target_rate(self, season: Season) -> Target:
        target, last = answer(self.policy, season), self._last
        if last is None and self.initial_rate is not None:
            initial = each_target(lambda _: np.full(season.trials, self.initial_rate), target)
            last = Decision(initial, self.control, season.forecast)
        if last is not None:
            target = each_target(partial(self._capped, season, last.forecast), target, last.target)
        self._last = Decision(target, self.control, season.forecast)
        tell(self.policy, self._last)
        return target

    def cap_in_fish(self, season: Season) -> Target:
        return cap_of(self.policy, season)

    def on_decision(self, decision: Decision) -> None:
        if self._last is None or fisheries_of(decision.target) == fisheries_of(self._last.target):
            self._last = decision
        tell(self.policy, decision)

    def _capped(self, season: Season, last_forecast: Array, wanted: Array, last: Array) -> Array:
        up = self.max_change
        down = up if self.max_decrease is None else self.max_decrease
        sound = (wanted >= 0) & (wanted <= 1)  # An impossible target goes on, to be refused.
        if self.relative_to is None:
            return np.where(sound, np.clip(wanted, last - down, last + up), wanted)
        if self.relative_to == "catch":
            last = np.minimum(ratio(last * last_forecast, season.forecast), 1e100)
        capped = np.minimum(np.clip(wanted, last * (1 - down), last * (1 + up)), 1.0)
        return np.where(sound & (last > 0), capped, wanted)
