"""Scores as text: a table for a console, and HTML.

Each takes the DataFrame of `Results.scores`, or a mapping of its columns.
"""

import html as html_module
import itertools
import re
import textwrap
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from simsalmon.tables.formats import Row, aligned, number, printable, rows_of

#: The lines of a heading, and the cells below it.
Column = tuple[list[str], list[str]]
_BROKEN = {"escapement": "escape- ment", "conservation": "conser- vation"}
_BROKEN |= {"extirpation": "extir- pation", "exploitation": "exploit- ation"}
_FRACTIONS = ("harvest_rate", "conservation_failure", "worst_failure", "extirpation")
_LARGEST_SE = "largest std. error"
_LABEL_ROOM = 20
_HTML_ROWS = 100


def count_column(name: str, metrics: Collection[str]) -> str:
    """Return the name of the column that holds the number of trials that a score rests on."""
    column = f"{name}_trials"
    return count_column(column, metrics) if column in metrics else column


def swayed(name: str, mean: float, median: float, trials: int) -> str:
    """Return what to say of a policy's mean catch if it lies far above the median trial's."""
    is_catch = name.split(".")[0] == "catch" and ":" not in name
    if not (is_catch and trials >= 30 and mean > 1.5 * median):
        return ""
    return (
        f"Its {name} averages {number(mean)}, but is {number(median)} in the "
        f"median trial: the best trials raise the mean. Judge by {name}:median too."
    )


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
    rows, fractions, lines = rows_of(scores), _fractions(scores, metrics), list[str]()
    several = len({row["case"] for row in rows}) > 1
    for (case, unit), group in itertools.groupby(rows[:most], lambda r: (r["case"], r["unit"])):
        title = f"{unit}, case {case}" if several or case != "base" else str(unit)
        lines += textwrap.wrap(printable(title), width)
        lines += _panels(list(group), fractions, width)
    if most is not None and len(rows) > most:
        lines.append(f"These are the first {most} of {len(rows):,} rows.")
    return "\n".join(lines).rstrip() + "\n"


def _column(rows: Sequence[Row], name: str, is_fraction: bool) -> Column:
    errors = [se for row in rows if (se := row.get(f"{name}_se")) is not None]
    cells = [number(row[name], is_fraction) for row in rows]
    cells.append(number(round(max(errors), 9) if errors else None, is_fraction))
    return _heading(name, max(7, *map(len, cells))), cells


def _width(column: Column) -> int:
    return max(map(len, column[0] + column[1]))


def _side_by_side(columns: Sequence[Column], room: int) -> tuple[list[list[Column]], int]:
    """Deal the columns into panels that each fit the room. Return those, and the gap to leave."""
    sizes = list(map(_width, columns))
    gap = 1 if sum(sizes) + len(sizes) <= room < sum(sizes) + 2 * len(sizes) else 2
    panels: list[list[Column]] = []
    left = 0
    for column, size in zip(columns, sizes, strict=True):
        if size + gap > left:
            panels, left = [*panels, []], room
        panels[-1].append(column)
        left -= size + gap
    return panels, gap


def _panels(rows: Sequence[Row], fractions: Mapping[str, bool], width: int) -> Iterator[str]:
    """Yield the lines of one table, in several panels if its columns do not fit side by side."""
    labels = [printable(row["policy"]) for row in rows] + [_LARGEST_SE]
    columns = []
    for name, is_fraction in fractions.items():
        if "." not in name or any(row[name] is not None for row in rows):  # Else another unit's.
            columns.append(_column(rows, name, is_fraction))
            if (count := count_column(name, fractions)) in rows[0]:
                columns.append((_heading(count, 7), [*(f"{row[count]:,}" for row in rows), ""]))
    panels, gap = _side_by_side(columns, width - min(max(map(len, labels)), _LABEL_ROOM))
    for panel in panels:
        taken = sum(_width(column) + gap for column in panel)
        room, depth = min(width - taken, max(map(len, labels))), max(len(h) for h, _ in panel)
        above, fitted = zip(*_fitted(labels, room), strict=True)
        panel = [(["policy".ljust(room)], list(fitted)), *panel]
        padded = ([""] * (depth - len(head)) + head + cells for head, cells in panel)
        lines = aligned(zip(*padded, strict=True), gap=gap)
        yield from lines[:depth]
        for index, line in enumerate(lines[depth:]):
            if index in (0, len(rows)):
                yield "-" * (room + taken)
            yield from textwrap.wrap(above[index], width)
            yield line
        yield ""


def _heading(name: str, room: int) -> list[str]:
    words = [
        _BROKEN.get(word, word) for word in re.split(r"[_:]|(?<!\d)\.|\.(?!\d)", printable(name))
    ]
    longest = max(len(piece) for word in words for piece in word.split(" "))
    width = min(max(room, longest), 20)
    return textwrap.wrap(" ".join(words), width, break_on_hyphens=False) or [""]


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
    rows, fractions, escape = rows_of(scores), _fractions(scores, metrics), html_module.escape
    keys = [k for k in ("case", "unit") if len({row[k] for row in rows}) > 1] + ["policy"]
    if len(rows) > _HTML_ROWS:
        caption += f" (the first {_HTML_ROWS} of {len(rows):,} rows)"
    lines = ["".join(f"<th>{escape(name)}</th>" for name in (*keys, *fractions))]
    for row in rows[:_HTML_ROWS]:
        cells = [f'<td style="text-align: left">{escape(str(row[key]))}</td>' for key in keys]
        for name, is_fraction in fractions.items():
            se = row.get(f"{name}_se")
            error = f" <small>&plusmn;{number(se, is_fraction)}</small>" if se and se > 1e-9 else ""
            if count := row.get(count_column(name, fractions)):
                error += f" <small>({count:,} trials)</small>"
            cells.append(f"<td>{number(row[name], is_fraction)}{error}</td>")
        lines.append("".join(cells))
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return f'<table class="tex2jax_ignore"><caption>{escape(caption)}</caption>\n{body}</table>'
