"""Totals, forecasts, unfinished broods and ratios are not fitted as broods of a stock."""

import numpy as np
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from simsalmon.errors import InputError
from simsalmon.tables.broods import read_broods
from tests.tables.broods.test_broods import BY_BROOD, assert_broods, noted
from tests.tables.broods.test_layouts import CATCH, PLAIN, SHARES, R, S, Y, ending, stacked, table
from tests.tables.broods.test_layouts import read as read

BEAR = S[::-1] / 2, R[::-1] / 2
BOTH = S + BEAR[0], R + BEAR[1]
WITH_A_TOTAL = {
    "rows": stacked(f"Stock,{PLAIN}", ("Elk", Y, S, R), ("Bear", Y, *BEAR), ("Total", Y, *BOTH)),
    "sheets": {
        "Total": table(PLAIN, Y, *BOTH),
        "Elk": table(PLAIN, Y, S, R),
        "Bear": table(PLAIN, Y, *BEAR),
    },
    "columns": table(",Elk,,Bear,,Total,\nBY,S,R,S,R,S,R", Y, S, R, *BEAR, *BOTH),
}


@pytest.mark.parametrize("shape", WITH_A_TOTAL)
def test_the_sum_of_the_stocks_is_not_another(read, shape):
    elk, bear = read(WITH_A_TOTAL[shape])
    assert noted(assert_broods([elk]), "Left out Total") and bear.stock == "Bear"
    (total,) = read(WITH_A_TOTAL[shape], stock="total")
    np.testing.assert_allclose([total.spawners, total.recruits], BOTH)


def test_a_subtotal_is_left_out_and_a_doubtful_total_is_flagged(read):
    top, parts = f"Stock,{PLAIN}", [("Elk", Y, S, R), ("Bear", Y, *BEAR)]
    found = read(stacked(top, *parts, ("North total", Y, *BOTH), ("Owl", Y, S / 3, R)))
    assert [one.stock for one in found] == ["Elk", "Bear", "Owl"]
    assert noted(read(stacked(top, *parts, ("Total", Y, 3 * S, R)))[2], "count twice")
    assert noted(read(stacked(top, *parts, ("Fraser", Y, *BOTH)))[2], "count twice")
    assert not read(stacked(top, *parts, ("All Saints", Y, S / 3, R)))[2].notes


@pytest.mark.parametrize(
    "footnote",
    ["Age-5 fish have not yet returned", "Older fish still at sea", "Returns to date", "Forecast"],
)
def test_a_footnote_marks_unfinished_broods_in_other_words(read, footnote):
    foot = f"* {footnote}"
    assert_broods(read(table(PLAIN, ending(Y, "2010*", "2011*"), S, R, foot=foot)), 10)
    assert_broods(read(table(PLAIN, Y, S, ending(R, "900*"), foot=foot)), 11)


def under(heading, rows, last=2):
    return [*rows[:-last], [""], [heading], *rows[-last:]]


def test_rows_under_a_forecast_heading_are_left_out(read):
    rows = under("Forecast", table(PLAIN, Y, S, R))
    assert noted(assert_broods(read(rows), 10), 'under the heading "Forecast"')
    assert_broods(read(rows, columns={"use": "none"}))
    assert_broods(read(table(f"Forecast inputs\n{PLAIN}", Y, S, R)))
    runs = table("Return year,Esc,Catch,p3,p4,p5", Y, S, CATCH, *SHARES.values())
    assert_broods(read(under("Projected", runs)), 5)


def test_a_forecast_ends_where_the_next_stock_starts(read):
    rows = under("Forecast", table(f"Stock,{PLAIN}", "Elk", Y, S, R)) + table("", "Bear", Y, *BEAR)
    assert [len(one) for one in read(rows)] == [10, 12]


def test_raised_digits_are_footnotes(tmp_path):
    def marked(text, mark):
        return CellRichText([text, TextBlock(InlineFont(vertAlign="superscript"), mark)])

    rows = table("Brood year,Escapement,Age 3,Age 4,Age 5", Y, S, *BY_BROOD.values())
    rows[0][0], rows[0][3] = marked("Brood year", "3"), marked("Age 4", "1")
    rows[1][1], rows[2][1] = marked("1200", "1"), marked("2,600", "1,10")
    rows[12][4] = marked("1650", "2")
    book = openpyxl.Workbook()
    for row in [*rows, ["1 Aerial count"], ["²Incomplete return"]]:
        book.active.append(row)
    book.save(tmp_path / "elk.xlsx")
    assert_broods(read_broods(tmp_path / "elk.xlsx"), 11)


@pytest.mark.parametrize(
    "top",
    [
        "Brood,,Total,Return per\nyear,Escapement,return,spawner",
        "Brood,,Total,Return/\nyear,Escapement,return,spawner",
        f"{PLAIN},Return\n,,,per spawner",
        "BY,spawners,recruits,recruits_lwr",
        "BY,spawners,recruits,recruits_hi",
        "BY,NOSAIJ,recruits,spawners_q975",
    ],
)
def test_ratios_and_bounds_are_not_rivals(read, top):
    assert_broods(read(table(top, Y, S, R, R / S)))


def test_a_table_that_goes_on_to_the_right(read):
    rows = table("", Y, S, R)
    later = [*rows[7:], *[["", "", ""]] * 2]
    sides = [[*left, "", *right] for left, right in zip(rows, later, strict=False)]
    assert_broods(read([f"{PLAIN},,{PLAIN}".split(","), *sides]))


def test_counts_of_different_years_are_not_offered_as_parts(read):
    with pytest.raises(InputError, match="Choose one") as stop:
        read(table("Brood year,Escapement,Return year,Escapement,Return", Y, S, Y + 2, S[::-1], R))
    assert "add them" not in str(stop.value)


def test_a_remark_about_an_average_is_a_note(read):
    (elk,) = read(table(PLAIN, Y, S, R, foot=",Adjusted using average stock composition"))
    assert noted(elk, "(a note): Adjusted")
