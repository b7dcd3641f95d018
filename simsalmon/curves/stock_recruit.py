"""Stock-recruitment curves.

Every curve has the same two parameters: `productivity`, its slope at the origin, and
`capacity`, its largest output. All arguments broadcast. Nothing here draws random numbers.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simsalmon.arrays import Array, bisect
from simsalmon.configurable import Configurable
from simsalmon.curves import logistic_hockey_stick

#: Stands for "no density dependence", where infinity would give NaN.
UNLIMITED = 1e30


class Curve(Configurable):
    """The shape of density dependence. Subclass it and write `recruits`.

    The constructor's arguments can be set in a scenario file:
    ``curve: {type: my_curves.py:Shepherd, power: 1.5}``.
    """

    def recruits(self, spawners: Any, productivity: Any, capacity: Any) -> Array:
        """Return the expected output of `spawners`, before noise.

        In a run, each argument is an array that broadcasts to (trials, populations).
        """
        raise NotImplementedError(
            f"{type(self).__name__} needs a method recruits(self, spawners, productivity, capacity)"
        )

    def bind(self, productivity: Any, capacity: Any) -> Callable[[Array], Array]:
        """Return `recruits` as a function of spawners alone. Override it only for speed."""
        return lambda spawners: self.recruits(spawners, productivity, capacity)

    def capacity_through(self, productivity: Any, spawners: Any, recruits: Any) -> Array:
        """Return the capacity at which `spawners` give `recruits`.

        It is `UNLIMITED` where productivity is too low for any capacity to do that.
        """
        productivity, spawners, recruits = np.broadcast_arrays(productivity, spawners, recruits)
        low = np.log(recruits) - 1.0
        found = bisect(
            lambda size: self.recruits(spawners, productivity, np.exp(size)) - recruits,
            low,
            low + 50.0,
        )
        return np.where(productivity * spawners > recruits, np.exp(found), UNLIMITED)


class Ricker(Curve):
    """R = a S exp(-b S), with b = a / (e capacity), after Ricker (1954)."""

    def recruits(self, spawners: Any, productivity: Any, capacity: Any) -> Array:
        linear = productivity * spawners
        return linear * np.exp(linear / (-math.e * capacity))

    def capacity_from_b(self, productivity: Any, b: Any) -> Array:
        """Return the largest output of the curve with this `b`."""
        return productivity / (math.e * b)

    def capacity_through(self, productivity: Any, spawners: Any, recruits: Any) -> Array:
        b = np.log(np.maximum(productivity * spawners / recruits, 1.0)) / spawners
        return np.where(b > 0, self.capacity_from_b(productivity, np.maximum(b, 1e-300)), UNLIMITED)


class Larkin(Ricker):
    """Ricker's curve times exp(-b1 S[t-1] - b2 S[t-2] - ...), after Larkin (1971).

    The population keeps its past spawners, and so applies the lagged terms (`lagged_b`).
    """


class BevertonHolt(Curve):
    """R = a S / (1 + a S / capacity), after Beverton and Holt (1957)."""

    def recruits(self, spawners: Any, productivity: Any, capacity: Any) -> Array:
        linear = productivity * spawners
        return linear / (1.0 + linear / capacity)


class HockeyStick(Curve):
    """R = min(a S, capacity), after Barrowman and Myers (2000)."""

    def recruits(self, spawners: Any, productivity: Any, capacity: Any) -> Array:
        return np.minimum(productivity * spawners, capacity)


class LogisticHockeyStick(Curve):
    """The hockey stick with a rounded corner, as in Korman and Tompkins (2007) with C = 1.

    With q = 1/e, K = 1 + ln(1 + q) and x = a S (1 + q) K / capacity:

        R = -(capacity / K) log1p(expm1(-x) / (1 + q))
    """

    def recruits(self, spawners: Any, productivity: Any, capacity: Any) -> Array:
        return logistic_hockey_stick.formula(
            productivity * logistic_hockey_stick.STRETCH / capacity, capacity
        )(spawners)

    def bind(self, productivity: Any, capacity: Any) -> Callable[[Array], Array]:
        if type(self).recruits is not LogisticHockeyStick.recruits:
            return super().bind(productivity, capacity)
        fastest = (
            logistic_hockey_stick.formula
            if logistic_hockey_stick.formula_is_fast()
            else logistic_hockey_stick.tabled
        )
        return fastest(productivity * logistic_hockey_stick.STRETCH / capacity, capacity)


class SchnuteKronlund(Curve):
    """R = a S / (1 + shape b S)^(1 / shape), after Schnute and Kronlund (2002).

    A `shape` of 0 is Ricker's curve, and 1 is Beverton and Holt's.
    """

    def __init__(self, shape: Any = 0.5) -> None:
        self.shape = shape

    def recruits(self, spawners: Any, productivity: Any, capacity: Any) -> Array:
        shape = np.maximum(self.shape, 1e-12)
        b = self.capacity_from_b(productivity, 1.0) / capacity
        return productivity * spawners * np.exp(-np.log1p(shape * b * spawners) / shape)

    def capacity_from_b(self, productivity: Any, b: Any) -> Array:
        """Return the largest output of the curve with this `b`."""
        shape = np.clip(self.shape, 1e-12, 1.0 - 1e-16)
        return productivity / b * np.exp(np.log1p(-shape) * (1.0 - shape) / shape)


#: Curves whose output never falls as spawners rise.
WITHOUT_A_PEAK = (BevertonHolt, HockeyStick, LogisticHockeyStick)

CURVES: dict[str, type[Curve]] = {
    "ricker": Ricker,
    "beverton_holt": BevertonHolt,
    "hockey_stick": HockeyStick,
    "logistic_hockey_stick": LogisticHockeyStick,
    "schnute_kronlund": SchnuteKronlund,
    "larkin": Larkin,
}
