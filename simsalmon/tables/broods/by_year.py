"""A panel's series by return year, with the precision of each count and any indices of spawners."""

import re

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import ByAge
from simsalmon.tables.broods.headers import role_of, words
from simsalmon.tables.broods.panel import Column, Panel, Unit, agree
from simsalmon.tables.broods.return_table import ReturnTable
from simsalmon.tables.broods.runs import Returns

#: A coefficient of variation above this is taken for a percentage.
MOST_CV = 2.0
#: The roles that only a state-space fit uses.
PRECISION_ROLES = ("spawners_cv", "catch_cv", "index", "index_cv", "sample_size")


class ByYear:
    """The series of all of a panel's stocks. CVs and indices are read if `with_precision`."""

    def __init__(self, panel: Panel, returns: Returns, with_precision: bool) -> None:
        self.panel, self.spawners = panel, returns.spawners
        self.unknown = np.full(len(panel.keys), np.nan)
        self.ages, run = returns.by_age, returns.run
        if run is None and (self.ages or returns.mix) and not returns.smolts:
            self.ages = _by_return_year(panel, returns)
            run = None if self.ages is None else self.ages.fish.sum(axis=1)
        self.run = self.unknown if run is None else run
        self.catch = np.where(self.run >= self.spawners, self.run - self.spawners, np.nan)
        if returns.catch is not None:
            self.catch = np.where(np.isnan(returns.catch), self.catch, returns.catch)
        self.sample_size = self.spawners_cv = self.catch_cv = self.unknown
        self.indices: dict[str, Array] = {}
        self.index_cvs: dict[str, Array] = {}
        if self.ages is not None and returns.run is not None and "ages" in panel.used:
            self.sample_size = self._sample_size(self.ages)
        if with_precision:
            self._read_precision()

    def _sample_size(self, ages: ByAge) -> Array:
        """Whole numbers count the fish that were aged, unless they add up to those that came."""
        if column := self.panel.only("sample_size"):
            self.panel.used["sample_size"] = column
            return self.panel.counts(column)
        sums = ages.total[ages.total > 0]
        are_fish = any(agree(ages.total, fish) for fish in (self.run, self.spawners))
        are_shares = np.median(sums) < 1.5 or ((ages.fish % 1 > 0).any() and np.ptp(sums) < 7)
        return self.unknown if are_fish or are_shares else ages.total

    def _read_precision(self) -> None:
        panel = self.panel
        self.spawners_cv = self._cv("spawners_cv", panel.used["spawners"])
        self.catch_cv = self._cv("catch_cv", panel.used.get("catch"))
        indices = [c for c in panel.candidates("index") if c != panel.used["spawners"]]
        named = panel.candidates("index_cv")
        if named and len(named) != len(indices):
            raise InputError(
                f"the indices are {len(indices)}, but their CVs are {len(named)}.",
                "List them in the same order: --columns index=A,B --columns index_cv=A_CV,B_CV.",
                panel.place,
            )
        for n, index in enumerate(indices):
            panel.used[f"index {n + 1}"] = index
            self.indices[str(index)] = panel.counts(index)
            column = named[n] if named else self._cv_column(index)
            self.index_cvs[str(index)] = self._fractions(f"index_cv {n + 1}", column)

    def _cv(self, role: str, count: Column | None) -> Array:
        if role in self.panel.chosen or count is None:
            return self._fractions(role, self.panel.only(role))
        return self._fractions(role, self._cv_column(count, role.removesuffix("_cv")))

    def _cv_column(self, count: Column, role: str = "") -> Column | None:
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
        return Column(source, (found[0],)) if found else None

    def _fractions(self, role: str, column: Column | None) -> Array:
        if column is None:
            return self.unknown
        self.panel.used[role] = column
        cvs = self.panel.counts(column)
        typed = any("%" in text for text in self.panel.texts(column))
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

    def table(self, stock: str, wanted: Array) -> ReturnTable:
        """Return a stock's series, of which only the `wanted` rows of the panel are kept."""
        panel = self.panel
        rows = (panel.stocks == stock) & wanted
        known = panel.years[rows]
        years = np.arange(known.min(), known.max() + 1) if len(known) else known

        def yearly(values: Array) -> Array:
            series = np.full(len(years), np.nan)
            series[np.searchsorted(years, known)] = values[rows]
            return series

        by_age = {age: yearly(fish) for age, fish in self.ages.values.items()} if self.ages else {}
        aged = np.sum([np.zeros(len(years)), *by_age.values()], axis=0)
        aged[aged == 0] = np.nan
        unit = panel.units.get(stock, Unit())
        return ReturnTable(
            stock or panel.sources[0].name,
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
            source=panel.place,
            unit=unit.size,
            unit_is_stated=unit.stated,
        )


def _by_return_year(panel: Panel, returns: Returns) -> ByAge | None:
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
