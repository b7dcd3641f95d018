"""Reference points as a manager would estimate them. Arrays are (trials, populations)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array, ratio, spread
from simsalmon.curves.reference_points import ReferencePoints, ricker_reference_points
from simsalmon.errors import InputError
from simsalmon.model.biology.reference_points import true_points, true_smax
from simsalmon.model.hooks import Hook
from simsalmon.model.management.broods import BroodBook, broods_of
from simsalmon.model.management.ricker_fits import ricker_fit
from simsalmon.model.validation import BadValue
from simsalmon.settings.units import AssessmentSettings

_POINTS = ReferencePoints._fields
_WHAT_TO_RETURN = (
    f"Return a dict with Ricker's ln_alpha and b, or with all of {', '.join(_POINTS)}."
)


class _Fit(NamedTuple):
    """What stands after one fit.

    Attributes:
        points: The reference points, which are the true ones where there is no fit.
        estimates: All that has been estimated, which is NaN there.
        unfitted: Where neither this fit nor any before it could be used.
    """

    points: ReferencePoints
    estimates: dict[str, Array]
    unfitted: Array


class Assessor:
    """Assesses each population of a stock when that is due, for all trials at once.

    A fit that cannot be used leaves the last one standing.

    Attributes:
        book: The stock's counts.
        hook: The `estimate` of the user's object.
        recorded: What that has recorded, which stands until it is recorded again.
    """

    def __init__(self, book: BroodBook, settings: AssessmentSettings, hook: Hook) -> None:
        self.book, self.hook, self._stock, self._settings = book, hook, book.stock, settings
        enough = book.past.first_year + book.stock.settings.generation + settings.min_years
        self._first_fit = max(enough, book.stock.environment.first_year)
        self._fits: list[_Fit] = []
        self._ricker, self._next_brood = ricker_fit(settings), book.past.first_year
        self.recorded: dict[str, Any] = {}
        self._warn_of_a_partial_past()

    def __call__(self, year: int) -> ReferencePoints:
        """Return the points that stand in `year`."""
        fit = self.standing(year)
        return true_points(self._stock, year) if fit is None else fit.points

    def standing(self, year: int) -> _Fit | None:
        """Return the last fit up to `year`. Fits are only made when they are asked for."""
        if year < self._first_fit:
            return None
        standing = (year - self._first_fit) // self._settings.every
        while len(self._fits) <= standing:
            self._fits.append(self._fit(self._first_fit + len(self._fits) * self._settings.every))
        return self._fits[standing]

    def unfitted(self, year: int) -> Array | bool:
        """Say where the points that were given for `year` are the true ones."""
        fit = self.standing(year)
        return True if fit is None else fit.unfitted

    def estimated(self, name: str, year: int) -> Array:
        """Return the estimate that stands in `year`, or NaN."""
        fit = self.standing(year)
        if fit is None:
            return np.full(self.book.shape, np.nan)
        if name in fit.estimates:
            return spread(fit.estimates[name], self.book.shape)
        if name == "productivity":
            ln_alpha = spread(fit.estimates.get("ln_alpha", np.nan), self.book.shape)
            return np.exp(np.minimum(ln_alpha, 30.0))
        fix = f"It gives {', '.join(fit.estimates)}."
        raise InputError(f"the assessment does not estimate {name!r}.", fix)

    def smax(self, year: int) -> Array:
        """Return the peak of the curve that stands in `year`: a user's `smax`, or else 1 / b."""
        fit, true = self.standing(year), true_smax(self._stock, year)
        if fit is not None and "smax" in fit.estimates:
            fitted = fit.estimates["smax"]
        else:
            fitted = ratio(1.0, self.estimated("b", year))
        return np.where(self.unfitted(year) | np.isnan(true), true, fitted)

    def warn_of_true_points(self) -> None:
        """Warn that policies have been given the truth."""
        stock, environment = self._stock, self._stock.environment
        environment.warn(
            f"in some scored years, a population of {stock.settings.name!r} has no usable fit yet, "
            "so policies are given its true reference points.\n  Lengthen burn_in or its observed "
            f"past. Fits begin in year {self._first_fit}, and each population needs "
            f"{self._settings.min_years} broods with fish in the window, and density dependence."
        )

    def _warn_of_a_partial_past(self) -> None:
        """Warn where past recruits are not counted as those of the simulated years are."""
        stock = self._stock
        loses = spread(stock.upstream.passing(None), stock.shape) < 1
        for entry in stock.settings.populations:
            past, columns = entry.observed, stock.values.draws.columns[entry.name]
            is_summed = past and past.spawners and past.catch and not (past.run or past.recruits)
            if is_summed and (entry.hatchery or loses[:, columns].any()):
                stock.environment.warn(
                    f"the past runs of {entry.name!r} are its spawners plus its catch, which "
                    "biases the assessment.\n  Give observed.run or observed.recruits, with "
                    "upstream losses and broodstock, and without marked hatchery fish."
                )

    def ricker_points(self, ln_alpha: Array, b: Array) -> ReferencePoints:
        """Return the points of a Ricker curve, less the written upstream loss."""
        passing = np.maximum(self._stock.upstream.passing(None), 1e-100)
        points = ricker_reference_points(np.minimum(ln_alpha + np.log(passing), 30.0), b)
        return points._replace(msy=points.msy / passing)

    def _fit(self, year: int) -> _Fit:
        found = self._users(year) if self.hook.overridden else self._built_in(year)
        usable = found.pop("usable")
        if "ln_alpha" in found and "b" in found:
            found = self.ricker_points(found["ln_alpha"], found["b"])._asdict() | found
        points = ReferencePoints(*(found[name] for name in _POINTS))
        if usable.all():
            return _Fit(points, found, ~usable)
        last = self._fits[-1] if self._fits else _Fit(true_points(self._stock, year), {}, ~usable)
        pairs = zip(points, last.points, strict=True)
        return _Fit(
            ReferencePoints(*(np.where(usable, *pair) for pair in pairs)),
            {n: np.where(usable, own, last.estimates.get(n, np.nan)) for n, own in found.items()},
            ~usable & last.unfitted,
        )

    def _built_in(self, year: int) -> dict[str, Array]:
        book, end = self.book, year - self._stock.settings.generation
        for brood in range(self._next_brood, end):
            self._ricker.add(book.spawners(brood), book.recruits(brood))
            book.forget(brood)
        self._next_brood = end
        return self._ricker.estimates()

    def _users(self, year: int) -> dict[str, Array]:
        broods = broods_of([self.book], year, "population", self._settings.window)
        answer = self.hook(broods, year)
        try:
            return self._checked(answer._asdict() if hasattr(answer, "_asdict") else answer)
        except BadValue as error:
            error.add_note(f"In trial {error.trial}, year {year}.")
            raise

    def _checked(self, answer: Any) -> dict[str, Array]:
        given = set(answer) if isinstance(answer, Mapping) else set()
        if not (given >= {"ln_alpha", "b"} or given >= set(_POINTS)):
            found = f"only {', '.join(map(str, answer))}" if given else f"{answer!r:.60}"
            raise self._refusal(found, _WHAT_TO_RETURN)
        arrays = {name: self._array(name, own) for name, own in {"usable": 1, **answer}.items()}
        usable = arrays.pop("usable") > 0
        for name, values in arrays.items():
            low, high = (
                (0, 1 if name == "umsy" else np.inf) if name in _POINTS else (-np.inf, np.inf)
            )
            for at in np.argwhere(
                usable & ~(np.isfinite(values) & (low <= values) & (values <= high))
            ):
                raise self._refusal(
                    f"{values[*at]:g} as {name}".replace("nan as", "NaN as"),
                    "Estimates must be finite, reference points 0 or more, and umsy at most 1. "
                    "Counts may be NaN or 0.\nWhere there is no fit, return false under the key "
                    "usable, and the last fit stands.",
                    at[0],
                )
        arrays = {name: np.where(usable, values, 0.0) for name, values in arrays.items()}
        return arrays | {"usable": usable if given >= set(_POINTS) else usable & (arrays["b"] > 0)}

    def _array(self, name: str, values: Any) -> Array:
        shape = self.book.shape
        fix = f"Give a number, or an array of shape {shape}: (trials, populations)."
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            raise self._refusal(f"{values!r:.60} as {name}", fix) from None
        if array.shape not in ((), shape):
            raise self._refusal(f"shape {array.shape} as {name}", fix)
        return spread(array, shape)

    def _refusal(self, found: str, fix: str, trial: int = 0) -> BadValue:
        error = BadValue(found, trial=self._stock.environment.trials[trial])
        error.problems = [self.hook.problem(f"{self.hook.source} returned {found}.", fix)]
        return error
