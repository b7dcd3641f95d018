"""How numbers change over the years, and the blocks of settings whose numbers can."""

import functools
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from simsalmon.errors import suggest
from simsalmon.settings.base import Fault, Location, Settings
from simsalmon.settings.distributions import (
    AgeShares,
    DrawnAmount,
    DrawnShare,
    Parameter,
    Uncertain,
    Yearly,
)
from simsalmon.settings.values import (
    AMOUNT,
    ANY,
    LOGARITHM,
    SHARE,
    Range,
    Year,
    by_year,
    range_of,
    read_by,
    reader_of,
)


class Trend(Settings):
    """A straight line from the written value to a multiple of it, which then holds."""

    factor: DrawnAmount
    """The multiple that is reached."""
    start: Year = Field(alias="from")
    """The last year at the written value."""
    end: Year = Field(alias="to")
    """The year in which `factor` is reached."""

    def _check_order(self) -> Iterator[Fault]:
        if self.end <= self.start:
            yield Fault(("to",), "must be later than from.", "For a sudden change, use step.")


class Step(Settings):
    """A sudden and lasting change."""

    factor: DrawnAmount
    """What the written value is multiplied by."""
    year: Year
    """The first year with the new value."""


class RandomWalk(Settings):
    """A random walk on the log scale, whose median is the written value."""

    sd: DrawnShare
    """The standard deviation of a year's step."""
    persistence: DrawnShare = 1.0
    """The share of its level that is left a year later. Below 1, it is drawn back towards 0."""
    initial_level: Annotated[Parameter, read_by(Uncertain(LOGARITHM, can_change=False))] | None = (
        None
    )
    """Its level, as a log, in a population's last known brood, or else in the year before the
    first. By default it is 0 up to the first year."""
    correlation: DrawnShare = 1.0
    """The correlation between the steps of two populations of a stock."""


_Duration = Annotated[Parameter, read_by(Uncertain(Range(1), can_change=False))]


class Regimes(Settings):
    """Random switches between the written value and a multiple of it."""

    factor: DrawnAmount
    """What the written value is multiplied by in the other regime."""
    mean_years: _Duration
    """How long the written regime lasts, on average."""
    other_mean_years: _Duration | None = None
    """How long the other regime lasts, if that differs."""
    start: Literal["random", "written", "other"] = "random"
    """The regime of the first year. `random` draws it from the long-run shares."""


class Change(Settings):
    """How a value changes over the years. Several kinds multiply."""

    trend: Trend | None = None
    """`{factor: 0.5, from: 10, to: 40}`"""
    step: Step | None = None
    """`{factor: 0.7, year: 20}`"""
    random_walk: RandomWalk | None = None
    """`{sd: 0.1}`"""
    regimes: Regimes | None = None
    """`{factor: 0.5, mean_years: 15}`. The populations of a stock switch together."""
    series: Annotated[dict[int, float], by_year(ANY)] | None = None
    """The value itself in every year, or a file with it. It replaces the written value."""
    factors: Annotated[dict[int, float], by_year(AMOUNT)] | None = None
    """A multiple of the written value in every year, or a file with it."""

    def _check_kind(self) -> Iterator[Fault]:
        if not self.given(*self.keys()):
            yield from self.one_of(*self.keys())


def _by_path(changes: Any) -> Any:
    """Read ``{maturation: {2: ...}}`` as ``{maturation.2: ...}``."""
    if not isinstance(changes, Mapping):
        return changes
    flat: dict[str, Any] = {}
    for key, change in changes.items():
        ages = isinstance(change, Mapping) and change and all(str(k).isdigit() for k in change)
        flat |= {f"{key}.{age}": one for age, one in change.items()} if ages else {str(key): change}
    return flat


Changes = Annotated[dict[str, Change], BeforeValidator(_by_path)]


