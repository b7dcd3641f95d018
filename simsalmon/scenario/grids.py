"""The values of a grid or a sweep, and short text for any value."""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from pydantic import Field

from simsalmon.scenario.nodes import Entries, Place
from simsalmon.settings.arguments import as_number
from simsalmon.settings.base import Settings, error_at, shown
from simsalmon.settings.values import Number, Positive


class Steps(Settings):
    """Evenly spaced values. The last is `to`, if a whole number of steps reaches it."""

    start: Number = Field(alias="from")
    """The first value."""
    to: Number
    """The last value."""
    step: Positive
    """The distance between values."""


def values_of(written: Any, place: Place, most: int) -> Entries:
    """Return the values of a list or of ``{from, to, step}``. One value is a list of one."""
    if isinstance(written, Mapping) and written.keys() & Steps.keys().keys():
        steps = Steps.read(written)
        start, end, step = (Decimal(repr(x)) for x in (steps.start, steps.to, steps.step))
        count = math.floor(abs(end - start) / step + Decimal("1e-9")) + 1
        if count == 1 and start != end:
            cause = f"is {shown(steps.step)}, which goes past the end of the range at once."
            raise error_at(("step",), cause, "Write it in the units of from and to.")
        if count > most:
            cause = f"has more than {most:,} values."
            raise error_at(("step",), f"is so small that the range {cause}", "Raise it.")
        whole = all(isinstance(value, int) for value in written.values())
        numbers = (start + (n if end >= start else -n) * step for n in range(count))
        return Entries((int(x) if whole else float(f"{x:.14g}") for x in numbers), place)
    if written is None or (isinstance(written, list) and not written):
        fix = "Write [0.2, 0.4], or {from: 0.1, to: 0.8, step: 0.1}."
        raise error_at((), "has no values.", fix)
    values = written if isinstance(written, Entries) else Entries([written], place)
    seen = set()
    for index, value in enumerate(map(as_number, values)):
        if isinstance(value, int | float | str):
            if value in seen:
                cause = f"is {shown(value)}, a duplicate of an earlier value."
                raise error_at((index,), cause, "Take it out.")
            seen.add(value)
    return values


def text_of(value: Any) -> str:
    """Return a value as a label shows it."""
    if value is None or isinstance(value, bool):
        return "none" if value is None else str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {text_of(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(text_of, value))}]"
    if hasattr(value, "tolist") and not isinstance(value, type):
        return text_of(value.tolist())
    text = getattr(value, "__name__", None) or str(value)
    return " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", text).split())


def numbered(labels: list[str], kept: frozenset[int] = frozenset()) -> list[str]:
    """Return labels with repeats numbered. Those at the positions `kept` stay as they are."""
    taken, counts, unique = {labels[n] for n in kept}, dict[str, int](), []
    for index, label in enumerate(labels):
        text = label
        while index not in kept and text in taken:
            counts[label] = counts.get(label, 1) + 1
            text = f"{label} ({counts[label]})"
        taken.add(text)
        unique.append(text)
    return unique
