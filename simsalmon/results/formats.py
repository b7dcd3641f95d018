"""Scores as text: a table for a console, CSV, JSON and HTML.

Each takes the DataFrame of `Results.scores`, or a mapping of its columns.
"""

import csv as csv_module
import html as html_module
import io
import itertools
import json as json_module
import math
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Row = dict[str, Any]
#: The lines of a heading, and the cells below it.
Column = tuple[list[str], list[str]]
_BROKEN = {"escapement": "escape- ment", "conservation": "conser- vation"}
_BROKEN |= {"extirpation": "extir- pation", "exploitation": "exploit- ation"}
_FRACTIONS = ("harvest_rate", "conservation_failure", "worst_failure", "extirpation")
_LARGEST_SE = "largest std. error"
_LABEL_ROOM = 20
_HTML_ROWS = 100


def cell(value: Any) -> Any:
    """Return a setting as one cell: a list or a block becomes text."""
    nested = isinstance(value, dict | list)
    return json_module.dumps(value, ensure_ascii=False) if nested else value


def _rows(scores: Any) -> list[Row]:
    """Return plain rows, with None for what is missing."""
    columns = {str(name): [_plain(v) for v in values] for name, values in scores.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    is_missing = type(value).__name__ == "NAType" or (isinstance(value, float) and value != value)
    return None if is_missing else value


def csv(scores: Any) -> str:
    """Return CSV, with an apostrophe before any text that a spreadsheet would run as a formula."""
    text = io.StringIO()
    writer = csv_module.writer(text, lineterminator="\n")
    for row in ([str(name) for name in scores], *(row.values() for row in _rows(scores))):
        writer.writerow(map(harmless, row))
    return text.getvalue()


def harmless(value: Any) -> Any:
    """Return a cell that a spreadsheet will not take for a formula."""
    is_formula = isinstance(value, str) and re.match(r"[\t\r]|\s*[=+\-@]", value)
    return f"'{value}" if is_formula else value


def json(scores: Any) -> str:
    """Return a JSON list with an object for each row, and null for what is missing."""
    rows = (
        {key: str(v) if v in (math.inf, -math.inf) else v for key, v in row.items()}
        for row in _rows(scores)
    )
    return "[\n" + ",\n".join(json_module.dumps(row, default=str) for row in rows) + "\n]\n"


def number(value: float | None, is_fraction: bool = False) -> str:
    """Return a score as displays show it."""
    if value is None or value != value:
        return "-"
    if is_fraction:
        return f"{value:.1%}"
    if abs(value) >= 1e12 or 0 < abs(value) < 1e-3:
        return f"{value:.1e}"
    return f"{value:,.0f}" if abs(value) >= 99.95 or value == 0 else f"{value:#.3g}"


def _fractions(scores: Any, metrics: Mapping[str, Any] | None) -> dict[str, bool]:
    """Return the columns that are scores, and whether each is shown as a percentage."""
    if metrics is not None:
        return {name: info.is_fraction for name, info in metrics.items() if name in scores}
    return {name: name in _FRACTIONS for name in scores if f"{name}_se" in scores}


def table(
    scores: Any, metrics: Mapping[str, Any] | None = None, width: int = 80, most: int | None = None
) -> str:
    """Return a table for each case and unit, in lines of at most `width` characters.

    Args:
        scores: The scores.
        metrics: `Results.metrics`, which says what to show as percentages.
        width: The width of the console.
        most: The most rows to show.
    """
    rows, fractions, lines = _rows(scores), _fractions(scores, metrics), list[str]()
    several = len({row["case"] for row in rows}) > 1
    for (case, unit), group in itertools.groupby(rows[:most], lambda r: (r["case"], r["unit"])):
        title = f"{unit}, case {case}" if several or case != "base" else str(unit)
        lines += textwrap.wrap(printable(title), width)
        lines += _panels(list(group), fractions, width)
    if most is not None and len(rows) > most:
        lines.append(f"These are the first {most} of {len(rows):,} rows.")
    return "\n".join(lines).rstrip() + "\n"


def printable(text: Any) -> str:
    """Return text with its control characters spelt out."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], str(text))


def _column(rows: Sequence[Row], name: str, is_fraction: bool) -> Column:
    errors = [se for row in rows if (se := row.get(f"{name}_se")) is not None]
    cells = [number(row[name], is_fraction) for row in rows]
    cells.append(number(round(max(errors), 9) if errors else None, is_fraction))
    return _heading(name, max(7, *map(len, cells))), cells


def _side_by_side(columns: Sequence[Column], room: int) -> list[list[Column]]:
    """Pad the columns, and deal them into panels that each fit the room."""
    sizes = [max(map(len, head + cells)) for head, cells in columns]
    gap = 1 if sum(sizes) + len(sizes) <= room < sum(sizes) + 2 * len(sizes) else 2
    panels: list[list[Column]] = []
    left = 0
    for (head, cells), size in zip(columns, (size + gap for size in sizes), strict=True):
        if size > left:
            panels, left = [*panels, []], room
        panels[-1].append(([w.rjust(size) for w in head], [c.rjust(size) for c in cells]))
        left -= size
    return panels


def _panels(rows: Sequence[Row], fractions: Mapping[str, bool], width: int) -> Iterator[str]:
    """Yield the lines of one table, in several panels if its columns do not fit side by side."""
    labels = [printable(row["policy"]) for row in rows] + [_LARGEST_SE]
    columns = [
        _column(rows, name, is_fraction)
        for name, is_fraction in fractions.items()
        if "." not in name or any(row[name] is not None for row in rows)  # Else another unit's.
    ]
    for panel in _side_by_side(columns, width - min(max(map(len, labels)), _LABEL_ROOM)):
        room = min(width - sum(len(cells[0]) for _, cells in panel), max(map(len, labels)))
        depth = max(len(head) for head, _ in panel)
        heads = [[" " * len(cells[0])] * (depth - len(head)) + head for head, cells in panel]
        for line, words in enumerate(zip(*heads, strict=True), 1):
            yield (("policy" if line == depth else "").ljust(room) + "".join(words)).rstrip()
        yield (rule := "-" * (room + sum(len(cells[0]) for _, cells in panel)))
        for index, (above, label) in enumerate(_fitted(labels, room)):
            if index == len(rows):
                yield rule
            yield from textwrap.wrap(above, width)
            yield label.ljust(room) + "".join(cells[index] for _, cells in panel)
        yield ""


def _heading(name: str, room: int) -> list[str]:
    words = [_BROKEN.get(word, word) for word in re.split(r"[_.]", printable(name))]
    longest = max(len(piece) for word in words for piece in word.split(" "))
    return textwrap.wrap(" ".join(words), min(max(room, longest), 20), break_on_hyphens=False) or [
        ""
    ]


def _fitted(labels: Sequence[str], room: int) -> Iterator[tuple[str, str]]:
    """Yield for each label a line to put above its row, and what to put in the row.

    Long labels that differ only in their values share a line that names those.
    """

    def form(label: str) -> str:
        return re.sub(r"=[^\s=]+(?= \S+=|$)", "=", label)

    for _, group in itertools.groupby(labels, form):
        alike = list(group)
        if len(alike) > 1 and max(map(len, alike)) > room:
            words = list(zip(*(label.split(" ") for label in alike), strict=True))
            shared = " ".join(each[0] for each in words if len(set(each)) == 1)
            varying = [[w.rpartition("=") for w in each] for each in words if len(set(each)) > 1]
            sizes = [max(len(value) for *_, value in each) for each in varying]
            if varying and sum(sizes) + len(sizes) + 1 <= room:
                above = f"{shared}, by {', '.join(each[0][0] for each in varying)}:"
                for row in zip(*varying, strict=True):
                    values = (v.rjust(size) for (*_, v), size in zip(row, sizes, strict=True))
                    yield above, "  " + " ".join(values)
                    above = ""
                continue
        yield from (("", label) if len(label) <= room else (label, "") for label in alike)


def html(scores: Any, metrics: Mapping[str, Any] | None = None, caption: str = "") -> str:
    """Return an HTML table of the first rows, with each score's standard error."""
    rows, fractions, escape = _rows(scores), _fractions(scores, metrics), html_module.escape
    keys = [k for k in ("case", "unit") if len({row[k] for row in rows}) > 1] + ["policy"]
    if len(rows) > _HTML_ROWS:
        caption += f" (the first {_HTML_ROWS} of {len(rows):,} rows)"
    lines = ["".join(f"<th>{escape(name)}</th>" for name in (*keys, *fractions))]
    for row in rows[:_HTML_ROWS]:
        cells = [f'<td style="text-align: left">{escape(str(row[key]))}</td>' for key in keys]
        for name, is_fraction in fractions.items():
            se = row.get(f"{name}_se")
            error = f" <small>&plusmn;{number(se, is_fraction)}</small>" if se and se > 1e-9 else ""
            cells.append(f"<td>{number(row[name], is_fraction)}{error}</td>")
        lines.append("".join(cells))
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return f'<table class="tex2jax_ignore"><caption>{escape(caption)}</caption>\n{body}</table>'
