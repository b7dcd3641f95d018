"""Editors and type checkers know the keys of each constructor."""

import inspect
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest

import simsalmon as ss
from simsalmon.scenario.stubs import STUB, stub

PROGRAM = """\
import simsalmon as ss
from simsalmon.metrics import Mean

class Flooded(ss.Population):
    def __init__(self, loss: float = 0.5) -> None:
        super().__init__(name="creek", curve="ricker", productivity=4, capacity="1e3")
        self.loss = loss

population = Flooded()
print(population.loss, population.productivity, population.name)
ss.Stock(name="coho", recruitment={"sd": 0.5}, populations=[population])
ss.FixedRate(0.4, name="base")
ss.Ramp(1, 2, max_rate=0.5, control="catch")
Mean("catch", name="landed")
ss.Population(name="creek", productivty=4)  # wrong
population.nonsense  # wrong
ss.FixedRate(0.4, nme="base")  # wrong
ss.Ramp(1, 2, max_rate=0.5, control="cach")  # wrong
ss.Scenario(yeers=4)  # wrong
"""


def test_the_stub_is_up_to_date():
    assert STUB.read_text(encoding="utf-8") == stub(), "Run: python -m simsalmon.scenario docs"


@pytest.mark.parametrize(
    ("kind", "key", "meaning"),
    [
        (ss.Population, "productivity", "The slope at the origin"),
        (ss.Stock, "age_sd", "Yearly noise in the shares"),
        (ss.ManagementUnit, "fisheries", "Its fisheries"),
        (ss.Hatchery, "mark_rate", "The share of the release"),
        (ss.Scenario, "burn_in", "The first years"),
    ],
)
def test_help_and_completion_have_each_key(kind, key, meaning):
    assert f"{key}: {meaning}" in pydoc.render_doc(kind, renderer=pydoc.plaintext)
    assert key in inspect.signature(kind).parameters


def test_a_policy_refuses_an_unknown_keyword():
    assert list(inspect.signature(ss.FixedRate).parameters) == ["rate", "name", "control"]
    with pytest.raises(TypeError, match="nme"):
        ss.FixedRate(0.4, nme="base")


@pytest.mark.slow
def test_mypy_finds_slips_and_accepts_the_rest(tmp_path):
    (tmp_path / "mine.py").write_text(PROGRAM, encoding="utf-8")
    command = [sys.executable, "-m", "mypy", tmp_path / "mine.py"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    found = {int(line) for line in re.findall(r"mine.py:(\d+): error", done.stdout)}
    assert found == {n for n, line in enumerate(PROGRAM.splitlines(), 1) if "# wrong" in line}
