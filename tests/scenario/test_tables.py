"""Tables that a scenario names."""

import numpy as np
import pandas as pd
import pytest

import simsalmon as ss
from tests import worlds
from tests.scenario.samples import CREEK, POLICY, RIVER, edited, load, numbers, problems, stock_of

pytestmark = pytest.mark.usefixtures("write")

STREAMS = """\
name,curve,productivity,capacity,initial_run
Big Creek,ricker,60,9000,300
007,beverton_holt,45.5,1200,80
C,ricker,30,500,40
"""
TABLED = edited({CREEK: " streams.csv"})
LISTED = edited(
    {
        CREEK: """
          - {name: Big Creek, curve: ricker, productivity: 60, capacity: 9000, initial_run: 300}
          - {name: 007, curve: beverton_holt, productivity: 45.5, capacity: 1200, initial_run: 80}
          - {name: C, curve: ricker, productivity: 30, capacity: 500, initial_run: 40}"""
    }
)
RATES = {year: year / 20 for year in range(1, 13)}
SERIES = "year,rate\n" + "".join(f"{year},{rate}\n" for year, rate in RATES.items())


@pytest.mark.parametrize(
    "text",
    [
        STREAMS,
        STREAMS.replace(",", ";").replace(".", ","),
        STREAMS.replace("name", "Stream").replace("initial_run", "Initial Run"),
        STREAMS.replace("beverton_holt", "Beverton-Holt"),
        STREAMS.replace("name", '""'),
        STREAMS.replace("run\n", "run\nUnits,,,,\n"),
        STREAMS.replace("run\n", "run\n-,-,-,-,-\n"),
        STREAMS.replace("run\n", "run\nUnits:,,smolts/spawner,no. of smolts at most,fish\n"),
        "".join(f'"{n or ""}",{line}\n' for n, line in enumerate(STREAMS.splitlines())),
    ],
)
def test_a_table_of_populations_runs_as_the_list_does(write, text):
    write("streams.csv", text)
    assert stock_of(load(TABLED)).labels == ["Big Creek", "007", "C"]
    np.testing.assert_array_equal(numbers(load(TABLED)), numbers(load(LISTED)))


def test_a_table_is_found_beside_the_file_that_names_it(write):
    write("base/streams.csv", STREAMS)
    write("streams.csv", STREAMS.replace("9000", "1"))
    write("base/a.yaml", TABLED)
    scenario = load("extends: base/a.yaml\nset: {C.capacity: 7}")
    assert [p.capacity for p in stock_of(scenario).populations] == [9000, 1200, 7]
    assert scenario.tables == {"streams.csv": STREAMS}


def test_rows_share_the_keys_beside_the_table(write):
    write(
        "s.csv",
        """
        name,capacity.lognormal.median,capacity.lognormal.sd,ln_alpha,notes
        a,900,0.5,,steep
        b,100,0.2,4,
        """,
    )
    shared = " {table: s.csv, ignore: [notes], curve: ricker, productivity: 9, initial_run: 5}"
    a, b = stock_of(load(edited({CREEK: shared}))).populations
    assert (a.productivity, a.capacity.lognormal.median) == (9, 900)
    assert (b.productivity, b.ln_alpha, b.capacity.lognormal.sd) == (None, 4, 0.2)


@pytest.mark.parametrize(
    "old, new, place, words",
    [
        ("1200", "-5", "streams.csv:3", "capacity is -5"),
        ("1200", "lots", "streams.csv:3", "must be a number"),
        ("1200", "", "streams.csv:3", "needs one of: capacity"),
        ("45.5", "NaN", "streams.csv:3", 'productivity is "NaN"'),
        ("run\n", "run\nD,-,-,-,-\n", "streams.csv:2", 'productivity is "-"'),
        ("C,", "007,", "streams.csv:4", "duplicate"),
        ("capacity", "capcity", "streams.csv", "Did you mean capacity?"),
        ("name", "label", "streams.csv", "Add a column called name"),
    ],
)
def test_a_fault_in_a_table_names_its_line(write, old, new, place, words):
    write("streams.csv", STREAMS.replace(old, new))
    (message,) = problems(TABLED)
    assert message.startswith(f"{place}: ") and words in message


def test_a_missing_table_is_one_fault(write):
    write("stream.csv", STREAMS)
    (message,) = problems(TABLED)
    assert message.startswith("river.yaml:11: ") and "Did you mean stream.csv?" in message


def test_tables_can_be_swept(write):
    write("streams.csv", STREAMS)
    write("small.csv", STREAMS.replace("9000", "90"))
    scenario = load(RIVER + "sweep: {populations: [streams.csv, small.csv]}")
    assert [c.values["populations"] for c in scenario.cases] == ["streams.csv", "small.csv"]
    assert [stock_of(scenario, n).populations[0].capacity for n in (0, 1)] == [9000, 90]


