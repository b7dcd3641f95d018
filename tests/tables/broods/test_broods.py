"""Brood tables are read as meant, or the reader stops and names the option that settles it.

All files describe one made-up stock, whose broods return 20% at age 3, 50% at 4 and 30% at 5.
"""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simsalmon.errors import InputError
from simsalmon.tables.broods import BroodTable, read_broods, reconstruct_broods

SHARES = {3: 0.2, 4: 0.5, 5: 0.3}
ALL_RECRUITS = 100.0 * np.array(
    [52, 31, 44, 60, 38, 47, 29, 66, 35, 58, 41, 73, 33, 49, 62, 40, 55]
)
YEARS = np.arange(2000, 2012)
RECRUITS = ALL_RECRUITS[5:]
SPAWNERS = 10.0 * np.array([120, 260, 90, 310, 150, 205, 280, 110, 175, 330, 140, 220])
BY_BROOD = {age: share * RECRUITS for age, share in SHARES.items()}
BY_YEAR = {age: share * ALL_RECRUITS[5 - age : 17 - age] for age, share in SHARES.items()}
RUN = sum(BY_YEAR.values())
SO_FAR = {age: np.where(YEARS + age > 2014, np.nan, fish) for age, fish in BY_BROOD.items()}


@pytest.fixture
def saved(tmp_path):
    def save(columns, name="elk.csv", missing="NA"):
        def text(value):
            return value if isinstance(value, str) else f"{value:.10g}".replace("nan", missing)

        rows = [columns, *zip(*columns.values(), strict=True)]
        path = tmp_path / name
        path.write_text("".join(",".join(map(text, row)) + "\n" for row in rows), encoding="utf-8")
        return path

    return save


def headed(form, by_age):
    return {form.format(age): fish for age, fish in by_age.items()}


def assert_broods(tables, count=12):
    (table,) = tables
    assert table.years.tolist() == YEARS[:count].tolist()
    np.testing.assert_allclose(table.spawners, SPAWNERS[:count])
    np.testing.assert_allclose(table.recruits, RECRUITS[:count])
    return table


def noted(table, text):
    return any(text in note for note in table.notes)


@pytest.mark.parametrize(
    "headers",
    [
        ("Brood Year", "Escapement", "Return"),
        ("BROODYEAR", "TOTALESCAPEMENT", "RECRUITS"),
        ("BY", "S", "R"),
        ("yr", "ets", "totalRec"),
        ("Year", "Stock", "Recruits"),
        ("Brood.Year", "Spawning escapement a", "Total brood year return"),
        ("broodyr", "total_broodyr_spawners", "Recruitment (fish)"),
        ("Jahr", "Spawners", "Recruits"),
    ],
)
def test_usual_headers(saved, headers):
    others = {"R/S": RECRUITS / SPAWNERS, "ln_recruits": np.log(RECRUITS), "Spawner CV": YEARS * 0}
    columns = dict(zip(headers, (YEARS, SPAWNERS, RECRUITS), strict=True))
    table = assert_broods(read_broods(saved(columns | others)))
    assert table.columns == dict(zip(("year", "spawners", "recruits"), headers, strict=True))
    assert (table.stock, table.notes) == ("elk", ())


@pytest.mark.parametrize(
    "headers",
    [
        ("age3", "age4", "age5"),
        ("3", "4", "5+"),
        ("rec3", "rec4", "rec5"),
        ("1.1", "1.2", "2.2"),
        ("-0.2", "-2.1", "-1.3"),
        ("R1.1", "R0.3", "R1.3"),
        ("1.1000000000000001", "1.20", "2.2"),
        ("age11", "age12", "age13"),
        ("recruits_age32", "recruits_age42", "recruits_age53"),
        ("3_2", "4_2", "5_2"),
        ("3₂", "4₂", "5₃"),
        ("3(2)", "4(2)", "5(2)"),
    ],
)
def test_ages_are_summed_and_unfinished_broods_left_out(saved, headers):
    ages = dict(zip(headers, SO_FAR.values(), strict=True))
    others = {"ER_Age_3": YEARS * 0 + 0.1, "ER_Age_4": YEARS * 0 + 0.2, "age9": YEARS * np.nan}
    path = saved({"Brood year": YEARS, "Escapement": SPAWNERS} | ages | others)
    table = assert_broods(read_broods(path), 10)
    assert table.age_shares == pytest.approx(SHARES)
    assert noted(table, "2010-2011: unfinished")
    assert table.latest_spawners[2011] == SPAWNERS[-1]


