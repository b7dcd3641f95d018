"""Scenarios in Python: objects, replace, grids, searches, documents and the bundled ones."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.scenario import bundled, copy_example, policy_entry, with_parameters
from tests import worlds
from tests.scenario.samples import POLICY, RIVER, edited, load, numbers, problems, stock_of

pytestmark = pytest.mark.usefixtures("write")


class Steady(ss.Stock):
    def __init__(self, level, **keys):
        super().__init__(age_sd=0, **keys)
        self.level = level * 100  # Not as it was given.

    def marine_survival(self, year):
        return self.level / 100


def in_python(stock=ss.Stock, **own):
    creek = ss.Population(
        name="creek", curve="beverton_holt", productivity=60, capacity=9000, initial_spawners=300
    )
    marine = {"survival": 0.07, "sd": 0.5, "centered_on": "mean"}
    coho = stock(
        name="coho", freshwater_years=2, ocean_years=1, marine=marine, populations=[creek], **own
    )
    river = ss.ManagementUnit(name="river", forecast={"sd": 0.3}, stocks=[coho])
    return ss.Scenario(
        name="river", years=12, trials=3, units=[river], policies=[ss.FixedRate(0.4)]
    )


def test_the_four_classes_make_the_scenario_that_the_file_does():
    assert in_python().document == load().document
    np.testing.assert_array_equal(numbers(in_python()), numbers(load()))


def test_paths_reach_into_objects():
    changes = {"capacity": 700, "marine.sd": 0.1, "forecast.sd": 0, "policies.0.rate": 0.2}
    expected = numbers(load(set=changes))
    np.testing.assert_array_equal(numbers(in_python().replace(set=changes)), expected)


@pytest.mark.parametrize("changes", [{"level": 0.02}, {"capacity": 70, "level": 0.02}])
def test_paths_reach_into_a_subclass_and_survive_storing(changes):
    scenario = in_python(Steady, level=0.5).replace(set=changes)
    plain = {"marine.survival": 0.02, "marine.sd": 0, "capacity": changes.get("capacity", 9000)}
    for one in (scenario, ss.Scenario.from_document(scenario.document, scenario.sources)):
        np.testing.assert_allclose(numbers(one), numbers(load(set=plain)))


def test_python_gets_the_checks_of_the_file():
    with pytest.raises(ss.InputError, match="Did you mean productivity?"):
        ss.Population(name="a", curve="ricker", productivty=4, b=0.001)
    with pytest.raises(ss.InputError, match="burn_in is 20, which leaves none"):
        worlds.scenario(burn_in=20)
    with pytest.raises(ss.InputError, match="must be a policy"):
        worlds.scenario(policies=[0.4])


def test_a_scenario_does_not_follow_what_it_was_made_from():
    unit = worlds.unit()
    scenario = worlds.scenario(unit)
    unit["stocks"][0]["return_age"] = 3
    scenario.document["years"] = 1
    assert stock_of(scenario.replace(burn_in=1)).return_age == {4: 1}
    assert scenario.document["years"] == 20


def test_replace_gives_what_the_edited_file_does_and_leaves_the_original():
    sweep = "sweep: {scale: [1, 2]}\n"
    scenario = load(RIVER + sweep)
    before = scenario.document
    changed = scenario.replace(seed=np.int64(9), trials=7, years=None, policies=[ss.FixedRate(0)])
    expected = load(edited({"trials: 3": "trials: 7\nseed: 9", "0.4": "0"}) + sweep)
    assert changed.document == expected.document and scenario.document == before
    np.testing.assert_array_equal(numbers(changed), numbers(expected))
    assert scenario.replace(trials=5).cases is scenario.cases
    with pytest.raises(ss.InputError, match="seed is -1"):
        scenario.replace(seed=-1)


def test_a_scenario_can_be_copied_and_pickled():
    scenario = load(RIVER + "sweep: {scale: [1, 2]}")
    for again in (copy.deepcopy(scenario), pickle.loads(pickle.dumps(scenario))):
        np.testing.assert_array_equal(numbers(again.replace(years=12)), numbers(scenario))


def test_grids_are_crossed_in_order_and_labelled():
    scenario = ss.load_scenario("southern_bc_coho")
    assert [p.rate for p in scenario.policies[:8]] == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
    assert [(p.floor, p.ceiling, p.max_rate) for p in scenario.policies[8:]] == [
        (floor, ceiling, rate)
        for floor in (7200, 25000)
        for ceiling in (33600, 67200, 100800)
        for rate in (0.4, 0.6, 0.8)
    ]
    assert len(set(scenario.labels)) == 26


def test_labels_differ_and_keep_given_names():
    named = {"type": "fixed_rate", "name": "plan", "grid": {"rate": [0.1, "20%"]}}
    scenario = worlds.scenario(policies=[named, ss.FixedRate(0.3), ss.FixedRate(0.3)])
    assert scenario.labels == [
        "plan rate=0.1",
        "plan rate=0.2",
        "fixed_rate rate=0.3",
        "fixed_rate rate=0.3 (2)",
    ]


def test_a_search_starts_at_a_valid_point_inside_its_bounds():
    policy = "{type: ramp, max_rate: 0.6, search: {floor: [0, 900], ceiling: [0, 500]}}"
    (search,) = load(edited({POLICY: policy})).searches
    assert (search.type, search.bounds) == ("ramp", {"floor": (0, 900), "ceiling": (0, 500)})
    assert 0 <= search.policy.floor <= search.policy.ceiling <= 500
    moved = with_parameters(search.policy, {"floor": 2000, "ceiling": 3000})
    assert policy_entry(moved).items() >= {"type": "ramp", "floor": 2000, "max_rate": 0.6}.items()


@pytest.mark.parametrize(
    "keys, words",
    [
        ("search: {rate: [0, 80]}", "from 0 to 1"),
        ("search: {rate: [0.5, 0.1]}", "from low to high"),
        ("search: {rat: [0, 0.5]}", "Did you mean rate?"),
        ("grid: {rate: [0.1, 20]}", "grid.rate is 20"),
        ("grid: {rat: [0.1, 0.2]}", "Did you mean rate?"),
        ("grd: {rate: [0.1, 0.2]}", "Did you mean grid?"),
        ("rate: 0.1, grid: {rate: [0.2]}", "also in the grid"),
        ("grid: {rate: {from: 0, to: 1}}", "step is missing"),
    ],
)
def test_bad_grids_and_searches(keys, words):
    (message,) = problems(edited({"rate: 0.4": keys}))
    assert message.startswith("river.yaml:18: ") and words in message


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_scenario_can_be_copied_and_stored(name):
    scenario = ss.load_scenario(name)
    assert scenario.description
    copied = ss.load_scenario(copy_example(name, "here")[0])
    assert all(file.is_relative_to(Path("here").resolve()) for file in copied.files)
    document = json.loads(json.dumps(copied.document, allow_nan=False))
    stored = ss.Scenario.from_document(document, copied.sources)
    assert stored.document == scenario.document and stored.labels == scenario.labels
    assert [(c.name, c.values) for c in stored.cases] == [
        (c.name, c.values) for c in scenario.cases
    ]
    last = scenario.labels[-1], 2, scenario.cases[-1].name, scenario.units[-1].name
    runs = [ss.Simulation(one, *last).run().history.get("run") for one in (scenario, stored)]
    np.testing.assert_array_equal(*runs)


def test_a_published_table_is_copied_with_its_source():
    table, sources = copy_example("thompson_steelhead.csv", "here")
    assert "1984,1115," in table.read_text(encoding="utf-8")
    assert "Johnston (2013), Appendix 1" in sources.read_text(encoding="utf-8")
    assert copy_example("thompson_steelhead", "here") == [table, sources]
    assert copy_example("skagit_steelhead")[0].suffix == ".yaml"
    with pytest.raises(ss.InputError, match="thompson_steelhead.csv"):
        copy_example("tompson_steelhead.csv")


def test_copying_an_example_overwrites_nothing(write):
    write("southern_bc_coho.yaml", "mine")
    with pytest.raises(ss.InputError, match="here already"):
        copy_example("southern_bc_coho_as_stated")
    assert [path.read_text(encoding="utf-8") for path in Path().iterdir()] == ["mine"]


def test_a_document_reads_no_file_and_knows_a_newer_format(write):
    document = load().document
    with pytest.raises(ss.InputError, match="newer simsalmon"):
        ss.Scenario.from_document(document | {"format": 2})
    document["units"][0]["stocks"][0]["draws"] = write("draws.csv", "a,b\n1,2\n")
    with pytest.raises(ss.InputError, match="draws"):
        ss.Scenario.from_document(document)
