"""The year of each row, and the rows that are not observations: forecasts and mistyped years."""

import re
from collections.abc import Hashable, Iterator, Sequence
from datetime import date

import numpy as np

from simsalmon.errors import InputError
from simsalmon.tables import Table

_SEASON_OR_DATE = re.compile(r"(\d{4})(?:[-/–](?:\d\d|\d{4})|-\d\d-\d\d([ T]00:00:00)?)")
_MARKED_YEAR = re.compile(r"(?:[A-Z]{2} ?)?([12][,.]?\d{3})(?!'?s\b)(?:\.0)? ?[^\d]*")
_FORECAST = re.compile(
    r"(?i)(\d{4} )?(pre-?season )?"
    r"(forecast(s|ed)?|project(ed|ions?)|predict(ed|ions?)|outlook)( \S+){0,3}:?"
)


def years_of(table: Table, header: str, rows: list[int], notes: list[str]) -> dict[int, int]:
    """Return the year of each of a stock's rows that has one."""
    texts = table.texts(header)
    seasons = {row: m for row in rows if (m := _SEASON_OR_DATE.fullmatch(texts[row]))}
    if len(seasons) <= len(rows) / 2:
        seasons = {}  # A lone 1990-1999 is a summary of other rows, and not a season.
    elif example := next(iter(seasons.values())):
        notes.append(f"{header} {example[0]} was read as {example[1]}, and the rest likewise.")
    dated = {row: m for row in rows if (m := _MARKED_YEAR.fullmatch(texts[row]))} | seasons
    plain = [row for row in rows if row not in dated]
    values = dict(zip(plain, table.numbers(header, plain).tolist(), strict=True))
    values |= {row: float(re.sub(r"\D", "", match[1])) for row, match in dated.items()}
    values = {row: values[row] for row in rows if not np.isnan(values[row])}
    known = sorted(values.values())
    wraps = 99 in known and 0 in known and 50 not in known
    for row, year in values.items():
        far = abs(year - known[len(known) // 2]) > max(200, len(known)) or abs(year) > 1e6
        if year % 1 > 0 or far or (wraps and year == 0):
            raise InputError(
                f'{header} is "{texts[row]}", which is not a year like the others.',
                "Write each year in full, or name another column: --columns year=HEADER.",
                table.place(row),
            )
    return {row: int(year) for row, year in values.items()}


def doubtful_years(years: list[int]) -> Iterator[tuple[int, str, bool]]:
    """Yield each odd one of a stock's years, in the file's order, with why, and if it is wrong."""
    ordered = sorted(years)
    steps = np.diff(years)
    in_order = len(years) > 4 and max(np.sum(steps > 0), np.sum(steps < 0)) >= len(steps) - 2
    step = np.median(np.diff(ordered)) if len(years) > 4 else np.inf
    for n, year in enumerate(years):
        at = ordered.index(year)
        gap = min(
            (abs(year - other) for other in ordered[max(at - 1, 0) : at + 2] if other != year),
            default=0,
        )
        low, high = sorted([years[max(n - 1, 0)], years[min(n + 1, len(years) - 1)]])
        if year > date.today().year and gap > 2:
            yield year, f"in the future, and {gap} years from any other", True
        elif in_order and not low <= year <= high and high - low == 2 * step:
            if low + step not in years:
                yield year, f"between {low} and {high}", True
        elif gap > 8 * step:
            yield year, f"{gap} years from any other", False


def forecast_rows(table: Table, stocks: Sequence[Hashable]) -> Iterator[tuple[str, set[int]]]:
    """Yield each heading such as Forecast, with its rows: up to the next heading or new stock."""
    lines, headings = table.lines, table.headings
    for line, cells in zip(lines, zip(*map(table.texts, table.columns), strict=True), strict=True):
        if len(filled := list(filter(None, cells))) == 1 and _FORECAST.fullmatch(filled[0]):
            headings[line] = filled[0]  # In a column of names, it passed for a row.
    for start, heading in headings.items():
        if not _FORECAST.fullmatch(heading):
            continue
        rows = list(zip(lines, stocks, strict=True))
        ends = [line for line in headings if start < line < max(lines)]
        if above := {stock for line, stock in rows if line < start}:
            seen = above | {stock for line, stock in rows if line == start}
            ends += [line for line, stock in rows if line > start and stock not in seen]
        elif not ends or start + 1 != min(lines):
            continue  # The title of the whole table.
        end = min(ends, default=max(lines) + 1)
        yield heading, {row for row, line in enumerate(lines) if start <= line < end}
