"""What populations, hatcheries, stocks and units have in common."""

import copy
from collections.abc import Iterator
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from simsalmon.arrays import Array
from simsalmon.configurable import Remembering
from simsalmon.errors import InputError
from simsalmon.model.world import World
from simsalmon.settings.base import ClassSettings


class _Key:
    """A scenario key as an attribute: the run's own value if it has one, or else as written."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, part: Any, kind: type) -> Any:
        if part is None:
            return self
        state = part.__dict__
        if self.name in state:
            return state[self.name]
        value = getattr(part.settings, self.name)
        if any(getattr(entry, self.name) != value for entry in state.get("_entries", ())):
            raise AttributeError(
                f"this object steps several populations at once, and their {self.name} differs. "
                f"Its columns are in self.labels: np.where(np.array(self.labels) == 'a', ...)."
            )
        return value

    def __set__(self, part: Any, value: Any) -> None:
        state = part.__dict__
        if self.name not in state and "settings" in state:
            raise AttributeError(
                f"setting {self.name} here would have no effect on a run. Pass it to the "
                f"constructor, or use scenario.replace(set={{PATH: value}})."
            )
        state[self.name] = value


class Part(metaclass=Remembering):
    """An object made from a scenario file's keys.

    One that a user makes only describes itself. A run steps copies of it, which hold arrays.

    Attributes:
        settings: The keys, checked.
        given: The keys, as they were passed.
    """

    _settings_class: ClassVar[type[ClassSettings]]
    #: The methods that are there to be overridden.
    _hooks: ClassVar[tuple[str, ...]] = ()
    settings: Any
    world: World

    def __init__(self, **keys: Any) -> None:
        place = f"{type(self).__name__} {keys.get('name', '')}".strip()
        vars(self).update(given=keys, settings=self._settings_class.read(keys, place))

    @classmethod
    def _copy_for(cls, settings: Any, world: World) -> Self:
        """Return an object to run: of the user's class and with its state, if there is one."""
        kind: Any = cls if settings.template is None else type(settings.template)
        part = kind.__new__(kind)
        if settings.template is not None:
            world.notices.update(dict.fromkeys(_misspelt_overrides(kind, cls)))
        vars(part).update(
            copy.deepcopy(own_state(settings.template)), settings=settings, world=world
        )
        return part

    def __init_subclass__(cls) -> None:
        if "_settings_class" in vars(cls):
            for name in cls._settings_class.model_fields.keys() - vars(cls).keys():
                setattr(cls, name, _Key(name))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {getattr(self.settings, 'name', '')}>".replace(" >", ">")


def _misspelt_overrides(kind: type, base: type[Part]) -> Iterator[str]:
    """Yield a warning for each near miss of a method's name, in a subclass that overrides none."""
    if all(getattr(kind, name) is getattr(base, name) for name in base._hooks):
        for own in sorted(set(dir(kind)) - set(dir(base))):
            for name in get_close_matches(own.lower(), base._hooks, 1, 0.8):
                yield f"{kind.__name__}.{own} is never called.\n  Did you mean {name}?"


def own_state(template: Part | None) -> dict[str, Any]:
    """Return the attributes that a user's subclass has given an object."""
    state = {} if template is None else vars(template)
    ours = "given", "settings", "_arguments"
    return {name: value for name, value in state.items() if name not in ours}


def sound(
    values: Any, shape: tuple[int, ...], source: str, world: World, most: float = 1e300
) -> Array:
    """Return what a user's method gave as an array of this shape, or say what is wrong with it."""
    if type(values) is float and 0 <= values <= most:
        return np.full(shape, values)
    try:
        if values is None or isinstance(values, str):
            raise TypeError
        array = np.asarray(values, dtype=float)
        if array.shape != shape:
            array = np.array(np.broadcast_to(array, shape), order="C")
    except (TypeError, ValueError):
        axes = "(trials, populations)" if len(shape) > 1 else "one for each trial"
        found = f"shape {values.shape}" if hasattr(values, "shape") else repr(values)[:60]
        raise InputError(
            f"{source} returned {found}.", f"Return a number, or an array of shape {shape}: {axes}."
        ) from None
    if not (np.minimum.reduce(array, None) >= 0 and np.maximum.reduce(array, None) <= most):
        at = tuple(np.argwhere(~((array >= 0) & (array <= most)))[0])
        allowed = "from 0 to 1" if most == 1 else "finite and not negative"
        raise BadValue(
            f"{source} returned {'NaN' if np.isnan(array[at]) else format(array[at], 'g')}",
            allowed,
            world.trials[at[0]],
        )
    return array


class BadValue(InputError):
    """A user's method gave an impossible number in one trial."""

    def __init__(self, cause: str, allowed: str = "", trial: int = 0) -> None:
        fix = "A history is NaN where unobserved, and empty in the first year."
        super().__init__(
            f"{cause}, but it must be {allowed}.",
            fix if "NaN" in cause else "Keep it in that range, with np.clip if need be.",
        )
        self.trial = trial