def test_a_total_of_the_ages_so_far_is_unfinished_unless_little_is_missing(saved):
    ages = {"1.1": SO_FAR[3], "1.2": SO_FAR[4], "1.3": SO_FAR[5] - 10, "2.2": SO_FAR[5] * 0 + 5}
    ages["2.3"] = np.where(YEARS > 2008, np.nan, 5)
    total = np.nansum(list(ages.values()), axis=0)
    (table,) = read_broods(saved({"BY": YEARS, "Spawners": SPAWNERS, **ages, "Return": total}))
    assert table.recruits.tolist() == [*RECRUITS[:9], RECRUITS[9] - 5]
    assert noted(table, "Kept 2009") and noted(table, "2010-2011: unfinished")


def test_a_total_that_allows_for_missing_ages_is_used(saved):
    columns = {"BY": YEARS, "Spawners": SPAWNERS, **headed("age{}", SO_FAR), "Total": RECRUITS}
    assert_broods(read_broods(saved(columns)))


def test_broods_filled_with_zeros_are_flagged_and_can_be_left_out(saved):
    ages = headed("age{}", {age: np.nan_to_num(fish) for age, fish in SO_FAR.items()})
    path = saved({"Brood Year": YEARS, "Spawners": SPAWNERS, **ages})
    (table,) = read_broods(path)
    assert noted(table, "Warning: 2010-2011 may be unfinished") and noted(table, "out 2010-2011")
    assert table.age_shares == pytest.approx(SHARES)
    assert not noted(assert_broods(read_broods(path, years="2000-2009"), 10), "Warning")


def test_blanks_in_a_rare_age_are_zeros_if_no_zero_is_written(saved):
    jacks = np.where(YEARS % 3 == 0, 10, np.nan)
    ages = headed("age{}", {2: jacks, **SO_FAR, 3: SO_FAR[3] - np.nan_to_num(jacks)})
    assert_broods(read_broods(saved({"BY": YEARS, "Spawners": SPAWNERS, **ages}, missing="")), 10)


def test_a_row_for_each_age(saved):
    columns = {
        "brood_year": YEARS.repeat(3),
        "spawners": SPAWNERS.repeat(3),
        "age": [3, 4, 5] * 12,
        "recruits": np.column_stack(list(SO_FAR.values())).ravel(),
    }
    assert assert_broods(read_broods(saved(columns)), 10).age_shares == pytest.approx(SHARES)


@pytest.mark.parametrize(
    "fishing",
    [
        {"catch": RUN - SPAWNERS},
        {"Total run": RUN},
        {"Exploitation rate": 1 - SPAWNERS / RUN},
        {"Harvest (%)": 100 * (1 - SPAWNERS / RUN)},
        {"harvest": RUN - SPAWNERS, "returns": RUN},
        {"Sport catch": YEARS * 0 + 9, "Total catch": RUN - SPAWNERS},
    ],
)
@pytest.mark.parametrize("ages", [RUN, RUN / 100, YEARS * 0 + 40], ids=["share", "%", "sample"])
def test_return_years_in_one_file_or_several(saved, fishing, ages):
    parts = [
        {"escapement": SPAWNERS},
        fishing,
        headed("age{}", {age: fish / ages for age, fish in BY_YEAR.items()}),
    ]
    whole = saved({"year": YEARS} | parts[0] | parts[1] | parts[2])
    apart = [saved({"year": YEARS} | part, f"{n}.csv") for n, part in enumerate(parts)]
    for paths in (whole, apart[::-1]):
        table = assert_broods(read_broods(paths), 7)
        assert table.age_shares == pytest.approx(SHARES)
        assert noted(table, "2007-2011: unfinished")


def test_runs_by_age(saved):
    assert_broods(
        read_broods(saved({"Return year": YEARS, "Esc": SPAWNERS, **headed("{}", BY_YEAR)})), 7
    )


def test_a_year_without_an_age_sample_leaves_out_its_broods(saved):
    ages = {age: np.where(YEARS == 2010, 0, fish / 40) for age, fish in BY_YEAR.items()}
    path = saved({"year": YEARS, "esc": SPAWNERS, "catch": RUN - SPAWNERS, **headed("n{}", ages)})
    assert noted(assert_broods(read_broods(path), 5), "2005-2006: a year of its return lacks")


