"""Rearranging the other shapes of table into a row for each stock and year.

Each step returns a new table if it knows the shape, and says so in that table's notes.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from simsalmon.tables import Table
from simsalmon.tables.broods.ages import looks_like_age
from simsalmon.tables.broods.headers import (
    COUNT_ROLES,
    QUALIFIERS,
    count_roles,
    role_of,
    scale_of,
    word_set,
    words,
)
from simsalmon.tables.broods.sources import YEAR_ROLES, Source
from simsalmon.tables.broods.table import spans
from simsalmon.tables.cells import is_missing, readings
from simsalmon.tables.table import Origin

_Columns = dict[str, list[Origin]]

_VALUES = word_set("value datavalue data estimate n count number fish amount abundance")
_TALLIES = _VALUES | word_set("proportion prop percent recruits recruit rec return returns ret run")


def tidied(source: Source, alone: bool) -> Source:
    """Return the source with a row for each stock and year. It may be the only one, or not."""
    steps = [_continued, _years_across, _stocks_across, _measures_down, _fisheries_down]
    steps += [_ages_down, _fish_down] if alone else [_ages_down, _fish_down, _named_by_title]
    for step in steps:
        if (table := step(source)) is not None:
            is_long = source.is_long or step is _measures_down
            source = Source(table, source.options, source.title, is_long)
    return source


def _kept(table: Table, headers: Iterable[str], times: int = 1) -> _Columns:
    return {name: _stacked(table, [name] * times) for name in headers}


def _each(values: Iterable[str], times: int) -> list[Origin]:
    return [value for value in values for _ in range(times)]


def _stacked(table: Table, headers: Iterable[str | None]) -> list[Origin]:
    return [(row, name) if name else "" for name in headers for row in range(len(table))]


def _continued(source: Source) -> Table | None:
    """The same columns again to the right, for further years."""
    table = source.table
    names = [re.sub(r" \(\d+\)$|(?<=^column) \d+$", "", header) for header in table.columns]
    width = next((n for n in range(2, len(names)) if names[n] == names[0]), 0)
    if not width or names != names[:width] * (len(names) // width):
        return None
    blocks = [table.columns[n : n + width] for n in range(0, len(names), width)]
    at = next((n for n, header in enumerate(blocks[0]) if header in source.find(*YEAR_ROLES)), None)
    has_own_names = table.labels != table.labels[:width] * len(blocks)
    if at is None or has_own_names or source.taken & {*table.columns[width:]}:
        return None
    dates = [set(table.texts(block[at])) - {""} for block in blocks]
    if sum(map(len, dates)) > len(set().union(*dates)):
        return None
    columns: _Columns = {header: [] for header in blocks[0]}
    for block in blocks:
        cells = zip(*map(table.texts, block), strict=True)
        rows = [row for row, texts in enumerate(cells) if any(texts)]
        for origins, header in zip(columns.values(), block, strict=True):
            origins += [(row, header) for row in rows]
    return table.rearranged(columns, "The table goes on in a block to the right.")


def _years_across(source: Source) -> Table | None:
    """A column for each year."""
    table = source.table
    years = [name for name in table.columns if re.fullmatch(r"(18|19|20)\d\d", name)]
    labels = [name for name in table.columns if name not in years and not table.is_numeric(name)]
    has_own_rows = source.find("spawners") or any(map(table.is_numeric, source.taken))
    if len(years) < max(5, len(table.columns) / 2) or not labels or has_own_rows:
        return None
    columns, year = _kept(table, labels, len(years)), "year"
    for corner in [name for name in labels if role_of(name) in YEAR_ROLES][:1]:
        year, columns["row"] = corner, columns.pop(corner)  # It names the headers, not its column.
    if len(labels) == 1 and not any(map(count_roles, table.texts(labels[0]))):
        columns = {"stock": columns.popitem()[1]}
    columns |= {year: _each(years, len(table)), "value": _stacked(table, years)}
    return table.rearranged(columns, "The years run across the top.")


def _stocks_across(source: Source) -> Table | None:
    """Columns for each stock, side by side, under its name or with it in their headers."""
    table = source.table
    spawners = source.find("spawners")
    names = [source.group(header) or _without_counts(header) for header in spawners]
    if len(set(names)) < max(2, len(names)) or source.chosen.keys() & {"spawners", "recruits"}:
        return None
    parts = [name for name in names if words(name) != ["total"]]
    if source.stock_headers or len(parts) < 2 or any(set(words(x)) <= QUALIFIERS for x in parts):
        return None
    own: dict[str, dict[str, str]] = {name: {} for name in names}
    years, shared = source.find(*YEAR_ROLES), []
    for header in table.columns:
        within = [name for name in names if _minus(header, name) != header]
        name = source.group(header) or max(within, key=len, default="")
        if name in own and [header] != years:
            own[name][re.sub(r" \(\d+\)$", "", _minus(header, name))] = header
        else:
            shared.append(header)
    if min(map(len, own.values())) < 2:  # With only spawners, they may be versions of one count.
        first, second = map(table.numbers, spawners[:2])
        if source.has_broods or np.sum(abs(first - second) < 0.3 * first) > 0.7 * len(table):
            return None
    columns = _kept(table, shared, len(names))
    for part in dict.fromkeys(part for headers in own.values() for part in headers):
        columns[part] = _stacked(table, [headers.get(part) for headers in own.values()])
    columns["stock"] = _each(names, len(table))
    return table.rearranged(columns, f"The stocks are side by side: {', '.join(names)}.")


def _without_counts(header: str) -> str:
    parts = re.split(r"[\s_.]+", re.sub(r"\(.*?\)", "", header))
    return " ".join(part for part in parts if not count_roles(part)).strip()


def _minus(header: str, name: str) -> str:
    form = r"[\s_.]+".join(map(re.escape, name.split()))
    return re.sub(rf"^{form}[\s_.]+|[\s_.]+{form}$", "", header, count=1)


def _rows_by_year(source: Source, year: str) -> list[list[int]]:
    found: dict[object, list[int]] = {}
    for row, key in enumerate(zip(source.stocks, source.table.texts(year), strict=True)):
        found.setdefault(key if key[1] else row, []).append(row)
    return list(found.values())


def _varying(table: Table, header: str, groups: list[list[int]]) -> float:
    """Return the share of the groups of rows in which a column has several values."""
    texts = ["" if is_missing(text) else text for text in table.texts(header)]
    return float(np.mean([len({texts[row] for row in rows} - {""}) > 1 for rows in groups]))


def _spread(
    source: Source, groups: list[list[int]], labels: list[str], forms: Mapping[str, str], note: str
) -> Table | None:
    """Make one row of each group, with a column named `forms[header]` + label for each label."""
    table = source.table
    if any(n > 1 for rows in groups for x, n in Counter(labels[r] for r in rows).items() if x):
        return None  # A repeated row, which indexing reports.
    columns: _Columns = {}
    for header in (header for header in table.columns if header not in forms):
        if not _varying(table, header, groups):
            missing = list(map(is_missing, table.texts(header)))
            columns[header] = [(min(rows, key=missing.__getitem__), header) for rows in groups]
        elif header in source.find(*COUNT_ROLES):
            return None
    for header, form in forms.items():
        if header in source.chosen.get("recruits", []) + source.chosen.get("run", []):
            fish = table.numbers(header)
            columns[header] = [float(np.nansum(fish[rows])) or "" for rows in groups]
        for label in sorted(set(labels) - {""}):
            found = ([(row, header) for row in rows if labels[row] == label] for rows in groups)
            columns[form + label] = [cells[0] if cells else "" for cells in found]
    return table.rearranged(columns, note)


def _measures_down(source: Source) -> Table | None:
    """A row for each year and measure, with a column that says which: spawners or recruits."""
    table = source.table
    numeric = [h for h in table.columns if table.is_numeric(h) and h != source.year]
    values = [h for h in numeric if set(words(h)) <= _VALUES] or numeric
    if len(values) != 1 or set(source.find("spawners")) - {*values} or not source.year:
        return None
    wanted = {source.options.columns.get(role, "?").casefold() for role in COUNT_ROLES}
    for header in (header for header in table.columns if header not in source.stock_headers):
        labels = table.texts(header)
        if any(role_of(x) in ("spawners", "recruits") or x.casefold() in wanted for x in {*labels}):
            for units in (name for name in table.columns if words(name) in (["unit"], ["units"])):
                pairs = zip(labels, table.texts(units), strict=True)
                labels = [f"{x} ({unit})" if scale_of(unit) else x for x, unit in pairs]
            groups = _rows_by_year(source, source.year)
            return _spread(source, groups, labels, {values[0]: ""}, f"Each {header} has its rows.")
    return None


def _fisheries_down(source: Source) -> Table | None:
    """A row for each year and fishery."""
    table, catches = source.table, source.find("catch")
    kinds = [name for name in table.columns if set(words(name)) & {"fishery", "gear", "sector"}]
    kinds = [name for name in kinds if name not in catches]
    if len(kinds) != 1 or len(catches) != 1 or not source.year:
        return None
    groups = _rows_by_year(source, source.year)
    if max(map(len, groups)) == 1:
        return None
    forms = {catches[0]: f"{catches[0]} "}
    return _spread(source, groups, table.texts(kinds[0]), forms, f"Each {kinds[0]} has a row.")


def _age_labels(source: Source) -> list[str]:
    """Return each row's age, which may be in two columns: for fresh water and for the sea."""
    parts = source.find("fresh_age")[:1] + source.find("ocean_age")[:1]
    if not source.year or (len(parts) < 2 and len(parts := source.find("age")) != 1):
        return []
    ages = zip(*(_plain(source.table.texts(header)) for header in parts), strict=True)
    return [".".join(age) if all(age) else "" for age in ages]


