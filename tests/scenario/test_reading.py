"""Scenario text: what it means, and how faults are reported."""

import pytest

import simsalmon as ss
from simsalmon.scenario import limits
from tests.scenario.samples import CREEK, POLICY, RIVER, edited, load, problems, stock_of

pytestmark = pytest.mark.usefixtures("write")


def test_a_plain_file_gives_its_values_and_the_defaults():
    scenario = load()
    assert (scenario.name, scenario.years, scenario.trials) == ("river", 12, 3)
    assert (scenario.burn_in, scenario.first_year, scenario.seed) == (0, 1, 0)
    assert [case.name for case in scenario.cases] == ["base"]
    assert scenario.labels == ["fixed_rate rate=0.4"]
    assert stock_of(scenario).populations[0].capacity == 9000


def test_all_faults_come_at_once_with_line_cause_and_fix():
    changes = {
        "trials: 3": "burn_in: 12",
        "forecast:": "forcast:",
        "survival: 0.07": "survival: .nan",
        "productivity: 60": "productivty: 60",
        "rate: 0.4}": "rate: 40}\n  - {type: ramp, floor: 900, ceiling: 100, max_rate: 0.5}",
    }
    expected = [
        (2, "burn_in is 12, which leaves none of the 12 years", "Raise years"),
        (5, "forcast is not a key", "Did you mean forecast?"),
        (10, "survival is nan", "Write the value meant"),
        (14, "productivty is not a key", "Did you mean productivity?"),
        (18, "policies[0].rate is 40, but must be from 0 to 1", "write 0.4 or 40%"),
        (19, "ceiling", "floor"),
    ]
    for message, (line, cause, fix) in zip(problems(edited(changes)), expected, strict=True):
        assert message.startswith(f"river.yaml:{line}: ") and cause in message and fix in message


@pytest.mark.parametrize(
    "old, new, line, words",
    [
        ("years: 12", "yeras: 12", 1, "Did you mean years?"),
        ("years: 12", "Years: 12", 1, "Did you mean years?"),
        ("years: 12", "years: 12.5", 1, "whole number"),
        ("years: 12", "years: true", 1, "must be a number"),
        ("years: 12", "years: 12\nyears: 13", 2, "duplicate of the key on line 1"),
        ("years: 12", "years:12", 1, "space after the colon"),
        ("trials: 3", "trails: 3", 2, "Did you mean trials?"),
        ("trials: 3", "trials: 0", 2, "trials is 0"),
        ("trials: 3", "trials: 1,000", 2, "no separator between thousands"),
        ("trials: 3", "format: 2\nwidgets: 1", 2, "newer simsalmon"),
        ("trials: 3", "record: {trials: none}", 2, "For none, write 0"),
        ("trials: 3", "seed: !!python/name:os.getcwd ''", 2, "has no meaning"),
        ("trials: 3", "seed: *nowhere", 2, "no finished anchor"),
        ("trials: 3", "---\ntrials: 3", 3, "second document"),
        ("    forecast", "\tforecast", 5, "tab"),
        ("{sd: 0.3}", "{sd: 0.3", 5, "Close the bracket"),
        ("{sd: 0.3}", "{sd:0.3}", 5, "key: value"),
        ("{sd: 0.3}", "{sd: 0,3}", 5, "0,3 has a comma"),
        ("{sd: 0.3}", "{sd: 0.3, sd: 0.4}", 5, "duplicate"),
        ("{sd: 0.3}", "0.3", 5, "must be a block of keys"),
        (", centered_on: mean", "", 10, "needs centered_on"),
        ("centered_on: mean", "centered_on: meen", 10, "Did you mean mean?"),
        ("beverton_holt", "beverton-holt", 13, "Did you mean beverton_holt?"),
        ("capacity: 9000", "capacity: 9,000", 15, "no separator between thousands"),
        ("capacity: 9000", "capacity: 9 000", 15, "no separator between thousands"),
        ("capacity: 9000", "capacity: NaN", 15, "must be a number"),
        ("capacity: 9000", "capacity: .inf", 15, "finite"),
        ("capacity: 9000", "capacity: 1e999", 15, "finite"),
        ("spawners: 300", "spawners: [7,200, 25,000]", 16, "7,200 has a comma"),
        ("spawners: 300", "spawners: [7,200,25,000]", 16, "7,200 has a comma"),
        (CREEK, CREEK * 2, 17, "duplicate of an earlier name"),
        ("fixed_rate", "fixed", 18, "Did you mean fixed_rate?"),
        ("rate: 0.4", "rat: 0.4", 18, "Did you mean rate?"),
        (", rate: 0.4", "", 18, "rate is missing"),
        (POLICY, "{type: ramp, floor: 1, ceiling: 2, max_rat: 0.3}", 18, "mean max_rate?"),
        (POLICY, "{type: ramp, floor: 1, ceiling: 2, grd: {max_rate: [1]}}", 18, "mean grid?"),
        ("rate: 0.4", "rate: .nan", 18, "nan"),
        ("rate: 0.4", "rate: 0,4", 18, "0,4 has a comma"),
        ("rate: 0.4", "rate: 0.4, control: cach", 18, "Did you mean catch?"),
        (POLICY, "{type: ramp, floor: 7,200, ceiling: 9000, max_rate: 0.5}", 18, "7,200 has a"),
        (POLICY, "{type: ramp, floor: '7,200', ceiling: 9000, max_rate: 0.5}", 18, "separator"),
        (POLICY, "{type: fixed_rate, rate: 0, name: a}\n  - {type: fixed_rate, rate: 1, name: a}",
         19, "duplicate"),
    ],
)  # fmt: skip
def test_one_fault_gives_one_message(old, new, line, words):
    (message,) = problems(edited({old: new}))
    assert message.startswith(f"river.yaml:{line}: ") and words in message


