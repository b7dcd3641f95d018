"""Correlation matrices in tables: finding their rows and columns, and putting those in order."""

import re

import numpy as np

from simsalmon.errors import InputError, suggest
from simsalmon.scenario.nodes import Block, Entries, Place, Report, get
from simsalmon.scenario.tabular import cell_place
from simsalmon.tables import Table
from simsalmon.tables.cells import is_missing, is_word


def matrix(table: Table, header: list[str] | None, report: Report) -> Block | Entries:
    """Return correlations as rows, or as a block of blocks if the table names its populations.

    `header` is the row of names above the table. Names that are numbers are its first row instead.
    """
    kept = _matrix_columns(table, header)
    if others := [n for n in range(len(table.columns)) if n not in kept]:
        names = ", ".join(header[n] if header else f"column {n + 1}" for n in others)
        cause = f"{names} is not part of the matrix, and was left out."
        report.warn(Place(table.name), cause, "If it is not needed, you may delete it.")
    if header and len(header) == len(table.columns):
        header = [header[n] for n in kept]
    cells = [table.texts(n) for n in kept]
    corner, extra = cells[0][0], len(table) - len(cells)
    both = extra == 0 and (is_word(corner) or is_missing(corner))
    top, left = int(both or extra == 1), int(both or extra == -1)
    size = len(cells) - left
    if abs(extra) > 1 or size < 1:
        cause = f"the matrix has {len(table)} rows and {len(cells)} columns, but must be square."
        fix = "Give a row and a column for each population, or add their range: cells: B1:E4."
        raise InputError(cause, fix, table.name)
    across = [column[0] for column in cells[left:]] if top else (header or [])[left:]
    down = cells[0][top:] if left else across
    if across and len(across) != size:
        cause = f"the matrix has {len(across)} names above its {size} columns of numbers."
        raise InputError(cause, "Give each column one name.", table.name)
    if not across or (across[0] == "V1" and _is_counting(across)):
        across = down
    if sorted(down) != sorted(across):  # R turns "Big Creek" into Big.Creek in a header.
        spelt = {_squeezed(name): name for name in down}
        across = [spelt.get(_squeezed(name), name) for name in across]
    if len(set(down)) < len(down) or set(down) != set(across):
        cause = "the matrix must name each population once, and alike in its rows and columns."
        raise InputError(cause, "Give the rows and the columns the same names.", table.name)
    order = [across.index(name) for name in down] or range(size)
    values = np.array([table.numbers(kept[left + j], range(top, top + size)) for j in order]).T
    values = np.where(np.isnan(values), values.T, values)  # One triangle is enough.
    variances = values.diagonal()
    if (variances > 0).all() and np.mean(abs(variances - 1) > 1e-6) > 0.5:
        sds = np.sqrt(variances)
        values, shown = values / np.outer(sds, sds), ", ".join(f"{sd:.3g}" for sd in sds[:20])
        np.fill_diagonal(values, 1)
        cause = "this is a covariance matrix, and only its correlations were used."
        report.warn(Place(table.name), cause, f"Give its standard deviations as sd: {shown}.")
    rows = Entries(place=Place(table.name))
    for i, row in enumerate(values.tolist()):
        rows.add(Entries(row, cell_place(table, top + i)), cell_place(table, top + i))
    if not down:
        return rows
    block = Block(place=rows.place)
    for name, row in zip(down, rows, strict=True):
        block.add(name, Block(zip(down, row, strict=True), row.place), row.place)
    return block


def _matrix_columns(table: Table, header: list[str] | None) -> list[int]:
    """Return the columns of a matrix and of its rows' names, without others such as an id."""
    every = list(range(len(table.columns)))
    if len(every) <= len(table) or (header and len(header) != len(every)):
        return every
    across = list(map(_squeezed, header or []))
    for n in every:  # A column that has the names of the header.
        down = set(map(_squeezed, table.texts(n)))
        if len(named := [at for at in every if across and across[at] in down]) == len(table):
            return [n, *named]
    words = [n for n in every if not table.is_numeric(n)]
    counts = [n for n in every if all(map(str.isdecimal, table.texts(n)))]
    labels = [n for n in words + counts if len(set(table.texts(n))) == len(table) > 1]
    numbers = [n for n in every if n not in words + labels]
    if len(numbers) > len(table):  # Each column of correlations has its 1.
        numbers = [n for n in numbers if np.nanmax(table.numbers(n)) == 1]
    labels = [n for n in labels if n < min(numbers, default=0)]
    return [*labels[:1], *numbers] if len(numbers) == len(table) else every


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]|^x(?=\d)", "", name.casefold())


def _is_counting(names: list[str]) -> bool:
    """Say whether names are those that R or pandas make up: V1, V2, ... or 0, 1, ..."""
    counts = [
        [f"{lead}{n + first}" for n in range(len(names))]
        for lead, first in (("V", 1), ("X", 1), ("", 0), ("", 1))
    ]
    return names in counts


def in_order(named: Block, labels: list[str]) -> Entries:
    """Return the rows of a matrix by name in the order of a stock's populations."""
    names = {str(name): name for name in named}
    loose = {_squeezed(name): key for name, key in names.items()}
    if _is_counting(list(names)) and not loose.keys() >= set(map(_squeezed, labels)):
        labels = list(names)
    for label in labels:
        if label not in names and (_squeezed(label) not in loose or len(loose) < len(names)):
            raise InputError(
                f"has no row for the population {label}.", suggest(label, names, "rows")
            )
    order = [names[label] if label in names else loose[_squeezed(label)] for label in labels]
    rows = Entries(place=named.place)
    for name in order:
        place = named.places.get(name, named.place)
        rows.add(Entries([get(named[name], (other,)) for other in order], place), place)
    return rows
