"""The part of a history that a built-in metric scores: which trajectory, parts and years.

Arrays here are (trials, parts, years) and C-ordered, so that a sum over years rounds alike in any
block of trials. The unit is one part.
"""

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from simsalmon.arrays import Array, spans
from simsalmon.errors import InputError, suggest
from simsalmon.metrics.base import Metric, Weighted
from simsalmon.model.recording.history import History
from simsalmon.model.recording.trajectories import EXTRAS, RATIOS, TRAJECTORIES, exists, is_misspelt
from simsalmon.model.series import Series
from simsalmon.policies.arguments import Arguments
from simsalmon.settings.units import ManagementUnitSettings
from simsalmon.settings.values import Multiple, Name, Year

By = Literal["stock", "population", "fishery"]

FRACTIONS = (*RATIOS, "target", "marine_survival")
_GOOD = ("run", "terminal_run", "catch", "escapement", "smolts", "marine_survival")
_BETTER: dict[str, Literal["higher", "lower"]] = {
    **dict.fromkeys((*_GOOD, "pnob", "pni", "fitness"), "higher"),
    **dict.fromkeys(("incidental_deaths", "upstream_loss", "phos", "phos_effective"), "lower"),
}


def better_of(trajectory: str) -> Literal["higher", "lower"] | None:
    """Say whether more or less of a trajectory is better, if either plainly is."""
    return _BETTER.get(trajectory.removeprefix("natural_"))


def words_for(trajectory: str) -> str:
    """Return a trajectory's name for use in a sentence."""
    special = {"phos": "pHOS", "phos_effective": "effective pHOS", "pnob": "pNOB", "pni": "PNI"}
    plain = trajectory.replace("natural_", "natural-origin ").replace("_", " ")
    return special.get(trajectory, plain)


def token(value: Any) -> str:
    """Return a number or a multiple for use in a name: ``0.8 * smsy`` gives ``0p8_smsy``."""
    if isinstance(value, Multiple):
        point = str(Multiple(1, value.point, value.base))
        return point if value.factor == 1 else f"{token(value.factor)}_{point}"
    if isinstance(value, str):
        return value
    return np.format_float_positional(value, trim="-").replace(".", "p").replace("-", "minus")


def by_part(values: Array) -> Array:
    """Turn (trials, years) or (trials, years, parts) into (trials, parts, years)."""
    return np.ascontiguousarray(values[:, None] if values.ndim == 2 else values.swapaxes(1, 2))


def labelled(scores: Any, history: History, by: str | None) -> Any:
    """Return (trials, parts) scores as a metric does: one array, or one for each label."""

    def column(index: int) -> Any:
        if isinstance(scores, Weighted):
            return Weighted(scores.values[:, index], scores.weights[:, index])
        return scores[:, index]

    return {label: column(n) for n, label in enumerate(history.labels(by))} if by else column(0)


def over_populations(reduce: Any, values: Array, history: History, by: str | None) -> Array:
    """Reduce axis 1, of populations, to the parts `by`, with a ufunc such as `np.add`."""
    if by == "population":
        return values
    widths = [len(stock.labels) for stock in history.settings.stocks]
    parts = spans(widths if by else [sum(widths)])
    return np.stack([reduce.reduce(values[:, own], axis=1) for own in parts], axis=1)


def generations(history: History, level: str) -> Array:
    """Return the generation of each part."""
    stocks = history.settings.stocks
    by_level = {
        "population": [age for stock in stocks for age in stock.generations],
        "stock": [stock.generation for stock in stocks],
    }
    return -(-np.array(by_level.get(level, [history.settings.generation])) // history.step)


def not_a_trajectory(name: str) -> tuple[str, str]:
    """Return the cause and the fix of an unknown name."""
    fix = suggest(name.replace("spawners", "escapement"), TRAJECTORIES | EXTRAS, "trajectories")
    return f"is {name!r}, which is not a trajectory.", fix


class Selecting(Metric):
    """A metric of one trajectory, in some of the scored years, in total or by part."""

    of: str
    by: By | None = None
    year: int | None = None
    first_year: int | None = None
    last_year: int | None = None

    def applies_to(self, unit: ManagementUnitSettings) -> bool:
        # Only a ratio goes with the fish. Any other score lacks a setting, such as a limit.
        if self.of == "pnob":
            return any(stock.hatcheries for stock in unit.stocks)
        return self.of in RATIOS

    def series_needed(self) -> Iterable[Series] | None:
        return [Series(self.of, self.by or "unit")]

    def _select(self, read: Arguments, of: Any, by: Any) -> None:
        self.of, self.by = read(Name, of, "of"), read.optional(By, by, "by")
        if self.of is not None and self.of not in TRAJECTORIES | EXTRAS and is_misspelt(self.of):
            read.refuse("of", *not_a_trajectory(self.of))
        elif self.of and self.by and not exists(self.of, self.by):
            read.refuse("by", f"is {self.by}, but {self.of} is not kept by {self.by}.", "Omit it.")

    def _select_years(self, read: Arguments, year: Any, first_year: Any, last_year: Any) -> None:
        self.year = read.optional(Year, year, "year")
        self.first_year = read.optional(Year, first_year, "first_year")
        self.last_year = read.optional(Year, last_year, "last_year")
        if year is not None and (first_year, last_year) != (None, None):
            read.refuse("year", "cannot be given with first_year or last_year.", "Keep one form.")
        if self.first_year is not None and self.last_year is not None:
            if self.last_year < self.first_year:
                read.refuse("last_year", "is before first_year.", "Swap them.")

    def _window(self, history: History) -> slice:
        """Return the positions of its years among all those of the run."""
        years = history.years
        if not len(years):
            raise InputError("no scored year has been simulated yet.", "Step past the burn-in.")
        given = (self.first_year, self.last_year) if self.year is None else (self.year, self.year)
        for year in given:
            if year is not None and not years[0] <= year <= years[-1]:
                raise InputError(
                    f"the metric {self.name} asks for the year {year}, but the scored years go "
                    f"from {years[0]} to {years[-1]}.",
                    "Choose one of those, or change the scenario's years, burn_in or first_year.",
                )
        first = years[0] if given[0] is None else given[0]
        last = years[-1] if given[1] is None else given[1]
        start, stop = np.searchsorted(history.all_years, [first, last + 1]).tolist()
        if start == stop:
            cause = f"the metric {self.name} asks for the year {first}, which is not scored."
            raise InputError(cause, "Choose a year of the brood line that scored_years names.")
        return slice(start, stop)

    def _window_words(self) -> list[str]:
        years = {"in": self.year, "from": self.first_year, "to": self.last_year}
        return [f"{word} {year}" for word, year in years.items() if year is not None]

    def _named(self, *words: str | None) -> str:
        """Return a name of these words, its years and its parts."""
        ending = [*self._window_words(), self.by and f"by {self.by}"]
        name = "_".join(word for word in (*words, *ending) if word)
        return name.replace(" ", "_").replace("-", "minus")

    def _described(self, start: str, note: str = "") -> str:
        """Return a sentence that goes on from `start` to its years and parts."""
        years = [word.replace(" ", " year ") for word in self._window_words()]
        parts = f", for each {self.by}" if self.by else ""
        return f"{' '.join([start, *years])}{parts}. {note}".strip()
