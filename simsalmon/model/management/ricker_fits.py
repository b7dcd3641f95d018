"""The built-in assessments: Ricker's curve, fitted a brood at a time to all trials at once.

    ln(R / S) = ln alpha - b S

A brood that was not counted, or had no fish, is left out.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.curves.kalman import Level, Progress
from simsalmon.curves.least_squares import solve
from simsalmon.settings.units import AssessmentSettings


class RickerFit:
    """A fit to the broods that have been added, or to the last `window` of them."""

    def __init__(self, settings: AssessmentSettings) -> None:
        self._settings = settings
        self._window: list[Any] = []
        self._state: Any = None

    def add(self, spawners: Array, recruits: Array) -> None:
        """Take the next brood."""
        seen = (spawners > 1e-100) & (recruits > 1e-100)
        x = np.where(seen, spawners, 0.0)
        terms = self._terms(seen, x, np.log(np.where(seen, ratio(recruits, x), 1.0)))
        if self._settings.window is None:
            self._state = self._with(self._state, terms)
        else:
            self._window = [*self._window, terms][-self._settings.window :]

    def estimates(self) -> dict[str, Array]:
        """Return `ln_alpha`, `b`, and where they are `usable`."""
        state = self._state
        for terms in self._window:
            state = self._with(state, terms)
        count, ln_alpha, b, determined = self._solved(state)
        if self._settings.bias_correction:
            noise = np.maximum(self._noise(state, ln_alpha, b), 0.0)
            ln_alpha = ln_alpha + 0.5 * ratio(noise, count - 2)
        usable = (count >= self._settings.min_years) & determined & (b > 0)
        return {"ln_alpha": ln_alpha, "b": b, "usable": usable}

    def _terms(self, seen: Array, x: Array, y: Array) -> Any:
        return seen, x, y

    def _with(self, state: Any, terms: Any) -> Any:
        """Return what is known after one more brood. Before the first, the state is None."""
        raise NotImplementedError

    def _solved(self, state: Any) -> tuple[Array, Array, Array, Array | bool]:
        """Return the broods used, ln alpha, b, and where b is determined."""
        raise NotImplementedError

    def _noise(self, state: Any, ln_alpha: Array, b: Array) -> Array:
        """Return the sum of squares that is noise."""
        raise NotImplementedError


class LeastSquares(RickerFit):
    """Productivity is constant."""

    def _terms(self, seen: Array, x: Array, y: Array) -> Array:
        return np.array([seen, x, y, x * x, x * y, y * y])

    def _with(self, state: Any, terms: Array) -> Array:
        return terms if state is None else state + terms

    def _solved(self, state: Any) -> tuple[Array, Array, Array, Array | bool]:
        count, x, y, xx, xy, _ = state
        (ln_alpha, slope), determined = solve([[count, x], [x, xx]], [y, xy])
        return count, ln_alpha, -slope, determined

    def _noise(self, state: Any, ln_alpha: Array, b: Array) -> Array:
        _, _, y, _, xy, yy = state
        return yy - ln_alpha * y + b * xy


class Kalman(RickerFit):
    """ln alpha is a random walk, and the estimate is that of the latest brood."""

    @property
    def _drift(self) -> float:
        """The share of the variance that is drift."""
        return self._settings.drift_sd**2 / (self._settings.drift_sd**2 + self._settings.sd**2)

    def _with(self, state: Any, terms: Any) -> tuple[Progress, Any, Any]:
        seen, x, y = terms
        first = Progress.start(y, x, self._drift)
        # The broods so far and the years since the last are single numbers until one is missed.
        before, count, gap = state or (first, 0.0, 1.0)
        after = before.then(y, x, gap, self._drift) if state else first
        if np.all(count > 0) == bool(state) and seen.all():
            return after, count + 1, 1.0
        after = _where(seen, _where(count > 0, after, first), before)
        return after, count + seen, np.where(seen, 1.0, gap + 1)

    def _solved(self, state: Any) -> tuple[Array, Array, Array, Array | bool]:
        (level, _, ys, ss, _), count, _ = state
        b = -ratio(ys, ss)
        return count, level.response + b * level.spawners, b, ss > 1e-10 * level.spawners**2

    def _noise(self, state: Any, ln_alpha: Array, b: Array) -> Array:
        return (state[0].yy + b * state[0].ys) * (1 - self._drift)


def _where(chosen: Any, one: Progress, other: Progress) -> Progress:
    def each(these: Iterable[Any], those: Iterable[Any]) -> list[Array]:
        return [np.where(chosen, *pair) for pair in zip(these, those, strict=True)]

    return Progress(Level(*each(one.level, other.level)), *each(one[1:], other[1:]))


def ricker_fit(settings: AssessmentSettings) -> RickerFit:
    """Return the fit that the settings name, with no broods yet."""
    return Kalman(settings) if settings.method == "kalman" else LeastSquares(settings)
