"""Small jobs, and ways to compare and disturb their runs."""

import h5py
import numpy as np

from simsalmon.results import layout
from simsalmon.runner.work import Runner
from tests import worlds

RATES = [{"type": "fixed_rate", "grid": {"rate": [0.2, 0.4, 0.6]}}]
SCENARIO = """\
name: River
years: 12
trials: 8
seed: 3
units:
  - name: river
    forecast: {sd: 0.3}
    stocks:
      - name: sockeye
        return_age: 4
        recruitment: {sd: 0.5, centered_on: mean}
        populations:
          - {name: creek, count: 2, curve: ricker, productivity: 4, b: 0.001,
             initial_spawners: 500, limit: 400}
policies:
  - {type: fixed_rate, grid: {rate: [0.2, 0.5]}}
"""
RULES = """\
import simsalmon as ss
from helper import halved


class Own(ss.HarvestPolicy):
    def __init__(self, fails=False):
        self.fails = fails

    def target_rate(self, season):
        if self.fails and season.year == 7:
            return {}["no such key"]
        return halved(season.forecast / (season.forecast + 2000))
"""


def job(**keys):
    """Two cases, two units and three policies, with every common kind of noise."""
    units = worlds.noisy_unit(3), worlds.noisy_unit(2, "inlet", "late coho")
    plain = {"trials": 10, "years": 10, "policies": RATES, "record": {"trials": 7}}
    return worlds.scenario(*units, sweep={"marine.survival": [0.07, 0.035]}, **plain | keys)


def with_own_rule(folder, entry="{type: rules.py:Own}"):
    """Write a scenario with a user's policy that imports a module beside it."""
    (folder / "helper.py").write_text("def halved(x):\n    return x / 2\n", "utf-8")
    (folder / "rules.py").write_text(RULES, "utf-8")
    (folder / "river.yaml").write_text(f"{SCENARIO}  - {entry}\n", "utf-8")
    return folder / "river.yaml"


def contents(results):
    """Return the bytes of everything in a results file but its date."""
    found = {}

    def note(name, item):
        if isinstance(item, h5py.Dataset) and name != "inputs/provenance":
            values = np.asarray(item[()])
            found[name] = (
                values.shape,
                values.tobytes() if values.dtype != object else values.tolist(),
            )

    with h5py.File(results.path) as file:
        file.visititems(note)
    return found


def assert_same(one, other):
    one, other = contents(one), contents(other)
    assert [name for name in one | other if one.get(name) != other.get(name)] == []


def use_blocks_of(monkeypatch, size):
    monkeypatch.setattr(layout, "block_size", lambda case: size)


def watch_tasks(monkeypatch, stop_after=None, error=KeyboardInterrupt):
    """Return a list that gains each task run in this process, and stop after some of them."""
    seen, run = [], getattr(Runner.run, "plain", Runner.run)

    def watched(self, task, *rest):
        if len(seen) == stop_after:
            raise error
        seen.append(task)
        return run(self, task, *rest)

    watched.plain = run
    monkeypatch.setattr(Runner, "run", watched)
    return seen


def cells(some):
    """Return each (case, unit, trial, policy) of some tasks."""
    return [(t.case, t.unit, n, p) for t in some for n in t.trials for p in t.policies]
