"""Checking a constructor's arguments, so that all their faults are reported at once."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

from pydantic import ValidationError

from simsalmon.settings.base import Fault, SettingsError, adapter, faults_of, refuse, shown
from simsalmon.settings.values import (
    Count,
    Multiple,
    Range,
    Threshold,
    is_list,
    read_by,
    read_list,
)

#: A number of years, or ``"generation"``.
Span = int | Literal["generation"]


def reader(kind: Any) -> Callable[[Any], Any]:
    """Return a function that checks a value of a type such as `Rate`."""
    return adapter(kind).validate_python


def _span(value: Any) -> Span:
    if isinstance(value, str) and value.strip().isalpha():
        if value.strip() != "generation":
            raise refuse(f"is {shown(value)}, but must be a number of years, or generation.")
        return "generation"
    return int(Range(1, 1000, whole=True)(value))


def _goal(value: Any) -> Any:
    if not is_list(value):
        return reader(Threshold)(value)
    if len(value) != 2:
        raise refuse("must be one value or two.", "For a range, write [low, high].")
    ends = read_list(value, reader(Threshold))
    if is_below(ends[1], ends[0]):
        raise refuse("must go from low to high.", "Put the smaller first.")
    return ends


Years = Annotated[Span, read_by(_span, Count | Literal["generation"])]
#: A threshold, or a low and a high one.
Goal = Annotated[Any, read_by(_goal, Threshold | list[Threshold])]


def ends_of(goal: Any) -> tuple[Any, Any]:
    """Return the low and high ends of a goal, which are the same unless it is a range."""
    return (goal[0], goal[1]) if is_list(goal) else (goal, goal)


def is_below(one: Any, other: Any) -> bool:
    """Say whether `one` is below `other` in every trial: both numbers, or multiples of a point."""
    if isinstance(one, Multiple) and isinstance(other, Multiple):
        return (one.point, one.base) == (other.point, other.base) and one.factor < other.factor
    return isinstance(one, float) and isinstance(other, float) and one < other


def written(value: Any) -> str:
    """Return a number or a multiple as a message shows it."""
    return str(value) if isinstance(value, Multiple) else shown(value)


class Arguments:
    """Reads arguments inside a ``with`` block, and raises all their faults at its end."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *_: Any) -> None:
        if kind is None and self.faults:
            raise SettingsError.at(self.faults)

    def __call__(self, kind: Any, value: Any, *at: str | int) -> Any:
        """Return `value` as the type `kind`, or else None after noting its faults."""
        try:
            return reader(kind)(value)
        except ValidationError as error:
            self.faults += [fault.under(*at) for fault in faults_of(error)]
            return None

    def optional(self, kind: Any, value: Any, key: str) -> Any:
        """Read a value that may be None."""
        return None if value is None else self(kind, value, key)

    def needed(self, kind: Any, value: Any, key: str) -> Any:
        """Read a value that has a default of None only because of its place in the signature."""
        if value is None:
            self.refuse(key, "is missing.", f"Add the key {key}.")
        return self.optional(kind, value, key)

    def refuse(self, key: str | tuple[str | int, ...], cause: str, fix: str = "") -> None:
        """Note a fault. `cause` continues a sentence that begins with the key."""
        self.faults.append(Fault((key,) if isinstance(key, str) else key, cause, fix))

    def in_order(self, holder: object, low: str, high: str) -> None:
        """Note a fault if the attribute `high` is below the attribute `low`."""
        least, most = getattr(holder, low), getattr(holder, high)
        if is_below(most, least):
            cause = f"is {written(most)}, which is below its {low} of {written(least)}."
            self.refuse(high, cause, f"Raise {high}, or lower {low}.")
