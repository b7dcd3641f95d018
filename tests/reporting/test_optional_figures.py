"""Needs, status zones and the mixed-stock trade-off, which only some scenarios have."""

import math

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.reporting.figures import optional
from simsalmon.reporting.figures.study import Study
from tests import worlds
from tests.reporting.shown import data_of, rates, steady, text_of


def charts_of(results, name, add=None):
    view = Study(results, add=add).view(None, None)
    return optional.builders(view)[name](view, [0])


def test_a_plain_scenario_has_none():
    assert optional.builders(Study(steady(rates(0.5))).view(None, None)) == {}


def test_needs_are_drawn_for_the_fisheries_that_state_one():
    """At a rate of 0.5 the catch settles at ln(2) / b = 693 fish, of which these get 277 each."""
    fisheries = [
        {"name": "food", "share": 0.4, "need": 200},
        {"name": "sport", "share": 0.2},
        {"name": "net", "share": 0.4, "need": 300},
    ]
    scenario = worlds.scenario(worlds.unit(fisheries=fisheries), years=220, burn_in=200)
    met, short = charts_of(ss.run(scenario, rates(0.5)), "needs", add="need_met.food:median")
    assert met.y.rows == ["food", "net"] and met.marks[0].x.tolist() == [1, 0]
    assert short.marks[0].x == pytest.approx([0, 300 - 400 * math.log(2)], rel=1e-5)


def test_zones_count_the_populations():
    """These settle at 405, 693, 1,099 and 1,253 spawners."""
    creeks = [worlds.population(f"creek {a}", productivity=a) for a in (3, 4, 6, 7)]
    results = steady(rates(0.5), *creeks, metrics=[{"type": "zones", "lower": 500, "upper": 900}])
    (chart,) = charts_of(results, "zones")
    assert chart.y.rows == ["red", "amber", "green"] and chart.marks[0].x.tolist() == [1, 1, 2]


def test_the_mixed_stock_has_the_equilibria_of_rickers_curve(tmp_path):
    """S = (ln(a) + ln(1 - U)) / b, so at U = 0.3 these give 7,657 fish, and at 0.5 one is lost."""
    pair = [worlds.population(f"creek {x}", productivity=math.exp(x), b=1e-4) for x in (2, 0.5)]
    results = steady(rates(0.3), *pair)
    catch, shares = charts_of(results, "mixed_stock")
    _, median, policy = catch.marks
    assert np.interp([0.3, 0.5], median.x, median.y) == pytest.approx([7657, 13069], abs=1)
    assert [policy.x[0], policy.y[0]] == pytest.approx([0.3, 7657], rel=1e-4)
    lines = {mark.label: np.interp([0.1, 0.3, 0.5], mark.x, mark.y) for mark in shares.marks}
    assert lines["Overfished"].tolist() == [0, 0.5, 0.5] and lines["Lost"].tolist() == [0, 0, 0.5]

    page = ss.mixed_stock(results).write_page(tmp_path / "mixed.html")
    assert "7,657" in text_of(page) and len(data_of(page)["figures"][0]) == 2
