"""Forecasts: their errors, and those that are made from the observed runs of past years."""

from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array, ratio, spread
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.noise import LognormalError
from simsalmon.model.environment.values import Values
from simsalmon.model.management.broods import BroodBook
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
    return np.exp(_predicted(logs[:, :-1], logs[:, 1:], logs[:, -1]))


def _predicted(before: Array, after: Array, latest: Array) -> Array:
    """Regress `after` on `before`, in the years that have both, and apply that to `latest`."""
    before, after = before + 0 * after, after + 0 * before
    mean_before, mean_after = _mean(before), _mean(after)
    x, y = before - mean_before[:, None], after - mean_after[:, None]
    # A short series can give an explosive slope, which no forecaster would use.
    slope = np.clip(ratio(_mean(x * y), _mean(x * x), 1.0), -1.0, 1.0)
    return mean_after + slope * (latest - mean_before)


def from_siblings(settings: Forecast, book: BroodBook, runs: Array, year: int) -> Array:
    """Return a stock's forecast, given its `runs`, (rows, past years, populations).

    ln(run at an age) = c + slope ln(last year's run at the age before), after Peterman (1982).
    The rest of the run, such as its youngest fish, is forecast by its mean over three years.
    """
    shares, rest, forecast = book.past.age_shares, runs[:, -3:], np.zeros(runs[:, 0].shape)
    recent = range(year - rest.shape[1], year)
    # Only the runs of simulated years have been aged, so only they can be fitted to.
    aged = range(book.stock.environment.first_year, year)[-(settings.years or 0) :]

    def at(age: int, years: range) -> Array:
        each = [book.run_at(age, own).reshape(forecast.shape) for own in years]
        return np.stack(each, axis=1)

    for age in (age for age in shares if age - 1 in shares):
        older, younger = at(age, recent), at(age - 1, recent)[:, -1]
        own = younger * _by_row(ratio(shares[age], shares[age - 1]), book)
        if len(aged) >= 4:
            before, after = (np.log(np.maximum(at(a, aged), 1.0)) for a in (age - 1, age))
            fitted = np.exp(_predicted(before[:, :-1], after[:, 1:], before[:, -1]))
            own = np.where(np.isnan(fitted), own, fitted)
        has_siblings = _by_row(shares[age] * shares[age - 1], book) > 0
        has_siblings &= ~np.isnan(own)
        forecast = forecast + np.where(has_siblings, own, 0.0)
        rest = rest - np.where(has_siblings[:, None], older, 0.0)
    return np.maximum(forecast + _mean(rest), 0.0)


def _by_row(values: Array, book: BroodBook) -> Array:
    return spread(values, book.shape).reshape(-1, book.stock.width)
