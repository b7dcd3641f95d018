"""What a series of yearly counts says by itself: its trend, and next year's count."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh
from scipy.special import stdtrit

from simsalmon.arrays import Array, minimize_between
from simsalmon.errors import InputError
from simsalmon.estimation import checks, numerics


class Trend(NamedTuple):
    """`rate` is the mean yearly change in log abundance, so exp(rate) is the yearly growth."""

    rate: float
    standard_error: float
    process_variance: float
    measurement_variance: float
    n: int


class Autoregression(NamedTuple):
    """ln N[t+1] = intercept + slope ln N[t] + an error with this `sd`, from `n` pairs of years."""

    intercept: float
    slope: float
    sd: float
    n: int
    covariance: Array

    def forecast(self, count: Any) -> Array:
        """Return the median of next year's count, given this year's."""
        checks.need_between("count", count, 0, math.inf)
        return np.exp(self.intercept + self.slope * np.log(count))

    def interval(self, count: float, level: float = 0.8) -> tuple[float, float]:
        """Return the range that holds next year's count with chance `level`."""
        checks.need_between("level", level, 0, 1)
        median, terms = float(self.forecast(count)), np.array([1.0, math.log(count)])
        error = math.sqrt(self.sd**2 + terms @ self.covariance @ terms)
        factor = math.exp(stdtrit(self.n - 2, 0.5 + level / 2) * error)
        return median / factor, median * factor


def _logged(counts: Any, years: Any) -> tuple[Array, Array]:
    """The logs of the counts that are not missing, and the years from each to the next."""
    counts = checks.as_counts("counts", counts, gaps=True)
    known = ~np.isnan(counts)
    return np.log(counts[known]), np.diff(checks.as_years(years, len(counts))[known])


def fit_trend(counts: Any, years: Any = None) -> Trend:
    """Estimate a trend with process and measurement error, by REML (Staples et al. 2004).

    Log abundance is a random walk with drift, and each count has its own lognormal error.
    A missing year is NaN, or left out of `years`.
    """
    logs, gaps = _logged(counts, years)
    checks.need_points(len(logs), 5, "a trend", "counts")
    m = len(gaps)
    measurement = 2 * np.eye(m) - np.eye(m, k=1) - np.eye(m, k=-1)
    # In this basis both errors are independent, whatever their shares of the variance.
    weights, basis = eigh(measurement, np.diag(gaps.astype(float)))
    steps, spans = np.diff(logs) @ basis, gaps @ basis

    def given(share: Array) -> tuple[Array, Array, Array, Array]:
        variances = 1 + share[..., None] * (weights - 1)
        root = np.sqrt(variances)
        rate, rss, unscaled = numerics.regress((spans / root)[..., None, :], steps / root)
        unscaled = unscaled[..., 0, 0]
        misfit = (m - 1) * np.log(rss) + np.log(variances).sum(axis=-1) - np.log(unscaled)
        return misfit, rate[..., 0], rss / (m - 1), unscaled

    share = float(minimize_between(lambda x: given(x)[0], 0.0, 1.0))
    _, rate, variance, unscaled = map(float, given(np.asarray(share)))
    return Trend(
        rate, math.sqrt(variance * unscaled), variance * (1 - share), variance * share, m + 1
    )


def fit_autoregression(counts: Any, years: Any = None) -> Autoregression:
    """Regress each year's log count on the year before's. Pairs across a gap are left out."""
    logs, gaps = _logged(counts, years)
    before, after = logs[:-1][gaps == 1], logs[1:][gaps == 1]
    n = len(before)
    checks.need_points(n, 3, "a forecast", "pairs of successive years")
    if np.ptp(before) == 0:
        raise InputError("the counts never change, so they give no slope to forecast with.")
    (intercept, slope), rss, unscaled = numerics.regress(np.array([np.ones(n), before]), after)
    variance = rss / (n - 2)
    return Autoregression(
        float(intercept), float(slope), math.sqrt(variance), n, variance * unscaled
    )
