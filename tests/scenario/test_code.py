"""Users' classes: loading them, storing them, and sending them to another process."""

import json
import linecache
import shutil
import subprocess
import sys

import numpy as np
import pytest

import simsalmon as ss
from simsalmon.scenario import dumps
from tests.scenario.samples import POLICY, RIVER, edited, load, numbers, problems, stock_of

pytestmark = pytest.mark.usefixtures("write")

RULES = """
import simsalmon as ss
from shared import halved

class Half(ss.HarvestPolicy):
    def __init__(self, rate=0.8, cautious=False, note="1e3"):
        self.rate, self.cautious, self.note = rate, cautious, note

    def target_rate(self, season):
        import late
        return halved(self.rate) * late.ONE

class Dammed(ss.Population):
    def __init__(self, passage=1.0, **keys):
        super().__init__(**keys)
        self.passage = passage

    def smolts(self, spawners, year):
        return self.passage * super().smolts(spawners, year)

class Peak(ss.Metric):
    def score(self, history):
        return history.get("catch").max(axis=1)
"""
CELL = """
import numpy as np
import simsalmon as ss
SHARES = np.array([0.25, 0.25])

def halved(rate):
    return rate * SHARES.sum()

class Half(ss.HarvestPolicy):
    def __init__(self, rate):
        self.rate = rate

    def target_rate(self, season):
        return halved(self.rate)
"""
OWN = edited({POLICY: "rules.py:Half", "9000": "9000\n            class: rules.py:Dammed"})


@pytest.fixture
def rules(write):
    write("rules.py", RULES)
    write("shared.py", "def halved(rate):\n    return rate / 2\n")
    write("late.py", "ONE = 1\n")


def from_notebook():
    """A class as IPython leaves it: in __main__, with its text only in the line cache."""
    linecache.cache["<cell 1>"] = (len(CELL), None, CELL.splitlines(True), "<cell 1>")
    scope = {"__name__": "__main__"}
    exec(compile(CELL, "<cell 1>", "exec"), scope)
    return scope["Half"]


@pytest.fixture(params=["file", "module", "package", "imported", "notebook"])
def own(request, rules, write, tmp_path, monkeypatch):
    """A scenario with a user's policy, which fishes at 0.4 as the plain one does."""
    if request.param == "notebook":
        yield load().replace(policies=[from_notebook()(0.8)])
    elif request.param == "package":
        write("lab/__init__.py", "")
        write("lab/tools.py", "from shared import halved")
        write("lab/harvest.py", RULES.replace("from shared", "from .tools"))
        yield load(edited({POLICY: "lab.harvest:Half"}))
    elif request.param == "imported":
        monkeypatch.syspath_prepend(tmp_path)
        yield load().replace(policies=[__import__("rules").Half()])
        for name in ("rules", "shared", "late"):
            sys.modules.pop(name, None)
    else:
        yield load(OWN if request.param == "file" else OWN.replace("rules.py", "rules"))


def test_a_users_policy_runs_and_can_be_stored(own, tmp_path):
    expected = numbers(load())
    document, sources = json.loads(json.dumps([own.document, own.sources]))
    np.testing.assert_array_equal(numbers(own), expected)
    for path in tmp_path.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    again = ss.Scenario.from_document(document, sources)
    np.testing.assert_array_equal(numbers(again), expected)
    assert (again.document, again.sources, again.labels) == (document, sources, own.labels)
    with pytest.raises(ss.InputError, match="only when you ask"):
        ss.Scenario.from_document(document)


