"""Agencies' layouts, as CSV and as workbooks, give the broods of a plain table or stop and say why.

The stock is that of test_broods. A second one, Bear, has half of its fish.
"""

import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simsalmon.errors import InputError
from simsalmon.tables.broods import read_broods
from tests.tables.broods.test_broods import BY_BROOD, BY_YEAR, RUN, SO_FAR, assert_broods, noted
from tests.tables.broods.test_broods import RECRUITS as R
from tests.tables.broods.test_broods import SPAWNERS as S
from tests.tables.broods.test_broods import YEARS as Y

CATCH = RUN - S
SHARES = {age: fish / RUN for age, fish in BY_YEAR.items()}
SUM_SO_FAR = np.nansum(list(SO_FAR.values()), axis=0)


def table(top, *columns, foot=""):
    """Rows: the lines of `top`, the columns (of which one value is repeated), and `foot`."""
    body = zip(*(c if np.ndim(c) else [c] * 12 for c in columns), strict=True)
    head, tail = ([line.split(",") for line in text.splitlines()] for text in (top, foot))
    return [*head, *map(list, body), *tail]


def stacked(top, *blocks):
    return [top.split(","), *(row for block in blocks for row in table("", *block))]


def ending(values, *last):
    return [*values[: -len(last)], *last]


def across(label, values):
    return [*label.split(","), *values]


PLAIN = "Brood year,Escapement,Return"
AGES = table("year,age3,age4,age5", Y, *SHARES.values())
ESCAPEMENT = table("year,escapement", Y, S)

