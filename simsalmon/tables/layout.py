"""Telling a table's header and data from the titles, totals and footnotes around them."""

import re
from collections import Counter
from dataclasses import dataclass

from simsalmon.errors import InputError
from simsalmon.tables.cells import Cell, as_text, is_missing, is_number, is_word
from simsalmon.tables.grids import Grid, Row
from simsalmon.tables.names import Name, column_names, distinct

_SUMMARY = re.compile(
    r"[\d\W]*((grand|overall|recent|last|all|long.term|years?|yrs?|geometric)[\d\W]*)*"
    r"((sub)?totals?|sums?|(geo)?means?|averages?|avg|median|min(imum)?|max(imum)?|sd|cv|count"
    r"|st(an)?d(ard)?\W*dev(iation)?|moyenne)([\d\W]|years?|yrs?|all|last|to)*",
    re.IGNORECASE,
)
_REMARK = re.compile(r"((foot)?notes?|(data )?sources?)\s*(:|$)|[*†‡]|# |[a-z][)/] ", re.IGNORECASE)
# Enough to mark a summary where a number, such as the year, belongs.
_SUMMARY_WORD = re.compile(
    r"\b((sub)?totals?|(geo)?means?|averages?|avg|median|m(in|ax)(imum)?|goal|range|percent(ile)?"
    r"|previous|recent|forecast|projected)\b|^n$",
    re.IGNORECASE,
)
_PERIOD = re.compile(r"\d{4} ?(-|–|to) ?(\d\d|\d{4})")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[#%-]|no\.?|n|units?|text|name|y(ea)?rs?|yyyy|fish|numbers?( of \w+)?|count|km|m"
    r"|kg|°c|percent|proportion|fraction|(in )?(thousands|millions)( of \w+)?|'?000s|(per |/)\w+",
    re.IGNORECASE,
)


@dataclass
class Layout:
    """A table's parts, as the attributes of `Table` describe them."""

    names: list[Name]
    rows: list[Row]
    notes: list[str]
    skipped: dict[int, list[str]]


def lay_out(grid: Grid, place: str, header: bool) -> Layout:
    """Find the header and the rows of data, and note each row that is neither."""
    rows = grid.rows
    if not rows:
        raise InputError("the file is empty.", "Save or export the table again.", place)
    numeric = _numeric_columns(rows)
    skipped: list[tuple[Row, str]] = []
    if header:
        at = _header_index(rows, numeric, place)
        start = at + 1
        while start < len(rows) and _continues_header(rows[at], rows[start], numeric):
            skipped.append((rows[start], "part of the header"))
            start += 1
        skipped += [(row, "above the header") for row in rows[:at]]
        headers = [list(map(as_text, row.cells)) for row in rows[at:start]]
    else:
        at = start = next((n for n, row in enumerate(rows) if _is_data(row, numeric)), 0)
        skipped += [(row, "above the numbers") for row in rows[:at]]
        headers = []
    body = _body(rows[start:], headers, numeric, skipped)
    if headers:
        _check_one_table(headers[0], body, numeric, place)
    if not body:
        raise InputError(
            "the table has a header, but no rows of data.",
            "Add the rows, or export the table again.",
            f"{place}:{rows[at].line}",
        )
    notes = list(grid.notes)
    for row, why in sorted(skipped, key=lambda pair: pair[0].line):
        text = ", ".join(as_text(cell) for _, cell in _filled(row))
        notes.append(f"Line {row.line} was skipped ({why}): {text[:60]}{'...' * (len(text) > 60)}")
    if grid.separator:
        notes += _check_widths(headers, body, grid.separator, place)
    width = max([*map(len, headers), *(len(row.cells) for row in body)])
    for row in body:
        row.cells += [""] * (width - len(row.cells))
    close = header and at and rows[at - 1].line == rows[at].line - 1
    names = column_names(headers, list(map(as_text, rows[at - 1].cells)) if close else [], width)
    keep = [n for n in range(width) if names[n].header or any(row.cells[n] != "" for row in body)]
    columns = distinct([names[n].header or f"{'column ' * header}{n + 1}" for n in keep])
    return Layout(
        [names[n]._replace(header=column) for n, column in zip(keep, columns, strict=True)],
        [Row(row.line, [row.cells[n] for n in keep]) for row in body],
        notes,
        {row.line: [as_text(cell) for _, cell in _filled(row)] for row, _ in skipped},
    )


