"""Medians, quantiles and tail means, by name, in every command."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from tests import worlds
from tests.reporting.shown import data_of, findings_of, rates


def uncertain(**keys):
    """Productivity is uniform from 2 to 8, and each trial settles at its own equilibrium."""
    creek = worlds.population(productivity={"uniform": {"min": 2, "max": 8}})
    unit = worlds.unit(worlds.stock(creek, return_age=1))
    return worlds.scenario(unit, years=40, burn_in=38, trials=200, **keys)


@pytest.fixture(scope="module")
def results():
    return ss.run(uncertain(), rates(0.35, 0.6))


def test_each_summary_is_that_of_the_trials_in_every_table(results, tmp_path):
    catch, spawners = (
        np.sort(results.trial_scores(name).value[0, 0]) for name in ("catch", "escapement")
    )
    failure = np.sort(results.trial_scores("conservation_failure").value[0, 0])
    expected = {
        "catch:median": np.median(catch, axis=1),
        "escapement:q2.5": np.quantile(spawners, 0.025, axis=1),
        "escapement:q0.5%": np.quantile(spawners, 0.005, axis=1),
        "catch:cvar": catch[:, :20].mean(axis=1),
        "catch:highest5": catch[:, -10:].mean(axis=1),
        "conservation_failure:cvar25": failure[:, -50:].mean(axis=1),
    }
    words = ["score", str(results.path), *(f"--add={name}" for name in expected)]
    printed = CliRunner().invoke(app, [*words, "--format=json"]).stdout
    for table in (
        results.with_scores(expected).scores(),
        pd.DataFrame(json.loads(printed)),
        pd.read_csv(ss.export(results, tmp_path / "a.csv", names=expected)),
    ):
        for name, values in expected.items():
            assert table[name].tolist() == pytest.approx(values)
        assert (table["catch:median_se"] > 0).all()
    assert f"{expected['catch:median'][1]:,.0f}" in CliRunner().invoke(app, words).stdout
    assert "catch:median" not in results.metrics


def test_a_wider_view_keeps_a_temporary_file():
    assert len(ss.run(worlds.scenario()).with_scores("catch:median").scores()) == 1


def test_the_worst_tenth_chooses_a_lower_rate_than_the_mean(results, tmp_path):
    # Umsy is 0.61 at the middle productivity of 5, and 0.37 at the 2.3 of the worst tenth.
    for options, rate in (
        ({"maximize": "catch:median"}, 0.6),
        ({"maximize": "catch:cvar"}, 0.35),
        ({"subject_to": "catch:q5>=100"}, 0.35),
    ):
        (choice,) = ss.compare(results, **options).choices().itertuples()
        assert choice.policy == f"fixed_rate rate={rate}" and choice.meets_limits
        assert "subject_to" in options or choice.verdict == "higher"
    page = ss.report(results, tmp_path / "a.html", subject_to="catch:cvar>=100", add="catch:q10")
    assert "(mean of the worst 10%) at or above 100, fixed_rate rate=0.35" in findings_of(page)[0]
    assert data_of(page)["scores"][-1]["title"] == "Catch (10% quantile)"
    figure = ss.figures.trade_off(results, x="escapement:cvar", y="catch:median")
    assert figure.axes[0].get_ylabel() == "Catch (median) (fish a year)"


def test_a_search_keeps_a_quantile_at_its_limit(results):
    world = uncertain(policies=[{"type": "fixed_rate", "search": {"rate": [0, 0.7]}}])
    options = {"subject_to": "escapement:q10>=500", "workers": 1}
    found = ss.optimize(world, maximize="catch:median", fresh_trials=200, **options)
    productivity = np.quantile(results.parameters().productivity, 0.1)
    (tuned,) = found
    assert tuned.parameters["rate"] == pytest.approx(1 - np.exp(0.5) / productivity, abs=0.003)
    assert tuned.objective == np.median(tuned.trial_scores["catch"].values)
    assert tuned.objective_se == found.scores()["catch:median_se"][0] > 0
    assert tuned.limits[0].value == tuned.scores["escapement:q10"]
    assert "catch:median" in found.text()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("median(catch)", "write catch:median"),
        ("catch:mode", "mode is not a summary"),
        ("cach:median", "Did you mean catch"),
        ("catch:q100", "above 0 and below 100"),
        ("catch:q0.1", "For 10%, write catch:q10"),
        ("harvest_rate:cvar", "harvest_rate:lowest10 or harvest_rate:highest10"),
    ],
)
def test_a_bad_name_says_what_to_write(results, name, message):
    with pytest.raises(ss.InputError, match=message):
        ss.compare(results, maximize=name)
