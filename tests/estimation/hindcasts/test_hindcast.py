import io
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import simsalmon as ss
from analysis.studies.projections import made_up_stocks, unfished_runs
from simsalmon.cli import app
from simsalmon.estimation.hindcasts.procedure import scores
from tests.estimation.made_up import brood_frame

PROJECTED = ["low", "median", "high"]


def hindcast(table, **options):
    return ss.hindcast(table, **{"hide": 5, "draws": 100, "log": str} | options)


def test_the_scores_are_those_of_the_normal_distribution():
    logs = stats.norm.ppf((np.arange(4000) + 0.5) / 4000, 2, 0.5)[:, None]
    found, z = scores(np.exp(logs), np.exp([2.4])), 0.8
    crps = 0.5 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    expected = {"crps": crps, "percentile": 100 * stats.norm.cdf(z), "log_error": 0.4}
    assert {name: found[name].item() for name in expected} == pytest.approx(expected, rel=1e-3)


def test_it_is_the_scenario_that_fit_writes_from_the_broods_that_are_left():
    table = brood_frame()
    broods = hindcast(table).broods.set_index("model")
    known = table[:-1].assign(recruits=table["recruits"][:-5])
    for model, long_run in (("present", False), ("steady", True)):
        runs = unfished_runs(known, 4, draws=100, long_run=long_run)
        np.testing.assert_allclose(broods.loc[model, "median"], np.median(runs, axis=0), rtol=1e-3)
        assert broods.loc[model, "recruits"].tolist() == table["recruits"][-5:-1].tolist()


def test_nothing_of_the_hidden_broods_recruits_is_seen():
    table = brood_frame().assign(age4=lambda t: 0.6 * t.recruits, age5=lambda t: 0.4 * t.recruits)
    other = table.copy()
    other.loc[25:, ["recruits", "age4", "age5"]] /= 3
    pd.testing.assert_frame_equal(
        hindcast(table).broods[PROJECTED], hindcast(other).broods[PROJECTED]
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda t: t.assign(age3=0.2 * t.recruits, age6=0.8 * t.recruits),
        lambda t: t.assign(brood_year=1961 + 2 * np.arange(30), stock="odd pink"),
        lambda t: t.rename(columns={"recruits": "smolts"}),
        lambda t: t.set_index("brood_year").add_suffix(" (thousands)"),
        lambda t: t.drop(index=[23, 27]),
    ],
    ids=["ages", "pinks", "smolts", "thousands", "gaps"],
)
def test_each_brood_meets_its_own_projection(form):
    found = hindcast(form(brood_frame(sd=0.01)))
    assert len(found.broods) == 8 and (found.broods["log_error"].abs() < 0.05).all()


def test_a_collapse_falls_under_both_models_and_the_present_one_learns_of_it():
    table = brood_frame(40)
    table.loc[30:, "recruits"] /= 8
    found = hindcast(table, hide=[4, 10]).table("hidden").set_index(["hidden", "model"])
    assert found["below"][10].tolist() == [1, 1]
    assert found["below"][4, "steady"] > 0.7 and found["below"][4, "present"] < 0.3


@pytest.mark.slow
@pytest.mark.parametrize("trend", [0.0, 0.02, -0.02])
def test_intervals_hold_steady_rising_and_falling_stocks(trend):
    found = hindcast(made_up_stocks(100, trend), hide=4, draws=300).table().set_index("model")
    assert 0.85 <= found["coverage"]["present"] <= 0.95
    assert abs(found["bias"]["present"]) < 0.1 + 0.5 * abs(found["bias"]["steady"])


def test_the_command_prints_draws_and_says_how_little_one_stock_tells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    brood_frame().to_csv("river.csv", index=False)

    def run(*options):
        arguments = ["hindcast", "river.csv", "--draws", "100", *options]
        return CliRunner().invoke(app, arguments, catch_exceptions=False)

    result = run("--plot", "a.svg", "--hide", "5", "--hide", "25")
    assert "about 1 independent test." in " ".join(result.stdout.split())
    assert "no further ahead than brood 4 after" in " ".join(result.stdout.split())
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert "Too short to hide 25" in result.stderr and (tmp_path / "a.svg").exists()
    parts = json.loads(run("--format", "json").stdout)
    assert [(row["model"], row["n"]) for row in parts["summary"]] == [("present", 8), ("steady", 8)]
    assert len(pd.read_csv(io.StringIO(run("--format", "csv", "--horizon", "1").stdout))) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hide": 25}, "too few years.*\n.*--hide 20"),
        ({"hide": 0}, "--hide is 0"),
        ({"horizon": 1.5}, "whole number"),
        ({"colums": {}}, "Did you mean columns"),
        ({"state_space": True}, "Leave it out"),
    ],
)
def test_what_cannot_be_tested_is_refused_with_the_fix(options, message):
    with pytest.raises(ss.InputError, match=message):
        hindcast(brood_frame(), **options)
