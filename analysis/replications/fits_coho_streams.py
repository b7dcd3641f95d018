"""The hierarchical fit of coho streams, after Korman and Tompkins (2007).

    python -m analysis.replications.fits_coho_streams [SMOLTS.csv]

Their 259 observations are not printed. The file is your own copy of R. A. Myers's compilation
(in the RAM Legacy database), which has shorter series for ten of the 17 streams, with the columns
stream, brood_year, spawners (females), smolts and length_km. Without it, only the regional
figures that follow from the published distributions are checked.
"""

import sys
import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.published import Figure, show
from analysis.replications.common import published_table
from simsalmon import estimation as est
from simsalmon.curves.stock_recruit import LogisticHockeyStick
from simsalmon.estimation.recruitment.estimate import curve_reference_points
from simsalmon.tables.broods import read_broods

#: Myers's names, where the paper has others.
ALIASES = {"Qualicum": "Big Qualicum", "South Fork Skykomish": "Skyhomish"}


def compare(path: str) -> pd.DataFrame:
    """Fit the three curves to the streams that have a length, counting both sexes."""
    return est.compare_hierarchical(
        {
            table.stock: est.Stream(
                2 * table.spawners, table.recruits, table.length_km, table.years
            )
            for table in read_broods(path)
            if table.length_km
        }
    )


def real_streams(path: str, comparison: pd.DataFrame) -> Iterator[Figure]:
    published = published_table("coho_stream_parameters").set_index("stream")
    fit = comparison.set_index("curve").fit["logistic_hockey_stick"]
    for table in read_broods(path):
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


def sustainable_rates(productivity: np.ndarray) -> dict[str, float]:
    umsy = {
        survival: curve_reference_points(LogisticHockeyStick(), productivity * survival, 1.0).umsy
        for survival in (0.025, 0.05, 0.1)
    }
    rates = {"Share that can sustain no harvest at survival 0.025": np.mean(umsy[0.025] == 0)}
    return rates | {f"Commonest Umsy at survival {s}": umsy_mode(u) for s, u in umsy.items()}


def regional() -> Iterator[Figure]:
    """A lognormal with the published median and mean stands in for the predictive distribution."""
    rates = sustainable_rates(np.random.default_rng(0).lognormal(np.log(65), 0.625, 50_000))
    for (name, ours), published in zip(rates.items(), (0.2, 0.3, 0.6, 0.7), strict=True):
        yield Figure(name, published, ours, 0.05)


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
    rates = sustainable_rates(unmeasured.productivity.to_numpy())
    rows += zip(rates, (0.2, 0.3, 0.6, 0.7), rates.values(), strict=True)
    print("### The region\n\n| Figure | Published, 17 streams | simsalmon, 10 streams |")
    print("|---|--:|--:|")
    for name, published, ours in rows:
        print(f"| {name} | {published:,} | {ours:,.{0 if ours > 10 else 2}f} |")
    print()


def main(paths: list[str]) -> None:
    show("Harvest rates implied by the published distribution", regional())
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
