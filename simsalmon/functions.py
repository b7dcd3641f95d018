"""Plain functions in the place of policies and metrics."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from simsalmon.errors import InputError

#: Attributes of a function that its class takes over.
_ATTRIBUTES = ("control", "better", "is_fraction", "counts_years")


def is_function(thing: object) -> bool:
    """Say whether something can be called, and is not a class."""
    return callable(thing) and not isinstance(thing, type)


def class_for(function: Callable[..., Any], base: type, method: str) -> type:
    """Return a subclass of `base` whose `method` calls a function, and which has its name.

    The function's arguments after the first are the parameters of the class.
    """
    make = _made_once if inspect.isfunction(function) else _made
    return make(function, base, method)


def _made(function: Callable[..., Any], base: type, method: str) -> type:
    named = function.func if isinstance(function, functools.partial) else function
    name = getattr(named, "__name__", type(named).__name__).strip("<>")
    signature = inspect.signature(function)
    first, *rest = signature.parameters.values() or [None]
    if first is None or first.kind in (first.KEYWORD_ONLY, first.VAR_KEYWORD):
        takes = "history" if method == "score" else "season"
        raise InputError(f"the function {name} takes no {takes}.", "Make that its first argument.")
    own = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    signature = signature.replace(parameters=[own, *rest])

    def __init__(self: Any, *args: Any, **keys: Any) -> None:
        bound = signature.bind(self, *args, **keys)
        bound.apply_defaults()
        for key, value in list(bound.arguments.items())[1:]:
            if key in ("name", *_ATTRIBUTES) or not hasattr(base, key):
                setattr(self, key, value)

    def call(self: Any, given: Any) -> Any:
        return function(given, **self.parameters)

    __init__.__signature__ = signature  # type: ignore[attr-defined]
    module = getattr(named, "__module__", None) or ""
    members = {key: getattr(function, key) for key in _ATTRIBUTES if hasattr(function, key)}
    members |= {"__init__": __init__, method: call, "_function": staticmethod(function)}
    members |= {"__module__": "__main__" if module.startswith("simsalmon.") else module}
    return type(base)(name, (base,), members | {"__doc__": named.__doc__})


_made_once = functools.lru_cache(maxsize=256)(_made)
