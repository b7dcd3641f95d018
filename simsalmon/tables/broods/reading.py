"""From a biologist's files to each stock's table, by brood or by return year."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError, suggest
from simsalmon.tables import Table
from simsalmon.tables.broods.accounting import account
from simsalmon.tables.broods.alignment import Alignment
from simsalmon.tables.broods.by_year import PRECISION_ROLES, ByYear
from simsalmon.tables.broods.completeness import check_totals, whole_broods
from simsalmon.tables.broods.headers import words
from simsalmon.tables.broods.options import Lags, Names, Options, Span, Years, quoted
from simsalmon.tables.broods.panel import Panel
from simsalmon.tables.broods.remarks import comments_on, marked_broods, unwanted_rows
from simsalmon.tables.broods.return_table import ReturnTable
from simsalmon.tables.broods.runs import Returns
from simsalmon.tables.broods.shapes import tidied
from simsalmon.tables.broods.sources import UNNAMED, Source, Stock, listed
from simsalmon.tables.broods.stocks import find_leads, join, stock_names, without_totals
from simsalmon.tables.broods.table import DOUBLED, BroodTable, spans, usable_broods
from simsalmon.tables.table import read_grids
from simsalmon.tables.text import PathLike

_KM = {"m": 0.001, "metres": 0.001, "meters": 0.001, "mi": 1.609344, "miles": 1.609344}


def read_broods(
    paths: PathLike | Iterable[PathLike],
    *,
    stock: Names = None,
    columns: Mapping[str, object] | None = None,
    years: Span = None,
    leave_out: Years = None,
    sheet: str | None = None,
    decimal: str | None = None,
    cells: Names = None,
    lag: Lags = None,
    unit: str | int | None = None,
    female_spawners: bool = False,
) -> list[BroodTable]:
    """Read a brood table for each stock, from tables by brood year or by return year.

    Columns are found by their usual names. Each result says which were used (`columns`), and
    which sheets, columns and rows were not, and why (`notes`). A stock with few usable broods, or
    none, is still returned, so that it cannot stop the others.

    Args:
        paths: Delimited text or workbooks. Each file or sheet with spawners holds its own stocks,
            and the others (catch, ages, a covariate) are joined to them by stock and year.
        stock: The stock or stocks to read, in any letter case. It names a lone, unnamed stock.
        columns: Role to header, for the roles in `ROLES`. ``A+B`` adds columns, and ``none``
            ignores a role. `ages` also takes a pattern such as ``rec*``, or one age for all fish.
        years: The first and last brood to keep, as a pair or as ``"1981-2011"``.
        leave_out: Brood years not to keep, as a list or as ``"1995,2003-2005"``.
        sheet: The one sheet to read from a workbook.
        decimal: "point" or "comma", for a file whose numbers could be read either way.
        cells: The range of each table, header included, such as ``"B3:F40"`` or ``"Elk!A:C"``.
        lag: The years by which each brood's recruits or smolts follow its row. For the covariate,
            give ``{"covariate": 2}``.
        unit: "fish", "thousands" or "millions", for all counts, whatever the files say.
        female_spawners: The spawners are females only. They are doubled before any run is built.

    Raises:
        InputError: The files could mean two things. It names the option that settles which.
    """
    options = Options(
        stock, columns, years, leave_out, sheet, decimal, cells, lag, unit, female_spawners
    )
    tables = []
    for panel, returns, names in _panels(paths, options, for_broods=True):
        asked = [role for role in PRECISION_ROLES if role in panel.chosen]
        panel.notes += [f"Warning: only a state-space fit uses the {role}." for role in asked]
        series = ByYear(panel, returns, with_precision=bool(asked))
        found = {one: _broods(panel, returns, one, names[one]) for one in panel.stocks}
        notes = _notes(panel, returns)
        for one, table in found.items():
            by_year = series.table(one, names[one], np.ones(len(panel.keys), dtype=bool))
            own = (*notes, *table.notes)
            tables.append(replace(table, columns=_columns(panel), notes=own, by_year=by_year))
    if not any(map(len, tables)):
        raise InputError(
            "no brood has both spawners and recruits.",
            "\n".join([*tables[0].notes, f"The columns read were {dict(tables[0].columns)}."]),
            tables[0].source,
        )
    return tables if options.stocks else without_totals(tables)


def read_returns(paths: PathLike | Iterable[PathLike], **keywords: Any) -> dict[str, ReturnTable]:
    """Read each stock's counts by return year, with their gaps. Only the spawners are needed.

    The keywords are those of `read_broods`, but `years` and `leave_out` are calendar years.
    """
    options, tables = Options(**keywords), []
    for panel, returns, names in _panels(paths, options, for_broods=False):
        series = ByYear(panel, returns, with_precision=True)
        wanted = ~np.any(list(unwanted_rows(panel).values()), axis=0)
        notes = _notes(panel, returns)
        for table in (series.table(stock, names[stock], wanted) for stock in panel.stocks):
            tables.append(replace(table, columns=_columns(panel), notes=(*notes, *table.notes)))
    return {table.stock: table for table in (tables if options.stocks else without_totals(tables))}


def _panels(
    paths: PathLike | Iterable[PathLike], options: Options, for_broods: bool
) -> list[tuple[Panel, Returns, dict[Stock, str]]]:
    """Return each group of stocks that have the same tables, as it was read, with their names."""
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    notes: list[str] = []
    sources = _sources(list(dict.fromkeys(map(Path, files))), options, notes)
    leads = find_leads(sources, notes)
    joins = join(sources, leads, notes)
    names = stock_names(leads)
    groups: dict[tuple[Source, ...], list[Stock]] = {}
    for lead, stock in names:
        # A stock that a table of several lacks stays with the others, and has blanks there.
        tables = lead, *(s for s in joins if (lead, stock) in joins[s] and UNNAMED in s.rows)
        groups.setdefault(tables, []).append(stock)
    if not groups:
        raise InputError("no row has a stock and a year.", "Fill them in.", leads[0].place)
    panels = [Panel(lead, stocks, joins) for (lead, *_), stocks in groups.items()]
    known = {text for lead in leads for text in lead.table.texts(lead.year or 0)}
    known |= {str(year) for p in panels for year in range(p.years.min(), p.years.max() + 1)}
    if absent := [year for year in options.leave_out if str(year) not in known]:
        cause = f"there is no year {spans(absent)} to leave out."
        raise InputError(cause, "Give years as the table has them.", panels[0].place)
    found = []
    for panel in panels:
        own = {stock: names[panel.lead, stock] for stock in panel.stocks}
        panel.notes += notes
        try:
            found.append((panel, Alignment(panel, for_broods).returns(), own))
        except InputError as error:
            (problem,) = error.problems
            others = [quoted(name) for name in names.values() if name not in own.values()]
            fixes = [problem.fix, *(n.removeprefix("Warning: ") for n in notes if "Warning" in n)]
            if others:
                fixes.append(f"Or leave this table out: --stock {' --stock '.join(others)}.")
            raise InputError(problem.cause, "\n".join(fixes), problem.place) from None
    return found


def _sources(files: list[Path], options: Options, notes: list[str]) -> list[Source]:
    """Return the tables, each with a row for each stock and year, and note the other sheets."""
    if not files:
        raise InputError("no file was given.", "Name a brood table.")
    sources, headers, faults = [], [], []
    for path in files:
        grids, others = read_grids(path, options.sheet, options.cells)
        for grid in others if not (options.sheet or options.cells) else ():
            why = "it is hidden (--sheet reads it)" if grid.hidden else "it holds no table"
            notes.append(f"The sheet {grid.sheet} was skipped: {why}.")
        is_one_of_several = len(grids) > 1 or bool(others and (options.sheet or options.cells))
        for grid in grids:
            title = grid.sheet if is_one_of_several and grid.sheet else path.stem
            try:
                table = Table(path, grid, True, options.decimal, several=len(grids) > 1)
                source = Source(table, options, title)
                sources.append(tidied(source, alone=len(files) == len(grids) == 1))
                headers += source.headers + sources[-1].headers
            except InputError as error:
                if len(grids) == 1 or options.cells:
                    raise
                faults += error.problems
                notes.append(f"Warning: a sheet was not read. {' '.join(str(error).split())}")
    if faults and not any(source.find("spawners") for source in sources):
        raise InputError.of(faults)
    _check_options(sources, options, headers)
    return sources


def _check_options(sources: list[Source], options: Options, headers: list[str]) -> None:
    """Stop at an option that nothing in these tables could obey."""
    place = ", ".join(source.place for source in sources)
    for role, text in options.columns.items():
        is_whole = "*" in text or any(source.header_for(text) for source in sources)
        parts = [] if is_whole else listed(role, text)
        unknown = [part for part in parts if not any(s.header_for(part) for s in sources)]
        if unknown or not any(role in source.chosen for source in sources):
            absent = next(iter(unknown), text)
            cause = f"there is no column called {absent}, for the {role}."
            raise InputError(cause, suggest(absent, dict.fromkeys(headers), "columns"), place)
    for source in sources:
        if "ages" in source.chosen and not source.ages:
            names = ", ".join(source.chosen["ages"])
            cause = f"{names} are not clearly total, European or Gilbert-Rich ages."
            raise InputError(cause, "Head them with total ages, such as age4 and age5.", place)
    sheets = [options.sheet, *(text.rpartition("!")[0] for text in options.cells)]
    if any(sheets) and all(source.table.sheet is None for source in sources):
        raise InputError("a sheet was named, but this is not a workbook.", "Leave it out.", place)
    if "covariate" in options.lags and "covariate" not in options.columns:
        raise InputError("there is no covariate to lag.", "Add --covariate HEADER.", place)


def _broods(panel: Panel, returns: Returns, stock: Stock, name: str) -> BroodTable:
    rows = panel.stocks[stock]
    years, spawners = panel.years[rows], returns.spawners[rows]
    faults = {reason: unwanted[rows] for reason, unwanted in unwanted_rows(panel).items()}
    reasons = np.sum(list(faults.values()), axis=0)
    wanted = heeded = (spawners > 0) & (reasons == 0)
    found = whole_broods(years, returns, rows, wanted)
    whole = np.all([found.recruits > 0, *map(np.invert, found.faults.values())], axis=0)
    later = years > panel.options.last
    if not (whole & later).any():  # Years that end at the last whole brood are about the fit only.
        heeded = wanted | (spawners > 0) & later & (reasons == 1)
    has_returned = np.any([fish > 0 for fish in (found.recruits, *found.by_age.values())], axis=0)
    incomplete, doubts = marked_broods(panel, rows, wanted & whole)
    faults |= found.faults | incomplete
    table = usable_broods(name, years, spawners, found.recruits, found.by_age, faults)
    kept = rows.start + np.flatnonzero(np.isin(years, table.years))
    notes = [*table.notes, *found.notes, *doubts, *comments_on(panel, kept)]
    notes += check_totals(table.years, table.spawners, table.recruits, returns.smolts)
    if 0 < len(future := [y for y in table.latest_spawners if y > date.today().year]) < 4:
        notes.append(f"Warning: {spans(future)} is in the future, but has spawners. Check it.")
    unit = panel.units[stock]
    notes += [unit.note] if unit.note else []
    if not unit.stated and (table.spawners % 1).any() and np.median(table.spawners) < 10:
        notes.append("Warning: the counts seem to be in thousands or millions, as is the fit.")
    covariate, length = _covariate(panel), _length(panel, rows, notes)
    return replace(
        table,
        covariate=None if covariate is None else covariate[kept],
        covariate_name=None if covariate is None else str(panel.used["covariate"]),
        length_km=length,
        age_shares=found.shares or table.age_shares,
        returns_so_far={y: back for y, back in table.returns_so_far.items() if y in years[heeded]},
        set_aside=tuple(years[(spawners > 0) & has_returned & ~heeded].tolist()),
        recruits_are_smolts=returns.smolts,
        notes=tuple(notes),
        source=panel.place,
        unit=unit.size,
        unit_is_stated=unit.stated,
    )


def _covariate(panel: Panel) -> Array | None:
    if (column := panel.only("covariate")) is None:
        return None
    panel.used["covariate"] = column
    values = column.numbers.sum(axis=0)
    if (coded := np.isin(values, [-99, -99.9, -99.99, -999, -999.9, -9999])).any():
        panel.notes.append(f"{values[coded][0]:g} in {column} was read as missing.")
    return panel.later(np.where(coded, np.nan, values), panel.options.lags.get("covariate", 0))


def _length(panel: Panel, rows: slice, notes: list[str]) -> float | None:
    if (column := panel.only("length")) is None:
        return None
    panel.used["length"] = column
    lengths = column.counts[rows]
    lengths = lengths[lengths > 0] * _KM.get(words(f"km {column.label}")[-1], 1.0)
    if len(set(lengths)) > 1:
        notes.append(f"Warning: {column} differs between years, so the latest was used.")
    return float(lengths[-1]) if len(lengths) else None


def _columns(panel: Panel) -> dict[str, str]:
    found = {"stock": "+".join(panel.lead.stock_headers), "year": panel.lead.year}
    for numbered, column in panel.used.items():
        role = numbered.split()[0]
        joint = "+" if role in ("catch", "run") else ","
        found[role] = joint.join(filter(None, [found.get(role), str(column)]))
    return {role: header for role, header in found.items() if header}


def _notes(panel: Panel, returns: Returns) -> list[str]:
    """Return what holds for all of a panel's stocks, once all has been read."""
    where = " ({})" if len(panel.sources) > 1 else ""
    notes = [note + where.format(source.place) for source in panel.sources for note in source.notes]
    if panel.options.sexes > 1:
        notes.append(DOUBLED)
    return list(dict.fromkeys([*notes, *panel.notes, *account(panel, returns)]))
