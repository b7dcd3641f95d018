"""The reader's general rules, on the stock of test_broods. Bear has other numbers."""

import re
import shlex
from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

from simsalmon.errors import InputError
from tests.tables.broods.test_broods import BY_BROOD, BY_YEAR, RUN, assert_broods, noted
from tests.tables.broods.test_layouts import AGES, PLAIN, SHARES, R, S, Y, ending, stacked, table
from tests.tables.broods.test_layouts import CATCH as C
from tests.tables.broods.test_layouts import read as read

BEAR = S[::-1] / 2, R[::-1] / 2
P = list(SHARES.values())
BROODS = list(BY_BROOD.values())


def runs(headers, *columns, spawners=S):
    return table(f"Return year,Escapement,{headers},p3,p4,p5", Y, spawners, *columns, *P)


def changed(values, year, value):
    return np.where(year == Y, value, values)


def offers(text):
    """Each run of options in a message, as keywords."""
    for found in re.finditer(r'(--[a-z-]+ ("[^"]+"|[^\s,]*[^\s,.]) ?)+', text):
        options, said = {"columns": {}, "cells": [], "stock": []}, shlex.split(found[0])
        for flag, value in zip(said[::2], said[1::2], strict=True):
            key = flag[2:].replace("-", "_")
            if key == "columns":
                options[key].update([value.split("=", 1)])
            else:
                options[key] = [*options[key], value] if key in ("cells", "stock") else value
        yield options


# Advice works. Each has its tables, which of the offers is the right one, what the user fills
# in, and the whole broods that result.
BESIDE = [
    a + [""] + b
    for a, b in zip(
        table("Year,Esc,Catch", Y, S, C),
        table("Year,p3,p4,p5", Y[::-1], *(p[::-1] for p in P)),
        strict=True,
    )
]
STOPS = {
    "no column holds spawners": (table("BY,Weir,Recruits", Y, S, R), 0, {"HEADER": "Weir"}, 12),
    "no column holds recruits": (table("BY,S,Kids", Y, S, R), 0, {"HEADER": "Kids"}, 12),
    "may not be spawners": (table("BY,spawn_area,Weir,R", Y, 30, S, R), 0, {"HEADER": "Weir"}, 12),
    "spawners could be": (table("BY,Alt esc,Esc,R", Y, 2 * S, S, R), 0, {}, 12),
    "recruits could be": (table("BY,S,rec_10,rec_50,rec_90", Y, S, R / 2, R, 2 * R), 0, {}, 12),
    "catch could be": (runs("Harvest,Old harvest", C, 1.1 * C), 0, {}, 7),
    "ages could be": (runs("Catch,x3,x4,x5", C, 0.2, 0.5, 0.3), 0, {"x": "p"}, 7),
    "year could be": (BESIDE, 1, {"E:G": "E:H"}, 7),
    "or the run of each": (table("Year,Esc,Return", Y, S, np.maximum(R, 1.1 * S)), 0, {}, 12),
    "or each year's fish": (table("Year,S,age3,age4,age5", Y, S, *BY_YEAR.values()), 1, {}, 7),
    "do not add up to": (table("BY,S,3,4,Total", Y, S, *BROODS[:2], R), 0, {}, 12),
    "up to Zone recruits": (table("BY,S,3,4,5,Zone recruits", Y, S, *BROODS, 2 * R), 1, {}, 12),
    "looks like an age": (table("BY,S,1.1,1.2,1.3S1", Y, S, *BROODS), 0, {}, 12),
    r"5\+ looks like": (table("BY,S,1.1,1.2,5+", Y, S, *BROODS), 0, {}, 12),
    "needs ages by return year": (table("BY,S,Catch,p3,p4,p5", Y, S, C, *P), 0, {}, 7),
    "no ages to build": (table("Year,S,Run", Y, S, np.roll(R, 3) + 0.0), 0, {"N": "3"}, 9),
    "without each year's catch": (runs("Taken", C), 0, {"HEADER": "Taken"}, 7),
    "cannot be the run": (runs("Run", C / 2, spawners=RUN - C / 2), 0, {}, None),
    "not the whole run": (runs("Run,Catch", S + C / 2, C), 0, {}, 7),
    "may leave out": (runs("Inriver run,Ocean catch", S + C / 2, C / 2), 0, {}, 7),
    "left in each year": (table("Smolt year,S,Smolts", Y, S, np.roll(R, 1)), 0, {}, 11),
    "was passed over": (table("BY,S,Zone rec", Y, S, R), 1, {}, 12),
    "is also on line": (stacked(f"Area,{PLAIN}", ("n", Y, S, R), ("s", Y, *BEAR)), 0, {}, 12),
    "has several stocks": (
        {"esc": table("BY,S", Y, S), "b": stacked("Stock,BY,R", ("Elk", Y, R), ("Bear", Y, R / 2))},
        0,
        {},
        12,
    ),
    "Or leave this table out": (
        {"Elk": table(PLAIN, Y, S, R), "Bear": table("Year,Esc", Y, BEAR[0])},
        -1,
        {},
        12,
    ),
}


