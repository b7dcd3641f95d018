"""A stock's fish: those that are alive, and where a year's fish went.

Arrays are (trials, populations), with a leading axis of policies when several step together. An
array of fish is replaced and never changed in place, as flows and records may hold it too.
"""

import dataclasses
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from simsalmon.arrays import Array, Numbers, add, spread, total

NATURAL, MARKED, UNMARKED = "natural", "marked", "unmarked"
Key = TypeVar("Key", bound=Hashable)


class FishClass(NamedTuple):
    """Fish that are treated alike.

    Attributes:
        origin: ``natural``, or ``marked`` or ``unmarked`` for hatchery fish.
        age: Years since entering the sea; 0 for adults whose age no longer matters.
        spawnings: The times that they have spawned before.
        group: The number of their release group, from 1, if it has its own maturation.
    """

    origin: str
    age: int
    spawnings: int = 0
    group: int = 0

    def __repr__(self) -> str:  # Some random streams are named by this.
        group = f", group={self.group}" if self.group else ""
        return (
            f"FishClass(origin={self.origin!r}, age={self.age}, spawnings={self.spawnings}{group})"
        )

    def event(self, *names: str) -> tuple[str | int, ...]:
        """Return the name of something that happens to these fish, which its draws go by."""
        return (*names, *(self if self.group else self[:3]))


Fish = dict[FishClass, Array]
SMOLTS = FishClass(NATURAL, 1)


def put(fish: dict[Key, Array], key: Key, more: Array) -> None:
    """Add to one entry of a dict of arrays."""
    fish[key] = fish[key] + more if key in fish else more


class Brood(NamedTuple):
    """The size of a brood, and its mean trait."""

    size: Array
    trait: Array


@dataclass(slots=True)
class StockState:
    """All that a stock carries from one year to the next.

    Attributes:
        shape: The shape of its arrays.
        young: Natural smolts to come, by the year in which they enter the sea.
        hatchery_young: Hatchery fish to come, by the year of their release and their group.
        at_sea: Fish at sea, by class.
        maturing: This year's adults by class, while they are still counted in `at_sea`.
        returning: This year's adults that are still alive, by class.
        past_spawners: The latest effective spawners, oldest first, for Larkin's lagged terms.
        initial_recruits: Fish of the initial broods that are certain to reach ocean age 1, by the
            year in which they enter the sea.
        initial_smolts: The smolts that those imply.
        smolts_by_brood: Each year's smolts by brood year, where recruits are traced to broods.
        stream_broods: The recent broods of the stream, where fitness is tracked.
        hatchery_broods: Those of the hatchery.
    """

    shape: tuple[int, ...]
    young: dict[int, Array] = field(default_factory=dict)
    hatchery_young: dict[tuple[int, int], Array] = field(default_factory=dict)
    at_sea: Fish = field(default_factory=dict)
    maturing: Fish | None = None
    returning: Fish = field(default_factory=dict)
    past_spawners: list[Array] = field(default_factory=list)
    initial_recruits: dict[int, Array] = field(default_factory=dict)
    initial_smolts: dict[int, Array] = field(default_factory=dict)
    smolts_by_brood: dict[int, dict[int, Array]] = field(default_factory=dict)
    stream_broods: dict[int, Brood] = field(default_factory=dict)
    hatchery_broods: dict[int, Brood] = field(default_factory=dict)

    def zeros(self) -> Array:
        """Return no fish."""
        return np.zeros(self.shape)

    def spread(self, value: Numbers) -> Array:
        """Return a value for every policy, trial and population."""
        return spread(value, self.shape)

    def copy(self, policies: int | None = None) -> "StockState":
        """Return a state with the same fish: for a batch of so many `policies`, if given."""
        shape = self.shape if policies is None else (policies, *self.shape)
        widen = (lambda fish: fish) if policies is None else (lambda f: np.broadcast_to(f, shape))
        parts = {f.name: _mapped(getattr(self, f.name), widen) for f in dataclasses.fields(self)}
        parts["shape"] = shape
        return StockState(**parts)


def _mapped(value: Any, function: Callable[[Array], Array]) -> Any:
    if isinstance(value, dict):
        return {key: _mapped(inner, function) for key, inner in value.items()}
    if isinstance(value, list):
        return [_mapped(inner, function) for inner in value]
    if isinstance(value, Brood):
        return Brood(*map(function, value))
    return function(value) if isinstance(value, np.ndarray) else value


#: Some fish that met one fate, their origin, and the fishery that they met it in.
Flow = tuple[Array, str, str | None]


@dataclass(slots=True)
class Flows:
    """One year of a stock: its fish by fate, origin and fishery. They are summed when asked for.

    Attributes:
        fates: The flows of each fate, such as ``run``, ``catch`` and ``escapement``. The
            ``prefishery_run`` is the adults that return if none is caught at sea.
        recruits: The year's first-time adults by brood year, where they are traced.
    """

    fates: dict[str, list[Flow]] = field(default_factory=dict)
    recruits: dict[int, Array] = field(default_factory=dict)
    _sums: dict[tuple[str, str | None], Array | None] = field(default_factory=dict)
    _totals: dict[int, tuple[Array, Array]] = field(default_factory=dict)

    def add(
        self, fate: str, fish: Array, origin: str = NATURAL, fishery: str | None = None
    ) -> None:
        """Count some fish."""
        self.fates.setdefault(fate, []).append((fish, origin, fishery))
        self._sums.clear()

    def add_all(self, fate: str, fish: Fish) -> None:
        """Count every class of `fish`."""
        for fish_class, number in fish.items():
            self.add(fate, number, fish_class.origin)

    def remove(self, fate: str, fish: Fish, fish_class: FishClass, taken: Array) -> None:
        """Take some of one class out of `fish`, and count them."""
        fish[fish_class] = fish[fish_class] - taken
        self.add(fate, taken, fish_class.origin)

    def find(
        self, name: str, fishery: str | None = None, trials: int | None = None
    ) -> Array | None:
        """Return the fish of a fate, or None if it had none.

        Args:
            name: The fate. Led by ``natural_``, it leaves out hatchery fish.
            fishery: The only fishery to count.
            trials: Count only so many of the first trials.
        """
        if trials is None and (name, fishery) in self._sums:
            return self._sums[name, fishery]
        fate = name.removeprefix("natural_")
        parts = [
            fish if trials is None else fish[..., :trials, :]
            for fish, origin, where in self.fates.get(fate, ())
            if (fate == name or origin == NATURAL) and fishery in (None, where)
        ]
        fish = add(parts) if parts else None
        if trials is None:
            self._sums[name, fishery] = fish
        return fish

    def get(self, name: str, otherwise: float = 0.0) -> Numbers:
        """Return the fish of a fate, or `otherwise` if it had none."""
        fish = self.find(name)
        return otherwise if fish is None else fish

    def unmarked(self, fate: str) -> Numbers:
        """Return the fish of a fate that look natural."""
        return add(fish for fish, origin, _ in self.fates.get(fate, ()) if origin != MARKED)

    def total(self, fish: Array) -> Array:
        """Sum some of these fish over populations, once however many fates they share."""
        if id(fish) not in self._totals or self._totals[id(fish)][0] is not fish:
            self._totals[id(fish)] = fish, total(fish)
        return self._totals[id(fish)][1]
