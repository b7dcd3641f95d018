"""Reference points as a manager would estimate them. Arrays are (trials, populations)."""

from typing import Any

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.curves.reference_points import ReferencePoints, ricker_reference_points
from simsalmon.model.stock import Stock, put
from simsalmon.model.sustainability import true_points
from simsalmon.settings.units import Assessment


class Assessor:
    """Fits ln(R/S) = ln alpha - b S to each population of a stock, for all trials at once.

    Recruits are assigned to their true broods, and carry the error of the observed run that they
    came back in. A fit with too few broods, or no density dependence, leaves the last one standing.
    """

    def __init__(self, stock: Stock, keys: Assessment) -> None:
        self.stock, self.keys = stock, keys
        self._spawners: dict[int, Array] = {}
        self._recruits: dict[int, Array] = {}
        self._first_fit = stock.world.first_year + stock.settings.generation + keys.min_years
        self._fits: list[ReferencePoints] = []
        #: For each fit, where neither it nor any before it could be used.
        self._unfitted: list[Array] = []
        self._sums: Array | float = 0.0
        self._terms: list[Array] = []
        self._next_brood = stock.world.first_year

    def note(self, year: int, spawners: Array, run: Array | None) -> None:
        """Take a year's observed spawners and run. No `run` means that it was seen exactly."""
        self._spawners[year] = spawners
        error = None if run is None else ratio(run, self.stock.due, 1.0)
        for brood, adults in self.stock.recruits.items():
            if brood in self._spawners:
                put(self._recruits, brood, adults if error is None else adults * error)

    def points(self, year: int) -> ReferencePoints:
        """Return the points that stand in `year`. Fits are only made when they are asked for."""
        if year < self._first_fit:
            self._warn_of_true_points(year, True)
            return true_points(self.stock, year)
        due = (year - self._first_fit) // self.keys.every
        while len(self._fits) <= due:
            self._fits.append(self._fit(self._first_fit + len(self._fits) * self.keys.every))
        self._warn_of_true_points(year, self._unfitted[due])
        return self._fits[due]

    def _warn_of_true_points(self, year: int, where: Any) -> None:
        stock, world = self.stock, self.stock.world
        if year >= world.first_year + world.settings.burn_in and np.any(where & (stock.due > 0)):
            world.notices[
                f"in some scored years, the assessment of {stock.settings.name!r} has no usable "
                "fit yet, so policies are given the true reference points.\n  Lengthen burn_in: "
                f"the first fit is after {self._first_fit - world.first_year} years. It needs "
                f"{self.keys.min_years} broods with fish in its window, and density dependence."
            ] = None

    def _fit(self, year: int) -> ReferencePoints:
        count, x, y, xx, xy, yy = self._sums_before(year - self.stock.settings.generation)
        spread, together = xx - ratio(x * x, count), xy - ratio(x * y, count)
        b = -ratio(together, spread)
        ln_alpha = ratio(y + b * x, count)
        if self.keys.bias_correction:
            left = np.maximum(yy - ratio(y * y, count) + b * together, 0.0)
            ln_alpha = ln_alpha + 0.5 * ratio(left, count - 2)
        usable = (count >= self.keys.min_years) & (spread > 1e-10 * xx) & (b > 0)
        passing = np.maximum(1 - self.stock.conditions.typical_loss(None), 1e-100)
        fitted = ricker_reference_points(np.minimum(ln_alpha + np.log(passing), 30.0), b)
        fitted = fitted._replace(msy=fitted.msy / passing)
        self._unfitted.append(~usable & (self._unfitted[-1] if self._unfitted else True))
        if usable.all():
            return fitted
        last = self._fits[-1] if self._fits else true_points(self.stock, year)
        return ReferencePoints(
            *(np.where(usable, *pair) for pair in zip(fitted, last, strict=True))
        )

    def _sums_before(self, end: int) -> Array:
        for brood in range(self._next_brood, end):
            spawners, recruits = self._spawners.pop(brood), self._recruits.pop(brood, 0.0)
            seen = (spawners > 1e-100) & (recruits > 1e-100)
            x = np.where(seen, spawners, 0.0)
            y = np.log(np.where(seen, ratio(recruits, x), 1.0))
            terms = np.array([seen, x, y, x * x, x * y, y * y])
            if self.keys.window is None:
                self._sums = self._sums + terms
            else:
                self._terms = [*self._terms, terms][-self.keys.window :]
        self._next_brood = end
        return self._sums if self.keys.window is None else add(self._terms)  # type: ignore[return-value]