def test_a_return_is_by_brood_if_it_equals_a_later_run(saved):
    catch = np.roll(RECRUITS, 2) - SPAWNERS
    path = saved({"year": YEARS, "harvest": catch, "escapement": SPAWNERS, "return": RECRUITS})
    assert noted(assert_broods(read_broods(path)), "2 years later")


def test_one_age_of_return(saved):
    path = saved({"year": YEARS, "escapement": SPAWNERS, "run": np.roll(RECRUITS, 2)})
    assert assert_broods(read_broods(path, columns={"ages": 2}), 10).age_shares == {2: 1}


BASE = {"year": YEARS, "spawners": SPAWNERS}


@pytest.mark.parametrize(
    ("columns", "option", "choice"),
    [
        (
            BASE | {"Wild spawners": SPAWNERS / 2, "recruits": RECRUITS},
            "--columns spawners=spawners",
            {"spawners": "SPAWNERS"},
        ),
        (BASE | {"returns": RECRUITS}, "--columns recruits=returns", {"recruits": "returns"}),
        (
            {"Return year": YEARS, "spawners": SPAWNERS, "recruits": RECRUITS},
            "--columns recruits=recruits",
            {"recruits": "recruits"},
        ),
        (
            {"Brood year": YEARS, "spawners": SPAWNERS, "Total run": RECRUITS},
            '--columns "recruits=Total run"',
            {"recruits": "Total run"},
        ),
        (
            BASE | {"catch": RECRUITS - SPAWNERS, "recruits": RECRUITS},
            "--columns run=recruits",
            {"recruits": "recruits"},
        ),
        (BASE | headed("age{}", BY_BROOD), "--columns brood_year=year", {"brood_year": "year"}),
        (
            BASE | {"wild recruits": RECRUITS - 5, "hatchery recruits": YEARS * 0 + 5},
            "could be wild recruits or hatchery recruits",
            {"recruits": "wild recruits+hatchery recruits"},
        ),
        (
            {"BY": YEARS, "S": SPAWNERS, "age3": BY_BROOD[3], "4": BY_BROOD[4], "Total": RECRUITS},
            "--columns recruits=Total",
            {"recruits": "Total"},
        ),
        (
            {"BY": YEARS, "S": SPAWNERS, **headed("{}", BY_BROOD), "2.1S1": YEARS},
            "2.1S1 looks like an age",
            {"ages": "3+4+5"},
        ),
        (
            {"smolt year": YEARS, "spawners": SPAWNERS, "smolts": RECRUITS},
            "--columns smolts=smolts",
            {"smolts": "smolts"},
        ),
        (BASE | {"young": RECRUITS}, "--columns recruits=HEADER", {"smolts": "young"}),
        (
            {"year": YEARS, "weir": SPAWNERS, "recruits": RECRUITS},
            "--columns spawners=HEADER",
            {"spawners": "weir"},
        ),
    ],
)
def test_ambiguity_stops_and_the_named_option_settles_it(saved, columns, option, choice):
    path = saved(columns)
    with pytest.raises(InputError, match=option):
        read_broods(path)
    assert_broods(read_broods(path, columns=choice))


def two_stocks(header, first="Elk", second="Bear"):
    return {
        header: [first] * 12 + [second] * 12,
        "year": [*YEARS, *YEARS],
        "spawners": [*SPAWNERS, *SPAWNERS],
        "recruits": [*RECRUITS, *RECRUITS * np.nan],
    }


def test_a_stock_without_broods_does_not_sink_the_others(saved):
    path = saved({"stock_id": [1] * 12 + [2] * 12} | two_stocks("CU_Name"))
    assert [(table.stock, len(table)) for table in read_broods(path)] == [("Elk", 12), ("Bear", 0)]
    assert_broods(read_broods(path, stock="elk"))
    with pytest.raises(InputError, match="Did you mean Bear"):
        read_broods(path, stock="Baer")
    with pytest.raises(InputError, match="recruits are missing"):
        read_broods(path, stock="Bear")


def test_a_repeated_year_names_its_lines_and_the_column_that_splits_it(saved):
    path = saved(two_stocks("district"))
    with pytest.raises(InputError, match=r":14: .*2000 is also on line 2(?s:.*)stock=district"):
        read_broods(path)
    assert_broods(read_broods(path, columns={"stock": "district"})[:1])


