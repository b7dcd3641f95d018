"""What populations, hatcheries, stocks and units have in common.

An object that a user makes only describes itself. A run works with a copy, which is attached to
the engine's parameters and fish. The documented attributes are windows onto those, and the rest
of the object's namespace is the user's own.
"""

import copy
import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from simsalmon.arrays import Array
from simsalmon.configurable import Remembering, own_state
from simsalmon.errors import InputError, suggest
from simsalmon.model.environment.covariates import Covariate
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.hooks import Hook, hooks_of
from simsalmon.settings.base import keyword_help, keyword_signature
from simsalmon.settings.classes import ClassSettings

Running = TypeVar("Running")
SomePart = TypeVar("SomePart", bound="Part[Any]")
#: Steps of the year that a subclass might hope to override, and that are not hooks.
_NOT_HOOKS = {"begin", "come_home", "go_upstream", "spawn", "go_to_sea", "fish", "fit", "assess"}
#: Keys that a subclass written for the first release may be using as attributes of its own.
_LATER_KEYS = {"changes", "groups", "observed", "outside_strays", "recruitment_autocorrelation"}
_LATER_KEYS |= {"initial_recruits", "initial_residual", "in_season", "recruitment_cap"}
_LATER_KEYS |= {"method", "sd", "drift_sd"}


@dataclass(frozen=True)
class Description(Shared):
    """The keys of a part, as they were passed and as they were read."""

    given: dict[str, Any]
    settings: Any


class _Attribute:
    """A scenario key or a documented attribute, which gives way to one that the user has set."""

    def __init__(self, name: str, is_key: bool, in_run: property | None) -> None:
        self.name, self.is_key, self.in_run = name, is_key, in_run
        self.__doc__ = in_run.__doc__ if in_run else None

    def __get__(self, part: "Part[Any] | None", kind: type) -> Any:
        if part is None:
            return self
        if self.name in part.__dict__:
            return part.__dict__[self.name]
        if self.in_run and (part._running is not None or not self.is_key):
            return self.in_run.__get__(part)
        return getattr(part.settings, self.name) if part._running is None else part._key(self.name)

    def __set__(self, part: "Part[Any]", value: object) -> None:
        is_described = "_description" in part.__dict__
        is_ours = is_described and (self.is_key or part._running is not None)
        if self.name in _LATER_KEYS and is_described and self.name not in part.given:
            is_ours = not overrides_a_hook(part)
        if self.name in part.__dict__ or not is_ours:
            part.__dict__[self.name] = value
        elif self.in_run and self.in_run.fset:
            self.in_run.fset(part, value)
        elif self.is_key:
            part._set_key(self.name, value)
        else:
            raise AttributeError(
                f"{self.name} is an attribute of the running {type(part).__name__}, and cannot be "
                f"set. Give yours another name, or set it in the constructor."
            )


