"""Rows of cells, each with its line in the file, and how delimited text is split into them."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field, replace

from simsalmon.errors import InputError
from simsalmon.tables.cells import Cell, clean, is_number

# A line of empty cells, or one of Markdown's fences and rules.
_BLANK = re.compile(
    r'(?m)^ *+((?:(?:""|NA|-)?[,;\t] *+)++(?:""|NA|-)?|```\w*|\|?[-:| ]*--[-:| ]*\|)[ \t]*+$'
)
_RANGE = re.compile(r"([A-Z]{0,3})(\d{0,7})[:-]([A-Z]{0,3})(\d{0,7})")


@dataclass
class Row:
    """The cells of one line, or of one row of a sheet."""

    line: int
    cells: list[Cell]


@dataclass
class Grid:
    """A file's rows that are not blank.

    A workbook has a `sheet` and no `separator`. Its empty columns are left out, so `positions`
    numbers the others. `cells` is the range that the rows were cut to.
    """

    rows: list[Row]
    separator: str = ""
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    hidden: bool = False
    positions: list[int] = field(default_factory=list)
    cells: str = ""

    def within(self, cells: str) -> "Grid":
        """Return the part in a range such as ``B3:F40``, ``B:F`` or ``3:40``."""
        if not (match := _RANGE.fullmatch(cells.replace("$", "").replace(" ", "").upper())):
            raise InputError(f"{cells} is not a range of cells.", "Write it as B3:F40.")
        left, right = _column_number(match[1] or "A"), _column_number(match[3] or "ZZZ")
        top, bottom = int(match[2] or 1), int(match[4] or 10**9)
        rows = []
        for row in (row for row in self.rows if top <= row.line <= bottom):
            placed = zip(self.positions or range(1, right + 1), row.cells, strict=False)
            rows.append(Row(row.line, [cell for at, cell in placed if left <= at <= right]))
        rows = [row for row in rows if any(cell != "" for cell in row.cells)]
        return replace(self, rows=rows, notes=list(self.notes), cells=cells)


def _column_number(letters: str) -> int:
    return sum(26**n * (ord(letter) - 64) for n, letter in enumerate(reversed(letters)))


def text_grid(text: str, place: str) -> Grid:
    """Split text at whichever separator it uses."""
    lines = _BLANK.sub("", text).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = _separator([line for line in lines if line.strip()][:200], place)
    if separator in "| ":
        lines = [line.strip().strip("|") for line in lines]
    if separator == " ":
        lines = [line.replace("\t", " ") for line in lines]
    rows = _split(lines, separator, place)
    width = max(2, Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0)
    for row in rows:
        inner = [line for cell in row.cells for line in str(cell).split("\n")[1:]]
        if any(_is_row(line, separator, width) for line in inner):
            raise InputError(
                'a quotation mark (") opens here and swallows the rows below it.',
                "Close it or remove it.",
                f"{place}:{row.line}",
            )
        row.cells = [clean(str(cell)) for cell in row.cells]
    rows = [row for row in rows if any(row.cells)]
    if _is_wrapped(rows, lines):
        inside = {row.line: str(row.cells[0]) for row in rows}
        return text_grid("\n".join(inside.get(n + 1, "") for n in range(len(lines))), place)
    return Grid(rows, separator)


def _is_wrapped(rows: list[Row], lines: list[str]) -> bool:
    """Return whether a CSV file was opened as one column, and saved with each line in quotes."""
    quoted = all(len(row.cells) == 1 and lines[row.line - 1].startswith('"') for row in rows)
    return quoted and any(re.search(r"[A-Za-z][,;]\S", str(row.cells[0])) for row in rows[:5])


def _is_row(line: str, separator: str, width: int) -> bool:
    cells = line.split(separator)
    return len(cells) >= width and any(is_number(cell.strip('" ')) for cell in cells)


def _split(lines: list[str], separator: str, place: str) -> list[Row]:
    rows, line = [], 1
    try:
        reader = csv.reader(
            (text.replace("\0", "") + "\n" for text in lines),
            delimiter=separator,
            skipinitialspace=True,
        )
        for cells in reader:
            if any(cells):
                rows.append(Row(line, list(cells)))
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"this line cannot be split into cells ({error}).",
            'Look for a quotation mark (") that is never closed, or save the table again as CSV.',
            f"{place}:{line}",
        ) from error
    return rows


def _separator(lines: list[str], place: str) -> str:
    """Return the separator. Commas and spaces come last, since numbers and names hold them too."""
    split, numeric = {}, {}
    for separator in "\t;|, ":
        rows = [row.cells for row in _split(lines, separator, place) if len(row.cells) > 1]
        split[separator] = len(rows)
        numeric[separator] = sum(any(is_number(clean(str(c))) for c in row) for row in rows)
    for separator in "\t;|,":
        if split[separator] > 1 and numeric[separator] > max(numeric[s] for s in "\t;|,") / 2:
            return separator
    if numeric[" "] > len(lines) / 2 and len(lines[0].split()) > 1:
        widths = Counter(len(line.split()) for line in lines)
        if max(widths, key=widths.__getitem__) > 1:
            return " "
    return max(",\t;|", key=split.__getitem__)
