"""A rule that follows the weak parts of a unit, and not their total."""

from collections.abc import Iterable
from typing import Literal, Unpack

import numpy as np

from simsalmon.arrays import Array
from simsalmon.model.management.season import Season
from simsalmon.model.series import Series
from simsalmon.policies.arguments import Arguments, Years
from simsalmon.policies.base import HarvestPolicy, Options, Target
from simsalmon.policies.indicators import FORECASTS, geometric_mean, last_years
from simsalmon.policies.rates import ramp, rate_range
from simsalmon.settings.values import Amount, Rate, Share, Threshold

Part = Literal["population", "stock"]
Count = Literal["natural_forecast", "forecast", "escapement", "natural_escapement", "run"]


class Weakest(HarvestPolicy):
    """A ramp on the status of the weakest population or stock, or of a quantile of them.

    Status is an indicator over a reference, so 1 means at the limit. Those with no reference or
    no count are left out, and with none left the rate is `min_rate`.

    Args:
        floor: The status at which the rate starts to rise.
        ceiling: The status at which it reaches `max_rate`.
        min_rate: The lowest rate.
        max_rate: The highest rate. It must be given.
        quantile: 0 follows the weakest, and 0.5 the median. It is interpolated.
        by: Rank each ``population``, or each ``stock``.
        indicator: ``natural_forecast``, which leaves out marked fish, or the whole ``forecast``,
            or the observed ``escapement``, ``natural_escapement`` or ``run``.
        reference: ``limit``, a reference point such as ``smsy``, or a number of fish.
        years: Use the geometric mean of this many observed years, or of a ``generation``.
    """

    def __init__(
        self,
        floor: Amount,
        ceiling: Amount,
        min_rate: Rate | str = 0.0,
        max_rate: Rate | str | None = None,
        quantile: Share = 0.0,
        by: Part = "population",
        indicator: Count = "natural_forecast",
        reference: Threshold | str = "limit",
        years: Years = 1,
        **_options: Unpack[Options],
    ) -> None:
        with Arguments() as read:
            self.floor = read(Amount, floor, "floor")
            self.ceiling = read(Amount, ceiling, "ceiling")
            self.min_rate = read(Rate, min_rate, "min_rate")
            self.max_rate = read.needed(Rate, max_rate, "max_rate")
            self.quantile = read(Share, quantile, "quantile")
            self.by = read(Part, by, "by")
            self.indicator = read(Count, indicator, "indicator")
            self.reference = read(Threshold, reference, "reference")
            self.years = read(Years, years, "years")
            read.in_order(self, "floor", "ceiling")
            read.in_order(self, "min_rate", "max_rate")
            if getattr(self.reference, "factor", self.reference) == 0:
                read.refuse("reference", "is 0, but status is divided by it.", "Write limit.")
            if self.indicator in FORECASTS and self.years not in (1, None):
                fix = "Add indicator: natural_escapement."
                read.refuse("years", "needs an indicator that is counted, not the forecast.", fix)

    def status(self, season: Season) -> Array:
        """Return the status that the rule follows, (trials,), or NaN while it is unknown."""
        fish = geometric_mean(last_years(season, self.indicator, self.years, self.by))
        reference = season.threshold(self.reference, self.by)
        with np.errstate(over="ignore"):
            each = np.minimum(fish / np.where(reference > 0, reference, np.nan), 1e100)
        return quantile_of(each, self.quantile)

    def series_needed(self) -> Iterable[Series] | None:
        return [Series(self.indicator, self.by)]

    def target_rate(self, season: Season) -> Target:
        rates = rate_range(self.min_rate, self.max_rate, season.threshold)
        return ramp(self.status(season), self.floor, self.ceiling, *rates)


def quantile_of(values: Array, quantile: float) -> Array:
    """Return a quantile of each row, leaving out NaN, as `np.nanquantile` does but far faster."""
    if quantile == 0:
        return np.fmin.reduce(values, axis=1)
    ranked, rows = np.sort(values, axis=1), np.arange(len(values))  # NaN sorts last.
    last = values.shape[1] - 1
    if np.isnan(ranked[:, -1]).any():
        last = np.maximum(last - np.isnan(ranked).sum(axis=1), 0)
    rank, part = np.divmod(quantile * last, 1)
    lower = ranked[rows, rank.astype(int)]
    upper = ranked[rows, np.minimum(rank.astype(int) + 1, last)]
    return lower + part * (upper - lower)
