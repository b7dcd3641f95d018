"""Copying a bundled scenario to edit, or a published table to fit."""

import os
from pathlib import Path

from simsalmon.errors import InputError, suggest
from simsalmon.scenario.code import FOLDERS
from simsalmon.scenario.files import bundled
from simsalmon.scenario.scenario import load_scenario


def bundled_tables() -> dict[str, Path]:
    """Return the published tables that come with simsalmon, by file name."""
    folder = bundled()["starter"].parent / "data"
    return {path.name: path for path in sorted(folder.glob("*.csv"))}


def copy_example(name: str, folder: str | os.PathLike[str] = ".") -> list[Path]:
    """Copy a bundled scenario and the files that it needs. Return their paths, its own first.

    A name that ends in .csv is a published table, which is copied with the list of its sources.
    Nothing is overwritten: a file that is there and differs is an error, and nothing is copied.
    """
    scenarios, tables, name = bundled(), bundled_tables(), name.removesuffix(".yaml")
    if name in scenarios:
        files = _files_of(scenarios[name])
    elif table := tables.get(name) or tables.get(f"{name}.csv"):
        files = {Path(table.name): table, Path("published_tables.md"): table.with_name("README.md")}
    elif name.endswith(".csv"):
        cause = f"there is no bundled table called {name}."
        raise InputError(cause, suggest(name, tables, "tables"))
    else:
        cause = f"there is no bundled scenario called {name}."
        raise InputError(cause, suggest(name, scenarios, "scenarios"))
    copies = {Path(folder) / target: file.read_bytes() for target, file in files.items()}
    try:
        for target, data in copies.items():
            if target.exists() and (target.is_dir() or target.read_bytes() != data):
                fix = "Rename it, or copy the example to another folder."
                raise InputError("a different file of this name is here already.", fix, str(target))
        for target, data in copies.items():
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                with target.open("xb") as file:
                    file.write(data)
    except OSError as error:
        cause = f"the example cannot be copied here ({error.strerror or error})."
        raise InputError(cause, "Choose a folder that you may write in.", str(folder)) from error
    return list(copies)


def _files_of(path: Path) -> dict[Path, Path]:
    """Return a scenario's own file and those that it needs, by their paths from its folder."""
    before = set(FOLDERS)
    scenario = load_scenario(path)
    scenario.sources  # noqa: B018 (This finds the modules that its code imports.)
    code = [file for key in FOLDERS.keys() - before for file in FOLDERS[key].files.values()]
    home = path.parent.resolve()
    return {file.resolve().relative_to(home): file for file in (*scenario.files, *code)}
