"""Writing a table of any length as CSV or xlsx, a block at a time, with text kept as text."""

import contextlib
import csv
import errno
import gzip
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.formats import harmless

#: What a sheet holds, with its header, and what a cell holds.
XLSX_ROWS, XLSX_COLUMNS, XLSX_CHARACTERS = 1_048_576, 16_384, 32_767
_TO_CSV = "Write a .csv or .csv.gz file, which has no limit"


class Block(NamedTuple):
    """Rows that begin with the same `labels`, and go on with `numbers` of so many `digits`."""

    labels: Sequence[Any]
    numbers: Array
    digits: int = 15


class Table(NamedTuple):
    """A table that is read as it is written. `meanings` explains its columns."""

    header: list[str]
    rows: int
    blocks: Iterable[Block]
    meanings: Mapping[str, str]


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _csv_line(cells: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow("" if _is_missing(cell) else harmless(cell) for cell in cells)
    return text.getvalue().removesuffix("\r\n")


def write_csv(path: Path, table: Table, compressed: bool) -> None:
    """Write UTF-8. A plain file begins with a byte order mark, or Excel would misread it."""
    with (
        gzip.open(path, "wt", 3, encoding="utf-8", newline="")
        if compressed
        else path.open("w", encoding="utf-8-sig", newline="")
    ) as file:
        file.write(_csv_line(table.header) + "\n")
        for labels, numbers, digits in table.blocks:
            start, form = _csv_line(labels), f",%.{digits}g" * numbers.shape[1] + "\n"
            file.writelines(start + (form % tuple(r)).replace("nan", "") for r in numbers.tolist())


def check_fits(table: Table, path: Path) -> None:
    """Refuse a table that is too large for a sheet."""
    if table.rows >= XLSX_ROWS:
        raise InputError(
            f"the table has {table.rows:,} rows, but an Excel sheet holds {XLSX_ROWS - 1:,}.",
            f"{_TO_CSV}, or ask for less with --trials, --policy or --case.",
            str(path),
        )
    if len(table.header) > XLSX_COLUMNS:
        cause = f"the table has {len(table.header):,} columns, but a sheet holds {XLSX_COLUMNS:,}."
        raise InputError(cause, f"{_TO_CSV}, or ask for less with --name.", str(path))


def write_xlsx(path: Path, title: str, table: Table, about: Mapping[str, Any]) -> None:
    """Write the table on the first sheet, and its source and its columns' meanings on a second."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    sheet, notes = book.create_sheet(title), book.create_sheet("about")
    sheet.freeze_panes = "A2"
    for index, name in enumerate(table.header, 1):
        width = 40 if name == "policy" else 22 if name in ("case", "unit") else len(name) + 4
        sheet.column_dimensions[get_column_letter(index)].width = min(max(width, 11), 60)
    notes.column_dimensions["A"].width, notes.column_dimensions["B"].width = 28, 100
    try:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            header = [_cell(sheet, name) for name in table.header]
            for cell in header:
                cell.font = Font(bold=True)
            sheet.append(header)
            for labels, numbers, digits in table.blocks:
                for row in numbers.tolist():
                    cells = (*labels, *(float(f"{value:.{digits}g}") for value in row))
                    sheet.append([_cell(sheet, value) for value in cells])
            for pair in (*about.items(), *table.meanings.items()):
                notes.append([_cell(notes, value) for value in pair])
            ExcelWriter(book, archive).save()
    except BaseException as error:
        _discard(sheet)
        _discard(notes)
        if isinstance(error, Exception) and str(error).startswith("IO_"):  # lxml's, if it is there.
            raise OSError(getattr(errno, str(error)[3:], errno.EIO), str(error)) from error
        raise


def _discard(sheet: Any) -> None:
    """Close and delete the temporary file of a sheet, which openpyxl does only as it saves."""
    writer = sheet._writer
    for finish in (
        sheet._rows and sheet._rows.close,
        writer and writer.close,
        writer and writer.cleanup,
    ):
        with contextlib.suppress(Exception):
            if finish:
                finish()


def _cell(sheet: Any, value: Any) -> Any:
    """Return a number as it is, and text as a cell that is not a formula even after an edit."""
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if not isinstance(value, str):
        return value
    from openpyxl.cell import WriteOnlyCell

    # The format writes a character that XML cannot hold as _x001B_.
    text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)|[\x00-\x08\x0b-\x1f\ufffe\uffff]", _escaped, value)
    if len(text) > XLSX_CHARACTERS:
        cause = f"the text {value[:30]}... is longer than an Excel cell can hold."
        raise InputError(cause, f"{_TO_CSV}.")
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if harmless(value) != value:
        cell.quotePrefix = True
    return cell


def _escaped(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_"
