"""Settings of what varies between years: noise, errors, changes and covariates."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from simsalmon.settings.base import Fault, Settings, refuse
from simsalmon.settings.values import (
    AMOUNT,
    ANY,
    SHARE,
    Age,
    Amount,
    Autocorrelation,
    Name,
    Number,
    Range,
    Sd,
    Year,
    by_year,
    is_list,
    read_by,
    read_list,
)

Matrix = tuple[tuple[float, ...], ...]
Centre = Literal["mean", "median"]


def _correlation(value: Any) -> float | Matrix:
    if not is_list(value):
        return float(SHARE(value))
    rows = read_list(value, lambda row: read_list(row, Range(-1, 1)))
    if any(len(row) != len(rows) for row in rows):
        raise refuse("is not square.", "Give a row and a column for each population, in order.")
    matrix = np.array(rows)
    for i, j in np.argwhere(abs(matrix - matrix.T) > 1e-6)[:1]:
        raise refuse(
            f"is not symmetric: row {i + 1}, column {j + 1} is {matrix[i, j]:g}, "
            f"but row {j + 1}, column {i + 1} is {matrix[j, i]:g}.",
            "Make them equal.",
        )
    for (i,) in np.argwhere(abs(matrix.diagonal() - 1) > 1e-6)[:1]:
        raise refuse(
            f"has {matrix[i, i]:g} on the diagonal in row {i + 1}.",
            "A population's correlation with itself is 1.",
        )
    sizes, directions = np.linalg.eigh(matrix)
    if sizes[0] < -1e-8:
        worst = sorted(np.argsort(-abs(directions[:, 0]))[:3] + 1)
        raise refuse(
            f"is impossible: no populations can have all of these correlations at once (it is not "
            f"positive semi-definite; its smallest eigenvalue is {sizes[0]:.3g}).",
            f"The conflict is mostly among rows {', '.join(map(str, worst))}. Weaken those.",
        )
    return rows


def needs_centre(noise: Any) -> Iterator[Fault]:
    """Yield a fault if noise doesn't say what it is centred on."""
    if noise.centered_on is None:
        yield Fault(
            (),
            "needs centered_on, to say whether the stated values are means or medians.",
            "Write centered_on: median for values from a fit on logs, or else centered_on: mean.",
        )


class Noise(Settings):
    """Lognormal variation between years."""

    sd: Sd = 0.0
    """The stationary standard deviation on the log scale."""
    centered_on: Centre | None = None
    """Whether stated values are means (sd²/2 is subtracted) or medians. Needed with `sd`."""
    correlation: Annotated[
        float | Matrix, read_by(_correlation, SHARE.schema | str | list[list[float | str]])
    ] = 0.0
    """The correlation of two populations in one year, or a full matrix, or a file with one."""
    autocorrelation: Autocorrelation = 0.0
    """The lag-1 autocorrelation."""
    local_autocorrelation: Autocorrelation | None = None
    """The lag-1 autocorrelation of each population's own part, if it differs."""
    ocean: Name | None = None
    """Stocks that name the same ocean, in any unit, share the shared part of this noise."""

    def _check_centre(self) -> Iterator[Fault]:
        if self.sd > 0:
            yield from needs_centre(self)

    def _check_parts(self) -> Iterator[Fault]:
        if isinstance(self.correlation, tuple):
            for key in self.given("local_autocorrelation", "ocean"):
                cause = "cannot go with a correlation matrix, which has no shared part."
                yield Fault((key,), cause, "Give one correlation, or leave this key out.")
        elif self.ocean is not None and "correlation" not in self.model_fields_set:
            cause = "needs a correlation, to say how much of the noise the ocean drives."
            yield Fault(("ocean",), cause, "Add correlation: 1 if it drives all of it.")


class Error(Settings):
    """Lognormal error, independent between years."""

    sd: Sd = 0.0
    """The standard deviation on the log scale."""
    bias: Annotated[float, read_by(Range(0, 100, above=True))] = 1.0
    """The mean of the multiplier: 1 is no bias, and 1.2 is 20% too high."""


class Sighting(Error):
    """How a manager sees an indicator."""

    lag: Age | None = None
    """The years until a value is known."""