@pytest.mark.parametrize("cause", STOPS)
def test_the_advice_of_a_stop_leads_to_the_broods(read, cause):
    tables, right, blanks, whole = STOPS[cause]
    with pytest.raises(InputError, match=cause) as stop:
        read(tables)
    fix = stop.value.problems[0].fix
    for blank, filled in blanks.items():
        fix = re.sub(rf"(?<=[=+ ]){blank}(?![a-z])", filled, fix)
    found = read(tables, **list(offers(fix))[right])
    if whole:
        assert_broods(found[:1], whole)
    else:
        assert_allclose(found[0].recruits, R[:7])


DOUBTS = {
    "young of the spawners": (table("Year,S,Fry", Y, S, np.roll(R, 1)), 11),
    "the ages leave out Other": (table("BY,S,1.1,1.2,Other", Y, S, *BROODS), 12),
    "the ages leave out Large": (table("BY,S,3,4,Large", Y, S, *BROODS), 12),
    "the run leaves out Rec": (runs("Comm,Rec", C - 90, 90), 7),
    "more than their fish": (
        table("Return year,S,Sport,run3,run4,run5", Y, S, C / 2, *BY_YEAR.values()),
        7,
    ),
    "filled with zeros": (table("BY,S,3,4,5", Y, S, *BROODS[:2], ending(BROODS[2], 0)), 11),
    "If it is unfinished": (table(PLAIN, Y, S, ending(R, 300)), 11),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_the_advice_of_a_warning_leads_to_the_broods(read, doubt):
    tables, whole = DOUBTS[doubt]
    (warning,) = (note for note in read(tables)[0].notes if doubt in note)
    assert warning.startswith("Warning")
    assert_broods(read(tables, **next(offers(warning))), whole)


# Everything is accounted for.


@pytest.mark.parametrize("header", ["Broodstock", "Catch", "Smolts", "Upper weir", "Aerial index"])
def test_an_unused_column_of_fish_is_named(read, header):
    elk = assert_broods(read(table(f"{PLAIN},{header},SST", Y, S, R, S[::-1], 11.5)))
    (note,) = elk.notes
    assert note.startswith("Not used (") and note.endswith(f"): {header}.")


@pytest.mark.parametrize(
    "bear",
    [
        table("BY,Weir,Recruits", Y, *BEAR),
        table("BY,Weir,3,4,5", Y, BEAR[0], *(fish / 2 for fish in BROODS)),
        table("BY,Recruits", Y, BEAR[1]),
    ],
)
@pytest.mark.parametrize("name", ["Bear", "Bear returns", "Little Elk", "Sheet2"])
def test_one_stock_s_spawners_never_meet_another_s_recruits(read, name, bear):
    elk = assert_broods(read({"Elk": table("BY,S,1.1,1.2,1.3", Y, S, *BROODS), name: bear}))
    assert any(note.startswith("Warning") and name in note for note in elk.notes)


def test_a_table_about_another_stock_is_joined_only_if_the_user_says_so(read):
    tables = {"Elk esc": table("BY,S", Y, S), "Bear returns": table("BY,R", Y, R)}
    with pytest.raises(InputError, match="Bear returns.* was not used") as stop:
        read(tables)
    assert_broods(read(tables, **list(offers(str(stop.value)))[-1]))


def test_each_stock_takes_the_tables_with_its_name(read):
    own = {
        "escapement": table("Year,Esc", Y, S),
        "harvest": table("Year,Catch", Y, C),
        "ages": AGES,
    }
    other = {"harvest": table("Year,Catch", Y, C / 2), "escapement": table("Year,Esc", Y, S / 2)}
    tables = {f"Elk {kind}": rows for kind, rows in own.items()}
    tables |= {f"Little Elk {kind}": rows for kind, rows in (other | {"ages": AGES}).items()}
    elk, little = read(tables)
    assert not noted(assert_broods([elk], 7), "Warning")
    assert_allclose(little.recruits, R[:7] / 2)


def test_species_are_not_joined_to_each_other(read):
    tables = {
        "esc": stacked("River,Species,BY,S", ("Elk", "coho", Y, S), ("Elk", "chum", Y, BEAR[0])),
        "rec": table("River,Species,BY,R", "Elk", "coho", Y, R),
    }
    assert [(one.stock, len(one)) for one in read(tables)] == [("Elk coho", 12), ("Elk chum", 0)]


def test_one_series_of_recruits_is_not_given_to_several_stocks(read):
    tables = {"esc": table("BY,Elk,Bear", Y, S, BEAR[0]), "recruits": table("BY,R", Y, R)}
    for stock in (None, "Elk"):
        with pytest.raises(InputError, match="names no stock"):
            read(tables, stock=stock)


TOGETHER = C * (1 + BEAR[0] / S)  # Bear is fished at Elk's rate.
ONE_CATCH = table("Year,Catch,p3,p4,p5", Y, TOGETHER, *P)
SHARED = {
    "rows": {"esc": stacked("Pop,Year,Esc", ("Elk", Y, S), ("Bear", Y, BEAR[0])), "c": ONE_CATCH},
    "columns": {"escapement": table("Year,Elk,Bear", Y, S, BEAR[0]), "catch": ONE_CATCH},
    "sheets": {
        "Elk": table("Year,Esc", Y, S),
        "Bear": table("Year,Esc", Y, BEAR[0]),
        "Catch": ONE_CATCH,
    },
    "one table": table("Year,Elk esc,Bear esc,Catch,p3,p4,p5", Y, S, BEAR[0], TOGETHER, *P),
    "repeated": stacked(
        "Pop,Year,Esc,Catch,p3,p4,p5",
        *((name, Y, fish, TOGETHER, *P) for name, fish in (("Elk", S), ("Bear", BEAR[0]))),
    ),
}


@pytest.mark.parametrize("shape", SHARED)
def test_a_shared_catch_is_divided_by_spawners(read, shape):
    elk, _ = read(SHARED[shape])
    assert noted(assert_broods([elk], 7), "Warning: Catch is shared by Elk, Bear")
    assert_broods(read(SHARED[shape], stock="Elk"), 7)


def test_spawners_and_catch_that_were_aged_apart_are_weighted(read):
    of_spawners = [
        0.5 * fish * S / RUN + 0.5 * S * p
        for fish, p in zip(BY_YEAR.values(), (0.1, 0.6, 0.3), strict=True)
    ]
    of_catch = [run - fish for run, fish in zip(BY_YEAR.values(), of_spawners, strict=True)]
    shares = [fish / S for fish in of_spawners], [fish / C for fish in of_catch]
    for tables in (
        {
            "a": table("Year,Esc,3,4,5", Y, S, *shares[0]),
            "b": table("Year,Catch,3,4,5", Y, C, *shares[1]),
        },
        {
            "run": table("Year,Esc,Catch", Y, S, C),
            "esc ages": table("Year,3,4,5", Y, *shares[0]),
            "catch ages": table("Year,3,4,5", Y, *shares[1]),
        },
        table("Year,E.1.1,E.1.2,E.1.3,C.1.1,C.1.2,C.1.3", Y, *of_spawners, *of_catch),
    ):
        assert_broods(read(tables), 7)


# Arithmetic overrules names.


@pytest.mark.parametrize(
    "header", ["cwt_rec", "tags returned", "Carcass rec", "Creel returns", "Rec catch"]
)
def test_one_matching_word_does_not_make_recruits(read, header):
    with pytest.raises(InputError, match="no column holds recruits|no recruits"):
        read(table(f"Year,Escapement,{header}", Y, S, R / 10))
    assert_broods(read(runs(f"Total run,{header}", RUN, R / 10)), 7)


@pytest.mark.parametrize(
    "top",
    [
        "BY,S_med,R_med,S_lwr",
        "BY,Escap.,Recr.,Esc CV",
        "BY,S.median,R.median,R.q975",
        "BY,Elk esc,Elk rec,sd",
    ],
)
def test_more_usual_headers(read, top):
    assert not assert_broods(read(table(top, Y, S, R, S / 2))).notes


@pytest.mark.parametrize(
    "ages",
    ["E.1.1,E.1.2,E.1.3", "1.1,1.2/2.1,1.3 & 2.2", "Age 3,Age 4,Age 5 or 6", "3,4,5 and older"],
)
def test_more_usual_ages(read, ages):
    elk = assert_broods(read(table(f"BY,Escapement,{ages}", Y, S, *BROODS)))
    assert elk.age_shares == pytest.approx({3: 0.2, 4: 0.5, 5: 0.3})


@pytest.mark.parametrize(
    "rows",
    [
        runs("Run", changed(RUN, 2010, 0)),
        runs("Run", changed(RUN, 2010, 500)),
        runs("Run", changed(RUN, 2010, 0), spawners=changed(S, 2010, 0)),
        runs("Catch", changed(C, 2010, 0), spawners=changed(S, 2010, 0)),
        runs("ER", C / RUN, spawners=changed(S, 2010, 0)),
        table("Return year,S,3,4,5", Y, S, *(changed(n, 2010, 0) for n in BY_YEAR.values())),
    ],
)
def test_an_impossible_year_is_missing(read, rows):
    elk = assert_broods(read(rows), 5)
    assert any(note.startswith("Warning") and "2010" in note for note in elk.notes)


def test_a_return_year_of_zeros_in_a_brood_table_is_missing(read):
    ages = (changed(fish, 2008 - age, 0) for age, fish in BY_BROOD.items())
    (elk,) = read(table("BY,S,3,4,5", Y, S, *ages))
    assert set(Y) - set(elk.years) == {2003, 2004, 2005}


@pytest.mark.parametrize(
    ("year", "typed"), [(2011, 2111), (2005, 1905), (2005, 2015), (2000, 2090)]
)
def test_a_mistyped_year_is_left_out(read, year, typed):
    (elk,) = read(table(PLAIN, changed(Y, year, typed), S, R))
    assert set(elk.latest_spawners) == set(Y) - {year} and noted(elk, f"Warning: the year {typed}")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": {"recruits": "Return", "catch": "Catch"}}, "catch=Catch cannot be obeyed"),
        ({"columns": {"run": "Return", "catch": "Catch", "ages": 3}}, "cannot be obeyed"),
        ({"columns": {"ages": "Catch"}}, "not clearly total"),
        ({"sheet": "Bear"}, "sheet"),
        ({"cells": "K1:M9"}, "are empty"),
        ({"cells": "the top"}, "not a range"),
        ({"lag": "soon"}, "not a lag"),
        ({"lag": {"covariate": 1}}, "no covariate"),
        ({"unit": "dozens"}, "not a unit"),
    ],
)
def test_an_option_is_obeyed_or_refused(read, options, cause):
    with pytest.raises(InputError, match=cause):
        read(table(f"{PLAIN},Catch", Y, S, R, C), **options)


