"""Scores of how the fisheries fare: their needs, and the evenness of their catches."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from simsalmon.arrays import Array, ratio, total
from simsalmon.metrics.base import Metric
from simsalmon.metrics.selection import by_part
from simsalmon.model.recording.history import History
from simsalmon.model.series import Series
from simsalmon.policies.indicators import below
from simsalmon.settings.units import ManagementUnitSettings


class _OfCatches(Metric):
    def series_needed(self) -> Iterable[Series] | None:
        return [Series("catch", "fishery")]


class OfNeeds(_OfCatches):
    """A metric with a column for each fishery that states its `need`."""

    def applies_to(self, unit: ManagementUnitSettings) -> bool:
        return any(fishery.need is not None for fishery in unit.fisheries)

    def _shortfalls(self, history: History) -> Iterator[tuple[str, Array]]:
        """Yield each such fishery's name, and the fish that it is short by: (trials, years)."""
        catches = by_part(history.get("catch", "fishery"))
        for index, fishery in enumerate(history.settings.fisheries):
            if (need := fishery.need) is not None:
                catch = catches[:, index]
                yield fishery.name, np.where(below(catch, need), need - catch, 0.0)


class NeedMet(OfNeeds):
    """The share of years in which a fishery lands at least its need."""

    better, is_fraction = "higher", True

    def score(self, history: History) -> Any:
        return {name: (short == 0).mean(axis=1) for name, short in self._shortfalls(history)}


class Shortfall(OfNeeds):
    """Mean yearly fish by which a fishery's landed catch falls short of its need."""

    better = "lower"

    def score(self, history: History) -> Any:
        return {name: short.mean(axis=1) for name, short in self._shortfalls(history)}


class CatchEvenness(_OfCatches):
    """The evenness of a trial's catch among fisheries: 1 if equal, and 0 if one lands it all.

    It is Pielou's index, -sum(p ln p) / ln(n), for the shares p of n fisheries.
    """

    better = "higher"

    def applies_to(self, unit: ManagementUnitSettings) -> bool:
        return len(unit.fisheries) > 1

    def score(self, history: History) -> Any:
        catches = by_part(history.get("catch", "fishery")).sum(axis=2)
        shares = ratio(catches, total(catches)[:, None], np.nan)
        diversity = total(shares * np.log(1 / np.maximum(shares, 1e-300)))
        return ratio(diversity, np.log(catches.shape[1]), np.nan)
