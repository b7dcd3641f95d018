"""Historical runs, after Gayeski (2015).

Run it with ``python -m analysis.replications.fits_gayeski``.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.stats import gamma

from analysis.published import Figure
from analysis.replications.common import published_table, show_all
from simsalmon import estimation as est
from simsalmon.curves.stock_recruit import SchnuteKronlund


def skeena_chum_rate(rng: np.random.Generator, size: int) -> np.ndarray:
    """Chum met the sockeye fishery or the later one for coho, and were partly vulnerable."""

    def uniform(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, size)

    early = uniform(0.67, 0.75)
    with_sockeye = uniform(0.6, 0.9) * uniform(0.58, 0.66)
    with_coho = uniform(0.6, 0.9) * uniform(0.45, 0.6)
    return early * with_sockeye + (1 - early) * with_coho


def run_sizes() -> Iterator[Figure]:
    draws = est.run_size_from_catch(
        180_000, (0.4, 0.7), unreported=(0.5, 1), fish_weight=(7, 9.5), run_limits=(40e3, 130e3)
    )
    for name, published, ours, calculated in (
        ("run, mean", 73_700, draws.run.mean(), None),
        ("run, SD", 14_900, draws.run.std(), None),
        ("run, 5th percentile", 51_700, draws.run.quantile(0.05), None),
        ("run, 95th percentile", 100_000, draws.run.quantile(0.95), None),
        ("catch, mean", 38_500, draws.catch.mean(), None),
        ("catch, 95th percentile", 64_600, draws.catch.quantile(0.95), 46_785),
        ("harvest rate, mean", 0.54, draws.harvest_rate.mean(), None),
    ):
        yield Figure(f"Stillaguamish steelhead {name}", published, ours, 0.01, True, calculated)
    run = est.run_size_from_catch(154_000, skeena_chum_rate).run
    yield Figure("Skeena chum run, mean", 348_000, run.mean(), 0.025, True)
    yield Figure("Skeena chum run, SD", 34_600, run.std(), 0.025, True)


def sockeye() -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    for number, table in published_table("skeena_sockeye").groupby("data_set"):
        yield number, table.spawners_thousands, table.recruits_thousands


def ricker() -> Iterator[Figure]:
    for number, spawners, recruits in sockeye():
        fit = est.fit_curve(spawners, recruits)
        if number == 1:
            yield Figure("Set 1 a", 5.68, fit.productivity, 0.005, True)
            yield Figure("Set 1 1 / b", 1143, 1 / fit.b, 0.005, True)
            yield Figure("Set 1 sd, on n", 0.257, math.sqrt(np.mean(fit.residuals**2)), 0.005, True)
        published = (1986, 1817, 2000, 1962, 1932, 1972)[number - 1]
        ours = fit.reference_points().equilibrium
        yield Figure(f"Set {number} equilibrium", published, ours, 0.005, True)


def schnute_kronlund() -> Iterator[Figure]:
    for number, spawners, recruits in sockeye():
        fit = est.fit_with_prior(spawners, recruits, gamma(24.1664, scale=0.3092))
        size = fit.capacity / SchnuteKronlund(fit.shape).capacity_from_b(fit.productivity, 1.0)
        published = (2064, 1826, 2084, 2062, 1989, 2038)[number - 1]
        ours = fit.reference_points().equilibrium
        yield Figure(f"Set {number} equilibrium", published, ours, 0.01, True)
        if number < 6:
            published = (0.35, 0.002, 0.365, 0.375, 0.302)[number - 1]
            yield Figure(f"Set {number} shape", published, fit.shape, 0.01)
        if number == 1:
            yield Figure("Set 1 1 / b", 737, size, 0.01, True, 726)
        if number == 3:
            yield Figure("Set 3 a", 7.24, fit.productivity, 0.01, True)
            yield Figure("Set 3 1 / b", 718, size, 0.01, True)
        if number == 6:
            yield Figure("Set 6 shape", 0.249, fit.shape, 0.02, True, 0.317)
            yield Figure("Set 6 a", 7, fit.productivity, 0.02, True, 7.52)
            yield Figure("Set 6 1 / b", 814, size, 0.02, True, 726)


SECTIONS = {
    "Run size from catch": run_sizes,
    "Skeena sockeye, Ricker fits (thousands)": ricker,
    "Skeena sockeye, Schnute-Kronlund fits (thousands)": schnute_kronlund,
}

if __name__ == "__main__":
    show_all(SECTIONS)
