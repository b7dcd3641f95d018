"""The kinds of value that settings hold: numbers, names, ages and thresholds."""

import functools
import numbers
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, get_args

import numpy as np
from pydantic import Field, PlainValidator, ValidationError

from simsalmon.errors import suggest
from simsalmon.settings.base import Settings, faults_of, refuse, refuse_all, shown

Reader = Callable[[Any], Any]

#: No count of fish or eggs comes near this, and products of such numbers stay finite.
LARGEST = 1e15
OLDEST_AGE = 30
#: Written in place of a value, this takes it from the stock's table of draws.
DRAWS = "draws"
#: Rounded shares may miss a sum of 1 by this much. They are then rescaled.
ROUNDING = 0.02
NO_SEPARATORS = "Write it with no separator between thousands, and a point for decimals."

_NUMERAL = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(rf"\s*({_NUMERAL})\s*(%?)\s*", re.ASCII)
_NUMBER_TEXT = Annotated[str, Field(pattern=rf"^\s*{_NUMERAL}\s*%?\s*$")]


class Percent(float):
    """A number that was written as a percentage. Its copies are plain numbers."""

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return float, (float(self),)


def _how_to_write(value: Any) -> str:
    """Return the fix for a value that stands where a number should."""
    text = value if isinstance(value, str) and len(value) < 200 else ""
    if isinstance(value, list | tuple) or re.fullmatch(rf"({_NUMERAL}%?, +)+{_NUMERAL}%?", text):
        return "Give one value. To try several, list them as [a, b] under sweep or a policy's grid."
    if re.fullmatch(r"[-+]?\d[\d,.\s']*%?", text):
        return NO_SEPARATORS
    return "Write a number, such as 1200 or 0.4."


def to_number(value: Any) -> float:
    """Read a finite number. Text such as ``40%`` or ``1e3`` is read as it is meant."""
    if isinstance(value, str) and (match := _NUMBER.fullmatch(value)):
        value = float(match[1]) / 100 if match[2] else float(match[1])
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise refuse(f"is {shown(value)}, but must be a number.", _how_to_write(value))
    if not abs(value) < 1e300:  # type: ignore[operator]
        raise refuse(f"is {shown(value)}, but must be a finite number.", "Write the value meant.")
    return float(value)


@dataclass(frozen=True)
class Range:
    """The numbers that a key allows. Calling it reads one."""

    low: float = -LARGEST
    high: float = LARGEST
    above: bool = False
    below: bool = False
    whole: bool = False
    #: Whether it counts fish, so that a percentage would be a part of one fish.
    of_fish: bool = False

    def __call__(self, value: Any) -> Any:
        number = to_number(value)
        if self.of_fish and (isinstance(value, Percent) or "%" in str(value)):
            fix = f"Write a number of fish, or say of what, as in {number:g} * smsy."
            raise refuse(f"is {100 * number:g}%, but must be a number of fish.", fix)
        if self.whole and not number.is_integer():
            raise refuse(f"is {shown(value)}, but must be a whole number.", "Round it.")
        if not self.allows(number):
            fix = "Check its units, and write a value in that range."
            if self.high == 1 and 1 < number <= 100 and "%" not in str(value):
                fix = f"For {number:g} percent, write {number / 100:g} or {number:g}%."
            raise refuse(f"is {shown(value)}, but must be {self.words(number)}.", fix)
        if self.whole:
            return int(value) if isinstance(value, numbers.Integral) else int(number)
        return number

    def allows(self, number: float) -> bool:
        """Say whether `number` is in the range."""
        high_enough = number > self.low if self.above else number >= self.low
        return high_enough and (number < self.high if self.below else number <= self.high)

    def clip(self, numbers: Any) -> Any:
        """Return numbers, or an array of them, brought into the range."""
        low = (np.nextafter(self.low, np.inf) if self.low else 1e-30) if self.above else self.low
        high = (
            (np.nextafter(self.high, -np.inf) if self.high else -1e-30) if self.below else self.high
        )
        low, high = (-np.inf if low <= -LARGEST else low), (np.inf if high >= LARGEST else high)
        return (
            np.clip(numbers, low, high) if np.ndim(numbers) else float(min(max(numbers, low), high))
        )

    def words(self, number: float) -> str:
        """Describe the range to someone who gave `number`."""
        low = f"above {self.low:g}" if self.above else f"at least {self.low:g}"
        if self.high >= LARGEST and number < self.high:
            return low
        if self.above or self.below:
            return f"{low} and {'below' if self.below else 'at most'} {self.high:g}"
        return f"from {self.low:g} to {self.high:g}"

    @property
    def schema(self) -> Any:
        """The type that editors are shown."""
        bounds: dict[str, Any] = {}
        if self.low > -LARGEST:
            bounds["gt" if self.above else "ge"] = self.low
        if self.high < LARGEST:
            bounds["lt" if self.below else "le"] = self.high
        return Annotated[int if self.whole else float, Field(**bounds)] | _NUMBER_TEXT


