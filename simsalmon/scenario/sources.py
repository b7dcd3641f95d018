"""The source of users' classes, which results keep, and the name that each is stored under."""

import ast
import contextlib
import importlib.util
import inspect
import linecache
import sys
import textwrap
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

from simsalmon.scenario.code import Folder, folder_of, is_library
from simsalmon.scenario.fingerprints import fingerprint
from simsalmon.tables import read_text

#: Marks a value of a notebook's that a stored source lacks.
UNSTORED = "which cannot be stored"


def is_local(module: str) -> bool:
    """Say whether a module was imported from a user's own file, which workers may lack."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return isinstance(file, str) and file.endswith(".py") and not is_library(file)


def imports_in(text: str, inside: str = "") -> Iterator[str]:
    """Yield every module that a source might import, anywhere in it, with their packages."""
    try:
        nodes = list(ast.walk(ast.parse(text)))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            lead = []
            if isinstance(node, ast.ImportFrom):
                package = inside.split(".") if inside and node.level else []
                lead = package[: len(package) - node.level + 1]
                lead += node.module.split(".") if node.module else []
            for alias in node.names:
                parts = [*lead, *alias.name.removesuffix("*").split(".")]
                yield from (".".join(parts[: n + 1]) for n in range(len(parts)) if parts[n])


def local_imports(text: str, inside: str = "") -> Iterator[str]:
    """Yield the user's own modules that a source imports, importing any that is not yet."""
    for name in imports_in(text, inside):
        if name not in sys.modules and ("." not in name or is_local(name.rpartition(".")[0])):
            with contextlib.suppress(Exception):  # If it matters, it fails where it is used.
                spec = importlib.util.find_spec(name)
                if spec and str(spec.origin).endswith(".py") and not is_library(str(spec.origin)):
                    importlib.import_module(name)
        if is_local(name):
            yield name


def with_siblings(folder: Folder, name: str) -> dict[str, str]:
    """Return the source of a module, and of those in its folder that it imports."""
    found: dict[str, str] = {}
    waiting = [name]
    while waiting:
        if (name := waiting.pop()) not in found and (text := folder.text(name)) is not None:
            found[name], parent = text, name.rpartition(".")[0]
            inside = name if any(k.startswith(f"{name}.") for k in folder.texts) else parent
            waiting += [other for other in (parent, *imports_in(text, inside)) if folder.has(other)]
    return found


