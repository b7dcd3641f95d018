"""Historical runs, after Gayeski (2015).

Run it with ``python -m analysis.replications.gayeski_runs``.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special, stats

from analysis.published import Figure
from analysis.replications.common import published_table, show_all
from simsalmon import estimation as est

#: The thesis's prior on sockeye productivity, which it fitted to set 2's Ricker posterior.
PRODUCTIVITY = stats.gamma(24.1664, scale=0.3092)
#: The limits of the uniform priors on the parts of the chum harvest rate.
CHUM = {
    "early_share": (0.67, 0.75),
    "sockeye_vulnerability": (0.6, 0.9),
    "sockeye_rate": (0.58, 0.66),
    "coho_vulnerability": (0.6, 0.9),
    "coho_rate": (0.45, 0.6),
}


def likelihoods() -> Iterator[Figure]:
    """Chapter 2: a simulated season's catch, and a week's, under three priors on the rate."""
    priors = {
        "Beta(150, 100)": (lambda rng, size: rng.beta(150, 100, size), 0.01),
        "Beta(61.9, 41.27)": (lambda rng, size: rng.beta(61.9, 41.27, size), 0.02),
        "uniform": ((0.4, 0.75), 0.005),
    }
    # The published mean and SD of the run, and the exact ones where those differ.
    for catch, likelihood, prior, mean, sd, exact_mean, exact_sd in (
        (299_762, "binomial", "Beta(150, 100)", 501_720, 26_148, None, None),
        (299_762, "gamma_poisson", "Beta(150, 100)", 500_540, 26_219, None, None),
        (299_762, "binomial", "Beta(61.9, 41.27)", 503_470, 42_434, None, None),
        (299_762, "gamma_poisson", "Beta(61.9, 41.27)", 498_910, 40_372, None, 42_151),
        (299_762, "binomial", "uniform", 566_890, 103_840, 556_343, 100_627),
        (299_762, "gamma_poisson", "uniform", 526_390, 94_955, 556_343, 100_627),
        (6034, "gamma_poisson", "Beta(61.9, 41.27)", 10_103, 840, None, 864),
    ):
        rate, tolerance = priors[prior]
        run = est.run_size_from_catch(catch, rate, likelihood=likelihood).run
        name = f"Catch of {catch:,}, {likelihood}, {prior}"
        yield Figure(f"{name}: mean run", mean, run.mean(), tolerance, True, exact_mean)
        yield Figure(f"{name}: its SD", sd, run.std(), tolerance, True, exact_sd)


def chum_rate(rng: np.random.Generator, size: int, **limits: tuple[float, float]) -> np.ndarray:
    """Chum met the sockeye fishery or the later one for coho, and were partly vulnerable."""
    part = {name: rng.uniform(*ends, size) for name, ends in (CHUM | limits).items()}
    with_sockeye = part["sockeye_vulnerability"] * part["sockeye_rate"]
    with_coho = part["coho_vulnerability"] * part["coho_rate"]
    return part["early_share"] * with_sockeye + (1 - part["early_share"]) * with_coho


def chum() -> Iterator[Figure]:
    run = est.run_size_from_catch(154_000, chum_rate, likelihood="gamma_poisson").run
    for name, published, ours in (
        ("mean", 348_000, run.mean()),
        ("SD", 34_600, run.std()),
        ("5th percentile", 297_000, run.quantile(0.05)),
        ("median", 344_000, run.median()),
        ("95th percentile", 408_000, run.quantile(0.95)),
    ):
        yield Figure(f"Run, {name}", published, ours, 0.025, True)
    # The largest change in each of Tables A1 to A5.
    for part, ends, published in (
        ("sockeye_rate", (0.58, 0.85), (0.439, 0.551)),
        ("coho_rate", (0.45, 0.9), (0.430, 0.523)),
        ("early_share", (0.67, 0.95), (0.405, 0.497)),
        ("sockeye_vulnerability", (0.4, 0.9), (0.334, 0.466)),
        ("coho_vulnerability", (0.4, 0.9), (0.386, 0.471)),
    ):
        rate = chum_rate(np.random.default_rng(0), 200_000, **{part: ends})
        for percent, value in zip((20, 80), published, strict=True):
            name = f"Rate with {part} {ends}, {percent}th percentile"
            yield Figure(name, value, np.percentile(rate, percent), 0.002)


def steelhead() -> Iterator[Figure]:
    """The catch's 95th percentile is that of Figure 2. Table 2 misprints it as 64,600."""
    draws = est.run_size_from_catch(
        180_000, (0.4, 0.7), unreported=(0.5, 1), fish_weight=(7, 9.5), run_limits=(40e3, 130e3)
    )
    for name, published, ours in (
        ("Run, mean", 73_700, draws.run.mean()),
        ("Run, SD", 14_900, draws.run.std()),
        ("Run, 5th percentile", 51_700, draws.run.quantile(0.05)),
        ("Run, 95th percentile", 100_000, draws.run.quantile(0.95)),
        ("Catch, mean", 38_500, draws.catch.mean()),
        ("Catch, 5th percentile", 31_100, draws.catch.quantile(0.05)),
        ("Catch, 95th percentile", 46_600, draws.catch.quantile(0.95)),
        ("Harvest rate, mean", 0.54, draws.harvest_rate.mean()),
        ("Fish per km of 668, 5th percentile", 77, draws.run.quantile(0.05) / 668),
    ):
        yield Figure(name, published, ours, 0.01, True)


