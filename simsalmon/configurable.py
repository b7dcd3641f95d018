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
    return signature.replace(parameters=list(signature.parameters.values())[1:])


def _factory_fields(cls: type) -> set[str]:
    """Return the fields of a dataclass whose default is made anew, and so has no value to keep."""
    fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
    return {field.name for field in fields if field.default_factory is not dataclasses.MISSING}


def state_of(thing: object) -> dict[str, Any]:
    """Return an object's attributes, with those that it keeps in slots."""
    state: Any = object.__getstate__(thing) or {}
    return {**(state[0] or {}), **state[1]} if isinstance(state, tuple) else state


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
        vars(instance)["_arguments"] = {
            name: (value, state.get(name, _ABSENT)) if name in state else (value,)
            for name, value in arguments.items()
        }
        if isinstance(instance, Configurable):
            vars(instance)["_as_made"] = {k: v for k, v in state.items() if k not in _OURS}
        return instance

    @property
    def __signature__(cls) -> inspect.Signature:
        return signature_of(cls)


class Configurable(metaclass=Remembering):
    """Remembers how it was made, so that it can be labelled, stored, swept and tuned."""

    @property
    def parameters(self) -> dict[str, Any]:
        """The constructor's arguments. An attribute of that name that was set since wins."""
        state = state_of(self)
        values = {}
        for name, (given, *at_first) in state.get("_arguments", {}).items():
            now = state.get(name, _ABSENT)
            changed = bool(at_first) and now is not _ABSENT and not _same(now, at_first[0])
            values[name] = now if changed else given
        return values

    def replace(self, **changes: Any) -> Self:
        """Return a new object of this class with some parameters changed."""
        return type(self)(**{**self.parameters, **changes})

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        return f"{type(self).__name__}({arguments})"


def edited_state(thing: Configurable) -> dict[str, Any]:
    """Return an object's attributes if any has been set since it was made, and otherwise none."""
    state = {name: value for name, value in state_of(thing).items() if name not in _OURS}
    made = vars(thing).get("_as_made", state)
    return {} if all(_same(v, made.get(k, _ABSENT)) for k, v in state.items()) else state


def _same(one: Any, other: Any) -> bool:
    # Pickling keeps the identity of containers, but not of numbers.
    return one is other or (isinstance(one, int | float | str) and repr(one) == repr(other))