def read_by(reader: Reader, schema: Any = None) -> PlainValidator:
    """Return the annotation of a value that `reader` reads, and editors see as `schema`."""
    written = schema or reader.schema  # type: ignore[attr-defined]
    return PlainValidator(_Reading(reader), json_schema_input_type=written)


class _Reading:
    """A reader as pydantic calls it, which `range_of` can look into."""

    def __init__(self, reader: Reader) -> None:
        self.reader, self.__name__ = reader, "read"

    def __call__(self, value: Any) -> Any:
        return self.reader(value)


@functools.cache
def reader_of(block: type[Settings], key: str) -> Reader | None:
    """Return what reads a key, or each of its entries."""
    field = block.model_fields.get(key)
    waiting: list[Any] = [*field.metadata, field.annotation] if field else []
    while waiting:
        part = waiting.pop()
        if isinstance(getattr(part, "func", None), _Reading):
            return part.func.reader
        waiting += get_args(part)
    return None


def range_of(block: type[Settings], key: str) -> Range:
    """Return the numbers that a key, or each of its entries, may be."""
    reader: object = reader_of(block, key)
    while reader is not None and not isinstance(reader, Range):
        reader = getattr(reader, "allowed", None)
    return reader or ANY


def read_each(items: Any, reader: Reader) -> dict[Any, Any]:
    """Read the values of (key, value) pairs, reporting all their faults."""
    values, faults = {}, []
    for key, value in items:
        try:
            values[key] = reader(value)
        except ValidationError as error:
            faults += [fault.under(key) for fault in faults_of(error)]
    if faults:
        raise refuse_all(faults)
    return values


def is_list(value: Any) -> bool:
    """Say whether a value is a list, a tuple or an array."""
    if hasattr(value, "__array__"):
        return np.ndim(value) > 0
    return isinstance(value, list | tuple | range)


def read_list(value: Any, reader: Reader) -> tuple[Any, ...]:
    """Read a list with at least one entry."""
    if not is_list(value) or not len(value):
        raise refuse(
            f"is {shown(value)}, but must be a list with at least one entry.", "Write [a, b]."
        )
    return tuple(read_each(enumerate(value), reader).values())


def read_mapping(value: Any, keys: Range, reader: Reader, example: str) -> dict[int, Any]:
    """Read values by age or by year, in order."""
    if not isinstance(value, Mapping) or not value:
        raise refuse(f"is {shown(value)}, but must be a block of values.", f"Write {example}.")
    items = [
        (key if isinstance(key, int) and abs(key) < 1e6 else str(key), v)
        for key, v in value.items()
    ]
    read = read_each(((key, key) for key, _ in items), keys)
    if len(set(read.values())) < len(value):
        raise refuse("has the same key twice.", "Keep one.")
    return dict(sorted((read[key], v) for key, v in read_each(items, reader).items()))


ANY, AMOUNT, POSITIVE = Range(), Range(0), Range(0, above=True)
FISH = Range(0, of_fish=True)
SHARE, SD, LOGARITHM = Range(0, 1), Range(0, 5), Range(-30, 30)
YEAR, AGE = Range(-100_000, 100_000, whole=True), Range(0, OLDEST_AGE, whole=True)