@pytest.mark.parametrize("floors", ["[7,200, 25,000]", "[7,200]", "[1,000,000]", "[0,5, 0,7]"])
def test_a_grid_with_commas_in_its_numbers_is_refused(floors):
    policy = f"{{type: ramp, ceiling: 2e6, max_rate: 0.5, grid: {{floor: {floors}}}}}"
    assert any("has a comma" in message for message in problems(edited({POLICY: policy})))


@pytest.mark.parametrize("floors, meant", [("[7, 200]", [7, 200]), ("[10,20,30]", [10, 20, 30])])
def test_a_list_that_can_mean_only_one_thing_is_read(floors, meant):
    policy = f"{{type: ramp, ceiling: 2e6, max_rate: 0.5, grid: {{floor: {floors}}}}}"
    assert [p.floor for p in load(edited({POLICY: policy})).policies] == meant


@pytest.mark.parametrize("rate", ["40%", "40 %", "4e-1", ".4", "'0.4'", "0.40"])
def test_ways_to_write_a_rate(rate):
    scenario = load(edited({"rate: 0.4": f"rate: {rate}"}))
    assert scenario.policies[0].rate == 0.4
    assert scenario.labels == ["fixed_rate rate=0.4"]


@pytest.mark.parametrize("count", ["1e3", "1E+3", "1_000", "1000.0", "01000"])
def test_ways_to_write_a_count(count):
    trials = load(edited({"trials: 3": f"trials: {count}"})).trials
    assert trials == 1000 and type(trials) is int


@pytest.mark.parametrize(
    "name", ["no", "007", "1.10", "2020-01-01", "Nłeʔkepmx", "a/b <b>", "=1+1", "draws", "x.csv"]
)
def test_names_stay_as_typed(name):
    scenario = load(edited({"name: creek": f"name: {name}", "trials: 3": f"name: {name}"}))
    assert stock_of(scenario).populations[0].name == scenario.name == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_gives_the_same_scenario(tmp_path, encoding):
    text = edited({"name: creek": "name: Rivière"})
    expected = load(text).document
    (tmp_path / "river.yaml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert ss.load_scenario("river.yaml").document == expected


def test_text_pasted_from_a_word_processor_gives_the_same_scenario():
    pasted = RIVER.replace("- ", "– ").replace(": ", ":\xa0").replace("creek", "“creek”")
    assert load(pasted).document == load().document


def test_anchors_share_keys_and_own_keys_win():
    two = CREEK.replace("- name", "- &creek\n            name")
    two += "\n          - {<<: *creek, name: brook, capacity: 50}"
    found = stock_of(load(edited({CREEK: two}))).populations
    assert [(p.name, p.productivity, p.capacity) for p in found] == [
        ("creek", 60, 9000),
        ("brook", 60, 50),
    ]


@pytest.mark.parametrize("text, words", [("", "empty"), ("- a", "keys"), ("a,b\n1,2", "keys")])
def test_a_file_that_is_no_scenario(text, words):
    (message,) = problems(text)
    assert message.startswith("river.yaml") and words in message


def test_a_missing_file_gets_the_nearest_name():
    load()
    with pytest.raises(ss.InputError, match="Did you mean river.yaml"):
        ss.load_scenario("rivr.yaml")
    with pytest.raises(ss.InputError, match=r"Did you mean southern_bc_coho\?"):
        ss.load_scenario("southern_bc_cohoo")


_ALIASES = "a0: &a0 [1, 1]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(30)
)
_WIDE = "{from: 1, to: 1000, step: 1}"


@pytest.mark.parametrize(
    "text, words",
    [
        (RIVER + "#" * limits.BYTES, f"the limit is {limits.BYTES:,}"),
        ("a: " + "[" * 100_000, "nested more than"),
        ("".join(" " * n + "a:\n" for n in range(100)), "nested more than"),
        (_ALIASES, "aliases expand"),
        ("a: &a [*a]", "no finished anchor"),
        ("a: [" + "a," * limits.WRITTEN_VALUES + "]", "keys and values"),
        (edited({"rate: 0.4": "grid: {rate: {from: 0, to: 1, step: 1e-12}}"}), "so small"),
        (
            edited({POLICY: f"{{type: ramp, grid: {{floor: {_WIDE}, ceiling: {_WIDE}}}}}"}),
            "1000000 policies",
        ),
        (RIVER + f"sweep: {{scale: {_WIDE}, capacity: {_WIDE}}}", "1000000 cases"),
    ],
    ids=lambda value: value[-12:],
)
def test_input_past_a_limit_is_refused(text, words):
    (message,) = problems(text)
    assert words in message


def test_a_flood_of_faults_is_cut_short():
    found = problems(RIVER + "".join(f"zz{n}: 1\n" for n in range(100)))
    assert len(found) == limits.PROBLEMS + 1 and "40 more faults" in found[-1]


def test_a_code_fence_round_the_text_is_ignored():
    assert load(f"```yaml\n{RIVER}```\n").document == load().document
