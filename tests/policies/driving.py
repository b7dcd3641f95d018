"""Driving a policy with forecasts and indicators that a test chooses."""

import numpy as np
import pytest

import simsalmon as ss
from tests import worlds


class Scripted(ss.ManagementUnit):
    """A unit whose forecasts are given: a row for each year, and a column for each trial."""

    def __init__(self, forecasts, **keys):
        super().__init__(**keys)
        self.forecasts = np.array(forecasts, dtype=float)

    def forecast(self, year):
        return self.forecasts[year - self.season.first_year]


def simulate(policy, forecasts, *stocks, scenario=(), **keys):
    years, trials = np.shape(forecasts)
    unit = Scripted(forecasts, **worlds.unit(*stocks, **keys))
    return worlds.simulate(unit, policy=policy, trials=trials, years=years, **dict(scenario))


def at(policy, *forecasts):
    """The first year's target at each forecast."""
    return simulate(policy, [forecasts]).history.target[:, 0].tolist()


def through(policy, *forecasts, **series):
    """The targets of one trial. Each of `series` is a covariate that is seen at once."""
    covariates = {
        name: {
            "value": 0,
            "changes": {"value": {"series": dict(enumerate(values, 1))}},
            "distribution": "normal",
            "observation": {"lag": 0},
        }
        for name, values in series.items()
    }
    rows = [[forecast] for forecast in forecasts]
    return simulate(policy, rows, scenario={"covariates": covariates}).history.target[0].tolist()


def steady(spawners, name="creek", **keys):
    """A population that sends `spawners` back every year, whatever is caught."""
    plain = {"curve": "hockey_stick", "productivity": 1e6, "b": None, "capacity": spawners}
    return worlds.population(name, **plain | keys)


def faults(kind, *args, **keys):
    """The cause of each fault of a constructor call, by its place."""
    with pytest.raises(ss.InputError) as caught:
        kind(*args, **keys)
    return {".".join(map(str, f.location)): f"{f.cause} {f.fix}" for f in caught.value.faults}
