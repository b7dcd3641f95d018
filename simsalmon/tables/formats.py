"""Data as text: JSON, CSV, numbers and aligned tables. Users' text stays text in each.

A table is a DataFrame, or a mapping of columns.
"""

import csv as csv_module
import io
import json as json_module
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

Row = dict[str, Any]


def _for_reading(value: Any) -> Any:
    """Return None for what is missing, and text for whatever else JSON cannot hold."""
    if type(value).__name__ == "NAType" or (isinstance(value, float) and math.isnan(value)):
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    is_data = isinstance(value, int | str | Mapping | list | tuple | np.ndarray | np.generic | None)
    return value if is_data else str(value)


def plain(value: Any, convert: Callable[[Any], Any] = _for_reading, pairs: bool = False) -> Any:
    """Return JSON data: dicts, lists, text and Python's own numbers.

    Args:
        value: Anything.
        convert: It is shown each value first, and replaces those that JSON cannot hold.
        pairs: Keep the type of keys that are not text, by writing ``{"$pairs": [[key, value]]}``.
    """
    value = convert(value)
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), convert, pairs)
    if isinstance(value, Mapping):
        if pairs and not all(isinstance(key, str) for key in value):
            return {"$pairs": plain(list(value.items()), convert, pairs)}
        return {str(key): plain(inner, convert, pairs) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner, convert, pairs) for inner in value]
    return value


def rows_of(table: Any) -> list[Row]:
    """Return plain rows, with None for what is missing."""
    columns = {str(name): plain(list(values)) for name, values in table.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def cell(value: Any) -> Any:
    """Return a setting as one cell: a list or a block becomes text."""
    nested = isinstance(value, dict | list)
    return json_module.dumps(value, ensure_ascii=False) if nested else value


def harmless(value: Any) -> Any:
    """Return a cell that a spreadsheet will not take for a formula."""
    is_formula = isinstance(value, str) and re.match(r"[\t\r]|\s*(?!-inf$)[=+\-@]", value)
    return f"'{value}" if is_formula else value


def csv(table: Any, digits: int | None = None) -> str:
    """Return CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""
    text = io.StringIO()
    writer = csv_module.writer(text, lineterminator="\n")
    for row in ([str(name) for name in table], *(row.values() for row in rows_of(table))):
        writer.writerow(
            f"{value:.{digits}g}" if digits and isinstance(value, float) else harmless(value)
            for value in row
        )
    return text.getvalue()


def json(table: Any) -> str:
    """Return a JSON list with an object for each row, and null for what is missing."""
    return "[\n" + ",\n".join(map(json_module.dumps, rows_of(table))) + "\n]\n"


def number(value: float | None, is_fraction: bool = False) -> str:
    """Return a score as displays show it."""
    if value is None or value != value:
        return "-"
    if is_fraction:
        return f"{value:.1%}"
    if abs(value) >= 1e12 or 0 < abs(value) < 1e-3:
        return f"{value:.1e}"
    return f"{value:,.0f}" if abs(value) >= 99.95 or value == 0 else f"{value:#.3g}"


def printable(text: Any) -> str:
    """Return text with its control characters spelt out."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(text))


def paragraph(text: str, indent: str = "") -> str:
    """Return text wrapped for a console."""
    return textwrap.fill(
        printable(text),
        80,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def aligned(
    rows: Iterable[Sequence[str]], left: int = 1, gap: int = 2, rule: bool = False
) -> list[str]:
    """Return the lines of a table whose first `left` columns are words, and the others numbers.

    With `rule`, the first row is underlined.
    """
    lines = [[printable(cell) for cell in row] for row in rows]
    sizes = [max(map(len, column)) for column in zip(*lines, strict=True)]
    if rule:
        lines.insert(1, ["-" * size for size in sizes])
    return [
        (" " * gap)
        .join(
            cell.ljust(size) if n < left else cell.rjust(size)
            for n, (cell, size) in enumerate(zip(line, sizes, strict=True))
        )
        .rstrip()
        for line in lines
    ]


def comment(text: str, lead: str = "# ") -> list[str]:
    """Return the lines of a YAML comment, which nothing in `text` can break out of."""
    one_line = "".join(letter if letter.isprintable() else " " for letter in text)
    rest = lead.replace("-", " ")
    return textwrap.wrap(one_line, 100, initial_indent=lead, subsequent_indent=rest)