def _fish_down(source: Source) -> Table | None:
    """A row for each fish that was aged."""
    labels, table = _age_labels(source), source.table
    if not labels or source.find(*COUNT_ROLES):
        return None
    if any(set(words(name)) & _TALLIES - {"fish"} for name in table.columns):
        return None
    groups = _rows_by_year(source, source.year)
    keys = [*source.stock_headers, source.year]
    columns: _Columns = {name: [(rows[0], name) for rows in groups] for name in keys}
    for age in sorted(set(labels) - {""}):
        columns[f"n age {age}"] = [float(sum(labels[r] == age for r in rows)) for rows in groups]
    return table.rearranged(columns, "Each row was counted as one fish of its age.")


def _ages_down(source: Source) -> Table | None:
    """A row for each year and age."""
    labels, table, spawners = _age_labels(source), source.table, source.find("spawners")
    if not labels:
        return None
    lost = spans(line for line, label in zip(table.lines, labels, strict=True) if not label)
    year = min(  # Of a brood year and a return year, the one that the spawners go with.
        [source.year, *source.find(*YEAR_ROLES)],
        key=lambda y: any(_varying(table, h, _rows_by_year(source, y)) for h in spawners),
    )
    groups, forms = _rows_by_year(source, year), {}
    for header in table.columns:
        said = [word for word in words(header) if word in _TALLIES or count_roles(word)]
        said = ["recruits"] if header in source.chosen.get("recruits", ()) else said
        counts = said and role_of(header) not in YEAR_ROLES and table.is_numeric(header)
        if counts and _varying(table, header, groups) > 0.5:
            unit = {1e3: ["thousands"], 1e6: ["millions"]}.get(scale_of(header) or 1, [])
            forms[header] = " ".join([*said, *unit, "age "])
    if not forms or len(set(forms.values())) < len(forms):
        return None
    note = f"Warning: line {lost} has no age, and was left out." if lost else "Each age has a row."
    return _spread(source, groups, labels, forms, note)