@pytest.mark.parametrize("blank", [np.nan, 0])
def test_the_years_between_a_line_of_pinks_are_not_broods(read, blank):
    spawners, recruits = (np.where(Y % 2, fish, blank) for fish in (S, 2 * R))
    by_year = table("Year,S,Catch", Y, spawners, np.roll(recruits, 2) - spawners)
    for rows, options in ((table(PLAIN, Y, spawners, recruits), {}), (by_year, {"ages": 2})):
        (pink,) = read(rows, columns=options)
        assert_allclose(pink.recruits[:5], 2 * R[1:10:2])
        assert not any(re.search(r"Warning|20\d[02468]", note) for note in pink.notes)


def test_juveniles_give_way_to_adults(read):
    assert_broods(read(runs("Catch,Fry", C, 40 * S)), 7)


def test_an_initial_does_not_make_ages_those_of_the_spawners(read):
    assert_broods(
        read(table("Return year,Escapement,E.1.1,E.1.2,E.1.3", Y, S, *BY_YEAR.values())), 7
    )


def test_recoveries_that_are_half_the_run_are_not_its_recruits(read):
    rows = table("Year,Spawners,Run,n_rec", Y, S, np.roll(R, 2), R / 2)
    assert_broods(read(rows, columns={"ages": 2}), 10)


