"""Policies that are written for one trial at a time, with single numbers and a plain `if`."""

import copy
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.errors import InputError
from simsalmon.model.management.broods import Broods
from simsalmon.model.management.season import LatestValues, Season
from simsalmon.model.recording.records import IN_USE
from simsalmon.model.validation import BadValue
from simsalmon.policies.base import HarvestPolicy, Target
from simsalmon.policies.nesting import each_target


class TrialSeason:
    """One trial of a `Season`: the same names, without the axis of trials.

    Attributes:
        trial: The number of the trial.
    """

    trial: int
    _season: Season
    _index: int
    _memo: dict[Any, Any]

    def __init__(self, season: Season, index: int, memo: dict[Any, Any]) -> None:
        object.__setattr__(self, "trial", season.trial_numbers[index])
        object.__setattr__(self, "_season", season)
        object.__setattr__(self, "_index", index)
        object.__setattr__(self, "_memo", memo)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._memo:
            self._memo[name] = 1 if name == "trials" else getattr(self._season, name)
        whole = self._memo[name]
        return functools.partial(self._call, name) if callable(whole) else self._own(whole)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._season, name, value)  # Which refuses, and says why.

    def __dir__(self) -> list[str]:
        return ["trial", *dir(self._season)]

    def __repr__(self) -> str:
        return f"<Season {self.year} of {self.unit}: trial {self.trial}>"

    def _call(self, name: str, /, *args: Any, **keys: Any) -> Any:
        key = name, args, *keys.items()
        if key not in self._memo:
            self._memo[key] = self._memo[name](*args, **keys)
        return self._own(self._memo[key])

    def _own(self, whole: Any) -> Any:
        if isinstance(whole, np.ndarray):
            return whole.item(self._index) if whole.ndim == 1 else whole[self._index]
        if isinstance(whole, Broods):
            return whole.row(self._index)
        if isinstance(whole, ReferencePoints):
            return ReferencePoints(*map(self._own, whole))
        if isinstance(whole, Mapping):
            return LatestValues(self.latest, list(whole))
        return copy.copy(whole)


class PerTrialPolicy(HarvestPolicy):
    """A harvest rule that sees one trial at a time. It is easier to write, and slower.

    In `start` and `target_rate`, ``season.forecast`` is one number, and arrays have no axis of
    trials. Each trial has its own deep copy of the policy, so state is plain attributes.

    Attributes:
        copies: In a run, the policy of each trial.
    """

    copies: Sequence["PerTrialPolicy"] = ()

    def __init_subclass__(cls, **keys: Any) -> None:
        super().__init_subclass__(**keys)
        _wrap_methods(cls)

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name != "copies":  # A change between the steps of a simulation must reach each trial.
            for own in self.copies:
                setattr(own, name, copy.deepcopy(value))


def _wrap_methods(cls: type) -> None:
    """Let methods that are written for one trial be called with a season of all trials."""
    for name, for_all in (("start", _start_all), ("target_rate", _target_all)):
        if getattr(method := getattr(cls, name), "for_all", None) is not for_all:
            setattr(cls, name, _dispatching(method, for_all))


def _dispatching(for_one: Callable[..., Any], for_all: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(for_one)
    def method(self: PerTrialPolicy, season: Any) -> Any:
        return (for_all if isinstance(season, Season) else for_one)(self, season)

    method.for_all = for_all  # type: ignore[attr-defined]
    return method


def _in_each(policy: PerTrialPolicy, season: Season, method: str) -> list[Any]:
    answers, memo, records = [], dict[Any, Any](), IN_USE.get()
    for index, own in enumerate(policy.copies):
        alone = TrialSeason(season, index, memo)
        if records is not None:
            records.trial = index
        try:
            answers.append(getattr(own, method)(alone))
        except Exception as error:
            error.add_note(f"In trial {alone.trial}, year {season.year}.")
            raise
        finally:
            if records is not None:
                records.trial = None
    if any(own.control != policy.copies[0].control for own in policy.copies):
        cause = f"{type(policy).__name__} sets a control that differs between trials."
        raise InputError(cause, "One year is fished under one control: set the same in all.")
    object.__setattr__(policy, "control", policy.copies[0].control)  # The copies have it.
    return answers


def _start_all(policy: PerTrialPolicy, season: Season) -> None:
    policy.copies = ()
    policy.copies = [copy.deepcopy(policy) for _ in range(season.trials)]
    _in_each(policy, season, "start")


def _target_all(policy: PerTrialPolicy, season: Season) -> Target:
    if not policy.copies:  # A user's policy holds this one, and has not started it.
        _start_all(policy, season)
    source, trials = f"{type(policy).__name__}.target_rate", season.trial_numbers

    def joined(*rates: Any) -> Any:
        for rate, trial in zip(rates, trials, strict=True):
            is_number = isinstance(rate, float | int) or (
                isinstance(rate, np.ndarray | np.generic) and rate.ndim == 0
            )
            if not (is_number and 0 <= rate <= 1):
                found = f"{rate:g}".replace("nan", "NaN") if is_number else repr(rate)[:60]
                error = BadValue(f"{source} returned {found}", "one number from 0 to 1", trial)
                error.add_note(f"In trial {trial}, year {season.year}.")
                raise error
        return np.array(rates, dtype=float)

    return each_target(joined, *_in_each(policy, season, "target_rate"))


_wrap_methods(PerTrialPolicy)
