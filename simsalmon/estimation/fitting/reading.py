"""From whatever `fit` was given to a table for each stock."""

import os
import tempfile
from collections.abc import Callable, Iterable, Sized
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from simsalmon.errors import InputError, suggest
from simsalmon.estimation.fitting.notes import Notes
from simsalmon.estimation.fitting.options import FitOptions
from simsalmon.tables.broods import BroodTable, ReturnTable, read_broods, read_returns
from simsalmon.tables.broods.table import DOUBLED, check_units
from simsalmon.tables.text import PathLike


def listed(data: Any) -> list[Any]:
    """Return the files, DataFrames or tables that were given, alone or together."""
    is_one = isinstance(data, str | pd.DataFrame | BroodTable) or not isinstance(data, Iterable)
    return [data] if is_one else list(data)


def files_among(given: list[Any]) -> list[PathLike]:
    """Return the inputs that no output may replace."""
    return [path for path in given if isinstance(path, str | os.PathLike)]


def read_stocks(given: list[Any], options: FitOptions, notes: Notes) -> list[BroodTable]:
    """Return each stock's table, and say how it was read."""
    tables = _read(given, read_broods, **options.reading)
    if any(isinstance(table, ReturnTable) for table in tables):
        raise InputError("a ReturnTable is only for a state-space fit.", "Add state_space=True.")
    if options.hierarchical and len({table.unit for table in tables}) > 1:  # Capacities are pooled.
        check_units(tables)
        tables = [table.in_single_fish() for table in tables]
    notes.about_reading(tables)
    if options.marine_survival and not any(table.recruits_are_smolts for table in tables):
        raise InputError(
            "a marine survival was given, but the recruits were read as adults.",
            "If they are smolts, say so with --columns smolts=HEADER.",
        )
    return tables


def read_counts(given: list[Any], options: FitOptions, notes: Notes) -> list[ReturnTable]:
    """Return each stock's table by return year, and say how it was read."""
    read = _read(given, lambda *a, **k: list(read_returns(*a, **k).values()), **options.reading)
    tables = []
    for table in read:
        if (counts := table.by_year if isinstance(table, BroodTable) else table) is None:
            cause = f"{table.stock} has no counts by return year, which a state-space fit needs."
            raise InputError(cause, "Give the file, or a ReturnTable.")
        tables.append(counts)
    notes.about_reading(tables)
    return tables


def _is_set(option: Any) -> bool:
    return len(option) > 0 if isinstance(option, Sized) else option is not None


def _read(given: list[Any], reader: Callable[..., list[Any]], **options: Any) -> list[Any]:
    if given and all(isinstance(item, BroodTable | ReturnTable) for item in given):
        if options.pop("female_spawners"):
            given = [_both_sexes(table) for table in given]
        if extra := [name for name, value in options.items() if name != "stock" and _is_set(value)]:
            cause = f"{extra[0]} is for reading files, but these tables are already read."
            raise InputError(cause, "Leave it out. For a table's covariate, give covariate=True.")
        names = [table.stock for table in given]
        if len(set(names)) < len(names):
            raise InputError("two of the tables have the same stock.", "Give each its own name.")
        wanted = [options["stock"]] if isinstance(options["stock"], str) else options["stock"]
        for name in (wanted := list(wanted or names)):
            if name not in names:
                raise InputError(
                    f"there is no stock called {name}.", suggest(name, names, "stocks")
                )
        return [table for table in given if table.stock in wanted]
    if not all(isinstance(item, str | os.PathLike | pd.DataFrame) for item in given):
        raise InputError(
            "fit takes files and DataFrames, or else BroodTables.",
            "For lists of numbers, call simsalmon.estimation.fit_curve(spawners, recruits).",
        )
    with tempfile.TemporaryDirectory() as folder:  # So that frames meet the same checks as files.
        paths = list(given)
        for number, frame in enumerate(given):
            if isinstance(frame, pd.DataFrame):
                paths[number] = Path(folder, f"table{number + 1 if len(given) > 1 else ''}.csv")
                frame.to_csv(paths[number], index=any(frame.index.names), encoding="utf-8")
                options["decimal"] = options["decimal"] or "point"
        tables = reader(paths, **options)
    return [replace(table, source=table.source.replace(folder + os.sep, "")) for table in tables]


def _both_sexes(table: BroodTable | ReturnTable) -> Any:
    """Double the spawners of a table that is already read, unless its run was built on them."""
    if table.columns.keys() & {"catch", "harvest_rate"} and "run" not in table.columns:
        cause = f"the runs of {table.stock} were built from its spawners as they were read."
        raise InputError(cause, "Give female_spawners=True in reading it, and not here.")
    notes = (*(note for note in table.notes if "--female-spawners" not in note), DOUBLED)
    if isinstance(table, ReturnTable):
        return replace(table, spawners=2 * table.spawners, notes=notes)
    return replace(
        table,
        spawners=2 * table.spawners,
        latest_spawners={year: 2 * fish for year, fish in table.latest_spawners.items()},
        by_year=table.by_year and _both_sexes(table.by_year),
        notes=notes,
    )
