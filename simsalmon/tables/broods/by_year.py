"""A panel's series by return year, with the precision of each count and any indices of spawners."""

import re
from itertools import zip_longest

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.fisheries import is_one_fishery, is_terminal
from simsalmon.tables.broods.harvest import Harvest
from simsalmon.tables.broods.headers import role_of, scale_of, words
from simsalmon.tables.broods.panel import Column, Panel, Unit, agree
from simsalmon.tables.broods.return_table import ReturnTable
from simsalmon.tables.broods.runs import Returns
from simsalmon.tables.broods.sources import Stock

#: A coefficient of variation above this is taken for a percentage.
MOST_CV = 2.0
#: The roles that only a state-space fit uses.
PRECISION_ROLES = ("spawners_cv", "catch_cv", "index", "index_cv", "sample_size")


class ByYear:
    """The series of all of a panel's stocks. CVs and indices are read if `with_precision`."""

    def __init__(self, panel: Panel, returns: Returns, with_precision: bool) -> None:
        self.panel, self.spawners = panel, returns.spawners
        self.ages, run = returns.by_age, returns.run
        if run is None:
            self.ages = None if returns.smolts else _ages_by_return_year(panel, returns)
            run = panel.unknown if self.ages is None else self.ages.fish.sum(axis=1)
            run = np.where(np.isnan(run), _run_beside_broods(panel, returns, run), run)
        self.run, self.catch = run, np.where(run >= self.spawners, run - self.spawners, np.nan)
        if returns.catches:
            self.catch = np.sum([*returns.catches.values()], axis=0)
        self.sample_size = panel.unknown if returns.sample_size is None else returns.sample_size
        self.spawners_cv = self.catch_cv = panel.unknown
        self.indices, self.index_cvs = dict[str, Array](), dict[str, Array]()
        if with_precision:
            self._read_precision()

    def _read_precision(self) -> None:
        panel = self.panel
        self.spawners_cv = self._cv("spawners_cv", panel.only("spawners_cv"), panel.spawners)
        self.catch_cv = self._cv("catch_cv", panel.only("catch_cv"), panel.used.get("catch"))
        indices, cvs = panel.candidates("index"), panel.candidates("index_cv")
        if cvs and len(cvs) != len(indices):
            fix = "List them in the same order: --columns index=A,B --columns index_cv=A_CV,B_CV."
            raise InputError(f"{len(indices)} indices have {len(cvs)} CVs.", fix, panel.place)
        for n, (index, cv) in enumerate(zip_longest(indices, cvs)):
            panel.used[f"index {n + 1}"], self.indices[str(index)] = index, index.counts
            self.index_cvs[str(index)] = self._cv(f"index_cv {n + 1}", cv, index)

    def _cv_column(self, count: Column, role: str) -> Column | None:
        """Return a count's CV: the one with its name, else with its role, else the next column."""
        source = count.source
        subjects = {
            header: [word for word in said if word not in ("cv", "of", "percent", "pct")]
            for header in source.headers
            if "cv" in (said := words(re.sub(r" \(\d+\)$", "", header)))
        }
        after = source.headers[source.headers.index(count.headers[-1]) + 1 :][:1]
        name = "".join(words(str(count)))
        found = [header for header, said in subjects.items() if "".join(said) == name]
        found += [header for header, said in subjects.items() if role_of(" ".join(said)) == role]
        found += [header for header in after if subjects.get(header) == []]
        return self.panel.columns[source, found[0]] if found else None

    def _cv(self, role: str, named: Column | None, count: Column | None) -> Array:
        column = named or (count and self._cv_column(count, role.removesuffix("_cv")))
        if column is None:
            return self.panel.unknown
        self.panel.used[role], cvs = column, column.counts
        typed = any("%" in text for text in column.texts)
        if {"percent", "pct"} & set(words(column.label)) and not typed and (cvs > 1).any():
            return cvs / 100
        for row in np.flatnonzero(cvs > MOST_CV)[:1]:
            raise InputError(
                f"{column} is {cvs[row]:g} in {self.panel.years[row]}, but a CV is a fraction.",
                f"For {cvs[row]:g}%, write {cvs[row] / 100:g}. Or, if the whole column is in "
                f'percent, head it "{column} (%)".',
                column.source.place,
            )
        return cvs

    def table(self, stock: Stock, name: str, wanted: Array) -> ReturnTable:
        """Return a stock's series, of which only the `wanted` rows of the panel are kept."""
        panel, own = self.panel, self.panel.stocks[stock]
        rows = own.start + np.flatnonzero(wanted[own])
        known = panel.years[rows]
        years = np.arange(known.min(), known.max() + 1) if len(known) else known

        def yearly(values: Array) -> Array:
            series = np.full(len(years), np.nan)
            series[np.searchsorted(years, known)] = values[rows]
            return series

        by_age = {age: yearly(fish) for age, fish in self.ages.values.items()} if self.ages else {}
        aged = np.sum([np.zeros(len(years)), *by_age.values()], axis=0)
        aged[aged == 0] = np.nan
        unit = panel.units[stock]
        return ReturnTable(
            name,
            years,
            yearly(self.spawners),
            yearly(self.catch),
            yearly(self.run),
            {age: fish / aged for age, fish in by_age.items() if (fish > 0).any()},
            np.where(aged > 0, yearly(self.sample_size), 0.0),
            yearly(self.spawners_cv),
            yearly(self.catch_cv),
            {name: yearly(values) for name, values in self.indices.items()},
            {name: yearly(values) for name, values in self.index_cvs.items()},
            notes=(unit.note,) if unit.note else (),
            source=panel.place,
            unit=unit.size,
            unit_is_stated=unit.stated,
        )


def _run_beside_broods(panel: Panel, returns: Returns, by_ages: Array) -> Array:
    """Return the calendar years' runs that a table of broods also gives, if nothing doubts them."""
    spawners, is_by_brood = returns.spawners, panel.lead.year_role == "brood_year"
    ways = [Harvest(run) for run in panel.candidates("run") if not is_terminal(run.label)]
    if len(catches := panel.candidates("catch")) == 1 and not is_one_fishery(catches[0].label):
        ways.append(Harvest(None, catches))
    for harvest in ways:
        run = np.where(harvest.counts[0].hint >= 0, harvest.size(spawners), np.nan)
        is_own = returns.recruits is None or not agree(run, returns.recruits)
        is_dated = np.isnan(by_ages).all() and (harvest.run or not is_by_brood)
        in_fish = all(unit == Unit(stated=unit.stated) for unit in panel.units.values())
        if agree(run, by_ages) or (
            is_own and is_dated and in_fish and not scale_of(harvest.counts[0].label)
        ):
            return np.where(run >= spawners, run, np.nan)
    return panel.unknown


def _ages_by_return_year(panel: Panel, returns: Returns) -> ByAge | None:
    """Return each year's run by age, from broods whose recruits are known by age."""
    if returns.by_age:
        by_brood = returns.by_age.values
    elif returns.mix and len(returns.mix.ages) == 1 and returns.recruits is not None:
        by_brood = {int(returns.mix.ages[0]): returns.recruits}
    else:
        return None
    fish = np.column_stack([panel.later(recruits, -age) for age, recruits in by_brood.items()])
    fish[~(fish.sum(axis=1) >= returns.spawners)] = np.nan  # As where zeros fill the last broods.
    return ByAge(np.array(list(by_brood)), fish)
