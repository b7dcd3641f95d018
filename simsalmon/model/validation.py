"""Checks on the numbers that a user's code returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError


class BadValue(InputError):
    """A user's method gave an impossible number in one trial."""

    def __init__(self, cause: str, allowed: str = "", trial: int = 0) -> None:
        fix = "A history is NaN where unobserved, and empty in the first year."
        super().__init__(
            f"{cause}, but it must be {allowed}.",
            fix if "NaN" in cause else "Keep it in that range, with np.clip if need be.",
        )
        self.trial = trial


def as_array(values: Any, shape: tuple[int, ...], source: str) -> Array:
    """Return what the method `source` gave as an array of this shape, or say why it is not one."""
    try:
        if values is None or isinstance(values, str):
            raise TypeError
        array = np.asarray(values, dtype=float)
        return array if array.shape == shape else np.array(np.broadcast_to(array, shape), order="C")
    except (TypeError, ValueError):
        axes = "(trials, populations)" if len(shape) > 1 else "one for each trial"
        found = f"shape {values.shape}" if hasattr(values, "shape") else repr(values)[:60]
        fix = f"Return a number, or an array of shape {shape}: {axes}."
        raise InputError(f"{source} returned {found}.", fix) from None


def check_range(array: Array, source: str, trials: Sequence[int], most: float = 1e300) -> None:
    """Refuse an array, with trials first, unless all of it is from 0 to `most`."""
    if not (np.minimum.reduce(array, None) >= 0 and np.maximum.reduce(array, None) <= most):
        at = tuple(np.argwhere(~((array >= 0) & (array <= most)))[0])
        found = "NaN" if np.isnan(array[at]) else format(array[at], "g")
        allowed = "from 0 to 1" if most == 1 else "finite and not negative"
        raise BadValue(f"{source} returned {found}", allowed, trials[at[0]])


def validate(values: object, shape: tuple[int, ...], source: str, trials: Sequence[int]) -> Array:
    """Return numbers of fish as an array of this shape, or say what is wrong with them."""
    array = as_array(values, shape, source)
    check_range(array, source, trials)
    return array
