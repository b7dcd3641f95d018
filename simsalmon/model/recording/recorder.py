"""What a run keeps of the truth: the series that were asked for beforehand, and each failure.

Series are kept with years first, as (years, policies, trials, ...), which is fast to write.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array, Numbers, add
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.state import Flows
from simsalmon.model.management.manager import ManagerState
from simsalmon.model.recording.extras import Extras
from simsalmon.model.recording.records import Records
from simsalmon.model.recording.trajectories import (
    OF_UNITS_ONLY,
    RATIOS,
    TRAJECTORIES,
    counts_in,
    exists,
)
from simsalmon.model.series import Series, undeclared

#: Trajectories that are means over populations, and their values where a stock has none.
_MEANS = {"marine_survival": np.nan, "fitness": 1.0}
_EVERYTHING = [
    Series(name, level)
    for name in TRAJECTORIES
    for level in ("unit", "population", "fishery")
    if exists(name, level)
]


@dataclass(slots=True)
class _Track:
    """One count of one stock, from the year at the index `start`, in the first `trials`."""

    count: str
    fishery: str | None
    by_population: bool
    start: int
    trials: int
    values: Array | None = None

    def covers(self, start: int, trials: int) -> bool:
        return self.start <= start and self.trials >= trials


class Recorder:
    """The true series of one unit under a batch of policies.

    Args:
        manager: The unit's manager.
        records: What users' code records in it.
        policies: How many policies step together.
        needed: The series to keep. None means all.

    Attributes:
        years: How many years it holds.
        failures: For each stock, the scored years below the limit: (policies, trials, populations).
    """

    def __init__(
        self,
        manager: ManagerState,
        records: Records,
        policies: int,
        needed: Collection[Series] | None,
    ) -> None:
        self.unit, self.truth, self.policies = manager.settings, manager.truth, policies
        self._stocks = stocks = manager.stocks
        of_productivity = needed is None or any(s.name == "adult_productivity" for s in needed)
        self.extras = Extras(manager, records, of_productivity)
        self.environment, self.years = stocks[0].environment, 0
        years, trials = self.environment.settings.years, self.environment.size
        self._scored = self.environment.settings.scored
        needed = _EVERYTHING if needed is None else [s for s in needed if s.name in TRAJECTORIES]
        self._of_unit = {
            name: np.empty((years, policies, trials))
            for name in {series.name for series in needed}.intersection(OF_UNITS_ONLY)
        }
        self._tracks: list[dict[tuple[str, str | None, bool], list[_Track]]] = [{} for _ in stocks]
        for stock, tracks in zip(stocks, self._tracks, strict=True):
            wanted = [track for series in needed for track in self._tracks_for(stock, series)]
            for track in sorted(wanted, key=lambda track: (track.start, -track.trials)):
                alike = tracks.setdefault((track.count, track.fishery, track.by_population), [])
                if not any(other.covers(track.start, track.trials) for other in alike):
                    alike.append(track)
        self.failures = [np.zeros((policies, *s.shape), np.min_scalar_type(years)) for s in stocks]

    def _tracks_for(self, stock: StockParameters, series: Series) -> Iterator[_Track]:
        years, trials = self.environment.settings.years, self.environment.size
        start = max(years - self.unit.generation - 1, 0) if series.last_generation else 0
        trials = trials if series.trials is None else min(series.trials, trials)
        for count in counts_in(series.name):
            for fishery in self._fisheries(series.level):
                if count not in OF_UNITS_ONLY:
                    by_population = series.level == "population"
                    yield _Track(_count_in(stock, count), fishery, by_population, start, trials)

    def _fisheries(self, level: str) -> Sequence[str | None]:
        names = [fishery.name for fishery in self.unit.fisheries]
        return names if level == "fishery" and len(names) > 1 else [None]

    def note(self, flows: Sequence[Flows], forecast: Array, target: Array, year: int) -> None:
        """Keep a year."""
        index = year - self.environment.first_year
        for name, rows in self._of_unit.items():
            rows[index] = forecast if name == "forecast" else target
        for number, (stock, own) in enumerate(zip(self._stocks, flows, strict=True)):
            for alike in self._tracks[number].values():
                for track in alike:
                    if index >= track.start:
                        self._keep(track, own, index - track.start, stock.width)
            if year in self._scored and stock.has_limits:
                spawners = own.get(_count_in(stock, "natural_escapement"))
                below = spawners < self.truth.failure_level(number, year)
                self.failures[number] += below.view(np.uint8)
        self.extras.note(year)
        self.years = index + 1

    def _keep(self, track: _Track, flows: Flows, row: int, width: int) -> None:
        is_sample = track.trials < self.environment.size
        fish = flows.find(track.count, track.fishery, track.trials if is_sample else None)
        if track.values is None and fish is not None:
            shape = self.environment.settings.years - track.start, self.policies, track.trials
            track.values = np.empty((*shape, width) if track.by_population else shape)
            track.values[:row] = 0.0
        if track.values is not None:
            if fish is None:
                track.values[row] = 0.0
            else:
                track.values[row] = fish if track.by_population else flows.total(fish)

    def by_year(self, name: str, level: str, years: range, policies: range, trials: int) -> Array:
        """Return a trajectory as (years, policies, trials, ...), for the first `trials`."""
        if name not in TRAJECTORIES:
            return self.extras.by_year(name, level, years, policies, trials)
        if name in RATIOS:
            return RATIOS[name](lambda count: self.by_year(count, level, years, policies, trials))
        shape = len(years), len(policies), trials
        if name in OF_UNITS_ONLY:
            if name not in self._of_unit:
                raise undeclared("a metric", name, level)
            return self._of_unit[name][_cut(years), _cut(policies), :trials]

        def read(number: int, fishery: str | None = None) -> Numbers:
            stock, by_population = self._stocks[number], level == "population"
            for track in self._tracks[number].get(
                (_count_in(stock, name), fishery, by_population), ()
            ):
                if track.covers(years.start, trials) and track.values is not None:
                    return track.values[_cut(years, track.start), _cut(policies), :trials]
                if track.covers(years.start, trials):
                    return _MEANS.get(name, 0.0) * (1 if by_population else stock.width)
            raise undeclared("a metric", name, level)

        def summed(numbers: Sequence[int], fishery: str | None = None) -> Array:
            if name == "marine_survival":
                numbers = [n for n in numbers if self._stocks[n].settings.marine] or numbers
            value = add(read(number, fishery) for number in numbers)
            if name in _MEANS:
                value = value / sum(self._stocks[number].width for number in numbers)
            return np.broadcast_to(value, shape)

        every = range(len(self._stocks))
        if level == "unit":
            return summed(every)
        if level == "population":
            parts = [np.broadcast_to(read(n), (*shape, self._stocks[n].width)) for n in every]
        elif level == "stock":
            parts = [summed([number])[..., None] for number in every]
        else:
            parts = [summed(every, fishery)[..., None] for fishery in self._fisheries(level)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def _count_in(stock: StockParameters, name: str) -> str:
    """Without hatchery fish, all fish are natural."""
    return name if stock.settings.has_hatchery_fish else name.removeprefix("natural_")


def _cut(positions: range, start: int = 0) -> slice:
    return slice(positions.start - start, positions.stop - start, positions.step)
