"""One file or sheet, with the stock and year of each row and the roles of its columns."""

import re
import unicodedata
from bisect import bisect
from collections import Counter
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from simsalmon.errors import InputError
from simsalmon.tables import Table
from simsalmon.tables.broods.ages import AgeColumns, age_columns
from simsalmon.tables.broods.headers import (
    COUNT_ROLES,
    STOCK_WORDS,
    count_roles,
    is_per_spawner,
    role_of,
    words,
)
from simsalmon.tables.broods.options import Options, option
from simsalmon.tables.broods.rows import doubtful_years, forecast_rows, years_of
from simsalmon.tables.broods.table import spans
from simsalmon.tables.cells import is_missing

YEAR_ROLES = ("brood_year", "return_year", "year")
_TEXT_ROLES = ("stock", "species", "use", "complete", "age", *YEAR_ROLES)


class Stock(NamedTuple):
    """A stock as the rows of one table name it. Either part may be blank, or both."""

    name: str = ""
    species: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, self))


UNNAMED = Stock()


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """Return what two spellings of one stock's name share: Big_Creek and big creek. alike."""
    key = re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold())
    return key.rstrip(". ") or name


def listed(role: str, text: str) -> list[str]:
    """Return the headers in ``A+B``, or in a list of indices such as ``A,B``."""
    return re.split(r"\s*[+,]\s*" if role.startswith("index") else r"\+(?=[^+])", text)


