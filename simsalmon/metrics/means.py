"""Means of trajectories, among them the standard scores of catch, spawners and rates."""

from collections.abc import Iterable
from functools import cache
from typing import Any, Unpack

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.metrics.base import NameOption, Weighted
from simsalmon.metrics.selection import (
    FRACTIONS,
    By,
    Selecting,
    better_of,
    by_part,
    labelled,
    words_for,
)
from simsalmon.model.recording.history import History
from simsalmon.model.recording.trajectories import RATIOS, exploitable
from simsalmon.model.series import Series
from simsalmon.policies.arguments import Arguments
from simsalmon.settings.units import ManagementUnitSettings

_POOLED = ("harvest_rate", "exploitation_rate", "natural_exploitation_rate")


class Mean(Selecting):
    """The yearly mean of a trajectory. That of a ratio is the ratio of its totals.

    Args:
        of: The trajectory.
        by: Give a column for each ``stock``, ``population`` or ``fishery``.
        year: Score this year alone.
        first_year: Score from this year.
        last_year: Score up to this year.
    """

    def __init__(
        self,
        of: str,
        by: By | None = None,
        year: int | None = None,
        first_year: int | None = None,
        last_year: int | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self._select(read, of, by)
            self._select_years(read, year, first_year, last_year)
        self.better, self.is_fraction = better_of(self.of), self.of in FRACTIONS

    def score(self, history: History) -> Any:
        return self._means(history, self.by)

    def _means(self, history: History, by: str | None) -> Any:
        window = self._window(history)

        @cache
        def mean(name: str) -> Array:
            years = by_part(history.get(name, by or "unit", burn_in=True)[:, window])
            if name in RATIOS:  # PNI is made of two shares, each over the years that have one.
                return ratio(np.nansum(years, axis=2), (~np.isnan(years)).sum(axis=2), np.nan)
            return years.mean(axis=2)

        values = RATIOS[self.of](mean) if self.of in RATIOS else mean(self.of)
        if self.of not in _POOLED:
            return labelled(values, history, by)
        origin = "natural_" if self.of.startswith("natural_") else ""
        fish = mean("run") if self.of == "harvest_rate" else exploitable(mean, origin)
        return labelled(Weighted(values, fish), history, by)

    def default_name(self) -> str:
        return self._named("mean", self.of)

    @property
    def description(self) -> str:
        if self.of == "pni":
            return self._described("The PNI of each trial's mean yearly pNOB and effective pHOS")
        if self.of in RATIOS:
            trials = "all trials" if self.of in _POOLED else "each trial"
            return self._described(f"The {words_for(self.of)} of the totals of {trials}")
        return self._described(f"Mean yearly {words_for(self.of)}")


class _Standard(Mean):
    """The mean of the trajectory that the class names, under that name.

    Args:
        by: Give a column for each ``stock``, ``population`` or ``fishery``.
    """

    _meaning: str

    def __init__(self, by: By | None = None, **_options: Unpack[NameOption]) -> None:
        super().__init__(type(self).of, by)

    def default_name(self) -> str:
        return self._named(self.of)

    @property
    def description(self) -> str:
        return self._described(self._meaning)


class Catch(_Standard):
    """Mean yearly landed catch, with a column for each fishery if there are several."""

    of, _meaning = "catch", "Mean yearly landed catch"

    def series_needed(self) -> Iterable[Series] | None:
        return [Series("catch", self.by or "unit"), Series("catch", "fishery")]

    def score(self, history: History) -> Any:
        if self.by or len(history.settings.fisheries) == 1:
            return super().score(history)
        return {None: super().score(history), **self._means(history, "fishery")}


class Escapement(_Standard):
    """Mean yearly spawners."""

    of, _meaning = "escapement", "Mean yearly spawners"


class NaturalEscapement(_Standard):
    """Mean yearly spawners of natural origin."""

    of, _meaning = "natural_escapement", "Mean yearly spawners of natural origin"


class IncidentalDeaths(_Standard):
    """Mean yearly deaths of released fish."""

    of, _meaning = "incidental_deaths", "Mean yearly deaths of fish that are caught and released"


class HarvestRate(_Standard):
    """All trials' landed catch over all trials' run."""

    of, _meaning = "harvest_rate", "The share of all trials' run that is landed"


class ExploitationRate(_Standard):
    """All trials' fishing deaths over those deaths and the fish that escape, as adults."""

    of = "exploitation_rate"
    _meaning = "The share of all trials' adult equivalents that fisheries kill, landed or not"


class NaturalExploitationRate(_Standard):
    """The exploitation rate of fish of natural origin."""

    of = "natural_exploitation_rate"
    _meaning = "The share of all trials' natural-origin adult equivalents that fisheries kill"


class Phos(_Standard):
    """The share of spawners that are of hatchery origin."""

    of, _meaning = "phos", "The share of a trial's spawners that are of hatchery origin (pHOS)"


class Pnob(_Standard):
    """The share of broodstock that is of natural origin."""

    of, _meaning = "pnob", "The share of a trial's broodstock that is of natural origin (pNOB)"


class Pni(_Standard):
    """Proportionate natural influence."""

    of, _meaning = "pni", "Proportionate natural influence: pNOB / (pNOB + effective pHOS)"


class CatchCv(Selecting):
    """A trial's standard deviation of yearly catch over its mean, in trials that caught fish.

    Args:
        by: Give a column for each ``stock``, ``population`` or ``fishery``.
    """

    better = "lower"

    def __init__(self, by: By | None = None, **_options: Unpack[NameOption]) -> None:
        with Arguments() as read:
            self._select(read, "catch", by)

    def score(self, history: History) -> Any:
        catch = by_part(history.get("catch", self.by or "unit", True)[:, self._window(history)])
        relative = ratio(catch, catch.mean(axis=2, keepdims=True), np.nan)
        return labelled(relative.std(axis=2, ddof=min(1, catch.shape[2] - 1)), history, self.by)

    def default_name(self) -> str:
        return self._named("catch_cv")

    @property
    def description(self) -> str:
        start = "The standard deviation of yearly catch over its mean, in trials that caught fish"
        return self._described(start)

    def applies_to(self, unit: ManagementUnitSettings) -> bool:
        return True
