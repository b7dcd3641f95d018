"""A scenario as blocks and lists that remember where each value was written.

Nodes are never changed once built: `put` copies the way down to a value, and shares the rest.
"""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from simsalmon.errors import InputError, Problem, SimsalmonWarning
from simsalmon.scenario import limits
from simsalmon.settings.base import Fault, Location, Settings
from simsalmon.settings.distributions import from_scipy


class Place(NamedTuple):
    """Where a value was written.

    `folder` is what its file names are relative to. `path` is what the user called the value,
    where that is a swept path or a table's column.
    """

    file: str = ""
    line: int = 0
    column: int = 0
    folder: Path | None = None
    path: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class _Failed:
    def __repr__(self) -> str:
        return "unreadable"


NOWHERE = Place()
#: Stands for a value whose fault has been reported, so that nothing more is said about it.
FAILED: Any = _Failed()


class Block(dict[Any, Any]):
    """A mapping with a place for each key."""

    def __init__(self, items: Any = (), place: Place = NOWHERE) -> None:
        super().__init__(items)
        self.place = place
        self.places: dict[Any, Place] = dict(getattr(items, "places", {}))

    def add(self, key: Any, value: Any, place: Place) -> None:
        """Set a key, while the block is being built."""
        self[key], self.places[key] = value, place

    def without(self, *keys: Any) -> "Block":
        """Return a copy that lacks these keys."""
        block = Block(self, self.place)
        for key in keys:
            block.pop(key, None)
        return block


class Entries(list[Any]):
    """A list with a place for each entry."""

    def __init__(self, items: Any = (), place: Place = NOWHERE) -> None:
        super().__init__(items)
        self.place = place
        self.places: dict[Any, Place] = dict(getattr(items, "places", {}))

    def add(self, value: Any, place: Place) -> None:
        """Append an entry, while the list is being built."""
        self.places[len(self)] = place
        self.append(value)


def place_of(node: Any, key: Any, otherwise: Place = NOWHERE) -> Place:
    """Return where a key or an entry of a node was written."""
    if not isinstance(node, Block | Entries):
        return otherwise
    return node.places.get(key, node.place)


def copied(node: Any, place: Place = NOWHERE) -> Any:
    """Return a shallow copy of a block or a list."""
    place = getattr(node, "place", place)
    return Block(node, place) if isinstance(node, Mapping) else Entries(node, place)


def pairs(node: Any) -> Iterable[tuple[Any, Any]]:
    """Return the keys and values of a block, or the positions and entries of a list."""
    if isinstance(node, Mapping):
        return node.items()
    return enumerate(node) if isinstance(node, list | tuple) else ()


def key_in(node: Any, word: Any) -> Any:
    """Return the key or position of a node that reads as `word`, or None."""
    if isinstance(node, list | tuple) and type(word) is int:
        return word if 0 <= word < len(node) else None
    if isinstance(node, dict | Mapping):
        return word if word in node else next((k for k in node if str(k) == str(word)), None)
    if isinstance(node, list | tuple) and re.fullmatch(r"[0-9]{1,9}", str(word)):
        return int(word) if int(word) < len(node) else None
    return None


def get(node: Any, location: Location) -> Any:
    """Return the value at a location, or None."""
    for word in location:
        if (key := key_in(node, word)) is None:
            return None
        node = node[key]
    return node


def put(node: Any, location: Location, value: Any, place: Place) -> Any:
    """Return `node` with a value set, and with any omitted block on the way created."""
    key, rest = location[0], location[1:]
    created = place._replace(path="")
    node = copied(node if isinstance(node, Mapping | list | tuple) else {}, created)
    is_new = isinstance(node, Block) and node.get(key) is None
    node[key] = put(None if is_new else node[key], rest, value, place) if rest else value
    if is_new or not rest:
        node.places[key] = created if rest else place
    return node


def merged(base: Any, over: Any) -> Any:
    """Merge blocks key by key. Anything else replaces what was there, and null removes it.

    Values by year count as one value, so that two series are never mixed.
    """
    if not (isinstance(base, Block) and isinstance(over, Block)):
        return over
    if over and all(isinstance(key, int) and not isinstance(over[key], Block) for key in over):
        return over
    block = Block(base, over.place)
    for key, value in over.items():
        if value is None:
            block.pop(key, None)
        else:
            block.add(key, merged(base.get(key), value), place_of(over, key))
    return block


