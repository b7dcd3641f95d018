"""Reference points as a manager would estimate them. Arrays are (trials, populations)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.curves.reference_points import ReferencePoints, ricker_reference_points
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.reference_points import true_points
from simsalmon.model.biology.state import put
from simsalmon.model.management.past import ObservedPast
from simsalmon.settings.units import Assessment


class Assessor:
    """Fits ln(R/S) = ln alpha - b S to each population of a stock, for all trials at once.

    Recruits carry the errors of the observed run that they came back in, and of its ages.
    A fit with too few broods, or no density dependence, leaves the last one standing.
    """

    def __init__(self, stock: StockParameters, past: ObservedPast, settings: Assessment) -> None:
        self._stock, self._settings, first_year = stock, settings, stock.environment.first_year
        self._spawners: dict[int, Array] = {}
        self._recruits: dict[int, Array] = {}
        #: Where the observed past gives the whole of a brood that is still coming back.
        self._whole: dict[int, Array] = {}
        for brood in range(past.first_year, first_year):
            self._spawners[brood] = past.count("escapement", brood)
            self._recruits[brood], self._whole[brood] = past.recruits(brood)
        enough = past.first_year + stock.settings.generation + settings.min_years
        self._first_fit = max(enough, first_year)
        self._fits: list[ReferencePoints] = []
        #: For each fit, where neither it nor any before it could be used.
        self._unfitted: list[Array] = []
        self._sums: Array | float = 0.0
        #: The shape of the stock's fish.
        self.shape: tuple[int, ...] = stock.shape
        self._terms: list[Array] = []
        self._next_brood = past.first_year

    def note(self, year: int, spawners: Array, recruits: Mapping[int, Array]) -> None:
        """Take a year's observed spawners, and its observed recruits by brood."""
        self._spawners[year] = spawners
        for brood, adults in recruits.items():
            if brood in self._spawners:
                put(self._recruits, brood, np.where(self._whole.get(brood, False), 0.0, adults))

    def __call__(self, year: int) -> ReferencePoints:
        """Return the points that stand in `year`. Fits are only made when they are asked for."""
        if year < self._first_fit:
            return true_points(self._stock, year)
        standing = (year - self._first_fit) // self._settings.every
        while len(self._fits) <= standing:
            self._fits.append(self._fit(self._first_fit + len(self._fits) * self._settings.every))
        return self._fits[standing]

    def unfitted(self, year: int) -> Array | bool:
        """Say where the points that were given for `year` are the true ones."""
        if year < self._first_fit:
            return True
        return self._unfitted[(year - self._first_fit) // self._settings.every]

    def warn_of_true_points(self) -> None:
        """Warn that policies have been given the truth."""
        stock, environment = self._stock, self._stock.environment
        environment.warn(
            f"in some scored years, the assessment of {stock.settings.name!r} has no usable "
            "fit yet, so policies are given the true reference points.\n  Lengthen burn_in: "
            f"the first fit is after {self._first_fit - environment.first_year} years. It needs "
            f"{self._settings.min_years} broods with fish in its window, and density dependence."
        )

    def _fit(self, year: int) -> ReferencePoints:
        count, x, y, xx, xy, yy = self._sums_before(year - self._stock.settings.generation)
        spread, together = xx - ratio(x * x, count), xy - ratio(x * y, count)
        b = -ratio(together, spread)
        ln_alpha = ratio(y + b * x, count)
        if self._settings.bias_correction:
            left = np.maximum(yy - ratio(y * y, count) + b * together, 0.0)
            ln_alpha = ln_alpha + 0.5 * ratio(left, count - 2)
        usable = (count >= self._settings.min_years) & (spread > 1e-10 * xx) & (b > 0)
        passing = np.maximum(self._stock.upstream.passing(None), 1e-100)
        fitted = ricker_reference_points(np.minimum(ln_alpha + np.log(passing), 30.0), b)
        fitted = fitted._replace(msy=fitted.msy / passing)
        self._unfitted.append(~usable & (self._unfitted[-1] if self._unfitted else True))
        if usable.all():
            return fitted
        last = self._fits[-1] if self._fits else true_points(self._stock, year)
        return ReferencePoints(
            *(np.where(usable, *pair) for pair in zip(fitted, last, strict=True))
        )

    def _sums_before(self, end: int) -> Any:
        for brood in range(self._next_brood, end):
            spawners, recruits = self._spawners.pop(brood), self._recruits.pop(brood, 0.0)
            seen = (spawners > 1e-100) & (recruits > 1e-100) & np.ones(self.shape, bool)
            x = np.where(seen, spawners, 0.0)
            y = np.log(np.where(seen, ratio(recruits, x), 1.0))
            terms = np.array([seen, x, y, x * x, x * y, y * y])
            if self._settings.window is None:
                self._sums = self._sums + terms
            else:
                self._terms = [*self._terms, terms][-self._settings.window :]
        self._next_brood = end
        return self._sums if self._settings.window is None else add(self._terms)
