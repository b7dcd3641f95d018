"""Scores of populations that fall below their limits, or die out."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.metrics.base import NameOption
from simsalmon.metrics.selection import By, Selecting, generations, labelled, over_populations
from simsalmon.model.recording.history import History
from simsalmon.model.series import Series
from simsalmon.policies.arguments import Arguments, written
from simsalmon.settings.values import Positive


class _OfPopulations(Selecting):
    better, is_fraction = "lower", True
    _title: str

    def __init__(self, by: By | None = None, **_options: Unpack[NameOption]) -> None:
        with Arguments() as read:
            self._select(read, "natural_escapement", by)

    def default_name(self) -> str:
        return self._named(self._title)

    def series_needed(self) -> Iterable[Series] | None:
        return []

    def _share(self, counts: Array, out_of: Array, history: History) -> Any:
        """Return whole `counts` over `out_of`, which is the same in all trials, summed by part."""
        sums = (over_populations(np.add, part, history, self.by) for part in (counts, out_of))
        return labelled(ratio(next(sums), next(sums), np.nan), history, self.by)


class ConservationFailure(_OfPopulations):
    """The share of population-years with natural-origin spawners below the limit.

    Args:
        by: Give a column for each ``stock`` or ``population``.
    """

    _title = "conservation_failure"

    def score(self, history: History) -> Any:
        limited = ~np.isnan(history.failures[:1])
        counts = history.failures if limited.all() else np.fmax(history.failures, 0.0)
        return self._share(counts, limited * float(len(history.years)), history)

    @property
    def description(self) -> str:
        start = "The share of population-years with natural-origin spawners below the limit"
        return self._described(start)


class WorstFailure(_OfPopulations):
    """The share of years below the limit, for each trial's worst population.

    Args:
        by: Give a column for each ``stock``.
    """

    _title = "worst_failure"

    def score(self, history: History) -> Any:
        worst = over_populations(np.fmax, history.failures, history, self.by)
        return labelled(ratio(worst, len(history.years), np.nan), history, self.by)

    @property
    def description(self) -> str:
        return self._described(
            "The share of years that a trial's worst population is below its limit"
        )


class Extirpation(_OfPopulations):
    """The share of populations with almost no natural-origin spawners in their last generation.

    Args:
        threshold: A population is lost if it has fewer spawners in each of those years.
        by: Give a column for each ``stock`` or ``population``.
    """

    _title = "extirpation"

    def __init__(
        self, threshold: float = 2, by: By | None = None, **_options: Unpack[NameOption]
    ) -> None:
        with Arguments() as read:
            self.threshold = read(Positive, threshold, "threshold")
            self._select(read, "natural_escapement", by)

    def series_needed(self) -> Iterable[Series] | None:
        return [Series(self.of, "population", last_generation=True)]

    def score(self, history: History) -> Any:
        spawners = history.last(self.of, history.generation, "population")
        lost, ages = np.ones(spawners.shape[::2], bool), generations(history, "population")
        for ago in range(1, spawners.shape[1] + 1):
            lost &= (spawners[:, -ago] < self.threshold) | (ago > ages)
        return self._share(lost * 1.0, np.ones((1, len(ages))), history)

    @property
    def description(self) -> str:
        return self._described(
            f"The share of populations with under {written(self.threshold)} natural-origin "
            f"spawners in each year of the last generation"
        )
