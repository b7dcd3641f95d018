"""What the report says of the world behind its numbers: fisheries, cases and assumptions."""

import math

import pytest

import simsalmon as ss
from simsalmon.reporting import page
from simsalmon.reporting.assumptions import settings_of
from simsalmon.reporting.case_settings import Worlds
from tests import worlds
from tests.reporting.shown import data_of, findings_of, noisy, rates, steady, text_of

QUOTA = [ss.FixedRate(0.4, control="catch")]


def test_the_opening_names_a_fishery_that_the_policies_do_not_control(tmp_path):
    unit = worlds.unit(fisheries=[{"name": "<b>", "rate": 0.2}, {"name": "own"}])
    scenario = worlds.scenario(unit, years=220, burn_in=200)
    (said,) = findings_of(ss.report(ss.run(scenario, rates(0, 0.4)), tmp_path / "a.html"))
    run = 1000 * math.log(4 * 0.8 * 0.6) / (0.8 * 0.6)
    assert said.strip().startswith(
        "The policies do not control the fishery “<b>”, but catch includes it. Under fixed_rate "
        f"rate=0.4, that fishery lands {0.2 * run:.0f} of the {0.52 * run:.0f} fish a year."
    )
    (said,) = findings_of(ss.report(ss.run(scenario, rates(0)), tmp_path / "b.html"))
    assert "no other fishery lands any fish" in said
    assert "control" not in findings_of(ss.report(steady(rates(0.2)), tmp_path / "c.html"))[0]


def test_a_case_can_put_a_fishery_under_the_policies_control(tmp_path):
    fisheries = [{"name": "far", "quota": 10}, {"name": "sea", "rate": 0.1}]
    unit = worlds.unit(fisheries=[*fisheries, {"name": "inlet", "share": 1}])
    cases = {"both": {}, "one": {"sea.share": 0.5, "inlet.share": 0.5}}
    results = ss.run(worlds.scenario(unit, cases=cases))
    both, one = findings_of(ss.report(results, tmp_path / "r.html"))
    assert "the fisheries “far” and “sea”, but catch includes them" in both
    assert "the fishery “far”, but catch includes it" in one


@pytest.mark.parametrize(
    ("keys", "opening"),
    [
        ({"sweep": {"productivity": [3, 4, 5]}}, "productivity=4"),
        ({"sweep": {"productivity": [3, 5]}}, "productivity=3"),
        ({"sweep": {"scale": [0.5, 1]}}, "scale=1"),
        ({"cases": {"poor": {"b": 0.01}, "usual": {}}}, "usual"),
        ({"sweep": {"productivity": [3, 4], "limit": [5000, 200]}}, "productivity=4, limit=200"),
    ],
)
def test_the_page_opens_on_the_scenario_as_written(tmp_path, monkeypatch, keys, opening):
    monkeypatch.setattr(page, "MOST_VIEWS", 2)
    data = data_of(ss.report(ss.run(worlds.scenario(**keys)), tmp_path / "r.html"))
    assert data["views"][data["opening"]]["case"] == opening and len(data["views"]) == 2


def varying(results):
    return {row.name: row.value for row in settings_of(Worlds(results)) if row.varies}


def test_assumptions_give_the_values_that_the_cases_used(tmp_path):
    results = noisy(
        QUOTA, trials=2, sweep={"forecast.sd": [0.11, 0.55], "marine.survival": [0.0321]}
    )
    assert varying(results) == {"sd": "0.11 or 0.55"}
    table = text_of(ss.report(results, tmp_path / "r.html")).partition("SettingValueMeaning")[2]
    assert "sd Varies by case: 0.11 or 0.55" in table and "survival 0.0321" in table


def test_a_forecast_is_not_called_exact_if_a_case_gives_it_an_error():
    results = ss.run(worlds.scenario(cases={"known": {}, "vague": {"forecast.sd": 0.4}}), QUOTA)
    assert varying(results) == {"sd": "0 or 0.4"}
    assert "Exact." not in [row.value for row in settings_of(Worlds(results))]
    assert "Exact." in [row.value for row in settings_of(Worlds(steady(rates(0.2))))]


def test_a_setting_that_a_case_replaces_with_another_varies():
    results = ss.run(worlds.scenario(cases={"usual": {}, "other": {"smax": 20000}}))
    assert varying(results) == {"b": "0.001 or not set", "smax": "not set or 20,000"}


def test_a_long_value_is_cut_to_the_parts_in_which_the_cases_differ():
    shared = dict.fromkeys(range(1, 8), 0.125)
    cases = {f"to {last}": {"return_age": shared | {last: 0.125}} for last in (8, 9)}
    results = ss.run(worlds.scenario(cases=cases))
    assert varying(results) == {"return_age": "(8: 0.125; 9: not set) or (8: not set; 9: 0.125)"}


def test_a_covariates_change_is_shown():
    rows = settings_of(Worlds(ss.run("interior_fraser_coho", trials=2)))
    at = [row.name for row in rows].index("Change: value (in some cases only)")
    trend = {row.name: row.value for row in rows[at + 2 : at + 5]}
    assert trend == {"factor": "6", "from": "2020", "to": "2030"}


def test_a_population_that_varies_is_listed_however_many_come_before_it():
    creeks = [worlds.population(f"creek{n}") for n in range(20)]
    sweep = {"creek19.productivity": [3, 5]}
    results = ss.run(worlds.scenario(worlds.unit(worlds.stock(*creeks)), sweep=sweep))
    assert varying(results) == {"productivity": "3 or 5"}
