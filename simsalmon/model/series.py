"""How policies and metrics declare the yearly series that they read, so that no others are kept."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

from simsalmon.configurable import has_own_methods, is_built_in
from simsalmon.errors import InputError


class Series(NamedTuple):
    """A yearly series that a policy or a metric reads.

    Attributes:
        name: An indicator or a trajectory, such as ``catch``.
        level: ``unit``, ``stock``, ``population`` or ``fishery``.
        last_generation: Whether only the last generation of the run is read.
        trials: How many of the first trials are read, if not all.
    """

    name: str
    level: str = "unit"
    last_generation: bool = False
    trials: int | None = None


class Reader(Protocol):
    """A policy or a metric."""

    def series_needed(self) -> Iterable[Series] | None: ...


def needed_by(readers: Iterable[Reader]) -> set[Series] | None:
    """Return all the series that some policies or metrics read, or None if one does not say.

    A subclass may read more than its parent declared, so it must declare for itself.
    """
    needed: set[Series] = set()
    for reader in readers:
        declares = "series_needed" in type(reader).__dict__ and not has_own_methods(reader)
        own = reader.series_needed() if declares or is_built_in(reader) else None
        if own is None:
            return None
        needed.update(Series(one) if isinstance(one, str) else Series(*one) for one in own)
    return needed


def undeclared(reader: str, name: str, level: str) -> InputError:
    """Return the error for a `reader`, such as "a metric", that reads a series it left out."""
    cause = f"{reader} reads {name} by {level}, but its series_needed leaves that out."
    return InputError(cause, f"Add Series({name!r}, {level!r}) to it, or remove the method.")
