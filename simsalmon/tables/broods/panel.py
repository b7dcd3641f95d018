"""The columns of one or more tables, lined up by stock and year."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import AgeColumns, ByAge, age_columns, looks_like_age
from simsalmon.tables.broods.fisheries import are_apart
from simsalmon.tables.broods.headers import words
from simsalmon.tables.broods.sources import NONE, YEAR_ROLES, Source, name_key, option


@dataclass(frozen=True)
class Unit:
    """The fish in one count of a stock, whether the file says so, and what to tell the user."""

    size: float = 1.0
    stated: bool = False
    note: str = ""


@dataclass(frozen=True)
class Column:
    """A column of a source, or the sum of several."""

    source: Source
    headers: tuple[str, ...]

    def __str__(self) -> str:
        return "+".join(self.headers)

    @property
    def label(self) -> str:
        """The first header, with any words above and below it."""
        return self.source.label(self.headers[0])


@dataclass(frozen=True)
class Ages(ByAge):
    """Fish, or shares of fish, by age, with the columns that they came from."""

    column: Column
    family: AgeColumns

    @property
    def are_shares(self) -> bool:
        """Whether the rows sum to 1 or 100."""
        sums = self.total[self.total > 0]
        return any(np.mean(np.abs(sums / whole - 1) < 0.035) > 0.7 for whole in (1, 100))


class Panel:
    """Tables joined to the first, which holds the spawners. Arrays have a row for each key."""

    def __init__(self, sources: list[Source], chosen: Mapping[str, str]) -> None:
        self.sources, self.chosen = sources, chosen
        self.place = ", ".join(source.place for source in sources)
        self.notes: list[str] = []
        years: dict[str, set[int]] = {}
        for stock, year in sources[0].rows:
            years.setdefault(stock, set()).add(year)
        self._names = [self._matching(source, list(years)) for source in sources]
        for source, names in zip(sources[1:], self._names[1:], strict=True):
            for stock, name in names.items():
                years[stock] |= {year for other, year in source.rows if other == name}
        self.keys = [(stock, year) for stock in years for year in sorted(years[stock])]
        self.stocks = np.array([stock for stock, _ in self.keys], dtype=object)
        self.years = np.array([year for _, year in self.keys], dtype=int)
        self._candidates: dict[str, list[Column]] = {}
        self._texts: dict[Column, list[str]] = {}
        self._numbers: dict[Column, Array] = {}
        self.used: dict[str, Column] = {}
        self.units: dict[str, Unit] = {}

    def _matching(self, source: Source, stocks: list[str]) -> dict[str, str]:
        """Return each stock's name in `source`."""
        theirs = {name_key(stock): stock for stock, _ in source.rows}
        if not source.names_stocks:
            return dict.fromkeys(stocks, "")
        if stocks == [""] and len(theirs) > 1:
            raise InputError(
                f"this has several stocks, but {self.sources[0].place} names none.",
                "Say which of them the spawners belong to: --stock NAME.",
                source.place,
            )
        if stocks == [""]:
            return {"": next(iter(theirs.values()), "")}
        return {stock: theirs.get(name_key(stock), stock) for stock in stocks}

    def candidates(self, role: str) -> list[Column]:
        """Return the columns that could have a role. Those that repeat another count once."""
        if role not in self._candidates:
            self._candidates[role] = self._find(role)
        return self._candidates[role]

    def _find(self, role: str) -> list[Column]:
        found: list[Column] = []
        for source in self.sources:
            if role in self.chosen:
                seen = {name for column in found for name in column.headers}
                named = tuple(name for name in source.named(role) if name not in seen)
                if role.startswith("index"):
                    found += [Column(source, (name,)) for name in named]
                elif named and (role == "catch" or not seen):
                    found.append(Column(source, named))
                continue
            for column in (Column(source, (header,)) for header in source.find(role)):
                texts = self.texts(column)
                twins = [other for other in found if self.texts(other) == texts]
                if role == "catch":  # Two fisheries may be allotted the same number of fish.
                    twins = [other for other in twins if not are_apart(other.label, column.label)]
                found += [column] if any(texts) and not twins else []
        return found

    def only(self, role: str, found: list[Column] | None = None) -> Column | None:
        """Return the one column for a role, and stop if there are more."""
        found = self.candidates(role) if found is None else found
        if len(found) > 1:
            names = [str(column) for column in found]
            most = max(found, key=lambda column: np.nansum(self.hint(column)))
            is_total = {"total", "all"} & set(words(most.label))
            dates = [name for name, kind in most.source.roles.items() if kind in YEAR_ROLES]
            one_year = len({tuple(most.source.table.texts(name)) for name in dates}) < 2
            one_year |= not any(re.search(r" \(\d\)$", name) for name in names)
            fix = f"Choose one, as in {option(role, str(most))}"
            if len({column.source for column in found}) > 1:
                names = [f"{column} in {column.source.place}" for column in found]
                fix = "Give just one of those tables, or put both columns in one under other names"
            elif role == "spawners" and one_year and not is_total:
                fix += (
                    f".\nIf they are parts of one count, add them: {option(role, '+'.join(names))}"
                )
            raise InputError(f"the {role} could be {' or '.join(names)}.", fix + ".", self.place)
        return found[0] if found else None

    def _aligned(self, source: Source, cells: Mapping, blank: object) -> list:
        names = self._names[self.sources.index(source)]
        return [cells.get((names[stock], year), blank) for stock, year in self.keys]

    def texts(self, column: Column) -> list[str]:
        """Return a column as typed."""
        if column not in self._texts:
            cells = column.source.texts(column.headers[0])
            self._texts[column] = self._aligned(column.source, cells, "")
        return self._texts[column]

    def numbers(self, column: Column) -> Array:
        """Return a column's numbers, with NaN where it has none."""
        if column not in self._numbers:
            source = column.source
            parts = [self._aligned(source, source.numbers(name), np.nan) for name in column.headers]
            self._numbers[column] = np.sum(np.array(parts, dtype=float), axis=0)
        return self._numbers[column]

    def counts(self, column: Column) -> Array:
        """Return a column of fish, in which a negative number such as -99 means missing."""
        parts = [self.numbers(Column(column.source, (name,))) for name in column.headers]
        for name, part in zip(column.headers, parts, strict=True):
            for row in np.flatnonzero((part > 1e15) | ((part > 0) & (part < 1e-100)))[:1]:
                cause = f"{name} is {part[row]:g} in {self.years[row]}, which cannot be fish."
                raise InputError(cause, "Correct it, or leave it blank.", column.source.place)
        return np.sum([np.where(part < 0, np.nan, part) for part in parts], axis=0)

    def hint(self, column: Column) -> Array:
        """Return a column that is only a clue, so that a word in it does not stop the reading."""
        try:
            return self.counts(column)
        except InputError:
            return np.full(len(self.keys), np.nan)

    def later(self, values: Array, lag: int) -> Array:
        """Return the values of `lag` years later in the same stock."""
        at = dict(zip(self.keys, values.tolist(), strict=True))
        return np.array([at.get((stock, year + lag), np.nan) for stock, year in self.keys])

    def age_families(self) -> list[Ages]:
        """Return each set of columns by age that holds any fish."""
        wanted = self.chosen.get("ages", "").casefold()
        if wanted == NONE or wanted.isdigit():
            return []
        found = []
        for source in self.sources:
            taken = {name for role in self.chosen for name in source.named(role)}
            headers = [name for name in source.headers if name not in taken]
            if wanted:
                headers = source.named("ages") or [
                    name for name in source.headers if fnmatchcase(name.casefold(), wanted)
                ]
            for family in age_columns(headers, source.place, named=bool(wanted)):
                ages = self._by_age(source, family)
                if ages.total.any():
                    found.append(ages)
        if wanted and not found:
            raise InputError(
                f"no columns with ages in their headers match {self.chosen['ages']}.",
                'List them, as in --columns ages=age4+age5 or --columns "ages=rec*".',
                self.place,
            )
        return found

    def _by_age(self, source: Source, family: AgeColumns) -> Ages:
        columns = [Column(source, (header,)) for header in family.ages]
        ages = np.array(list(family.ages.values()))
        fish = np.column_stack([self.counts(column) for column in columns])
        blank = np.isin([self.texts(column) for column in columns], ["", "-", "–"]).T
        zeros_written = (fish == 0).any()
        unfilled = zip(family.ages, np.isnan(fish).all(axis=0), strict=True)
        if empty := [str(header) for header, is_empty in unfilled if is_empty]:
            self.notes.append(f"Warning: {', '.join(empty)} has no numbers, and was read as 0.")
        for stock in dict.fromkeys(self.stocks):
            rows = self.stocks == stock
            part = fish[rows]
            seen = ~np.isnan(part)
            part[:, ~seen.any(axis=0)] = 0  # An age that this stock does not have.
            if not zeros_written and seen.any():
                due = self.years[rows, None] + ages
                rare = np.nansum(part, axis=0) < 0.1 * np.nansum(part)
                inside = due <= due[seen].max()
                whole = seen[:, ~rare].all(axis=1, keepdims=True)
                if (zero := np.isnan(part) & blank[rows] & rare & inside & whole).any():
                    part[zero] = 0
                    self.notes.append(
                        "The ages have no zeros, so a rare age's blank or dash was read as 0."
                    )
            part[~seen.any(axis=1)] = np.nan
            fish[rows] = part
        if {"recruit", "recruits", "recruitment", "brood"} & set(words(columns[0].label)):
            family = replace(family, of_broods=True)
        return Ages(ages, fish, Column(source, tuple(family.ages)), family)

    def parts_of(self, total: Column) -> ByAge | None:
        """Return neighbouring columns that add up to `total`, as ages of unknown names would."""
        source, whole = total.source, self.counts(total)
        others = [name for name in source.headers if name not in total.headers]
        at = source.headers.index(total.headers[0])
        for names in (others[:at][::-1], others[at:]):
            fish = []
            for name in names[:30]:
                fish.append(self.hint(Column(source, (name,))))
                same = np.isclose(np.nansum(fish, axis=0), whole, rtol=0.005)[whole > 0]
                if len(fish) > 1 and same.size and same.mean() > 0.9:
                    return ByAge(np.ones(len(fish), dtype=int), np.column_stack(fish))
        return None

    def check_whole(self, ages: Ages) -> None:
        """Stop if a column among or beside `ages` may be a further age that was not understood."""
        source, headers = ages.column.source, ages.column.source.headers
        known = {name for found in age_columns(headers, source.place) for name in found.ages}
        places = [headers.index(name) for name in ages.family.ages]
        for header in headers[max(0, min(places) - 1) : max(places) + 2]:
            outer = not min(places) < headers.index(header) < max(places)
            if header in known or header in source.roles or (outer and header.startswith("column")):
                continue
            if not (self.hint(Column(source, (header,))) > 0).any():
                continue
            if looks_like_age(header):
                raise InputError(
                    f"{header} looks like an age, but is not written like {ages.column}.",
                    "Head it like the others. Or, to leave it out, add "
                    f"{option('ages', str(ages.column))}.",
                    source.place,
                )
            if {"other", "others", "jack", "jacks", "repeat", "repeats"} & set(words(header)):
                self.notes.append(f"Warning: the ages leave out {header}.")


def agree(first: Array, second: Array) -> bool:
    """Return whether two series are the same, to rounding, in most of the years with both."""
    both = (first > 0) & (second > 0)
    close = np.isclose(first[both], second[both], rtol=0.02)
    return bool(both.sum() >= min(3, len(first)) and both.any() and close.mean() > 0.7)
