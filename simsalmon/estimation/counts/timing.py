"""Run timing: when a run passes a site, from daily counts or catches per unit of effort."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from simsalmon.arrays import Array, minimize_between
from simsalmon.errors import InputError, suggest
from simsalmon.estimation import checks

_CURVES = "normal", "poisson"
_DAY = pd.Timedelta(days=1)
_EPOCH = pd.Timestamp("2000-01-01")


@dataclass(frozen=True, kw_only=True, eq=False)
class RunTiming:
    """A timing curve. Its days are dates if the counts had dates, and otherwise numbers.

    Attributes:
        total: The whole run in the unit of the counts, with the days that were not counted.
        sd: The standard deviation of the day of passage, in days.
        counted_share: The share of the curve on the days that were counted. If it is small,
            `total` rests on the curve's shape and not on the counts.
        rss: The sum of squared residuals, for comparing curves.
    """

    curve: str
    total: float
    sd: float
    counted_share: float
    rss: float
    distribution: Any = field(repr=False)
    dated: bool = field(repr=False)

    def day(self, share: float) -> float | pd.Timestamp:
        """Return the day on which this share of the run has passed: 0.5 for the median."""
        checks.need_between("share", share, 0, 1)
        number = float(self.distribution.ppf(share))
        return _EPOCH + round(number) * _DAY if self.dated else number

    def predict(self, days: Any) -> Array:
        """Return the count that is expected on each of `days`."""
        return self.total * _daily_shares(self.distribution, _numbered("days", days, self.dated))


def fit_run_timing(days: Any, counts: Any, curve: str = "normal", start: Any = None) -> RunTiming:
    """Fit count = total * (the curve's share on that day) by least squares (Irvine et al. 2001).

    Args:
        days: Dates, or whole numbers such as the day of the year, in rising order.
        counts: Each day's count or catch per unit of effort. NaN is a day that was not counted.
        curve: "normal", or "poisson", whose variance is the mean number of days after `start`.
        start: For the Poisson curve, the first day on which a fish could pass.
    """
    if curve not in _CURVES:
        raise InputError(f"there is no timing curve {curve!r}.", suggest(curve, _CURVES, "curves"))
    if (start is None) == (curve == "poisson"):
        raise InputError(
            "the poisson curve needs a start, which sets its width, and the normal takes none.",
            "Give curve='poisson' with start=, the first day of the run, or give neither.",
        )
    dated = not pd.api.types.is_numeric_dtype(pd.Index(np.atleast_1d(days)))
    days = _numbered("days", days, dated)
    counts = checks.as_series("counts", counts)
    if len(days) != len(counts) or (np.diff(days) <= 0).any():
        raise InputError("give one count for each day, with the days in rising order, each once.")
    days, counts = days[~np.isnan(counts)], counts[~np.isnan(counts)]
    checks.need_between("counts", counts, 0, math.inf, closed=True)
    checks.need_points(int((counts > 0).sum()), 4, "a timing curve", "days with fish")

    def regression(distribution: Any) -> tuple[Array, Array]:
        """The total is linear, so only the curve's place and width are searched for."""
        shares = _daily_shares(distribution, days)
        total = shares @ counts / np.maximum((shares**2).sum(axis=-1), 1e-200)
        return total, ((counts - total[..., None] * shares) ** 2).sum(axis=-1)

    span = np.ptp(days)
    earliest, latest = days[0] - span / 10, days[-1] + span / 10
    if curve == "poisson":
        first = _numbered("start", start, dated)[0]
        if first > days[counts > 0][0]:
            raise InputError("fish were counted before start.", "Give an earlier start.")
        wait = minimize_between(
            lambda mean: regression(stats.poisson(mean[..., None], first))[1], 0.01, latest - first
        )
        fitted = stats.poisson(float(wait), first)
    else:

        def best_sd(mean: Array) -> Array:
            def rss(ln_sd: Array) -> Array:
                return regression(stats.norm(mean[..., None], np.exp(ln_sd)[..., None]))[1]

            narrowest = np.full(mean.shape, math.log(0.5))
            return np.exp(minimize_between(rss, narrowest, math.log(10 * span), points=21))

        peak = minimize_between(
            lambda mean: regression(stats.norm(mean[..., None], best_sd(mean)[..., None]))[1],
            earliest,
            latest,
        )
        fitted = stats.norm(float(peak), float(best_sd(np.asarray(peak))))
    if not days[0] < fitted.mean() < days[-1] or fitted.std() > span:
        raise InputError(
            "the counts do not rise to a peak and fall again, so they don't show the run's timing.",
            "Add days from before and after the peak.",
        )
    total, rss = regression(fitted)
    return RunTiming(
        curve=curve,
        total=float(total),
        sd=float(fitted.std()),
        counted_share=float(_daily_shares(fitted, days).sum()),
        rss=float(rss),
        distribution=fitted,
        dated=dated,
    )


def _daily_shares(distribution: Any, days: Array) -> Array:
    """A day runs from half a day before its number to half a day after."""
    return distribution.cdf(days + 0.5) - distribution.cdf(days - 0.5)


def _numbered(name: str, days: Any, dated: bool) -> Array:
    """Days as whole numbers. All must be dates if `dated`, and otherwise none."""
    index = pd.Index(np.atleast_1d(days))
    fix = "Give all days as dates, such as '2000-09-24', or all as whole numbers."
    if pd.api.types.is_numeric_dtype(index) == dated:
        raise InputError(f"{name} must be {'dates' if dated else 'numbers'}, as in the fit.", fix)
    if dated:
        dates = pd.to_datetime(index, format="ISO8601", errors="coerce").tz_localize(None)
        numbers = np.asarray((dates.normalize() - _EPOCH) / _DAY)
    else:
        numbers = index.to_numpy(dtype=float)
    bad = ~np.isfinite(numbers) | (numbers != np.round(numbers))
    if bad.any():
        raise InputError(f"{name} has {index[bad][0]}, which is not a day.", fix)
    return numbers
