"""samSim's tables of parameters. Each remembers what was read, so that the rest can be listed."""

import math
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.tables import read_table
from simsalmon.tables.cells import is_missing
from simsalmon.tables.text import PathLike

_FLAGS = {
    **dict.fromkeys(["true", "t", "1", "yes", "vrai"], True),
    **dict.fromkeys(["false", "f", "0", "no", "faux"], False),
}


def rounded(value: float) -> float:
    """Return a number without the noise of arithmetic in its last digits."""
    value = float(f"{value:.10g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


class Pars:
    """One table, whose columns come and go between versions of samSim."""

    def __init__(self, path: PathLike, kind: str) -> None:
        self.table, self.kind = read_table(path), kind
        cells = zip(*map(self.table.texts, range(len(self.table.columns))), strict=True)
        filled = [n for n, row in enumerate(cells) if not all(map(is_missing, row))]
        self.rows = [Row(self, n) for n in filled or [0]]  # A line of dashes is no row.
        self._read: set[int] = set()

    def find(self, column: str) -> int | None:
        """Return a column's position, if it is there, and count it as read."""
        try:
            at = self.table.index(column)
        except InputError:
            return None
        self._read.add(at)
        return at

    def rows_of(self, stk: str) -> list[int]:
        """Return the rows of one conservation unit, in a table that has many for each."""
        if (at := self.find("stk")) is None:
            cause = f"the {self.kind} file has no column stk."
            raise InputError(cause, "Add each row's stk from cuPars.", self.table.name)
        return [n for n, own in enumerate(self.table.texts(at)) if own == stk]

    def unread(self) -> dict[str, list[str]]:
        """Return the distinct values of each column that was never read and is not empty."""
        found = {}
        for at, name in enumerate(self.table.columns):
            values = [text for text in dict.fromkeys(self.table.texts(at)) if not is_missing(text)]
            if values and at not in self._read and not (at == 0 and name in ("column 1", "X")):
                found[name] = values
        return found

    def numbers(self, rows: list[int], *names: str, low: float, high: float) -> Array:
        """Return some rows of a needed column that has one of `names`, all within a range."""
        at = next((at for name in names if (at := self.find(name)) is not None), None)
        if at is None:
            raise InputError(
                f"the {self.kind} table has no column {names[0]}.",
                "Add it, and check that the files are given in the right order.",
                self.table.name,
            )
        values = self.table.numbers(at, rows)
        for n in np.flatnonzero(~((values >= low) & (values <= high)))[:1]:
            lowest = "above 0" if 0 < low < 1e-100 else f"at least {low:g}"
            raise InputError(
                f"{self.table.columns[at]} is {self.table.texts(at)[rows[n]] or 'blank'}, but must "
                f"be {lowest}{f' and at most {high:g}' if high < 1e15 else ''}.",
                "Correct that cell. If a posterior file holds the curves, add --posterior FILE."
                if self.kind == "cuPars"
                else "Correct that cell.",
                self.table.place(rows[n]),
            )
        return values


@dataclass(frozen=True)
class Row:
    """A conservation unit, or one of samSim's scenarios."""

    pars: Pars
    index: int

    @property
    def place(self) -> str:
        """The file and line."""
        return self.pars.table.place(self.index)

    def text(self, column: str) -> str:
        """Return a cell as typed, or "" if it or its column is missing."""
        at = self.pars.find(column)
        text = "" if at is None else self.pars.table.texts(at)[self.index]
        return "" if is_missing(text) else text

    def needed(self, column: str, low: float = 0, high: float = 1e15) -> float:
        """Return a number that must be there."""
        return float(self.pars.numbers([self.index], column, low=low, high=high)[0])

    def number(self, column: str, default: float, low: float = 0, high: float = 1e15) -> float:
        """Return a number, or `default` if there is none."""
        return self.needed(column, low, high) if self.text(column) else default

    def whole(self, column: str, default: int, low: int, high: int) -> int:
        """Return a whole number, or `default` if there is none."""
        value = self.number(column, default, low, high)
        if value != math.floor(value):
            raise InputError(f"{column} must be a whole number.", "Round it.", self.place)
        return int(value)

    def flag(self, column: str, default: bool = False) -> bool:
        """Return TRUE or FALSE as R writes them."""
        text = self.text(column)
        if text and text.casefold() not in _FLAGS:
            raise InputError(f'{column} is "{text}".', "Write TRUE or FALSE.", self.place)
        return _FLAGS.get(text.casefold(), default)
