"""Policies and metrics that do not fit their world: errors with lines, and idle rules."""

import numpy as np
import pytest

import simsalmon as ss
from tests import worlds
from tests.runner.test_threshold_checks import heard

START = "extends: starter\nyears: 12\ntrials: 2\npolicies:\n  - {type: fixed_rate, rate: 0.1}\n"
RAMP = "  - type: ramp\n    floor: 1\n    ceiling: 2\n    indicator: spawnrs\n"
#: What follows the start, and the line of its fault.
FAULTS = {
    "an indicator": (RAMP + "    grid: {max_rate: [0.3, 0.4]}", 9),
    "a condition": (
        "  - type: tiers\n    tiers:\n      - rate: 0\n      - {rate: 1, above: {pinks: 1}}",
        9,
    ),
    "a late schedule": ("  - {type: schedule, rates: {5: 0.2}}", 6),
    "a gap in a series": ("  - {type: schedule, series: {1: 0.2}}", 6),
    "a fishery": ("  - type: by_fishery\n    rates:\n      fishery: 0\n      troll: 0.1", 9),
    "a cap": ("  - type: priority\n    goal: 1\n    order:\n      - {fishery: net, cap: 5}", 9),
    "a percentile": ("  - {type: escapement_goal, goal: p25}", 6),
    "a year": ("metrics:\n  - years_closed\n  - {type: mean, of: catch, year: 99}", 8),
}


def place_of_fault(tmp_path, text, action):
    (tmp_path / "bad.yaml").write_text(START + text, encoding="utf-8")
    with pytest.raises(ss.InputError) as caught:
        action(tmp_path / "bad.yaml")
    return caught.value.problems[0].place


@pytest.mark.parametrize("action", [ss.run, ss.check])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_that_only_a_run_finds_has_its_line(tmp_path, fault, action):
    text, line = FAULTS[fault]
    assert place_of_fault(tmp_path, text, action).endswith(f"bad.yaml:{line}")


def test_a_fault_in_a_search_has_its_line(tmp_path):
    text = RAMP + "    search: {max_rate: [0.1, 0.9]}"
    place = place_of_fault(tmp_path, text, lambda path: ss.optimize(path, maximize="catch"))
    assert place.endswith("bad.yaml:9")


class Gappy(ss.ManagementUnit):
    """The first stream's spawners are counted only every so many years."""

    def __init__(self, every, **keys):
        super().__init__(**keys)
        self.every = every

    def observe(self, year):
        counts = super().observe(year)
        counts["escapement"][:, 0] = np.nan if year % self.every else counts["escapement"][:, 0]
        return counts


def tiers(**condition):
    return ss.Tiers([{"rate": 0}, {"rate": 0.3, "above": {"escapement": condition}}])


@pytest.mark.parametrize(
    ("policy", "every", "is_idle"),
    [
        (ss.Ramp(1, 2, 0, 0.3, "escapement"), 99, True),
        (ss.Ramp(1, 2, 0, 0.3, "escapement"), 3, False),
        (ss.Ramp(1, 2, 0, 0.3, "forecast"), 99, False),
        (ss.Stepped([1], [0, 0.3], "run"), 99, True),
        (tiers(threshold=1, every="population"), 99, True),
        (tiers(threshold=1, years=2), 2, True),
        (tiers(threshold=1, years=30), 1, True),
        (tiers(threshold=1, years=2), 1, False),
    ],
    ids=repr,
)
def test_an_indicator_is_warned_of_just_when_it_is_never_known(policy, every, is_idle):
    unit = Gappy(every, **worlds.unit(worlds.stock(worlds.population(count=2))))
    scenario = worlds.scenario(unit, policies=[policy], years=8)
    caught = []
    said = heard(scenario, lambda one: caught.append(ss.run(one).scores()["catch"].item()))
    assert (caught == [0]) == is_idle
    assert ["unknown in every scored year" in one for one in said] == [True] * is_idle
