"""The course of a value over the years: trends, steps, random walks, regimes and series."""

from collections.abc import Callable, Mapping

import numpy as np

from simsalmon.arrays import Array, Numbers
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.environment.random_streams import Owner
from simsalmon.settings.variation import Change


class Trend(Shared):
    """One entry of ``changes``, in a block of trials.

    Args:
        environment: The block.
        owner: What the value belongs to.
        name: The value's key, which its random draws go by.
        change: The entry.
        number: Gives a number of the entry by its kind and key, such as ("step", "factor").
        after: How many years past the last the value is needed for.
    """

    def __init__(
        self,
        environment: Environment,
        owner: Owner,
        name: str,
        change: Change,
        number: Callable[[str, str], Numbers],
        after: int = 0,
    ) -> None:
        self.change, self._first_year = change, environment.first_year
        self._factors = {kind: number(kind, "factor") for kind in change.given("trend", "step")}
        self._random: list[Array] = []  # Factors, (years, trials, 1).
        streams = environment.streams
        if change.random_walk:
            steps = streams.normal(owner, f"walk of {name}", after=after)
            steps[0] = 0.0
            self._random.append(np.exp(np.cumsum(steps * number("random_walk", "sd"), axis=0)))
        if regimes := change.regimes:
            chances = streams.uniform(owner, f"regimes of {name}", after=after)
            stay = number("regimes", "mean_years")
            stay_other = number("regimes", "other_mean_years") if regimes.other_mean_years else stay
            in_other = _switching(chances, regimes.start, stay, stay_other)
            self._random.append(np.where(in_other, number("regimes", "factor"), 1.0))

    def at(self, written: Numbers, year: int) -> Numbers:
        """Return the value in `year`."""
        change = self.change
        value = written if change.series is None else self._look_up(change.series, year)
        if change.factors:
            value = value * self._look_up(change.factors, year)
        if trend := change.trend:
            progress = min(max((year - trend.start) / (trend.end - trend.start), 0), 1)
            value = value * (1 + (self._factors["trend"] - 1) * progress)
        if change.step and year >= change.step.year:
            value = value * self._factors["step"]
        for factors in self._random:
            value = value * factors[min(max(year - self._first_year, 0), len(factors) - 1)]
        return value

    def _look_up(self, series: Mapping[int, float], year: int) -> float:
        """Outside the run, a year that a series lacks has the value of its neighbour."""
        while year not in series:
            year += 1 if year < self._first_year else -1
        return series[year]


def _switching(chances: Array, start: str, stay: Numbers, stay_other: Numbers) -> Array:
    """Say in which years the other regime holds, given how long each lasts on average."""
    at_first = {"random": stay_other / (stay + stay_other), "written": 0 * stay, "other": 1.0}
    other = [chances[0] < at_first[start] + 0 * stay * stay_other]
    for chance in chances[1:]:
        other.append(other[-1] ^ (chance < np.where(other[-1], 1 / stay_other, 1 / stay)))
    return np.array(other)
