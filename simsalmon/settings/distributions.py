"""Parameters that differ between trials."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import WithJsonSchema

from simsalmon.settings.base import Fault, Settings, refuse_all
from simsalmon.settings.values import (
    AMOUNT,
    ANY,
    DRAWS,
    LARGEST,
    POSITIVE,
    SHARE,
    Amount,
    Number,
    Positive,
    Range,
    Sd,
    read_by,
)


class _Bounded(Settings):
    min: Number | None = None
    """Smaller draws are raised to this."""
    max: Number | None = None
    """Larger draws are lowered to this."""

    def _check_bounds(self) -> Iterator[Fault]:
        if self.min is not None and self.max is not None and self.min > self.max:
            yield Fault(("max",), f"is {self.max:g}, below min.", "Swap them.")


class Lognormal(_Bounded):
    """A lognormal distribution."""

    median: Positive | None = None
    """Its median."""
    mean: Positive | None = None
    """Its mean, instead of the median."""
    sd: Sd
    """The standard deviation on the log scale."""

    def _check_centre(self) -> Iterator[Fault]:
        return self.one_of("median", "mean")


class Normal(_Bounded):
    """A normal distribution."""

    mean: Number
    """Its mean."""
    sd: Amount
    """Its standard deviation."""


class Uniform(_Bounded):
    """A uniform distribution."""

    min: Number
    """The smallest value."""
    max: Number
    """The largest value."""


class Beta(_Bounded):
    """A beta distribution, for shares."""

    mean: Annotated[float, read_by(Range(0, 1, above=True, below=True))]
    """Its mean."""
    sd: Annotated[float, read_by(Range(1e-9))]
    """Its standard deviation."""

    def _check_spread(self) -> Iterator[Fault]:
        if self.sd >= (most := math.sqrt(self.mean * (1 - self.mean))):
            yield Fault(("sd",), "is impossible for this mean.", f"Keep it below {most:.3g}.")


class Distribution(Settings):
    """A value drawn afresh for each trial, and for each population. Give one kind."""

    lognormal: Lognormal | None = None
    """`{median: 65, sd: 0.6}`"""
    normal: Normal | None = None
    """`{mean: 1.5, sd: 0.2}`"""
    uniform: Uniform | None = None
    """`{min: 2, max: 5}`"""
    beta: Beta | None = None
    """`{mean: 0.3, sd: 0.1}`"""

    def _check_kind(self) -> Iterator[Fault]:
        return self.one_of(*self.keys())

    def faults_outside(self, allowed: Range) -> Iterator[Fault]:
        """Yield a fault if a draw could fall outside what its key allows."""
        (kind,) = self.given(*self.keys())
        shape = getattr(self, kind)
        low, high = {"lognormal": (1e-300, math.inf), "beta": (1e-300, 1 - 1e-16)}.get(
            kind, (-math.inf, math.inf)
        )
        if kind == "normal":  # No run draws a value nine standard deviations out.
            low, high = shape.mean - 9 * shape.sd, shape.mean + 9 * shape.sd
        for key, end in (("min", low), ("max", high)):
            end = end if getattr(shape, key) is None else getattr(shape, key)
            if not allowed.allows(end) and not (end == math.inf and allowed.high >= LARGEST):
                cause = f"can give a value that is not {allowed.words(end)}."
                yield Fault((kind,), cause, f"Give it a {key} in that range.")


Parameter = float | Distribution | str


@dataclass(frozen=True)
class Uncertain:
    """Reads a number in a range, a distribution over it, or the word ``draws``."""

    allowed: Range

    def __call__(self, value: Any) -> Any:
        if isinstance(value, str) and value == DRAWS:
            return DRAWS
        if not isinstance(value, Mapping | Distribution):
            return self.allowed(value)
        distribution = Distribution.model_validate(value)
        if faults := list(distribution.faults_outside(self.allowed)):
            raise refuse_all(faults)
        return distribution

    @property
    def schema(self) -> Any:
        """The type that editors are shown."""
        return self.allowed.schema | Distribution | Annotated[str, WithJsonSchema({"const": DRAWS})]


AnyParameter = Annotated[Parameter, read_by(Uncertain(ANY))]
AmountParameter = Annotated[Parameter, read_by(Uncertain(AMOUNT))]
PositiveParameter = Annotated[Parameter, read_by(Uncertain(POSITIVE))]
ShareParameter = Annotated[Parameter, read_by(Uncertain(SHARE))]
