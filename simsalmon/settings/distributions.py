"""Numbers that differ between trials, or between years."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, WithJsonSchema

from simsalmon.arrays import Array
from simsalmon.settings.base import Fault, Settings, refuse, refuse_all, shown
from simsalmon.settings.values import (
    AMOUNT,
    ANY,
    DRAWS,
    FISH,
    LARGEST,
    OLDEST_AGE,
    POSITIVE,
    ROUNDING,
    SD,
    SHARE,
    YEAR,
    Amount,
    Name,
    Number,
    Positive,
    Range,
    Sd,
    is_list,
    read_by,
    read_mapping,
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


class Scipy(_Bounded):
    """A distribution of `scipy.stats`. In Python, give the frozen distribution itself."""

    name: Name
    """Its name there, such as `gamma`."""
    shapes: list[Number] = []
    """Its shape parameters, in SciPy's order."""
    loc: Number = 0.0
    """What is added to it."""
    scale: Positive = 1.0
    """What it is multiplied by."""

    def quantiles(self, normal: Array) -> Array:
        """Return the values that match standard normal draws."""
        from scipy import special, stats

        standard = getattr(stats, self.name)(*self.shapes)
        tail = special.ndtr(-abs(normal))  # Each tail from its own side keeps its digits.
        return self.loc + self.scale * np.where(normal < 0, standard.ppf(tail), standard.isf(tail))

    def _check_name(self) -> Iterator[Fault]:
        from scipy import stats

        family = getattr(stats, self.name, None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            yield Fault(
                ("name",), "is not a distribution of scipy.stats.", "Write one such as gamma."
            )
        elif len(self.shapes) != family.numargs or np.isnan(self.quantiles(np.zeros(1))).any():
            cause = f"do not suit {self.name}, which takes {family.shapes or 'none'}."
            yield Fault(("shapes",), cause, "List them in that order, each in its range.")


def from_scipy(value: Any) -> Any:
    """Return one of SciPy's distributions as a scenario writes it, and anything else as it is."""
    if not callable(inverse := getattr(value, "ppf", None) or getattr(value, "icdf", None)):
        return value
    from scipy import stats

    family = getattr(value, "dist", value)
    is_named = family is not value and type(vars(stats).get(family.name)) is type(family)
    if not is_named:
        with contextlib.suppress(TypeError):  # One that is not frozen is refused as it stands.
            return {"samples": np.ravel(inverse((np.arange(2000) + 0.5) / 2000)).tolist()}
        return value
    names = (family.shapes or "").replace(",", " ").split()
    given = dict(zip([*names, "loc", "scale"], value.args, strict=False)) | value.kwds
    given = {name: np.asarray(number).tolist() for name, number in given.items()}
    return {"scipy": {"name": family.name, "shapes": [given.pop(n) for n in names], **given}}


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
    scipy: Scipy | None = None
    """`{name: gamma, shapes: [2], scale: 3}`"""
    samples: Annotated[list[Number], Field(min_length=1)] | None = None
    """Values to choose among, each as likely as the next."""

    def _check_kind(self) -> Iterator[Fault]:
        return self.one_of(*self.keys())

    def quantiles(self, normal: Array) -> Array:
        """Return the values that match standard normal draws."""
        (kind,) = self.given(*self.keys())
        shape = getattr(self, kind)
        if kind == "lognormal":
            median = shape.median or shape.mean * math.exp(-(shape.sd**2) / 2)
            values = median * np.exp(shape.sd * normal)
        elif kind == "normal":
            values = shape.mean + shape.sd * normal
        elif kind == "scipy":
            values = shape.quantiles(normal)
        else:
            from scipy import special  # It is slow to import, and most scenarios never need it.

            uniform = special.ndtr(normal)
            if kind == "samples":
                return np.sort(shape).take((uniform * len(shape)).astype(int), mode="clip")
            if kind == "uniform":
                values = shape.min + (shape.max - shape.min) * uniform
            else:
                size = shape.mean * (1 - shape.mean) / shape.sd**2 - 1
                values = special.betaincinv(shape.mean * size, (1 - shape.mean) * size, uniform)
        low, high = (-np.inf if shape.min is None else shape.min), shape.max
        return np.clip(values, low, np.inf if high is None else high)

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the most that it can give."""
        if self.samples:
            return min(self.samples), max(self.samples)
        (kind,) = self.given(*self.keys())
        shape = getattr(self, kind)
        if kind == "beta" or (kind == "lognormal" and shape.sd):
            low, high = 1e-300, (1 - 1e-16 if kind == "beta" else math.inf)
            return (low if shape.min is None else shape.min), (
                high if shape.max is None else shape.max
            )
        if kind == "uniform":
            return shape.min, shape.max
        low, high = self.quantiles(np.array([-8.0, 8.0]))  # No run draws a value further out.
        return float(low), float(high)

    def faults_outside(self, allowed: Range) -> Iterator[Fault]:
        """Yield a fault if a draw could fall outside what its key allows."""
        (kind,) = self.given(*self.keys())
        for key, end in zip(("min", "max"), self.ends, strict=True):
            if not allowed.allows(end) and not (end > LARGEST and allowed.high >= LARGEST):
                cause = f"can give a value that is not {allowed.words(end)}."
                fix = (
                    "Keep its values in that range."
                    if self.samples
                    else f"Give it a {key} in that range."
                )
                yield Fault((kind,), cause, fix)


class Yearly(dict[int, float]):
    """A key's value in every year."""

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        return handler(dict[int, float])


#: What a key that can vary holds: a number, a distribution, ``draws``, or a value for each year.
Parameter = float | Distribution | str | Yearly
_DRAWS_SCHEMA = Annotated[str, WithJsonSchema({"const": DRAWS})]
_YEARLY_SCHEMA = Annotated[dict[str, Any], WithJsonSchema({"format": "series"})]


def _is_distribution(value: Any) -> bool:
    """Say whether a value is meant as one, and not as values by age or by year."""
    if not isinstance(value, Mapping):
        return isinstance(value, Distribution)
    return not value or any(isinstance(key, str) and key[:1].isalpha() for key in value)


@dataclass(frozen=True)
class Uncertain:
    """Reads a number in a range, a distribution over it, or the word ``draws``.

    If it `can_change` over the years, it also reads a value for each year.
    """

    allowed: Range
    can_change: bool = True

    def __call__(self, value: Any) -> Any:
        value = from_scipy(value)
        if isinstance(value, str) and value == DRAWS:
            return DRAWS
        if not isinstance(value, Mapping | Distribution):
            return self.allowed(value)
        if self.can_change and not _is_distribution(value):
            return Yearly(read_mapping(value, YEAR, self.allowed, "{2001: 0.5, 2002: 0.4}"))
        distribution = Distribution.model_validate(value)
        if faults := list(distribution.faults_outside(self.allowed)):
            raise refuse_all(faults)
        return distribution

    @property
    def schema(self) -> Any:
        """The type that editors are shown."""
        drawn = self.allowed.schema | Distribution | _DRAWS_SCHEMA
        return drawn | _YEARLY_SCHEMA if self.can_change else drawn


@dataclass(frozen=True)
class ByAge:
    """Reads a value for each ocean age from the `youngest`, each of which may be drawn.

    With `one`, the range of a single value for all ages, it also reads that.
    """

    allowed: Range
    youngest: int = 1
    one: Range | None = None
    can_change = True

    def __call__(self, value: Any) -> Any:
        value = from_scipy(value)
        if self.one and (not isinstance(value, Mapping) or _is_distribution(value)):
            return Uncertain(self.one, can_change=False)(value)
        ages = Range(self.youngest, OLDEST_AGE, whole=True)
        return read_mapping(value, ages, Uncertain(self.allowed, can_change=False), "{2: 0.5}")

    @property
    def schema(self) -> Any:
        """The type that editors are shown."""
        each = Uncertain(self.allowed, can_change=False).schema
        by_age = dict[int | str, each]  # type: ignore[valid-type]
        return Uncertain(self.one, can_change=False).schema | by_age if self.one else by_age


@dataclass(frozen=True)
class AgeShares(ByAge):
    """Reads one age, or shares by age. Those that are drawn or change are rescaled to add to 1."""

    def __call__(self, value: Any) -> Any:
        if is_list(value) or (isinstance(value, float) and value % 1 > 0):
            cause = f"is {shown(value)}, but must be a whole number, or shares by age."
            raise refuse(cause, "For several ages, write shares such as {4: 0.8, 5: 0.2}.")
        if _is_distribution(from_scipy(value)) and value != {}:
            raise refuse("cannot be drawn whole.", "Draw its shares: {4: {beta: ...}, 5: 0.3}.")
        if not isinstance(value, Mapping):
            return {Range(self.youngest, OLDEST_AGE, whole=True)(value): 1.0}
        shares = {age: share for age, share in super().__call__(value).items() if share != 0}
        whole = math.fsum(share for share in shares.values() if isinstance(share, float))
        is_plain = all(isinstance(share, float) for share in shares.values())
        if whole > 1 + ROUNDING + 1e-9 or (is_plain and whole < 1 - ROUNDING - 1e-9):
            raise refuse(f"has shares that add to {whole:g}.", "Make them add to 1.")
        return {age: share / whole for age, share in shares.items()} if is_plain else shares

    @property
    def schema(self) -> Any:
        """The type that editors are shown."""
        return int | super().schema


def ends_of(value: Parameter) -> tuple[float, float]:
    """Return the least and the most that a written value can be. Draws could be anything."""
    if isinstance(value, Distribution):
        return value.ends
    if isinstance(value, dict):
        return min(value.values()), max(value.values())
    return (-math.inf, math.inf) if isinstance(value, str) else (value, value)


AnyParameter = Annotated[Parameter, read_by(Uncertain(ANY))]
AmountParameter = Annotated[Parameter, read_by(Uncertain(AMOUNT))]
FishParameter = Annotated[Parameter, read_by(Uncertain(FISH))]
PositiveParameter = Annotated[Parameter, read_by(Uncertain(POSITIVE))]
ShareParameter = Annotated[Parameter, read_by(Uncertain(SHARE))]
SdParameter = Annotated[Parameter, read_by(Uncertain(SD))]
BiasParameter = Annotated[Parameter, read_by(Uncertain(Range(0, 100, above=True)))]
AutocorrelationParameter = Annotated[
    Parameter, read_by(Uncertain(Range(-1, 1, above=True, below=True)))
]
#: Numbers that can be drawn, and hold for all years.
DrawnAmount = Annotated[Parameter, read_by(Uncertain(AMOUNT, can_change=False))]
DrawnShare = Annotated[Parameter, read_by(Uncertain(SHARE, can_change=False))]
Ages = Annotated[dict[int, Any], read_by(AgeShares(SHARE))]
AgesFromZero = Annotated[dict[int, Any], read_by(AgeShares(SHARE, 0))]