def sockeye_runs() -> Iterator[Figure]:
    """Set 6 has average ages up to the run of 1911, and then samples that are not printed."""
    table = published_table("skeena_sockeye_catch").set_index("year")
    run = table.catch_thousands / table.harvest_rate
    published = {1890: 2495, 1895: 2331, 1900: 2374, 1905: 2330, 1910: 2427, 1915: 2138}
    for first, value in published.items():
        ours = stats.gmean(run.loc[first : first + 4])
        yield Figure(f"Mean run of {first}-{first + 4}", value, ours, 0.001, True)
    ages = {4: 0.479, 5: 0.43, 6: 0.091}
    rebuilt = est.reconstruct_broods(table.index, run - table.catch_thousands, ages, run=run)
    printed = published_table("skeena_sockeye").query("data_set == 6").recruits_thousands
    worst = (rebuilt.recruits / printed - 1)[rebuilt.years <= 1905].abs().max()
    yield Figure("Set 6 recruits of 1888-1905, largest relative gap", 0, worst, 0.002)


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
            other = est.fit_curve(spawners, recruits, "beverton_holt").productivity
            yield Figure("Set 1 a, Beverton-Holt", 47.0, other, 0.005, True, 32.88)
        published = (1986, 1817, 2000, 1962, 1932, 1972)[number - 1]
        ours = fit.reference_points().equilibrium
        yield Figure(f"Set {number} equilibrium", published, ours, 0.005, True)


def schnute_kronlund() -> Iterator[Figure]:
    for number, spawners, recruits in sockeye():
        fit = est.fit_with_prior(spawners, recruits, PRODUCTIVITY)
        published = (2064, 1826, 2084, 2062, 1989, 2038)[number - 1]
        ours = fit.reference_points().equilibrium
        yield Figure(f"Set {number} equilibrium", published, ours, 0.01, True)
        size = ours / special.boxcox(fit.productivity, fit.shape)  # The thesis's equation 6.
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


def posteriors(largest_inverse_b: float = 3000) -> Iterator[Figure]:
    """Table 11. The thesis prints only its gamma prior, so the flat ones are our choice."""
    published = {
        (2, "ricker"): (0.2, 0.16, 0.16, 0.06),
        (4, "ricker"): (0.24, 0.24, 0.16, 0.09),
        (2, "schnute_kronlund"): (0.16, 0.22, 0.16, 0.09),
        (4, "schnute_kronlund"): (0.19, 0.31, 0.15, 0.12),
    }
    broods = {number: pairs for number, *pairs in sockeye()}
    for (number, curve), values in published.items():
        draws = est.curve_posterior(
            *broods[number],
            curve,
            productivity=stats.uniform(0, 30) if curve == "ricker" else PRODUCTIVITY,
            inverse_b=stats.uniform(0, largest_inverse_b),
        )
        ours = {"a": draws.productivity, "1 / b": 1 / draws.b, "sd": draws.sd}
        ours["equilibrium"] = draws.equilibrium
        for value, (name, column) in zip(values, ours.items(), strict=True):
            yield Figure(
                f"Set {number}, {curve}: CV of {name}", value, stats.variation(column), 0.02
            )
        if (number, curve) == (2, "ricker"):
            mean = draws.productivity.mean()
            yield Figure("Set 2, ricker: mean a", PRODUCTIVITY.mean(), mean, 0.01, True)


SECTIONS = {
    "Binomial and Gamma-Poisson likelihoods": likelihoods,
    "Skeena chum": chum,
    "Stillaguamish steelhead": steelhead,
    "Skeena sockeye, runs (thousands)": sockeye_runs,
    "Skeena sockeye, Ricker fits (thousands)": ricker,
    "Skeena sockeye, Schnute-Kronlund fits (thousands)": schnute_kronlund,
    "Skeena sockeye, posteriors": posteriors,
}

if __name__ == "__main__":
    show_all(SECTIONS)
