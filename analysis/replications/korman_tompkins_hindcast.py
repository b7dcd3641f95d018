"""The hindcast of Thompson coho in Korman and Tompkins (2007), Part 1, Figure 16.

The paper draws its three series and prints none, so these stand in:

- Exploitation and spawners are those of Irvine et al. (2001), which end in 2000. Their spawners
  lack the lower Thompson before 1984.
- Marine survival is that of lower Fraser coho in Johnston (2013), put through the paper's own
  regression of Thompson survival on that of Georgia Basin West. It begins with the smolts of 1982,
  so earlier smolts take the mean of its first five years.

Run it with ``python -m analysis.replications.korman_tompkins_hindcast``.
"""

import numpy as np
import pandas as pd

import simsalmon as ss
from analysis.replications.common import published_table

FIRST_YEAR, LAST_YEAR = 1978, 2000
LENGTH_KM = 2268


def observed() -> pd.DataFrame:
    """Return the Thompson's spawners and exploitation rate by year."""
    table = published_table("interior_fraser_coho").query("stock != 'non_thompson_fraser'")
    return table.groupby("return_year").agg({"escapement": "sum", "exploitation_rate": "first"})


def survival() -> pd.Series:
    """Return the Thompson's marine survival by the year of entering the sea."""
    index = published_table("smolt_survival").set_index("smolt_year").coho_mean
    index = index.reindex(range(FIRST_YEAR - 1, LAST_YEAR + 1)).fillna(index.iloc[:5].mean())
    return 0.0059 + 0.5004 * index


def hindcast(populations: int, trials: int = 500) -> pd.DataFrame:
    """Return simulated spawners, with a row for each trial and a column for each year."""
    streams = ss.Population(
        name="stream",
        count=populations,
        length_km=LENGTH_KM / populations,
        curve="logistic_hockey_stick",
        productivity={"lognormal": {"median": 65, "sd": 0.625}},
        capacity_per_km={"lognormal": {"median": 1292, "sd": 0.692}},
        initial_spawners=observed().escapement.loc[: FIRST_YEAR - 1].mean() / populations,
    )
    coho = ss.Stock(
        name="coho",
        freshwater_years=2,
        ocean_years=1,
        # Unlike Part 2, this part of the paper has no bias correction and no correlation.
        recruitment={"sd": 0.36, "centered_on": "median"},
        marine={"survival": 0.047, "changes": {"survival": {"series": survival().to_dict()}}},
        populations=[streams],
    )
    scenario = ss.Scenario(
        first_year=FIRST_YEAR,
        years=LAST_YEAR - FIRST_YEAR + 1,
        units=[ss.ManagementUnit(name="Thompson", stocks=[coho])],
    )
    rates = ss.Schedule(series=observed().exploitation_rate.to_dict())
    history = ss.Simulation(scenario, rates, trials).run().history
    return pd.DataFrame(history.escapement, columns=history.years)


def decline(spawners: pd.Series) -> float:
    """Return the fall in mean spawners from the years before 1990 to those from 1996."""
    return 1 - spawners.loc[1996:].mean() / spawners.loc[:1989].mean()


def spread(spawners: pd.DataFrame) -> float:
    """Return the sd of log spawners among trials, in the median year."""
    return np.log(spawners).std().median()


def main() -> None:
    few, many = hindcast(10), hindcast(90)
    seen, median = observed().escapement.loc[FIRST_YEAR:], many.median()
    print("| Year | Observed | Median of 90 streams | 5% | 95% |\n" + "|--:" * 5 + "|")
    for year in seen.index:
        cells = seen[year], median[year], *many[year].quantile([0.05, 0.95])
        print(f"| {year} | " + " | ".join(f"{cell:,.0f}" for cell in cells) + " |")
    print(f"\nThe median is too low in {(median < seen).sum()} of {len(seen)} years.")
    print(f"Its median ratio to the observed spawners is {(median / seen).median():.2f}.")
    print(f"The correlation of their logs is {np.log(median).corr(np.log(seen)):.2f}.")
    print(f"It declines by {decline(median):.0%}, and the observed by {decline(seen):.0%}.")
    print(f"Trials have a log sd of {spread(few):.2f} with 10 streams, {spread(many):.2f} with 90.")


if __name__ == "__main__":
    main()
