"""Tables as the values of a scenario: populations, draws and series."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from simsalmon.curves.stock_recruit import CURVES
from simsalmon.errors import InputError, suggest
from simsalmon.scenario.keys import Shape, rivals, shapes_of
from simsalmon.scenario.nodes import Block, Entries, Place, copied, get, put
from simsalmon.settings.distributions import Distribution
from simsalmon.settings.populations import SIZES, PopulationSettings
from simsalmon.tables import Table
from simsalmon.tables.posteriors import is_posterior, read_posterior

_LISTS = ("lagged_b", "initial_spawners", "initial_run")
_REMARKS = re.compile(r"(?i)(note|remark|comment|description|source|reference)s?")
_NEEDED = (("productivity", "ln_alpha"), SIZES)
_NAMING = ("name", "population", "stream")


def cell_place(table: Table, row: int, column: int = 0, path: str = "") -> Place:
    """Return the place of a row or a cell."""
    return Place(table.name, table.lines[row], column, table.path.parent.absolute(), path)


def _as_key(word: str, keys: Iterable[str]) -> str:
    """Return the key that a word is in another letter case or with spaces, or else the word."""
    plain = re.sub(r"[\s_-]+", "_", word.strip().casefold())
    return plain if plain in keys else word.strip()


def _column_path(header: str) -> list[Any]:
    """Return the keys that a header such as ``Hatchery.Release`` stands for."""
    shape, path = Shape("block", PopulationSettings), list[Any]()
    for word in header.split("."):
        if shape.form in ("block", "value"):
            shapes = shapes_of(shape.inner or Distribution)
            word = _as_key(word, shapes)
            shape = shapes.get(word, Shape("value"))
        else:
            word = _as_key(word, shape.names)
            shape = Shape("block", shape.inner) if shape.form == "list" else shape.inner
        path.append(int(word) if re.fullmatch(r"[0-9]{1,6}", word) else word)
    return path


def _is_row_label(table: Table, column: int) -> bool:
    """Say whether a column is the unnamed first one that R and pandas write."""
    return column == 0 and table.columns[0] in ("column 1", "X", "...1", "Unnamed: 0")


def populations(table: Table, shared: Block, ignore: list[Any]) -> Entries:
    """Return a population for each row, over the keys that the rows share."""
    skipped = {table.index(str(column)) for column in ignore}
    paths = {n: _column_path(header) for n, header in enumerate(table.columns) if n not in skipped}
    if ["name"] not in paths.values():
        named = [n for n in paths if table.columns[n].casefold() in _NAMING]
        named += [n for n in paths if _is_row_label(table, n) and not table.is_numeric(n)]
        if not named:
            fix = f"Add a column called name. Its columns are: {', '.join(table.columns[:20])}."
            raise InputError("the table does not name its populations.", fix, table.name)
        paths[named[0]] = ["name"]
    paths = {
        n: path for n, path in paths.items() if path == ["name"] or not _is_row_label(table, n)
    }
    known, records = shapes_of(PopulationSettings), table.records()
    unknown = [n for n, path in paths.items() if path[0] not in known]
    if "class" not in shared and ["class"] not in paths.values():
        paths = {n: path for n, path in paths.items() if not _REMARKS.fullmatch(table.columns[n])}
        wrong = [table.columns[n] for n in unknown if n in paths and any(table.texts(n))]
        if errors := [_unknown_column(table, header) for header in wrong]:
            raise InputError.of(error.problems[0] for error in errors)
    for n in paths:
        _refuse_unsound(table, n)
    names = table.texts(next(n for n, path in paths.items() if path == ["name"]))
    rows = Entries()
    for row, record in enumerate(records):
        cells = {
            n: names[row] or None if path == ["name"] else record[table.columns[n]]
            for n, path in paths.items()
        }
        given = {n: value for n, value in cells.items() if value is not None}
        own = {paths[n][0] for n in given}
        block = shared.without(*(k for key in own for k in rivals(PopulationSettings, key)))
        block = block.without(*own.intersection(_LISTS))
        block.place = cell_place(table, row)
        for n, value in given.items():
            value = (
                _as_key(value, CURVES)
                if paths[n][-1] == "curve" and isinstance(value, str)
                else value
            )
            block = _with_cell(block, paths[n], value, cell_place(table, row, n, table.columns[n]))
        for key in own.intersection(_LISTS):
            if isinstance(block[key], Block) and set(block[key]) == set(
                range(1, len(block[key]) + 1)
            ):
                block[key] = Entries([block[key][n] for n in sorted(block[key])], block.place)
        for n in sorted(cells.keys() - given.keys()) if "class" not in block else ():
            needed = next((keys for keys in _NEEDED if paths[n][0] in keys), ())
            if needed and not block.keys() & set(needed):
                raise _no_number(table, row, n, needed)
        rows.add(block, block.place)
    return rows


def _no_number(table: Table, row: int, column: int, keys: Iterable[str]) -> InputError:
    text = table.texts(column)[row]
    cell = f'"{text}"' if text else "blank"
    cause = f"{table.columns[column]} is {cell}, but a population needs one of: {', '.join(keys)}."
    fix = "Write a number there. If this row is not a population, delete it."
    return InputError(cause, fix, table.place(row))


def _refuse_unsound(table: Table, column: int) -> None:
    """Refuse a failed formula, which would pass for a blank, and counts in thousands."""
    header = table.columns[column]
    for row, text in enumerate(table.texts(column)):
        if re.fullmatch(r"#[A-Z/0]+[!?]", text):
            fix = "Mend the formula, or leave the cell blank."
            raise InputError(f"{header} is {text}, a spreadsheet's error.", fix, table.place(row))
    if unit := re.search(r"(?i)thousands?|millions?|000s|1,?000\b", table.labels[column]):
        fix = "Write the numbers as single fish, and take that word out."
        raise InputError(f"the column {header} is headed {unit[0]}.", fix, table.name)


def doubts(rows: Entries) -> Iterator[tuple[Place, str, str]]:
    """Yield the place, cause and fix of what may not be meant in a table of populations."""
    lacking = [row for row in rows if not {"limit", "limit_per_km"} & row.keys()]
    if 0 < len(lacking) < len(rows):
        cause = f"{len(lacking)} of {len(rows)} populations have no limit, so cannot fail."
        yield lacking[0].place, cause, "Give them one, if conservation scores should count them."
    for row in rows if len(rows) > 2 else ():
        if re.search(r"(?i)\b(all|total|sum|combined|aggregate|overall)\b", str(row.get("name"))):
            for key in (key for key in (*SIZES, "length_km") if key in row):
                sizes = [other[key] for other in rows if isinstance(other.get(key), int | float)]
                if len(sizes) == len(rows) and math.isclose(sum(sizes), 2 * row[key], rel_tol=1e-3):
                    cause = f"the {key} of {row['name']} is the sum of the others."
                    yield row.place, cause, "If this row is their total, delete it."


def _unknown_column(table: Table, header: str) -> InputError:
    fix = suggest(header, PopulationSettings.keys(), "keys")
    fix += f"\nTo leave it out, write {{table: {table.path.name}, ignore: [{header}]}}."
    return InputError(f"the column {header} is not a key of a population.", fix, table.name)


def _with_cell(block: Block, path: list[Any], value: Any, place: Place) -> Any:
    if path[0] == "stages" and len(path) > 2:
        stages = copied(block["stages"]) if isinstance(block.get("stages"), list) else Entries()
        names = [str(get(stage, ("name",))).casefold() for stage in stages]
        if (name := str(path[1])).casefold() not in names:
            stages.add(Block({"name": name}, block.place), block.place)
            names.append(name.casefold())
        block = put(block, ("stages",), stages, block.place)
        path = ["stages", names.index(name.casefold()), *path[2:]]
    elif len(path) > 1 and isinstance(block.get(path[0]), list):
        block = block.without(path[0])
    return put(block, tuple(path), value, place)


def draws(table: Table, beta_scale: Any = None) -> Block:
    """Return the columns of a table of draws. A posterior's also go by the scenario's names."""
    records, block = table.records(), Block(place=Place(table.name))
    for header in table.columns:
        if header.casefold() in _NAMING:
            block["population"] = table.texts(header)
            continue
        *lead, last = header.split(".")
        keys = [*PopulationSettings.keys(), "survival"]
        if lead and _as_key(lead[0], keys) in keys:
            key = ".".join([_as_key(lead[0], keys), *lead[1:], last])
        else:
            key = ".".join([*lead, _as_key(last, keys)])
        block[key] = [record[header] for record in records]
    if is_posterior(table) or beta_scale is not None:
        ln_alpha, b, phi, sd, _ = read_posterior(table, 1.0 if beta_scale is None else beta_scale)
        named = {"ln_alpha": ln_alpha, "productivity": np.exp(ln_alpha), "b": b, "smax": 1 / b}
        for key, values in (("sd", sd), ("autocorrelation", phi)):
            if values is not None:
                named |= {f"recruitment_{key}": values, f"recruitment.{key}": values}
        for key, values in named.items():
            block.setdefault(key, values.tolist())
    return block


def series(table: Table, column: Any) -> Block:
    """Return a column's value in each year."""
    headers = table.columns
    dated = [n for n, header in enumerate(headers) if re.search(r"(?i)(\b|_)(year|yr)\b", header)]
    dated = [n for n in dated if column is None or n != table.index(str(column))]
    dated = [n for n in dated if headers[n].casefold() == "year"] or dated
    if len(dated) > 1:
        cause = f"the years could be those of {' or '.join(headers[n] for n in dated)}."
        raise InputError(cause, "Call the column that you mean year.", table.name)
    year = dated[0] if dated else int(_is_row_label(table, 0) and len(headers) > 2)
    others = [
        header
        for n, header in enumerate(headers)
        if n != year and table.is_numeric(n) and not _is_row_label(table, n)
    ]
    if column is None and len(others) != 1:
        raise InputError(
            f"a series needs a column of years and one of values, but {table.path.name} has: "
            f"{', '.join(headers[:20])}.",
            f"Write {{file: {table.path.name}, column: {others[0] if others else 'NAME'}}}.",
        )
    at = table.index(others[0] if column is None else str(column))
    block, seen = Block(place=Place(table.name)), set()
    for row, (when, value) in enumerate(zip(table.numbers(year), table.numbers(at), strict=True)):
        if when % 1 or when in seen:
            cause = f"{headers[year]} is {table.texts(year)[row] or 'blank'}"
            cause += " for a second time." if when in seen else ", which is not a year."
            raise InputError(cause, "Give one row for each year.", table.place(row))
        seen.add(when)
        if not math.isnan(value):
            block.add(int(when), float(value), cell_place(table, row, at, headers[at]))
    return block
