"""Blocks within one table: forecasts under a heading, and further years to the right."""

import re
from collections.abc import Iterator, Sequence, Set

from simsalmon.tables import Table
from simsalmon.tables.table import Origin

_FORECAST = re.compile(
    r"(?i)(\d{4} )?(pre-?season )?"
    r"(forecast(s|ed)?|project(ed|ions?)|predict(ed|ions?)|outlook)( \S+){0,3}:?"
)


def forecast_rows(table: Table, stocks: Sequence[str | None]) -> Iterator[tuple[str, set[int]]]:
    """Yield each heading such as Forecast, with its rows: up to the next heading or new stock."""
    lines, headings = table.lines, table.headings
    for line, cells in zip(lines, zip(*map(table.texts, table.columns), strict=True), strict=True):
        if len(filled := list(filter(None, cells))) == 1 and _FORECAST.fullmatch(filled[0]):
            headings[line] = filled[0]  # In a column of names, it passed for a row.
    for start, heading in headings.items():
        if not _FORECAST.fullmatch(heading):
            continue
        rows = list(enumerate(zip(lines, stocks, strict=True)))
        above = {stock for _, (line, stock) in rows if line < start}
        ends = [line for line in headings if start < line < max(lines)]
        if above:
            ends += [
                line for _, (line, stock) in rows if line > start and stock not in {*above, heading}
            ]
        elif not ends or start + 1 != min(lines):
            continue  # The title of the whole table.
        end = min(ends, default=max(lines) + 1)
        yield heading, {row for row, (line, _) in rows if start <= line < end}


def continued(table: Table, years: Set[str], named: Set[str]) -> Table | None:
    """Return one table from blocks of the same columns, if no year is in two of them.

    `years` are the headers that may hold years, and `named` those that the user chose.
    """
    names = [re.sub(r" \(\d+\)$|(?<=^column) \d+$", "", header) for header in table.columns]
    width = next((n for n in range(2, len(names)) if names[n] == names[0]), 0)
    if not width or names != names[:width] * (len(names) // width):
        return None
    blocks = [table.columns[n : n + width] for n in range(0, len(names), width)]
    at = next((n for n, header in enumerate(blocks[0]) if header in years), None)
    if at is None or named & {*table.columns[width:]}:
        return None
    if table.labels != table.labels[:width] * len(blocks):
        return None  # Each block has a name or a unit of its own.
    dates = [set(table.texts(block[at])) - {""} for block in blocks]
    if sum(map(len, dates)) > len(set().union(*dates)):
        return None
    columns: dict[str, list[Origin]] = {header: [] for header in blocks[0]}
    for block in blocks:
        cells = zip(*map(table.texts, block), strict=True)
        rows = [row for row, texts in enumerate(cells) if any(texts)]
        for origins, header in zip(columns.values(), block, strict=True):
            origins += [(row, header) for row in rows]
    return table.rearranged(columns, "The table goes on in a block to the right.")
