"""The logistic hockey stick's rounded corner, from its formula or from a table.

Both take a steepness and a capacity, and return a function of spawners, with x = steepness * S.
Where NumPy's `expm1` and `log1p` are slow, the formula would take most of a run. Runs there use a
table of cubics, whose error is under 1e-13 of the capacity and 2e-11 of the value.
"""

import functools
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.introspect import opt_func_info

from simsalmon.arrays import Array

_Q = 1 / math.e
_K = 1 + math.log1p(_Q)
#: Steepness is this times productivity over capacity.
STRETCH = (1 + _Q) * _K
#: The cubics in each unit of x, and the x from which the curve is level to the last digit.
_STEPS, _END = 256, 40
#: Adding this rounds a number and leaves it in the low bits, which is faster than a cast.
_ROUNDER = np.float64(2**52)
_ROUNDER_BITS = _ROUNDER.view(np.int64)


@functools.cache
def formula_is_fast() -> bool:
    """Say whether NumPy vectorises its functions here, which takes Linux and AVX-512."""
    loop = opt_func_info("^log1p$").get("log1p", {}).get("dd", {}).get("current", "")
    return sys.platform == "linux" and loop.startswith(("AVX512", "X86_V4"))


def formula(steepness: Any, capacity: Any) -> Callable[[Array], Array]:
    """Return the curve, to the last digits."""
    falling, height = -steepness, capacity / -_K

    def recruits(spawners: Array) -> Array:
        x = np.asarray(falling * spawners)
        np.expm1(x, out=x)
        x *= 1 / (1 + _Q)
        np.log1p(x, out=x)
        x *= height
        return x

    return recruits


def tabled(steepness: Any, capacity: Any) -> Callable[[Array], Array]:
    """Return the curve as the cubic of the nearest step."""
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
    a, b = formula(1.0, 1.0)(x), p / _K
    c, d = p * (p - 1) / (2 * _K), p * (p - 1) * (2 * p - 1) / (6 * _K)
    powers = d, c - 3 * d * x, b - (2 * c - 3 * d * x) * x, a - (b - (c - d * x) * x) * x
    cubics = np.array([values / _STEPS ** (3 - n) for n, values in enumerate(powers)])
    cubics[:, -1] = 0, 0, 0, 1  # The last serves every larger x.
    return cubics
