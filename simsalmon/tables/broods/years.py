"""The brood years that the user asks for, and those to leave out."""

import re
from collections.abc import Iterable

from simsalmon.errors import InputError


def span_of(years: str | tuple[int | None, int | None] | None) -> tuple[float, float]:
    """Return the first and last brood to keep. An end that is not given is infinite."""
    ends: Iterable[object] = years or (None, None)
    if isinstance(years, str):
        if not (match := re.fullmatch(r"\s*(\d*)\s*[-:–]\s*(\d*)\s*", years)):
            raise InputError(f"{years} is not a range of years.", "Write it as 1981-2011.")
        ends = match.groups()
    first, last = ends
    return float(str(first or "-inf")), float(str(last or "inf"))


def listed_years(given: int | str | Iterable[int | str] | None) -> list[int]:
    """Return the years of a list, or of text such as ``1995,2003-2005``."""
    if given is None:
        return []
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    years: list[int] = []
    for text in map(str, texts):
        for part in re.sub(r"\s*[-:–]\s*", "-", text).replace(",", " ").split() or [""]:
            match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", part)
            if not match or int(match[1]) > int(match[2] or match[1]):
                fix = "Write it as --leave-out 1995,2003-2005."
                raise InputError(f"{text!r} is not a list of years to leave out.", fix)
            years += range(int(match[1]), int(match[2] or match[1]) + 1)
    return years
