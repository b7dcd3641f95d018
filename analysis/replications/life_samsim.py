"""Long-run means beside those of samSim (commit fa71273).

Run it with ``python -m analysis.replications.life_samsim``.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import show_all

#: A mean and its standard error: from 250 trials of samSim, and from an independent calculation.
MEANS = {
    "Spawners of A": ((4393, 26), (4433, 3)),
    "Spawners of B": ((18332, 61), (18355, 7)),
    "Spawners of C": ((6993, 21), (7014, 2)),
    "All spawners": ((29717, 90), (29801, 10)),
    "Catch": ((19811, 60), None),
}


@cache
def history() -> ss.History:
    scenario = ss.load_scenario("samsim_cross_check")
    return ss.Simulation(scenario, trials=scenario.trials).run().history


def means() -> Iterator[Figure]:
    spawners = np.moveaxis(history().get("escapement", "population"), 2, 0)
    paths = *spawners, history().escapement, history().catch
    for (name, (samsim, independent)), path in zip(MEANS.items(), paths, strict=True):
        ours, error = path.mean(), path.mean(axis=1).std(ddof=1) / math.sqrt(len(path))
        yield Figure(name, samsim[0], ours, 4 * math.hypot(error, samsim[1]))
        if independent:
            tolerance = 4 * math.hypot(error, independent[1])
            yield Figure(f"{name}, again", None, ours, tolerance, calculated=independent[0])


def variation() -> Iterator[Figure]:
    logs = np.log(history().get("escapement", "population")).reshape(-1, 3).T
    for name, published, own in zip("ABC", (0.367, 0.389, 0.500), logs, strict=True):
        yield Figure(f"sd of ln spawners, {name}", published, own.std(), 0.01)
    correlation = np.corrcoef(logs)
    for (i, j), published in {(0, 1): 0.42, (0, 2): 0.31, (1, 2): 0.42}.items():
        name = f"Their correlation, {'ABC'[i]} and {'ABC'[j]}"
        yield Figure(name, published, correlation[i, j], 0.03)


SECTIONS = {"Means": means, "Variation": variation}

if __name__ == "__main__":
    show_all(SECTIONS)
