"""The one mechanism for the numbers of the world.

A number has up to three parts: what was written, a draw for each trial, and a course over the
years. `Values` resolves all three from the settings, and a process asks `Value.at(year)`.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array, Numbers, is_exactly, ratio, read_only, spread
from simsalmon.errors import InputError
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.trends import Trend
from simsalmon.settings.base import Settings
from simsalmon.settings.changes import Change, Varying, members_of, written_value
from simsalmon.settings.distributions import Yearly
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.values import ANY, Multiple, Range, range_of

#: Changes, each with the columns that it acts on, or None for all.
Trends = tuple[tuple[Trend, Array | None], ...]


@dataclass(slots=True, eq=False)
class Value:
    """A number of the world, in a block of trials.

    Attributes:
        written: The number before any change, as written or drawn: one number, (trials, 1), or
            (trials, populations). It is read-only until a user's code asks for it.
        trends: Its changes.
        allowed: The range that changes cannot take it out of.
    """

    written: Numbers
    trends: Trends = ()
    allowed: Range = ANY

    def __post_init__(self) -> None:
        if isinstance(self.written, np.ndarray):
            self.written = read_only(self.written)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = copy.copy(self)
        if isinstance(self.written, np.ndarray) and self.written.flags.writeable:
            twin.written = copy.deepcopy(self.written, memo)
        return twin

    @property
    def changing(self) -> bool:
        """Whether it changes over the years."""
        return bool(self.trends)

    def always(self, number: float) -> bool:
        """Say whether it is this number in every trial and year."""
        return not self.trends and is_exactly(self.written, number)

    def at(self, year: int | None) -> Any:
        """Return its `Numbers` in `year`. No year means as written."""
        return self.changed(self.written, year) if self.trends else self.written

    def changed(self, value: Any, year: int | None) -> Any:
        """Return `value`, in place of the written one, after the changes up to `year`."""
        if year is None or not self.trends:
            return value
        for trend, columns in self.trends:
            if columns is None:
                value = trend.at(value, year)
            elif columns.size:
                leading = np.shape(value)[:-1] or np.shape(self.written)[:-1]
                value = np.array(spread(value, (*leading, np.shape(self.written)[-1])))
                value[..., columns] = trend.at(value[..., columns], year)
        if isinstance(self.written, np.ndarray):  # A series is one number for all.
            value = value + np.zeros(self.written.shape) if np.ndim(value) < 2 else value
        return self.allowed.clip(value)

    def factor(self, year: int | None) -> Numbers:
        """Return its value in `year` over the written one."""
        return np.nan_to_num(ratio(self.at(year), self.written, 1.0), nan=1.0)

    def for_user(self, year: int | None) -> Any:
        """Return it for a user's code, which may change the written value in place."""
        if year is not None and self.trends:
            value = self.at(year)
            return read_only(value) if isinstance(value, np.ndarray) else value
        if isinstance(self.written, np.ndarray) and not self.written.flags.writeable:
            self.written = self.written.copy()
        return self.written

    def set(self, value: Numbers, year: int | None) -> None:
        """Make it `value` in `year`. No year sets the written value."""
        if any(trend.change.series for trend, _ in self.trends):
            cause = "this value is replaced by a series, so setting it would have no effect."
            raise InputError(cause, "Write the series as factors of the value.")
        if year is not None and self.trends:
            value = ratio(value, self.factor(year), self.written)
        self.written = np.array(value, dtype=float) if np.ndim(value) else float(value)


