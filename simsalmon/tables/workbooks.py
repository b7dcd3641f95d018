"""From a workbook to the rows of each sheet.

openpyxl reads xlsx, since it also gives formulas, number formats and raised footnotes. Calamine
reads xls and ods, and gives only values.
"""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from typing import IO, TYPE_CHECKING, TypeAlias

from simsalmon.errors import InputError
from simsalmon.tables.cells import UNCALCULATED, Cell, Rescaled, clean
from simsalmon.tables.grids import Grid, Row
from simsalmon.tables.text import TABLE_BYTES, TOO_LARGE

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_At: TypeAlias = tuple[int, int]  # A row and a column, from 1.

_XLS, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
# Strict Open XML is the usual kind under other namespaces.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
# Each comma after a format's last digit, as in #,##0, divides what is shown by 1000.
_DIVIDING = r"[0#](,+)(?![,0#?])"


def is_workbook(data: bytes) -> bool:
    """Return whether `data` is an xlsx, xls or ods file, whatever its name ends with."""
    return data.startswith((_XLS, _ZIP))


def workbook_grids(data: bytes, place: str) -> list[Grid]:
    """Return every sheet, even if it is hidden or empty."""
    try:
        is_xlsx = data.startswith(_ZIP) and "content.xml" not in _archive(data).namelist()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            return list(_xlsx_grids(data, place) if is_xlsx else _xls_or_ods_grids(data))
    except InputError:
        raise
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError(
            f"this is not a workbook that can be read ({error}).",
            "Open it in a spreadsheet program and save it again as xlsx or CSV, with no password.",
            place,
        ) from error


def _archive(data: bytes) -> zipfile.ZipFile:
    return zipfile.ZipFile(io.BytesIO(data))


def _xlsx_grids(data: bytes, place: str) -> Iterator[Grid]:
    import openpyxl

    size, asks_to_calculate = 0, False
    with _archive(data) as old, zipfile.ZipFile(slim := io.BytesIO(), "w") as new:
        for name in (name for name in old.namelist() if name.endswith((".xml", ".rels"))):
            with old.open(name) as part, new.open(name, "w") as copy:
                for xml in _without_empty_rows(part):
                    if (size := size + len(xml)) > TABLE_BYTES:
                        raise InputError(*TOO_LARGE, place)
                    asks_to_calculate |= bool(re.search(rb'fullCalcOnLoad="(1|true)"', xml))
                    copy.write(_STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", xml))
    formulas = openpyxl.load_workbook(slim, keep_links=False)
    values = openpyxl.load_workbook(slim, keep_links=False, data_only=True, rich_text=True)
    for page in values.worksheets:
        cells = _xlsx_cells(page, formulas[page.title], asks_to_calculate)
        merged = [((m.min_row, m.min_col), (m.max_row, m.max_col)) for m in page.merged_cells]
        grid = _grid(page.title, page.sheet_state != "visible", cells, merged)
        if hidden := sum(page.row_dimensions[row.line].hidden for row in grid.rows):
            grid.notes.append(f"{hidden} hidden rows were read like the others.")
        yield grid


def _without_empty_rows(part: IO[bytes]) -> Iterator[bytes]:
    """Yield a part's XML, less stretches of rows that hold only formats. They may be a million."""
    rest = b""
    while more := part.read(1 << 16):
        start = b"<x:row " if b"<x:row " in more else b"<row "
        cut = max((xml := rest + more).rfind(start), 0) or len(xml)
        xml, rest = xml[:cut], xml[cut:]
        are_rows = rest and xml.startswith(start) and b"sheetData" not in xml
        if not are_rows or any(end in xml for end in (b"v>", b"is>", b"f>")):
            yield xml
    yield rest


def _xlsx_cells(page: "Worksheet", formulas: "Worksheet", asks: bool) -> dict[_At, Cell]:
    """Programs that write formulas save no value, or save 0 and ask for all to be calculated."""
    stored = page._cells  # Any public way to visit them fills the gaps between with new cells.
    worked_out = {at for at in stored if formulas.cell(*at).data_type == "f"}
    never = asks and not any(stored[at].value for at in worked_out)
    cells: dict[_At, Cell] = {}
    for at, cell in stored.items():
        if at in worked_out and cell.data_type == "n" and (never or cell.value is None):
            cells[at] = UNCALCULATED
        elif cell.value is not None:
            commas = re.search(_DIVIDING, re.sub(r'"[^"]*"', "", cell.number_format))
            cells[at] = _cell(cell.value, 1000 ** len(commas[1]) if commas else 1)
    return cells


def _xls_or_ods_grids(data: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if data.startswith(_XLS):  # Its FORMAT records.
        formats = re.findall(rb"(?s)\x1e\x04.{6}[\0\1]((?:[ -~]\0?)+)", data)
        divides = any(re.search(_DIVIDING, text.decode().replace("\0", "")) for text in formats)
    else:
        parts = {"content.xml", "styles.xml"}.intersection(_archive(data).namelist())
        divides = any(b'display-factor="1000' in _archive(data).read(part) for part in parts)
    for about in book.sheets_metadata:
        sheet = book.get_sheet_by_name(about.name)
        cells = {
            (line, column): _cell(value, math.nan if divides else 1)
            for line, row in enumerate(sheet.to_python(skip_empty_area=False), 1)
            for column, value in enumerate(row, 1)
            if value != ""
        }
        merged = [
            ((a + 1, b + 1), (c + 1, d + 1)) for (a, b), (c, d) in sheet.merged_cell_ranges or ()
        ]
        grid = _grid(about.name, about.visible != SheetVisibleEnum.Visible, cells, merged)
        grid.notes += [
            f"Warning: {cell} on line {line} is text among numbers. If its last digit is a raised "
            "footnote, take it out, or save the workbook as xlsx."
            for (line, column), cell in cells.items()
            if isinstance(cell, str) and re.fullmatch(r"[\d,]{3,}", cell)
            if any(isinstance(cells.get((line + step, column)), float) for step in (-1, 1))
        ]
        yield grid


def _grid(
    sheet: str, hidden: bool, cells: Mapping[_At, Cell], merged: Iterable[tuple[_At, _At]]
) -> Grid:
    filled = {at: cell for at, cell in cells.items() if cell != ""}
    lines = sorted({line for line, _ in filled})
    for (top, left), (bottom, right) in merged:  # A name merged down its rows belongs to each.
        if isinstance(name := filled.get((top, left)), str) and left == right:
            filled |= {(line, left): name for line in lines if top <= line <= bottom}
    used = sorted({column for _, column in filled})
    rows = [Row(line, [filled.get((line, column), "") for column in used]) for line in lines]
    return Grid(rows, sheet=sheet, hidden=hidden, positions=used)


def _cell(value: object, divisor: float) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value) if divisor == 1 else Rescaled(value, divisor)
    if isinstance(value, list):  # Text in several fonts.
        value = "".join(map(_as_shown, value))
    return clean(str(value).replace("_x000D_", " ").removesuffix(" 00:00:00"))


def _as_shown(part: object) -> str:
    """Keep a superscript raised, so that a footnote's digit does not join the number before it."""
    raised = getattr(getattr(part, "font", None), "vertAlign", None) == "superscript"
    return str(part).translate(_RAISED) if raised else str(part)
