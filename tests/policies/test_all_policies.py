"""What every built-in rule promises."""

import json
import pickle
import warnings

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.engine import Block
from simsalmon.policies import POLICIES
from simsalmon.scenario.entries import policy_entry, with_parameters
from tests import worlds

RAMP = {"type": "ramp", "floor": "sgen", "ceiling": "3 * smsy", "min_rate": 0.1, "max_rate": "umsy"}
ENTRIES = [
    {"type": "fixed_rate", "rate": "0.8 * umsy"},
    RAMP,
    {"type": "stepped", "thresholds": [2000, 5000], "rates": [0.1, 0.3, 0.5]},
    {"type": "escapement_goal", "goal": ["smsy", "2 * smsy"], "control": "escapement"},
    {"type": "priority", "goal": "smsy", "order": [{"fishery": "fishery", "cap": "0.5 * msy"}]},
    {"type": "quota", "quota": "0.5 * msy", "max_rate": 0.7},
    {
        "type": "tiers",
        "tiers": [
            {"rate": 0.1},
            {"policy": RAMP, "years": 3, "mean": "geometric", "above": {"escapement": "smsy"}},
        ],
    },
    {"type": "weakest", "floor": 1, "ceiling": 4, "max_rate": 0.6, "quantile": 0.3},
    {"type": "schedule", "rates": {1: 0.2, 8: RAMP}},
    {"type": "change_cap", "policy": RAMP, "max_change": 0.2, "relative_to": "catch"},
    {"type": "by_fishery", "rates": {"fishery": RAMP}},
]
each = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry["type"])


def noisy(entry):
    unit = worlds.noisy_unit(count=9, forecast={"sd": 0.4, "population_sd": 0.2})
    return worlds.scenario(unit, policies=[entry], years=12)


def catch(scenario, policy=None, trials=9):
    return ss.Simulation(scenario, policy, trials).run().history.catch


def test_every_type_is_tried():
    assert [entry["type"] for entry in ENTRIES] == list(POLICIES)


@each
def test_a_trial_is_the_same_alone(entry):
    scenario = noisy(entry)
    together = catch(scenario)
    assert together.any()
    for trials in ([4], [8, 0]):
        assert (catch(scenario, trials=trials) == together[trials]).all()


@each
def test_it_survives_being_stored_sent_and_rebuilt(entry):
    scenario = noisy(entry)
    policy = scenario.policies[0]
    stored = ss.Scenario.from_document(json.loads(json.dumps(scenario.document)))
    from_object = ss.Scenario.from_document(scenario.replace(policies=[policy]).document)
    for twin in (
        stored.policies[0],
        from_object.policies[0],
        pickle.loads(pickle.dumps(policy)),
        with_parameters(policy, {}),
        scenario.replace(policies=[policy_entry(policy)]).policies[0],
    ):
        assert (catch(scenario, twin, 2) == catch(scenario, policy, 2)).all()


@each
def test_a_unit_with_no_fish_gives_no_warning(entry):
    empty = worlds.unit(worlds.stock(worlds.population(initial_spawners=0)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not catch(worlds.scenario(empty, policies=[entry])).any()


def test_a_rule_that_returns_nan_stops_the_run_and_says_where():
    class Gap(ss.HarvestPolicy):
        def target_rate(self, season):
            return np.where((np.arange(season.trials) == 2) & (season.year == 5), np.nan, 0.2)

    with pytest.raises(ss.InputError, match=r"(?s)NaN.*policy 'gap'.*trial 2, year 5"):
        Block(worlds.scenario().cases[0], range(4), []).run(0, Gap(), "gap")


def test_faults_in_a_file_have_their_lines(tmp_path):
    lines = [
        "extends: southern_bc_coho",
        "policies:",
        "  - type: change_cap",
        "    max_change: 10",
        "    policy:",
        "      type: ramp",
        "      floor: 900",
        "      ceiling: 100",
        "      max_rate: 40",
        "  - type: tiers",
        "    tiers:",
        "      - rate: 0.1",
        "      - rate: 30",
        "        above: {marine_survival: 3}",
    ]
    (tmp_path / "bad.yaml").write_text("\n".join(lines), encoding="utf-8")
    with pytest.raises(ss.InputError) as caught:
        ss.load_scenario(tmp_path / "bad.yaml")
    assert [int(p.place.rpartition(":")[2]) for p in caught.value.problems] == [4, 8, 9, 13, 14]


def test_a_parameter_can_be_changed_between_steps():
    simulation = ss.Simulation(worlds.scenario(), ss.ChangeCap(ss.FixedRate(0.1), 0.5)).step()
    simulation.policy.policy.rate = 0.3
    assert simulation.step().history.target.tolist() == [[0.1, 0.3]]
