"""Settings of what varies between years: noise, errors and covariates."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np

from simsalmon.settings.base import Fault, refuse
from simsalmon.settings.changes import Varying
from simsalmon.settings.distributions import (
    AmountParameter,
    AnyParameter,
    AutocorrelationParameter,
    BiasParameter,
    SdParameter,
    Uncertain,
    ends_of,
)
from simsalmon.settings.values import (
    ANY,
    DRAWS,
    SHARE,
    Age,
    Name,
    Number,
    Range,
    by_year,
    is_list,
    read_by,
    read_list,
)

Matrix = tuple[tuple[float, ...], ...]
Centre = Literal["mean", "median"]


class _Correlation(Uncertain):
    def __call__(self, value: Any) -> Any:
        return _matrix(value) if is_list(value) else super().__call__(value)


def _matrix(value: Any) -> Matrix:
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


class Noise(Varying):
    """Lognormal variation between years."""

    sd: SdParameter = 0.0
    """The stationary standard deviation on the log scale."""
    centered_on: Centre | None = None
    """Whether stated values are means (sd²/2 is subtracted) or medians. Needed with `sd`."""
    correlation: Annotated[
        Any, read_by(_Correlation(SHARE), Uncertain(SHARE).schema | str | list[list[float | str]])
    ] = 0.0
    """The correlation of two populations in one year, or a full matrix, or a file with one."""
    autocorrelation: AutocorrelationParameter = 0.0
    """The lag-1 autocorrelation."""
    local_autocorrelation: AutocorrelationParameter | None = None
    """The lag-1 autocorrelation of each population's own part, if it differs."""
    lag: Annotated[int, read_by(Range(1, 2, whole=True))] = 1
    """The years between the broods that `autocorrelation` links: 2 for pink salmon."""
    skew: Annotated[float, read_by(Range(-20, 20))] = 0.0
    """The slant of a skew-normal or skew-t. Below 0, the tail of bad years is the longer."""
    degrees_of_freedom: Annotated[float, read_by(Range(2, above=True))] | None = None
    """Give Student's t tails. The fewer, the more often there is an extreme year."""
    ocean: Name | None = None
    """Stocks that name the same ocean, in any unit, share the shared part of this noise."""

    def _check_centre(self) -> Iterator[Fault]:
        if not self.always("sd", 0):
            yield from needs_centre(self)

    @property
    def is_normal(self) -> bool:
        """Whether its logs have a normal distribution."""
        return not self.skew and self.degrees_of_freedom is None

    def _check_shape(self) -> Iterator[Fault]:
        if not self.is_normal and self.local_autocorrelation is not None:
            cause = "cannot go with skew or degrees_of_freedom, which shape all the noise."
            yield Fault(("local_autocorrelation",), cause, "Leave it out.")

    def _check_parts(self) -> Iterator[Fault]:
        if isinstance(self.correlation, tuple):
            if "correlation" in self.changes:
                yield Fault(("changes", "correlation"), "cannot change a matrix.", "Leave it out.")
            for key in self.given("local_autocorrelation", "ocean"):
                cause = "cannot go with a correlation matrix, which has no shared part."
                yield Fault((key,), cause, "Give one correlation, or leave this key out.")
        elif self.ocean is not None and "correlation" not in self.model_fields_set:
            cause = "needs a correlation, to say how much of the noise the ocean drives."
            yield Fault(("ocean",), cause, "Add correlation: 1 if it drives all of it.")


class Error(Varying):
    """Lognormal error, independent between years."""

    sd: SdParameter = 0.0
    """The standard deviation on the log scale."""
    bias: BiasParameter = 1.0
    """The mean of the multiplier: 1 is no bias, and 1.2 is 20% too high."""


class Sighting(Error):
    """How a manager sees an indicator."""

    lag: Age | None = None
    """The years until a value is known."""


class Covariate(Varying):
    """An index of the environment, which drives recruitment or survival. Policies can see it."""

    value: AnyParameter
    """Its typical value."""
    distribution: Literal["lognormal", "normal"] = "lognormal"
    """With effect g, fish are multiplied by (x / reference)^g, or by exp(g (x - reference))."""
    sd: AmountParameter = 0.0
    """Its standard deviation; on the log scale if it is lognormal."""
    centered_on: Centre | None = None
    """Whether `value` is the mean or the median. Needed with a lognormal `sd`."""
    autocorrelation: AutocorrelationParameter = 0.0
    """The lag-1 autocorrelation."""
    min: Number | None = None
    """Smaller values are raised to this."""
    max: Number | None = None
    """Larger values are lowered to this."""
    reference: Number | None = None
    """The value at which curves are as written: by default 1 if lognormal, and 0 if normal."""
    brood_offset: Age = 0
    """A brood meets the value of this many years after it is spawned."""
    observed: Annotated[dict[int, float], by_year(ANY)] | None = None
    """Its values before the first year, by year or as a file. Its noise runs on from the last."""
    observation: Sighting = Sighting()
    """How policies see it. The default is without error, a year late."""

    def _check_values(self) -> Iterator[Fault]:
        if self.min is not None and self.max is not None and self.min > self.max:
            yield Fault(("max",), f"is {self.max:g}, below min.", "Swap them.")
        if self.distribution == "normal":
            return
        values = {
            key: getattr(self, key) for key in self.given("value", "reference", "max", "observed")
        }
        if "value" in self.changes and self.changes["value"].series:
            values["changes"] = self.changes["value"].series
        for key, value in values.items():
            if value != DRAWS and ends_of(value)[0] <= 0:
                yield Fault((key,), "must be above 0.", "Or write distribution: normal.")
        if self.sd != DRAWS and ends_of(self.sd)[1] > 5:
            yield Fault(("sd",), "must be from 0 to 5.", "It is on the log scale.")
        if not self.always("sd", 0):
            yield from needs_centre(self)