class Sources:
    """Gathers the source of each class that it is asked to name."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}
        self._groups: list[Folder | None] = []
        self._loose: dict[Any, str] = {}

    def reference(self, thing: Any) -> str:
        """Return ``module:Class``. The modules of a second folder end in ``@2``."""
        folder, module = folder_of(thing.__module__)
        if folder is not None and "<" not in thing.__qualname__:
            for name, text in with_siblings(folder, module).items():
                self.texts[name + self._suffix(folder)] = text
            return f"{module}{self._suffix(folder)}:{thing.__qualname__}"
        if _is_loose(thing):
            return f"{self._extract(thing)}:{thing.__name__}"
        self._imported(module)
        return f"{module}{self._suffix(None) if is_local(module) else ''}:{thing.__qualname__}"

    def _suffix(self, folder: Folder | None) -> str:
        if folder not in self._groups:
            self._groups.append(folder)
        number = self._groups.index(folder) + 1
        return f"@{number}" if number > 1 else ""

    def _imported(self, name: str) -> None:
        if name != "__main__" and is_local(name):
            module, key = sys.modules[name], name + self._suffix(None)
            if key not in self.texts:
                self.texts[key] = text = read_text(str(module.__file__))
                self._imported(name.rpartition(".")[0])
                for other in local_imports(text, module.__package__ or ""):
                    self._imported(other)

    def _extract(self, thing: Any) -> str:
        if thing not in self._loose:
            number = len(self._loose) + 1
            self._loose[thing] = key = f"__main__{number if number > 1 else ''}{self._suffix(None)}"
            lines: dict[str, str] = {}
            if _define(thing.__name__, thing, lines):
                text = "\n\n".join(filter(None, lines.values()))
                self.texts[key] = text = f"from __future__ import annotations\n\n{text}\n"
                for name in local_imports(text):
                    self._imported(name)
        return self._loose[thing]


def _is_loose(thing: Any) -> bool:
    """Say whether a class or function cannot be had by running a module: one from a notebook."""
    found: Any = sys.modules.get(thing.__module__) if thing.__module__ != "__main__" else None
    for part in thing.__qualname__.split("."):
        found = getattr(found, part, None)
    return found is not thing


def _functions(thing: Any) -> list[FunctionType]:
    members = vars(thing).values() if isinstance(thing, type) else [thing]
    inner = [getattr(m, "__func__", None) or getattr(m, "fget", None) or m for m in members]
    return [inspect.unwrap(f) for f in inner if isinstance(f, FunctionType)]


def _definition(thing: Any) -> str | None:
    """Return the text that defines a class or function. Notebooks keep it with the methods."""
    for function in _functions(thing):
        code = function.__code__
        lines = linecache.getlines(code.co_filename, function.__globals__)
        try:
            nodes = list(ast.walk(ast.parse("".join(lines))))
        except (SyntaxError, ValueError):
            continue
        for node in nodes:
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == thing.__name__:
                first = min(part.lineno for part in (node, *node.decorator_list))
                if first <= code.co_firstlineno <= (node.end_lineno or first):
                    return textwrap.dedent("".join(lines[first - 1 : node.end_lineno])).rstrip()
    try:
        return textwrap.dedent(inspect.getsource(thing)) if isinstance(thing, type) else None
    except (OSError, TypeError, SyntaxError):
        return None


def _define(name: str, value: Any, lines: dict[str, str]) -> bool:
    """Add a statement that gives `name` its value, after those that it needs."""
    if name in lines:
        return True
    lines[name] = ""
    module, own = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if isinstance(value, ModuleType):
        text = f"import {value.__name__}" + ("" if value.__name__ == name else f" as {name}")
    elif module and own and not _is_loose(value):
        text = f"from {folder_of(module)[1]} import {own}" + ("" if own == name else f" as {name}")
    elif isinstance(value, type | FunctionType):
        if (found := _definition(value)) is None:
            return False
        text = found if value.__name__ == name else f"{found}\n{name} = {value.__name__}"
        for other, needed in _needs(value, found).items():
            _define(other, needed, lines)
    else:
        text = _assignment(name, value)
    del lines[name]
    lines[name] = text
    return True


def _needs(thing: Any, text: str) -> dict[str, Any]:
    """Return the values from outside that a definition uses."""
    scope = dict(getattr(sys.modules.get(thing.__module__), "__dict__", {}))
    scope |= {base.__name__: base for base in getattr(thing, "__bases__", ())}
    for function in _functions(thing):
        if function.__module__ == thing.__module__:
            scope |= function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
    try:
        tree = ast.parse(text)
    except SyntaxError:
        return {}
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):  # Its own variables hide those of the notebook.
            body = [part for statement in node.body for part in ast.walk(statement)]
            own = {a.arg for a in ast.walk(node.args) if isinstance(a, ast.arg)}
            own |= {n.id for n in body if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
            for part in body:
                if isinstance(part, ast.Name) and part.id in own:
                    part.id = ""
    used &= {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    return {name: scope[name] for name in sorted(used) if name in scope}


def _assignment(name: str, value: Any) -> str:
    is_numpy = type(value).__module__ == "numpy" and hasattr(value, "tolist")
    text = repr(value.tolist() if is_numpy else value)
    try:
        ast.literal_eval(text)
    except (SyntaxError, ValueError):
        return f"# {name} was a {type(value).__name__}, {UNSTORED} ({fingerprint(value)})."
    return f"import numpy\n{name} = numpy.array({text})[()]" if is_numpy else f"{name} = {text}"
