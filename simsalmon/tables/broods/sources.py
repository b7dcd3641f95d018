"""One file or sheet, with the stock and year of each row and the roles of its columns."""

import re
import unicodedata
from bisect import bisect
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from simsalmon.errors import InputError
from simsalmon.tables import Table
from simsalmon.tables.broods.blocks import forecast_rows
from simsalmon.tables.broods.headers import (
    COUNT_ROLES,
    STOCK_WORDS,
    count_roles,
    is_per_spawner,
    role_of,
    words,
)
from simsalmon.tables.broods.table import spans
from simsalmon.tables.cells import is_missing

Key: TypeAlias = tuple[str, int]  # A stock, which is "" in a table that names none, and a year.

NONE = "none"
#: The roles that may have several columns, in one table or more.
SEVERAL = ("catch", "index", "index_cv")
YEAR_ROLES = ("brood_year", "return_year", "year")
_TEXT_ROLES = ("stock", "species", "use", "complete", "age", *YEAR_ROLES)
_SEASON_OR_DATE = re.compile(r"(\d{4})(?:[-/–](?:\d\d|\d{4})|-\d\d-\d\d([ T]00:00:00)?)")
_MARKED_YEAR = re.compile(r"(?:[A-Z]{2} ?)?([12][,.]?\d{3})(?!'?s\b)(?:\.0)? ?[^\d]*")


def option(role: str, header: str) -> str:
    """Return the option that gives `header` a role, quoted for a shell if it needs to be."""
    pair = f"{role}={header}"
    return f"--columns {pair}" if re.fullmatch(r"[\w.=+-]+", pair) else f'--columns "{pair}"'


def listed(role: str, text: str) -> list[str]:
    """Return the headers in ``A+B``, or in a list of indices such as ``A,B``."""
    return re.split(r"\s*[+,]\s*" if role.startswith("index") else r"\+", text)


def name_key(name: str) -> str:
    """Return what two spellings of one stock's name share: Big_Creek and big creek. alike."""
    return (
        re.sub(r"[\s_]+", " ", unicodedata.normalize("NFKC", name).casefold()).rstrip(". ") or name
    )


