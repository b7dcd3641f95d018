import csv
import io
import json

import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app

RULES = """
import simsalmon as ss

class Half(ss.HarvestPolicy):
    def __init__(self, twice):
        self.twice = twice

    def target_rate(self, season):
        return self.twice / 2
"""
SCENARIO = """
format: 1
years: 30
burn_in: 28
trials: 2
seed: 1
sweep: {limit: [100, 200]}
units:
  - name: Nłeʔkepmx
    stocks:
      - name: pink
        return_age: 1
        populations: [{name: creek, curve: ricker, productivity: 4, b: 0.001}]
policies:
  - {type: fixed_rate, name: "=1+1", grid: {rate: [0.2, 0.4]}, search: {rate: [0, 0.7]}}
  - {type: "rules.py:Half", search: {twice: [0, 1.4]}}
"""
OPTIMIZE = ["optimize", "river.yaml", "--maximize", "catch", "--evaluations", "30"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.py").write_text(RULES, encoding="utf-8")
    (tmp_path / "river.yaml").write_text(SCENARIO, encoding="utf-8")
    return tmp_path


def command(*words):
    result = CliRunner().invoke(app, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result


def test_json_lists_each_policy_searched():
    result = command(*OPTIMIZE, "--subject-to", "harvest_rate<=30%", "--format", "json")
    fixed, half = json.loads(result.stdout)
    assert (fixed["policy"], half["policy"]) == ("=1+1", "Half")
    assert fixed["parameters"] == {"rate": pytest.approx(0.3, abs=0.003)}
    assert half["parameters"] == {"twice": pytest.approx(0.6, abs=0.006)}
    assert half["scores"]["harvest_rate"] == pytest.approx(half["parameters"]["twice"] / 2)
    assert fixed["limits_hold"] and "Tuning" in result.stderr


def test_printed_entries_can_be_pasted_beside_their_searches(folder):
    lines = [line for line in command(*OPTIMIZE).stdout.splitlines() if line.startswith("  - ")]
    (folder / "river.yaml").write_text(SCENARIO + "\n".join(lines), encoding="utf-8")
    fixed, half = ss.load_scenario("river.yaml").policies[3:]
    assert (fixed.rate, half.twice / 2) == pytest.approx((0.56, 0.56), abs=0.01)


def test_csv_is_harmless_and_an_unmet_limit_is_said_aloud():
    result = command(*OPTIMIZE, "--only=fixed_rate", "--subject-to=catch>=9999", "--format=csv")
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [(row["unit"], row["policy"], row["feasible"]) for row in rows] == [
        ("Nłeʔkepmx", "'=1+1", "False")
    ] * 2
    assert "no policy found meets the limits" in result.stderr


def test_a_curve_takes_its_limits_as_percentages():
    words = "--only=Half", "--trace=harvest_rate=lower", "--at=20%", "--at=0.4", "--format=json"
    points = json.loads(command(*OPTIMIZE, *words).stdout)
    assert [point["limit"] for point in points] == [0.2, 0.4]
    assert [point["parameters"]["twice"] for point in points] == pytest.approx([0.4, 0.8], abs=0.02)


def test_compare_prints_a_summary_or_any_of_its_tables():
    ss.run("river.yaml", output="river.h5")
    text = command("compare", "river.h5", "--baseline", "=1+1 rate=0.2").stdout
    assert "The best is =1+1 rate=0.4" in text and "limit does not change the choice" in text
    sizes = {"choices": 2, "frontier": 6, "differences": 8, "regret": 3, "uncertainties": 1}
    for table, size in sizes.items():
        words = "compare", "river.h5", "--table", table, "--format"
        rows = json.loads(command(*words, "json").stdout)
        cells = list(csv.DictReader(io.StringIO(command(*words, "csv").stdout)))
        assert len(rows) == len(cells) == size
        assert rows[0]["unit"] == cells[0]["unit"] == "Nłeʔkepmx"