def _plain(ages: list[str]) -> list[str]:
    """Write ages alike: 4 for 4E+00, 1.0 for 1 among European ages, and "" if one is missing."""
    values = {age: min(found.values()) for age in ages if (found := readings(age))}
    places = any(value % 1 for value in values.values())
    plain = {age: f"{value:.{places:d}f}" for age, value in values.items()}
    return ["" if is_missing(age) else plain.get(age, age) for age in ages]


def _named_by_title(source: Source) -> Table | None:
    """One measure, which only the file's or sheet's name gives, in a column for each stock."""
    table, roles = source.table, count_roles(source.title)
    if len(roles) != 1 or role_of(source.title) != roles[0] or not source.year:
        return None
    if source.chosen.keys() - {"stock", *YEAR_ROLES} or source.ages:
        return None
    keys = [*source.stock_headers, source.year]
    values = [name for name in table.columns if name not in keys and table.is_numeric(name)]
    if any(source.roles.get(name, "total") != "total" or looks_like_age(name) for name in values):
        return None
    totals = source.find("total")
    stocks = [name for name in values if name not in totals]
    if totals and (roles == ["catch"] or len(stocks) < 2):
        stocks = totals
    if not stocks or (len(stocks) > 1 and source.stock_headers):
        return None
    columns = _kept(table, keys, len(stocks)) | {roles[0]: _stacked(table, stocks)}
    if len(stocks) > 1:
        columns["stock"] = _each(stocks, len(table))
    note = f"By the name {source.title}, these are {roles[0]}: {', '.join(stocks)}."
    return table.rearranged(columns, note)
