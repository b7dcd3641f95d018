"""Fish, paragraphs and rows as this package prints them."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from simsalmon.errors import InputError
from simsalmon.estimation.numerics import shown
from simsalmon.tables import formats

WIDTH = 80


class Section(NamedTuple):
    """A paragraph, and any table that follows it, whose first row is its header."""

    words: str
    rows: Sequence[Sequence[str]] = ()

    def __str__(self) -> str:
        lines = textwrap.wrap(formats.printable(self.words), WIDTH, break_on_hyphens=False)
        return "\n".join([*lines, "", *formats.aligned(self.rows)] if self.rows else lines)


def fish(count: float) -> str:
    """Return whole fish, unless there are so few that they must be in some larger unit."""
    return f"{count:,.0f}" if math.isfinite(count) and abs(count) >= 20 else shown(round(count, 2))


def as_data(table: pd.DataFrame, format: str) -> str:
    """Return rows as "csv" or "json"."""
    if format not in ("csv", "json"):
        raise InputError(f"there is no format {format}.", "The formats are: table, csv, json.")
    return (formats.csv if format == "csv" else formats.json)(table).rstrip("\n")