Number = Annotated[float, read_by(ANY)]
Amount = Annotated[float, read_by(AMOUNT)]
Positive = Annotated[float, read_by(POSITIVE)]
Share = Annotated[float, read_by(SHARE)]
Sd = Annotated[float, read_by(SD)]
Year = Annotated[int, read_by(YEAR)]
Age = Annotated[int, read_by(AGE)]
Count = Annotated[int, read_by(Range(1, 100_000, whole=True))]


def _name(value: Any) -> str:
    if (
        isinstance(value, bool)
        or not isinstance(value, str | numbers.Real)
        or not str(value).strip()
    ):
        raise refuse(f"is {shown(value)}, but must be a name.", "Put it in quotes.")
    if re.search(r"[\x00-\x1f\ud800-\udfff]", str(value).strip()):
        raise refuse("has a line break or a control character in it.", "Take that out.")
    return str(value).strip()


Name = Annotated[str, read_by(_name, str | float)]


_BY_KEY = dict[int | str, float | str]


def by_year(values: Range) -> PlainValidator:
    """Return the annotation of values by year. A scenario file may name a table instead."""
    return read_by(lambda v: read_mapping(v, YEAR, values, "{2001: 0.5, 2002: 0.4}"), str | _BY_KEY)


#: What a threshold in fish may be a multiple of.
FISH_POINTS = ("smsy", "sgen", "equilibrium", "msy")
#: Stands for any percentile of the observed spawners of the past, from p1 to p99.
PERCENTILE = "p25"
#: What a limit or a benchmark may be a multiple of.
BENCHMARKS = (*FISH_POINTS, "smax", PERCENTILE)
_MULTIPLE = re.compile(
    rf"\s*(?:({_NUMERAL}\s*%?)\s*(?:[*x×]|of\b)?\s*)?([A-Za-z_]{{2,}}|(?:base_)?[pP][0-9.]+)\s*"
)


@dataclass(frozen=True)
class Multiple:
    """A multiple of a reference point, written ``0.8 * smsy``.

    With `base`, written ``base_smsy``, the point is held fixed: it is that of the scenario as
    written, whatever the case or year.
    """

    factor: float
    point: str
    base: bool = False

    @property
    def percentile(self) -> int | None:
        """The percentile of past spawners that it is a multiple of, as 25 for ``p25``."""
        return int(self.point[1:]) if self.point[1:].isdecimal() else None

    def __str__(self) -> str:
        name = f"base_{self.point}" if self.base else self.point
        return (
            name if self.factor == 1 else f"{float(self.factor)!r} * {name}".replace(".0 *", " *")
        )


@dataclass(frozen=True)
class OrMultiple:
    """Reads a multiple of one of these `points`, and leaves the rest to the reader `allowed`."""

    allowed: Reader
    points: tuple[str, ...]

    @property
    def can_change(self) -> bool:
        """Whether its key can change over the years."""
        return getattr(self.allowed, "can_change", False)

    def __call__(self, value: Any) -> Any:
        value = str(value) if isinstance(value, Multiple) else value
        match = isinstance(value, str) and value != DRAWS and _MULTIPLE.fullmatch(value[:200])
        if not match:
            return self.allowed(value)
        name, names = match[2].lower(), [*self.points, *(f"base_{point}" for point in self.points)]
        if re.sub(r"p[1-9][0-9]?$", PERCENTILE, name) not in names:
            cause = f"is {shown(value)}, but must be a number or a multiple of a reference point."
            if PERCENTILE in names and re.fullmatch(r"(base_)?p[0-9.]+", name):
                raise refuse(cause, "For a percentile of past spawners, write p1 to p99.")
            raise refuse(cause, suggest(name, names, "reference points"))
        return Multiple(AMOUNT(match[1] or 1), name.removeprefix("base_"), name.startswith("base_"))


#: A number of fish, or a multiple of a reference point or of the limit.
Threshold = Annotated[
    float | Multiple, read_by(OrMultiple(FISH, (*BENCHMARKS, "limit")), FISH.schema | str)
]
#: A harvest rate, or a multiple of Umsy.
Rate = Annotated[float | Multiple, read_by(OrMultiple(SHARE, ("umsy",)), SHARE.schema | str)]
