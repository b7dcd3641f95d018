"""Made-up files that were once misread, with fits from an independent calculation."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from simsalmon.cli import app
from simsalmon.errors import InputError
from simsalmon.tables.broods import read_broods

FILES = Path(__file__).parent / "faults"
with (FILES / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = list(csv.DictReader(file))
#: The files whose right fit needs the first advice that they are given.
ADVISED = {"parr_next_year.csv", "sample_size_as_catch.csv"}


def fit(name, options):
    """The fits, and all that was said of them or against them."""
    command = ["fit", str(FILES / name), "--format", "json", "--draws", "100"]
    done = CliRunner().invoke(app, [*command, *shlex.split(options)])
    assert isinstance(done.exception, InputError | None)
    return json.loads(done.stdout or "[]"), f"{done.stderr}{done.exception or ''}"


def first_advice(text):
    return re.search(r'(--[a-z-]+ ("[^"]+"|[^\s,]*[^\s,.]) ?)+', text)[0]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: f"{row['file']} {row['options']}")
def test_each_gives_its_fit(row):
    fits, said = fit(row["file"], row["options"])
    if row["file"] in ADVISED and not row["options"]:
        fits, _ = fit(row["file"], first_advice(said))
    (found,) = (one for one in fits if row["stock"] in ("", one["stock"]))
    assert found["n"] == int(row["n"])
    assert found["ln_alpha"] == pytest.approx(float(row["ln_alpha"]), abs=1e-4)
    assert found["b"] == pytest.approx(float(row["b"]), rel=5e-4)


def test_tag_recoveries_are_not_recruits():
    fits, said = fit("tag_recoveries.csv", "")
    assert not fits and first_advice(said) == "--columns run=rtrn --columns ages=N"
    (found,), _ = fit("tag_recoveries.csv", first_advice(said).replace("=N", "=3"))
    assert found["ln_alpha"] == pytest.approx(1.3069, abs=1e-4)


def test_formulas_that_were_never_calculated_stop():
    fits, said = fit("uncalculated_formulas.xlsx", "")
    assert not fits and "age_5 holds a formula that has never been calculated" in said


def test_versions_of_a_run_are_not_ages():
    (coho,) = read_broods(FILES / "run_variants_coho.csv")
    assert coho.age_shares == pytest.approx({3: 0.8, 4: 0.2})


def test_a_year_in_the_future_is_not_the_present():
    bear, _ = read_broods(FILES / "mistyped_year.csv")
    assert max(bear.latest_spawners) == 2010
    assert "Warning: the year 2101 on line 13 is in the future, and 91 years" in bear.notes[0]


def test_advice_leaves_out_the_doubtful_brood_and_adds_no_sample_size():
    assert first_advice(fit("years_advice.csv", "")[1]) == "--leave-out 2011"
    assert "+ESS" not in fit("sample_size_as_catch.csv", "--columns catch=Harvest")[1]


@pytest.mark.parametrize(
    ("name", "stocks"),
    [
        ("id_missing.csv", ["Heron", "Otter Pink", "Otter Chum"]),
        ("species_sheets.xlsx", ["Heron Chum", "Creek", "Heron Pink", "Preek"]),
    ],
)
def test_stocks_have_their_plainest_names(name, stocks):
    assert [table.stock for table in read_broods(FILES / name)] == stocks
