"""Forecasts made from the observed runs of past years."""

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.settings.units import Forecast


def from_the_past(keys: Forecast, runs: Array, true_run: Array) -> Array:
    """Return the forecast from `runs`, (trials, past years, ...). With none, it is `true_run`."""
    if runs.shape[1] == 0:
        return true_run
    if keys.method == "recent_mean":
        forecast = _mean(runs[:, -(keys.years or 3) :])
    else:
        forecast = _autoregressive(keys, runs)
    return np.where(np.isnan(forecast), true_run, forecast)


def _mean(values: Array) -> Array:
    seen = ~np.isnan(values)
    return ratio(np.where(seen, values, 0.0).sum(axis=1), seen.sum(axis=1), np.nan)


def _autoregressive(keys: Forecast, runs: Array) -> Array:
    """ln run = c + slope ln(last run), with a run of under one fish taken as one."""
    if keys.intercept is not None and keys.slope is not None:
        logged = keys.intercept + keys.slope * np.log(np.maximum(runs[:, -1], 1.0))
        return np.exp(np.minimum(logged, 100.0))
    logs = np.log(np.maximum(runs[:, -keys.years if keys.years else 0 :], 1.0))
    if logs.shape[1] < 4:  # Three pairs are the fewest that test a line.
        return runs[:, -1]
    before, after = logs[:, :-1] + 0 * logs[:, 1:], logs[:, 1:] + 0 * logs[:, :-1]
    mean_before, mean_after = _mean(before), _mean(after)
    x, y = before - mean_before[:, None], after - mean_after[:, None]
    # A short series can give an explosive slope, which no forecaster would use.
    slope = np.clip(ratio(_mean(x * y), _mean(x * x), 1.0), -1.0, 1.0)
    return np.exp(mean_after + slope * (logs[:, -1] - mean_before))
