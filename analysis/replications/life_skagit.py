"""The risk tables of the Skagit steelhead plan (2016).

Run it with ``python -m analysis.replications.life_skagit``.
"""

from collections.abc import Iterator
from functools import cache

import pandas as pd

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import show_all

SCENARIO = "skagit_steelhead"
HELD = "Ricker with equilibrium held"
CUTS = ["15% cut", "20% cut", "25% cut", "30% cut", "35% cut"]


@cache
def percentages() -> pd.DataFrame:
    with ss.run(SCENARIO, workers=1) as results:
        scores = results.scores().set_index(["case", "unit", "policy"])
    return 100 * scores[["above_smsy", "above_rebuilding", "above_viable", "conservation_failure"]]


def thresholds() -> Iterator[Figure]:
    # The plan's Ricker points come from the fitted alpha, before it was rounded to 2.56.
    scenario = ss.load_scenario(SCENARIO).replace(set={"Ricker.productivity": 2.558})
    for unit, smsy, rebuilding in (("Ricker", 3912, 5370), ("Beverton-Holt", 2127, 4844)):
        season = ss.Simulation(scenario, case="no cut", unit=unit).step().season
        yield Figure(f"{unit} Smsy", smsy, season.threshold("smsy")[0], 1)
        ours = season.threshold("0.6 * equilibrium")[0]
        yield Figure(f"{unit} 60% of equilibrium", rebuilding, ours, 1)


def table_9() -> Iterator[Figure]:
    rows = {
        ("Ricker", "above_smsy", "Smsy"): (92, 88),
        ("Ricker", "above_rebuilding", "60% of equilibrium"): (78, 68),
        ("Beverton-Holt", "above_smsy", "Smsy"): (99, 99),
        ("Beverton-Holt", "above_rebuilding", "60% of equilibrium"): (82, 75),
    }
    scores = percentages().loc["no cut"]
    for (unit, column, words), pair in rows.items():
        for policy, published in zip(("unfished", "plan"), pair, strict=True):
            name, ours = f"{unit}, {policy}: % above {words}", scores.loc[(unit, policy), column]
            yield Figure(name, published, ours, 2, calculated=62.7 if published == 68 else None)
    yield Figure("% above 44,619, at most", 0, scores.above_viable.max(), 1)
    yield Figure("% below 500, at most", 0, scores.conservation_failure.max(), 1)


def table_10() -> Iterator[Figure]:
    ricker = 85, 83, 81, 79, 75
    rows = {
        "Beverton-Holt": ((98, 97, 96, 94, 91), [None] * 5),
        "Ricker": (ricker, (77.2, 71.4, 64.2, 55.6, 45.5)),
        HELD: (ricker, [None] * 5),
    }
    scores = percentages().xs("plan", level="policy")
    for unit, (published, calculated) in rows.items():
        for cut, value, check in zip(CUTS, published, calculated, strict=True):
            ours = scores.loc[(cut, unit), "above_smsy"]
            yield Figure(f"{unit}, {cut}: % above Smsy", value, ours, 2, calculated=check)
    yield Figure("% below 500, at most", 0, scores.conservation_failure.max(), 1)


SECTIONS = {
    "Thresholds": thresholds,
    "Table 9: with and without fishing": table_9,
    "Table 10: cuts in survival, under the plan": table_10,
}

if __name__ == "__main__":
    show_all(SECTIONS)
