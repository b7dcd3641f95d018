"""The one mechanism for the numbers of the world.

A number has up to three parts: what was written, a draw for each trial, and a course over the
years. `Values` resolves all three from the settings, and a process asks `Value.at(year)`.
"""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from simsalmon.arrays import Array, Numbers, ratio, read_only, spread
from simsalmon.errors import InputError
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.trends import Trend
from simsalmon.settings.base import Settings
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.values import ANY, Multiple, Range, range_of
from simsalmon.settings.variation import Change


@dataclass(slots=True, eq=False)
class Value:
    """A number of the world, in a block of trials.

    Attributes:
        written: The number before any change, as written or drawn: one number, (trials, 1), or
            (trials, populations). It is read-only until a user's code asks for it.
        trends: Its changes, each with the columns that it acts on, or None for all.
        allowed: The range that changes cannot take it out of.
    """

    written: Numbers
    trends: tuple[tuple[Trend, Array | None], ...] = ()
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
            else:
                leading = np.shape(value)[:-1] or np.shape(self.written)[:-1]
                value = np.array(spread(value, (*leading, np.shape(self.written)[-1])))
                value[..., columns] = trend.at(value[..., columns], year)
        return self.allowed.clip(value)

    def factor(self, year: int | None) -> Numbers:
        """Return its value in `year` over the written one."""
        return np.nan_to_num(ratio(self.at(year), self.written, 1.0), nan=1.0)

    def for_user(self, year: int | None) -> Any:
        """Return it for a user's code, which may change the written value in place."""
        if year is not None and self.trends:
            value = self.at(year)
            is_array = isinstance(self.written, np.ndarray)
            shape = np.broadcast_shapes(np.shape(value), np.shape(self.written))
            return np.broadcast_to(value, shape) if is_array or shape else value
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
class Values:
    """Resolves the keys of one block of settings, or of that block in several populations.

    Attributes:
        draws: The draws of what the block belongs to.
        blocks: The block, or that of each of `populations`, which is None where one lacks it.
        populations: The entries whose values lie side by side, if the block is theirs.
        prefix: What leads the names of its keys, such as ``marine.``.
        years_after: How many years past the last its values are needed for.
    """

    draws: Draws
    blocks: Sequence[Any]
    populations: Sequence[PopulationSettings] = ()
    prefix: str = ""
    years_after: int = 0

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def by_population(self, populations: Sequence[PopulationSettings]) -> "Values":
        """Return the values of some of a stock's populations."""
        return Values(self.draws, populations, populations)

    def within(self, key: str, blocks: Sequence[Any] | None = None) -> "Values":
        """Return the values of the block at `key`. Pass `blocks` if `key` is only their name."""
        inner = [getattr(block, key, None) for block in self.blocks] if blocks is None else blocks
        return replace(self, blocks=inner, prefix=f"{self.prefix}{key}.")

    def has(self, key: str, member: int | str | None = None) -> bool:
        """Say whether a key is written, in any of the populations."""
        return any(_written(block, key, member) is not None for block in self.blocks)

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
        name = self.prefix + key + ("" if member is None else f".{member}")
        populations: Sequence[PopulationSettings | None] = self.populations or [None]
        each = [
            default if value is None else self.draws.of(value, name, population)
            for block, population in zip(self.blocks, populations, strict=True)
            for value in [_written(block, key, member)]
        ]
        holder = next((block for block in self.blocks if block is not None), None)
        allowed = ANY if holder is None else range_of(type(holder), key)
        return Value(self._joined(each), self.trends(key, member), allowed)

    def by_member(self, key: str) -> dict[Any, Value]:
        """Return the values of a key that has one for each age or name."""
        members = (m for block in self.blocks for m in getattr(block, key, None) or ())
        return {member: self.of(key, member) for member in dict.fromkeys(members)}

    def trends(
        self, key: str, member: int | str | None = None
    ) -> tuple[tuple[Trend, Array | None], ...]:
        """Return the changes of a key. Those of all its members come before those of one."""
        found = []
        for path in [key] if member is None else [key, f"{key}.{member}"]:
            changes = [_change(block, path) for block in self.blocks]
            for change in {repr(change): change for change in changes if change}.values():
                sharing = [index for index, own in enumerate(changes) if own == change]
                found.append((self._trend(path, change, sharing), self._columns(sharing)))
        return tuple(found)

    def _trend(self, path: str, change: Change, sharing: Sequence[int]) -> Trend:
        populations = [self.populations[index] for index in sharing if self.populations]
        prefix = f"{self.prefix}changes.{path}."
        inside = Values(self.draws, [change] * len(sharing), populations, prefix)

        def number(kind: str, key: str) -> Numbers:
            written = getattr(getattr(change, kind), key)
            return written if isinstance(written, float) else inside.within(kind).of(key).written

        draws, name = self.draws, self.prefix + path
        return Trend(draws.environment, draws.owner, name, change, number, self.years_after)

    def _columns(self, entries: Sequence[int]) -> Array | None:
        if len(entries) == len(self.blocks):
            return None
        of_entry = np.repeat(range(len(self.blocks)), [p.count for p in self.populations])
        return np.flatnonzero(np.isin(of_entry, entries))

    def _joined(self, each: Sequence[Numbers]) -> Numbers:
        if not self.populations:
            return each[0]
        trials, pairs = self.draws.environment.size, zip(each, self.populations, strict=True)
        return np.hstack([spread(value, (trials, entry.count)) for value, entry in pairs])


def _written(block: Settings | None, key: str, member: int | str | None) -> Any:
    """Return a number, a distribution or ``draws``, or None where a key has none of those."""
    value = getattr(block, key, None)
    if member is not None and value is not None:
        value = value[int(member) - 1] if isinstance(value, tuple) else value.get(member)
    elif isinstance(value, Mapping):  # A series by year, which replaces this first value.
        value = next(iter(value.values()))
    return None if isinstance(value, Multiple) else value


def _change(block: Settings | None, path: str) -> Change | None:
    if isinstance(series := getattr(block, path, None), Mapping) and path in ("rate", "quota"):
        return Change(series=dict(series))
    return getattr(block, "changes", {}).get(path)
