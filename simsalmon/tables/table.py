"""A table as a user saved it, read as text or as numbers with the line of every row."""

import copy
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np

from simsalmon.errors import InputError, suggest
from simsalmon.tables import cells
from simsalmon.tables.cells import UNCALCULATED, Cell, Rescaled
from simsalmon.tables.grids import Grid, text_grid
from simsalmon.tables.layout import lay_out
from simsalmon.tables.text import TABLE_BYTES, TOO_LARGE, PathLike, decode, read_bytes
from simsalmon.tables.workbooks import is_workbook, workbook_grids

#: A cell of a rearranged table: the (row, column) that it came from, or else its value.
Origin: TypeAlias = tuple[int, str] | Cell

_CODE = re.compile(r"0\d+")
_MARKS = {None: None, ".": ".", ",": ",", "point": ".", "comma": ","}


class Table:
    """The data of one CSV file or sheet. `read_table` makes one.

    A column is asked for by its header, in any letter case, or by its position from 0.

    Attributes:
        path: The file.
        name: The file as messages give it, with its sheet or range if there are several.
        sheet: The sheet of a workbook, or None.
        columns: The headers. A blank one is ``column 7``, and a repeat is ``Total (2)``.
        labels: Each header with the words of any header rows above and below it.
        groups: The heading that spans each column and its neighbours, or "".
        lines: The line in the file of each row.
        notes: What was skipped, and why.
        skipped: The filled cells of each line that was skipped, by line.
    """

    def __init__(
        self, path: PathLike, grid: Grid, header: bool, decimal: str | None, several: bool = False
    ) -> None:
        if decimal not in _MARKS:
            raise InputError(f"{decimal} is not a decimal mark.", "Give point or comma.")
        part = " ".join(filter(None, [grid.sheet, grid.cells]))
        self.name = f"{path}[{part}]" if several and part else str(path)
        layout = lay_out(grid, self.name, header)
        self.path = Path(path)
        self.sheet = grid.sheet
        self.columns, self.labels, self.groups = map(list, zip(*layout.names, strict=True))
        self.lines = [row.line for row in layout.rows]
        self.notes = layout.notes
        self.skipped = layout.skipped
        self._cells = list(zip(*(row.cells for row in layout.rows), strict=True))
        self._cell_lines: dict[tuple[int, int], int] = {}
        self._separator = grid.separator
        self._marks: dict[int, str | None] = {}
        self._decimal = _MARKS[decimal]

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"<Table {self.path}: {len(self)} rows of {', '.join(self.columns)}>"

    @property
    def headings(self) -> dict[int, str]:
        """The text of each skipped line that has a single cell, by line."""
        return {line: texts[0] for line, texts in self.skipped.items() if len(texts) == 1}

    def place(self, row: int) -> str:
        """Return ``file:line`` for a row, counted from 0."""
        return f"{self.name}:{self.lines[row]}"

    def index(self, column: str | int) -> int:
        """Return a column's position, whatever the case, spaces and underscores of its name."""
        if not isinstance(column, str):
            return range(len(self.columns))[column]
        for key in (str, str.casefold, _squeezed):
            for names in (self.columns, self.labels):
                found = [n for n, name in enumerate(names) if key(name) == key(cells.clean(column))]
                if len(found) == 1 and key(column):
                    return found[0]
        fix = suggest(column, self.columns, "columns")
        raise InputError(f"there is no column called {column}.", fix, self.name)

    def texts(self, column: str | int) -> list[str]:
        """Return a column as it was typed, with "" for a blank cell."""
        return [cells.as_text(cell) for cell in self._cells[self.index(column)]]

    def is_numeric(self, column: str | int) -> bool:
        """Return whether a column has numbers, and at least as many of them as words."""
        values = self._cells[self.index(column)]
        return sum(map(cells.is_number, values)) >= max(1, sum(map(cells.is_word, values)))

    def numbers(self, column: str | int, rows: Iterable[int] | None = None) -> np.ndarray[Any, Any]:
        """Return a column, or some `rows` of it, as floats: NaN if missing, and 0.12 for 12%.

        Raises:
            InputError: A cell is not a number, or could be either of two numbers.
        """
        at = self.index(column)
        mark = self._mark(at)
        chosen = range(len(self)) if rows is None else rows
        return np.array([self._number(at, row, mark) for row in chosen], dtype=float)

    def divisors(self, column: str | int) -> list[float]:
        """Return what a workbook divides each cell by to show it: 1000 if it shows thousands."""
        values = self._cells[self.index(column)]
        return [cell.divisor if isinstance(cell, Rescaled) else 1.0 for cell in values]

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each row: numbers in numeric columns, else text, and None if missing.

        Whole numbers are ints. Codes such as ``007`` and ``1a`` stay text, as does a stray word in
        a numeric column, so that whoever checks the record can name its line.
        """
        columns = [self._values(at) for at in range(len(self.columns))]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*columns, strict=True)]

    def rearranged(self, columns: Mapping[str, Sequence[Origin]], note: str) -> Self:
        """Return a table of these `columns`, whose cells still know their lines in the file."""
        new, old = copy.copy(self), {name: at for at, name in enumerate(self.columns)}
        new.columns, new.notes, new._marks = list(columns), [*self.notes, note], {}
        kept = {at[1] for origins in columns.values() for at in origins if isinstance(at, tuple)}
        if lost := [name for name in old if name not in kept and self.is_numeric(name)]:
            new.notes.append(
                f"Not used, since they have no place in that shape: {', '.join(lost)}."
            )
        new.labels = [self.labels[old[name]] if name in old else name for name in columns]
        new.groups = [self.groups[old[name]] if name in old else "" for name in columns]
        new._cells, new._cell_lines = [], {}
        for at, origins in enumerate(columns.values()):
            values = list[Cell]()
            for row, origin in enumerate(origins):
                if isinstance(origin, tuple):
                    place = origin[0], old[origin[1]]
                    new._cell_lines[row, at] = self._cell_lines.get(place, self.lines[place[0]])
                    origin = self._cells[place[1]][place[0]]
                values.append(origin)
            new._cells.append(tuple(values))
        first = {row: line for (row, _), line in reversed(new._cell_lines.items())}
        new.lines = [first.get(row, self.lines[0]) for row in range(len(new._cells[0]))]
        return new

    def _values(self, at: int) -> list[Any]:
        column = self._cells[at]
        numeric = self.is_numeric(at) and not any(_CODE.fullmatch(str(c)) for c in column)
        mark = self._mark(at)
        values: list[Any] = []
        for row, cell in enumerate(column):
            if cells.is_missing(cell):
                values.append(None)
            elif cell == UNCALCULATED or (
                numeric and cells.is_number(cell) and not cells.footnotes(cell)
            ):
                number = self._number(at, row, mark)
                values.append(int(number) if number % 1 == 0 and abs(number) < 2**53 else number)
            else:
                values.append(cells.as_text(cell))
        return values

    @cached_property
    def _evidence(self) -> Counter[str]:
        numeric = [column for at, column in enumerate(self._cells) if self.is_numeric(at)]
        found = cells.evidence(cell for column in numeric for cell in column)
        if not found and self._separator == ";":  # One column may show what the others mean.
            unsure = [column for column in numeric if any(map(cells.is_ambiguous, column))]
            found.update(filter(None, (cells.decimal_mark(c, Counter(), ";") for c in unsure)))
        return found

    def _mark(self, at: int) -> str | None:
        if self._decimal is None and at not in self._marks:
            self._marks[at] = cells.decimal_mark(self._cells[at], self._evidence, self._separator)
        return self._decimal or self._marks[at]

    def _number(self, at: int, row: int, mark: str | None) -> float:
        cell: Cell = self._cells[at][row]
        found = cells.readings(cell)
        if mark and mark in found:
            return found[mark]
        if cells.is_missing(cell):
            return np.nan
        if found and mark is None and not cells.is_ambiguous(cell):
            return next(iter(found.values()))
        name = self.columns[at]
        if cell == UNCALCULATED:
            cause = f"{name} holds a formula that has never been calculated."
            fix = "Open the workbook in a spreadsheet program, and save it again."
        elif not found:
            cause = f'{name} is "{cell}", which is not a number.'
            fix = "Write a plain number, or leave the cell blank if the value is missing."
        elif mark is None:
            low, high = sorted(found.values())
            cause = f'{name} is "{cell}", which could be {low:.15g} or {high:.15g}.'
            fix = (
                "Write the numbers without thousands separators. Or, for simsalmon fit, "
                "name the decimal mark: --decimal point or --decimal comma."
            )
        else:
            word = "point" if mark == "." else "comma"
            cause = f'{name} is "{cell}", but the decimal mark of this column is a {word}.'
            fix = "Write all of its numbers in the same way."
        line = self._cell_lines.get((row, at), self.lines[row])
        raise InputError(cause, fix, f"{self.name}:{line}")


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]|(?<!\d)\.", "", name.casefold())


def read_table(
    path: PathLike,
    *,
    sheet: str | None = None,
    header: bool = True,
    decimal: str | None = None,
    cells: str | None = None,
) -> Table:
    """Read delimited text or a workbook, leaving out its titles, totals and footnotes.

    Args:
        path: The file. Its kind, encoding and separator are told from what it holds.
        sheet: The sheet, which a workbook needs if more than one of them holds a table.
        header: False for a bare matrix, whose columns are then called "1", "2" and so on.
        decimal: "point" or "comma", for a file whose numbers could be read either way.
        cells: The range that holds the table and its header, such as ``B3:F40``.
    """
    grids, _ = read_grids(path, sheet, [cells] if cells else [])
    if len(grids) > 1:
        raise InputError(
            f"several sheets hold a table: {', '.join(str(grid.sheet) for grid in grids)}.",
            f"Name one, as in {{file: {Path(path).name}, sheet: {grids[0].sheet}}}.",
            str(path),
        )
    return Table(path, grids[0], header, decimal)


def read_tables(
    path: PathLike, *, sheet: str | None = None, decimal: str | None = None
) -> list[Table]:
    """Read as `read_table` does, but return a table for each visible sheet that holds one."""
    grids, _ = read_grids(path, sheet)
    return [Table(path, grid, True, decimal, several=len(grids) > 1) for grid in grids]


def read_grids(
    path: PathLike, sheet: str | None, ranges: Sequence[str] = ()
) -> tuple[list[Grid], list[Grid]]:
    """Return the sheets or ranges that hold tables, and the other sheets that are not empty.

    A range is read from every sheet, unless it names one: ``Heron!B3:F40``.
    """
    data, place = read_bytes(path, TABLE_BYTES + 1), str(path)
    if len(data) > TABLE_BYTES:
        raise InputError(*TOO_LARGE, place)
    is_text = not is_workbook(data)
    sheets = [text_grid(decode(data, place), place)] if is_text else workbook_grids(data, place)
    found: list[Grid] = []
    for name, _, part in (text.rpartition("!") for text in ranges or [""]):
        grids = sheets if is_text else _sheets(sheets, name.strip("'") or sheet, place)
        grids = [grid.within(part) for grid in grids] if part else grids
        grids = [grid for grid in grids if grid.rows]
        if part and not grids:
            raise InputError(f"the cells {part} are empty.", "Give the table's range.", place)
        found += [grid for grid in grids if _holds_numbers(grid)] or grids[:1]
    read = {grid.sheet for grid in found}
    return found or [Grid([])], [grid for grid in sheets if grid.rows and grid.sheet not in read]


def _sheets(sheets: list[Grid], name: str | None, place: str) -> list[Grid]:
    """Return the sheet with this name, or with none the visible ones."""
    if name is None:
        return [grid for grid in sheets if not grid.hidden]
    for grid in sheets:
        if str(grid.sheet).strip().casefold() == str(name).strip().casefold():
            return [grid]
    fix = suggest(name, [grid.sheet for grid in sheets], "sheets")
    raise InputError(f"there is no sheet called {name}.", fix, place)


def _holds_numbers(grid: Grid) -> bool:
    """Return whether a sheet is more than a cover or a page of notes."""
    numbers = 0
    for row in grid.rows:
        if (in_row := sum(map(cells.is_number, row.cells))) > 1:
            return True
        numbers += in_row
    return numbers > len(grid.rows) / 2
