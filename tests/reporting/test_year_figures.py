"""The observed past, and the goals and limits that the yearly figures show."""

import math

import numpy as np
import pytest
from scipy.special import lambertw

import simsalmon as ss
from simsalmon.reporting.figures import years
from simsalmon.reporting.figures.study import Study
from tests import worlds


def view_of(*populations, **keys):
    unit = worlds.unit(worlds.stock(*populations))
    return Study(ss.run(worlds.scenario(unit, first_year=2020, **keys))).view(None, None)


def marks_of(view, kind, name="escapement", p=0):
    return [mark for mark in years.over_time(view, [p], name)[0].marks if mark.kind == kind]


def levels_of(view, **keys):
    return [(mark.label, pytest.approx(mark.y[0])) for mark in marks_of(view, "level", **keys)]


def test_the_past_is_the_total_of_the_years_in_which_all_were_counted():
    one = {"spawners": {2015: 5, 2016: 100, 2017: 200, 2019: 300}, "catch": {2019: 7}}
    two = {"spawners": {2016: 10, 2017: 20, 2018: 25, 2019: 30}}
    view = view_of(worlds.population("a", observed=one), worlds.population("b", observed=two))
    (past,) = marks_of(view, "past")
    assert past.x.tolist() == [2016, 2017, 2018, 2019]
    assert past.y == pytest.approx([110, 220, math.nan, 330], nan_ok=True)
    assert not marks_of(view, "past", "catch")
    assert marks_of(view, "level")[0].x.tolist() == [2016, 2039]


def test_goals_limits_and_objectives_are_lines():
    metrics = [
        {"type": "chance_above", "name": "recovered", "threshold": 900},
        {"type": "years_above", "name": "good_catch", "goal": 450, "of": "catch"},
        {"type": "chance_above", "threshold": 333, "by": "population"},
        {"type": "extirpation", "threshold": 2},
    ]
    policies = [ss.ChangeCap(ss.EscapementGoal([300, "smsy"]), 0.2), ss.FixedRate(0.1)]
    view = view_of(metrics=metrics, policies=policies)
    smsy = (1 - lambertw(math.e / 4).real) / 1e-3  # Scheuerell (2016).
    shared, goal = [("Limit: 200", 200), ("Recovered: 900", 900)], "The rule's own goal"
    assert levels_of(view) == [(goal, 300), (goal, smsy), *shared]
    assert levels_of(view, p=1) == shared
    assert levels_of(view, name="catch") == [("Good catch: 450", 450)]


def test_limits_are_summed_only_if_every_population_has_one():
    first = worlds.population("a")
    assert levels_of(view_of(first, worlds.population("b", limit=50))) == [
        ("Sum of the populations' limits: 250", 250)
    ]
    assert levels_of(view_of(first, worlds.population("b", limit=None))) == []


def test_a_limit_that_changes_is_followed():
    view = view_of(worlds.population(changes={"limit": {"step": {"factor": 2, "year": 2030}}}))
    (limit,) = marks_of(view, "level")
    assert limit.label == "Limit: 200 to 400"
    assert np.interp([2020, 2029, 2030, 2039], limit.x, limit.y).tolist() == [200, 200, 400, 400]


def test_a_limit_on_natural_fish_is_not_set_against_hatchery_fish():
    study = Study(ss.run("chinook_hatchery", trials=2))
    view = study.view("hatchery.release=500000", None)
    assert levels_of(study.view("hatchery.release=0", None))
    assert not levels_of(view) and levels_of(view, name="natural_escapement")


def best_catch(history):
    return history.catch.max(axis=1)


def test_a_metric_that_is_a_function_named_by_its_type_draws_no_line():
    keys = {"policies": [ss.FixedRate(0.2)]}
    view = view_of(worlds.population(), metrics=[{"type": f"{__name__}:best_catch"}], **keys)
    assert levels_of(view) == levels_of(view_of(worlds.population(), **keys))