@dataclass(frozen=True, slots=True)
class Values(Shared):
    """Resolves the keys of one block of settings, or of that block in several populations.

    Attributes:
        draws: The draws of what the block belongs to.
        blocks: The block, or that of each of `populations`, which is None where one lacks it.
        populations: The entries whose values lie side by side, if the block is theirs.
        prefix: What leads the names of its keys, such as ``marine.``.
        years_after: How many years past the last its values are needed for.
        as_columns: Whether a population's plain number is given for each trial and stream.
        names: What follows `prefix` in each block, if they are entries of lists.
    """

    draws: Draws
    blocks: Sequence[Any]
    populations: Sequence[PopulationSettings] = ()
    prefix: str = ""
    years_after: int = 0
    as_columns: bool = True
    names: Sequence[str] = ()

    def by_population(self, populations: Sequence[PopulationSettings]) -> "Values":
        """Return the values of some of a stock's populations."""
        return Values(self.draws, populations, populations)

    def of_population(self, population: PopulationSettings) -> "Values":
        """Return the values of one entry, whose plain numbers stay single numbers."""
        return Values(self.draws, [population], [population], as_columns=False)

    def listed(self, blocks: Sequence[Any]) -> "Values":
        """Return the values of one named entry of a list in each block. Some may be None."""
        names = [f"{block.name}." if block else "" for block in blocks]
        return replace(self, blocks=blocks, names=names)

    def where(self, key: str) -> Array:
        """Say in which columns a key is written."""
        written = [getattr(block, key, None) is not None for block in self.blocks]
        return np.repeat(written, [entry.count for entry in self.populations])

    def within(self, key: str, blocks: Sequence[Any] | None = None) -> "Values":
        """Return the values of the block at `key`. Pass `blocks` if `key` is only their name."""
        inner = [getattr(block, key, None) for block in self.blocks] if blocks is None else blocks
        return replace(self, blocks=inner, prefix=f"{self.prefix}{key}.")

    def has(self, key: str) -> bool:
        """Say whether a key is written, in any of the populations."""
        return any(_written(block, key, None) is not None for block in self.blocks)

    def find(self, key: str, default: Numbers = 0.0) -> Value | None:
        """Return the value of a key, or None if it is not written."""
        return self.of(key, default=default) if self.has(key) else None

    def of(self, key: str, member: int | str | None = None, default: Numbers = 0.0) -> Value:
        """Return the value of a key, which is `default` where it is not written.

        Args:
            key: The key.
            member: The age, the name or the position from 1 of one entry of a key with several.
            default: One number, or (trials, 1).
        """
        each, name = [], key if member is None else f"{key}.{member}"
        for index, block in enumerate(self.blocks):
            value, entry = _written(block, key, member), self.populations[index : index + 1]
            path = self._prefix(index) + name
            each.append(default if value is None else self.draws.of(value, path, *entry))
        holder = next((block for block in self.blocks if block is not None), None)
        allowed = ANY if holder is None else range_of(type(holder), key)
        return Value(self._joined(each), self.trends(key, member), allowed)

    def by_member(self, key: str) -> dict[Any, Value]:
        """Return the values of a key that has one for each age or name."""
        members = (m for block in self.blocks for m in members_of(getattr(block, key, None)))
        return {member: self.of(key, member) for member in dict.fromkeys(members)}

    def by_age(self, key: str) -> dict[int | None, Value]:
        """Return the values of a key by age, or its one value under None, or none."""
        return self.by_member(key) or ({None: self.of(key)} if self.has(key) else {})

    def trends(self, key: str, member: int | str | None = None) -> Trends:
        """Return the changes of a key. Populations that have the same one share it."""
        sharing: dict[tuple[str, str], tuple[Change, list[int]]] = {}
        for index, block in enumerate(self.blocks):
            for path, change in block.changes_of(key, member) if isinstance(block, Varying) else ():
                alike = path, self._prefix(index) + repr(change)
                sharing.setdefault(alike, (change, []))[1].append(index)
        found = []
        for (path, _), (change, entries) in sharing.items():
            populations = [self.populations[index] for index in entries if self.populations]
            trend = Trend(
                self.draws, self._prefix(entries[0]), path, change, populations, self.years_after
            )
            found.append((trend, self._columns(entries)))
        # A series replaces the value, so it comes before all that multiply it.
        return tuple(sorted(found, key=lambda pair: pair[0].change.series is None))

    def in_place_of(self, key: str, of_stock: Value) -> Value:
        """Return each population's value of a key, or else the stock's. All share its changes."""
        if not self.has(key):
            return of_stock
        own = self.of(key, default=of_stock.written)
        others = self._columns([n for n, b in enumerate(self.blocks) if getattr(b, key) is None])
        shared = ((trend, others if trend.change.series else None) for trend, _ in of_stock.trends)
        return Value(own.written, (*own.trends, *shared), own.allowed)

    def _prefix(self, index: int) -> str:
        return self.prefix + self.names[index] if self.names else self.prefix

    def _columns(self, entries: Sequence[int]) -> Array | None:
        if len(entries) == len(self.blocks):
            return None
        of_entry = np.repeat(range(len(self.blocks)), [p.count for p in self.populations])
        return np.flatnonzero(np.isin(of_entry, entries))

    def _joined(self, each: Sequence[Numbers]) -> Numbers:
        if not (self.populations and self.as_columns):
            return each[0]
        trials, pairs = self.draws.environment.size, zip(each, self.populations, strict=True)
        return np.hstack([spread(value, (trials, entry.count)) for value, entry in pairs])


def _written(block: Settings | None, key: str, member: int | str | None) -> Any:
    """Return a number, a distribution or ``draws``, or None where a key has none of those."""
    value = written_value(block, key, member)
    if isinstance(value, Yearly):  # Its series replaces this first value.
        return next(iter(value.values()))
    return None if isinstance(value, Multiple) else value
