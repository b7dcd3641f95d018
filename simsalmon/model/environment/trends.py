"""The course of a value over the years: trends, steps, random walks, regimes and series."""

from collections.abc import Mapping, Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, is_exactly, spread
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Shared
from simsalmon.settings.changes import Change
from simsalmon.settings.populations import PopulationSettings


class Trend(Shared):
    """One entry of ``changes``, in a block of trials.

    Args:
        draws: The draws of what the value belongs to.
        prefix: What leads the paths of the block that the value is in.
        key: The value's path in that block. Its random streams go by both.
        change: The entry.
        populations: The entries whose columns it acts on, if the value is theirs.
        after: How many years past the last the value is needed for.
    """

    def __init__(
        self,
        draws: Draws,
        prefix: str,
        key: str,
        change: Change,
        populations: Sequence[PopulationSettings],
        after: int = 0,
    ) -> None:
        self.change, self._draws, self._populations = change, draws, populations
        self._name, self._path, self._after = prefix + key, f"{prefix}changes.{key}", after
        self._first_year = draws.environment.first_year
        self._factors = {
            kind: self._number(kind, "factor") for kind in change.given("trend", "step")
        }
        #: Random factors, (years, trials, columns), each with the year that it starts in.
        self._random: list[tuple[int, Array]] = []
        if change.random_walk:
            self._random.append(self._walk())
        if change.regimes:
            self._random.append((self._first_year, self._regimes(change.regimes.start)))

    def _number(self, kind: str, key: str, default: Numbers = 0.0) -> Numbers:
        written, name = getattr(getattr(self.change, kind), key), f"{self._path}.{kind}.{key}"
        if written is None or isinstance(written, float):
            return default if written is None else written
        if not self._populations:
            return self._draws.of(written, name, None)
        trials, entries = self._draws.environment.size, self._populations
        return np.hstack(
            [spread(self._draws.of(written, name, e), (trials, e.count)) for e in entries]
        )

    def _walk(self) -> tuple[int, Array]:
        """x[t] = persistence x[t - 1] + sd z[t], from its level in the last year that is known."""
        assert self.change.random_walk is not None
        draws, streams = self._draws, self._draws.environment.streams
        process = f"walk of {self._name}"
        known = np.array([self._first_year])
        if self.change.random_walk.initial_level is not None:
            known = draws.last_known_broods(self._populations)
        start = int(known.min())
        steps = streams.normal(draws.owner, process, 1, self._first_year - start, self._after)
        correlation = self._number("random_walk", "correlation")
        if self._populations and not is_exactly(correlation, 1):
            own = streams.normal(
                draws.owner, f"local {process}", draws.width, self._first_year - start
            )
            own = own[..., draws.columns_of(self._populations)]
            steps = np.sqrt(correlation) * steps + np.sqrt(1 - correlation) * own
        sd, persistence, initial = (
            self._number("random_walk", key) for key in ("sd", "persistence", "initial_level")
        )
        levels = [initial]
        for year, step in enumerate(steps, start):
            levels.append(np.where(year <= known, initial, persistence * levels[-1] + step * sd))
        return start, np.exp(np.array(levels[1:]))

    def _regimes(self, start: str) -> Array:
        draws, stay = self._draws, self._number("regimes", "mean_years")
        stay_other = self._number("regimes", "other_mean_years", stay)
        process = f"regimes of {self._name}"
        chances = draws.environment.streams.uniform(draws.owner, process, after=self._after)
        long_run = stay_other / (stay + stay_other)
        other = [
            chances[0] < {"random": long_run, "written": 0 * long_run}.get(start, 1 + long_run)
        ]
        for chance in chances[1:]:
            other.append(other[-1] ^ (chance < np.where(other[-1], 1 / stay_other, 1 / stay)))
        return np.where(other, self._number("regimes", "factor"), 1.0)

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
        for start, factors in self._random:
            value = value * factors[min(max(year - start, 0), len(factors) - 1)]
        return value

    def _look_up(self, series: Mapping[int, float], year: int) -> float:
        """Outside the run, a year that a series lacks has the value of its neighbour."""
        while year not in series:
            year += 1 if year < self._first_year else -1
        return series[year]
