"""Histories whose runs a test chooses."""

import numpy as np

import simsalmon as ss
from tests import worlds


class Scripted(ss.Population):
    """A population whose runs are given: a row for each trial, and a column for each year."""

    first_year = None

    def __init__(self, runs, age, **keys):
        super().__init__(**keys)
        self.runs, self.age = np.array(runs, dtype=float, ndmin=2), age

    def smolts(self, spawners, year):
        self.first_year = self.first_year or year + self.age  # Its first brood is a generation old.
        index = year + self.age - self.first_year
        return self.runs[:, [index]] if 0 <= index < self.runs.shape[1] else 0 * spawners


def stream(runs, name="creek", age=2, **keys):
    return Scripted(runs, age, **worlds.population(name, **keys))


def stock(*streams, name="sockeye"):
    return worlds.stock(*streams, name=name, return_age=streams[0].age)


def history_of(*stocks, policy=None, fisheries=None, **keys):
    trials, years = stocks[0]["populations"][0].runs.shape
    unit = worlds.unit(*stocks, fisheries=fisheries)
    policy = policy or ss.FixedRate(0)
    return worlds.simulate(unit, policy=policy, trials=trials, years=years, **keys).history


def one(runs, **keys):
    """The history of one population, by default unfished."""
    return history_of(stock(stream(runs)), **keys)


def scores(metric, history):
    """Each trial's score, with None for no score; by label if there are several columns."""
    columns = {
        name.removeprefix(f"{metric.name}."): [None if np.isnan(x) else x for x in values.tolist()]
        for name, (values, _) in metric.columns(history).items()
    }
    return columns[metric.name] if list(columns) == [metric.name] else columns


def means(metrics, history):
    """The weighted mean over trials of each column."""
    return {
        name: np.nansum(values * weights) / weights.sum() if weights.any() else None
        for metric in metrics
        for name, (values, weights) in metric.columns(history).items()
    }
