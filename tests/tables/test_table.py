"""A table, however it was saved, reads as the clean one does, or stops and says why."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simsalmon.errors import InputError
from simsalmon.tables import read_table, read_tables, read_text

HEADER = "stream,year,fish,rate\n"
ROWS = "Rivière Bleue,1990,1250,0.5\nElk,1991,870,0.25\nElk,1992,23400,\nElk,1993,12,0.125\n"
CLEAN = HEADER + ROWS
RECORDS = [
    {"stream": "Rivière Bleue", "year": 1990, "fish": 1250, "rate": 0.5},
    {"stream": "Elk", "year": 1991, "fish": 870, "rate": 0.25},
    {"stream": "Elk", "year": 1992, "fish": 23400, "rate": None},
    {"stream": "Elk", "year": 1993, "fish": 12, "rate": 0.125},
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def grouped(text, gap):
    return text.replace("1250", gap.format(1, 250)).replace("23400", gap.format(23, 400))


SAME = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in "utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252 mac_roman cp850".split()  # noqa: SIM905
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "separate accents": CLEAN.replace("è", "e\u0300"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "thousands commas": grouped(CLEAN, '"{},{}"'),
    "thousands commas and semicolons": grouped(CLEAN.replace(",", ";"), "{},{}"),
    "thousands points": grouped(EUROPEAN, "{}.{}"),
    "thousands spaces": grouped(EUROPEAN, "{}\u202f{}"),
    "thousands apostrophes": grouped(CLEAN, "{}'{}"),
    "percent": CLEAN.replace("0.5", "50%").replace("0.125", "12.5 %"),
    "exponents": CLEAN.replace("23400", "2.34E+04"),
    "sep line": "sep=;\n" + EUROPEAN,
    "spaces": CLEAN.replace(",", " , "),
    "trailing separators": CLEAN.replace("\n", ",,\n") + ",,,,,\n",
    "title": "Table 3. Counts at the weir, 1990, 1993\n\n" + CLEAN,
    "title with commas": "Counts, by year, at the weir, final\n" + EUROPEAN,
    "details": "Exported by,Ann\nYear,2024\nRows,4\n" + CLEAN,
    "comments": "# weir counts\n" + CLEAN.replace("Elk,1992", "# flood\nElk,1992"),
    "group names": "Where,,Counts,\n" + CLEAN,
    "units": HEADER + "name,yr,(number),fraction\n" + ROWS,
    "header again": CLEAN.replace("Elk,1992", HEADER + "Elk,1992"),
    "totals": CLEAN + "Total,,25532,\n10-yr average,,6383,0.29\n",
    "footnotes": CLEAN + "\na Weir washed out.\nNote: counts for 1990, 1991, are low\nADF&G\n",
    "numbered footnote": CLEAN + "1,The weir washed out in June,,\n",
    "fence": f"```csv\n{CLEAN}```\n",
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in (HEADER + "-,--,--,-\n" + ROWS).splitlines()
    ),
    "each line quoted": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "columns of spaces": CLEAN.replace("Rivière Bleue", '"Rivière Bleue"')
    .replace(",\n", ",NA\n")
    .replace(",", "   "),
    **{
        f"missing {mark}": CLEAN.replace(",\n", f",{mark}\n")
        for mark in ("NA", "n/a", "NaN", "-", "–", ".", "#N/A", "#DIV/0!", "ND", "NULL")
    },
}


@pytest.mark.parametrize("way", SAME)
def test_ordinary_ways_of_saving_give_the_clean_result(saved, way):
    assert read_table(saved(SAME[way])).records() == RECORDS


def test_skipped_rows_are_noted_and_lines_are_the_files(saved):
    table = read_table(saved("Weir counts\n\n" + CLEAN + "Total,,25532,\n"))
    assert table.lines == [4, 5, 6, 7]
    assert table.place(1).endswith("table.csv:5")
    assert [note.split(" (")[0] for note in table.notes] == [
        "Line 1 was skipped",
        "Line 8 was skipped",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y,n\n1,1.250\n2,2.500\n", [1.25, 2.5]),
        ('y,n\n1,"1,250"\n2,"2,500"\n', [1250, 2500]),
        ("y;n\n1;1,250\n2;2,5\n", [1.25, 2.5]),
        ("y;n\n1;1,250\n2;2,500,000\n", [1250, 2500000]),
        ("y;n\n1;1.250\n2;870\n3;2.310\n", [1250, 870, 2310]),
        ("y;m;n\n1;1.250;18.600\n2;870;20.755\n3;2.310;47.300\n", [18600, 20755, 47300]),
        ("y,n\n1,120a\n2,130*\n3,140²\n4,−5\n5,１２\n", [120, 130, 140, -5, 12]),
    ],
)
def test_numbers(saved, text, expected):
    assert read_table(saved(text)).numbers("n").tolist() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y;n\n1;1,250\n2;2,500\n", r":2: .*1.25 or 1250(?s:.*)--decimal"),
        ("y,n\n1,1.250\n2,870\n3,2.310\n", r":2: .*1.25 or 1250"),
        ('y,n\n1,"1,250"\n2,"3,100"\n3,"12,34"\n', r":2: .*1.25 or 1250"),
        ("y,n\n1,about 12\n2,5\n3,6\n", r':2: n is "about 12"'),
        ("y,n\n1,5\n2,6\n3,<10\n", r':4: n is "<10"'),
        ("y,n\n1,5\n2,inf\n3,6\n", r':3: n is "inf"'),
        ("y,n\n1,5\n2,12k\n3,6\n", r':3: n is "12k"'),
        ("y,n\n1,5\n2,1½\n3,6\n", r':3: n is "1½"'),
        ("y,n\n1,870\n2,1,250\n3,900\n", r":3: this row has 3 cells"),
        ("y,n,note\n1,870,\n2,1,250,\n3,900,\n", r":3: this row has 4 cells"),
        ('s,y,n\nElk,1,5\n"Elk,2,6\nElk,3,7\nElk,4,8\n', r":3: a quotation mark"),
        ("y,n\n1,5\n2,6\n3,7\n\ny,m\n1,50\n2,60\n", r':6: n is "m"'),
        ("y,n\n", "no rows"),
        ("", "empty"),
        ("1,5\n2,6\n", "no names"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "xlsx or CSV"),
        (b"PK\x03\x04 cut short", "not a workbook"),
    ],
)
def test_doubtful_tables_stop_at_the_line(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text)).numbers("n")


def test_decimal_option_settles_an_ambiguous_file(saved):
    path = saved("y;n\n1;1,250\n2;2,500\n")
    assert read_table(path, decimal="comma").numbers("n").tolist() == [1.25, 2.5]
    assert read_table(path, decimal="point").numbers("n").tolist() == [1250, 2500]


def test_headers_may_be_blank_repeated_or_numbers(saved):
    table = read_table(saved("Year,1.2,1.3,,Sum,Sum\n1990,,5,7,1,2\n1991,3,4,8,1,2\n"))
    assert table.columns == ["Year", "1.2", "1.3", "column 4", "Sum", "Sum (2)"]
    assert table.numbers("YEAR").tolist() == [1990, 1991]
    with pytest.raises(InputError, match="Did you mean Year"):
        table.texts("Yeer")


def test_ages_under_a_heading_become_headers(saved):
    table = read_table(saved("Year,Fish,Age,,Total\n,,1.2,1.3,\n1990,9,2,5,7\n1991,8,3,5,8\n"))
    assert table.columns == ["Year", "Fish", "1.2", "1.3", "Total"]
    assert len(table) == 2


def test_records_keep_codes_and_short_rows(saved):
    text = "name,code,size\nElk,007,3\nBear,012,big\nMean Creek,2,4\nLone,,\n"
    assert [tuple(row.values()) for row in read_table(saved(text)).records()] == [
        ("Elk", "007", 3),
        ("Bear", "012", "big"),
        ("Mean Creek", "2", 4),
        ("Lone", None, None),
    ]


def test_row_numbers_without_a_header(saved):
    table = read_table(saved('"year" "fish"\n"1" 1990 50\n"2" 1991 60\n'))
    assert table.numbers("fish").tolist() == [50, 60]


def test_bare_matrix(saved):
    table = read_table(saved("1;-0,25\n-0,25;1\n"), header=False)
    assert [table.numbers(name).tolist() for name in table.columns] == [[1, -0.25], [-0.25, 1]]


def test_workbook_with_a_cover_a_title_and_merged_names(tmp_path):
    path = tmp_path / "counts.XLSX"
    rows = [["Weir counts"], [], list(RECORDS[0]), *(list(row.values()) for row in RECORDS)]
    rows[3][2] = "1,250"
    book = workbook(path, About=[["Made for a test"]], Counts=rows + [[], ["Source: none"]])
    book["Counts"].merge_cells("A5:A7")
    book.save(path)
    table = read_table(path)
    assert (table.sheet, table.lines, table.records()) == ("Counts", [4, 5, 6, 7], RECORDS)


def test_workbook_with_several_tables(tmp_path):
    path = tmp_path / "two.xlsx"
    workbook(path, Elk=[["y", "n"], [1, 5]], Bear=[["y", "n"], [1, "=A2*2"], [2, 7]])
    with pytest.raises(InputError, match="Elk, Bear"):
        read_table(path)
    assert read_table(path, sheet="elk").numbers("n").tolist() == [5]
    with pytest.raises(InputError, match=r"\[Bear\]:2: n holds a formula"):
        read_tables(path)[1].numbers("n")


def test_text_files(saved, tmp_path):
    assert read_text(saved("a: é\r\nb: 1\r".encode("utf-16"))) == "a: é\nb: 1\n"
    russian = "река,год\n" + "Большая река на Камчатке,1990\n" * 5
    assert read_text(saved(russian.encode("cp1251"))) == russian
    with pytest.raises(InputError, match="Did you mean table.csv"):
        read_text(tmp_path / "tabel.csv")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


PIECES = [*',;\t|"\n\n\r .%-#*', "sep=", "1", "250", "1990", "NA", "Total", "year", "é", "1e999"]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(
    st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=40).map("".join),
    st.booleans(),
)
def test_any_file_gives_a_table_or_an_input_error(tmp_path_factory, content, header):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    try:
        table = read_table(path, header=header)
        assert len(table.records()) == len(table.lines) > 0
        assert not any(np.isinf(table.numbers(name)).any() for name in table.columns)
    except InputError as error:
        assert "fuzz.csv" in str(error)