class Source:
    """A table with its `title`, which is the name of its sheet or file.

    Attributes:
        chosen: The headers that the user gave for each role, if they are in this table.
        roles: The role that each of the other headers suggests.
        year: The header of the year, or "". Its `year_role` is one of `YEAR_ROLES`.
        is_long: Whether it had a row for each measure.
    """

    def __init__(self, table: Table, options: Options, title: str, is_long: bool = False) -> None:
        self.table, self.options, self.title, self.is_long = table, options, title, is_long
        self.place, self.headers, self.notes = table.name, table.columns, list(table.notes)
        self.chosen = {role: found for role in options.columns if (found := self._named(role))}
        self.taken = {header for headers in self.chosen.values() for header in headers}
        roles = {header: self._role(header) for header in self.headers if header not in self.taken}
        self.roles = {h: role for h, role in roles.items() if role and role not in options.ignored}
        for header in self.headers if not self.find("spawners") else ():
            role, said = self.roles.get(header), words(header)
            if (
                (role == "stock" and said[0] == "stock" and self._counts_fish(header))
                or (role == "index" and "spawners" in count_roles(header))
                or said == ["females"]
            ):
                self.roles[header] = "spawners"
        self.year_role, self.year = self._year()
        if "S" in self.find("spawners") and "N" in roles and self.year_role != "brood_year":
            if not self.find("run") and "run" not in options.ignored:
                self.roles["N"] = "run"  # The notation of state-space models.
        is_settled = "stock" in {*self.chosen, *options.ignored}
        self._species = [] if is_settled else self.find("species")[:1]

    def _role(self, header: str) -> str | None:
        own = self.own_name(header)
        role, fuller = role_of(own), role_of(self.label(header))
        if role in (None, "year", "total") and fuller and not re.search(r"\d", own):
            role = fuller
        elif role == "brood_year" and fuller and not fuller.endswith("year"):
            role = fuller  # Brood, with Return on the next line.
        if role in COUNT_ROLES and is_per_spawner(self.table.labels[self.table.index(header)]):
            return None
        texts = [text for text in self.table.texts(header) if not is_missing(text)]
        if role == "index" and texts[1:3] in (["1", "2"], ["2", "3"]):
            return None  # The rows' numbers.
        counted = any(re.search(r"\d", text) for text in texts)
        return role if texts and (counted or role in _TEXT_ROLES) else None

    def _counts_fish(self, header: str) -> bool:
        """Return whether a column called Stock is that of "stock and recruitment"."""
        texts = [text for text in self.table.texts(header) if not is_missing(text)]
        changes = sum(a != b for a, b in zip(texts, texts[1:], strict=False))
        labelled = set(words(header)) & {"id", "code", "no", "name"}
        return self.table.is_numeric(header) and changes > len(texts) / 2 and not labelled

    def _named(self, role: str) -> list[str]:
        text = self.options.columns[role]
        if header := self.header_for(text):
            return [header]
        found = list(dict.fromkeys(map(self.header_for, listed(role, text))))
        if all(found) or role in ("catch", "index", "index_cv"):  # Each may have its own table.
            return list(filter(None, found))
        pattern = text.casefold() if role == "ages" else ""
        return [header for header in self.headers if fnmatchcase(header.casefold(), pattern)]

    def header_for(self, name: str) -> str | None:
        """Return the header that the user means by `name`, if it is here."""
        try:
            return self.headers[self.table.index(name)]
        except InputError:
            return None

    def find(self, *roles: str) -> list[str]:
        """Return the headers that could have any of these roles."""
        own = {role: [h for h, found in self.roles.items() if found == role] for role in roles}
        return [header for role in roles for header in self.chosen.get(role, own[role])]

    def group(self, header: str) -> str:
        """Return the heading that spans a column and its neighbours, or ""."""
        return self.table.groups[self.table.index(header)]

    def own_name(self, header: str) -> str:
        """Return a header without the heading that spans it."""
        return header.removeprefix(f"{self.group(header)} ")

    def label(self, header: str) -> str:
        """Return a header with the words above and below it."""
        label, group = self.table.labels[self.table.index(header)], self.group(header)
        first = self.own_name(self.headers[self.table.groups.index(group)])
        # "Spawning" over "escapement" only begins that name, though the next cell is blank.
        wrapped = role_of(first) in (*count_roles(group), *YEAR_ROLES)
        return label if wrapped or group in label else f"{group} {label}"

    @cached_property
    def ages(self) -> list[AgeColumns]:
        """Each family of columns by age."""
        if "ages" in self.options.ignored or self.options.age:
            return []
        headers = self.chosen.get("ages") or [h for h in self.headers if h not in self.taken]
        labels = {header: self.label(header) for header in headers}
        return age_columns(labels, self.year_role == "brood_year", named="ages" in self.chosen)

    @property
    def has_broods(self) -> bool:
        """Whether the table seems to hold recruits, and so needs no other."""
        by_age = any(ages.of_broods or self.year_role == "brood_year" for ages in self.ages)
        return by_age or bool(self.find("recruits", "returns", "smolts"))

    def _year(self) -> tuple[str, str]:
        """Return what kind of year dates the rows, and its header."""
        for role in YEAR_ROLES:
            for header in self.chosen.get(role, ()):
                said = role_of(header) if role == "year" else role
                return (said if said in YEAR_ROLES else role), header
        order = list(YEAR_ROLES)
        if not self.find("recruits", "returns", "smolts"):
            order = ["return_year", "brood_year", "year"]
        for role in filter(self.find, order):
            return role, self.find(role)[0]
        for header in self.headers:
            texts = [text for text in self.table.texts(header) if text]
            if header not in self.roles and all(re.fullmatch(r"(18|19|20)\d\d", t) for t in texts):
                steps = np.abs(np.diff(np.array(texts, dtype=int)))
                if len(steps) > 1 and np.median(steps) in (1, 2):
                    return "year", header
        return "year", ""

    def _is_code(self, header: str) -> bool:
        return self.table.is_numeric(header) or bool({"id", "code"} & set(words(header)))

    @cached_property
    def stock_headers(self) -> list[str]:
        """The fewest columns that tell the stocks apart: names before codes, and any species."""

        def rank(header: str) -> tuple[bool, int]:
            places = [n for n, word in enumerate(STOCK_WORDS) if word in words(header)]
            return self._is_code(header), min(places, default=len(STOCK_WORDS))

        def kinds(*headers: str) -> int:
            rows = zip(*map(self.table.texts, [*headers, *self._species]), strict=True)
            return len({tuple(map(name_key, row)) for row in set(rows) if not is_missing(row[0])})

        headers, dated = list[str](), sum(map(bool, self.table.texts(self.year or 0)))
        for header in sorted(self.find("stock"), key=rank):
            if kinds(header) == len(self.table) > 3:
                continue  # A row's own number.
            if not headers or kinds(header, *headers) > kinds(*headers):
                headers.append(header)
            if self.year and kinds(self.year, *headers) >= dated:
                break  # No year is repeated, so a further column only describes the rows.
        return self.chosen.get("stock", headers + self._species)

    @cached_property
    def stocks(self) -> list[Stock]:
        """Each row's stock."""
        if not self.stock_headers:
            return [Stock(name) for name in self._sections() or [""] * len(self.table)]
        rows = list(zip(*map(self._names, self.stock_headers), strict=True))
        rows = rows if self._species else [(*row, "") for row in rows]
        if len(rows[0]) > 2 and self._is_code(self.stock_headers[len(rows[0]) - 2]):
            codes = Counter((*row[:-2], row[-1]) for row in set(rows))  # Kept only where needed.
            rows = [row if codes[*row[:-2], row[-1]] > 1 else (*row[:-2], row[-1]) for row in rows]
        return [Stock(" ".join(filter(None, row[:-1])), row[-1]) for row in rows]

    def _names(self, header: str) -> list[str]:
        """Return a column of names, each in its commonest spelling, and filled down if need be."""
        texts = self.table.texts(header)
        counts = Counter(text for text in texts if text not in ("", "NA"))
        if texts[0] and not all(texts) and max(counts.values(), default=0) == 1:
            self.notes.append(f"Blank cells of {header} were taken to repeat the name above them.")
            for row, text in enumerate(texts):
                texts[row] = text or texts[row - 1]
        spellings: dict[str, str] = {}
        for name, _ in counts.most_common():
            if (usual := spellings.setdefault(name_key(name), name)) != name:
                self.notes.append(f"{name} was taken to be the same stock as {usual}.")
        return [spellings.get(name_key(text), "") for text in texts]

    def _sections(self) -> list[str]:
        """Return the heading above each row, if the table is in blocks that each have one."""
        lines, headings = self.table.lines, self.table.headings
        starts = sorted(line for line in headings if line < lines[-1])
        if not starts or starts[0] > lines[0] or not self.year or "stock" in self.options.ignored:
            return []
        names = [headings[starts[bisect(starts, line) - 1]] for line in lines]
        years = self.table.texts(self.year)
        repeated = len(set(years)) < len(set(zip(names, years, strict=True))) == len(years)
        known = np.sort([int(year) for year in years if year.isdecimal()])
        eras = (np.diff(known) == 1).all()  # As when a series goes from tower counts to sonar.
        apart = repeated or (lines[0] - 1 in headings and not eras)
        return names if len(set(names)) > 1 and apart else []

    @cached_property
    def rows(self) -> dict[Stock, list[int]]:
        """The rows of each stock, less those under a heading such as Forecast."""
        found: dict[Stock, list[int]] = {}
        for row, stock in enumerate(self.stocks):
            found.setdefault(stock, []).append(row)
        if self.stock_headers:
            self._leave_out(set(found.pop(UNNAMED, ())), "no stock")
        blocks = () if "use" in self.options.ignored else forecast_rows(self.table, self.stocks)
        for heading, block in blocks:
            self._leave_out(block, f'under the heading "{heading}" (--columns use=none keeps them)')
            found = {s: left for s, rows in found.items() if (left := sorted({*rows} - block))}
        return found

    def _leave_out(self, rows: set[int], why: str) -> None:
        if lines := spans(self.table.lines[row] for row in rows):
            self.notes.append(f"Left out line {lines}: {why}.")

    def rows_by_year(self, stock: Stock) -> dict[int, int]:
        """Return a stock's row for each year. A fault in another stock's rows does not matter."""
        rows, found = self.rows[stock], dict[int, int]()
        rivals = [] if self.year in self.taken else self.find(self.year_role)
        if not self.year:
            self.notes.append("Warning: no column gives the year, so rows were numbered from 1.")
            return {row + 1: row for row in rows}
        if len({tuple(self.table.texts(header)) for header in rivals}) > 1:
            raise InputError(
                f"the year could be {' or '.join(rivals)}.",
                f"Choose one, as in {option(self.year_role, self.year)}. Or, if these are tables "
                "side by side, give the range of each, as in --cells A:C --cells E:G.",
                self.place,
            )
        years = years_of(self.table, self.year, rows, self.notes)
        self._leave_out(set(rows) - set(years), "no year")
        for row, year in years.items():
            if found.setdefault(year, row) != row:
                raise self._repeated(stock, year, found[year], row)
        for year, why, is_wrong in doubtful_years(list(found)):
            line = self.table.lines[found.pop(year) if is_wrong else found[year]]
            then = "That row was left out: correct it." if is_wrong else "Check it."
            self.notes.append(f"Warning: the year {year} on line {line} is {why}. {then}")
        return found

    def _repeated(self, stock: Stock, year: int, first: int, second: int) -> InputError:
        keys = list(zip(self.stocks, self.table.texts(self.year), strict=True))
        splitting = [
            header
            for header in self.headers
            if len(set(texts := self.table.texts(header))) <= len(texts) / 3
            and len(set(zip(keys, texts, strict=True))) > 0.9 * len(keys)
            and texts[first] != texts[second]
            and not self.roles.get(header, "").endswith("age")
        ]
        header = "+".join([*self.stock_headers, splitting[0]]) if splitting else "HEADER"
        whose = f" of {stock}" if any(stock) else ""
        return InputError(
            f"the year {year}{whose} is also on line {self.table.lines[first]}.",
            "Keep one row for each year. If the rows are different stocks, name the column that "
            f"tells them apart: {option('stock', header)}.\n"
            "If they are different tables, give the rows of each: --cells 1:20 --cells 22:41.",
            self.table.place(second),
        )