class Varying(Settings):
    """A block whose numbers can change over the years."""

    #: Keys that can change though they are written another way, or not at all.
    _implied: ClassVar[tuple[str, ...]] = ()

    changes: Changes = {}
    """How its numbers change over the years, by key."""

    @classmethod
    def changeable(cls) -> tuple[str, ...]:
        """Return the keys that can change."""
        return _changeable(cls)

    def changes_of(self, key: str, member: int | str | None = None) -> list[tuple[str, Change]]:
        """Return a key's changes in the order that they act, each with its path."""
        paths = [key] if member is None else [key, f"{key}.{member}"]
        found = [(path, self.changes[path]) for path in paths if path in self.changes]
        if isinstance(series := written_value(self, key, member), Yearly):
            found.insert(0, (paths[-1], Change.model_construct(series=series)))
        return found

    def always(self, key: str, number: float) -> bool:
        """Say whether a key is this number in every trial and year."""
        return getattr(self, key) == number and key not in self.changes

    def _check_changes(self) -> Iterator[Fault]:
        for path, change in self.changes.items():
            yield from (f.under("changes", path) for f in self._change_faults(path, change))

    def _change_faults(self, path: str, change: Change) -> Iterator[Fault]:
        key, _, member = path.partition(".")
        if key not in self.changeable():
            yield Fault((), "cannot change.", suggest(key, self.changeable(), "keys that can"))
            return
        members = [str(one) for one in members_of(getattr(self, key))]
        is_shares = isinstance(reader_of(type(self), key), AgeShares)
        if getattr(self, key) in (None, {}) and key not in self._implied:
            yield Fault((), f"changes {key}, which is not given here.", f"Give {key} a value.")
        elif member and member not in members:
            fix = suggest(path, [f"{key}.{one}" for one in members] or [key], "paths")
            yield Fault((), f"names no entry of {key}.", fix)
        elif is_shares and len(members) < 2:
            yield Fault((), "cannot change, as there is one age.", "Give shares for several.")
        elif members and not member and (is_shares or change.series):
            yield Fault((), "must say which entry changes.", f"Write {key}.{members[-1]}.")
        allowed = SHARE if key == "survival" else range_of(type(self), key)
        for year, value in (change.series or {}).items():
            if not allowed.allows(value):
                cause = f"is {value:g} in {year}, but must be {allowed.words(value)}."
                yield Fault(("series",), cause, "Mend that year's value.")
                break


@functools.cache
def _changeable(block: type[Settings]) -> tuple[str, ...]:
    return tuple(k for k in block.model_fields if getattr(reader_of(block, k), "can_change", False))


def members_of(value: object) -> list[int | str]:
    """Return the ages, the names or the positions from 1 of a key that has several values."""
    if isinstance(value, tuple):
        return list(range(1, len(value) + 1))
    return list(value) if isinstance(value, dict) and not isinstance(value, Yearly) else []


def written_value(block: Settings | None, key: str, member: int | str | None = None) -> Any:
    """Return what is written for a key, or for one of its members, or else None."""
    value = getattr(block, key, None)
    if member is None or value is None:
        return value
    if isinstance(value, tuple):
        return value[int(member) - 1] if int(member) <= len(value) else None
    return value.get(member) if isinstance(value, dict) else None


def blocks_in(
    block: Settings, at: Location = (), path: str = "", skip: str = ""
) -> Iterator[tuple[Location, str, Settings]]:
    """Yield a block and all those inside it, but under the key `skip`.

    Each comes with its place, and with what leads the paths of its keys, such as ``parr.``.
    """
    yield at, path, block
    for key in sorted(block.model_fields_set - {skip}):
        value = getattr(block, key, None)
        if isinstance(value, Settings):
            yield from blocks_in(value, (*at, key), f"{path}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], Settings):
            for index, inner in enumerate(value):
                yield from blocks_in(inner, (*at, key, index), f"{path}{inner.name}.")
        elif isinstance(value, dict) and key != "draws":
            for name, inner in value.items():
                if isinstance(inner, Settings):
                    yield from blocks_in(inner, (*at, key, name), f"{path}{key}.{name}.")


def values_in(block: Settings) -> Iterator[tuple[str, int | str | None, Location, Any]]:
    """Yield each value that is written in a block, with its key, its member and its place."""
    for key in sorted(block.model_fields_set - {"draws", "name"}):
        value = getattr(block, key, None)
        for member in members_of(value):
            inside = int(member) - 1 if isinstance(value, tuple) else member
            yield key, member, (key, inside), written_value(block, key, member)
        yield key, None, (key,), value
