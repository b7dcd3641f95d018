"""Every rule is put in words, and drawn against what it watches."""

import math
import re

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.policies import POLICIES
from simsalmon.reporting.figures import shapes
from simsalmon.reporting.figures.study import Study
from simsalmon.reporting.rule_descriptions import RULES, in_words
from simsalmon.reporting.rule_labels import PHRASES, short_labels
from tests import worlds
from tests.policies.test_all_policies import ENTRIES

FORECAST, SPAWNERS = "Forecast run (fish)", "Escapement (fish)"
RAMP = ss.Ramp(500, 900, 0.1, 0.6)


def run(policies, **keys):
    noise = {"sd": 0.6, "centered_on": "median"}
    unit = worlds.unit(worlds.stock(recruitment=noise), **keys)
    return ss.run(worlds.scenario(unit, policies=policies))


def lines_of(results, p=0):
    """Each line as a function, by the title of its axis and its note."""
    return {
        (chart.x.title, mark.note): lambda at, mark=mark: np.interp(at, mark.x, mark.y)
        for chart in shapes.rules(Study(results).view(None, None), [p])
        for mark in chart.marks
    }


def by_fishery(results, forecast):
    charts = shapes.rules(Study(results).view(None, None), [0])
    return {
        re.search("“(.*)”", chart.title)[1]: round(np.interp(forecast, mark.x, mark.y), 3)
        for chart in charts
        for mark in chart.marks
    }


@pytest.fixture(scope="module")
def every():
    return run(ENTRIES, forecast={"population_sd": 0.1})


@pytest.mark.parametrize("kind", POLICIES)
def test_every_built_in_rule_has_words_a_phrase_and_a_shape(every, kind):
    p = [entry["type"] for entry in every.policy_entries.values()].index(kind)
    words = in_words(every.policy_entries[every.policies[p]])
    phrase = short_labels(every.policy_entries)[p]
    assert kind in RULES and kind in PHRASES and len(phrase) <= 64
    assert not re.search(r"[=_*{}\[\]]|smsy|sgen|umsy|None", words + phrase)
    charts = shapes.rules(Study(every).view(None, None), [p])
    assert all(chart.title.startswith("As the rule is written") for chart in charts)
    assert all(np.nanmax(mark.y) > 0 for chart in charts for mark in chart.marks)


@pytest.mark.parametrize("kind", ["fixed_rate", "ramp", "stepped", "escapement_goal", "quota"])
def test_a_line_through_reference_points_gives_the_targets_of_the_run(every, kind):
    p = list(POLICIES).index(kind)
    (mark,) = shapes.rules(Study(every).view(None, None), [p])[0].marks
    forecast, target = (every.trajectories(x).values[0, 0, p] for x in ("forecast", "target"))
    drawn = forecast <= mark.x[-1]
    assert drawn.mean() > 0.5
    assert np.interp(forecast, mark.x, mark.y)[drawn] == pytest.approx(target[drawn], abs=2e-3)


def test_tiers_step_with_each_thing_that_they_watch():
    tiers = [
        {"rate": 0.2},
        {"rate": 0.3, "above": {"escapement": 400, "forecast": 1000}},
        {"policy": ss.Ramp(2000, 3000, 0.4, 0.6), "at_least": {"forecast": 1500}},
    ]
    lines, note = lines_of(run([ss.Tiers(tiers)])), "if its other conditions hold"
    assert list(lines) == [(SPAWNERS, note), (FORECAST, note)]
    assert lines[SPAWNERS, note]([0, 400, 401]) == pytest.approx([0.2, 0.2, 0.3])
    assert lines[FORECAST, note]([1000, 1001, 1500, 2500]) == pytest.approx([0.2, 0.3, 0.4, 0.5])


def test_a_schedule_is_drawn_by_year_and_a_rule_in_it_by_its_indicator():
    lines = lines_of(run([ss.Schedule({1: 0.1, 5: 0.3, 10: ss.ChangeCap(RAMP, 0.1)})]))
    by_year = lines["Year", ""]([1, 4.9, 5, 9, 15])
    assert by_year == pytest.approx([0.1, 0.1, 0.3, 0.3, math.nan], nan_ok=True)
    assert lines[FORECAST, "from year 10, before the cap"](700) == pytest.approx(0.35)


def test_each_fishery_has_its_line():
    policy = ss.ByFishery({"net": 0.2, "rod": RAMP})
    fisheries = [{"name": "net", "share": 0.5}, {"name": "rod", "share": 0.5}]
    assert by_fishery(run([policy], fisheries=fisheries), 700) == {"net": 0.2, "rod": 0.35}


def test_priority_gives_each_fishery_its_share_of_the_run():
    """Of 2,000 fish, 650 spawn, the net takes its cap of 850, 200 are left and the rod has 300."""
    order = [{"fishery": "net", "cap": 850}, {"fishery": "rod", "buffer": 200, "cap": 1000}]
    fisheries = [{"name": "net", "share": 0.5}, {"name": "rod", "share": 0.5}]
    results = run([ss.Priority(650, order)], fisheries=fisheries)
    assert by_fishery(results, 2000) == {"net": 0.425, "rod": 0.15}
    assert in_words(results.policy_entries[results.policies[0]]) == (
        "The goal for spawners is 650, and it comes first. Of the rest of the forecast run, “net” "
        "takes up to 850 fish. Then “rod” takes up to 1,000 fish, after leaving 200 fish more."
    )


def test_the_weakest_rule_is_drawn_against_status():
    results = run([ss.Weakest(1, 3, max_rate=0.6)], forecast={"population_sd": 0.1})
    (((title, _), line),) = lines_of(results).items()
    assert title.startswith("Status of the weakest population")
    assert line([0, 1, 2, 4]) == pytest.approx([0, 0, 0.3, 0.6])


def test_a_rule_that_holds_a_users_class_is_drawn_as_it_acted():
    class Own(ss.Ramp):
        def target_rate(self, season):
            return 0.25

    results = run([ss.ChangeCap(Own(500, 900, 0.1, 0.6), 0.1)])
    (chart,) = shapes.rules(Study(results).view(None, None), [0])
    assert chart.title.startswith("As the rule acted") and set(chart.marks[1].y) == {0.25}
    assert short_labels(results.policy_entries) == ["Own, change capped"]
