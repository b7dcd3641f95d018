"""Exports, read back as their users would read them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from simsalmon.reporting import exports
from tests import worlds
from tests.reporting.shown import AWKWARD, awkward, noisy, rates


@pytest.fixture(scope="module")
def results():
    policies = [ss.FixedRate(0), ss.Ramp(100, 900, 0.1, 0.5, name="banana")]
    return noisy(policies, trials=6, sweep={"marine.survival": [0.05, 0.07]})


def read(path):
    return pd.read_excel(path) if path.suffix == ".xlsx" else pd.read_csv(path)


@pytest.mark.parametrize("name", ["t.csv", "t.csv.gz", "t.xlsx"])
def test_scores_come_back_as_they_were(results, name, tmp_path):
    back, scores = read(ss.export(results, tmp_path / name)), results.scores()
    pd.testing.assert_frame_equal(back, scores, check_dtype=False, rtol=1e-14)


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_scored_years_of_trajectories_average_to_the_scores(results, name, tmp_path, monkeypatch):
    monkeypatch.setattr(exports, "_SLAB", 700)
    table = read(ss.export(results, tmp_path / name, "trajectories"))
    assert list(table)[:6] == ["case", "unit", "policy", "trial", "year", "scored"]
    assert len(table) == len(table.drop_duplicates(list(table)[:5])) == 2 * 2 * 6 * 24
    means = table[table["scored"] == 1].groupby(["case", "policy"], sort=False)["catch"].mean()
    np.testing.assert_allclose(means, results.scores()["catch"], rtol=1e-6)


def test_weighted_trials_average_to_the_scores(results, tmp_path):
    table = read(ss.export(results, tmp_path / "t.csv", "trials", names="harvest_rate"))
    groups = table.groupby(["case", "policy"], sort=False)
    means = [np.average(rows["value"], weights=rows["weight"]) for _, rows in groups]
    np.testing.assert_allclose(means, results.scores()["harvest_rate"], rtol=1e-12)


def test_the_command_writes_the_part_asked_for(results, tmp_path):
    path = tmp_path / "t.csv"
    only = ["--policy", "banana", "--case", results.cases[1], "--trials", "2", "--name", "run"]
    command = ["export", str(results.path), "-o", str(path), "--level", "population", *only]
    assert CliRunner().invoke(app, command).exit_code == 0
    table = read(path)
    assert list(table)[:5] == ["case", "unit", "stock", "population", "policy"]
    stored = results.trajectories("run", "population").values[1, :, 1, :2]
    np.testing.assert_allclose(table["run"], stored.ravel(), rtol=1e-6)


def test_a_population_that_a_case_lacks_has_no_rows(tmp_path):
    results = ss.run(worlds.scenario(worlds.noisy_unit(), sweep={"count": [2, 3]}))
    table = read(ss.export(results, tmp_path / "t.csv", level="population"))
    assert table.groupby("case")["population"].nunique().tolist() == [2, 3]


def test_awkward_names_stay_text(tmp_path):
    results = awkward()
    path = ss.export(results, tmp_path / "t.csv", level="population", trials=1)
    assert path.read_bytes().startswith(b"\xef\xbb\xbfcase,")  # Or Excel would not read UTF-8.
    guarded = [name.replace("=1", "'=1") for name in AWKWARD]
    assert [list(read(path)[key].unique()) for key in ("policy", "population")] == [guarded] * 2
    sheet = openpyxl.load_workbook(ss.export(results, tmp_path / "t.xlsx"))["scores"]
    assert [(cell.value, cell.data_type) for cell in sheet["C"][1:7]] == [(n, "s") for n in AWKWARD]


def test_too_many_rows_for_excel_are_refused_before_any_is_written(tmp_path):
    results = ss.run(worlds.scenario(years=64, trials=2**14), rates(0.4))  # One row too many.
    with pytest.raises(ss.InputError, match="1,048,576 rows, but an Excel sheet holds 1,048,575"):
        ss.export(results, tmp_path / "t.xlsx", "trajectories")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("mine.csv", {}, "already exists"),
        ("t.xls", {}, "must end in .csv"),
        ("no/t.csv", {}, "folder does not exist"),
        ("t.csv", {"table": "trajectory"}, "Did you mean trajectories"),
        ("t.csv", {"names": "run"}, "run is a trajectory"),
        ("t.csv", {"trials": 3}, "means over all trials"),
        ("t.csv", {"table": "trials", "trials": 0}, "above 0"),
        ("t.csv", {"level": "stream"}, "not a level"),
        ("mine.csv", {"level": "stock", "names": "target", "force": True}, "not kept by stock"),
    ],
)
def test_bad_requests_lose_nothing(results, name, keys, cause, tmp_path):
    mine = tmp_path / "mine.csv"
    mine.write_bytes(b"mine")
    with pytest.raises(ss.InputError, match=cause):
        ss.export(results, tmp_path / name, **keys)
    assert list(tmp_path.iterdir()) == [mine] and mine.read_bytes() == b"mine"
