"""A limit whose metric has no score somewhere is never said to be met there."""

import json

import pytest
from typer.testing import CliRunner

import simsalmon as ss
from simsalmon.cli import app
from simsalmon.decision.optimization.summary import cautions
from tests import worlds
from tests.reporting.shown import across_of, data_of, findings_of, rates, steady

LIMIT = "conservation_failure<=20%"
SAID = "The limit conservation_failure<=0.2 cannot be judged in a/b, where"


def two_units(**keys):
    """Spawners settle at 1000 ln(4 (1 - rate)), which is under the river's limit from 0.5 up."""
    river = worlds.unit(worlds.stock(worlds.population(limit=700), return_age=1))
    free = worlds.unit(worlds.stock(worlds.population(limit=None), return_age=1), name="a/b")
    return worlds.scenario(river, free, years=40, burn_in=38, trials=2, **keys)


@pytest.fixture(scope="module")
def results():
    return ss.run(two_units(sweep={"b": [1e-3, 1.01e-3]}), rates(0.2, 0.4, 0.55, 0.7))


def test_the_report_says_that_the_requirement_cannot_be_judged(results, tmp_path):
    path = ss.report(results, tmp_path / "r.html", subject_to=LIMIT)
    river, free = findings_of(path)[:2]
    assert "at or below 20%, fixed_rate rate=0.4 catches the most" in river
    assert "meets the requirements in both cases" in river and "judged" not in river
    assert "conservation failure at or below 20% cannot be judged in this unit" in free
    assert "The most catch comes from fixed_rate rate=0.55" in free
    assert "Of the policies that keep" not in free and "meets the req" not in free
    limited, across = across_of(path)
    assert "cannot be judged in this unit" in across and "within the req" not in across
    assert "Most catch within the requirements" in limited


def test_another_requirement_is_still_judged(results, tmp_path):
    path = ss.report(results, tmp_path / "r.html", subject_to=[LIMIT, "escapement>=1000"])
    free = findings_of(path)[1]
    assert "Of the policies that keep escapement at or above 1,000, fixed_rate rate=0.2" in free
    assert "meets the other requirements in both cases" in free


def test_only_cases_that_can_be_judged_are_counted(tmp_path):
    cases = {"none": {}, "low": {"limit": 100}, "high": {"limit": 700}}
    results = steady(rates(0.2, 0.55), worlds.population(limit=None), cases=cases)
    regret = ss.compare(results, subject_to=LIMIT).regret()
    assert regret[["cases_met", "cases_judged"]].to_numpy().tolist() == [[2, 2], [1, 2]]
    path = ss.report(results, tmp_path / "r.html", subject_to=LIMIT)
    none, low, _ = findings_of(path)
    assert "cannot be judged in this case" in none
    assert "rate=0.55 meets the requirements in 1 of the 2 cases in which they can be judged" in low
    assert "cannot be judged in 1 of the 3 cases" in across_of(path)[0]


@pytest.mark.parametrize("limits", [(), LIMIT])
def test_compare_and_the_report_find_the_same_policies_unbeaten(results, tmp_path, limits):
    frontier = ss.compare(results, subject_to=limits).frontier()
    for view in data_of(ss.report(results, tmp_path / "r.html", subject_to=limits))["views"]:
        own = frontier[(frontier.case == view["case"]) & (frontier.unit == view["unit"])]
        expected = {"river": [1, 2], "a/b": [0, 1, 2]}[view["unit"]]
        assert own.unbeaten.to_numpy().nonzero()[0].tolist() == expected == sorted(view["unbeaten"])


def test_compare_says_so_in_every_format(results):
    words = ["compare", str(results.path), "--subject-to", LIMIT]
    text = " ".join(CliRunner().invoke(app, words).stdout.split())
    river, _, free = text.partition("a/b, case")
    assert "judged" not in river and "limits met" in river
    assert "cannot be judged here" in free and "escapement is weighed in place" in free
    assert SAID in free and "limits met" not in free and "conservation_failure -" not in free
    for table in ("choices", "frontier", "regret"):
        done = CliRunner().invoke(app, [*words, "--format", "json", "--table", table])
        notes = {(row["unit"], row["not_judged"]) for row in json.loads(done.stdout)}
        assert notes == {("river", None), ("a/b", "conservation_failure<=0.2")}
        assert SAID in done.stderr


def test_optimize_says_so_in_every_format():
    world = two_units(policies=[{"type": "fixed_rate", "search": {"rate": [0, 0.7]}}])
    found = ss.optimize(world, maximize="catch", subject_to=LIMIT, evaluations=10, workers=1)
    text = " ".join(found.text().split())
    assert SAID in text and "holds on fresh trials, where it can be judged" in text
    assert [SAID in line for line in cautions(found)] == [True]
    assert found.records()[0]["limits"][0]["not_judged"] == [["base", "a/b"]]
    assert found.scores().not_judged.fillna("").tolist() == ["", "conservation_failure<=0.2"]