def adopt(value: Any, place: Place = NOWHERE, depth: int = 0) -> Any:
    """Return Python values as nodes. A unit, stock or population becomes a block of its keys."""
    if depth > limits.DEPTH:
        cause = f"the scenario is nested more than {limits.DEPTH} deep."
        raise InputError(cause, "Look for a block or a list that holds itself.", str(place))
    if isinstance(value, Block | Entries | type):
        return value
    if isinstance(value, Settings):
        value = {
            k: getattr(value, n) for k, n in value.keys().items() if n in value.model_fields_set
        }
    elif isinstance(getattr(value, "settings", None), Settings) and hasattr(value, "given"):
        value = {**value.given, "class": value}
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    else:
        value = from_scipy(value)
    if isinstance(value, Mapping):
        return Block(
            {
                key.item() if isinstance(key, np.generic) else key: (
                    inner if key == "class" else adopt(inner, place, depth + 1)
                )
                for key, inner in value.items()
            },
            place,
        )
    if isinstance(value, list | tuple | range):
        return Entries([adopt(inner, place, depth + 1) for inner in value], place)
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class Report:
    """Gathers faults, each with its line, and says each of them once."""

    def __init__(self) -> None:
        self._problems: dict[Any, Problem] = {}
        self._warnings: dict[Problem, None] = {}

    def __len__(self) -> int:
        return len(self._problems)

    def include(self, error: InputError, place: Place = NOWHERE) -> None:
        """Add the problems of an error. Those with no place of their own get `place`."""
        for problem in error.problems:
            problem = Problem(problem.cause, problem.fix, problem.place or str(place))
            self._problems.setdefault(problem, problem)

    def say(self, place: Place | str, cause: str, fix: str) -> None:
        """Add one problem."""
        self.include(InputError(cause, fix, str(place)))

    def warn(self, place: Place, cause: str, fix: str) -> None:
        """Add something that is allowed, but may not be meant."""
        self._warnings[Problem(cause, fix, str(place))] = None

    def add(self, faults: Iterable[Fault], node: Any, at: Location = (), case: str = "") -> None:
        """Add faults in `node`, which lies at `at` in the scenario and may belong to a `case`."""
        for fault in faults:
            place, location, renamed = _locate(node, fault.location, at)
            if place is None:
                continue
            words = re.sub(r"\d[\d.,e+]*", "", fault.cause) if place.line else fault.cause
            same = (place, words, location[-1:] if place.line else location)
            problem = fault._replace(location=location).problem(str(place), "the scenario")
            if case and not renamed:
                cause = f"{problem.cause} (In the case {case}.)"
                problem = Problem(cause, problem.fix, problem.place)
            self._problems.setdefault(same, problem)

    def finish(self) -> None:
        """Raise the problems, if there are any, in the order of their lines."""
        problems = sorted(dict.fromkeys(self._problems.values()), key=_order)
        if (more := len(problems) - limits.PROBLEMS) > 0:
            last = Problem(f"There are {more:,} more faults.", "Mend those above first.")
            problems = [*problems[: limits.PROBLEMS], last]
        if problems:
            raise InputError.of(problems)
        for problem in self._warnings:
            warnings.warn(str(problem), SimsalmonWarning, stacklevel=4)


def _order(problem: Problem) -> tuple[str, int]:
    file, _, line = problem.place.rpartition(":")
    return (file, int(line)) if line.isdecimal() else (problem.place, 0)


def _locate(node: Any, location: Location, at: Location) -> tuple[Place | None, Location, bool]:
    """Return a location's place, the name that the user knows it by, and whether that differs."""
    place, name, renamed = getattr(node, "place", NOWHERE), (*at, *location), False
    for depth, word in enumerate(location):
        if (key := key_in(node, word)) is None:
            break
        place, node = place_of(node, key, place), node[key]
        if node is FAILED:
            return None, name, renamed
        if place.path:
            name, renamed = (place.path, *location[depth + 1 :]), True
    return place, name, renamed
