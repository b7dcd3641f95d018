"""The columns of one or more tables, lined up by stock and year."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import AgeColumns, ByAge
from simsalmon.tables.broods.fisheries import are_apart
from simsalmon.tables.broods.headers import ORIGINS_AND_SEXES, unusual_words, words
from simsalmon.tables.broods.options import option
from simsalmon.tables.broods.sources import YEAR_ROLES, Source, Stock

#: For each table without spawners, which of its stocks goes with each stock of a table with them.
Joins: TypeAlias = Mapping[Source, Mapping[tuple[Source, Stock], Stock]]


@dataclass(frozen=True)
class Unit:
    """The fish in one count of a stock, whether the file says so, and what to tell the user."""

    size: float = 1.0
    stated: bool = False
    note: str = ""


@dataclass(frozen=True)
class Column:
    """A column of a source, or the sum of several. `rows` has its row for each key, or -1."""

    source: Source
    headers: tuple[str, ...]
    rows: Array = field(compare=False)

    def __str__(self) -> str:
        return "+".join(self.headers)

    @property
    def label(self) -> str:
        """The first header, with any words above and below it."""
        return self.source.label(self.headers[0])

    @property
    def parts(self) -> list["Column"]:
        """Each of the columns that are summed."""
        return [Column(self.source, (header,), self.rows) for header in self.headers]

    @cached_property
    def texts(self) -> list[str]:
        """The first column as typed."""
        texts = [*self.source.table.texts(self.headers[0]), ""]
        return [texts[row] for row in self.rows]

    @cached_property
    def numbers(self) -> Array:
        """The numbers as (header, key), with NaN where there is none."""
        numbers, there = np.full((len(self.headers), len(self.rows)), np.nan), self.rows >= 0
        numbers[:, there] = [self.source.table.numbers(h, self.rows[there]) for h in self.headers]
        return numbers

    @cached_property
    def counts(self) -> Array:
        """The fish. A negative number such as -99 means missing."""
        fish = self.numbers
        for n, key in np.argwhere((fish > 1e15) | ((fish > 0) & (fish < 1e-100))):
            cause = f"{self.headers[n]} is {fish[n, key]:g}, which cannot be fish."
            place = self.source.table.place(self.rows[key])
            raise InputError(cause, "Correct it, or leave it blank.", place)
        return np.where(fish < 0, np.nan, fish).sum(axis=0)

    @cached_property
    def hint(self) -> Array:
        """The fish as a clue, so that a word among them does not stop the reading."""
        try:
            return self.counts
        except InputError:
            return np.full(len(self.rows), np.nan)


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
    """Some stocks of the `lead` table, which holds the spawners, and the tables joined to them.

    Arrays have a value for each key, which is a stock and a year.

    Attributes:
        stocks: Where each stock's keys are.
        chosen: The roles for which the user named a column of these tables.
        used: The column that was read for each role. A further one is under "catch 2".
        reasons: Why a column was not used, where that was settled along the way.
    """

    def __init__(self, lead: Source, stocks: Iterable[Stock], joins: Joins) -> None:
        self.lead, self.joins, self.options = lead, joins, lead.options
        own = {stock: dated for stock in stocks if (dated := lead.rows_by_year(stock))}
        if not own:
            raise InputError("no row has a year.", "Fill in the years.", lead.place)
        rows = {lead: own}
        for source, names in joins.items():
            if found := {s: source.rows_by_year(names[lead, s]) for s in own if (lead, s) in names}:
                rows[source] = found
        self.keys: list[tuple[Stock, int]] = []
        self.stocks: dict[Stock, slice] = {}
        for stock in own:
            years = sorted({year for found in rows.values() for year in found.get(stock, ())})
            self.stocks[stock] = slice(len(self.keys), len(self.keys) + len(years))
            self.keys += [(stock, year) for year in years]
        self.years = np.array([year for _, year in self.keys], dtype=int)
        self.sources, self.place = list(rows), ", ".join(source.place for source in rows)
        self.chosen = {role for source in rows for role in source.chosen}
        self.columns: dict[tuple[Source, str], Column] = {}
        for source, found in rows.items():
            at = np.array([found.get(stock, {}).get(year, -1) for stock, year in self.keys])
            self.columns |= {(source, h): Column(source, (h,), at) for h in source.headers}
        self.notes: list[str] = []
        self.used: dict[str, Column] = {}
        self.reasons: dict[Column, str] = {}
        self.unknown = np.full(len(self.keys), np.nan)
        self.units: dict[Stock, Unit] = {}

    def warn(self, doubt: str) -> None:
        """Note a doubt about all of these stocks."""
        self.notes.append(f"Warning: {doubt}")

    def column(self, source: Source, headers: Iterable[str]) -> Column:
        """Return the sum of some of a table's columns."""
        first, *more = (self.columns[source, header] for header in headers)
        return Column(source, tuple(headers), first.rows) if more else first

    def candidates(self, role: str) -> list[Column]:
        """Return the columns that could have a role. Those that repeat another count once."""
        found: list[Column] = []
        for source in self.sources:
            if role in self.chosen:
                seen = {header for column in found for header in column.headers}
                named = [header for header in source.chosen.get(role, ()) if header not in seen]
                if role.startswith("index"):
                    found += [self.columns[source, header] for header in named]
                elif named:
                    found.append(self.column(source, named))
                continue
            by_age = {header for family in source.ages for header in family.ages}
            for column in (self.columns[source, h] for h in source.find(role) if h not in by_age):
                twins = [other for other in found if other.texts == column.texts]
                if role == "catch":  # Two fisheries may be allotted the same number of fish.
                    twins = [other for other in twins if not are_apart(other.label, column.label)]
                if any(column.texts) and not twins:
                    found.append(column)
        if not found and role in ("spawners", "catch") and role not in self.options.ignored:
            return [a.column for a in self.ages if a.family.subject == role and not a.are_shares]
        return found

    def only(
        self, role: str, found: list[Column] | None = None, beside: Iterable[Column] = ()
    ) -> Column | None:
        """Return the one column for a role, or stop. Advice keeps the columns `beside` it."""
        found = self.candidates(role) if found is None else found
        if len(found) < 2:
            return found[0] if found else None
        names, best = [str(column) for column in found], min(found, key=_oddness)
        fix = f"Choose one, as in {option(role, joined([best, *beside]))}."
        one_year = (
            len({tuple(best.source.table.texts(h)) for h in best.source.find(*YEAR_ROLES)}) < 2
        )
        if len(set(names)) < len(names):
            names = [f"{column} in {column.source.place}" for column in found]
            fix = "Give just one of those tables, or give the columns different names."
        elif role == "catch" or (
            role == "spawners" and one_year and "total" not in words(best.label)
        ):
            parts = option(role, joined([*found, *beside]))
            fix += f"\nIf they are parts of one count, add them: {parts}."
        raise InputError(f"the {role} could be {' or '.join(names)}.", fix, self.place)

    @cached_property
    def spawners(self) -> Column:
        """The spawners. Beside those of each origin or sex, they are the column of the sum."""
        found = self.candidates("spawners")
        found = [column for column in found if column.source is self.lead] or found
        for total in found if len(found) > 2 else []:
            parts = [column for column in found if column != total]
            if all(ORIGINS_AND_SEXES & set(words(part.label)) for part in parts):
                if agree(total.hint, summed(parts)):
                    self.reasons |= dict.fromkeys(parts, f"part of {total}")
                    return total
        if (column := self.only("spawners", found)) is None:
            raise InputError("the spawners column has no numbers.", "Fill it in.", self.place)
        return column

    def later(self, values: Array, lag: int) -> Array:
        """Return the values of `lag` years later in the same stock."""
        at = dict(zip(self.keys, values.tolist(), strict=True))
        return np.array([at.get((stock, year + lag), np.nan) for stock, year in self.keys])

    @cached_property
    def ages(self) -> list[Ages]:
        """Each family of columns by age that holds any fish."""
        sources = [s for s in self.sources if "ages" in s.chosen] or self.sources
        found = [self._by_age(source, family) for source in sources for family in source.ages]
        return [ages for ages in found if ages.total.any()]

    def _by_age(self, source: Source, family: AgeColumns) -> Ages:
        columns = [self.columns[source, header] for header in family.ages]
        ages = np.array(list(family.ages.values()))
        fish = np.column_stack([column.counts for column in columns])
        blank = np.isin([column.texts for column in columns], ["", "-", "–"]).T
        zeros_written = (fish == 0).any()
        if empty := [str(column) for column in columns if np.isnan(column.counts).all()]:
            self.warn(f"{', '.join(empty)} has no numbers, and was read as 0.")
        for rows in self.stocks.values():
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
        return Ages(ages, fish, self.column(source, list(family.ages)), family)


def _oddness(column: Column) -> tuple[bool, int, int, float]:
    """Rank first the column to offer first: a total, a middle estimate, or the plainest name."""
    said = words(column.label)
    is_whole = bool({"total", "all", "median", "med", "50"} & set(said))
    return not is_whole, len(unusual_words(column.label)), len(said), -np.nansum(column.hint)


def joined(columns: Iterable[Column]) -> str:
    """Return columns as they are given to --columns."""
    return "+".join(map(str, columns))


def summed(columns: Iterable[Column]) -> Array:
    """Return the sum of some columns, as a clue in which a blank is 0."""
    return np.asarray(sum(np.nan_to_num(column.hint) for column in columns))


def agree(first: Array, second: Array) -> bool:
    """Return whether two series are the same, to rounding, in most of the years with both."""
    both = (first > 0) & (second > 0)
    close = np.isclose(first, second, rtol=0.02)[both]
    return bool(both.sum() >= min(3, both.size) and both.any() and close.mean() > 0.7)


def exceeds(first: Array, second: Array) -> bool:
    """Return whether a series is usually above another, by more than rounding."""
    both = (first > 0) & (second > 0)
    return bool(both.any() and np.mean((first > 1.02 * second)[both]) > 0.5)
