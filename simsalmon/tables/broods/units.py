"""Whether counts are of single fish, thousands or millions, and putting them in one unit.

A column's unit is in its header, or else in a column of units, or else in a title or note of its
own table. One that states none is judged by its size beside those that do.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables.broods.ages import looks_like_age
from simsalmon.tables.broods.fisheries import are_apart
from simsalmon.tables.broods.headers import count_roles, scale_of, words
from simsalmon.tables.broods.options import unit_in
from simsalmon.tables.broods.panel import Column, Panel, Unit
from simsalmon.tables.broods.sources import Source, name_key
from simsalmon.tables.broods.table import IN_UNITS

# Only plurals, since a title or a note may also speak of a goal of 1 million.
_MENTION = re.compile(
    r"(?i)(?P<fish>\b(numbers? of|single|individual|whole) fish\b|\((fish|numbers?)\))"
    r"|(thousands|millions|(?<![\d,])1?[,' ]?000'?s\b|[x×] ?1(,? ?000){1,2}\b"
    r"|[x×] ?10(\^[36]|[³⁶]))( of (?P<of>\w+))?"
)
# A title may call the same adults a run, returns or recruits.
_ALIKE = dict.fromkeys(["recruits", "returns", "run", "ages"], "adults") | {"loss": "catch"}


@dataclass(frozen=True)
class Count:
    """A column of fish that is read for a role."""

    role: str
    column: Column
    values: Array


@dataclass(frozen=True)
class _Statement:
    """Part of a title or note: its unit, and the `subject`, which may name some of the counts."""

    unit: float
    subject: str
    stocks: frozenset[str]


def in_one_unit(panel: Panel, *others: Count) -> tuple[Array, list[Array]]:
    """Return the spawners of both sexes, and what puts each other count in their unit.

    Each stock's unit is recorded in the panel.
    """
    counts = [Count("spawners", panel.spawners, panel.spawners.counts), *others]
    stated = np.array([stated_unit(panel, count) for count in counts])
    scales, stocks = np.ones_like(stated), list(panel.stocks)
    alike = all(len(np.unique(units)) == 1 for units in stated)
    for group in [stocks] if alike else [[stock] for stock in stocks]:
        rows = slice(None) if alike else panel.stocks[group[0]]
        units, guessed = _completed(stated[:, rows], counts, rows)
        if (units == units.flat[0]).all():
            size = float(units.flat[0])
            note = f"Warning: {IN_UNITS} {size:,.0f} fish, as is the fit."
            note *= size != 1
        else:
            size, scales[:, rows] = 1.0, units
            changed = ", ".join(
                f"{count.column} by {own.max():,.0f}{' in some years' * bool(np.ptp(own))}"
                for count, own in zip(counts, units, strict=True)
                if own.max() > 1
            )
            note = f"Warning: to put all counts in fish, these were multiplied: {changed}."
        if guessed:
            note += f" The unit of {', '.join(guessed)} is not stated, and was judged by size."
        panel.units |= dict.fromkeys(group, Unit(size, bool(stated[:, rows].any()), note))
    return panel.spawners.counts * scales[0] * panel.options.sexes, list(scales[1:])


def _completed(stated: Array, counts: Sequence[Count], rows: slice) -> tuple[Array, list[str]]:
    """Return a unit for every count and row, and the columns for which it had to be judged."""
    units = np.where(stated > 0, stated, 1.0)
    sizes = {
        n: float(np.median(fish[fish > 0])) / (100 if count.role == "smolts" else 1)
        for n, count in enumerate(counts)
        if ((fish := count.values[rows]) > 0).any()
    }
    scaled = [n for n in sizes if stated[n].max() > 1]
    silent = [n for n in range(len(counts)) if not stated[n].any()]
    if not scaled or not silent:
        return units, []
    unit = stated[scaled[0]].max()
    if max(sizes.get(n, 0) for n in silent) <= sizes[scaled[0]] * np.sqrt(unit):
        units[silent] = unit
    return units, [str(counts[n].column) for n in silent]


def stated_unit(panel: Panel, count: Count) -> Array:
    """Return the unit that a count is held in, in each row, or 0 where nothing says."""
    if panel.options.unit:
        return np.full(len(panel.keys), panel.options.unit)
    units, column = _written(panel, count), count.column
    shown = np.array([*column.source.table.divisors(column.headers[0]), 1.0])[column.rows]
    if units.max() > 1 and np.isnan(shown).any():
        raise InputError(
            f"the workbook shows some numbers divided by 1,000, so {column} may hold single fish. "
            f"Its largest is {np.nanmax(count.values):,.0f}.",
            "If that is single fish, add --unit fish. If not, add --unit thousands or millions.",
            column.source.place,
        )
    shown = np.where(count.values >= 0, shown, np.nanmax([1, *shown]))  # Blanks are like the rest.
    return np.where(shown > 1, np.maximum(units / shown, 1), units)


def _written(panel: Panel, count: Count) -> Array:
    """Return the unit that the file gives for what it shows."""
    column, source = count.column, count.column.source
    units = np.zeros(len(panel.keys))
    if scale := scale_of(column.label) or _millions(count):
        return units + scale
    role = _ALIKE.get(count.role, count.role)
    held = {_ALIKE.get(kind, kind) for kind in source.roles.values()} | {role}
    statements = []
    for statement in _statements(source):
        about = {_ALIKE.get(kind, kind) for kind in count_roles(statement.subject)} & held
        apart = role == "catch" and are_apart(statement.subject, column.label)
        if not about or (role in about and not apart):
            statements.append((bool(about), bool(statement.stocks), statement.unit, statement))
    for *_, statement in sorted(statements, key=lambda found: found[:3]):  # The narrowest last.
        for stock, rows in panel.stocks.items():
            if not statement.stocks or name_key(stock.name or stock.species) in statement.stocks:
                units[rows] = statement.unit
    if (mention := _MENTION.search(column.label)) and mention["fish"]:
        units[units == 0] = 1
    listed = _listed(panel, source, role)
    return np.where(listed > 0, listed, units)


def _millions(count: Count) -> float | None:
    """Read the M of Recruits_M, which could also mean males, if the numbers are that small."""
    fish = count.values[count.values > 0]
    small = fish.size and np.median(fish) < 100 and np.mean(fish % 1 > 0) > 0.5
    return 1e6 if small and re.search(r"(?i)([_ .]m|\(m\))$", count.column.label) else None


def _statements(source: Source) -> Iterator[_Statement]:
    table = source.table
    labels = {header: source.label(header) for header in source.headers[1:]}
    of_fish = [
        text for name, text in labels.items() if name in source.roles or looks_like_age(name)
    ]
    names = {name_key(stock.name or stock.species) for stock in source.rows if any(stock)}
    for cells in table.skipped.values():
        text = " ".join(cells)
        headers = " ".join(labels.values() if len(cells) > 1 else of_fish)
        if any(cell in headers for cell in cells if _MENTION.search(cell)):
            continue  # Part of the header, which speaks only for its own columns.
        named = {x for x in names if re.search(rf"(?<!\w){re.escape(x)}(?!\w)", name_key(text))}
        stocks = frozenset({name_key(text)} & names or named)
        start, subject = 0, ""
        for mention in _MENTION.finditer(text):
            before = re.split(r"\. |;", text[start : mention.start()])[-1]
            if count_roles(mention["of"] or "") and not count_roles(before):
                listing = re.match(r"(?i)((,| and| or) (?!thous|milli)\w+)*", text[mention.end() :])
                before = f"{mention['of']}{listing[0] if listing else ''}"
            # In "Catch, numbers of fish (thousands)", both are said of the catch.
            subject = (
                before if count_roles(before) or before.strip(" (,") not in ("", "in") else subject
            )
            start = mention.end()
            if unit := 1.0 if mention["fish"] else scale_of(mention[0]):
                yield _Statement(unit, subject, stocks)


def _listed(panel: Panel, source: Source, role: str) -> Array:
    """Return each row's unit by a column of units, or 0. One may be written once for a stock."""
    units = np.zeros(len(panel.keys))
    if any(map(scale_of, source.table.labels)):
        return units
    for header in source.headers:
        about = {_ALIKE.get(kind, kind) for kind in count_roles(header)}
        is_unit = {"unit", "units", "multiplier"} & set(words(header))
        if not is_unit or (about and role not in about):
            continue
        texts = panel.columns[source, header].texts
        if any(text.isdigit() and not unit_in(text) for text in texts):
            continue  # The numbers of management units.
        own = np.array(list(map(unit_in, texts)))
        for rows in panel.stocks.values():
            if len(given := set(own[rows]) - {0}) == 1:
                own[rows] = given.pop()
        units = np.where(own > 0, own, units)
    return units
