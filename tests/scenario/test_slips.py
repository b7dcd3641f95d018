"""Slips that would give a plausible number are refused or warned of, with the right fix."""

import pytest

import simsalmon as ss
from tests.scenario.samples import CREEK, POLICY, RIVER, edited, load, problems, stock_of

pytestmark = pytest.mark.usefixtures("write")
TABLE = edited({CREEK: " {table: streams.csv, curve: beverton_holt, initial_spawners: 300}"})
ROWS = "name,productivity,capacity,limit\nBear,80,30000,150\nOtter,45,9000,300\n"


@pytest.mark.parametrize(
    "text",
    [
        RIVER + "set: {limit: 40%}",
        RIVER + "set: {initial_spawners: 40%}",
        RIVER + "set: {fisheries: [{name: net, quota: 40%}]}",
        RIVER + "metrics: [{type: chance_above, threshold: 40%}]",
        edited({POLICY: "{type: ramp, floor: 40%, ceiling: 900, max_rate: 60%}"}),
        edited({POLICY: "{type: quota, grid: {quota: [100, 40%]}}"}),
        edited({POLICY: "{type: stepped, thresholds: [40%], rates: [10%, 30%]}"}),
    ],
)
def test_a_percentage_is_not_a_part_of_one_fish(text):
    (problem,) = problems(text)
    assert "is 40%, but must be a number of fish" in problem and "0.4 * smsy" in problem


def test_a_percentage_of_a_reference_point_or_of_the_run_is_read():
    scenario = load(edited({"0.4}": "40%}"}) + "set: {limit: 40% of smsy}")
    assert stock_of(scenario).populations[0].limit.factor == 0.4
    assert ss.run(scenario).scores()["policy.rate"].tolist() == [0.4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (RIVER + "forecast: {sd: 0.5}", "write set: {forecast: ...}"),
        (RIVER + "forecast.sd: 0.5", "write set: {forecast.sd: ...}"),
        (RIVER + "sweep: {max_change: [0.1]}", "For a policy's max_change, use its grid"),
        (RIVER + "sweep:\n  forecast.sd: 0.1, 0.5", "list them as [a, b]"),
        (RIVER + "cases: {poor: {set: {capacity: 5}}}", "directly under the case"),
        (edited({"rate: 0.4": "rate: [0.2, 0.4]"}), "a policy's grid"),
        (edited({"rate: 0.4": "grid: {rate: {from: 10%, to: 50%, step: 10}}"}), "past the end"),
        (edited({"ocean_years: 1": "ocean_years: 1.2"}), "write shares"),
    ],
)
def test_the_fix_is_the_one_that_works(text, words):
    (problem,) = problems(text)
    assert words in problem


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (edited({"9000": "9.000"}), "read as 9 fish.*write 9000"),
        (RIVER + "sweep: {capacity: [5, 6]}\nset: {capacity: 7}", "every case gives it"),
    ],
)
def test_what_may_not_be_meant_is_warned_of(text, words):
    with pytest.warns(ss.SimsalmonWarning, match=f"(?s)river.yaml:.*{words}"):
        load(text)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (ROWS.replace("300\n", "#DIV/0!\n"), "streams.csv:3: limit is #DIV/0!"),
        (ROWS.replace("limit\n", "limit\n,,thousands,\n"), "capacity is headed thousands"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(rows, words, write):
    write("streams.csv", rows)
    (problem,) = problems(TABLE)
    assert words in problem


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Elk,60,5000,", "1 of 3 populations have no limit"),
        ("All streams,62.5,39000,450", "capacity of All streams is the sum"),
        ("Elk,62.5,39000,450", None),
    ],
)
def test_a_doubtful_row_is_warned_of(row, words, write, recwarn):
    write("streams.csv", ROWS + row)
    assert len(stock_of(load(TABLE)).populations) == 3
    assert [words in str(one.message) for one in recwarn] == ([True] if words else [])


def test_a_column_of_remarks_changes_nothing(write):
    write("streams.csv", ROWS)
    plain = stock_of(load(TABLE))
    write("streams.csv", ROWS.replace("limit", "limit,Remarks").replace("150", "150,surveyed"))
    assert repr(stock_of(load(TABLE))) == repr(plain)
