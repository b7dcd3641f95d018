"""Choosing cases, and what is said of a policy across them."""

import re

import pandas as pd
import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from tests import worlds
from tests.reporting.shown import across_of, data_of, findings_of, rates, steady

RICH = ["productivity=6, limit=100", "productivity=6, limit=150"]


@pytest.fixture(scope="module")
def swept():
    """Spawners settle at 1000 ln(productivity (1 - rate))."""
    sweep = {"productivity": [6, 2.6], "limit": [100, 150]}
    return steady(rates(0.1, 0.2, 0.3, 0.4, 0.5, 0.6), sweep=sweep, trials=2)


def test_the_opening_names_and_selects_a_policy_that_holds_in_every_case(swept, tmp_path):
    # 500 spawners allow a rate of 0.72 at a productivity of 6, but of only 0.37 at 2.6.
    path = ss.report(swept, tmp_path / "a.html", subject_to="escapement>=500")
    opening = findings_of(path)[0]
    assert "But fixed_rate rate=0.6 meets the requirements in 2 of the 4 cases." in opening
    assert "fixed_rate rate=0.3 meets them in all 4 cases." in opening
    assert data_of(path)["views"][0]["selected"][:2] == [2, 5]
    assert "fixed_rate rate=0.3 holds up best" in across_of(path)[0]
    assert "It meets the requirements in all 4 cases" in across_of(path)[0]
    path = ss.report(swept, tmp_path / "b.html", subject_to="escapement>=1000")
    assert "in 2 of the 4 cases. No policy meets them in more." in findings_of(path)[0]


def test_part_of_a_label_picks_the_same_cases_everywhere(swept, tmp_path):
    part = "productivity=6"
    views = data_of(ss.report(swept, tmp_path / "a.html", cases=part))["views"]
    assert [view["case"] for view in views] == RICH
    assert set(pd.read_csv(ss.export(swept, tmp_path / "a.csv", cases=part))["case"]) == {*RICH}
    comparison = ss.compare(swept, cases=part)
    assert comparison.choices()["case"].tolist() == RICH
    assert comparison.uncertainties()["uncertainty"].tolist() == ["limit"]
    poor = ss.compare(swept, cases="productivity=2.6").choices()
    assert set(poor["policy"]) == {"fixed_rate rate=0.4"}  # Umsy is 0.42.
    done = CliRunner().invoke(app, ["compare", str(swept.path), "--case", part])
    assert RICH[1] in done.stdout and "productivity=2.6" not in done.stdout
    with pytest.raises(ss.InputError, match="no case productivity=2"):
        ss.compare(swept, cases="productivity=2")


def test_the_table_of_regret_says_its_order(swept):
    text = " ".join(str(ss.compare(swept, subject_to="escapement>=500")).split())
    assert "most limits met, then least regret: the catch forgone" in text and "safest" not in text


def test_an_export_says_when_it_has_fewer_trials_than_were_asked_for(tmp_path):
    results = ss.run(worlds.scenario(trials=8))
    with pytest.warns(ss.SimsalmonWarning, match=r"(?s)only 5 of 7 .*record.population_trials=7"):
        ss.export(results, tmp_path / "a.csv", level="population", trials=7)
    with pytest.warns(ss.SimsalmonWarning, match="only 8 of 30 .* the run has no more"):
        ss.export(results, tmp_path / "b.csv", "trials", trials=30)


def test_a_case_shows_the_values_that_only_others_set():
    creeks = worlds.population(), worlds.population("brook", b=2e-3)
    cases = {"usual": {}, "poor": {"scale": 0.5, "productivity": 3}, "odd": {"b": 1e-4}}
    scores = ss.run(worlds.scenario(worlds.unit(worlds.stock(*creeks)), cases=cases)).scores()
    assert scores["scale"].tolist() == [1, 0.5, 1]
    assert scores["productivity"].tolist() == [4, 3, 4]
    assert scores["b"].isna().tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("entry", "first"),
    [
        ({"type": "escapement_goal", "goal": 500}, "goal"),
        ({"type": "escapement_goal", "goal": [500, 900]}, "goal.0"),
        ({"type": "escapement_goal", "goal": "smsy"}, "max_rate"),
        ({"type": "ramp", "floor": 600, "ceiling": 900, "max_rate": 1}, "floor"),
        ({"type": "stepped", "thresholds": [500, 900], "rates": [0, 0.6, 0.7]}, "thresholds.0"),
        ({"type": "fixed_rate", "rate": 0.9}, "rate"),
    ],
)
def test_the_search_that_is_suggested_can_be_made(entry, first):
    with pytest.raises(ss.InputError) as error:
        ss.optimize(worlds.scenario(policies=[entry]), maximize="catch")
    pairs = re.findall(r"([\w.]+)\W*: \[([\d.]+), ([\d.]+)\]", str(error.value))
    search = {name: [float(low), float(high)] for name, low, high in pairs}
    assert next(iter(search)) == first
    scenario = worlds.scenario(policies=[entry | {"search": search}], trials=2)
    (tuned,) = ss.optimize(scenario, maximize="catch", evaluations=10, workers=1)
    assert tuned.parameters.keys() == search.keys()


def test_the_number_of_candidates_is_not_promised_as_a_ceiling(capsys):
    entry = {"type": "fixed_rate", "search": {"rate": [0, 0.8]}}
    scenario = worlds.scenario(policies=[entry], trials=2)
    ss.optimize(scenario, maximize="catch", evaluations=10, workers=1, progress=True)
    assert "about 10 candidates or more, on 2 trials each" in capsys.readouterr().err
