"""Seeded scores and trajectories, which no change may move unless it corrects a wrong result.

`python -m tests.baselines NAME ...` stores those of some scenarios anew. Say why in the commit.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

import simsalmon as ss

STORED = Path(__file__).parent / "stored"
BASELINES = STORED / "baselines.json"
TRIALS = 5
#: The trajectories of the first release, and the indicators that it had.
NAMES = json.loads((STORED / "interface.json").read_text(encoding="utf-8"))["trajectories"].split()
NAMES = NAMES[: NAMES.index("fitness") + 1]
INDICATORS = "forecast natural_forecast escapement natural_escapement catch run target".split()
INDICATORS += ["smolts", "marine_survival", "index"]
MIXES = json.loads((STORED / "mixes.json").read_text(encoding="utf-8"))


class Curious(ss.HarvestPolicy):
    """A rule that depends on all that a manager sees, and on its own past."""

    def __init__(self, rate, by_name, curious, unread=None):
        self.rate, self.by_name, self.curious, self.last = rate, by_name, curious, 0.0
        self.unread = unread

    def target_rate(self, season):
        rate, known = self.rate, set(season.indicators) - {self.unread}
        if self.curious:
            seen = [np.nan_to_num(season.latest(name)) for name in INDICATORS if name in known]
            seen += [season.population_forecast[:, -1], season.reference_points().equilibrium]
            signal = np.abs(sum(seen) + 100 * season.normal("whim"))
            rate = self.last = 0.25 * self.last + 0.75 * rate * signal / (signal + 1e4)
        if self.by_name:
            return {name: rate / (1 + i) for i, name in enumerate(season.fisheries)}
        return rate


def scenario_of(name):
    if name not in MIXES:
        return ss.load_scenario(name)
    # Where only some stocks had smolts, the first release gave their total as NaN, read here as 0.
    (unit,) = MIXES[name]["scenario"]["units"]
    unread = None if all(stock.get("marine") for stock in unit["stocks"]) else "smolts"
    policies = [Curious(**keys, unread=unread) for keys in MIXES[name]["policies"]]
    return ss.Scenario(**MIXES[name]["scenario"], policies=policies)


def digest(values):
    """A mean with uneven weights, so that it moves if any value does, or if two change places."""
    values = np.nan_to_num(np.asarray(values, dtype=float), nan=0.37).ravel()
    return float(np.mean(values * (2 + np.sin(np.arange(values.size)))))


def measure(name):
    """Each score over all cases and policies, and each trajectory at both ends of those."""
    scenario = scenario_of(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ss.SimsalmonWarning)
        results = ss.run(scenario, trials=TRIALS, workers=1)
        found = {f"score {m}": digest(results.trial_scores(m).value) for m in results.metrics}
        histories = [
            ss.Simulation(scenario, scenario.policies[end], TRIALS, case.name, unit.name)
            .run()
            .history
            for end in (0, -1)
            for case in [scenario.cases[end]]
            for unit in case.settings.units
        ]
    for trajectory in NAMES:
        levels = ["unit"] + ["population"] * (trajectory not in ("forecast", "target"))
        levels += ["fishery"] * (trajectory == "catch")
        found[trajectory] = digest(
            [digest(h.get(trajectory, level, burn_in=True)) for h in histories for level in levels]
        )
    return found


def stored():
    return json.loads(BASELINES.read_text(encoding="utf-8"))


def store(baselines):
    lines = (f"{json.dumps(name)}: {json.dumps(found)}" for name, found in baselines.items())
    BASELINES.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    store(stored() | {name: measure(name) for name in sys.argv[1:]})