#: Each is one table or several by name, with the number of whole broods that it has.
ONE_STOCK = {
    "estimates and errors": (
        table("Brood year,Escapement,,Recruits,\n,Estimate,SE,Estimate,SE", Y, S, S / 9, R, R / 8),
        12,
    ),
    "groups above": (
        table(",Spawners,,,Recruits,\nYear,Lower,Median,Upper,N,CV", Y, S / 2, S, 2 * S, R, 0.2),
        12,
    ),
    "a name on two lines": (table("Brood,Spawning,,\nyear,escapement,Return,SST", Y, S, R, 9), 12),
    "recruits by age": (
        table("Year,Spawners,Recruits by age,,,\n,,3,4,5,Total", Y, S, *BY_BROOD.values(), R),
        12,
    ),
    "two notations": (
        table("BY,S,Age-3 (1.1),Age-4 (1.2),Age-5 (1.3)", Y, S, *SO_FAR.values()),
        10,
    ),
    "a sum of unknown ages": (
        table("BY,S,1-ocean,2-ocean,3-ocean,Return", Y, S, *SO_FAR.values(), SUM_SO_FAR),
        10,
    ),
    "dashes for zeros": (
        table("BY,S,0.2,1.2", Y, S, [10, "-"] * 6, R - np.tile([10, 0], 6)),
        12,
    ),
    "summaries": (
        table(PLAIN, Y, S, R, foot="2012 forecast,5,6\nHistorical average,5,6\nn,12,12\nGoal,1-2,"),
        12,
    ),
    "marked years": (table(PLAIN, ending([f"BY{y}" for y in Y], "2011 (prelim.)"), S, R), 12),
    "eras": (
        [
            *table(f"{PLAIN}\nTower", Y, S, R)[:8],
            *table("Sonar", Y, S, R)[:1],
            *table("", Y, S, R)[6:],
        ],
        12,
    ),
    "a site that moved": (table(f"Stock,Site,{PLAIN}", "Elk", [*"aaaaaabbbbbb"], Y, S, R), 12),
    "a ratio from R": (table("BY,Spawners,Recruits,Recruits.Spawner", Y, S, R, R / S), 12),
    "a return beside the run": (table("Year,Escapement,Run,Return", Y, S, RUN, R), 12),
    "a footnote": (table(PLAIN, Y, S, ending(R, "900*", "400*"), foot="* Incomplete brood"), 10),
    "a comment": (table(f"{PLAIN},Note", Y, S, R, ending([""] * 12, "partial return")), 11),
    "a flag": (table(f"{PLAIN},Complete", Y, S, R, ending(["Y"] * 12, "N", "N")), 10),
    "years across": ([across("Brood year", Y), across("Spawners", S), across("Recruits", R)], 12),
    "a row for each measure": (
        stacked("year,what,value,unit", (Y, "esc", S / 1e3, "thousands"), (Y, "rec", R, "fish")),
        12,
    ),
    "fresh and ocean ages": (
        stacked(
            "broodYr,retYr,fwAge,oAge,ret,esc",
            *((Y, Y + age, 1, age - 2, fish, S) for age, fish in BY_BROOD.items()),
        ),
        12,
    ),
    "ages of each year's run, some not given": (
        stacked(
            "return_year,returns,escape,recruit_abundance,f_age,o_age,total_age,brood_year",
            *((Y, RUN, S, fish, 1, age - 2, age, Y - age) for age, fish in BY_YEAR.items()),
            (Y, RUN, S, [0, *["NA"] * 11], 2, 1, 4, Y - 4),
        ),
        7,
    ),
    "a return that is the ages so far": (
        table("Year,Escapement,Return,Age 3,Age 4,Age 5", Y, S, SUM_SO_FAR, *SO_FAR.values()),
        10,
    ),
    "rows of escapement and catch by age": (
        stacked("year,age,esc,catch", *((Y, a, S * p, CATCH * p) for a, p in SHARES.items())),
        7,
    ),
    "columns of escapement and catch by age": (
        table(
            "Year,Escapement,,,Catch,,\n,1.1,1.2,1.3,1.1,1.2,1.3",
            Y,
            *(fish * share for fish in (S, CATCH) for share in SHARES.values()),
        ),
        7,
    ),
    "gears under a heading": (
        {
            "run": table("Year,Esc,Harvest,,\n,,Troll,Sport,Total", Y, S, CATCH - 50, 50, CATCH),
            "ages": AGES,
        },
        7,
    ),
    "a sheet of gears": (
        {
            "Escapement": table("Year,Count", Y, S),
            "Harvest": table("Year,Commercial,Sport,Total", Y, CATCH - 50, 50, CATCH),
            "Ages": AGES,
        },
        7,
    ),
    "a row for each fishery": (
        {
            "esc": ESCAPEMENT,
            "catch": stacked("year,fishery,catch", (Y, "sport", 50), (Y, "total", CATCH)),
            "ages": AGES,
        },
        7,
    ),
    "a run table beside the broods": (
        {"Run": table("Year,Escapement,Run", Y, S, RUN), "Broods": table(PLAIN, Y, S, R)},
        12,
    ),
}
TWO_STOCKS = {
    "under their names": table(",Elk,,Bear,\nBY,S,R,S,R", Y, S, R, S / 2, R / 2),
    "in the headers": table("BY,Elk_esc,Elk_rec,Bear_esc,Bear_rec", Y, S, R, S / 2, R / 2),
    "side by side": table(f"Elk,,,,Bear,,\n{PLAIN},,{PLAIN}", Y, S, R, "", Y, S / 2, R / 2),
    "with subtotals": [
        *table(f"Stock,{PLAIN}", "Elk", Y, S, R, foot="Elk,Average,5,6"),
        *table("", "Bear", Y, S / 2, R / 2, foot="Grand Total,,5,6"),
    ],
    "a column each": {
        "Spawners": table("Year,Elk,Bear,Total", Y, S, S / 2, 1.5 * S),
        "Recruits": table("Year,Bear,Elk", Y, R / 2, R),
    },
    "a row each": {
        "Spawners": [across("Stock", Y), across("Elk", S), across("Bear", S / 2)],
        "Recruits": [across("Stock", Y), across("Elk", R), across("Bear", R / 2)],
    },
}
UNSETTLED = {
    "spawners=Total spawners": table(
        "BY,Wild spawners,Wild recruits,Total spawners,Total recruits", Y, S - 5, R - 5, S, R
    ),
    r"catch=Harvest\+Sport": {"a": table("Year,Esc,Harvest,Sport", Y, S, CATCH - 9, 9), "b": AGES},
    "not the whole run": {
        "a": table("Year,Esc,Terminal run,Ocean catch", Y, S, S + 9, CATCH - 9),
        "b": AGES,
    },
    "run=Recruits": table("Year,Escapement,Total run,Recruits", Y, S, RUN, RUN),
    "run=Return": table("Year,Escapement,Return", Y, S, ending(S * np.tile([2, 3], 6), "", "")),
    "second table": table(PLAIN, Y, S, R) + table("Bear\nBrood year,Return,Escapement", Y, R, S),
    "one of those tables": {
        "esc": ESCAPEMENT,
        "net": table("year,catch", Y, CATCH - 9),
        "sport": table("year,catch", Y, 9),
        "ages": AGES,
    },
    ':3: Recruits is "about 5"': [
        across("BY", Y),
        across("Spawners", S),
        across("Recruits", ending(R, "about 5")),
    ],
}
DOUBTFUL = {
    "only the hatchery fish": table("BY,Hatchery spawners,Recruits", Y, S, R),
    "the 9s in 2011": table(PLAIN, Y, S, ending(R, 9999)),
    "calls 2000 incomplete": table(f"{PLAIN},Note", Y, S, R, ["incomplete", *[""] * 11]),
    "calls 2011 incomplete": table(PLAIN, Y, ending(S, "9a"), R, foot="a Incomplete weir count"),
    "units of 1,000 fish": table(PLAIN, Y, S, R, foot="Note: in thousands of fish"),
    "no age is missing": table("year,esc,catch,p3,p4", Y, S, CATCH, SHARES[3], SHARES[4]),
    "the spawners are those of": {"a": table(PLAIN, Y, S, R), "b": table(PLAIN, Y, S, R)},
}


