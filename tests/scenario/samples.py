"""Scenario text for tests, and ways to look at what it gives."""

from pathlib import Path

import numpy as np
import pytest

import simsalmon as ss

RIVER = """\
years: 12
trials: 3
units:
  - name: river
    forecast: {sd: 0.3}
    stocks:
      - name: coho
        freshwater_years: 2
        ocean_years: 1
        marine: {survival: 0.07, sd: 0.5, centered_on: mean}
        populations:
          - name: creek
            curve: beverton_holt
            productivity: 60
            capacity: 9000
            initial_spawners: 300
policies:
  - {type: fixed_rate, rate: 0.4}
"""
CREEK = RIVER[RIVER.index("\n          - name: creek") : RIVER.index("\npolicies")]
POLICY = "{type: fixed_rate, rate: 0.4}"


def edited(changes, text=RIVER):
    for old, new in changes.items():
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def load(text=RIVER, set=None):
    Path("river.yaml").write_text(text, encoding="utf-8")
    return ss.load_scenario("river.yaml", set)


def problems(text=RIVER, set=None):
    """The messages that a scenario is refused with."""
    with pytest.raises(ss.InputError) as caught:
        load(text, set)
    return [str(problem) for problem in caught.value.problems]


def stock_of(scenario, case=0):
    return scenario.cases[case].settings.units[0].stocks[0]


def numbers(scenario):
    """The catch and escapement of every case, unit and policy, as one array."""
    runs = [
        ss.Simulation(scenario, label, 2, case.name, unit.name).run().history
        for case in scenario.cases
        for unit in scenario.units
        for label in scenario.labels
    ]
    return np.array([[run.get(n, "unit") for n in ("catch", "escapement")] for run in runs])