def test_names_written_once_or_in_another_case(saved):
    columns = two_stocks("river")
    columns["river"][3] = "ELK."
    assert assert_broods(read_broods(saved(columns))[:1]).stock == "Elk"
    columns["river"] = ["Elk", *[""] * 11, "Bear", *[""] * 11]
    assert_broods(read_broods(saved(columns))[:1])


@pytest.mark.parametrize(
    "header",
    [
        "Brood,Total,Age,,,Total\nYear,Escapement,1.1,1.2,1.3,Return",
        "Brood,Spawning,Age,Age,Age,Total\nyear,escapement,3,4,5,return",
        "Brood year,Escapement,Return by age,,,Total\n,,Age 3,Age 4,Age 5,",
        "Table 4. Broods\n,,Return by age,,,\nBrood year,Escapement,3,4,5,Total",
    ],
)
def test_a_report_s_headers_and_footers(saved, header):
    path = saved(BASE | headed("{}", BY_BROOD) | {"total": RECRUITS})
    rows = path.read_text(encoding="utf-8").split("\n", 1)[1].replace("2011,", "2011 a,")
    footer = "2000-2011,1900,,,,4800\n\nGoal,1500,,,,\na,Incomplete\n"
    path.write_text(f"{header}\n{rows}{footer}", encoding="utf-8")
    table = assert_broods(read_broods(path), 11)
    assert table.age_shares == pytest.approx(SHARES)
    assert noted(table, "Left out 2011: the file calls them incomplete")
    assert_broods(read_broods(path, columns={"use": "none"}))


def test_blocks_under_headings_are_stocks(saved):
    path = saved(BASE | {"recruits": RECRUITS})
    block = path.read_text(encoding="utf-8")
    path.write_text(f"Elk River\n{block}\nBear River\n{block}", encoding="utf-8")
    assert [table.stock for table in read_broods(path)] == ["Elk River", "Bear River"]
    assert_broods(read_broods(path, stock="Bear River"))


def test_species_in_one_river_are_separate_stocks(saved):
    path = saved({"river": ["Elk"] * 24} | two_stocks("species", "coho", "chum"))
    assert [table.stock for table in read_broods(path)] == ["Elk coho", "Elk chum"]


def test_each_file_or_sheet_of_spawners_is_a_stock(saved, tmp_path):
    columns = BASE | {"recruits": RECRUITS}
    assert [t.stock for t in read_broods([saved(columns), saved(columns, "b.csv")])] == ["elk", "b"]
    book = openpyxl.Workbook()
    for name in ("Elk", "Bear"):
        sheet = book.create_sheet(name)
        for row in [list(columns), *np.column_stack(list(columns.values())).tolist()]:
            sheet.append(row)
    book.save(tmp_path / "both.xlsx")
    assert [table.stock for table in read_broods(tmp_path / "both.xlsx")] == ["Elk", "Bear"]
    assert assert_broods(read_broods(tmp_path / "both.xlsx", stock="bear")).stock == "Bear"


def test_smolts_length_and_a_covariate_from_another_file(saved):
    main = saved(BASE | {"smolts": RECRUITS, "length_km": YEARS * 0 + 7.5})
    sea = saved({"year": YEARS[:0:-1], "SST": [-999, *range(10, 0, -1)]}, "sea.csv")
    table = assert_broods(read_broods([main, sea], columns={"covariate": "sst"}))
    np.testing.assert_array_equal(table.covariate, [np.nan, *range(1, 11), np.nan])
    assert (table.recruits_are_smolts, table.length_km, table.covariate_name) == (True, 7.5, "SST")


def test_units_in_headers(saved):
    mixed = {"year": YEARS, "Spawners (thousands)": SPAWNERS / 1000, "Recruits": RECRUITS}
    assert noted(assert_broods(read_broods(saved(mixed))), "multiplied")
    alike = {"year": YEARS, "Spawners (thousands)": SPAWNERS, "Recruits": RECRUITS}
    assert noted(assert_broods(read_broods(saved(alike))), "units of 1,000 fish")


