"""Indicators: the thresholds that suit them, their means over years, and comparing them."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from simsalmon.arrays import ROUNDING, Array, add
from simsalmon.model.management.observation import COUNTS
from simsalmon.model.management.season import Season
from simsalmon.policies.arguments import Span
from simsalmon.settings.values import (
    ANY,
    BENCHMARKS,
    OrMultiple,
    Rate,
    Share,
    Threshold,
    read_by,
)

#: Indicators that look ahead, and are not kept for past years below the unit.
FORECASTS = ("forecast", "natural_forecast")

#: Any number, or a multiple of a reference point.
AnyThreshold = Annotated[Any, read_by(OrMultiple(ANY, (*BENCHMARKS, "limit")), float | str)]


def threshold_kind(indicator: str | None) -> Any:
    """Return the type of a threshold on an indicator. A covariate's may be negative."""
    if indicator in (*FORECASTS, *COUNTS):
        return Threshold
    return {"marine_survival": Share, "target": Rate}.get(indicator or "", AnyThreshold)


def above(values: Array, threshold: Any) -> Array:
    """Say where values are above a threshold by more than rounding. NaN is not."""
    return values > threshold + ROUNDING * abs(threshold)


def below(values: Array, threshold: Any) -> Array:
    """Say where values are below a threshold by more than rounding. NaN is not."""
    return values < threshold - ROUNDING * abs(threshold)


def geometric_mean(years: Sequence[Array]) -> Array:
    """Return the geometric mean of arrays: 0 where one is 0, and NaN where one is NaN or less."""
    if len(years) == 1:
        return years[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.exp(add(np.log(np.ascontiguousarray(year)) for year in years) / len(years))


def last_years(season: Season, indicator: str, years: Span, level: str = "unit") -> list[Array]:
    """Return the latest values of an indicator, an array for each year, with NaN if unknown."""
    count = season.generation if years == "generation" else years
    if count == 1:
        return [season.latest(indicator, level)]
    return season._whole_years(indicator, count, level)