def test_workbooks_and_data_frames_are_tables_too(write):
    frame = pd.read_csv(write("streams.csv", STREAMS), dtype={"name": str})
    frame.to_excel("streams.xlsx", index=False)
    expected = load(TABLED).document
    for table in (frame, frame.set_index("name"), "streams.xlsx"):
        assert load(set={"populations": table}).document == expected


def test_each_trial_takes_the_next_row_of_draws(write):
    write("draws.csv", "productivity,b\n2,0.001\n3,0.002\n")
    stock = worlds.stock(worlds.population(productivity="draws", b="draws"), draws="draws.csv")
    first = worlds.path_of(worlds.simulate(worlds.unit(stock), trials=3), "run")[:, 0]
    a, b = np.array([2, 3, 2]), np.array([0.001, 0.002, 0.001])
    np.testing.assert_allclose(first, a * 500 * np.exp(-b * 500))


@pytest.mark.parametrize(
    "table, words",
    [
        ("capacity,x\n5,1\n-5,1\n", "has a draw that is -5"),
        ("capacity,x\n5,1\nNA,1\n", "no number in row 2"),
        ("population,capacity\n" + "creek,5\n" * 3 + "Creak,5\n", "Did you mean creek?"),
        ("size,x\n5,1\n", "a column capacity"),
    ],
)
def test_bad_draws(write, table, words):
    write("draws.csv", table)
    (message,) = problems(edited({"9000": "draws"}), {"draws": "draws.csv"})
    assert words in message


@pytest.mark.parametrize(
    "table",
    [
        "1,0.5,0.2\n0.5,1,0.1\n0.2,0.1,1\n",
        ",V1,V2,V3\n1,1,0.5,0.2\n2,0.5,1,0.1\n3,0.2,0.1,1\n",
        ",0,1,2\n0,1,0.5,0.2\n1,0.5,1,0.1\n2,0.2,0.1,1\n",
        ",Big.Creek,X007,C\nC,0.2,0.1,1\nBig Creek,1,0.5,0.2\n007,0.5,1,0.1\n",
        "C,1,0.2,0.1\nBig Creek,0.2,1,0.5\n007,0.1,0.5,1\n",
        "V1,V2,V3\n1,0.5,0.2\n0.5,1,0.1\n0.2,0.1,1\n",
        ",C,Big Creek,007\nC,1,0.2,0.1\nBig Creek,0.2,1,0.5\n007,0.1,0.5,1\n",
        ",C,Big.Creek,007\nC,1,,\nBig Creek,0.2,1,\n007,0.1,0.5,1\n",
        "C,Big Creek,007\n1,0.2,0.1\n0.2,1,0.5\n0.1,0.5,1\n",
        "C,Big Creek,007,name\n1,0.2,0.1,C\n0.2,1,0.5,Big Creek\n0.1,0.5,1,007\n",
    ],
)
def test_a_correlation_matrix_is_put_in_the_order_of_the_populations(write, table):
    write("matrix.csv", table)
    text = LISTED + "set: {marine.correlation: matrix.csv}\nsweep: {marine.sd: [1], C.scale: [2]}"
    assert stock_of(load(text)).marine.correlation == ((1, 0.5, 0.2), (0.5, 1, 0.1), (0.2, 0.1, 1))


@pytest.mark.parametrize(
    "table, words",
    [
        ("id,name,V1,V2,V3\n7,Big Creek,1,.5,.2\n8,007,.5,1,.1\n9,C,.2,.1,1\n", "id is not part"),
        (",C,007,Big Creek,n\nC,1,.1,.2,30\n007,.1,1,.5,30\nBig Creek,.2,.5,1,9\n", "n is not"),
        ("1,.5,.2,.7\n.5,1,.1,.3\n.2,.1,1,.4\n", "column 4 is not part"),
        ("4,1,.8\n1,1,.2\n.8,.2,4\n", "(?s)a covariance matrix.*sd: 2, 1, 2"),
        (",C,007,Big Creek\nC,.25,,\n007,.025,.25,\nBig Creek,.05,.125,.25\n", "covariance"),
    ],
)
def test_an_extra_column_or_a_covariance_matrix_is_read_with_a_warning(write, table, words):
    write("matrix.csv", table)
    with pytest.warns(ss.SimsalmonWarning, match=words):
        found = stock_of(load(LISTED, {"marine.correlation": "matrix.csv"})).marine.correlation
    np.testing.assert_allclose(found, [[1, 0.5, 0.2], [0.5, 1, 0.1], [0.2, 0.1, 1]])


