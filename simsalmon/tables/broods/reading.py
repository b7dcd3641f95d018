"""From a biologist's files to a brood table for each stock."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError, suggest
from simsalmon.tables import read_tables
from simsalmon.tables.broods.alignment import Alignment, Returns
from simsalmon.tables.broods.by_year import PRECISION_ROLES, ByYear
from simsalmon.tables.broods.completeness import check_ages, check_totals, late_gaps
from simsalmon.tables.broods.headers import checked_roles, words
from simsalmon.tables.broods.panel import Column, Panel, Unit
from simsalmon.tables.broods.partial import partial_counts
from simsalmon.tables.broods.reconstruction import gaps, recruits_by_age
from simsalmon.tables.broods.remarks import comments_on, marked_broods
from simsalmon.tables.broods.return_table import ReturnTable
from simsalmon.tables.broods.shapes import tidied
from simsalmon.tables.broods.sources import NONE, Source, listed, name_key
from simsalmon.tables.broods.table import BroodTable, mean_shares, spans, usable_broods
from simsalmon.tables.broods.totals import without_totals
from simsalmon.tables.broods.years import listed_years, span_of
from simsalmon.tables.text import PathLike

_KM = {"m": 0.001, "metres": 0.001, "meters": 0.001, "mi": 1.609344, "miles": 1.609344}


def read_broods(
    paths: PathLike | Iterable[PathLike],
    *,
    stock: str | Iterable[str] | None = None,
    columns: Mapping[str, object] | None = None,
    years: str | tuple[int | None, int | None] | None = None,
    leave_out: int | str | Iterable[int | str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> list[BroodTable]:
    """Read a brood table for each stock, from tables by brood year or by return year.

    Columns are found by their usual names. Each result says which were used (`columns`), and
    which rows were left out and why (`notes`). A stock with few usable broods, or none, is still
    returned, so that it cannot stop the others.

    Args:
        paths: CSV, TSV or xlsx files. Each file or sheet with spawners holds its own stocks, and
            the others (catch, ages, a covariate) are joined to it by stock and year.
        stock: The stock or stocks to read, in any letter case. It names a lone, unnamed stock.
        columns: Role to header, for the roles in `ROLES`. ``A+B`` adds columns, and ``none``
            ignores a role. `ages` also takes a pattern such as ``rec*``, or one age for all fish.
        years: The first and last brood to keep, as a pair or as ``"1981-2011"``.
        leave_out: Brood years not to keep, as a list or as ``"1995,2003-2005"``.
        sheet: The one sheet to read from a workbook.
        decimal: "point" or "comma", for a file whose numbers could be read either way.

    Raises:
        InputError: The files could mean two things. It names the option that settles which.
    """
    span, unwanted = span_of(years), listed_years(leave_out)
    tables, absent = [], set(unwanted)
    for panel, returns in _panels(paths, stock, columns, sheet, decimal, for_broods=True):
        asked = [role for role in PRECISION_ROLES if role in panel.chosen]
        panel.notes += [f"Warning: only a state-space fit uses the {role}." for role in asked]
        series = ByYear(panel, returns, with_precision=bool(asked))
        for name in dict.fromkeys(panel.stocks):
            by_year = series.table(name, panel.stocks == name)
            tables.append(replace(_table(panel, returns, name, span, unwanted), by_year=by_year))
        absent -= set(range(panel.years.min(), panel.years.max() + 1))
    if absent:
        cause = f"there is no brood {spans(absent)} to leave out."
        raise InputError(cause, "Give brood years as the table has them.", tables[0].source)
    repeats = Counter(table.stock for table in tables)
    tables = [
        replace(t, stock=f"{t.stock} ({t.source})") if repeats[t.stock] > 1 else t for t in tables
    ]
    tables = tables if stock else without_totals(tables)
    if not any(map(len, tables)):
        raise InputError(
            "no brood has both spawners and recruits.",
            "\n".join([*tables[0].notes, f"The columns read were {dict(tables[0].columns)}."]),
            tables[0].source,
        )
    return tables


def read_returns(
    paths: PathLike | Iterable[PathLike],
    *,
    stock: str | Iterable[str] | None = None,
    columns: Mapping[str, object] | None = None,
    years: str | tuple[int | None, int | None] | None = None,
    leave_out: int | str | Iterable[int | str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> dict[str, ReturnTable]:
    """Read each stock's counts by return year, with their gaps. Only the spawners are needed.

    The arguments are those of `read_broods`, but `years` and `leave_out` are calendar years.
    """
    (first, last), unwanted = span_of(years), listed_years(leave_out)
    tables = {}
    for panel, returns in _panels(paths, stock, columns, sheet, decimal, for_broods=False):
        series = ByYear(panel, returns, with_precision=True)
        wanted = (panel.years >= first) & (panel.years <= last) & ~np.isin(panel.years, unwanted)
        for name in dict.fromkeys(panel.stocks):
            table = series.table(name, wanted)
            notes = [*_file_notes(panel), *panel.notes, panel.units.get(name, Unit()).note]
            name = f"{table.stock} ({table.source})" if table.stock in tables else table.stock
            tables[name] = replace(
                table, stock=name, columns=_columns(panel), notes=tuple(filter(None, notes))
            )
    return tables


def _panels(
    paths: PathLike | Iterable[PathLike],
    stock: str | Iterable[str] | None,
    columns: Mapping[str, object] | None,
    sheet: str | None,
    decimal: str | None,
    for_broods: bool,
) -> Iterator[tuple[Panel, Returns]]:
    chosen = checked_roles(columns)
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not files:
        raise InputError("no file was given.", "Name a brood table.")
    sources = list(_sources(files, chosen, sheet, decimal))
    _check_chosen(sources, chosen)
    asked = [str(name) for name in ([stock] if isinstance(stock, str | int) else stock or [])]
    groups = _groups(sources, asked)
    for group, wanted in groups:
        for source in group:
            source.index(wanted)
        if not group[0].rows:
            raise InputError("no row has a year.", "Fill in the years.", group[0].place)
        panel = Panel(group, chosen)
        try:
            returns = Alignment(panel, for_broods).returns()
        except InputError as error:
            if len(groups) > 1:
                (problem,) = error.problems
                fix = f"{problem.fix}\nOr leave this table out, and name the others with --stock."
                raise InputError(problem.cause, fix, problem.place) from None
            raise
        yield panel, returns


def _sources(
    files: list[PathLike], chosen: dict[str, str], sheet: str | None, decimal: str | None
) -> Iterator[Source]:
    for path in dict.fromkeys(map(Path, files)):
        tables = read_tables(path, sheet=sheet, decimal=decimal)
        for table in tables:
            source = Source(table, chosen, str(table.sheet) if len(tables) > 1 else path.stem)
            yield tidied(source, alone=len(files) == len(tables) == 1)


def _check_chosen(sources: list[Source], chosen: dict[str, str]) -> None:
    headers = [header for source in sources for header in source.table.columns]
    for role, text in chosen.items():
        if role == "ages" or text.casefold() == NONE or any(s.header_for(text) for s in sources):
            continue
        unknown = [
            part for part in listed(role, text) if not any(s.header_for(part) for s in sources)
        ]
        if unknown or not any(source.named(role) for source in sources):
            absent = next(iter(unknown), text)
            raise InputError(
                f"there is no column called {absent}, for the {role}.",
                suggest(absent, headers, "columns"),
                ", ".join(source.place for source in sources),
            )


def _groups(sources: list[Source], asked: list[str]) -> list[tuple[list[Source], set[str] | None]]:
    """Return each table of spawners with the tables that join it, and the stocks to read."""
    leads = [source for source in sources if source.find("spawners")]
    if not leads:
        headers = ", ".join(header for source in sources for header in source.headers)
        raise InputError(
            f"no column holds spawners by a name that is known. The columns are: {headers}.",
            "Name it with --columns spawners=HEADER.",
            ", ".join(source.place for source in sources),
        )
    undated = [source for source in sources if source.year is None and len(sources) > 1]
    for source in undated:
        if source.place == str(source.table.path) or set(leads) <= set(undated):
            fix = "Name it with --columns year=HEADER."
            raise InputError("no column gives the year.", fix, source.place)
    leads = _one_for_each_stock([source for source in leads if source not in undated])
    others = [source for source in sources if source not in leads + undated]
    for lead in leads:
        lead.notes += [
            f"The sheet {source.name} was skipped: it has no years." for source in undated
        ]
    if len(leads) > 1:  # Catch or ages that name no stock cannot be shared among several.
        shared = [s for s in others if s.names_stocks or s.named("covariate")]
        for lead in leads:
            lead.notes += [
                f"{source.place} was not used: it does not say which stock it belongs to."
                for source in others
                if source not in shared
            ]
        others = shared
    if not asked:
        return [([lead, *others], None) for lead in leads]
    if len(leads) == len(asked) == 1 and not leads[0].names_stocks:
        leads[0].name = asked[0]
    held = {lead: [name or lead.name for name in lead.stocks if name is not None] for lead in leads}
    names = list(dict.fromkeys(name for lead in leads for name in held[lead]))
    wanted = {name_key(_match(name, names, leads[0].place)) for name in asked}
    leads = [lead for lead in leads if wanted & set(map(name_key, held[lead]))]
    return [([lead, *others], wanted) for lead in leads]


def _one_for_each_stock(leads: list[Source]) -> list[Source]:
    """A table without recruits that repeats another's spawners is more about that same stock."""

    def counts(source: Source) -> set[tuple[object, ...]]:
        assert source.year is not None
        columns = map(source.table.texts, (source.year[1], source.find("spawners")[0]))
        return {row for row in zip(source.stocks, *columns, strict=True) if row[-1]}

    def has_broods(source: Source) -> bool:
        totals = any(map(source.find, ("recruits", "returns", "smolts")))
        return totals or (source.year or ("",))[0] == "brood_year"

    if len(leads) < 2:
        return leads
    kept: dict[Source, set[tuple[object, ...]]] = {}
    for source in sorted(leads, key=lambda source: (not has_broods(source), -len(source.table))):
        own = counts(source)
        same = [
            lead
            for lead, rows in kept.items()
            if len(own & rows) > 0.7 * min(len(own), len(rows)) > 2
        ]
        if same and not has_broods(source):
            source.roles = {h: role for h, role in source.roles.items() if role != "spawners"}
            continue
        if same:
            source.notes.append(
                f"Warning: the spawners are those of {same[0].place}. If this is the same stock, "
                "read just one, with --stock NAME."
            )
        kept[source] = own
    return [lead for lead in leads if lead in kept]


