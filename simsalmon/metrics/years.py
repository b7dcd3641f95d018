"""Counts of years: below, within or above a goal, closed, and until recovery."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Unpack

import numpy as np

from simsalmon.arrays import Array
from simsalmon.metrics.base import Metric, NameOption
from simsalmon.metrics.comparing import Comparing, Populations, count_of
from simsalmon.metrics.selection import By, labelled, token
from simsalmon.model.recording.history import History
from simsalmon.model.series import Series, needed_by
from simsalmon.policies.arguments import Arguments, Goal, Years, ends_of, is_below, written
from simsalmon.policies.indicators import above, below
from simsalmon.settings.values import Rate, Threshold, is_list


class _YearsOfGoal(Comparing):
    """The number of years on one side of a goal, or within it.

    Args:
        goal: A threshold, or a range as ``[low, high]``.
        of: The trajectory.
        geometric_mean: Compare the running geometric mean of this many years, or of a
            ``generation``.
        populations: Compare their ``total``, or ask it of ``every`` or of ``any`` one in a year.
        by: Give a column for each ``stock``, ``population`` or ``fishery``.
        first_year: Count from this year.
        last_year: Count up to this year.
    """

    counts_years = True
    _side: Literal["below", "within", "above"]

    def __init__(
        self,
        goal: Goal,
        of: str = "natural_escapement",
        geometric_mean: Years | None = None,
        populations: Populations = "total",
        by: By | None = None,
        first_year: int | None = None,
        last_year: int | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self._select(read, of, by)
            self._select_years(read, None, first_year, last_year)
            self._compare(read, geometric_mean, populations)
            self.goal = self._read_goal(read, goal)
        self.better = "higher" if self._side == "within" else self._better(self._side == "above")
        if self._side == "above" and is_list(goal):
            self.better = None  # Overshooting a range is neither the aim nor a plain loss.

    def _read_goal(self, read: Arguments, goal: Any) -> Any:
        if not is_list(goal) and self._side != "within":
            return self._read_threshold(read, goal, "goal")
        if not is_list(goal) or len(goal) != 2:
            read.refuse("goal", "must have two ends to be a range.", "Write [low, high].")
            return None
        low, high = (self._read_threshold(read, end, "goal", n) for n, end in enumerate(goal))
        if is_below(high, low):
            read.refuse("goal", "must go from low to high.", "Put the smaller first.")
        return low, high

    def score(self, history: History) -> Any:
        passes = self._passes(history, self._test, *ends_of(self.goal))
        return labelled(count_of(passes), history, self.by)

    def _test(self, values: Array, low: Any, high: Any) -> Array:
        under, over = below(values, low), above(values, np.maximum(low, high))
        return {"below": under, "within": ~(under | over), "above": over}[self._side]

    @property
    def _ends(self) -> Sequence[Any]:
        return self.goal if is_list(self.goal) else [self.goal]

    def default_name(self) -> str:
        return self._named("years", self._side, *map(token, self._ends), *self._subject_name())

    @property
    def description(self) -> str:
        goal = " to ".join(map(written, self._ends))
        return self._described(f"Years with {self._subject()} {self._side} the goal of {goal}")


class YearsBelow(_YearsOfGoal):
    """The number of years below a goal."""

    _side = "below"


class YearsWithin(_YearsOfGoal):
    """The number of years within a range, ends included."""

    _side = "within"


class YearsAbove(_YearsOfGoal):
    """The number of years above a goal."""

    _side = "above"


class YearsClosed(Comparing):
    """The number of years in which the policy closes the fisheries that it controls.

    Args:
        rate: A target at or below this counts as closed, for rules with a `min_rate`.
        first_year: Count from this year.
        last_year: Count up to this year.
    """

    better, of, counts_years = "lower", "target", True

    def __init__(
        self,
        rate: Rate | str = 0.0,
        first_year: int | None = None,
        last_year: int | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self._select_years(read, None, first_year, last_year)
            self.rate = self._read_threshold(read, rate, "rate")

    def score(self, history: History) -> Any:
        return count_of(self._passes(history, lambda *pair: ~above(*pair), self.rate))[:, 0]

    def default_name(self) -> str:
        return self._named("years_closed", token(self.rate) if self.rate else None)

    @property
    def description(self) -> str:
        most = f"at most {written(self.rate)}" if self.rate else "0"
        return self._described(f"Years with a target rate of {most}")


class YearsToRecover(Comparing):
    """The years that pass before a trajectory is first above a threshold.

    A trial that never gets there counts as all the years, so the mean is a lower bound. The share
    of such trials is always scored beside it, under its name and ``_never``.

    Args:
        threshold: A number, or a multiple such as ``0.8 * smsy``, ``base_smsy`` or ``limit``.
        of: The trajectory.
        geometric_mean: Compare the running geometric mean of this many years, or of a
            ``generation``.
        populations: Compare their ``total``, or ask it of ``every`` or of ``any`` one in a year.
        by: Give a column for each ``stock``, ``population`` or ``fishery``.
        first_year: Count from this year.
        last_year: Count up to this year.
    """

    better, counts_years = "lower", True

    def __init__(
        self,
        threshold: Threshold | str,
        of: str = "natural_escapement",
        geometric_mean: Years | None = None,
        populations: Populations = "total",
        by: By | None = None,
        first_year: int | None = None,
        last_year: int | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self._select(read, of, by)
            self._select_years(read, None, first_year, last_year)
            self._compare(read, geometric_mean, populations)
            self.threshold = self._read_threshold(read, threshold, "threshold")

    def _waiting(self, history: History) -> Array:
        """Return 1 in the years before recovery and 0 from then on, or NaN if none is known."""
        passes = self._passes(history, above, self.threshold)
        waiting = ~np.logical_or.accumulate(passes == 1, axis=2)
        return np.where(np.isnan(passes).all(axis=2, keepdims=True), np.nan, waiting)

    def score(self, history: History) -> Any:
        return labelled(count_of(self._waiting(history)) * history.step, history, self.by)

    def companions(self) -> list[Metric]:
        return [_NeverRecovered(self)]

    def default_name(self) -> str:
        return self._named("years_to_recover", token(self.threshold), *self._subject_name())

    @property
    def _state(self) -> str:
        return f"{self._subject()} above {written(self.threshold)}"

    @property
    def description(self) -> str:
        note = f"A trial that never has one counts as all the years: see {self.name}_never."
        return self._described(f"Years before the first with {self._state}", note)


class _NeverRecovered(Metric):
    better, is_fraction = "lower", True

    def __init__(self, recovery: YearsToRecover) -> None:
        self.recovery = recovery

    def series_needed(self) -> Iterable[Series] | None:
        return needed_by([self.recovery])

    def score(self, history: History) -> Any:
        return labelled(self.recovery._waiting(history)[:, :, -1], history, self.recovery.by)

    def default_name(self) -> str:
        return f"{self.recovery.name}_never"

    @property
    def description(self) -> str:
        return self.recovery._described(
            f"The share of trials that never have {self.recovery._state}"
        )
