"""Bounds to search change nothing in a run, unless a parameter has no other value."""

import json

import h5py
import pytest

import simsalmon as ss
from simsalmon.scenario import policy_entry
from tests import worlds


class Band(ss.HarvestPolicy):
    def __init__(self, low, high=0.3, spare=None):
        if not low <= high:
            raise ValueError("low is above high")
        self.low = low

    def target_rate(self, season):
        return self.low


GOAL = {"type": "escapement_goal", "goal": 600}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("entry", "search"),
    [
        (GOAL, {"max_rate": [0, 0.6], "min_rate": [0, 0.4]}),
        (GOAL | {"goal": [600, 900]}, {"surplus_share": [0, 0.4]}),
        ({"type": "change_cap", "policy": GOAL, "max_change": 0.1}, {"policy.max_rate": [0, 0.6]}),
        ({"type": Band, "low": 0.1}, {"low": [0, 1], "high": [0.5, 1], "spare": [0, 1]}),
    ],
)
def test_a_search_leaves_written_values_and_defaults_alone(entry, search):
    plain, searched = (worlds.scenario(policies=[x]) for x in (entry, entry | {"search": search}))
    assert policy_entry(searched.policies[0]) == policy_entry(plain.policies[0])
    assert ss.run(searched).scores().equals(ss.run(plain).scores())


def test_only_a_parameter_with_no_default_takes_the_middle_and_the_run_says_so():
    search = {"floor": [0, 200], "min_rate": [0, 0.2], "max_rate": [0.2, 0.8]}
    scenario = worlds.scenario(policies=[{"type": "ramp", "ceiling": 900, "search": search}])
    assert scenario.policies[0].min_rate == 0
    for command in (ss.run, ss.check):
        with pytest.warns(ss.SimsalmonWarning, match="run at floor=100, max_rate=0.5, from"):
            command(scenario)


def test_an_assumed_value_gives_way_to_a_default():
    entry = {"type": Band, "search": {"high": [0.5, 1], "low": [0, 1]}}
    found = worlds.scenario(policies=[entry]).policies[0].parameters
    assert found["low"] <= found["high"] == 0.3


@pytest.mark.filterwarnings("error")
def test_a_file_that_was_run_at_the_middle_replays_as_it_ran(tmp_path):
    path = ss.run(
        worlds.scenario(policies=[GOAL | {"max_rate": 0.3}]), output=tmp_path / "a.h5"
    ).path
    with h5py.File(path, "r+") as file:
        document = json.loads(file["inputs/scenario"][()])
        document["policies"] = [GOAL | {"search": {"max_rate": [0, 0.6]}}]
        file["inputs/scenario"][()] = json.dumps(document)
    assert ss.open_results(path).replay(0).policy.max_rate == 0.3
