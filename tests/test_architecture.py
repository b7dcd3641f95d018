"""Imports run one way, and the command line loads nothing heavy until it is needed."""

import ast
import graphlib
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import simsalmon

ORDER = """errors interrupts lazy arrays configurable functions tables curves settings model
policies metrics scenario engine rl results runner decision reporting estimation cli""".split()
PACKAGE = Path(simsalmon.__file__).parent
#: The package's front doors, which name what lies behind them.
FRONT = {"simsalmon", "simsalmon.__main__"}


def name_of(file):
    return ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


FILES = {name_of(file): file for file in PACKAGE.rglob("*.py")}


def imported_by(file):
    """The modules that a file imports: at the top, in a function, or for type checkers."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                yield name if name in FILES else node.module


IMPORTS = {
    name: set(imported_by(file)) & FILES.keys() - FRONT
    for name, file in FILES.items()
    if name not in FRONT
}


@pytest.mark.parametrize("name", ORDER)
def test_a_room_imports_only_from_those_before_it(name):
    own = [module for module in IMPORTS if module.split(".")[1] == name]
    later = ORDER[ORDER.index(name) + 1 :]
    assert own
    assert {
        (m, other) for m in own for other in IMPORTS[m] if other.split(".")[1] in later
    } == set()


def test_every_file_is_in_a_room():
    assert {module.split(".")[1] for module in IMPORTS} == set(ORDER)


def test_no_two_files_import_each_other_by_any_path():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(IMPORTS)


def test_no_module_has_the_name_of_a_public_function():
    for name in (name for name, file in FILES.items() if file.name == "__init__.py"):
        public = set(getattr(importlib.import_module(name), "__all__", ()))
        assert not {f"{name}.{one}" for one in public} & FILES.keys()


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "simsalmon", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pydantic", "scipy", "h5py", "xarray"}
