"""The scores that every run has, and those that its fisheries and hatcheries add."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from simsalmon.metrics.base import Metric, Weighted
from simsalmon.model.arrays import ratio, total
from simsalmon.model.history import History
from simsalmon.model.settings.base import checked
from simsalmon.model.settings.units import ManagementUnitSettings
from simsalmon.model.settings.values import Amount


class Catch(Metric):
    """Mean yearly landed catch."""

    better = "higher"

    def score(self, history: History) -> Any:
        return history.catch.mean(axis=1)


class Escapement(Metric):
    """Mean yearly spawners."""

    better = "higher"

    def score(self, history: History) -> Any:
        return history.escapement.mean(axis=1)


class CatchCv(Metric):
    """A trial's standard deviation of yearly catch over its mean, in trials that caught fish."""

    better = "lower"

    def score(self, history: History) -> Any:
        catch = history.catch
        relative = ratio(catch, catch.mean(axis=1, keepdims=True), np.nan)
        return relative.std(axis=1, ddof=min(1, catch.shape[1] - 1))


class HarvestRate(Metric):
    """All trials' landed catch over all trials' run."""

    is_fraction = True

    def score(self, history: History) -> Any:
        run = history.run.sum(axis=1)
        return Weighted(ratio(history.catch.sum(axis=1), run), np.maximum(run, 1e-100))


class ConservationFailure(Metric):
    """The share of population-years with natural-origin spawners below the limit."""

    better, is_fraction = "lower", True

    def score(self, history: History) -> Any:
        failures = history.failures
        limited = total(1.0 - np.isnan(failures))
        return ratio(total(np.nan_to_num(failures)), limited * len(history.years), np.nan)


class WorstFailure(Metric):
    """The share of years below the limit, for each trial's worst population."""

    better, is_fraction = "lower", True

    def score(self, history: History) -> Any:
        return np.fmax.reduce(history.failures, axis=1) / len(history.years)


class Extirpation(Metric):
    """The share of populations with almost no natural-origin spawners in the last generation."""

    better, is_fraction = "lower", True

    def __init__(self, threshold: float = 2) -> None:
        self.threshold = checked(Amount, threshold, "threshold")

    def score(self, history: History) -> Any:
        spawners = history.last("natural_escapement", history.generation, "population")
        generations = [
            stock.generation_of(population)
            for stock in history.settings.stocks
            for population in stock.populations
            for _ in range(population.count)
        ]
        earlier = np.arange(spawners.shape[1], 0, -1)[:, None] > np.array(generations)
        return ((spawners < self.threshold) | earlier).all(axis=1).mean(axis=1)


def with_standard(asked: Sequence[Metric], units: Iterable[ManagementUnitSettings]) -> list[Metric]:
    """Return the standard metrics of these units, then those `asked` for.

    One that is asked for takes the place of a standard one of its name.
    """
    kinds = Catch, Escapement, CatchCv, HarvestRate, ConservationFailure, WorstFailure, Extirpation
    return list({metric.name: metric for metric in (*(kind() for kind in kinds), *asked)}.values())
