"""Replacing the names of tables and classes in a scenario with the things that they name."""

import contextlib
import csv
import io
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simsalmon.errors import InputError, suggest
from simsalmon.policies import POLICIES
from simsalmon.scenario import limits, matrices, tabular
from simsalmon.scenario.code import Loader
from simsalmon.scenario.files import find, refuse_large, shortened
from simsalmon.scenario.nodes import FAILED, Block, Entries, Place, Report, copied, pairs, place_of
from simsalmon.tables import Table, read_table, read_text
from simsalmon.tables.grids import text_grid

SERIES_KEYS = ("series", "factors", "rate", "quota", "release", "observed")
_READING_KEYS = ("sheet", "cells", "decimal")
_FILE_KEYS = ("file", "column", *_READING_KEYS)
_TABLE_KEYS = ("table", *_READING_KEYS, "ignore")


def _is_frame(value: Any) -> bool:
    return hasattr(value, "to_csv") and not isinstance(value, type)


def _is_table(value: Any) -> bool:
    """Say whether a value names a table, where a number might also stand."""
    if isinstance(value, Mapping):
        return "file" in value and not isinstance(value["file"], Mapping | list)
    return (
        _is_frame(value) or isinstance(value, str) and bool(re.search(r"\.[A-Za-z]{3,4}$", value))
    )


