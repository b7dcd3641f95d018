"""The JSON Schema, and the reference that is made from it."""

import json
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

from simsalmon.scenario import bundled, limits
from simsalmon.scenario.reference import write_reference
from simsalmon.scenario.schema import json_schema
from tests.scenario.samples import CREEK, POLICY, RIVER, edited

SCHEMA = json_schema()


def faults(text):
    data = json.loads(json.dumps(YAML(typ="safe", pure=True).load(text)))
    return [error.message for error in jsonschema.Draft7Validator(SCHEMA).iter_errors(data)]


def test_the_docs_are_current(tmp_path):
    for path in write_reference(tmp_path):
        kept = Path(__file__).parents[2] / "docs" / path.name
        is_current = kept.read_text(encoding="utf-8") == path.read_text(encoding="utf-8")
        assert is_current, "Run: python -m simsalmon.scenario docs"


def test_it_is_a_schema_that_explains_every_key():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    silent = [
        (name, key)
        for name, block in {"top": SCHEMA, **SCHEMA["definitions"]}.items()
        for key, value in block.get("properties", {}).items()
        if value and "const" not in value and not value.get("description")
    ]
    assert silent == []


@pytest.mark.parametrize("name", bundled())
def test_bundled_scenarios_fit_it(name):
    assert faults(bundled()[name].read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "old, new",
    [
        ("0.07", "7%"),
        ("9000", "9000\n            class: mine.py:Dammed\n            passage: 0.5"),
        (CREEK, " streams.csv"),
        (CREEK, " {table: streams.csv, curve: ricker}"),
        ("sd: 0.5", "sd: 0.5, correlation: {file: matrix.xlsx, sheet: one}"),
        (POLICY, "{type: mine.py:Rule, anything: 1}"),
        (POLICY, "{type: schedule, series: rates.csv}"),
        (POLICY, f"{{type: change_cap, max_change: 5%, policy: {POLICY}}}"),
    ],
)
def test_good_files_fit_it(old, new):
    assert faults(edited({old: new}, RIVER)) == []


@pytest.mark.parametrize(
    "old, new",
    [
        ("years: 12\n", ""),
        ("trials", "trails"),
        ("productivity", "productivty"),
        ("0.07", "7"),
        ("fixed_rate", "fixed"),
        ("rate: 0.4", "rat: 0.4"),
    ],
)
def test_bad_files_do_not(old, new):
    assert faults(edited({old: new}))


def test_the_guide_states_the_limits_that_hold():
    guide = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text(encoding="utf-8")
    stated = [
        line.split("|")[2].strip()
        for line in guide.partition("|---|---|\n| Bytes")[2].splitlines()[1:]
    ]
    kept = [f"{n:,}" for name, n in vars(limits).items() if name.isupper() and name != "PROBLEMS"]
    assert f"| {kept[0]} |" in guide and stated == kept[1:]
