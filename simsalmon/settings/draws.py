"""Keys that are written as ``draws``: their columns in a table, and the faults in those."""

from collections.abc import Callable, Iterator
from typing import Any

from pydantic import ValidationError

from simsalmon.settings.base import Fault, Settings, faults_of
from simsalmon.settings.changes import blocks_in, values_in
from simsalmon.settings.values import DRAWS, range_of, reader_of


def column_of(key: str, member: int | str | None, written: object = None) -> str:
    """Return the name of a key or of one of its members, as a column and as a random stream."""
    is_alone = key in ("initial_spawners", "initial_run") and len(written) == 1  # type: ignore[arg-type]
    return key if member is None or is_alone else f"{key}.{member}"


def draw_faults(
    block: Settings, rows_of: Callable[[str], list[Any]], whose: str = "", skip: str = ""
) -> Iterator[Fault]:
    """Yield a fault for each key in a block whose column of draws is missing or out of range."""
    for at, path, holder in blocks_in(block, skip=skip):
        for key, member, inside, value in values_in(holder):
            if not (isinstance(value, str) and value == DRAWS and _can_be_drawn(holder, key)):
                continue
            column = path + column_of(key, member, getattr(holder, key))
            for cause, fix in _column_faults(rows_of(column), holder, key, column, whose):
                yield Fault((*at, *inside), cause, fix)


def _can_be_drawn(block: Settings, key: str) -> bool:
    return hasattr(reader_of(type(block), key), "allowed")


def _column_faults(
    rows: list[Any], block: Settings, key: str, column: str, whose: str
) -> Iterator[tuple[str, str]]:
    if not rows:
        cause = f"is to be drawn, but the stock's draws have no {column}{whose}."
        yield cause, f"Give the stock a draws table with a column {column}."
        return
    for row, value in enumerate(rows):
        if isinstance(value, bool) or not isinstance(value, int | float):
            yield f"has no number in row {row + 1} of the draws.", "Mend it."
            return
    for value in {min(rows), max(rows), *(v for v in rows if v != v)}:
        try:
            range_of(type(block), key)(value)
        except ValidationError as error:
            yield f"has a draw that {faults_of(error)[0].cause}", f"Mend the column {column}."