def _match(asked: str, names: list[str], place: str) -> str:
    for key in (str, name_key, words):
        if len(found := [name for name in names if key(name) == key(asked.strip())]) == 1:
            return found[0]
    raise InputError(f"there is no stock called {asked}.", suggest(asked, names, "stocks"), place)


def _table(
    panel: Panel, returns: Returns, stock: str, span: tuple[float, float], unwanted: list[int]
) -> BroodTable:
    rows = panel.stocks == stock
    years, spawners = panel.years[rows], returns.spawners[rows]
    recruits = None if returns.recruits is None else returns.recruits[rows]
    outside = (years < span[0]) | (years > span[1])
    dropped = np.isin(years, unwanted)
    by_age: dict[int, Array] = {}
    faults: dict[str, Array] = {}
    notes: list[str] = []
    shares = mean_shares(returns.mix.of(rows).values) if returns.mix else None
    if returns.by_age and returns.run is not None:
        by_age = recruits_by_age(years, returns.run[rows], returns.by_age.of(rows).values)
        recruits, faults = np.sum(list(by_age.values()), axis=0), gaps(years, by_age)
        notes.append("Recruits were built from each return year's run and its shares by age.")
    elif returns.by_age:
        wanted = ~outside & ~dropped & (spawners > 0)
        found = check_ages(years, recruits, returns.by_age.of(rows), wanted)
        recruits, by_age, notes = found.recruits, found.by_age.values, found.notes
        faults = {"unfinished, with ages missing": found.unfinished}
        shares = mean_shares(found.by_age.of(wanted & ~found.unfinished & ~found.doubtful).values)
    elif returns.parts:
        faults = {"unfinished, with parts missing": late_gaps(years, returns.parts.of(rows))}
    assert recruits is not None
    faults = {"outside the years asked for": outside, "as asked": dropped, **faults}
    usable = (spawners > 0) & (recruits > 0) & ~np.any(list(faults.values()), axis=0)
    marked, doubts = marked_broods(panel, rows, usable)
    faults, notes = faults | marked, notes + doubts
    name = stock or panel.sources[0].name
    table = usable_broods(name, years, spawners, recruits, by_age, faults)
    kept = np.flatnonzero(rows)[np.isin(years, table.years)]
    notes += [*comments_on(panel, kept), *partial_counts(panel, rows)]
    notes += check_totals(table.years, table.spawners, table.recruits, returns.smolts)
    unit = panel.units.get(stock, Unit())
    notes += [unit.note] if unit.note else []
    if (
        unit.size == 1
        and not unit.stated
        and (table.spawners % 1).any()
        and np.median(table.spawners) < 10
    ):
        notes.append("Warning: the counts seem to be in thousands or millions, as is the fit.")
    covariate = _covariate(panel)
    length = _length(panel, rows, notes)
    return replace(
        table,
        covariate=None if covariate is None else covariate[kept],
        covariate_name=None if covariate is None else str(panel.used["covariate"]),
        length_km=length,
        age_shares=shares or table.age_shares,
        recruits_are_smolts=returns.smolts,
        columns=_columns(panel),
        notes=tuple(dict.fromkeys([*_file_notes(panel), *panel.notes, *table.notes, *notes])),
        source=panel.place,
        unit=unit.size,
        unit_is_stated=unit.stated,
    )


