"""From delimited text or a workbook to rows of cells, each with its line in the file."""

import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from simsalmon.errors import InputError, suggest
from simsalmon.tables.cells import Cell, clean, is_number

UNCALCULATED = "(a formula with no saved value)"
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass
class Row:
    """The cells of one line, or of one row of a sheet."""

    line: int
    cells: list[Cell]


@dataclass
class Grid:
    """A file's rows that are not blank. A workbook has a `sheet` and no `separator`."""

    rows: list[Row]
    separator: str = ""
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)


def text_grid(text: str, place: str) -> Grid:
    """Split text at whichever separator it uses."""
    lines = [re.sub(r"^\s*(```\w*|\|?[-:| ]*--[-:| ]*\|)\s*$", "", x) for x in text.split("\n")]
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
            if cells:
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


def is_workbook(data: bytes, place: str) -> bool:
    """Return whether `data` is an xlsx file, whatever its name ends with."""
    if data.startswith(b"\xd0\xcf\x11\xe0") or b"opendocument.spreadsheet" in data[:100]:
        raise InputError(
            "this is an xls or ods workbook, or one with a password, which cannot be read.",
            "Save it as xlsx or CSV, with no password.",
            place,
        )
    return data.startswith(b"PK\x03\x04")


def workbook_grids(data: bytes, place: str, sheet: str | None = None) -> list[Grid]:
    """Return the named sheet, or else each visible sheet that is not empty."""
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            values = openpyxl.load_workbook(io.BytesIO(data), data_only=True, rich_text=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data))
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError(
            f"this is not a workbook that can be read ({error}).",
            "Open it in a spreadsheet program and save it again as xlsx or CSV.",
            place,
        ) from error
    sheets = [page for page in values.worksheets if page.sheet_state == "visible"]
    if sheet is not None:
        wanted = str(sheet).strip().casefold()
        sheets = [page for page in values.worksheets if page.title.strip().casefold() == wanted]
        if not sheets:
            fix = suggest(sheet, values.sheetnames, "sheets")
            raise InputError(f"there is no sheet called {sheet}.", fix, place)
    grids = [_sheet_grid(page, formulas[page.title]) for page in sheets]
    return [grid for grid in grids if grid.rows]


def _sheet_grid(page: Any, formulas: Any) -> Grid:
    # Only stored cells are visited: stray formatting can stretch a sheet to a million rows.
    cells: dict[tuple[int, int], Cell] = {}
    for at, cell in page._cells.items():
        if cell.value is not None:
            cells[at] = _sheet_cell(cell.value)
        elif cell.data_type == "n" and formulas.cell(*at).data_type == "f":
            cells[at] = UNCALCULATED
    cells = {at: cell for at, cell in cells.items() if cell != ""}
    lines = {line for line, _ in cells}
    for merged in page.merged_cells.ranges:  # A name merged down its rows belongs to each of them.
        name = cells.get((merged.min_row, merged.min_col))
        if isinstance(name, str) and merged.min_col == merged.max_col:
            for line in lines.intersection(range(merged.min_row, merged.max_row + 1)):
                cells[line, merged.min_col] = name
    used = sorted({column for _, column in cells})
    rows = [Row(line, [cells.get((line, column), "") for column in used]) for line in sorted(lines)]
    hidden = sum(page.row_dimensions[line].hidden for line in lines)
    notes = [f"{hidden} hidden rows were read like the others."] if hidden else []
    return Grid(rows, sheet=page.title, notes=notes)


def _sheet_cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, list):  # Text in several fonts.
        value = "".join(map(_as_shown, value))
    return clean(str(value).replace("_x000D_", " ").removesuffix(" 00:00:00"))


def _as_shown(part: object) -> str:
    """Keep a superscript raised, so that a footnote's digit does not join the number before it."""
    raised = getattr(getattr(part, "font", None), "vertAlign", None) == "superscript"
    return str(part).translate(_RAISED) if raised else str(part)