class Part(Generic[Running], metaclass=Remembering):
    """An object made from a scenario file's keys."""

    _settings_class: ClassVar[type[ClassSettings]]
    _running: Running | None = None

    def __init__(self, **keys: Any) -> None:
        place = f"{type(self).__name__} {keys.get('name', '')}".strip()
        self._description = Description(keys, self._settings_class.read(keys, place))

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "_settings_class" not in cls.__dict__:
            return
        keys, own = cls._settings_class.model_fields, dict(cls.__dict__)
        in_run = {n: one for n, one in own.items() if isinstance(one, property) and n[0] != "_"}
        for name in (keys.keys() - own.keys()) | in_run.keys():
            setattr(cls, name, _Attribute(name, name in keys, in_run.get(name)))
        cls._keywords = keyword_signature(cls._settings_class)  # type: ignore[attr-defined]
        cls.__doc__ = f"{inspect.getdoc(cls)}\n\n{keyword_help(cls._settings_class)}"

    @property
    def settings(self) -> Any:
        """The keys, checked."""
        return self._description.settings

    @property
    def given(self) -> dict[str, Any]:
        """The keys, as they were passed."""
        return self._description.given

    @property
    def _run(self) -> Running:
        if self._running is None:
            raise _NotRunning(
                f"{self!r} only describes itself: a run steps a copy of it.",
                "Give keys to its constructor. To try or change the copy, take it from "
                "Simulation(scenario).unit, its stocks or their populations.",
            )
        return self._running

    def covariate(self, name: str, year: int) -> Array:
        """Return the true value of one of the scenario's covariates in `year`.

        It is (trials,) in a unit, and elsewhere (trials, 1), to go with arrays by population.
        """
        names = self._run_environment.settings.covariates
        if name not in names:
            raise InputError(f"there is no covariate {name!r}.", suggest(name, names, "covariates"))
        covariate = Covariate.of(self._run_environment, name)
        if year not in (years := covariate.years):
            fix = f"Ask for a year from {years[0]} to {years[-1]}."
            raise InputError(f"the covariate {name!r} has no value in {year}.", fix)
        return self._by_trial(np.array(covariate.value(year)))

    def shared_normal(self, process: str, year: int) -> Array:
        """Return a standard normal draw for each trial, shaped as by `covariate`.

        Every part of every unit that names this process gets the same, under every policy.
        """
        return self._by_trial(self._run_environment.normal(("shared", ""), process, 1, year))

    @property
    def _run_environment(self) -> Environment:
        return self._run.stock.parameters.environment  # type: ignore[attr-defined]

    def _by_trial(self, column: Array) -> Array:
        return column

    def _key(self, name: str) -> Any:
        """Return the value of a key in a run."""
        return getattr(self.settings, name)

    def _set_key(self, name: str, value: Any) -> None:
        raise AttributeError(
            f"setting {name} here would have no effect on a run. Pass it to the "
            f"constructor, or use scenario.replace(set={{PATH: value}})."
        )

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {getattr(self.settings, 'name', '')}>".replace(" >", ">")


class _NotRunning(InputError, AttributeError):
    """An attribute of a run was asked of a description. `hasattr` says that it has none."""


def part_for(kind: type[SomePart], settings: ClassSettings) -> SomePart:
    """Return an object for a run: of the user's class and with its attributes, if there is one."""
    template = settings.template
    if template is None:
        part = kind.__new__(kind)
    else:
        part = copy.deepcopy(template, {id(template._arguments): {}})
        _refuse_clashes(part, kind)
    part._description = Description({} if template is None else template.given, settings)
    return part


def attach(part: Part[Running], running: Running | None) -> None:
    """Make an object's attributes show this piece of a run, or none."""
    part._running = running


def overrides_a_hook(part: Part[Any]) -> bool:
    """Say whether an object has a method of its own for any hook."""
    return any(Hook(part, name).overridden for name in hooks_of(type(part)))


def _refuse_clashes(part: Part[Any], base: type) -> None:
    """Stop if a subclass has its own value for a parameter, and no hook that could read it."""
    for name in ("survival", "productivity", "capacity", "scale", "limits"):
        ours = getattr(base, name, None)
        is_own = name in own_state(part) or getattr(type(part), name, None) is not ours
        if ours is not None and is_own and not overrides_a_hook(part):
            raise InputError(
                f"{type(part).__name__} has its own {name}, which the engine never reads.",
                f"Give the value as a key, or override {hooks_of(base)[0]} and use it there.",
            )


def never_called(part: Part[Any], base: type) -> Iterator[str]:
    """Yield a warning for each method of a subclass that is meant as a hook, but is not one."""
    kind, hooks = type(part), hooks_of(base)
    if kind is base or overrides_a_hook(part):
        return
    for own in sorted(set(dir(kind)) - set(dir(base))):
        for name in get_close_matches(own.lower(), hooks, 1, 0.8):
            yield f"{kind.__name__}.{own} is never called.\n  Did you mean {name}?"
        if own in _NOT_HOOKS:
            yield f"{kind.__name__}.{own} is never called.\n  Override {' or '.join(hooks)}."
