"""Hooks: the methods of a population, stock, unit or hatchery that users override.

The engine does a step itself unless its hook is overridden. Only then does it call the method,
with copies for it to change, and check what comes back.
"""

import dis
import inspect
import linecache
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from simsalmon.errors import Problem

Method = TypeVar("Method", bound=Callable[..., Any])
_BUILT_IN: set[object] = set()


def hook(method: Method) -> Method:
    """Mark a method as there to be overridden."""
    _BUILT_IN.add(method)
    return method


def hooks_of(kind: type) -> list[str]:
    """Return the names of the hooks that a class has or overrides."""
    return [name for base in kind.__mro__ for name, one in vars(base).items() if _is_hook(one)]


def _is_hook(function: object) -> bool:
    return any(function is built_in for built_in in _BUILT_IN)


@dataclass(slots=True)
class Hook:
    """One hook of one object."""

    part: Any
    name: str

    @property
    def overridden(self) -> bool:
        """Whether a subclass, or the object itself, has its own method."""
        method = getattr(self.part, self.name)
        is_bound = getattr(method, "__self__", None) is self.part
        return not (is_bound and getattr(method, "__func__", None) in _BUILT_IN)

    @property
    def source(self) -> str:
        """Its name in messages."""
        return f"{type(self.part).__name__}.{self.name}"

    def problem(self, cause: str, fix: str) -> Problem:
        """Return a fault in its answer, at its line that returns, or its first if several do."""
        code = getattr(inspect.unwrap(getattr(self.part, self.name)), "__code__", None)
        if code is None:
            return Problem(cause, fix)
        steps = (step for step in dis.get_instructions(code) if step.opname.startswith("RETURN"))
        lines = {step.positions.lineno or 0 for step in steps if step.positions}
        line = lines.pop() if len(lines) == 1 else code.co_firstlineno
        if text := linecache.getline(code.co_filename, line).strip():
            fix = f"Look at this line: {text}\n{fix}"
        return Problem(cause, fix, f"{code.co_filename}:{line}")

    def __call__(self, *arguments: object) -> Any:
        return getattr(self.part, self.name)(*arguments)


@dataclass(slots=True)
class Clock:
    """The year whose values attributes give: the one being simulated, or None between steps."""

    year: int | None = None
