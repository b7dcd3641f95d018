"""Loading users' classes, from their files or from stored sources.

Each load runs the code afresh in a package of its own, so an edit always takes effect and two
files of one name never meet. An import in such a file finds the modules beside it first.
"""

import builtins
import importlib.util
import itertools
import linecache
import os
import sys
import sysconfig
import traceback
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from simsalmon.errors import InputError, suggest
from simsalmon.scenario.files import find, shortened
from simsalmon.scenario.nodes import Place
from simsalmon.tables import read_text

#: The folders of code that this process has loaded, by the name of their package.
FOLDERS: dict[str, "Folder"] = {}
_numbers = itertools.count(1)


class Folder:
    """Modules that can import one another: the files at `path`, or else stored `texts`."""

    def __init__(self, path: Path | None, texts: Mapping[str, str] | None = None) -> None:
        self.path, self.texts = path, dict(texts or {})
        self.package = f"_user_code_{os.getpid()}_{next(_numbers)}"
        #: How a scenario named each file.
        self.written: dict[str, str] = {}
        self.files: dict[str, Path] = {}
        self._builtins = {**vars(builtins), "__import__": self._import}
        sys.modules[self.package] = ModuleType(self.package)
        FOLDERS[self.package] = self

    def text(self, name: str) -> str | None:
        """Return the source of a module, or None if there is none here."""
        if name not in self.texts and self.path is not None:
            stem = self.path.joinpath(*name.split("."))
            for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py")):
                if os.path.isfile(file):
                    self.files[name], self.texts[name] = file, read_text(file)
                    break
        return self.texts.get(name)

    def has(self, name: str) -> bool:
        """Say whether a module or a package of this name is here."""
        top = name.partition(".")[0]
        if not top or top == "simsalmon" or top in sys.stdlib_module_names:
            return False
        return self.text(name) is not None or self._is_package(name)

    def _is_package(self, name: str) -> bool:
        if any(other.startswith(f"{name}.") for other in self.texts):
            return True
        if self.path is None or not any(self.path.joinpath(*name.split(".")).glob("*.py")):
            return False
        return "." in name or name in self.files or importlib.util.find_spec(name) is None

    def module(self, name: str) -> ModuleType:
        """Return a module, running it the first time."""
        full = f"{self.package}.{name}"
        parent, _, last = name.rpartition(".")
        holder = self.module(parent) if parent else None
        if full in sys.modules:
            return sys.modules[full]
        text = self.text(name)
        if text is None and not self._is_package(name):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        file = str(self.files.get(name, f"<stored {name}.py, {self.package[11:]}>"))
        module = sys.modules[full] = ModuleType(full)
        inside = name if self._is_package(name) else parent
        vars(module).update(__file__=file, __builtins__=self._builtins, __inside__=inside)
        linecache.cache[file] = (len(text or ""), None, (text or "").splitlines(True), file)
        try:
            exec(compile(text or "", file, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[full]
            raise
        if holder is not None:
            setattr(holder, last, module)
        return module

    def _import(
        self, name: str, scope: Any = None, local: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        if level:
            parts = [part for part in scope["__inside__"].split(".") if part]
            name = ".".join(filter(None, [*parts[: len(parts) - level + 1], name]))
        elif not self.has(name.partition(".")[0]):
            return builtins.__import__(name, scope, local, fromlist, 0)
        module = self.module(name) if name else sys.modules[self.package]
        for item in fromlist or ():
            inner = f"{name}.{item}".lstrip(".")
            if item != "*" and not hasattr(module, item) and self.has(inner):
                setattr(module, item, self.module(inner))
        return module if fromlist else self.module(name.partition(".")[0])


def folder_of(module: str) -> tuple[Folder | None, str]:
    """Return the folder that a module was loaded from, if it was, and its name there."""
    package, _, name = module.partition(".")
    return (FOLDERS[package], name) if package in FOLDERS else (None, module)


class Loader:
    """Turns ``my_rules.py:Class`` and ``package.module:Class`` into classes, for one scenario.

    With `stored`, the scenario is a document, and its classes come from `sources`.
    """

    def __init__(self, stored: bool = False, sources: Mapping[str, str] | None = None) -> None:
        self.stored, self.sources = stored, sources
        self.folders: dict[Any, Folder] = {}

    def load(self, reference: str, place: Place) -> Any:
        """Return what a reference names."""
        source, _, name = (part.strip() for part in reference.rpartition(":"))
        if self.stored and self.sources is None:
            raise InputError(
                f"the scenario needs {reference}, which is code that its author wrote.",
                "Stored code runs only when you ask for it. If you trust it, give its sources.",
            )
        try:
            found: Any = self._module(source, place)
        except InputError as error:
            raise (explained(error, source) if _user_frame(error) else error) from None
        except (Exception, SystemExit) as error:
            raise explained(error, f"{source} cannot be loaded") from error
        for part in name.split("."):
            if not hasattr(found, part):
                own = getattr(found, "__name__", None)
                classes = [k for k, v in vars(found).items() if getattr(v, "__module__", 0) == own]
                raise InputError(
                    f"{source} has no class {name}.", suggest(part, classes, "classes")
                )
            found = getattr(found, part)
        return found

    def _module(self, source: str, place: Place) -> ModuleType:
        if self.sources is not None and source in self.sources:
            name, _, number = source.partition("@")
            parts = [(*key.partition("@"), text) for key, text in self.sources.items()]
            texts = {module: text for module, _, n, text in parts if n == number}
            return self._folder(number, None, texts).module(name)
        if source.lower().endswith(".py"):
            path = find(source, place).absolute()
            if not os.path.isfile(path):
                beside = [file.name for file in path.parent.glob("*.py")]
                fix = suggest(path.name, beside, "Python files in that folder")
                raise InputError(f"there is no file {shortened(path)}.", fix)
            folder, name = self._folder(path.parent.resolve(), path.parent), path.stem
            name = name.replace(".", "_").replace("@", "_")
            folder.files[name], folder.written[name] = path, source
            folder.texts.setdefault(name, read_text(path))
            return folder.module(name)
        fix = "For a file, write my_rules.py:Class. For a package, install it first."
        if not all(part.isidentifier() for part in source.split(".")):
            raise InputError(f"{source!r} is neither a Python file nor a module.", fix)
        if place.folder is not None:
            if (folder := self._folder(place.folder.resolve(), place.folder)).has(source):
                return folder.module(source)
        try:
            return importlib.import_module(source)
        except ModuleNotFoundError as error:
            if not f"{source}.".startswith(f"{error.name}."):
                raise
            raise InputError(f"there is no module {source}.", fix) from None

    def _folder(self, key: Any, path: Path | None, texts: Any = None) -> Folder:
        if key not in self.folders:
            self.folders[key] = Folder(path, texts)
        return self.folders[key]


@cache
def is_library(file: str) -> bool:
    """Say whether a file is part of Python, of simsalmon, or of an installed package."""
    if file.startswith("<"):
        return file.startswith("<frozen")
    path = Path(os.path.realpath(file))
    homes = [sysconfig.get_path("stdlib"), str(Path(__file__).parents[1])]
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts) or any(
        path.is_relative_to(os.path.realpath(home)) for home in homes
    )


def _user_frame(error: BaseException) -> traceback.FrameSummary | None:
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame for frame in reversed(frames) if not is_library(frame.filename)), None)


def explained(error: BaseException, doing: str) -> InputError:
    """Return an error in a user's code as one that shows their line."""
    file, line, text, what = "", None, None, str(error)
    if isinstance(error, SyntaxError) and error.filename:
        file, line, text, what = error.filename, error.lineno, error.text, error.msg
    elif frame := _user_frame(error):
        file, line, text = frame.filename, frame.lineno, frame.line
    place = f"{shortened(Path(file))}:{line}" if file else ""
    fix = f"Look at this line: {text.strip()}" if text else "Check the values that it is given."
    return InputError(f"{doing}: {type(error).__name__}: {what}", fix, place)
