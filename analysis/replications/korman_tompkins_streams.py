"""Part 1 of Korman and Tompkins (2007): the hierarchical fit of coho streams.

    python -m analysis.replications.korman_tompkins_streams [SMOLTS.csv]

Their 259 observations are not printed. The file is your own copy of R. A. Myers's compilation
(in the RAM Legacy database), which has shorter series for ten of the 17 streams, with the columns
stream, brood_year, spawners (females), smolts and length_km. Without it, only the
figures that follow from the published distributions are checked.
"""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import simsalmon as ss
from analysis.published import Figure, show
from analysis.replications.common import published_table, show_all
from simsalmon import estimation as est

#: Myers's names, where the paper has others.
ALIASES = {"Qualicum": "Big Qualicum", "South Fork Skykomish": "Skyhomish"}
SURVIVALS = 0.025, 0.05, 0.1


def compare(path: str) -> pd.DataFrame:
    """Fit the three curves to the streams that have a length, counting both sexes."""
    return est.compare_hierarchical(
        {
            table.stock: est.Stream(
                2 * table.spawners, table.recruits, table.length_km, table.years
            )
            for table in est.read_broods(path)
            if table.length_km
        }
    )


def real_streams(path: str, comparison: pd.DataFrame) -> Iterator[Figure]:
    published = published_table("coho_stream_parameters").set_index("stream")
    fit = comparison.set_index("curve").fit["logistic_hockey_stick"]
    for table in est.read_broods(path):
        if table.stock in fit.streams:
            row = published.loc[ALIASES.get(table.stock, table.stock)]
            ours = fit.streams[table.stock].capacity / table.length_km
            name = f"{table.stock}, smolts per km"
            yield Figure(name, row.logistic_hockey_stick_capacity_per_km, ours, 0.25, True)
    for criterion in "dic", "waic", "aicc":
        rank = comparison.set_index("curve")[criterion].rank()["ricker"]
        yield Figure(f"Ricker's rank of three, by {criterion.upper()}", 3, rank, 0)


def umsy_mode(umsy: np.ndarray) -> float:
    """Return the commonest Umsy, to the nearest tenth, among streams that can be fished."""
    return np.bincount(np.rint(umsy[umsy > 0] * 10).astype(int)).argmax() / 10


def sustainable_rates(umsy: Callable[[float], np.ndarray]) -> dict[str, float]:
    """Summarise `umsy`, which gives the Umsy of unmeasured streams at a marine survival."""
    rates = {"Share that can sustain no harvest at survival 0.025": np.mean(umsy(0.025) == 0)}
    return rates | {f"Commonest Umsy at survival {s}": umsy_mode(umsy(s)) for s in SURVIVALS}


def stated_umsy(survival: float) -> np.ndarray:
    """A lognormal with the published median and mean stands in for the predictive distribution."""
    scenario = ss.load_scenario("southern_bc_coho_as_stated", set={"marine.survival": survival})
    season = ss.Simulation(scenario.replace(years=1, burn_in=0), trials=1000).step().season
    return season.reference_points("population").umsy


def regional() -> Iterator[Figure]:
    published = (0.2, None), (0.3, None), (0.6, None), (0.7, 0.8)
    rates = sustainable_rates(stated_umsy)
    for (name, ours), (value, calculated) in zip(rates.items(), published, strict=True):
        yield Figure(name, value, ours, 0.05, calculated=calculated)
    yield Figure(
        "Umsy of a median stream at survival 0.07", 0.6, np.median(stated_umsy(0.07)), 0.05
    )


def capacities() -> Iterator[Figure]:
    """Table 8: each region as one full stream, at the mean capacity of 1,642 smolts a km."""
    full = {"count": 1, "productivity": 1e6, "capacity_per_km": 1642}
    full |= {"recruitment.sd": 0, "marine.sd": 0}
    for region, km, smolts, adults in (
        ("Georgia Basin West", 1335, 2.19e6, (55_000, 110_000, 219_000)),
        ("Thompson", 2268, 3.72e6, (93_000, 186_000, 372_000)),
        ("Thompson without its mainstems", 1105, 1.81e6, (45_000, 91_000, 181_000)),
    ):
        for survival, published in zip(SURVIVALS, adults, strict=True):
            values = full | {"length_km": km, "marine.survival": survival}
            scenario = ss.load_scenario("southern_bc_coho", set=values)
            history = ss.Simulation(scenario, ss.FixedRate(0)).run().history
            yield Figure(
                f"{region}, adults at survival {survival}", published, history.run[0, -1], 500
            )
        yield Figure(f"{region}, smolts", smolts, history.smolts[0, -1], 5000)


SECTIONS = {
    "Harvest rates implied by the published distribution": regional,
    "Table 8: capacities": capacities,
}


def print_region(fit: est.HierarchicalFit) -> None:
    """These have no tolerance: ten short series are not the paper's seventeen."""
    region, unmeasured = fit.regional.median(), fit.predictive()
    rows = [
        ("Regional productivity, smolts per spawner", 58, region.productivity),
        ("Its log sd", 0.38, region.productivity_sd),
        ("Regional capacity, smolts per km", 1154, region.capacity),
        ("Its log sd", 0.57, region.capacity_sd),
        ("Unmeasured stream, median productivity", 65, unmeasured.productivity.median()),
        ("Unmeasured stream, median capacity", 1292, unmeasured.capacity.median()),
        ("Qualicum, productivity", 104, fit.streams["Qualicum"].productivity),
    ]
    rates = sustainable_rates(lambda survival: fit.predictive(survival).umsy.to_numpy())
    rows += zip(rates, (0.2, 0.3, 0.6, 0.7), rates.values(), strict=True)
    print("### The region\n\n| Figure | Published, 17 streams | simsalmon, 10 streams |")
    print("|---|--:|--:|")
    for name, published, ours in rows:
        print(f"| {name} | {published:,} | {ours:,.{0 if ours > 10 else 2}f} |")
    print()


def main(paths: list[str]) -> None:
    show_all(SECTIONS)
    for path in paths:
        start = time.perf_counter()
        comparison = compare(path)
        seconds = time.perf_counter() - start
        show("Ten real streams, logistic hockey stick", real_streams(path, comparison))
        print_region(comparison.set_index("curve").fit["logistic_hockey_stick"])
        print("### The three curves\n")
        print("| Curve | DIC | WAIC | AICc | Worst R-hat | Fewest effective draws | Divergences |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        for row in comparison.itertuples():
            print(
                f"| {row.curve} | {row.dic:.1f} | {row.waic:.1f} | {row.aicc:.1f} | "
                f"{row.r_hat:.3f} | {row.effective_draws:,.0f} | {row.divergences} |"
            )
        print(f"\nThe three fits took {seconds:.0f} s.", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
