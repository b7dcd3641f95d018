"""North Thompson coho, after Irvine et al. (2001).

Run it with ``python -m analysis.replications.life_irvine``.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np
from scipy import stats

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import show_all

SCENARIO = "north_thompson_coho"


def smsy() -> Iterator[Figure]:
    season = ss.Simulation(ss.load_scenario(SCENARIO), case="Ricker").step().season
    yield Figure("Smsy", 43085, season.threshold("smsy")[0], 0.01, True)


def barren(spawners: float, trials: int = 2000) -> float:
    """Give the trials evenly spaced quantiles of the offset, and count the broods that fail."""
    offsets = stats.t(20, 5211, 1680).ppf((np.arange(trials) + 0.5) / trials).clip(min=0)
    values = {"draws": {"allee_offset": offsets.tolist()}, "allee_offset": "draws"}
    scenario = ss.load_scenario(SCENARIO).replace(
        years=1, cases={"drawn": values}, set={"initial_spawners": spawners}
    )
    return np.mean(ss.Simulation(scenario, trials=trials).step().history.run == 0)


def extinction() -> Iterator[Figure]:
    published = {2000: 0.968, 2984: 0.9, 4316: 0.7, 5000: 0.551}
    published |= {6106: 0.3, 6722: 0.191, 7438: 0.1, 10000: 0.005}
    for spawners, chance in published.items():
        name = f"Chance that {spawners:,} spawners leave none"
        yield Figure(name, chance, barren(spawners), 0.005)
    even = bisect_left(range(10_000), True, key=lambda spawners: barren(spawners, 1) == 0) - 1
    yield Figure("Spawners with an even chance", 5222, even, 1, calculated=5211)


SECTIONS = {"The Ricker curve": smsy, "Extinction under the Allee curve": extinction}

if __name__ == "__main__":
    show_all(SECTIONS)
