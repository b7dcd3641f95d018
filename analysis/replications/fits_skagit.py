"""Skagit steelhead, after the co-managers' plan (2016).

Run it with ``python -m analysis.replications.fits_skagit``.
"""

from collections.abc import Iterator
from dataclasses import replace

from analysis.published import Figure
from analysis.replications.common import published_table, show_all
from simsalmon import estimation as est

#: The plan's factor on 1 / b for error in spawners. It is not printed, and was solved for.
SPAWNER_ERROR = 1.0815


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
    points = replace(fit, productivity=1 / 0.128, capacity=1 / 1.08e-4).reference_points()
    yield Figure("Smsy, from the printed a and b", 2127, points.smsy, 1)
    yield Figure("60% of equilibrium, from the printed a and b", 4844, 0.6 * points.equilibrium, 1)


def trend() -> Iterator[Figure]:
    spawners = published_table("skagit_returns").set_index("year").spawners.loc[1980:2013]
    fit = est.fit_trend(spawners, spawners.index)
    yield Figure("Trend", 0.012, fit.rate, 0.001)
    yield Figure("Its standard error", 0.040, fit.standard_error, 0.001)
    yield Figure("Process variance", 0.053, fit.process_variance, 0.0005)
    yield Figure("Measurement variance", 0.029, fit.measurement_variance, 0.0005)


SECTIONS = {"Ricker fit": ricker, "Beverton-Holt fit": beverton_holt, "Trend by REML": trend}

if __name__ == "__main__":
    show_all(SECTIONS)
