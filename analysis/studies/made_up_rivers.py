"""Records of rivers whose truth is known, made without any of the product's code."""

import math

import numpy as np
import pandas as pd

LN_ALPHA, B = 1.5, 1e-4


def true_river(
    rng: np.random.Generator,
    years: int = 40,
    *,
    trend: float = 0.0,
    sigma: float = 0.45,
    phi: float = 0.3,
    ages: dict[int, float] | None = None,
    concentration: float = 30.0,
) -> pd.DataFrame:
    """Return a fished Ricker stock's `spawners`, `catch`, `recruits` and run by age, from 1981.

    `trend` is the yearly change in ln alpha, which passes through `LN_ALPHA` in the middle year.
    """
    ages = ages or {4: 1.0}
    early, rows = max(ages) + 10, []
    returning = np.zeros((early + years + max(ages), len(ages)))
    returning[: max(ages)] = 12_000 * np.array(list(ages.values()))
    residual = rng.normal(0, sigma / math.sqrt(1 - phi**2))
    for row in range(early + years):
        run = returning[row].sum()
        spawners = run * (1 - rng.uniform(0.2, 0.6))
        residual = phi * residual + rng.normal(0, sigma)
        ln_alpha = LN_ALPHA + trend * (max(row - early, 0) - years / 2)
        recruits = spawners * math.exp(ln_alpha - B * spawners + residual)
        shares = rng.dirichlet(concentration * np.array(list(ages.values())))
        returning[row + np.array(list(ages)), range(len(ages))] = recruits * shares
        rows.append([spawners, run - spawners, recruits, *returning[row]])
    columns = ["spawners", "catch", "recruits", *(f"age_{age}" for age in ages)]
    return pd.DataFrame(rows[early:], pd.RangeIndex(1981, 1981 + years, name="year"), columns)


def as_counted(rng: np.random.Generator, river: pd.DataFrame, cv: float = 0.15) -> pd.DataFrame:
    """Return a table by return year: counts with error and gaps, samples of 80, and an index."""

    def error() -> np.ndarray:
        return rng.lognormal(0, math.sqrt(math.log1p(cv**2)), len(river))

    table = river[["spawners"]].assign(spawners=river["spawners"] * error(), spawners_cv=cv)
    table = table.assign(catch=river["catch"] * error(), catch_cv=cv)
    table = table.assign(aerial=0.3 * river["spawners"] * error(), aerial_cv=cv)
    by_age = river.filter(like="age_")
    table[by_age.columns] = rng.multinomial(80, by_age.div(by_age.sum(axis=1), axis=0))
    table.iloc[:8, table.columns.get_loc("spawners")] = np.nan
    table.iloc[12:14, table.columns.get_loc("catch")] = np.nan
    table.iloc[15:18, -by_age.shape[1] :] = 0
    return table
