"""Comparing a trajectory with a threshold, year by year. Arrays are (trials, parts, years)."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.errors import InputError
from simsalmon.metrics.selection import (
    FRACTIONS,
    Selecting,
    better_of,
    by_part,
    generations,
    over_populations,
    token,
    words_for,
)
from simsalmon.model.recording.history import History
from simsalmon.model.recording.trajectories import exists
from simsalmon.model.series import Series
from simsalmon.policies import indicators
from simsalmon.policies.arguments import Arguments, Span, Years
from simsalmon.settings.values import Multiple, Rate, Share, Threshold

Populations = Literal["total", "every", "any"]
Better = Literal["higher", "lower"] | None


class Comparing(Selecting):
    """A metric of the years in which a trajectory, or its running mean, passes a test."""

    geometric_mean: Span | None = None
    populations: Populations = "total"

    def series_needed(self) -> Iterable[Series] | None:
        of_limits = "limit" in repr(self.parameters)  # Their total may leave populations out.
        by_population = exists(self.of, "population") and (of_limits or self.populations != "total")
        return [
            Series(self.of, self.by or "unit"),
            *[Series(self.of, "population")] * by_population,
        ]

    def _compare(self, read: Arguments, geometric_mean: Any, populations: Any) -> None:
        self.geometric_mean = read.optional(Years, geometric_mean, "geometric_mean")
        self.populations = read(Populations, populations, "populations")
        if self.populations in ("every", "any"):
            if self.by in ("population", "fishery"):
                read.refuse("populations", f"cannot be given with by: {self.by}.", "Keep one.")
            elif self.of and not exists(self.of, "population"):
                cause = f"is {self.populations}, but {self.of} is not kept by population."
                read.refuse("populations", cause, "Omit it.")

    def _read_threshold(self, read: Arguments, value: Any, *at: str | int) -> Any:
        kind = Share if self.of in (*FRACTIONS, "fitness") else Threshold
        threshold = read(Rate if self._is_rate else kind, value, *at)
        if isinstance(threshold, Multiple) and self.by == "fishery":
            read.refuse(at, "is a reference point, but fisheries have none.", "Write a number.")
        return threshold

    @property
    def _is_rate(self) -> bool:
        return str(self.of).endswith(("_rate", "target"))

    @property
    def _level(self) -> str:
        return (self.by or "unit") if self.populations == "total" else "population"

    def _better(self, when_above: bool) -> Better:
        """Say which way is better for a score that grows when values are above, or below."""
        more = "lower" if self._is_rate else better_of(self.of)
        if more is None:
            return None
        return "higher" if (more == "higher") == when_above else "lower"

    def _passes(self, history: History, test: Callable[..., Array], *thresholds: Any) -> Array:
        """Return 1 where `test(values, *thresholds)` holds, 0 where not, and NaN where unknown."""
        level, window = self._level, self._window(history)
        values = self._values(history, self._trajectory(history, level, thresholds), level, window)
        bars = [history.threshold(value, level, burn_in=True) for value in thresholds]
        bars = [by_part(bar[:, window]) if isinstance(bar, np.ndarray) else bar for bar in bars]
        passes = np.where(np.isnan(sum(bars, values)), np.nan, test(values, *bars))
        if self.populations == "total":
            return passes
        reduce = np.fmin if self.populations == "every" else np.fmax
        joined = over_populations(reduce, passes, history, self.by)
        if self.geometric_mean == "generation":  # Wait until all populations have their mean.
            joined[:, :, : max(history.generation - 1 - window.start, 0)] = np.nan
        return joined

    def _trajectory(self, history: History, level: str, thresholds: Sequence[Any]) -> Array:
        """Return all years of its trajectory. A total for `limit` is of populations with one."""
        limits = [isinstance(value, Multiple) and value.point == "limit" for value in thresholds]
        if any(limits) and level != "population" and exists(self.of, "population"):
            limited = ~np.isnan(history.failures[0])
            if limited.any() and not limited.all():
                if not all(limits):
                    raise InputError(
                        f"the metric {self.name} has limit at one end of its range, but some "
                        "populations have no limit, so the ends are for different totals.",
                        "Give every population a limit, or add by: population.",
                    )
                each = by_part(history.get(self.of, "population", burn_in=True) * limited)
                return over_populations(np.add, each, history, self.by).swapaxes(1, 2)
        return history.get(self.of, level, burn_in=True)

    def _values(self, history: History, whole: Array, level: str, window: slice) -> Array:
        if self.geometric_mean is None:
            return by_part(whole[:, window])
        own = generations(history, level) if self.geometric_mean == "generation" else None
        spans = np.array([self.geometric_mean]) if own is None else own
        if (longest := int(spans.max())) > window.stop:
            raise InputError(
                f"the metric {self.name} needs a mean of {longest} years, but only {window.stop} "
                f"have passed by the year {history.all_years[window.stop - 1]}.",
                "Choose a later year or a shorter mean, or give the scenario a burn-in.",
            )
        known = by_part(whole[:, max(window.start - longest + 1, 0) : window.stop])
        count = window.stop - window.start
        missing = np.full((*known.shape[:2], count + longest - 1 - known.shape[2]), np.nan)
        known = np.concatenate([missing, known], axis=2)
        years = [known[:, :, lag : lag + count] for lag in range(longest)]
        means = indicators.geometric_mean(years)
        for span in set(spans.tolist()) - {longest}:
            means[:, spans == span] = indicators.geometric_mean(years[-span:])[:, spans == span]
        return means

    def _subject_name(self) -> list[str | None]:
        """Return the words of its name that say what is compared, where that is not the usual."""
        mean = self.geometric_mean
        return [
            None if self.of == "natural_escapement" else self.of,
            None if mean is None else "gm" if mean == "generation" else f"gm{token(mean)}",
            None if self.populations == "total" else self.populations,
        ]

    def _subject(self) -> str:
        subject, mean = words_for(self.of), self.geometric_mean
        if mean is not None:
            span = "generational" if mean == "generation" else f"{mean}-year"
            subject = f"the {span} geometric mean of {subject}"
            subject += " (over as many years as the oldest return age)" * (mean == "generation")
        where = {"total": "", "every": " in every population", "any": " in any population"}
        return subject + where[self.populations]


def count_of(passes: Array) -> Array:
    """Return the number of years that pass, (trials, parts), or NaN if none is known."""
    return np.where(np.isnan(passes).all(axis=2), np.nan, (passes == 1).sum(axis=2))


def share_of(passes: Array) -> Array:
    """Return the share of the known years that pass, (trials, parts), or NaN if none is known."""
    return ratio(count_of(passes), (~np.isnan(passes)).sum(axis=2), np.nan)
