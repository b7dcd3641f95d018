"""Least squares, searches and input checks that the estimators share.

The last axis is years. Any axes before it are replicates, solved all at once.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError


class Regression(NamedTuple):
    """`unscaled` is the coefficients' covariance divided by the residual variance."""

    coefficients: Array
    rss: Array
    unscaled: Array


def regress(predictors: Array, response: Array) -> Regression:
    """Regress `response` (..., years) on `predictors` (..., terms, years)."""
    size = np.abs(predictors).max(axis=-1, keepdims=True)
    size = np.where(size > 0, size, 1.0)
    inverse = np.linalg.pinv(np.swapaxes(predictors / size, -1, -2)) / size
    coefficients = np.einsum("...kn,...n->...k", inverse, response)
    residuals = response - np.einsum("...kn,...k->...n", predictors, coefficients)
    rss = np.maximum((residuals**2).sum(axis=-1), 1e-18)
    return Regression(coefficients, rss, inverse @ np.swapaxes(inverse, -1, -2))


def minimize_between(
    objective: Callable[[Array], Array], low: Any, high: Any, points: int = 81, zooms: int = 11
) -> Array:
    """Return the lowest point of each of many functions of one variable.

    A scan comes first, because these likelihoods have flats and second humps.
    `objective` takes and returns arrays of (points, *low.shape).
    """
    low, high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
    for count in (points, *[9] * zooms):
        grid = np.linspace(low, high, count)
        best = np.take_along_axis(grid, np.argmin(objective(grid), axis=0)[None], axis=0)[0]
        step = (high - low) / (count - 1)
        low, high = np.maximum(best - step, low), np.minimum(best + step, high)
    return best


def normal_log_likelihood(rss: Any, n: int) -> Any:
    """Return the log likelihood of `n` normal residuals at their best variance."""
    return -0.5 * n * (np.log(2 * math.pi * rss / n) + 1)


def aicc(log_likelihood: float, parameters: int, n: int) -> float:
    """Return the small-sample AIC of Hurvich and Tsai (1989); NaN if there are too few points."""
    spare = n - parameters - 1
    return -2 * log_likelihood + 2 * parameters * n / spare if spare > 0 else math.nan


def evidence_weights(criterion: Any) -> Array:
    """Turn an information criterion into weights that sum to 1."""
    support = np.exp(-0.5 * (np.asarray(criterion) - np.min(criterion)))
    return support / support.sum()


def as_series(name: str, values: Any, length: int | None = None) -> Array:
    """Return one number for each year, or say what is wrong with `values`."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({error}).") from error
    if array.ndim != 1:
        raise InputError(f"{name} must be a list of numbers, one for each year.")
    if length is not None and len(array) != length:
        raise InputError(
            f"{name} has {len(array)} values, but there are {length} years.",
            "Give one value for each year.",
        )
    return array


def as_counts(name: str, values: Any, length: int | None = None, gaps: bool = False) -> Array:
    """Return counts that have a logarithm. With `gaps`, NaN may stand for a missing year."""
    array = as_series(name, values, length)
    bad = ~(np.isfinite(array) & (array > 0)) & ~(gaps & np.isnan(array))
    if bad.any():
        raise InputError(
            f"{name}[{bad.argmax()}] is {array[bad][0]:g}, but a fit on logs needs counts above 0.",
            "Leave that year out, and pass `years` so that the gap is known.",
        )
    return array


def as_years(years: Any, length: int) -> Array:
    """Return whole, rising years; 0, 1, 2, ... if none are given."""
    if years is None:
        return np.arange(length)
    array = as_series("years", years, length)
    if not np.isfinite(array).all() or (array % 1).any() or (np.diff(array) <= 0).any():
        raise InputError("years must be whole numbers in rising order, each given once.")
    return array.astype(int)


def need_points(n: int, least: int, what: str, unit: str = "broods") -> None:
    """Refuse a fit that has nothing left over to measure its error."""
    if n < least:
        raise InputError(
            f"too few points: {what} needs at least {least} {unit}, and has {n}.",
            "Add years, or fit a simpler model.",
        )


def need_between(name: str, value: Any, low: float, high: float, closed: bool = False) -> None:
    """Refuse a value that is outside its range. `closed` allows the ends."""
    array = np.asarray(value, dtype=float)
    inside = (array >= low) & (array <= high) if closed else (array > low) & (array < high)
    if not inside.all():
        wanted = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
        if math.isinf(high):
            wanted = f"{low:g} or more" if closed else f"above {low:g}"
        fix = "Write a share as a fraction: 0.2 for 20 percent." if high == 1 else ""
        raise InputError(f"{name} is {array[~inside].flat[0]:g}, but must be {wanted}.", fix)
