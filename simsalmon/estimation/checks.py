"""Checks on the numbers that users hand to an estimator."""

import math
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError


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
