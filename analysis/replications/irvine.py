"""Interior Fraser coho, after Irvine et al. (2001).

Run it with ``python -m analysis.replications.irvine``.
"""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np
from scipy import stats

import simsalmon as ss
from analysis.published import Figure
from analysis.replications.common import published_table, show_all
from simsalmon import estimation as est

SCENARIO = "north_thompson_coho"


def north_thompson() -> est.BroodTable:
    table = published_table("interior_fraser_coho").query("stock == 'north_thompson'")
    return est.reconstruct_broods(table.return_year, table.escapement, 3, run=table.abundance)


def reconstruction() -> Iterator[Figure]:
    """The rates are printed to two digits, which at 0.88 leaves the run uncertain by 4%."""
    table = published_table("interior_fraser_coho").query("stock == 'north_thompson'")
    rebuilt = est.reconstruct_broods(
        table.return_year, table.escapement, 3, harvest_rate=table.exploitation_rate
    )
    worst = np.abs(rebuilt.recruits / north_thompson().recruits - 1).max()
    yield Figure("North Thompson recruits, largest relative gap", 0, worst, 0.042)


def curves() -> Iterator[Figure]:
    broods = north_thompson()
    fit = est.fit_curve(broods.spawners, broods.recruits)
    yield Figure("Ricker ln alpha", 1.281, fit.ln_alpha, 0.02, True)
    yield Figure("Ricker b", 1.22e-5, fit.b, 0.02, True)
    yield Figure("SE of ln alpha", 0.346, fit.standard_errors["ln_alpha"], 0.01, True)
    yield Figure("SE of b", 8.39e-6, fit.standard_errors["b"], 0.01, True)
    smsy = fit.ln_alpha * (0.5 - 0.07 * fit.ln_alpha) / fit.b
    yield Figure("Smsy, by the paper's approximation", 43_085, smsy, 0.01, True)
    yield Figure("Autocorrelation of residuals", 0.42, fit.residual_autocorrelation, 0.01)
    allee = est.fit_allee(broods.spawners, broods.recruits)
    yield Figure("Allee ln alpha", 1.808, allee.ln_alpha, 0.03, True)
    yield Figure("Allee b", 2.13e-5, allee.b, 0.03, True)
    yield Figure("Allee offset", 5211, allee.offset, 0.03, True)
    yield Figure("Its SE of ln alpha", 0.458, allee.standard_errors["ln_alpha"], 0.03, True, 0.3995)
    yield Figure("Its SE of b", 9.75e-6, allee.standard_errors["b"], 0.03, True)
    yield Figure("SE of the offset", 1680, allee.standard_errors["offset"], 0.01, True, 1524)
    yield Figure("Drop in deviance", 1.70, allee.deviance_drop, 0.01, calculated=1.888)


def limits() -> Iterator[Figure]:
    broods = north_thompson()
    for year, r, rate in (1996, 2.0438, 0.8705), (1998, -0.8291, 0.0), (2000, 0.0800, 0.0769):
        row = broods.years.tolist().index(year - 3)
        brood = broods.spawners[row], broods.recruits[row]
        yield Figure(f"r, return of {year}", None, est.growth_rate(*brood), 1e-4, calculated=r)
        ours = est.sustainable_rate(*brood)
        yield Figure(f"h\\*, return of {year}", None, ours, 1e-4, calculated=rate)
    curve = est.ExtinctionCurve(offset=5211, standard_error=1680, degrees_of_freedom=20)
    for chance, spawners in (0.1, 7438), (0.3, 6106), (0.5, 5222), (0.7, 4316), (0.9, 2984):
        must_be = curve.offset if chance == 0.5 else None
        name = f"Spawners at extinction risk {chance}"
        yield Figure(name, spawners, curve.spawners(chance), 1, calculated=must_be)
    for spawners, chance in (2000, 0.968), (5000, 0.551), (6722, 0.191), (10_000, 0.005):
        yield Figure(f"Extinction risk at {spawners:,}", chance, curve.probability(spawners), 0.005)
    risky = curve.spawners(0.1)
    limit = (10_535 + risky) / 2
    yield Figure("Provisional limit", 8986, limit, 1)
    for spawners, density in (10_535, 6.1), (risky, 4.3), (limit, 5.2), (43_085, 24.9):
        yield Figure(f"Females per km at {spawners:,.0f}", density, 0.45 * spawners / 780, 0.05)


def mark_recapture() -> Iterator[Figure]:
    for site, counts, estimate, low, high in (
        ("Yale", (667, 8139, 95), 51_000, (43_300, 41_790), (63_400, 62_180)),
        ("Siska", (517, 7393, 108), 31_600, (27_300, 26_243), (38_300, 38_116)),
    ):
        ours = est.petersen(*counts, tagging_mortality=0.1)
        yield Figure(f"{site} estimate", estimate, ours.estimate, 50)
        yield Figure(f"{site} lower limit", low[0], ours.low, 5, calculated=low[1])
        yield Figure(f"{site} upper limit", high[0], ours.high, 5, calculated=high[1])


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


SECTIONS = {
    "Run reconstruction": reconstruction,
    "Ricker and Allee fits": curves,
    "Sustainable rates and the extinction curve": limits,
    "Mark-recapture": mark_recapture,
    "The scenario's Ricker curve": smsy,
    "Extinction in the scenario": extinction,
}

if __name__ == "__main__":
    show_all(SECTIONS)
