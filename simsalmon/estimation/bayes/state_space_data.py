"""A table by return year as the state-space model takes it, with what had to be assumed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError, suggest
from simsalmon.estimation.recruitment.estimate import brood_step
from simsalmon.tables.broods import ReturnTable
from simsalmon.tables.broods.table import spans

#: The CV of each kind of count, where neither the table nor the user gives one.
ASSUMED_CVS = {"spawners": 0.2, "catch": 0.2, "index": 0.3}
#: An exact count would pin the sampler.
_LEAST_CV = 0.01
#: The effective size of an age sample that is given only as shares.
_SAMPLE_SIZE = 100
#: An age under this share of the run is pooled with the nearest.
_RARE = 0.005
_LEAST_BROODS = 8


@dataclass(frozen=True)
class Series:
    """Yearly counts, NaN if missing, and the log standard deviations of their errors."""

    counts: Array
    log_sd: Array


@dataclass(frozen=True)
class Counts:
    """One stock's data, with a row for each year in which it can have a run.

    Attributes:
        years: Every year, or every other one for a line of odd or even years.
        ages: Total ages, rising.
        samples: The effective number of fish aged, (years, ages).
        run: Only for the years in which spawners or catch are missing.
    """

    years: Array
    ages: Array
    samples: Array
    spawners: Series
    catch: Series
    run: Series
    indices: Mapping[str, Series]

    @property
    def lags(self) -> Array:
        """The ages, in rows."""
        return self.ages // brood_step(self.years)

    @property
    def brood_years(self) -> Array:
        """Every brood with fish in the runs. Those before the first year have no spawners."""
        first, last = self.years[0] - self.ages[-1], self.years[-1] - self.ages[0]
        return np.arange(first, last + 1, brood_step(self.years))


def read_cvs(given: Mapping[str, float | str]) -> dict[str, float]:
    """Return the CV to assume for each kind of count."""
    cvs = dict(ASSUMED_CVS)
    for role, text in given.items():
        if role not in cvs:
            raise InputError(
                f"--cv has no kind of count called {role}.", suggest(role, cvs, "kinds")
            )
        try:
            cvs[role] = float(text)
        except ValueError:
            cvs[role] = np.nan
        if not 0 <= cvs[role] <= 2:
            fix = f"Write a CV as a fraction: --cv {role}=0.2 for 20 percent."
            raise InputError(f"--cv {role} is {text}, but must be from 0 to 2.", fix)
    return cvs


def counts_of(table: ReturnTable, cvs: Mapping[str, float]) -> tuple[Counts, list[str]]:
    """Return the data, and a note of each assumption."""
    _check_kinds(table)
    seen = np.any([fish > 0 for fish in (table.spawners, *table.indices.values())], axis=0)
    counted = table.years[seen | (table.catch > 0) | (table.run > 0)]
    ages, notes = _ages(table)
    step = 1 if any(age % 2 for age in ages) else brood_step(counted)
    rows = np.isin(table.years, np.arange(counted[0], counted[-1] + 1, step))
    years = table.years[rows]
    broods = int((seen & (table.years + min(ages) <= years[-1])).sum())
    if broods < _LEAST_BROODS:
        raise InputError(
            f"too few years: a state-space fit needs {_LEAST_BROODS} broods whose spawners were "
            f"counted and whose fish have begun to return, and has {broods}.",
            "Add years, or leave out --state-space.",
        )

    def series(name: str, role: str, counts: Array, cv: Array) -> Series:
        counts, cv = counts[rows], cv[rows]
        if role != "catch" and (counts == 0).any():
            notes.append(f"{name} of 0 in {spans(years[counts == 0])} was taken as missing.")
            counts = np.where(counts == 0, np.nan, counts)
        if (unstated := (counts > 0) & np.isnan(cv)).any():
            notes.append(
                f"ASSUMED a CV of {cvs[role]:g} for {name} in {spans(years[unstated])}. "
                f"Give a column of CVs, or --cv {role}=NUMBER."
            )
        cv = np.maximum(np.where(np.isnan(cv), cvs[role], cv), _LEAST_CV)
        return Series(counts, np.sqrt(np.log1p(cv**2)))

    sizes = np.nan_to_num(table.sample_size, nan=_SAMPLE_SIZE)[rows]
    if len(ages) > 1 and np.isnan(table.sample_size[rows]).any():
        notes.append(
            f"ASSUMED that each year's ages are as good as a sample of {_SAMPLE_SIZE} fish. "
            "Give the effective sizes with --columns sample_size=HEADER."
        )
    shares = np.column_stack(list(ages.values()))[rows]
    alone = np.isnan(table.spawners + table.catch) & (table.run > 0)
    counts = Counts(
        years,
        np.array(list(ages)),
        np.nan_to_num(shares * sizes[:, None]),
        series("spawners", "spawners", table.spawners, table.spawners_cv),
        series("catch", "catch", table.catch, table.catch_cv),
        series("the run", "spawners", np.where(alone, table.run, np.nan), table.spawners_cv),
        {
            name: series(name, "index", values, table.index_cvs[name])
            for name, values in table.indices.items()
        },
    )
    return counts, notes


def _check_kinds(table: ReturnTable) -> None:
    if not (table.spawners > 0).any():
        raise InputError(
            "no year has a count of spawners, and an index has no scale without one.",
            "Name the column that counts them best with --columns spawners=HEADER.",
        )
    if not any((shares > 0).any() for shares in table.age_shares.values()):
        raise InputError(
            "there are no age samples, so the runs cannot be traced to their broods.",
            "Name their columns, as in --columns ages=age4+age5, or give the one age at which "
            "all fish return, as in --columns ages=4.",
        )
    if np.isnan(table.catch).all():
        raise InputError(
            "no year has a catch or a run, so recruits are not known.",
            "Name one with --columns catch=HEADER. If there was no fishing, add a catch of 0.",
        )


def _ages(table: ReturnTable) -> tuple[dict[int, Array], list[str]]:
    """Shares by age. The sampler stalls on an age that is nearly always absent."""
    ages = {age: shares for age, shares in sorted(table.age_shares.items()) if (shares > 0).any()}
    notes = []
    while np.nanmean(ages[rare := min(ages, key=lambda age: np.nanmean(ages[age]))]) < _RARE:
        shares = ages.pop(rare)
        nearest = min(ages, key=lambda age: abs(age - rare))
        ages[nearest] = ages[nearest] + shares
        notes.append(f"Age {rare} is under {_RARE:.1%} of the run, so was pooled with {nearest}.")
    return ages, notes
