"""Paths, sweeps, cases, extends and set."""

import numpy as np
import pytest

import simsalmon as ss
from tests import worlds
from tests.scenario.samples import RIVER, edited, load, numbers, problems, stock_of

pytestmark = [pytest.mark.usefixtures("write"), pytest.mark.filterwarnings("error")]


def two_stocks(**keys):
    marine = {"survival": 0.07}
    a, b = worlds.population("St. Mary"), worlds.population("b")
    coho = worlds.stock(a, b, name="coho", marine=marine)
    return worlds.scenario(worlds.unit(coho, worlds.stock(b, name="chum", marine=marine)), **keys)


def test_cases_are_crossed_with_the_sweep():
    scenario = load(
        RIVER + "cases: {usual: {}, poor: {marine.survival: 3.5%}}\n"
        "sweep: {forecast.sd: {from: 0.1, to: 0.3, step: 0.1}}"
    )
    found = [
        (c.name, c.settings.units[0].forecast.sd, c.settings.units[0].stocks[0].marine.survival)
        for c in scenario.cases
    ]
    assert found == [
        (f"{name}, forecast.sd={sd}", sd, survival)
        for name, survival in (("usual", 0.07), ("poor", 0.035))
        for sd in (0.1, 0.2, 0.3)
    ]
    assert scenario.cases[-1].values == {"marine.survival": 0.035, "forecast.sd": 0.3}
    assert scenario.base.units[0].stocks[0].marine.survival == 0.07


def test_a_case_runs_as_the_edited_file_does():
    swept = numbers(load(RIVER + "sweep: {marine.survival: [0.07, 0.02], capacity: [9000, 50]}"))
    alone = numbers(load(edited({"0.07": "0.02", "9000": "50"})))
    np.testing.assert_array_equal(swept[3], alone[0])
    np.testing.assert_array_equal(swept[0], numbers(load())[0])


@pytest.mark.parametrize(
    "path, scales",
    [
        ("scale", [2, 2, 2]),
        ("river.scale", [2, 2, 2]),
        ("coho.scale", [2, 2, 1]),
        ("b.scale", [1, 2, 2]),
        ("chum.b.scale", [1, 1, 2]),
        ("St. Mary.scale", [2, 1, 1]),
        ("units.0.stocks.0.populations.1.scale", [1, 2, 1]),
    ],
)
def test_a_path_sets_all_unless_a_name_leads_it(path, scales):
    for scenario in (two_stocks(set={path: 2}), two_stocks(sweep={path: [2]})):
        stocks = scenario.cases[0].settings.units[0].stocks
        assert [p.scale for stock in stocks for p in stock.populations] == scales


def test_a_path_creates_an_omitted_block_and_null_removes_one():
    unit = load(set=["implementation.unit_sd=0.2", "forecast=null", "fishery.rate=10%"]).units[0]
    assert (unit.implementation.unit_sd, unit.forecast.sd, unit.fisheries[0].rate) == (0.2, 0, 0.1)


def test_a_path_takes_the_place_of_its_alternative():
    creek = stock_of(load(set={"ln_alpha": 4, "equilibrium": 400})).populations[0]
    assert (creek.productivity, creek.ln_alpha, creek.capacity) == (None, 4, None)


def test_a_path_gives_no_hatchery_to_a_wild_population():
    hatchery = {"release": 9, "smolts_per_spawner": 9, "max_natural_take": 0.3, "survival": 0.01}
    stock = worlds.stock(worlds.population("wild"), worlds.population(hatchery=hatchery))
    scenario = worlds.scenario(worlds.unit(stock), set={"hatchery.release": 70})
    assert [p.hatchery and p.hatchery.release for p in stock_of(scenario).populations] == [None, 70]


def test_a_name_that_fits_two_things_is_refused():
    stocks = worlds.stock(name="a"), worlds.stock(worlds.population("a"), name="other")
    with pytest.raises(ss.InputError, match="Write stocks.a.scale or populations.a.scale"):
        worlds.scenario(worlds.unit(*stocks), set={"a.scale": 2})


def test_setting_part_of_a_block_as_the_whole_of_it_warns():
    with pytest.warns(ss.SimsalmonWarning, match="river.yaml:19.*drops its sd, centered_on"):
        scenario = load(RIVER + "cases: {poor: {marine: {survival: 0.03}}}")
    assert stock_of(scenario).marine.sd == 0


