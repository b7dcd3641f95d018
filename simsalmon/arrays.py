"""Array helpers whose answer for one trial never depends on the other trials."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, Any]
#: A number within this share of a threshold is on it. A rule may aim exactly at one.
ROUNDING = 1e-9


def total(fish: Array) -> Array:
    """Sum over the last axis, which is populations."""
    width = fish.shape[-1]
    if width < 5:  # Reducing a short axis is slow, so add its columns.
        return add(fish[..., column] for column in range(width))
    if not fish.flags.c_contiguous:
        fish = np.ascontiguousarray(fish)
    # einsum is twice as fast, but may split a row that is longer than its buffer.
    return np.einsum("...i->...", fish) if width <= 4096 else np.add.reduce(fish, axis=-1)


def add(arrays: Iterable[Any]) -> Any:
    """Sum arrays in order. A lone array is returned as it is, and none gives 0."""
    result = None
    for array in arrays:
        result = array if result is None else result + array
    return 0.0 if result is None else result


def ratio(top: Any, bottom: Any, otherwise: Any = 0.0) -> Array:
    """Return top / bottom, and `otherwise` where bottom is not positive."""
    top, bottom = np.broadcast_arrays(top, bottom)
    out = np.array(np.broadcast_to(otherwise, top.shape), dtype=float, order="C")
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=out, where=bottom > 0)


def read_only(array: Array) -> Array:
    """Return a view that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view


def bisect(rising: Callable[[Array], Array], low: Array, high: Array, steps: int = 56) -> Array:
    """Return where `rising` crosses zero between `low` and `high`, for all elements at once."""
    for _ in range(steps):
        middle = 0.5 * (low + high)
        below = rising(middle) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return 0.5 * (low + high)
