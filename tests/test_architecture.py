"""Imports run one way, and the command line loads nothing heavy until it is needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import simsalmon

ORDER = (
    "errors tables model policies metrics scenario engine results estimation decision cli".split()
)
PACKAGE = Path(simsalmon.__file__).parent


def parts_imported_by(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        names = [alias.name for alias in getattr(node, "names", ()) if isinstance(alias, ast.alias)]
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{name}" for name in names]
        yield from (name.split(".")[1] for name in names if name.startswith("simsalmon."))


@pytest.mark.parametrize("part", ORDER[1:])
def test_a_part_imports_only_from_those_before_it(part):
    files = list((PACKAGE / part).rglob("*.py"))
    assert files
    later = set(ORDER[ORDER.index(part) + 1 :])
    assert {
        (file.name, name) for file in files for name in parts_imported_by(file) if name in later
    } == set()


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "simsalmon", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "pydantic", "scipy", "h5py", "xarray"}