class Inputs:
    """Reads what one scenario names, and keeps the text and the path of each table."""

    def __init__(
        self, loader: Loader | None = None, tables: Mapping[str, str] | None = None
    ) -> None:
        self.report = Report()
        self.loader = loader or Loader()
        self.tables = dict(tables or {})
        self.files: list[Path] = []

    def resolve(self, key: Any, value: Any, place: Place) -> Any:
        """Return the value of a key with its tables read and its classes loaded."""
        try:
            return self._resolve(key, value, place)
        except InputError as error:
            self.report.include(error, place)
            return FAILED

    def rules(self, entries: Any, place: Place) -> Any:
        """Return policies or metrics with their classes loaded and their tables read."""
        if not isinstance(entries, Entries):
            return self.argument(None, "type", entries, place)
        node = copied(entries)
        node[:] = (self.argument(None, "type", e, place_of(entries, n)) for n, e in pairs(entries))
        return node

    def argument(self, kind: Any, key: Any, value: Any, place: Place) -> Any:
        """Return the value of a key in a rule of this kind. A user's class opens its own files."""
        if key == "type" and isinstance(value, str):
            return self.resolve(key, value, place)
        if key in ("rates", "series") and _is_table(value):
            if not isinstance(kind, type) or kind in POLICIES.values():
                return self.resolve("series", value, place)
        if not isinstance(value, Block | Entries):
            return value
        node = copied(value)
        if isinstance(value, Block) and "type" in value:
            kind = node["type"] = self.resolve("type", value["type"], place_of(value, "type"))
        for at, inner in pairs(node):
            name = key if isinstance(node, list) else at
            node[at] = self.argument(kind, name, inner, place_of(value, at))
        return node

    def _resolve(self, key: Any, value: Any, place: Place) -> Any:
        if key in ("class", "curve", "type") and isinstance(value, str) and value:
            if ":" in value:
                return self.loader.load(value, place)
            if value.endswith(".py"):
                raise InputError(f"{value} names a file, but no class.", f"Write {value}:MyClass.")
        if key == "populations" and (value is not None and value is not FAILED):
            return self._populations(value, place)
        if key == "draws" and (isinstance(value, str) or _is_table(value)):
            scale = value.get("beta_scale") if isinstance(value, Mapping) else None
            return tabular.draws(self._table(key, value, place), scale)
        if key == "correlation" and _is_table(value):
            return self._matrix(value, place)
        if key in SERIES_KEYS and _is_table(value):
            column = value.get("column") if isinstance(value, Mapping) else None
            return tabular.series(self._table(key, value, place), column)
        if not isinstance(value, Block | Entries) or (key == "draws" and isinstance(value, Block)):
            return value
        node = copied(value)
        for inner, item in pairs(value):
            node[inner] = self.resolve(
                "series" if key == "observed" else inner, item, place_of(value, inner)
            )
        return node

    def _populations(self, value: Any, place: Place) -> Any:
        if isinstance(value, Mapping) and "table" not in value or isinstance(value, int | float):
            return value
        found = Entries(place=getattr(value, "place", place))
        for index, entry in enumerate(value if isinstance(value, list) else [value]):
            at = place_of(value, index, place)
            if _is_table(entry) and not isinstance(entry, Mapping) or isinstance(value, str):
                entry = Block({"table": entry}, at)
            if isinstance(entry, Block) and "table" in entry:
                file = Block({k: entry[k] for k in _READING_KEYS if k in entry}, at)
                file["file"], ignore = entry["table"], entry.get("ignore", [])
                table = self._table("populations", file, place_of(entry, "table"))
                shared = self.resolve("", entry.without(*_TABLE_KEYS), at)
                ignore = ignore if isinstance(ignore, list) else [ignore]
                rows = tabular.populations(table, shared, ignore)
                for doubt in tabular.doubts(rows):
                    self.report.warn(*doubt)
                for row in rows:
                    found.add(self.resolve("", row, row.place), row.place)
            else:
                found.add(self.resolve("", entry, at), at)
        return found

    def _matrix(self, value: Any, place: Place) -> Any:
        """Read a matrix, whose first row may or may not name the populations."""
        bare, names = self._table("correlation", value, place, header=False), None
        with contextlib.suppress(InputError):
            headed = Inputs()._table("correlation", value, place)
            names = headed.columns if headed.lines == bare.lines else None
        return matrices.matrix(bare, names, self.report)

    def _table(self, key: str, value: Any, place: Place, header: bool = True) -> Table:
        options = value if isinstance(value, Mapping) else {"file": value}
        known = (*_FILE_KEYS, "beta_scale") if key == "draws" else _FILE_KEYS
        for option in options.keys() - known:
            raise InputError(f"{key}.{option} is not a key here.", suggest(option, known, "keys"))
        source = options["file"]
        if _is_frame(source):
            if source.ndim == 1 and key in SERIES_KEYS:
                source = source.rename("value").rename_axis("year")
            counted = type(source.index).__name__ == "RangeIndex" and source.index.name is None
            labelled = source.index.name is not None or not (
                counted or key in ("populations", "draws")
            )
            text = source.to_csv(index=labelled or source.ndim == 1, lineterminator="\n")
            name = self._keep(f"{key}.csv", text)
            return Table(name, text_grid(text, name), header, "point")
        if not isinstance(source, str) or self.loader.stored:
            raise InputError(f"{key} does not name a table.", "Give a file, such as table.csv.")
        path = shortened(find(source, place))
        if not os.path.exists(path):
            beside = sorted(os.listdir(path.parent)) if os.path.isdir(path.parent) else []
            fix = suggest(path.name, beside)
            fix = fix if fix.startswith("Did") else "Give its path from the scenario's folder."
            raise InputError(f"{key} names {source}, but there is no such file.", fix)
        refuse_large(path, limits.TABLE_BYTES, "Keep only the rows and columns that are used.")
        sheet, cells, decimal = (str(options.get(k) or "") or None for k in _READING_KEYS)
        table = read_table(path, sheet=sheet, header=header, decimal=decimal, cells=cells)
        if not len(table):
            raise InputError("the table has no rows.", "Add them below its header.", table.name)
        for note in table.notes:
            if re.search(r"skipped \((a summary|a note)", note):
                self.report.warn(Place(table.name), note, "If it is not data, you may delete it.")
        self.files.append(path.resolve())
        is_whole_text = table.sheet is None and cells is None
        self._keep(source, read_text(path) if is_whole_text else _as_csv(table, header))
        return table

    def _keep(self, name: str, text: str) -> str:
        key, number = name, 1
        while self.tables.setdefault(key, text) != text:
            key = f"{name} ({(number := number + 1)})"
        return key


def _as_csv(table: Table, header: bool) -> str:
    rows = zip(*(table.texts(n) for n in range(len(table.columns))), strict=True)
    csv.writer(out := io.StringIO(), lineterminator="\n").writerows(
        [table.columns] * header + list(rows)
    )
    return out.getvalue()
