"""Reed (1979): when the run is known, no rule catches more than a constant escapement.

    python -m analysis.studies.reed

A dynamic program, which shares no code with the engine, may choose any escapement for any run.
`optimize` tunes an escapement goal in the same river. Both rules then meet the same fresh trials.
"""

from typing import NamedTuple

import numpy as np
from scipy.stats import norm

import simsalmon as ss

PRODUCTIVITY, CAPACITY, SD = 3.0, 10_000.0, 0.8


class Program(NamedTuple):
    """The best escapement for each run, and the mean yearly catch that those give."""

    runs: np.ndarray
    escapements: np.ndarray
    catch: float


def dynamic_program(points=2000):
    """Maximise the long-run mean catch, by relative value iteration on a grid of runs."""
    logs = np.linspace(np.log(5), np.log(50 * CAPACITY), points)
    runs, edges = np.exp(logs), [-np.inf, *(logs[1:] + logs[:-1]) / 2, np.inf]
    mean = PRODUCTIVITY * runs / (1 + PRODUCTIVITY * runs / CAPACITY)
    # The chance of each next run, for each escapement.
    chances = np.diff(norm.cdf(edges, np.log(mean)[:, None] - SD**2 / 2, SD), axis=1)
    catches = np.where(runs[:, None] >= runs, runs[:, None] - runs, -np.inf)
    value, gains = np.zeros(points), np.array([0, np.inf])
    while np.ptp(gains) > 1e-3:
        choices = catches + chances @ value
        gains = choices.max(axis=1) - value
        value = value + gains - gains[0]
    return Program(runs, runs[choices.argmax(axis=1)], gains.mean())


def river(trials):
    """Each of the four brood lines is one of Reed's stocks."""
    creek = {"curve": "beverton_holt", "productivity": PRODUCTIVITY, "capacity": CAPACITY}
    stock = ss.Stock(
        name="sockeye",
        return_age=4,
        recruitment={"sd": SD, "centered_on": "mean"},
        populations=[{"name": "creek", **creek}],
    )
    unit = ss.ManagementUnit(name="river", stocks=[stock])
    return ss.Scenario(units=[unit], years=220, burn_in=20, trials=trials, seed=1)


def study(trials=500, fresh_trials=2000, points=2000):
    """Return the program, the tuned goal, and the catch of each on the fresh trials."""
    program, scenario = dynamic_program(points), river(trials)
    runs, escapements, _ = program

    def programmed(season):
        leave = np.interp(season.forecast, runs, escapements)
        return np.clip(1 - leave / season.forecast, 0, 1)

    search = {"type": "escapement_goal", "search": {"goal": [0, CAPACITY]}}
    (tuned,) = ss.optimize(
        scenario, [search], maximize="catch", fresh_trials=100, evaluations=40, workers=1
    )
    fresh = ss.run(scenario, [programmed, tuned.policy], trials=fresh_trials, seed=2, workers=1)
    return program, tuned.parameters["goal"], fresh.scores()[["catch", "catch_se"]].to_numpy()


if __name__ == "__main__":
    program, goal, catches = study()
    best = program.escapements[-1]
    is_constant = np.array_equal(program.escapements, np.minimum(program.runs, best))
    print(f"The program's rule {'is' if is_constant else 'is not'} a constant escapement.")
    print(f"It expects a catch of {program.catch:,.0f}.\n")
    print("| Rule | Escapement | Catch in the simulator | se |\n|---|--:|--:|--:|")
    rows = zip(("Dynamic program", "`optimize`"), (best, goal), catches, strict=True)
    for name, escapement, (catch, se) in rows:
        print(f"| {name} | {escapement:,.0f} | {catch:,.1f} | {se:.0f} |")