def plain(cell):
    if isinstance(cell, str):
        return float(cell) if cell.replace(".", "", 1).isdigit() else cell or None
    return None if np.isnan(cell) else float(cell)


@pytest.fixture(params=["csv", "xlsx"])
def read(request, tmp_path):
    def save_and_read(tables, **options):
        book, paths = openpyxl.Workbook(), []
        for name, rows in (tables if isinstance(tables, dict) else {"elk": tables}).items():
            sheet, rows = book.create_sheet(name), [list(map(plain, row)) for row in rows]
            paths.append(tmp_path / f"{name}.csv")
            with paths[-1].open("w", newline="", encoding="utf-8") as file:
                for row in rows:
                    sheet.append(row)
                    csv.writer(file).writerow(f"{x:.12g}" if type(x) is float else x for x in row)
        book.save(tmp_path / "book.xlsx")
        return read_broods(paths if request.param == "csv" else tmp_path / "book.xlsx", **options)

    return save_and_read


@pytest.mark.parametrize("name", ONE_STOCK)
def test_one_stock(read, name):
    tables, whole = ONE_STOCK[name]
    assert_broods(read(tables), whole)


@pytest.mark.parametrize("name", TWO_STOCKS)
def test_two_stocks(read, name):
    elk, bear = read(TWO_STOCKS[name])
    assert (assert_broods([elk]).stock, bear.stock) == ("Elk", "Bear")
    np.testing.assert_allclose([bear.spawners, bear.recruits], [S / 2, R / 2])


@pytest.mark.parametrize("message", UNSETTLED)
def test_what_could_mean_two_things_stops(read, message):
    with pytest.raises(InputError, match=message):
        read(UNSETTLED[message])


@pytest.mark.parametrize("warning", DOUBTFUL)
def test_what_is_doubtful_is_kept_with_a_warning(read, warning):
    notes = read(DOUBTFUL[warning])[-1].notes
    assert any(note.startswith("Warning") and warning in note for note in notes)


def test_a_row_for_each_fish_gives_the_shares_by_age(read):
    scales = stacked("year,sex,age", (Y, "F", 1), (Y, "M", 1), (Y, "F", 1), (Y, "F", 2))
    (elk,) = read({"run": table("year,esc,catch", Y, S, CATCH), "scales": scales})
    np.testing.assert_allclose(elk.recruits, 0.75 * RUN[1:-1] + 0.25 * RUN[2:])


def test_recruits_with_a_row_for_each_age_can_be_named(read):
    rows = stacked("year,age,S,kids", *((Y, 10 * a + 2, S, fish) for a, fish in SO_FAR.items()))
    assert_broods(read(rows, columns={"recruits": "kids"}), 10)


def test_a_goal_of_a_million_is_not_a_unit(read):
    (elk,) = read(table(PLAIN, Y, S, R, foot="Note: the goal is 1 million."))
    assert elk.unit == 1 and not noted(elk, "Warning")


#: The separator, and how 1234.5 is written.
STYLES = [(",", "1234.5"), (",", "1,234.5"), (";", "1234,5"), (";", "1.234,5"), ("\t", "1 234,5")]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    fish=st.lists(st.tuples(*[st.integers(10, 10**8)] * 2), min_size=3, max_size=8),
    style=st.sampled_from(STYLES),
    order=st.permutations(range(4)),
    top=st.sampled_from([[], [["Elk River, 2019"], []], [["Stock:", "Elk"], ["Made", "2019"]]]),
    foot=st.sampled_from([[], [[], ["Source: weir counts; sonar"]], [["", "", "", ""]]]),
    missing=st.sampled_from(["", "NA", "n/a", "-", "#N/A"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_way_of_saving_gives_the_same_numbers(
    tmp_path_factory, fish, style, order, top, foot, missing, end, encoding
):
    separator, example = style
    marks = str.maketrans({",": example[1].strip("2"), ".": example[-2]})
    rows = [["Brood year", "Escapement", "Recruits", "Notes"]]
    for year, counts in enumerate(fish, 2000):
        rows.append([year, *(f"{n / 10:,.1f}".translate(marks) for n in counts), "crue, été"])
    rows.append([2000 + len(fish), "12", missing, ""])
    path = tmp_path_factory.getbasetemp() / "saved.csv"
    with path.open("w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, delimiter=separator, lineterminator=end)
        writer.writerows([*top, *([row[n] for n in order] for row in rows), *foot])
    (elk,) = read_broods(path)
    np.testing.assert_allclose(np.c_[elk.spawners, elk.recruits], np.array(fish) / 10)
