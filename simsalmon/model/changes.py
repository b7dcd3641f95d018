"""Values that change over the years: trends, steps, random walks, regimes and series."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array
from simsalmon.model.draws import Owner
from simsalmon.model.world import World
from simsalmon.settings.variation import Change, Regimes


class Course:
    """The course of one changing value."""

    def __init__(self, world: World, owner: Owner, process: str, change: Change, after: int = 0):
        self.change, self.calendar = change, world.settings.calendar
        self._random: list[Array] = []  # Factors, (years, trials, 1).
        if change.random_walk:
            steps = world.draws.normal(owner, f"walk of {process}", after=after)
            steps[0] = 0.0
            self._random.append(np.exp(np.cumsum(steps * change.random_walk.sd, axis=0)))
        if change.regimes:
            chances = world.draws.uniform(owner, f"regimes of {process}", after=after)
            self._random.append(_switching(change.regimes, chances))

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def at(self, written: Any, year: int) -> Any:
        """Return the value in `year`, which broadcasts to (trials, populations)."""
        change = self.change
        value = written if change.series is None else self._look_up(change.series, year)
        if change.factors:
            value = value * self._look_up(change.factors, year)
        if trend := change.trend:
            progress = min(max((year - trend.start) / (trend.end - trend.start), 0), 1)
            value = value * (1 + (trend.factor - 1) * progress)
        if change.step and year >= change.step.year:
            value = value * change.step.factor
        for factors in self._random:
            value = value * factors[min(max(year - self.calendar[0], 0), len(factors) - 1)]
        return value

    def _look_up(self, series: Mapping[int, float], year: int) -> float:
        """Outside the run, a year that a series lacks has the value of its neighbour."""
        while year not in series:
            year += 1 if year < self.calendar[0] else -1
        return series[year]


class Changes:
    """The changing values of one object, by key."""

    def __init__(
        self, world: World, owner: Owner, prefix: str, changes: Mapping[Any, Change], after: int = 0
    ) -> None:
        self._courses = {
            key: Course(world, owner, prefix + key, change, after)
            for key, change in changes.items()
        }

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __bool__(self) -> bool:
        return bool(self._courses)

    def at(self, key: str, written: Any, year: int | None) -> Any:
        """Return the value of `key` in `year`. No year means as written."""
        course = self._courses.get(key)
        return written if course is None or year is None else course.at(written, year)


def _switching(regimes: Regimes, chances: Array) -> Array:
    stay, stay_other = regimes.mean_years, regimes.other_mean_years or regimes.mean_years
    at_first = {"random": stay_other / (stay + stay_other), "written": 0, "other": 1}
    other = [chances[0] < at_first[regimes.start]]
    for chance in chances[1:]:
        other.append(other[-1] ^ (chance < np.where(other[-1], 1 / stay_other, 1 / stay)))
    return np.where(other, regimes.factor, 1.0)