class Trend(Settings):
    """A straight line from the written value to a multiple of it, which then holds."""

    factor: Amount
    """The multiple that is reached."""
    start: Year = Field(alias="from")
    """The last year at the written value."""
    end: Year = Field(alias="to")
    """The year in which `factor` is reached."""

    def _check_order(self) -> Iterator[Fault]:
        if self.end <= self.start:
            yield Fault(("to",), "must be later than from.", "For a sudden change, use step.")


class Step(Settings):
    """A sudden and lasting change."""

    factor: Amount
    """What the written value is multiplied by."""
    year: Year
    """The first year with the new value."""


class RandomWalk(Settings):
    """A random walk on the log scale, whose median is the written value."""

    sd: Annotated[float, read_by(Range(0, 1))]
    """The standard deviation of a year's step."""


_Duration = Annotated[float, read_by(Range(1))]


class Regimes(Settings):
    """Random switches between the written value and a multiple of it."""

    factor: Amount
    """What the written value is multiplied by in the other regime."""
    mean_years: _Duration
    """How long the written regime lasts, on average."""
    other_mean_years: _Duration | None = None
    """How long the other regime lasts, if that differs."""
    start: Literal["random", "written", "other"] = "random"
    """The regime of the first year. `random` draws it from the long-run shares."""


class Change(Settings):
    """How a value changes over the years. Several kinds multiply."""

    trend: Trend | None = None
    """`{factor: 0.5, from: 10, to: 40}`"""
    step: Step | None = None
    """`{factor: 0.7, year: 20}`"""
    random_walk: RandomWalk | None = None
    """`{sd: 0.1}`. The populations of a stock walk together."""
    regimes: Regimes | None = None
    """`{factor: 0.5, mean_years: 15}`. The populations of a stock switch together."""
    series: Annotated[dict[int, float], by_year(ANY)] | None = None
    """The value itself in every year, or a file with it. It replaces the written value."""
    factors: Annotated[dict[int, float], by_year(AMOUNT)] | None = None
    """A multiple of the written value in every year, or a file with it."""

    def _check_kind(self) -> Iterator[Fault]:
        if not self.given(*self.keys()):
            yield from self.one_of(*self.keys())


def series_outside(changes: Any, allowed: dict[str, Range]) -> Iterator[Fault]:
    """Yield a fault for each series in `changes` that leaves the range of its key."""
    for key, change in changes.items():
        for year, value in (change.series or {}).items():
            if not allowed[key].allows(value):
                cause = f"is {value:g} in {year}, but must be {allowed[key].words(value)}."
                yield Fault(("changes", key, "series"), cause, "Mend that year's value.")
                break


class Covariate(Settings):
    """An index of the environment, which drives recruitment and which policies can see."""

    value: Number
    """Its typical value."""
    distribution: Literal["lognormal", "normal"] = "lognormal"
    """With effect g, recruits are multiplied by (x / reference)^g, or by exp(g (x - reference))."""
    sd: Amount = 0.0
    """Its standard deviation; on the log scale if it is lognormal."""
    centered_on: Centre | None = None
    """Whether `value` is the mean or the median. Needed with a lognormal `sd`."""
    autocorrelation: Autocorrelation = 0.0
    """The lag-1 autocorrelation."""
    min: Number | None = None
    """Smaller values are raised to this."""
    max: Number | None = None
    """Larger values are lowered to this."""
    reference: Number | None = None
    """The value at which curves are as written: by default 1 if lognormal, and 0 if normal."""
    brood_offset: Age = 0
    """A brood meets the value of this many years after it is spawned."""
    changes: dict[Literal["value"], Change] = {}
    """How `value` changes over the years."""
    observation: Sighting = Sighting()
    """How policies see it. The default is without error, a year late."""

    def _check_values(self) -> Iterator[Fault]:
        if self.min is not None and self.max is not None and self.min > self.max:
            yield Fault(("max",), f"is {self.max:g}, below min.", "Swap them.")
        if self.distribution == "normal":
            return
        for key in self.given("value", "reference", "max"):
            if getattr(self, key) <= 0:
                yield Fault((key,), "must be above 0.", "Or write distribution: normal.")
        if self.sd > 5:
            yield Fault(("sd",), "must be from 0 to 5.", "It is on the log scale.")
        if self.sd > 0:
            yield from needs_centre(self)
        yield from series_outside(self.changes, {"value": Range(0, above=True)})
