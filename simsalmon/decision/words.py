"""Numbers, differences and small tables, as the summaries print them."""

import math
import textwrap
from collections.abc import Sequence

from simsalmon.decision.differences import UNCLEAR, Difference
from simsalmon.results.formats import number, printable

WIDTH = 80


def paragraph(text: str, indent: str = "") -> str:
    """Return text wrapped for a console."""
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def precise(value: float, is_fraction: bool, se: float = 0.0) -> str:
    """Return a score, with a digit more if it is a percentage that needs one to show its error."""
    return f"{value:.2%}" if is_fraction and 0 < se < 0.005 else number(value, is_fraction)


def signed(value: float, is_fraction: bool) -> str:
    """Return a difference with its sign. That of two fractions is in percentage points."""
    if math.isnan(value):
        return "-"
    return f"{100 * value:+.2f}" if is_fraction else "+" * (value > 0) + number(value)


def interval(found: Difference, is_fraction: bool) -> str:
    """Return a difference and its interval."""
    middle = signed(found.difference, is_fraction) + " points" * is_fraction
    if not found.se > 1e-9 * abs(found.difference):
        return middle
    return f"{middle} ({signed(found.low, is_fraction)} to {signed(found.high, is_fraction)})"


def doubt(found: Difference) -> str:
    """Return what is to be said of a difference that is not clear, or else nothing."""
    if found.verdict == UNCLEAR and found.trials_needed:
        return f"{UNCLEAR}; about {found.trials_needed:,} might"
    return "" if found.verdict in ("higher", "lower") else found.verdict


def columns(heads: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Return a table whose first `left` columns are words, and the others numbers."""
    lines = [[printable(cell) for cell in row] for row in (heads, *rows)]
    sizes = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * size for size in sizes])
    return "\n".join(
        "  ".join(
            cell.ljust(size) if n < left else cell.rjust(size)
            for n, (cell, size) in enumerate(zip(line, sizes, strict=True))
        ).rstrip()
        for line in lines
    )
