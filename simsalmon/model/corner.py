"""The rounded corner of the logistic hockey stick, as a formula and as a faster table.

NumPy's `expm1` and `log1p` are slow without AVX-512, and would then take most of a run. So runs
use a table of cubics, whose error is under 1e-13 of the capacity and 2e-11 of the value.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simsalmon.model.arrays import Array

_Q = 1 / math.e
_K = 1 + math.log1p(_Q)
#: One over the slope of `exact` at the origin.
STRETCH = (1 + _Q) * _K
#: The cubics in each unit of x, and the x from which `exact` is 1 to the last digit.
_STEPS, _END = 256, 40
#: Adding this rounds a number and leaves it in the low bits, which is faster than a cast.
_ROUNDER = np.float64(2**52)
_ROUNDER_BITS = _ROUNDER.view(np.int64)


def exact(x: Any) -> Array:
    """Return the share of its capacity that the curve reaches at x."""
    return np.log1p(np.expm1(-x) / (1 + _Q)) / -_K


def tabled(steepness: Any, capacity: Any) -> Callable[[Array], Array]:
    """Return a function of spawners that gives capacity * exact(steepness * spawners)."""
    steps, (highest, *lower) = steepness * _STEPS, _cubics()

    def recruits(spawners: Array) -> Array:
        x = steps * spawners
        row = (x + _ROUNDER).view(np.int64)
        row -= _ROUNDER_BITS
        value, term = highest.take(row, mode="clip"), np.empty(np.shape(x))
        for coefficients in lower:
            value *= x
            value += coefficients.take(row, out=term, mode="clip")
        value *= capacity
        return value

    return recruits


@functools.cache
def _cubics() -> Array:
    """Return Taylor's cubic about each step, in powers of x * _STEPS, with the highest first."""
    x = np.arange(_END * _STEPS + 1) / _STEPS
    p = 1 / (1 + _Q * np.exp(x))
    a, b, c, d = exact(x), p / _K, p * (p - 1) / (2 * _K), p * (p - 1) * (2 * p - 1) / (6 * _K)
    powers = d, c - 3 * d * x, b - (2 * c - 3 * d * x) * x, a - (b - (c - d * x) * x) * x
    cubics = np.array([values / _STEPS ** (3 - n) for n, values in enumerate(powers)])
    cubics[:, -1] = 0, 0, 0, 1  # The last serves every larger x.
    return cubics
