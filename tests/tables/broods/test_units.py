"""A stated unit applies to the counts that it is said of, and to no others."""

import numpy as np
import pytest

from simsalmon.errors import InputError
from simsalmon.estimation import BroodTable, fit
from tests.tables.broods.test_broods import BY_YEAR, assert_broods
from tests.tables.broods.test_layouts import AGES, CATCH, PLAIN, R, S, Y, stacked, table
from tests.tables.broods.test_layouts import read as read

#: What a title or note says, and the units of the spawners and of the recruits.
SAID = {
    "Note: Recruits are in thousands of fish.": (1, 1e3),
    "Table 2. Escapement (number of fish) and recruits (thousands) by brood year": (1, 1e3),
    "Thousands of spawners and millions of recruits": (1e3, 1e6),
    "Note: spawners in thousands; returns in millions": (1e3, 1e6),
    "Spawners and recruits in numbers of fish (thousands)": (1e3, 1e3),
    "Elk River returns (x 1000)": (1e3, 1e3),
    "Run reconstruction in millions of fish": (1e6, 1e6),
}


def in_fish(tables):
    return [one.in_single_fish() for one in tables]


@pytest.mark.parametrize("said", SAID)
def test_titles_and_notes(read, said):
    counts = Y, S / SAID[said][0], R / SAID[said][1]
    assert_broods(in_fish(read(table(f"{said}\n{PLAIN}", *counts))))
    assert_broods(in_fish(read(table(PLAIN, *counts, foot=f"\n{said}"))))


def test_a_note_about_another_column_changes_nothing(read):
    rows = table(f"{PLAIN},Harvest", Y, S, R, CATCH / 1e3, foot="Note: harvest is in thousands.")
    assert assert_broods(read(rows)).unit == 1


@pytest.mark.parametrize(("spawners", "catch"), [(1, 1e3), (1e3, 1), (1e3, 1e3), (1e3, 1e6)])
def test_each_joined_table_has_its_own_unit(read, spawners, catch):
    title = {1: "Elk River coho", 1e3: "In thousands of fish", 1e6: "In millions of fish"}
    tables = {
        "esc": table(f"{title[spawners]}\nyear,escapement", Y, S / spawners),
        "catch": table(f"{title[catch]}\nyear,catch", Y, CATCH / catch),
        "ages": AGES,
    }
    assert_broods(in_fish(read(tables)), 7)


def test_a_run_by_age_has_a_unit(read):
    ages = (fish / 1e3 for fish in BY_YEAR.values())
    rows = table("Thousands of fish\nReturn year,Esc,age3,age4,age5", Y, S / 1e3, *ages)
    assert_broods(in_fish(read(rows)), 7)


def test_k_and_m_after_a_header(read):
    assert_broods(read(table("BY,Spawners_k,Recruits_M", Y, S / 1e3, R / 1e6)))
    assert assert_broods(read(table("BY,Spawners_M,Recruits", Y, S, R))).unit == 1  # Males.


BY_STOCK = {
    "a column": stacked(
        f"Stock,{PLAIN},Units", ("Elk", Y, S / 1e3, R / 1e3, "thousands"), ("Bear", Y, S, R, "fish")
    ),
    "written once": stacked(
        f"Stock,{PLAIN},Unit",
        ("Elk", Y, S / 1e3, R / 1e3, ["1000s", *[""] * 11]),
        ("Bear", Y, S, R, "number"),
    ),
    "headings": table(f"Elk (thousands)\n{PLAIN}", Y, S / 1e3, R / 1e3)
    + table(f"Bear (numbers of fish)\n{PLAIN}", Y, S, R),
    "sheets": {
        "Elk": table(f"Elk River (thousands of fish)\n{PLAIN}", Y, S / 1e3, R / 1e3),
        "Bear": table(f"Bear River (numbers of fish)\n{PLAIN}", Y, S, R),
    },
}


@pytest.mark.parametrize("shape", BY_STOCK)
def test_a_unit_for_each_stock(read, shape):
    tables = read(BY_STOCK[shape])
    assert [(one.unit, one.unit_is_stated) for one in tables] == [(1000, True), (1, True)]
    for one in in_fish(tables):
        assert_broods([one])


def test_a_unit_that_changes_over_the_years(read):
    unit = np.where(Y < 2005, 1000, 1)
    assert_broods(read(table(f"{PLAIN},Units", Y, S / unit, R / unit, unit)))


def test_stocks_are_pooled_only_in_one_unit(monkeypatch):
    class Pooled(Exception):
        pass

    def pool(streams, *_, **__):
        raise Pooled(streams)

    monkeypatch.setattr("simsalmon.estimation.fitting.fit.compare_hierarchical", pool)
    elk = BroodTable("Elk", Y, S / 1e3, R / 1e3, unit=1e3)
    with pytest.raises(InputError, match="none is stated for Bear"):
        fit([elk, BroodTable("Bear", Y, S, R)], hierarchical=True)
    with pytest.raises(Pooled) as call:
        fit([elk, BroodTable("Bear", Y, S, R, unit_is_stated=True)], hierarchical=True)
    assert_broods([call.value.args[0]["Elk"]])
