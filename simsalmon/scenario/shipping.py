"""Pickling for workers that share no disk with this process."""

import io
import marshal
import pickle
import platform
import re
import sys
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from simsalmon.errors import InputError
from simsalmon.scenario.code import folder_of
from simsalmon.scenario.sources import imports_in, is_local, local_imports, with_siblings
from simsalmon.tables import read_text

_LEFT_BEHIND = ("__builtins__", "__loader__", "__spec__")


class _Pickler(cloudpickle.Pickler):
    """Takes each module of a user's that it meets by value."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.by_value: dict[str, ModuleType] = {}
        self.has_code = False

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, CodeType):  # cloudpickle would drop the file's name, which errors show.
            self.has_code = True
            return marshal.loads, (marshal.dumps(obj),)
        if isinstance(obj, ModuleType | type | FunctionType):
            name = obj.__name__ if isinstance(obj, ModuleType) else obj.__module__
            if isinstance(name, str) and name in sys.modules and name != "__main__":
                if name not in self.by_value and (folder_of(name)[0] or is_local(name)):
                    self.by_value[name] = sys.modules[name]
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                if isinstance(obj, ModuleType) and name in self.by_value:
                    state = {k: v for k, v in vars(obj).items() if k not in _LEFT_BEHIND}
                    return ModuleType, (name,), state
        return super().reducer_override(obj)


class _Parcel:
    """Pickled objects, with the Python that compiled the code in them, if they have any."""

    def __init__(self, data: bytes, python: str | None) -> None:
        self.data, self.python = data, python

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (self.data, self.python)


def _python() -> str:
    return f"{platform.python_implementation()} {sys.version_info[0]}.{sys.version_info[1]}"


def _unpack(data: bytes, python: str | None) -> Any:
    if python not in (None, _python()):  # Another version's compiled code would crash this one.
        raise InputError(
            f"a worker runs {_python()}, but your classes were loaded in {python}, and cannot be "
            "sent between versions.",
            "Use the same version of Python on this machine and on every worker.",
        )
    reader = pickle.Unpickler(io.BytesIO(data))
    obj, late = reader.load(), reader.load()
    for name, module in late.items():
        if name not in sys.modules or hasattr(sys.modules[name], "__inside__"):
            sys.modules[name] = module
    return obj


def _late_imports(modules: list[str]) -> dict[str, ModuleType]:
    """Return the modules beside these that they import inside a function."""
    late: dict[str, ModuleType] = {}
    for folder, name in map(folder_of, modules):
        if folder is None:
            text = _indented_imports(read_text(str(sys.modules[name].__file__)))
            inside = sys.modules[name].__package__ or ""
            late |= {other: sys.modules[other] for other in local_imports(text, inside)}
        elif name:
            for text in map(_indented_imports, with_siblings(folder, name).values()):
                late |= {n: folder.module(n) for n in imports_in(text) if folder.has(n)}
    return late


def _indented_imports(text: str) -> str:
    return "\n".join(re.findall(r"(?m)^[ \t]+((?:import|from [\w.]+ import) [\w., ]*\w)", text))


def dumps(obj: Any) -> bytes:
    """Pickle cases, policies or metrics with users' code inside. `pickle.loads` reads them."""
    before = cloudpickle.list_registry_pickle_by_value()
    pickler = _Pickler(file := io.BytesIO())
    try:
        pickler.dump(obj)
        pickler.dump(_late_imports(list(pickler.by_value)))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"your classes cannot be sent to workers: {error}.",
            "Make open files, locks and generators in start(), not in the constructor or module.",
        ) from error
    finally:
        for name in pickler.by_value.keys() - before:
            cloudpickle.unregister_pickle_by_value(pickler.by_value[name])
    return pickle.dumps(_Parcel(file.getvalue(), _python() if pickler.has_code else None))