def _covariate(panel: Panel) -> Array | None:
    if (column := panel.only("covariate")) is None:
        return None
    panel.used["covariate"] = column
    values = panel.numbers(column)
    if (coded := np.isin(values, [-99, -99.9, -99.99, -999, -999.9, -9999])).any():
        panel.notes.append(f"{values[coded][0]:g} in {column} was read as missing.")
    return np.where(coded, np.nan, values)


def _length(panel: Panel, rows: Array, notes: list[str]) -> float | None:
    column: Column | None = panel.only("length")
    if column is None:
        return None
    panel.used["length"] = column
    lengths = panel.numbers(column)[rows]
    lengths = lengths[lengths > 0] * _KM.get(words(f"km {column.label}")[-1], 1.0)
    if len(set(lengths)) > 1:
        notes.append(f"Warning: {column} differs between years, so the latest was used.")
    return float(lengths[-1]) if len(lengths) else None


def _columns(panel: Panel) -> dict[str, str]:
    lead = panel.sources[0]
    found = {"stock": "+".join(lead.stock_headers), "year": (lead.year or ("", ""))[1]}
    found |= {role: str(column) for role, column in panel.used.items()}
    for numbered in [role for role in found if " " in role]:
        role, header = numbered.split()[0], found.pop(numbered)
        joint = "+" if role == "catch" else ","
        found[role] = joint.join(filter(None, [found.get(role), header]))
    return {role: header for role, header in found.items() if header}


def _file_notes(panel: Panel) -> list[str]:
    if len(panel.sources) == 1:
        return panel.sources[0].notes
    used = {column.source for column in panel.used.values()}
    notes = [f"{note} ({source.place})" for source in panel.sources for note in source.notes]
    idle = [source.place for source in panel.sources if source not in used]
    return notes + [f"Nothing was read from {place}." for place in idle]