class Source:
    """A table whose columns are looked up by role. The user's `chosen` headers come first."""

    def __init__(self, table: Table, chosen: Mapping[str, str], name: str) -> None:
        self.table, self.chosen, self.name, self.place = table, chosen, name, table.name
        self.notes = list(table.notes)
        self.rows: dict[Key, int] = {}
        self.headers = list(table.columns)
        taken = {name for role in chosen for name in self.named(role)}
        self.roles = {
            header: role
            for header in table.columns
            if header not in taken and (role := self._role(header))
        }
        if "spawners" not in chosen and not self.find("spawners"):
            for header in self.find("stock"):  # As in "stock and recruitment".
                if words(header)[0] == "stock" and self._counts_fish(header):
                    self.roles[header] = "spawners"
            self.roles |= {name: "spawners" for name in self.headers if words(name) == ["females"]}
            self.roles |= {
                h: "spawners" for h in self.find("index") if "spawners" in count_roles(h)
            }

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
        counted = self.table.is_numeric(header) or any(re.search(r"\d", text) for text in texts)
        return role if texts and (counted or role in _TEXT_ROLES) else None

    def _counts_fish(self, header: str) -> bool:
        texts = [text for text in self.table.texts(header) if not is_missing(text)]
        changes = sum(a != b for a, b in zip(texts, texts[1:], strict=False))
        labelled = set(words(header)) & {"id", "code", "no", "name"}
        return self.table.is_numeric(header) and changes > len(texts) / 2 and not labelled

    def named(self, role: str) -> list[str]:
        """Return the headers that the user gave for a role, as HEADER or A+B, if they are here."""
        text = self.chosen.get(role, "")
        for parts in ([text], dict.fromkeys(text.split("+"))) if text else ():
            if len(found := list(filter(None, map(self.header_for, parts)))) == len(parts):
                return found
        parts = listed(role, text) if role in SEVERAL else []  # Each may have its own table.
        return list(dict.fromkeys(name for part in parts if (name := self.header_for(part))))

    def header_for(self, name: str) -> str | None:
        """Return the header that the user means by `name`, if it is here."""
        try:
            return self.table.columns[self.table.index(name)]
        except InputError:
            return None

    def find(self, role: str) -> list[str]:
        """Return the headers that could have a role."""
        if role in self.chosen:
            return self.named(role)
        return [header for header, found in self.roles.items() if found == role]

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
    def year(self) -> tuple[str, str] | None:
        """The year column's role and header."""
        for role in YEAR_ROLES:
            if named := self.named(role):
                said = role_of(named[0]) if role == "year" else role
                return (said if said in YEAR_ROLES else role), named[0]
        found = {role: [h for h, r in self.roles.items() if r == role] for role in YEAR_ROLES}
        order = list(YEAR_ROLES)
        if found["return_year"] and not any(map(self.find, ("recruits", "returns", "smolts"))):
            order = ["return_year", "brood_year", "year"]
        for role in order:
            if len({tuple(self.table.texts(header)) for header in found[role]}) > 1:
                raise InputError(
                    f"the year could be {' or '.join(found[role])}.",
                    f"Choose one, as in {option(role, found[role][0])}.",
                    self.place,
                )
            if found[role]:
                return role, found[role][0]
        for header in self.headers:
            texts = [text for text in self.table.texts(header) if text]
            if header not in self.roles and all(re.fullmatch(r"(18|19|20)\d\d", t) for t in texts):
                steps = np.abs(np.diff(np.array(texts, dtype=int)))
                if len(steps) > 1 and np.median(steps) in (1, 2):
                    return "year", header
        return None

    @cached_property
    def stock_headers(self) -> list[str]:
        """The columns that together name a row's stock."""
        if "stock" in self.chosen:
            return self.named("stock")

        def rank(header: str) -> tuple[bool, int]:
            places = [n for n, word in enumerate(STOCK_WORDS) if word in words(header)]
            return self.table.is_numeric(header), min(places, default=len(STOCK_WORDS))

        headers: list[str] = []
        for header in sorted(self.find("stock"), key=rank) + self.find("species"):
            labels = list(zip(*map(self.table.texts, [*headers, header]), strict=True))
            labels = [tuple(map(name_key, label)) for label in labels]
            labels = [label for label in labels if not any(map(is_missing, label))]
            if len(set(labels)) == len(labels) > 3 and all(self.table.texts(header)):
                continue  # A row's own number.
            if not headers or len(set(labels)) > len({label[:-1] for label in labels}):
                headers.append(header)  # It tells apart rows that the others do not.
            if headers and self.year and not self.find("species"):
                rows = list(zip(*map(self.table.texts, [*headers, self.year[1]]), strict=True))
                if len(set(rows)) == len(rows):
                    break  # No year is repeated, so a further column only describes the rows.
        return headers

    @cached_property
    def stocks(self) -> list[str | None]:
        """Each row's stock: "" if the table names none, and None if the row's is blank."""
        if not self.stock_headers:
            return self._sections() or [""] * len(self.table)
        columns = zip(*map(self._filled_down, self.stock_headers), strict=True)
        names = [" ".join(filter(None, parts)) for parts in columns]
        spellings: dict[str, str] = {}
        for name, _ in Counter(names).most_common():
            if spellings.setdefault(name_key(name), name) != name:
                self._note(f"{name} was taken to be the same stock as {spellings[name_key(name)]}.")
        return [spellings[name_key(name)] or None for name in names]

    def _sections(self) -> list[str | None]:
        """Return the heading above each row, if the table is in blocks that each have one."""
        lines, headings = self.table.lines, self.table.headings
        starts = sorted(line for line in headings if line < lines[-1])
        if not starts or starts[0] > lines[0] or self.year is None or "stock" in self.chosen:
            return []
        names = [headings[starts[bisect(starts, line) - 1]] for line in lines]
        years = self.table.texts(self.year[1])
        repeated = len(set(years)) < len(set(zip(names, years, strict=True))) == len(years)
        known = np.sort([int(year) for year in years if year.isdecimal()])
        eras = (np.diff(known) == 1).all()  # As when a series goes from tower counts to sonar.
        apart = repeated or (lines[0] - 1 in headings and not eras)
        return [*names] if len(set(names)) > 1 and apart else []

    @property
    def names_stocks(self) -> bool:
        """Whether the rows say which stock they belong to."""
        return any(self.stocks)

    def _filled_down(self, header: str) -> list[str]:
        texts = self.table.texts(header)
        if all(texts) or not texts[0] or max(Counter(filter(None, texts)).values()) > 1:
            return texts
        self.notes.append(f"Blank cells of {header} were taken to repeat the name above them.")
        for row, text in enumerate(texts):
            texts[row] = text or texts[row - 1]
        return texts

    def index(self, wanted: set[str] | None) -> None:
        """Work out the stock and year of each row, for the `wanted` stocks' name keys."""
        found: dict[Key, list[int]] = {}
        blank: dict[str, list[int]] = {"stock": [], "year": []}
        rows = [
            row
            for row, name in enumerate(self.stocks)
            if not name or wanted is None or name_key(name) in wanted
        ]
        rows = self._observed(rows)
        for row, year in zip(rows, self._years(rows), strict=True):
            stock = self.stocks[row]
            if stock is None or year is None:
                blank["year" if year is None else "stock"].append(self.table.lines[row])
            else:
                found.setdefault((stock, year), []).append(row)
        for what, lines in blank.items():
            if lines:
                self._note(f"Left out line {spans(lines)}: no {what}.")
        if repeats := {key: rows for key, rows in found.items() if len(rows) > 1}:
            raise self._repeated(repeats)
        self.rows = {key: rows[0] for key, rows in found.items()}

    def _observed(self, rows: list[int]) -> list[int]:
        if self.chosen.get("use", "").casefold() == NONE:
            return rows
        for heading, block in forecast_rows(self.table, self.stocks):
            if lines := [self.table.lines[row] for row in rows if row in block]:
                self._note(
                    f'Left out line {spans(lines)}: under the heading "{heading}" '
                    "(--columns use=none keeps them)."
                )
            rows = [row for row in rows if row not in block]
        return rows

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _years(self, rows: list[int]) -> list[int | None]:
        if self.year is None:
            self._note("Warning: no column gives the year, so the rows were numbered from 1.")
            return [row + 1 for row in rows]
        header = self.year[1]
        texts = self.table.texts(header)
        spanning = {row: m for row in rows if (m := _SEASON_OR_DATE.fullmatch(texts[row]))}
        if len(spanning) <= len(rows) / 2:
            spanning = {}  # A lone 1990-1999 is a summary of other rows, and not a season.
        elif example := next(iter(spanning.values())):
            self._note(f"{header} {example[0]} was read as {example[1]}, and the rest likewise.")
        dated = {row: m for row in rows if (m := _MARKED_YEAR.fullmatch(texts[row]))} | spanning
        plain = [row for row in rows if row not in dated]
        values = dict(zip(plain, self.table.numbers(header, plain).tolist(), strict=True))
        values |= {row: float(re.sub(r"\D", "", match[1])) for row, match in dated.items()}
        known = [year for year in values.values() if not np.isnan(year)]
        middle = sorted(known)[len(known) // 2] if known else 0
        wraps = 99 in known and 0 in known and 50 not in known
        for row, year in values.items():
            far = abs(year - middle) > max(200, len(known)) or abs(year) > 1e6
            if year % 1 > 0 or far or (wraps and year == 0):
                raise InputError(
                    f'{header} is "{texts[row]}", which is not a year like the others.',
                    "Write each year in full, or name another column: --columns year=HEADER.",
                    self.table.place(row),
                )
        return [None if np.isnan(values[row]) else int(values[row]) for row in rows]

    def _repeated(self, repeats: dict[Key, list[int]]) -> InputError:
        key, (first, second, *_) = next(iter(repeats.items()))
        splitting = [
            header
            for header in self.table.columns
            if len(set(texts := self.table.texts(header))) <= len(texts) / 3
            and all(len({texts[row] for row in rows}) == len(rows) for rows in repeats.values())
            and not self.roles.get(header, "").endswith("age")
        ]
        header = "+".join([*self.stock_headers, splitting[0]]) if splitting else "HEADER"
        return InputError(
            f"the year {key[1]}{f' of {key[0]}' if key[0] else ''} is also on line "
            f"{self.table.lines[first]}.",
            "Keep one row for each year. If the rows are different stocks, name the column that "
            f"tells them apart: {option('stock', header)}.",
            self.table.place(second),
        )

    def texts(self, header: str) -> dict[Key, str]:
        """Return a column as typed, by stock and year."""
        texts = self.table.texts(header)
        return {key: texts[row] for key, row in self.rows.items()}

    def numbers(self, header: str) -> dict[Key, float]:
        """Return a column's numbers by stock and year."""
        values = self.table.numbers(header, self.rows.values()).tolist()
        return dict(zip(self.rows, values, strict=True))
