"""Any input gives a scenario or an InputError, and what loads also runs."""

import contextlib
import copy
import json
import os
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

import simsalmon as ss
from simsalmon.scenario.nodes import pairs
from simsalmon.scenario.schema import json_schema
from tests.scenario.samples import CREEK, RIVER, edited, load

pytestmark = pytest.mark.usefixtures("write")

TEXT = Path(__file__).with_name("everything.yaml").read_text(encoding="utf-8")
DOCUMENT = YAML(typ="safe", pure=True).load(TEXT)
KEYS = sorted(
    {
        key
        for block in (json_schema(), *json_schema()["definitions"].values())
        for key in block.get("properties", ())
    }
)


def fuzz(test):
    return settings(
        max_examples=int(os.environ.get("FUZZ_EXAMPLES", 30)),
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )(test)


def locations(node, at=()):
    for key, inner in pairs(node):
        yield (*at, key), inner
        yield from locations(inner, (*at, key))


EVERYWHERE = [at for at, _ in locations(DOCUMENT)]
NUMBERS = [at for at, value in locations(DOCUMENT) if type(value) in (int, float)]
extremes = st.sampled_from([0, 1, 2, 5, 30, -1, -30, 0.5, 0.999999, 1e-9, 1e-300, 1e15, -1e15])
words = st.sampled_from(
    [*KEYS, "", "draws", "smsy", "0.5 * equilibrium", "40%", "a.csv", "a:b", "ricker", "all", "a"]
)
values = st.recursive(
    extremes | words | st.sampled_from([None, True, float("nan"), 10**400]) | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(words | st.integers(0, 5), inner, max_size=3)
    ),
    max_leaves=4,
) | st.sampled_from([value for _, value in locations(DOCUMENT)])


def changed(changes):
    document = copy.deepcopy(DOCUMENT)
    for at, value in changes:
        with contextlib.suppress(LookupError, TypeError):  # An earlier change took the way there.
            node = document
            for key in at[:-1]:
                node = node[key]
            node[at[-1]] = copy.deepcopy(value)
    return document


def loads_and_runs(make):
    """Return how many simulations ran. Whether a rule suits a world shows only when it is used."""
    ran = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.SimsalmonWarning)
        try:
            scenario = make()
        except ss.InputError as error:
            assert error.problems and all(problem.cause for problem in error.problems)
            return ran
        document = json.loads(json.dumps(scenario.document, allow_nan=False))
        assert ss.Scenario.from_document(document).labels == scenario.labels
        for unit in scenario.units:
            for policy in scenario.policies[-1:]:
                with contextlib.suppress(ss.InputError):
                    run = ss.Simulation(scenario, policy, 2, scenario.cases[-1].name, unit.name)
                    for _ in range(min(scenario.years, 6)):
                        run.step()
                    for name in ("run", "catch", "escapement"):
                        counts = run.history.get(name, burn_in=True)
                        assert np.isfinite(counts).all() and counts.min() >= 0, name
                    ran += 1
    return ran


def test_the_scenario_that_is_fuzzed_runs():
    assert loads_and_runs(lambda: load(TEXT)) == 2


@fuzz
@given(st.lists(st.tuples(st.sampled_from(NUMBERS), extremes), min_size=1, max_size=2))
def test_extreme_numbers(changes):
    loads_and_runs(lambda: ss.Scenario(**changed(changes)))


@fuzz
@given(st.sampled_from(EVERYWHERE), st.none() | words, values)
def test_any_value_at_any_key(at, new_key, value):
    at = at if new_key is None else (*at[:-1], new_key)
    loads_and_runs(lambda: ss.Scenario(**changed([(at, value)])))


@fuzz
@given(st.sampled_from(EVERYWHERE), st.integers(0, 8), st.lists(words, max_size=1), values)
def test_any_path(at, skipped, more, value):
    path = ".".join(map(str, [*at[skipped * (skipped < len(at)) :], *more]))
    loads_and_runs(lambda: ss.Scenario(**DOCUMENT).replace(set={path: value}))
    loads_and_runs(lambda: ss.Scenario(**DOCUMENT | {"sweep": {path: [value]}}))


def damaged(text):
    marks = st.sampled_from([*"[]{},:-#&*!|>'\"%?;\t\n\r\0 0e.", "<<: ", "\n---\n", "\n  ", "NA"])
    edits = st.tuples(st.integers(0, len(text)), st.integers(0, 9), marks | st.text(max_size=3))

    def apply(changes, text=text):
        for start, length, new in changes:
            text = text[:start] + new + text[start + length :]
        return text

    return st.lists(edits, min_size=1, max_size=3).map(apply)


@fuzz
@given(damaged(RIVER + "sweep: {scale: [1, 2]}").map(str.encode) | st.binary(max_size=40))
def test_any_file(data):
    Path("any.yaml").write_bytes(data)
    loads_and_runs(lambda: ss.load_scenario("any.yaml"))


@pytest.mark.parametrize(
    "path, table",
    [
        (
            "populations",
            "name,curve,ln_alpha,b,initial_run.1\na,ricker,4,0.01,5\nb,ricker,3,0.1,7\n",
        ),
        ("draws", "population,scale\ncreek,1\nbrook,0.5\n"),
        ("marine.correlation", ",creek,brook\ncreek,1,0.5\nbrook,0.5,1\n"),
        ("fishery.rate", "year,rate\n1,0.1\n2,0.2\n3,0.3\n"),
    ],
    ids=["populations", "draws", "correlation", "series"],
)
@fuzz
@given(data=st.data())
def test_any_table(path, table, data):
    Path("table.csv").write_bytes(data.draw(damaged(table)).encode())
    text = edited({"years: 12": "years: 3", CREEK: CREEK + CREEK.replace("creek", "brook")})
    loads_and_runs(
        lambda: load(text, {path: "table.csv", "scale": "draws" if path == "draws" else 1})
    )