def _filled(row: Row) -> list[tuple[int, Cell]]:
    return [(n, cell) for n, cell in enumerate(row.cells) if cell != ""]


def _numeric_columns(rows: list[Row]) -> set[int]:
    balance: Counter[int] = Counter()
    for row in rows[:2000]:
        if any(map(is_number, row.cells)):
            for n, cell in _filled(row):
                balance[n] += 3 * is_number(cell) - 2 * is_word(cell)
    return {n for n, votes in balance.items() if votes > 0}


def _misfits(row: Row, numeric: set[int]) -> int:
    """Count the words in columns of numbers."""
    return sum(n in numeric and is_word(cell) for n, cell in enumerate(row.cells))


def _is_data(row: Row, numeric: set[int]) -> bool:
    """Return whether a row has numbers, and mostly numbers where they belong."""
    return sum(map(is_number, row.cells)) > _misfits(row, numeric)


def _is_prose(cell: Cell) -> bool:
    return isinstance(cell, str) and (len(cell.split()) > 3 or bool(_REMARK.match(cell)))


def _is_units(row: Row) -> bool:
    cells = [as_text(cell) for _, cell in _filled(row)]
    units = sum(bool(_UNIT.fullmatch(cell)) for cell in cells)
    return units > len(cells) / 2 or cells[0].casefold() in ("units", "units:")


