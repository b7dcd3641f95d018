"""How well the scenario that `fit` writes foresees real and made-up rivers.

Run it with ``python -m analysis.studies.projections STUDY [FILES]``:

    hindcasts BROODS.csv        the last 5 and 10 broods, timed, and then earlier cut-offs
    by-hand BROODS.csv          the same two cut-offs through `fit` and `run`, without `hindcast`
    made-up                     steady, rising and falling stocks
    next-run RUNS.csv AGES.csv  the first year's run of Canadian Yukon Chinook
    sixty-years [BROODS.csv]    unfished stocks that were healthy throughout their records

The files are not shipped. BROODS.csv has the columns stock, broodyear, spawners and recruits: the
manual's figures are for 87 stocks of Pacific-salmon-assess/dfo_salmon_compilation on GitHub. The
Yukon's are from that owner's yukon-imeg-model and yukon-CK-ResDoc, with a row for each return year.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import simsalmon as ss
from analysis.studies.made_up_rivers import true_river
from simsalmon.estimation import hindcast_scores as scores


def unfished_runs(data: object, years: int, **options: object) -> np.ndarray:
    """Write a scenario, and return its runs without fishing, (trials, years)."""
    with tempfile.TemporaryDirectory() as folder:
        fits = ss.fit(data, output=Path(folder, "river.yaml"), log=str, **options)
        scenario = ss.load_scenario(Path(folder, "river.yaml"), {"years": years})
    trials = len(next(iter(fits.values())).draws)
    return ss.Simulation(scenario, ss.FixedRate(0.0), min(trials, 1000)).run().history.get("run")


def made_up_stocks(count: int, trend: float, years: int = 44) -> pd.DataFrame:
    """Return the brood tables of stocks whose ln alpha changes by `trend` each year."""
    rng = np.random.default_rng(0)
    rivers = {f"s{n}": true_river(rng, years, trend=trend) for n in range(count)}
    table = pd.concat(rivers, names=["stock", "brood_year"])
    return table[["spawners", "recruits"]].reset_index()


def show(table: pd.DataFrame) -> None:
    print(table.round(3).to_string(index=False), end="\n\n", flush=True)


def hindcasts(path: str) -> None:
    start, cpu = time.perf_counter(), time.process_time()
    found = ss.hindcast(path, log=str)
    print(
        f"It took {time.perf_counter() - start:.0f} s ({time.process_time() - cpu:.0f} s of CPU)."
    )
    show(found.table())
    show(found.table("hidden"))
    earlier = ss.hindcast(path, hide=[15, 20, 25, 30], log=str)
    show(earlier.table())
    show(earlier.table("hidden"))


def by_hand(path: str) -> None:
    rows = []
    for _, table in pd.read_csv(path).groupby("stock"):
        for hidden in (5, 10):
            known = table[["broodyear", "spawners", "recruits"]].iloc[: 4 - hidden].copy()
            real = known["recruits"].to_numpy()[-4:].copy()
            known.iloc[-4:, 2] = np.nan
            places = known["broodyear"].to_numpy()[-4:] - known["broodyear"].max() + 3
            runs = unfished_runs(known, 4)  # A gap puts a brood's run before the first year.
            rows.append(pd.DataFrame(scores(runs[:, places[places >= 0]], real[places >= 0])))
    broods = pd.concat(rows)
    print(
        f"{len(broods)} broods: {(broods.recruits < broods.low).mean():.1%} under, "
        f"{(broods.recruits > broods.high).mean():.1%} over, mean log error "
        f"{broods.log_error.mean():+.3f}, CRPS {broods.crps.mean():.3f}"
    )


def made_up() -> None:
    for trend in (0.0, 0.02, -0.02, 0.04, -0.04):
        found = ss.hindcast(made_up_stocks(100, trend), hide=4, draws=300, log=str)
        show(found.table().assign(trend=trend))


def next_run(*paths: str) -> None:
    for options in ({}, {"long_run": True}):
        runs = unfished_runs(paths, 2, stock="Canadian", **options)[:, 0]
        print(options, "5th, 50th and 95th percentiles:", np.percentile(runs, [5, 50, 95]).round())


def sixty_years(path: str | None = None) -> None:
    """A stock is healthy if every five broods in a row replaced their spawners."""
    rows = []
    for stock, table in (pd.read_csv(path) if path else made_up_stocks(30, 0.0)).groupby("stock"):
        if np.log(table["recruits"] / table["spawners"]).rolling(5).mean().min() > 0:
            table, row = table.drop(columns="stock").filter(regex="year|spawners|recruits"), {}
            for model, long_run in (("present", False), ("steady", True)):
                last = unfished_runs(table, 60, long_run=long_run)[:, -4:]
                row[f"{model} lost"] = (last.max(axis=1) < 2).mean()
                row[f"{model} median"] = np.median(last) / table["recruits"].median()
                row[f"{model} 95th"] = np.quantile(last, 0.95) / table["recruits"].max()
            rows.append({"stock": stock} | row)
    print("The share of trials lost by year 60, the median run over the record's, and the 95th")
    print("percentile over the record's largest.")
    show(pd.DataFrame(rows))
    show(pd.DataFrame(rows).describe().loc[["50%", "max"]].reset_index())


STUDIES = {
    "hindcasts": hindcasts,
    "by-hand": by_hand,
    "made-up": made_up,
    "next-run": next_run,
    "sixty-years": sixty_years,
}

if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in STUDIES:
        sys.exit(__doc__)
    STUDIES[sys.argv[1]](*sys.argv[2:])
