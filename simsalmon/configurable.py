"""Objects whose parameters are their constructor's arguments."""

import dataclasses
import functools
import inspect
from abc import ABCMeta
from typing import Any, Self

_ABSENT = object()
_OURS = ("_arguments", "_as_made", "name", "control")


@functools.lru_cache(maxsize=256)
def signature_of(cls: type) -> inspect.Signature:
    """Return the constructor's signature, without `self`."""
    if cls.__init__ is object.__init__:  # type: ignore[misc]
        return inspect.Signature()
    signature = inspect.signature(cls.__init__)  # type: ignore[misc]
    takes = list(signature.parameters.values())[1:]
    # `**_options` is there for type checkers: the metaclass takes those arguments itself.
    return signature.replace(parameters=[p for p in takes if p.name != "_options"])


def named_parameters(cls: type) -> list[str]:
    """Return the names of the constructor's parameters, without any `*args` or `**keys`."""
    takes = signature_of(cls).parameters
    return [name for name, p in takes.items() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]


def with_options(signature: inspect.Signature, *names: str) -> inspect.Signature:
    """Return a signature with some more keywords, whose default is None."""
    keyword, takes = inspect.Parameter.KEYWORD_ONLY, signature.parameters
    more = [inspect.Parameter(name, keyword, default=None) for name in names if name not in takes]
    return signature.replace(parameters=sorted([*takes.values(), *more], key=lambda p: p.kind))


def _factory_fields(cls: type) -> set[str]:
    """Return the fields of a dataclass whose default is made anew, and so has no value to keep."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {field.name for field in fields if field.default_factory is not dataclasses.MISSING}


def state_of(thing: object) -> dict[str, Any]:
    """Return an object's attributes, with those that it keeps in slots."""
    state: Any = object.__getstate__(thing) or {}
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else state


def own_state(thing: object) -> dict[str, Any]:
    """Return the attributes that a user's code has given an object."""
    return {k: v for k, v in state_of(thing).items() if k not in ("_arguments", "_description")}


def is_ours(kind: type) -> bool:
    """Say whether a class is simsalmon's, and not a user's."""
    return kind.__module__.startswith("simsalmon.")


def is_built_in(thing: object) -> bool:
    """Say whether an object runs our code alone: no subclass, and no method set on it."""
    return is_ours(type(thing)) and not has_own_methods(thing)


def has_own_methods(thing: object) -> bool:
    """Say whether a method has been assigned on an object, in place of its class's."""
    kind = type(thing)
    return any(callable(v) and callable(getattr(kind, k, None)) for k, v in state_of(thing).items())


def arguments_given(thing: object) -> dict[str, Any]:
    """Return a constructor's arguments. An attribute of that name that was set since wins."""
    state = state_of(thing)
    values = {}
    for name, (given, *at_first) in state.get("_arguments", {}).items():
        now = state.get(name, _ABSENT)
        changed = bool(at_first) and now is not _ABSENT and not _same(now, at_first[0])
        values[name] = now if changed else given
    return values


def restore(thing: object, saved: object) -> None:
    """Give an object the attributes of a copy of it that was made earlier."""
    state = state_of(saved)
    for name in state_of(thing).keys() - state.keys():
        object.__delattr__(thing, name)
    for name, value in state.items():
        object.__setattr__(thing, name, value)


class Remembering(ABCMeta):
    """Makes each instance keep the arguments that it was made with."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        instance = super().__call__(*args, **keys)
        signature = signature_of(cls)
        bound = signature.bind(*args, **keys)
        made_afresh = _factory_fields(cls) - bound.arguments.keys()
        bound.apply_defaults()
        arguments: dict[str, Any] = {}
        for name, value in bound.arguments.items():
            kind = signature.parameters[name].kind
            if kind is inspect.Parameter.VAR_KEYWORD:
                arguments.update(value)
            elif kind is not inspect.Parameter.VAR_POSITIONAL and name not in made_afresh:
                arguments[name] = value
        state = state_of(instance)
        kept = {
            name: (value, state[name]) if name in state else (value,)
            for name, value in arguments.items()
        }
        object.__setattr__(instance, "_arguments", kept)  # It may be a frozen dataclass.
        if isinstance(instance, Configurable):
            made = {name: value for name, value in state.items() if name not in _OURS}
            object.__setattr__(instance, "_as_made", made)
        return instance

    @property
    def __signature__(cls) -> inspect.Signature:
        return cls.__dict__.get("_keywords") or signature_of(cls)


class Configurable(metaclass=Remembering):
    """Remembers how it was made, so that it can be labelled, stored, swept and tuned."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The constructor's arguments. An attribute of that name that was set since wins."""
        return arguments_given(self)

    def replace(self, **changes: Any) -> Self:
        """Return a new object of this class with some parameters changed."""
        return type(self)(**{**self.parameters, **changes})

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({arguments})"


def edited_state(thing: Configurable) -> dict[str, Any]:
    """Return an object's attributes if any has been set since it was made, and otherwise none."""
    state = {name: value for name, value in state_of(thing).items() if name not in _OURS}
    made = state_of(thing).get("_as_made", state)
    return {} if all(_same(v, made.get(k, _ABSENT)) for k, v in state.items()) else state


def _same(one: Any, other: Any) -> bool:
    # Pickling keeps the identity of containers, but not of numbers.
    return one is other or (isinstance(one, int | float | str) and repr(one) == repr(other))
