"""Run reconstruction: from each year's run and its ages to each brood's recruits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.table import BroodTable, usable_broods


def recruits_by_age(
    years: Any,
    run: Any,
    ages: int | Mapping[int, Any],
    *,
    normalize: bool = True,
    fill_ages: bool = False,
) -> dict[int, Array]:
    """Return, for each total age a, what each brood y sent back: run[y + a] × share[y + a, a].

    A value is NaN where the year y + a is absent, or lacks its run or its ages. The arguments
    are those of `reconstruct_broods`.
    """
    years = np.asarray(years)
    run = _by_year("run", run, years)
    given = ages if isinstance(ages, Mapping) else {ages: 1.0}
    if not given or any(age < 1 or age % 1 for age in given):
        raise InputError("ages must be whole numbers from 1 up.", "Give ages={4: 0.7, 5: 0.3}.")
    shares = np.column_stack([_by_year(f"age {age}", given[age], years) for age in given])
    sampled = shares.sum(axis=1) > 0
    shares[~sampled] = np.nan
    if normalize:
        shares /= shares.sum(axis=1, keepdims=True)
    if fill_ages and sampled.any():
        shares[~sampled] = shares[sampled].mean(axis=0)
    fish = np.where(run[:, None] == 0, 0.0, run[:, None] * shares)
    row = {year: n for n, year in enumerate(years.tolist())}
    return {
        int(age): np.array([fish[row[y + age], n] if y + age in row else np.nan for y in years])
        for n, age in enumerate(given)
        if shares[sampled, n].any() or not sampled.any()
    }


def reconstruct_broods(
    years: Any,
    spawners: Any,
    ages: int | Mapping[int, Any],
    *,
    run: Any = None,
    catch: Any = None,
    harvest_rate: Any = None,
    stock: str = "stock",
    normalize: bool = True,
    fill_ages: bool = False,
) -> BroodTable:
    """Build a brood table from series by return year, in which NaN means missing.

    The recruits of brood y are the sum, over ages a, of run[y + a] × share[y + a, a]. A brood is
    left out, with a note, if any of those years lacks its run or its ages.

    Args:
        years: Return years, in any order.
        spawners: Each year's spawners.
        ages: One age for all fish, or each total age with its share or sample count: one number,
            or one for each year. A year of zeros was not sampled.
        run: Each year's run before harvest. Give this, `catch` or `harvest_rate`.
        catch: Each year's catch, so that the run is spawners + catch.
        harvest_rate: Each year's rate, so that the run is spawners / (1 - rate).
        stock: The name for the table.
        normalize: Whether to scale each year's ages to sum to 1.
        fill_ages: Whether years that were not sampled take the mean shares of the others.
    """
    years = np.asarray(years)
    spawners = _by_year("spawners", spawners, years)
    if sum(series is not None for series in (run, catch, harvest_rate)) != 1:
        raise InputError(
            "a run is built from exactly one of run, catch and harvest_rate.",
            "Give one of them. For an unfished stock, give catch=0.",
        )
    if catch is not None:
        run = spawners + _by_year("catch", catch, years)
    elif harvest_rate is not None:
        run = run_from_rate(spawners, _by_year("harvest_rate", harvest_rate, years))
    by_age = recruits_by_age(years, run, ages, normalize=normalize, fill_ages=fill_ages)
    recruits = np.sum(list(by_age.values()), axis=0)
    return usable_broods(stock, years, spawners, recruits, by_age, gaps(years, by_age))


def run_from_rate(spawners: Array, rate: Array, place: str = "") -> Array:
    """Return the run that leaves `spawners` after a harvest rate."""
    if (bad := (rate < 0) | (rate >= 1)).any():
        raise InputError(
            f"a harvest rate is {rate[bad][0]:g}, but must be at least 0 and under 1.",
            "Give the share of the run that was caught, such as 0.4.",
            place,
        )
    return spawners / (1 - rate)


def gaps(years: Array, by_age: Mapping[int, Array]) -> dict[str, Array]:
    """Return which reconstructed broods are not whole, under the reason."""
    missing = np.isnan(np.sum(list(by_age.values()), axis=0))
    late = years + max(by_age) > years.max(initial=0)
    return {
        "unfinished": missing & late,
        "a year of its return lacks the run or an age sample": missing,
    }


def _by_year(name: str, values: Any, years: Array) -> Array:
    try:
        series = np.array(np.broadcast_to(np.asarray(values, dtype=float), years.shape))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be one number, or one for each of the {years.size} years.",
            "Use NaN for a year that is missing.",
        ) from error
    if (series < 0).any():
        raise InputError(f"{name} has a negative value.", "Use NaN for a year that is missing.")
    return series
