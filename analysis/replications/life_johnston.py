"""Steelhead under the control rule of Johnston (2013).

Run it with ``python -m analysis.replications.life_johnston``.
"""

from collections.abc import Iterator

import numpy as np

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import show_all

SCENARIO, CASE = "thompson_chilcotin_steelhead", "long-term productivity"


def reference_points() -> Iterator[Figure]:
    season = ss.Simulation(ss.load_scenario(SCENARIO), case=CASE).step().season
    points = season.reference_points("stock")
    published = {"Smsy": (689, 939), "Sgen": (270, 329), "equilibrium": (1624, 2255)}
    for index, stock in enumerate(season.stocks):
        for name, pair in published.items():
            yield Figure(f"{stock} {name}", pair[index], getattr(points, name.lower())[0, index], 1)
        umsy = (0.4766, 0.5120)[index]
        yield Figure(f"{stock} Umsy", None, points.umsy[0, index], 0.001, calculated=umsy)
    yield Figure("Pooled limit", 727, season.threshold("limit")[0], 0)


def control_rule() -> Iterator[Figure]:
    scenario = ss.load_scenario(SCENARIO)
    for run, published, calculated in ((727, 0, None), (1200, None, 0.04834), (1950, 0.125, None)):
        start = scenario.replace(set={"initial_run": run / 2})
        rate = ss.Simulation(start, "control rule", case=CASE).step().history.harvest_rate[0, 0]
        yield Figure(f"Rate on a run of {run:,}", published, rate, 0.00001, calculated=calculated)
    history = ss.Simulation(scenario, "control rule", 20, CASE).run().history
    pairs = np.log([history.run[:, :-1].ravel(), history.forecast[:, 1:].ravel()])
    slope, intercept = np.polyfit(*pairs, 1)
    yield Figure("Intercept of ln forecast on ln last run", 2.3025, intercept, 0.001)
    yield Figure("Its slope", 0.7093, slope, 0.001)


SECTIONS = {"Reference points": reference_points, "The control rule": control_rule}

if __name__ == "__main__":
    show_all(SECTIONS)