def test_a_range_picks_a_table_from_among_others(write):
    write("streams.csv", "".join(f"7,x,,{line}\n" for line in STREAMS.splitlines()))
    scenario = load(set={"populations": {"table": "streams.csv", "cells": "D1:H4"}})
    assert scenario.document["units"] == load(LISTED).document["units"]


@pytest.mark.parametrize(
    "table, words",
    [
        ("name,a,b\n,1,0.2\n,0.2,1\n", "3 names above its 2 columns"),
        ("1,0.5\n0.5,1\n", "has 2 rows, but the stock has 3"),
        ("1,0.5,0.2\n0.4,1,0.1\n0.2,0.1,1\n", "not symmetric"),
        ("1,0.9,-0.9\n0.9,1,0.9\n-0.9,0.9,1\n", "is impossible"),
        (",C,Bog Creek\nC,1,0.2\nBog Creek,0.2,1\n", "no row for the population Big Creek"),
    ],
)
def test_bad_matrices(write, table, words):
    write("matrix.csv", table)
    (message,) = problems(LISTED, {"marine.correlation": "matrix.csv"})
    assert words in message


@pytest.mark.parametrize(
    "written", ["rates.csv", {"file": "rates.csv", "column": "Rate"}, pd.Series(RATES)]
)
def test_a_series_gives_a_value_for_each_year(write, written):
    write("rates.csv", SERIES)
    scenario = load(set={"fishery.rate": written, "marine.changes.survival.series": written})
    assert scenario.units[0].fisheries[0].rate == RATES
    assert stock_of(scenario).marine.changes["survival"].series == RATES


@pytest.mark.parametrize("key", ["rates", "series"])
def test_a_schedule_takes_its_rates_from_a_table(write, key):
    write("rates.csv", SERIES)
    scenario = load(edited({POLICY: f"{{type: schedule, {key}: rates.csv}}", "{sd: 0.3}": "{}"}))
    for again in (scenario, ss.Scenario.from_document(scenario.document)):
        ((catch, escapement),) = numbers(again)
        np.testing.assert_allclose((catch / (catch + escapement))[0], list(RATES.values()))


@pytest.mark.parametrize(
    "table, words",
    [
        (SERIES.replace("3,0.15\n", ""), "has no value for 3"),
        (SERIES.replace("3,0.15", "3,NA"), "has no value for 3"),
        (SERIES.replace("3,0.15", "2,0.15"), "rates.csv:4: year is 2 for a second time"),
        (SERIES.replace("3,0.15", "3,15"), "rates.csv:4: rate is 15"),
        ("brood year,return year,rate\n1,4,0.2\n", "Call the column that you mean year"),
        ("year,a,b\n1,0.1,0.2\n", "column: a"),
    ],
)
def test_bad_series(write, table, words):
    write("rates.csv", table)
    (message,) = problems(set={"fishery.rate": "rates.csv"})
    assert words in message


@pytest.mark.parametrize("corner", [False, True])
def test_a_matrix_follows_populations_that_are_named_by_number(write, corner):
    frame = pd.DataFrame([[1, 0.5, 0.2], [0.5, 1, 0.1], [0.2, 0.1, 1]], [1, 2, 3], [1, 2, 3])
    frame.to_csv("matrix.csv", index=corner)
    for table in ("matrix.csv", frame):
        stock = worlds.stock(*map(worlds.population, (3, 1, 2)), recruitment={"correlation": table})
        assert stock_of(worlds.scenario(worlds.unit(stock))).recruitment.correlation[0] == (
            1,
            0.2,
            0.1,
        )


@pytest.mark.parametrize("header", ["population", "Stream", "name"])
def test_each_population_takes_its_own_draws(write, header):
    write("draws.csv", f"{header},capacity\ncreek,5\nbrook,6\ncreek,7\n")
    stock = stock_of(load(edited({"9000": "draws"}), {"draws": "draws.csv"}))
    assert stock.rows_of(stock.populations[0], "capacity") == [5, 7]


def test_a_row_that_is_skipped_is_mentioned(write):
    write("streams.csv", STREAMS + "Total,,,10700,420\n")
    with pytest.warns(ss.SimsalmonWarning, match="streams.csv: Line 5 was skipped"):
        assert len(stock_of(load(TABLED)).populations) == 3


def test_the_row_numbers_that_r_writes_are_not_a_series(write):
    write("rates.csv", '"","brood","rate"\n"1",2001,0.1\n"2",2002,0.2\n')
    scenario = load(set={"first_year": 2001, "years": 2, "fishery.rate": "rates.csv"})
    assert scenario.units[0].fisheries[0].rate == {2001: 0.1, 2002: 0.2}