@pytest.mark.parametrize(
    "more, words",
    [
        ("sweep: {marine.survivl: [0.1]}", "Did you mean marine.survival?"),
        ("sweep: {survival: [0.1]}", "Did you mean marine.survival"),
        ("sweep: {cohoo.marine.sd: [0.1]}", "Did you mean coho.marine.sd?"),
        ("sweep: {marine.survival: [0.1, 7]}", "marine.survival is 7"),
        ("sweep: {marine.survival: [0.1, 10%]}", "duplicate"),
        ("sweep: {marine.survival: []}", "has no values"),
        ("sweep: {capacity: [7,200, 25,000]}", "7,200 has a comma"),
        ("sweep: {years: [10, 20]}", "all cases must share"),
        ("sweep: {trials: [10, 20]}", "cannot differ between cases"),
        ("sweep: [0.1, 0.2]", "must be a block"),
        ("cases: {a: {}, a: {}}", "duplicate"),
        ("cases: {a: 0.1}", "must be a block"),
        ("cases: {a: {marine.sd: 1}}\nsweep: {marine.sd: [0.1, 0.2]}", "would be ignored"),
        ("set: {marine.survivl: 0.1}", "Did you mean marine.survival?"),
        ("set: {marine.survival: 7}", "marine.survival is 7"),
        ("set: [marine.survival=0.1]", "must be a block of paths"),
        ("extends: river.yaml", "loop"),
        ("extends: nowhere.yaml", "no scenario file"),
    ],
)
def test_bad_variations_name_their_line(more, words):
    found = problems(RIVER + more)
    assert any(m.startswith("river.yaml:19: ") and words in m for m in found), found


def test_a_fault_of_the_base_is_not_repeated_for_each_case():
    assert len(problems(edited({"9000": "-1"}) + "sweep: {marine.sd: [0.1, 0.2, 0.3]}")) == 1


def test_set_reaches_the_run_and_its_policies():
    changes = ["trials=1e2", "name=a: b", "record.trials=2", "policies.0.rate=25%", "seed=4"]
    scenario = load(set=[*changes, "sweep.marine.sd=[0.1, 0.2]"])
    assert (scenario.trials, scenario.name, scenario.record.trials) == (100, "a: b", 2)
    assert (scenario.policies[0].rate, scenario.seed, len(scenario.cases)) == (0.25, 4, 2)


@pytest.mark.parametrize(
    "item, words",
    [
        ("marine.survival", "PATH=VALUE"),
        ("marine.survival=7", "marine.survival is 7"),
        ("marine.survival=0,07", "point for decimals"),
        ("trails=5", "Did you mean trials?"),
        ("policies.3.rate=0.1", "fits none of the policies"),
        ("marine.sd=0.2", "every case sets it"),
        ("extends=other.yaml", "cannot be set"),
    ],
)
def test_bad_set(item, words):
    (message,) = problems(RIVER + "sweep: {marine.sd: [0.1, 0.3]}", [item])
    assert message.startswith("--set") and words in message


def test_extends_merges_blocks_and_replaces_lists(write):
    write("base/a.yaml", RIVER + "name: A\nrecord: {trials: 1}\nsweep: {scale: [1, 2]}")
    scenario = load(
        "extends: base/a.yaml\nrecord: {population_trials: 0}\nsweep: null\n"
        "policies: [{type: fixed_rate, rate: 0.1}]"
    )
    assert (scenario.record.trials, scenario.record.population_trials) == (1, 0)
    assert (scenario.name, len(scenario.cases)) == ("river", 1)
    assert scenario.labels == ["fixed_rate rate=0.1"]


def test_the_later_file_wins_and_then_the_command_line(write):
    write("a.yaml", RIVER + "set: {years: 30, marine.sd: 0.1, scale: 2, forecast.sd: 0.9}")
    text = "extends: a.yaml\nyears: 40\nset: {marine.sd: 0.2, scale: 3}"
    scenario = load(text, ["scale=4"])
    stock = stock_of(scenario)
    assert (scenario.years, stock.marine.sd, stock.populations[0].scale) == (40, 0.2, 4)
    assert scenario.units[0].forecast.sd == 0.9


def test_a_series_is_replaced_not_mixed_with_the_one_it_extends(write):
    flow = "covariates: {flow: {value: 1, changes: {value: {series: %s}}}}"
    write("a.yaml", RIVER + flow % dict.fromkeys(range(1, 13), 1))
    (message,) = problems("extends: a.yaml\n" + flow % {1: 2})
    assert "has no value for 2" in message


def test_a_fault_in_the_extended_file_names_that_file(write):
    write("a.yaml", edited({"9000": "-1"}))
    assert problems("extends: a.yaml")[0].startswith("a.yaml:15: ")


def test_the_as_stated_study_differs_in_one_value():
    expected = ss.load_scenario("southern_bc_coho").document["units"]
    expected[0]["stocks"][0]["populations"][0]["capacity_per_km"]["lognormal"]["median"] = 1292
    assert ss.load_scenario("southern_bc_coho_as_stated").document["units"] == expected


def test_cases_share_the_populations_that_they_leave_alone():
    stock = worlds.stock(*map(worlds.population, range(2000)), marine={"survival": 0.1})
    sweep = {"marine.survival": [0.1, 0.2], "7.scale": [2]}
    scenario = worlds.scenario(worlds.unit(stock), sweep=sweep)
    one, other = stock_of(scenario, 0), stock_of(scenario, 1)
    differ = [p.name for p, q in zip(one.populations, other.populations, strict=True) if p is not q]
    assert differ == ["7"]


def test_set_can_change_the_type_of_a_policy():
    changes = ["policies.0.type=quota", "policies.0.rate=null", "policies.0.quota=5"]
    assert load(set=changes).labels == ["quota quota=5"]
