"""Skagit steelhead, after the co-managers' plan (2016).

Run it with ``python -m analysis.replications.skagit``.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import pandas as pd

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import published_table, show_all
from simsalmon import estimation as est

#: The plan's factor on 1 / b for error in spawners. It is not printed, and was solved for.
SPAWNER_ERROR = 1.0815
SCENARIO = "skagit_steelhead"
HELD = "Ricker with equilibrium held"
CUTS = ["15% cut", "20% cut", "25% cut", "30% cut", "35% cut"]


def ricker() -> Iterator[Figure]:
    table = published_table("skagit_steelhead")
    fit = est.fit_curve(table.spawners, table.recruits)
    yield Figure("alpha", 2.56, fit.productivity, 0.005)
    yield Figure("Residual variance", 0.22, fit.sd**2, 0.005)
    yield Figure("1 / b (its scaling is back-solved)", 9529, SPAWNER_ERROR / fit.b, 1)
    yield Figure("SD of 1 / b", 2962, fit.standard_errors["b"] / fit.b**2, 1)
    error = fit.productivity * fit.standard_errors["ln_alpha"]
    yield Figure("SD of alpha", 1.95, error, 0.005, calculated=0.742)
    points = replace(fit, capacity=fit.capacity * SPAWNER_ERROR).reference_points()
    yield Figure("Smsy", 3912, points.smsy, 1)
    yield Figure("Equilibrium", 8949, points.equilibrium, 1)
    yield Figure("60% of equilibrium", 5370, 0.6 * points.equilibrium, 1)
    yield Figure("5% of equilibrium", 447, 0.05 * points.equilibrium, 1)


def beverton_holt() -> Iterator[Figure]:
    """The plan writes R = S / (a + b S), so a = 1 / productivity and b = 1 / capacity."""
    table = published_table("skagit_steelhead")
    fit = est.fit_curve(table.spawners, table.recruits, "beverton_holt")
    yield Figure("Best a", None, 1 / fit.productivity, 0.01, True, 0.0654)
    yield Figure("Best 1000 b", None, 1000 / fit.capacity, 0.01, True, 0.12061)
    yield Figure("Residual variance", 0.27, fit.sd**2, 0.002, calculated=0.203)
    draws = 1 / est.bootstrap(fit, 1000, method="broods")[["productivity", "capacity"]]
    inside = draws.ge(draws.quantile(0.025)) & draws.le(draws.quantile(0.975))
    # The plan drops resamples with a <= 0. Here those stop at the edge of the search, near 0.
    a, b = draws[inside.all(axis=1) & (draws.productivity > 1e-3)].median()
    yield Figure("Bootstrap median a", 0.128, a, 0.04)
    yield Figure("Bootstrap median 1000 b", 0.108, 1000 * b, 0.01)
    printed = replace(fit, productivity=1 / 0.128, capacity=1 / 1.08e-4)
    yield Figure("alpha, from the printed a", 7.23, printed.productivity, 0.01, calculated=7.81)
    yield Figure("beta, from the printed b", 10_321, printed.capacity, 1, calculated=9259)
    points = printed.reference_points()
    yield Figure("Smsy, from the printed a and b", 2127, points.smsy, 1)
    yield Figure("60% of equilibrium, from the printed a and b", 4844, 0.6 * points.equilibrium, 1)


def trend() -> Iterator[Figure]:
    spawners = published_table("skagit_returns").set_index("year").spawners.loc[1980:2013]
    fit = est.fit_trend(spawners, spawners.index)
    yield Figure("Trend", 0.012, fit.rate, 0.001)
    yield Figure("Its standard error", 0.040, fit.standard_error, 0.001)
    yield Figure("Process variance", 0.053, fit.process_variance, 0.0005)
    yield Figure("Measurement variance", 0.029, fit.measurement_variance, 0.0005)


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
    for unit in "Ricker", "Beverton-Holt":
        history = ss.Simulation(SCENARIO, ss.FixedRate(0.39), 1500, "no cut", unit).run().history
        below = 100 * (history.escapement < 500).mean()
        yield Figure(f"{unit}: % below 500 at a rate under 0.4", 0, below, 1)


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
    "Ricker fit": ricker,
    "Beverton-Holt fit": beverton_holt,
    "Trend by REML": trend,
    "The scenario's thresholds": thresholds,
    "Table 9: with and without fishing": table_9,
    "Table 10: cuts in survival, under the plan": table_10,
}

if __name__ == "__main__":
    show_all(SECTIONS)
