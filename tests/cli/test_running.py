import csv
import io
import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from simsalmon.scenario import bundled
from tests.runner.jobs import SCENARIO, use_blocks_of, watch_tasks
from tests.worlds import population, stock, unit


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "river.yaml").write_text(SCENARIO, "utf-8")
    return tmp_path


def call(line, code=0):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def test_run_ends_with_the_table_that_score_prints():
    ran = call("run river.yaml")
    assert "100%" in ran.stderr and "Wrote river.h5" in ran.stderr
    assert ran.stdout == call("score river.h5").stdout
    row = next(line.split() for line in ran.stdout.splitlines() if "rate=0.5" in line)
    assert row[2] == f"{ss.open_results('river.h5').scores()['catch'][1]:,.0f}"
    assert row[5] == "50.0%"


@pytest.mark.parametrize("sd", [0.1, 1.5])
def test_a_mean_catch_far_above_the_median_trial_is_pointed_out(folder, sd):
    """Catch follows capacity, so its mean is exp(sd^2 / 2) times its median: 1.005 or 3.1."""
    creek = population(b=None, capacity={"lognormal": {"median": 2000, "sd": sd}})
    policy = {"type": "fixed_rate", "rate": 0.4, "search": {"rate": [0.3, 0.5]}}
    world = {"years": 20, "trials": 100, "units": [unit(stock(creek))], "policies": [policy]}
    (folder / "wide.yaml").write_text(json.dumps(world), "utf-8")
    lines = "run wide.yaml", "compare wide.h5", "optimize wide.yaml --evaluations 10"
    for line, goal in zip(lines, ["", " --maximize catch", " --maximize catch"], strict=True):
        said = " ".join(call(line + goal).output.split())
        assert ("Judge by catch:median" in said) == (sd > 1)
    assert "Judge by" not in call("compare wide.h5 --maximize catch:median").output


def test_run_never_overwrites_without_force(folder):
    call("run river.yaml")
    assert "river-2.h5" in call("run river.yaml --seed 5").stderr
    with pytest.raises(ss.InputError, match="--force"):
        call("run river.yaml -o river.h5")
    assert ss.open_results("river.h5").seed == 3
    call("run river.yaml --force --seed 4")
    assert [ss.open_results(name).seed for name in ("river.h5", "river-2.h5")] == [4, 5]


def test_resume_finds_the_run_that_was_stopped(monkeypatch):
    call("run river.yaml")
    use_blocks_of(monkeypatch, 4)
    watch_tasks(monkeypatch, stop_after=1)
    assert "--resume" in call("run river.yaml --seed 5", code=130).stderr
    later = watch_tasks(monkeypatch)
    assert "Wrote river-2.h5" in call("run river.yaml --seed 5 --resume").stderr
    assert len(later) == 1


def test_options_change_the_scenario_and_score_prints_data():
    call("run river.yaml -o a.h5 --trials 3 --set limit=1e9 --set years=6")
    results = ss.open_results("a.h5")
    assert (results.trials, len(results.years)) == (3, 6)
    rows = json.loads(call("score a.h5 --format json").stdout)
    assert [row["conservation_failure"] for row in rows] == [1, 1]
    table = list(csv.DictReader(io.StringIO(call("score a.h5 --format csv").stdout)))
    assert [float(row["catch_se"]) for row in table] == [row["catch_se"] for row in rows]


def test_check_writes_nothing(folder):
    assert "1 case x 2 policies x 50 trials" in call("check river.yaml --trials 50").stdout
    assert [path.name for path in folder.iterdir()] == ["river.yaml"]


def test_examples_are_listed_and_copied(folder):
    listed = call("examples").stdout.splitlines()
    assert [line for line in listed if not line.startswith(" ")] == list(bundled())
    call("examples southern_bc_coho_sweep")
    assert len(ss.load_scenario(folder / "southern_bc_coho_sweep.yaml").cases) == 12


def test_a_windows_console_gets_a_whole_table(folder):
    (folder / "river.yaml").write_text(SCENARIO.replace(": river", ": Nłeʔkepmx"), "utf-8")

    def console(*arguments):
        command = [sys.executable, "-m", "simsalmon", *arguments]
        env = os.environ | {"PYTHONIOENCODING": "cp1252"}
        return subprocess.run(command, env=env, capture_output=True, check=True).stdout

    lines = console("run", "river.yaml").decode("cp1252").splitlines()
    assert r"N\u0142e\u0294kepmx" in lines and max(map(len, lines)) <= 80
    assert "Nłeʔkepmx" in console("score", "river.h5", "--format", "csv").decode("utf-8")
    broods = [f"Nłeʔkepmx,{2000 + n},{100 * n},{900 + 70 * (n % 4)}" for n in range(1, 15)]
    (folder / "b.csv").write_text("\n".join(["stock,year,spawners,recruits", *broods]), "utf-8")
    assert "\nNłeʔkepmx,ricker,14," in console("fit", "b.csv", "--format", "csv").decode("utf-8")
