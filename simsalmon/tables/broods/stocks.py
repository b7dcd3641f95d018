"""Which tables are about which stock, and what each stock is called.

Each table with spawners leads its own stocks. Another table joins a stock only if nothing says
that it is about a different one: neither a column of names, nor the title of its file or sheet.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeAlias, TypeVar

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.errors import InputError, suggest
from simsalmon.tables.broods.headers import COUNT_ROLES, TOTALS, is_derived, unusual_words, words
from simsalmon.tables.broods.options import option, quoted
from simsalmon.tables.broods.panel import Joins, exceeds
from simsalmon.tables.broods.return_table import ReturnTable
from simsalmon.tables.broods.sources import UNNAMED, Source, Stock, name_key
from simsalmon.tables.broods.table import BroodTable

#: A table with spawners, and one of its stocks.
Led: TypeAlias = tuple[Source, Stock]
_Table = TypeVar("_Table", bound=BroodTable | ReturnTable)


def find_leads(sources: list[Source], notes: list[str]) -> list[Source]:
    """Return the tables that have stocks of their own."""
    leads = [source for source in sources if source.find("spawners")]
    leads = leads or [s for s in sources if any(ages.subject == "spawners" for ages in s.ages)]
    if not leads:
        headers = ", ".join(header for source in sources for header in source.headers)
        raise InputError(
            f"no column holds spawners by a name that is known. The columns are: {headers}.",
            "Name it with --columns spawners=HEADER. If those are not the headers, give the "
            "table's range, as in --cells B3:F40.",
            ", ".join(source.place for source in sources),
        )
    dated = [lead for lead in leads if lead.year]
    for source in sources if len(sources) > 1 else ():
        if not source.year and (source.table.sheet is None or (source in leads and not dated)):
            fix = "Name it with --columns year=HEADER."
            raise InputError("no column gives the year.", fix, source.place)
    return _one_for_each_stock(dated, notes) if len(dated) > 1 else dated or leads


def _one_for_each_stock(leads: list[Source], notes: list[str]) -> list[Source]:
    """A table without recruits that repeats another's spawners is more about that same stock."""
    kept: dict[Source, set[tuple[object, ...]]] = {}
    by_size = sorted(leads, key=lambda source: -len(source.table))
    for source in sorted(by_size, key=lambda s: ("spawners" not in s.chosen, not s.has_broods)):
        columns = map(source.table.texts, [source.year, *source.find("spawners")[:1]])
        own = {row for row in zip(source.stocks, *columns, strict=True) if row[-1]}
        same = [x for x in kept if len(own & kept[x]) > 0.7 * min(len(own), len(kept[x])) > 2]
        rivals = [x for x in kept if "spawners" in x.chosen and _subject(source) <= _subject(x)]
        if not source.has_broods and (same or (rivals and "spawners" not in source.chosen)):
            continue
        kept[source] = own
        notes += [
            f"Warning: in {source.place} the spawners are those of {other.place}. If this is the "
            "same stock, read just one, with --stock NAME."
            for other in same[:1]
        ]
    return [lead for lead in leads if lead in kept]


def _subject(source: Source, stock: Stock = UNNAMED) -> set[str]:
    """Return the words that tell which stock is meant, by its name or else by its table's."""
    return set(unusual_words(str(stock) or source.title))


def join(sources: list[Source], leads: list[Source], notes: list[str]) -> Joins:
    """Return the stocks that each of the other tables is about, and note those that have none."""
    stocks, joins = [(lead, stock) for lead in leads for stock in lead.rows], {}
    for source in (source for source in sources if source not in leads):
        if not source.year:
            lead = "Warning: the" if source.find(*COUNT_ROLES) else "The"
            notes.append(f"{lead} sheet {source.title} was skipped: it has no years.")
            continue
        pairs = list(_by_name(source, stocks)) or list(_by_default(source, stocks))
        if len({led for led, *_ in pairs}) < len(pairs):
            raise InputError(
                "this has several stocks, and the table of spawners does not say which it is.",
                f"Name it in a column, or as in --stock {quoted(str(pairs[0][1]))}.",
                source.place,
            )
        if pairs:
            joins[source] = {led: theirs for led, theirs, _ in pairs}
            if idle := [str(x) for x in source.rows if x not in joins[source].values()]:
                notes.append(f"Not used in {source.place} (no spawners): {', '.join(idle)}.")
        else:
            notes.append(
                f"Warning: {source.place} was not used, since nothing shows which stock it is "
                f"about. Its columns are: {', '.join(source.headers)}. If one holds its own "
                "spawners, add --columns spawners=HEADER."
                + f" If there is only one stock, add {option('stock', 'none')}."
                * (len(stocks) == 1)
            )
        for place in {lead.place for (lead, _), _, is_sure in pairs if not is_sure}:
            notes.append(f"Warning: {source.place} was taken to be about the fish of {place}.")
    return joins


def _by_name(source: Source, stocks: list[Led]) -> Iterator[tuple[Led, Stock, bool]]:
    """Yield the stocks that a table's names or title point to, and whether they surely do."""
    for theirs in source.rows:
        scores = {led: _likeness((source, theirs), led) for led in stocks}
        best = max([1, *scores.values()])
        yield from ((led, theirs, best > 1) for led in stocks if scores[led] == best)


def _likeness(first: Led, second: Led) -> int:
    """Return 2 for the same name, 1 if one title has all the words of the other, or else 0."""
    parts = [(a, b) for a, b in zip(first[1], second[1], strict=True) if a and b]
    if parts:
        return 2 * all(name_key(a) == name_key(b) for a, b in parts)
    ours, theirs = _subject(*first), _subject(*second)
    if not ours or not theirs or ours == theirs:
        return 2 * bool(ours and theirs)
    return (ours < theirs or theirs < ours) and not (first[0].has_broods and second[0].has_broods)


