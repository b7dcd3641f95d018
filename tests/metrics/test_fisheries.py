"""Needs, and the evenness of catch."""

import math

import pytest

import simsalmon as ss
from simsalmon import metrics as m
from tests import worlds
from tests.metrics.scripted import one, scores

FISHERIES = [{"name": "net"}, {"name": "food", "need": 300}]
FOOD_FIRST = ss.Priority(100, [{"fishery": "food", "cap": 300}, "net"])


def test_needs_and_evenness():
    runs = [[50, 300, 400, 1000], [700] * 4, [400] * 4, [90] * 4]
    history = one(runs, policy=FOOD_FIRST, fisheries=FISHERIES)
    # In the first trial, food lands 0, 200, 300 and 300, and net lands 600 in the last year.
    assert scores(m.NeedMet(), history) == {"food": [0.5, 1, 1, 0]}
    assert scores(m.Shortfall(), history)["food"] == pytest.approx([100, 0, 0, 300])
    uneven = -(4 / 7 * math.log(4 / 7) + 3 / 7 * math.log(3 / 7)) / math.log(2)
    *evenness, with_no_catch = scores(m.CatchEvenness(), history)
    assert evenness == pytest.approx([uneven, 1, 0]) and with_no_catch is None


def test_a_need_brings_its_scores():
    results = ss.run(worlds.scenario(worlds.unit(fisheries=FISHERIES), policies=[FOOD_FIRST]))
    assert {"need_met.food", "shortfall.food", "catch_evenness"} <= set(results.scores().columns)
    alone = ss.run(worlds.scenario(worlds.unit(fisheries=FISHERIES[1:]))).scores().columns
    assert "need_met.food" in alone and "catch_evenness" not in alone
    with pytest.raises(ss.InputError, match="no fishery states its need"):
        ss.run(worlds.scenario(metrics=["need_met"]))