@pytest.mark.parametrize(
    "own",
    [
        "file",
        "notebook",
        *(pytest.param(w, marks=pytest.mark.slow) for w in ("package", "imported")),
    ],
    indirect=True,
)
def test_a_users_policy_reaches_a_process_with_no_shared_disk(own, tmp_path):
    data, expected = dumps(own), numbers(load())[0, 0].tolist()
    for path in tmp_path.iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    script = (
        "import pickle, sys, simsalmon as ss; s = pickle.load(sys.stdin.buffer);"
        "print(ss.Simulation(s, trials=2).run().history.get('catch').tolist());"
        "assert s.policies[0].target_rate.__code__.co_filename.endswith(('.py', '<cell 1>'))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert json.loads(done.stdout) == expected


def test_an_installed_class_is_named_but_not_stored():
    scenario = load(edited({"fixed_rate": "simsalmon.policies:FixedRate"}))
    assert scenario.sources == {} and scenario.document == load().document


def test_a_file_sets_grids_and_sweeps_a_users_parameters(rules):
    policy = "{type: rules.py:Half, cautious: no, note: 2e3x, grid: {rate: [20%, 4e-1]}}"
    text = OWN.replace("rules.py:Half", policy) + "sweep: {passage: [0.5]}\nmetrics: rules.py:Peak"
    scenario = load(text)
    assert [(p.rate, p.cautious) for p in scenario.policies] == [(0.2, False), (0.4, False)]
    assert [metric.name for metric in scenario.metrics] == ["peak"]
    scaled = load(edited({"rate: 0.4": "grid: {rate: [0.1, 0.2]}"}), {"scale": 0.5})
    np.testing.assert_allclose(numbers(scenario), numbers(scaled))


def test_a_users_population_gets_numbers_as_they_are_meant(rules):
    assert stock_of(load(OWN, ["passage=40%"])).populations[0].template.passage == 0.4
    assert "separator" in problems(OWN, ["passage=1,200"])[0]
    assert (
        "Did you mean passage?"
        in problems(OWN.replace("capacity:", "pasage: 1\n            capacity:"))[0]
    )


def test_an_edit_takes_effect_at_the_next_load(rules, write):
    before = load(OWN)
    write("shared.py", "def halved(rate):\n    return 0\n")
    after = load(OWN)
    assert not numbers(after)[0, 0].any() and numbers(before)[0, 0].all()
    assert "rate / 2" in before.sources["shared"] and "return 0" in after.sources["shared"]


def test_two_files_of_one_name_stay_apart(write):
    write("a/rules.py", CELL)
    write("b/rules.py", CELL.replace("0.25", "0.0"))
    both = "{type: a/rules.py:Half, rate: 0.8}\n  - {type: b/rules.py:Half, rate: 0.8}"
    scenario = load(edited({POLICY: both}))
    for one in (scenario, ss.Scenario.from_document(scenario.document, scenario.sources)):
        assert [policy.target_rate(None) for policy in one.policies] == [0.4, 0]


@pytest.mark.parametrize(
    "reference, code, words",
    [
        ("mine.py:Half", "x = (", "mine.py:1: mine.py cannot be loaded: SyntaxError"),
        ("mine.py:Half", "\n\nx = 1\n1 / 0", "mine.py:2: mine.py cannot be loaded: ZeroDivision"),
        ("mine.py:Half", "raise SystemExit", "cannot be loaded"),
        ("mine.py:Half", "class Half: pass", "not a HarvestPolicy"),
        ("mine.py:Haf", CELL, "Did you mean Half?"),
        ("mine.py:Half", CELL, "rate is missing"),
        ("mine.py", CELL, "Write mine.py:MyClass"),
        ("min.py:Half", CELL, "Did you mean mine.py?"),
        ("not_installed.rules:Half", "", "no module not_installed.rules"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_code_gets_one_clear_message(write, reference, code, words):
    write("mine.py", code)
    (message,) = problems(RIVER.replace(POLICY, reference))
    assert words in message


def test_what_cannot_be_sent_to_workers_is_explained():
    with pytest.raises(ss.InputError, match="cannot be sent to workers"):
        dumps(from_notebook()(n for n in range(3)))


def test_arguments_given_in_python_come_back_as_they_were():
    given = [np.array([1.0, 2.0]), {1: 0.5}, float("inf"), "40%"]
    scenario = load().replace(policies=[from_notebook()(value) for value in given])
    document = json.loads(json.dumps(scenario.document, allow_nan=False))
    found = [p.rate for p in ss.Scenario.from_document(document, scenario.sources).policies]
    assert list(map(repr, found)) == list(map(repr, given))


def test_a_class_that_a_case_brings_in_is_stored(rules):
    scenario = load(RIVER + "cases: {dam: {creek.class: rules.py:Dammed, passage: 0.5}}")
    again = ss.Scenario.from_document(scenario.document, scenario.sources)
    np.testing.assert_allclose(numbers(again), numbers(load(set={"scale": 0.5})))


def test_a_users_curve_takes_parameters_from_paths(write):
    write(
        "curves.py",
        """
        from simsalmon.curves.stock_recruit import BevertonHolt

        class Scaled(BevertonHolt):
            def __init__(self, times=1.0):
                self.times = times

            def recruits(self, *args):
                return self.times * super().recruits(*args)
        """,
    )
    scenario = load(edited({"beverton_holt": "curves.py:Scaled"}), ["curve.times=50%"])
    for one in (scenario, ss.Scenario.from_document(scenario.document, scenario.sources)):
        np.testing.assert_allclose(numbers(one), numbers(load(set={"scale": 0.5})))