def _header_index(rows: list[Row], numeric: set[int], place: str) -> int:
    """Return the row, of those before the data are under way, that names the most columns."""
    for n, row in enumerate(rows[:20]):  # Years across the top.
        years = [int(x) for x in map(as_text, row.cells) if re.fullmatch(r"(18|19|20)\d\d", x)]
        steps = [abs(later - year) for year, later in zip(years, years[1:], strict=False)]
        if steps.count(1) >= max(5, 0.6 * len(row.cells)):
            return n
    sizes = sorted(len(_filled(row)) for row in rows[:2000])
    usual, run, end = sizes[len(sizes) // 2], 0, 0
    while end < len(rows) and run < 3:
        row = rows[end]
        full = len(_filled(row)) > 0.7 * usual
        run = run + 1 if full and _is_data(row, numeric) and not _misfits(row, numeric) else 0
        end += 1
    last = max((n for n in range(end) if any(map(is_number, rows[n].cells))), default=0)
    scores: dict[int, tuple[int, bool, int]] = {}
    for n, row in enumerate(rows[:last]):
        cells = [cell for _, cell in _filled(row)]
        if _misfits(row, numeric) and len(cells) >= min(2, usual):
            if any(row.cells == rows[earlier].cells for earlier in scores):
                continue
            spans = len(row.cells) <= max(len(below.cells) for below in rows[n + 1 : end])
            named = min(len(set(cells)), max(len(below.cells) for below in rows[n + 1 : end]))
            plain = not _is_units(row) and not _is_prose(cells[0])
            scores[n] = (named + _misfits(row, numeric) + 2 * plain, spans, n)
    if scores:
        return max(scores, key=scores.__getitem__)
    at = next(n for n, row in enumerate(rows) if len(_filled(row)) >= usual - (usual > 2))
    if all(map(is_number, rows[at].cells)):
        raise InputError(
            "the table starts with numbers, so its columns have no names.",
            "Add a first row that names each column.",
            f"{place}:{rows[at].line}",
        )
    return at


def _continues_header(header: Row, row: Row, numeric: set[int]) -> bool:
    """Return whether `row` holds units, the rest of the names, or the ages under a heading."""
    if row.cells == header.cells:
        return False
    if re.fullmatch(r"(?i)units?:?", as_text(row.cells[0])) or all(map(is_missing, row.cells)):
        return True
    if not any(map(is_number, row.cells)):
        return _misfits(row, numeric) > 0 and (len(_filled(row)) > 1 or _is_units(row))
    named = dict(_filled(header))
    first = min(named)
    lead = row.cells[first] if first < len(row.cells) else ""
    unnamed = [n for n, _ in _filled(row) if n not in named and n > first]
    small = all(len(as_text(cell)) < 4 for cell in row.cells if is_number(cell))
    ages = bool(unnamed) or (small and _misfits(row, numeric) > 1)
    return ages and first in numeric and not is_number(lead) and not _is_prose(lead)


def _body(
    rows: list[Row], headers: list[list[str]], numeric: set[int], skipped: list[tuple[Row, str]]
) -> list[Row]:
    repeats = [[name.casefold() for name in header if name] for header in headers]
    firsts = Counter(_filled(row)[0][1] for row in rows)
    last = next(
        (
            n
            for n, row in reversed(list(enumerate(rows)))
            if _is_data(row, numeric)
            and not _misfits(row, numeric)
            and not _REMARK.match(label := as_text(_filled(row)[0][1]))
            and not _SUMMARY.fullmatch(label)
        ),
        -1,
    )
    body, apart = [], False
    for n, row in enumerate(rows):
        filled = _filled(row)
        column, first = filled[0]
        text = as_text(first)
        numbers = sum(map(is_number, row.cells))
        below = n > last >= 0
        apart = below and (apart or row.line > rows[n - 1].line + 1)
        out_of_place = column in numeric and is_word(first)
        slots = [as_text(cell) for at, cell in enumerate(row.cells) if at in numeric]
        if [as_text(cell).casefold() for _, cell in filled] in repeats:
            why = "the header again"
        elif re.match(r"#(\s|\d{4}$)", text) or (text[0] == "#" and is_word(first) and not numbers):
            why = "a comment"
        elif (
            (out_of_place and _PERIOD.fullmatch(text))
            or (_SUMMARY.fullmatch(text) and (out_of_place or (below and firsts[first] == 1)))
            or any(map(_SUMMARY_WORD.search, slots))
        ):
            why = "a summary of other rows" if numbers or len(filled) > 1 else "a note"
        elif (
            (len(filled) == 1 and out_of_place and len(numeric) > 1)
            or (numeric and not numbers and (apart or _is_prose(first)))
            or (below and _is_prose(first) and (out_of_place or numbers < len(numeric) / 2))
            or (below and out_of_place and (apart or (len(text) == 1 and not numbers)))
            or (below and _REMARK.match(text) and is_word(first))
            or (below and len(filled) == 2 and len(text) < 3 and _is_prose(filled[1][1]))
        ):
            why = "a note"
        else:
            body.append(row)
            continue
        skipped.append((row, why))
    return body


def _check_one_table(header: list[str], body: list[Row], numeric: set[int], place: str) -> None:
    """Stop at a second header, whose columns are not those of the first."""
    names = {header[n].casefold() for n in numeric if n < len(header) and is_word(header[n])}
    for row in body:
        again = [cell for cell in row.cells if as_text(cell).casefold() in names]
        if len(again) > 1 and _misfits(row, numeric) > 1:
            raise InputError(
                "a second table starts here, and its columns are not those of the first.",
                "Give both the same columns in the same order, or a sheet or file each.",
                f"{place}:{row.line}",
            )


def _check_widths(
    headers: list[list[str]], body: list[Row], separator: str, place: str
) -> list[str]:
    """Stop at a row whose cells have slid out from under their headers."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = max(map(len, headers), default=usual)
    if headers and all(
        len(row.cells) == width + 1 and row.cells[0] == str(n) and row.cells[-1] != ""
        for n, row in enumerate(body, start=1)
    ):
        for header in headers:  # R's write.table leaves its row numbers without a header.
            header.insert(0, "")
        width += 1
    shortest = min(len(row.cells) for row in body)
    for row in body:
        size = len(row.cells)
        joined = ",".join(str(cell).replace(",", "") for cell in row.cells)
        split = separator == "," and re.search(r"(^|,)\d{1,3},\d{3}(,|\.|$)", joined)
        if (
            any(cell != "" for cell in row.cells[width:])
            or (split and size > max(width, shortest))
            or (separator == " " and size < width)
        ):
            raise InputError(
                f"this row has {size} cells, but the table has {width} columns.",
                "Save the table as CSV, so that names may have spaces and cells may be blank."
                if separator == " "
                else 'Put quotes round any cell that holds the separator, as in "1,250", '
                "and give each column a header.",
                f"{place}:{row.line}",
            )
    short = [str(row.line) for row in body if len(row.cells) < min(width, usual)]
    if not short:
        return []
    return [f"Rows that end early were taken to lack their last cells: line {', '.join(short)}."]
