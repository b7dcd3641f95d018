"""The status of populations against a lower and an upper benchmark."""

from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from simsalmon.arrays import Array
from simsalmon.metrics.base import NameOption
from simsalmon.metrics.comparing import Better, Comparing, share_of
from simsalmon.metrics.selection import token
from simsalmon.model.recording.history import History
from simsalmon.model.series import Series
from simsalmon.policies.arguments import Arguments, Years, written
from simsalmon.policies.indicators import above, below
from simsalmon.settings.values import Threshold


def _red(spawners: Array, lower: Any, upper: Any) -> Array:
    return below(spawners, lower)


def _amber(spawners: Array, lower: Any, upper: Any) -> Array:
    return ~(_red(spawners, lower, upper) | _green(spawners, lower, upper))


def _green(spawners: Array, lower: Any, upper: Any) -> Array:
    return above(spawners, np.maximum(lower, upper))


class Zones(Comparing):
    """The mean number of populations in the red, amber and green zones, with a column for each.

    Args:
        lower: A population with fewer natural-origin spawners is red.
        upper: One with more is green. The rest are amber.
        geometric_mean: Compare the running geometric mean of this many years, or of a
            ``generation``.
        year: Score this year alone.
        first_year: Score from this year.
        last_year: Score up to this year.
    """

    of = "natural_escapement"

    def __init__(
        self,
        lower: Threshold | str = "sgen",
        upper: Threshold | str = "0.8 * smsy",
        geometric_mean: Years | None = None,
        year: int | None = None,
        first_year: int | None = None,
        last_year: int | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self._select_years(read, year, first_year, last_year)
            self._compare(read, geometric_mean, "total")
            self.lower = read(Threshold, lower, "lower")
            self.upper = read(Threshold, upper, "upper")
            read.in_order(self, "lower", "upper")

    @property
    def _level(self) -> str:
        return "population"

    def series_needed(self) -> Iterable[Series] | None:
        return [Series(self.of, "population")]

    def score(self, history: History) -> Any:
        counts = {}
        for zone, test in (("red", _red), ("amber", _amber), ("green", _green)):
            share_of_years = share_of(self._passes(history, test, self.lower, self.upper))
            is_judged = ~np.isnan(share_of_years).all(axis=1)
            counts[zone] = np.where(is_judged, np.nansum(share_of_years, axis=1), np.nan)
        return counts

    def better_for(self, label: str) -> Better:
        return "lower" if label == "red" else "higher" if label == "green" else None

    def default_name(self) -> str:
        ends = token(self.lower), token(self.upper)
        return self._named("zones", *(ends * (ends != ("sgen", "0p8_smsy"))), *self._subject_name())

    @property
    def description(self) -> str:
        return self._described(
            f"The mean number of populations with {self._subject()} below {written(self.lower)} "
            f"(red), above {written(self.upper)} (green), or between them (amber)"
        )
