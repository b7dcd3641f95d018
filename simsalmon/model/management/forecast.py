"""Forecasts: their errors, and those that are made from the observed runs of past years."""

from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.noise import LognormalError
from simsalmon.model.environment.values import Values
from simsalmon.settings.units import Forecast


class ForecastErrors(Shared):
    """The error of a unit's forecast, of its populations, and of its in-season estimate."""

    def __init__(self, unit: Values, stocks: Sequence[StockParameters]) -> None:
        values = unit.within("forecast")
        centre = values.blocks[0].centered_on
        self.of_unit = _error_of(unit, "forecast")
        self.in_season = _error_of(unit, "in_season") if unit.blocks[0].in_season else None
        self.of_stocks = [
            LognormalError(values, ["population_sd"], "forecast", stock.owner, stock.width, centre)
            for stock in stocks
        ]


def _error_of(unit: Values, key: str) -> LognormalError:
    values = unit.within(key)
    return LognormalError(values, ("sd", "bias"), key, centered_on=values.blocks[0].centered_on)


def from_the_past(settings: Forecast, runs: Array, true_run: Array) -> Array:
    """Return the forecast from `runs`, (trials, past years, ...). With none, it is `true_run`."""
    if runs.shape[1] == 0:
        return true_run
    if settings.method == "recent_mean":
        forecast = _mean(runs[:, -(settings.years or 3) :])
    else:
        forecast = _autoregressive(settings, runs)
    return np.where(np.isnan(forecast), true_run, forecast)


def _mean(values: Array) -> Array:
    seen = ~np.isnan(values)
    return ratio(np.where(seen, values, 0.0).sum(axis=1), seen.sum(axis=1), np.nan)


def _autoregressive(settings: Forecast, runs: Array) -> Array:
    """ln run = c + slope ln(last run), with a run of under one fish taken as one."""
    if settings.intercept is not None and settings.slope is not None:
        logged = settings.intercept + settings.slope * np.log(np.maximum(runs[:, -1], 1.0))
        return np.exp(np.minimum(logged, 100.0))
    logs = np.log(np.maximum(runs[:, -settings.years if settings.years else 0 :], 1.0))
    if logs.shape[1] < 4:  # Three pairs are the fewest that test a line.
        return runs[:, -1]
    before, after = logs[:, :-1] + 0 * logs[:, 1:], logs[:, 1:] + 0 * logs[:, :-1]
    mean_before, mean_after = _mean(before), _mean(after)
    x, y = before - mean_before[:, None], after - mean_after[:, None]
    # A short series can give an explosive slope, which no forecaster would use.
    slope = np.clip(ratio(_mean(x * y), _mean(x * x), 1.0), -1.0, 1.0)
    return np.exp(mean_after + slope * (logs[:, -1] - mean_before))
