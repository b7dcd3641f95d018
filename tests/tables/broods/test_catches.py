"""Broods are built from the whole run, however its catch is divided among columns."""

import shlex

import numpy as np
import pytest

from simsalmon.errors import InputError
from tests.tables.broods.test_broods import RUN, assert_broods, noted
from tests.tables.broods.test_layouts import AGES, SHARES, R, S, Y, ending, table
from tests.tables.broods.test_layouts import CATCH as C
from tests.tables.broods.test_layouts import read as read


def runs(headers, *columns):
    return table(f"Return year,Escapement,{headers},p3,p4,p5", Y, S, *columns, *SHARES.values())


def advised(text):
    """The columns that a message's last piece of advice gives."""
    advice = shlex.split(text.rsplit("add", 1)[1].removeprefix(" them:").rstrip("."))
    return dict(pair.split("=") for pair in advice[1::2])


WHOLE = {
    "Troll,Seine,Gillnet,Sport": (C / 4,) * 4,
    "Drift Gillnet,Set Gillnet,Sport": (C / 2, C / 3, C / 6),
    "Commercial Harvest,Personal Use,Test Fish": (C / 2, C / 4, C / 4),
    "Ocean catch,River catch": (C - 90, 90),
    "Catch,En-route loss,Incidental mortality": (C - 90, 60, 30),
    "Total catch,Troll,Sport,En-route loss": (C - 9, C - 99, 90, 9),
    "Total Commercial Harvest,Sport Harvest,Subsistence Harvest": (C / 2, C / 4, C / 4),
    "Troll,Seine,Total commercial,Sport": (C / 2, C / 2 - 9, C - 9, 9),
    "Troll,Seine,Commercial,Sport,Harvest": (C / 2, C / 4, 0.75 * C, C / 4, C),
    "Catch,Run size CV,Sample size,SST,Escapement goal": (C, 0.2, 400, 11.5, 2000),
    "Catch,Total": (C, RUN),
    "Total ER,Ocean ER": (C / RUN, C / RUN / 2),
    "Test fish,ER": (20, C / RUN),
    "Terminal run,Ocean ER": (S + C / 3, 2 * C / 3 / RUN),
    "Terminal catch,Ocean ER": (C / 3, 2 * C / 3 / RUN),
    "Terminal run,Exploitation rate": (S + C / 3, C / RUN),
    "Terminal run,Total harvest": (S + C / 3, C),
    "Marine harvest,Inriver run,Inriver harvest": (C / 3, S + 2 * C / 3, 2 * C / 3),
    "Total inriver run,Run": (S + C / 3, RUN),
    "Inriver return,Total run": (S + C / 3, RUN),
    "Total Elk River run,Early run": (RUN, RUN / 3),
}


@pytest.mark.parametrize("headers", WHOLE)
def test_the_whole_run_is_found(read, headers):
    assert not noted(assert_broods(read(runs(headers, *WHOLE[headers])), 7), "Warning")


UNSETTLED = {
    "Harvest,Test fish": (C - 90, 90),
    "Commercial,Troll": (C - 90, 90),
    "Ocean catch,Sport": (C - 90, 90),
    "Total harvest,Sport": (C / 3, 2 * C / 3),
    "Total commercial,Ocean catch": (C - 90, 90),
    "Troll catch wild,Sport catch marked": (C - 90, 90),
}


@pytest.mark.parametrize("headers", UNSETTLED)
def test_catches_that_may_overlap_stop(read, headers):
    rows = runs(headers, *UNSETTLED[headers])
    with pytest.raises(InputError, match="the catch could be") as stop:
        read(rows)
    assert_broods(read(rows, columns=advised(stop.value.problems[0].fix)), 7)


LEFT_OVER = {
    "Canadian catch,Alaska": (C - 90, 90),
    "Catch,Broodstock,Upper weir removals": (C - 90, 60, 30),
    "Total harvest,Sport": (C - 90, 90),
    "Catch,Ocean ER": (C / 3, 2 * C / 3 / RUN),
    "Terminal run,Canadian ER": (S + 0.8 * C, 0.2 * C / RUN),
    "Catch,ER": (C / 2, C / RUN),
}


@pytest.mark.parametrize("headers", LEFT_OVER)
def test_an_unused_column_is_named_with_the_option_that_adds_it(read, headers):
    rows = runs(headers, *LEFT_OVER[headers])
    (warning,) = (note for note in read(rows)[0].notes if "--columns" in note)
    assert warning.startswith("Warning") and headers.split(",")[1] in warning
    assert not noted(assert_broods(read(rows, columns=advised(warning)), 7), "Warning")


def test_a_terminal_run_that_may_be_short_stops_with_the_columns_to_give(read):
    rows = runs("Terminal run,Ocean catch", S + 2 * C / 3, C / 3)
    with pytest.raises(InputError, match=r"run=Terminal run\+Ocean catch"):
        read(rows)
    assert_broods(read(rows, columns={"run": "Terminal run+Ocean catch"}), 7)
    rows = runs("Terminal run,Canadian ER", S + C / 9, 8 * C / 9 / RUN)
    with pytest.raises(InputError, match="not the whole run") as stop:
        read(rows)
    assert_broods(read(rows, columns=advised(stop.value.problems[0].fix)), 7)


def test_a_chosen_catch_still_has_the_rest_named(read):
    (elk,) = read(runs("Troll,Sport", C - 90, 90), columns={"catch": "Troll"})
    assert noted(elk, "--columns catch=Troll+Sport")


def test_parts_of_the_catch_in_several_tables(read):
    tables = {
        "esc": table("year,esc,Broodstock", Y, S, 30),
        "net": table("Thousands of fish\nyear,Seine", Y, (C - 90) / 1000),
        "rod": table("year,Sport", Y, 60),
        "ages": AGES,
    }
    (warning,) = (note for note in read(tables)[0].notes if "leaves out" in note)
    elk = assert_broods(read(tables, columns=advised(warning)), 7)
    assert set(elk.columns["catch"].split("+")) == {"Seine", "Sport", "Broodstock"}
    with pytest.raises(InputError, match="no column called Troll"):
        read(tables, columns={"catch": "Seine+Troll"})


def test_a_blank_in_one_fishery_is_not_a_zero(read):
    elk = assert_broods(read(runs("Troll,Sport", C - 90, ending([90] * 12, np.nan))), 6)
    assert noted(elk, "Sport has no number in 2011")


def test_a_total_of_one_kind_of_rate_is_not_the_whole(read):
    with pytest.raises(InputError, match="could be Total ocean ER or Terminal ER"):
        read(runs("Total ocean ER,Terminal ER", 0.3, 0.2))


def test_spawners_by_origin_beside_their_sum(read):
    top = "BY,SpawnersNatural,SpawnersHatchery,SpawnersTotal,Recruits"
    assert_broods(read(table(top, Y, 0.8 * S, 0.2 * S, S, R)))
    with pytest.raises(InputError, match="the spawners could be"):
        read(table(top, Y, 0.8 * S, 0.1 * S, S, R))
