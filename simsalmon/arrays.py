"""Array helpers whose answer for one trial never depends on the other trials."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, Any]
#: One number for all, or an array that broadcasts against the fish.
Numbers: TypeAlias = float | Array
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
    with np.errstate(all="ignore"):
        quotient = np.asarray(np.divide(top, bottom, dtype=float, order="C"))
    positive = np.greater(bottom, 0)
    if not positive.all():
        np.copyto(quotient, otherwise, where=~positive)
    return quotient


def spread(value: Numbers, shape: tuple[int, ...]) -> Array:
    """Return a value as an array of this shape. One that has the shape is returned as it is."""
    if isinstance(value, np.ndarray) and value.shape == shape:
        return value
    return np.full(shape, value, dtype=float)


def side_by_side(parts: Sequence[Array]) -> Array:
    """Join arrays along the axis of populations."""
    if len(parts) == 1:
        return parts[0]
    leading = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([spread(part, (*leading, part.shape[-1])) for part in parts], axis=-1)


def spans(widths: Iterable[int]) -> list[slice]:
    """Return the columns that parts of these widths have when they lie side by side."""
    return [slice(*ends) for ends in pairwise(accumulate(widths, initial=0))]


def is_exactly(value: Numbers, number: float) -> bool:
    """Say whether a value is this one number in all trials and populations."""
    return isinstance(value, float) and value == number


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


def minimize_between(
    objective: Callable[[Array], Array], low: Any, high: Any, points: int = 81, zooms: int = 11
) -> Array:
    """Return the lowest point of each of many functions of one variable.

    A scan comes first, because a likelihood can have flats and second humps.
    `objective` takes and returns arrays of (points, *low.shape).
    """
    low, high = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
    for count in (points, *[9] * zooms):
        grid = np.linspace(low, high, count)
        best = np.take_along_axis(grid, np.argmin(objective(grid), axis=0)[None], axis=0)[0]
        step = (high - low) / (count - 1)
        low, high = np.maximum(best - step, low), np.minimum(best + step, high)
    return best