def _by_default(source: Source, stocks: list[Led]) -> Iterator[tuple[Led, Stock, bool]]:
    """Yield the stocks that could use a table whose names point to none of them."""
    options, is_alone = source.options, len({lead for lead, _ in stocks}) == 1
    asked = [x for x in source.rows if name_key(str(x)) in map(name_key, options.stocks)]
    roles = [role for role in ("catch", "run", "harvest_rate") if source.find(role)]
    known = {source.year, *source.roles, *(header for x in source.ages for header in x.ages)}
    unknown = [
        h for h in {*source.headers} - known if source.table.is_numeric(h) and not is_derived(h)
    ]
    for lead, stock in stocks:
        for theirs in asked or source.rows:
            own, subject = _subject(lead), _subject(source, theirs)
            if any(theirs) and (any(stock) or not is_alone):
                continue
            if asked or "covariate" in source.chosen or "stock" in options.ignored:
                yield (lead, stock), theirs, True
            elif source.has_broods and not source.chosen and (lead.has_broods or unknown):
                continue  # Recruits beside what may be their own spawners.
            elif not is_alone:
                if not (
                    subject or lead.has_broods or lead.find(*roles) or (lead.ages and source.ages)
                ):
                    yield (lead, stock), theirs, True
            elif not subject or not own or own == subject:
                yield (lead, stock), theirs, subject <= own or not any(stock)
            elif source.table.sheet is None and not source.has_broods:
                yield (lead, stock), theirs, False  # The user gave these files together.


def stock_names(leads: list[Source]) -> dict[Led, str]:
    """Return each stock's plainest name that no other has, for the stocks that were asked for."""
    asked, stocks = leads[0].options.stocks, [(lead, s) for lead in leads for s in lead.rows]
    if len(asked) == len(stocks) == 1 and stocks[0][1] == UNNAMED:
        return {stocks[0]: asked[0]}
    choices = {led: _names(*led, among_others=len(leads) > 1) for led in stocks}
    times = Counter(key for names in choices.values() for key in set(map(name_key, names)))
    names = {
        led: next((name for name in own[led[0].is_long :] if times[name_key(name)] == 1), own[-1])
        for led, own in choices.items()
    }
    wanted = set()
    for name in asked:
        found = [led for led in stocks if name_key(name) == name_key(names[led])]
        if not (
            found := found or [led for led in stocks if words(name) in map(words, choices[led])]
        ):
            fix = suggest(name, names.values(), "stocks")
            raise InputError(f"there is no stock called {name}.", fix, leads[0].place)
        wanted.update(found)
    return {led: name for led, name in names.items() if led in wanted or not asked}


def _names(lead: Source, stock: Stock, among_others: bool) -> list[str]:
    """Return what a stock could be called, the plainest first. A long table skips the first."""
    title, file = lead.title, lead.table.path.stem
    if lead.table.sheet == title:  # Heron Escapement is about Heron.
        kept = [part for part in re.split(r"[\s_]+", title) if set(words(part)) & _subject(lead)]
        title = " ".join(kept) or (title if among_others else file)
    if stock == UNNAMED:
        return [title, title, lead.title, f"{file} {title}", lead.place]
    with_title = f"{stock.name} {title}" if stock.name else f"{title} {stock}"
    return [stock.name or stock.species, str(stock), with_title, f"{stock} ({lead.place})"]


def without_totals(tables: list[_Table]) -> list[_Table]:
    """Leave out each stock that is called a total and is the sum of others, and say so."""
    years = sorted({year for table in tables for year in table.latest_spawners})
    fish = np.array([[t.latest_spawners.get(year, 0) * t.unit for year in years] for t in tables])
    named = np.array([bool(TOTALS & set(words(table.stock))) for table in tables])
    kept: list[_Table] = []
    notes = []
    for n, table in enumerate(tables):
        others = ~named & (np.arange(len(tables)) != n)
        if named[n] and any(_adds_up(fish[n], part, 0.02) for part in _sums(fish, others, n)):
            why = f"it is the sum of other stocks. To fit it, give --stock {quoted(table.stock)}"
            notes.append(f"Left out {table.stock}: {why}.")
            continue
        if np.count_nonzero(fish[others].sum(axis=1)) > 1 and (
            (named[n] and exceeds(fish[n], fish[others].max(axis=0)))
            or _adds_up(fish[n], fish[others].sum(axis=0), 0.001)
        ):
            doubt = (
                f"Warning: {table.stock} may include the other stocks, which a scenario would then "
                "count twice. If so, choose the stocks with --stock."
            )
            table = replace(table, notes=(*table.notes, doubt))
        kept.append(table)
    return [replace(one, notes=(*one.notes, *notes)) for one in kept]


def _sums(fish: Array, parts: Array, at: int) -> Iterable[Array]:
    """Return the sum of all `parts`, and of those next to a subtotal on either side."""
    before, after = fish[:at][parts[:at]][::-1], fish[at:][parts[at:]]
    return [fish[parts].sum(axis=0), *before.cumsum(axis=0)[1:], *after.cumsum(axis=0)[1:]]


def _adds_up(total: Array, parts: Array, tolerance: float) -> bool:
    close = np.abs(ratio(parts, total) - 1)[total > 0] < tolerance
    return bool(close.size > 2 and close.mean() > 0.7)
