"""What goes wrong because of a user's input, said so that they can mend it."""

import difflib
import importlib
from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType
from typing import Any


@dataclass(frozen=True)
class Problem:
    """One fault: its cause, its fix, and its place, such as ``river.yaml:14``."""

    cause: str
    fix: str = ""
    place: str = ""

    def __str__(self) -> str:
        first = f"{self.place}: {self.cause}" if self.place else self.cause
        return "\n  ".join([first, *self.fix.splitlines()])


class InputError(ValueError):
    """Bad input. The command line prints it without a traceback, and exits with 2."""

    def __init__(self, cause: str, fix: str = "", place: str = "") -> None:
        super().__init__(cause)
        self.problems = [Problem(cause, fix, place)]

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> "InputError":
        """Return one error that reports all of `problems`."""
        error = cls("")
        error.problems = list(dict.fromkeys(problems))
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ("",), self.__dict__


class SimsalmonWarning(UserWarning):
    """Something that runs, but may not mean what its author intends."""


def suggest(word: object, choices: Iterable[object], noun: str = "choices") -> str:
    """Return a fix for a name that isn't known: the nearest one, or else the list."""
    names = {str(choice).casefold(): str(choice) for choice in choices}
    close = difflib.get_close_matches(str(word).casefold(), names, n=1, cutoff=0.65)
    if close:
        return f"Did you mean {names[close[0]]}?"
    if not names:
        return f"There are no {noun}."
    shown = list(names.values())
    return f"The {noun} are: {', '.join(shown[:40])}{', ...' if len(shown) > 40 else ''}."


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module}, which is not installed ({error}).",
            f'In your copy of the simsalmon source, run: pip install ".[{extra}]"',
        ) from error