def test_next_year_s_spawners_are_doubted(read):
    (elk,) = read(table(PLAIN, Y + date.today().year - 2010, S, R))
    assert noted(elk, f"Warning: {date.today().year + 1} is in the future")


# There is always a way through.


def test_a_range_of_cells(read):
    rows = [[1990 + n, 7, "", *row, "", "x", n] for n, row in enumerate(table(PLAIN, Y, S, R))]
    for cells in ("D2:F14", "$D$2:$F$14", "d:f"):
        assert_broods(read([["Other things", 1, 2], *rows], cells=cells))


def test_a_lag_and_a_unit(read):
    rows = table("Year,Spawners,Return,Flow", Y, S / 1e3, np.roll(R, 2) / 1e3, Y)
    (elk,) = read(rows, lag=["2", "covariate=-1"], unit="thousands", columns={"covariate": "Flow"})
    assert assert_broods([elk.in_single_fish()], 10).age_shares == {2: 1}
    assert_allclose(elk.covariate, [np.nan, *Y[:9]])


@pytest.mark.parametrize("value", ["value", "datavalue", "Result"])
def test_a_long_table_names_a_stock_by_location_and_species(read, value):
    stocks = {("Elk", "Coho"): (S, R), ("Elk", "Chum"): BEAR, ("Bear", "Coho"): BEAR}
    blocks = [
        (measure, *stock, Y, fish)
        for stock, (spawners, recruits) in stocks.items()
        for measure, fish in (("Spawners", spawners), ("Recruits", recruits), ("lnRS", Y / 1e4))
    ]
    rows = stacked(f"parameter,location,species,year,{value}", *blocks)
    assert [one.stock for one in read(rows)] == ["Elk Coho", "Elk Chum", "Bear Coho"]
    assert_broods(read(rows, stock="elk coho"))