def test_rows_that_cannot_be_fitted_are_named(saved):
    spawners, recruits = SPAWNERS.copy(), RECRUITS.copy()
    spawners[[8, 9]], recruits[10] = (0, -99), 0
    seasons = [f"{year}/{year % 100 + 1:02}" for year in YEARS]
    path = saved({"year": seasons, "S": spawners, "R": recruits, "useflag": [1] * 11 + [0]})
    assert noted(read_broods(path)[0], "--columns use=useflag")
    assert assert_broods(read_broods(path, columns={"use": "useflag"}), 8).notes[1:] == (
        "Left out 2009: spawners are missing.",
        "Left out 2008: spawners are not above 0.",
        "Left out 2011: marked in useflag.",
        "Left out 2010: recruits are not above 0.",
    )


def test_reconstruction_from_arrays():
    table = reconstruct_broods([1, 2, 3, 4], [10, 20, 30, 40], {1: 0.25, 2: 0.75}, catch=10)
    assert table.recruits.tolist() == [0.25 * 30 + 0.75 * 40, 0.25 * 40 + 0.75 * 50]
    ages = {1: [1, 1, 0, 3], 2: [1, 1, 0, 1]}
    filled = reconstruct_broods([1, 2, 3, 4], 10, ages, harvest_rate=0.5, fill_ages=True)
    assert filled.recruits == pytest.approx([10 + 20 * 5 / 12, 20 * 7 / 12 + 5])
    with pytest.raises(InputError, match="exactly one"):
        reconstruct_broods([1, 2], [5, 5], 1)


def test_a_table_built_by_hand_is_sorted_and_checked():
    table = BroodTable("Elk", [2001, 2000], [5, 4], [50, 40])
    assert (table.recruits.tolist(), table.latest_spawners) == ([40, 50], {2000: 4, 2001: 5})
    for years, spawners in (([1, 1], [5, 4]), ([1, 2], [5]), ([1, 2], [5, 0])):
        with pytest.raises(InputError):
            BroodTable("Elk", years, spawners, [50, 40])


HEADERS = [
    *("year", "BY", "Return year", "stock", "species", "spawners", "esc", "recruits", "return"),
    *("run", "catch", "ER", "smolts", "total", "age", "n", "age3", "age4", "1.2", "1.3", "42"),
    *("length_km", "use", "", "R (millions)", "value", "fishery", "fwAge", "oAge", "complete"),
    *("esc_age3", "esc_age4", "Elk esc", "Elk rec", "Bear esc", "Bear rec"),
]
CELLS = ["", "NA", "0", "1", "2", "3", "0.5", "-9", "40%", "870", "2001", "2002", "1e308", "Elk"]
CELLS += ["spawners", "incomplete"]


@st.composite
def brood_files(draw):
    headers = draw(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=5))
    row = st.lists(st.sampled_from(CELLS), min_size=len(headers), max_size=len(headers))
    rows = [headers, *draw(st.lists(row, min_size=1, max_size=7))]
    if draw(st.integers(0, 3)):
        lead = [["year", "spawners"], *([str(2000 + n), str(n * n)] for n in range(7))]
        if draw(st.booleans()):
            lead[1:] = [[str(2000 + n // 2), str(n // 2)] for n in range(7)]
        rows = [first + rest for first, rest in zip(lead, rows, strict=False)]
    return "\n".join(map(",".join, rows)).encode()


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.lists(brood_files() | st.binary(max_size=30), min_size=1, max_size=2),
    st.sampled_from([None, {"ages": "1"}, {"brood_year": "year"}, {"return_year": "year"}]),
)
def test_any_files_give_broods_or_an_input_error(tmp_path_factory, contents, columns):
    paths = [tmp_path_factory.getbasetemp() / f"fuzz{n}.csv" for n in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    try:
        tables = read_broods(paths, columns=columns)
    except InputError as error:
        assert "fuzz" in str(error)
    else:
        assert all((table.spawners > 0).all() and (table.recruits > 0).all() for table in tables)


def test_an_age_with_no_numbers_is_not_taken_as_zero_in_silence(saved):
    ages = {"age_3": BY_BROOD[3], "age_4": BY_BROOD[4], "age_5": np.full(12, np.nan)}
    (table,) = read_broods(saved({"brood_year": YEARS, "spawners": SPAWNERS, **ages}))
    np.testing.assert_allclose(table.recruits, 0.7 * RECRUITS)
    assert any("age_5 has no numbers" in note for note in table.notes)
