"""Workbooks of each kind give the numbers that they hold, at a cost that follows those numbers."""

import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pytest

from simsalmon.errors import InputError
from simsalmon.tables import read_table
from simsalmon.tables.broods import read_broods
from simsalmon.tables.text import TABLE_BYTES
from tests.tables.broods.test_broods import RECRUITS, SPAWNERS, YEARS, assert_broods, noted

FILES = Path(__file__).parent / "files"


def book_of(header, scale=1, shown="General"):
    book = openpyxl.Workbook()
    book.active.append(header.split(","))
    for year, *fish in zip(YEARS.tolist(), SPAWNERS / scale, RECRUITS / scale, strict=True):
        book.active.append([year, *fish])
    for cell in (*book.active["B"], *book.active["C"]):
        cell.number_format = shown
    return book


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_xls_and_ods(kind):
    elk = assert_broods(read_broods(FILES / f"elk.{kind}"))
    assert elk.stock == "Elk" and noted(elk, "The sheet About was skipped")
    assert_broods(read_broods(FILES / f"elk.{kind}", cells="Broods!B3:D10"), 7)
    with pytest.raises(InputError, match="add --unit fish"):
        read_broods(FILES / f"shown_in_thousands.{kind}")
    assert assert_broods(read_broods(FILES / f"shown_in_thousands.{kind}", unit="fish")).unit == 1


@pytest.mark.parametrize(
    ("said", "held", "shown"),
    [
        ("thousands", 1, "#,##0,"),
        ("thousands", 1, '0.0,"k";(0.0,)'),
        ("millions", 1, "0.00,,"),
        ("millions", 1000, "#,##0.0,"),
        ("thousands", 1000, "#,##0.0"),
        ("thousands", 1000, '0.0" 10, or so"'),
        ("fish", 1, '#,##0,"K"'),
    ],
)
def test_a_unit_is_that_of_the_numbers_as_they_are_shown(tmp_path, said, held, shown):
    book_of(f"BY,Spawners ({said}),Recruits ({said})", held, shown).save(tmp_path / "elk.xlsx")
    assert_broods([table.in_single_fish() for table in read_broods(tmp_path / "elk.xlsx")])


def test_every_sheet_is_used_or_named(tmp_path):
    book = book_of("BY,S,R")
    book.copy_worksheet(book.active).sheet_state = "hidden"
    for name, rows in {
        "Notes": [["By Ann"]],
        "Sums": [[1, 2], [3, 4]],
        "Goals": [["a"], [5], [6]],
    }.items():
        for row in rows:
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(tmp_path / "elk.xlsx")
    elk = assert_broods(read_broods(tmp_path / "elk.xlsx"))
    assert elk.stock == "elk" and all(noted(elk, name) for name in book.sheetnames[1:])


def test_rows_that_hold_only_formats_cost_no_memory(tmp_path):
    book_of("BY,S,R", shown="0").save(tmp_path / "plain.xlsx")
    empty = "".join(f'<row r="{n}"><c r="A{n}" s="1"/></row>' for n in range(14, 300_000))
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as old,
        zipfile.ZipFile(tmp_path / "elk.xlsx", "w") as new,
    ):
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</sheetData>", f"{empty}</sheetData>".encode())
            )
    tracemalloc.start()
    try:
        assert_broods(read_broods(tmp_path / "elk.xlsx"))
        assert (
            tracemalloc.get_traced_memory()[1]
            < 3 * (tmp_path / "elk.xlsx").stat().st_size + TABLE_BYTES
        )
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_empty_rows_of_a_csv_file_cost_little_memory(tmp_path):
    rows = book_of("BY,S,R", shown="0").active.iter_rows(values_only=True)
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    (tmp_path / "elk.csv").write_text(text + ",,\n" * 200_000, "utf-8")
    tracemalloc.start()
    try:
        assert_broods(read_broods(tmp_path / "elk.csv"))
        assert tracemalloc.get_traced_memory()[1] < 1.2 * TABLE_BYTES  # Reading reserves that much.
    finally:
        tracemalloc.stop()


def test_a_table_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(TABLE_BYTES + 1)
    with zipfile.ZipFile(
        tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        book.writestr("xl/worksheets/sheet1.xml", b"<row ><v>1</v></row>" * (TABLE_BYTES // 19))
    for name in ("large.csv", "large.xlsx"):
        with pytest.raises(InputError, match="limit of 50 MB"):
            read_table(tmp_path / name)
