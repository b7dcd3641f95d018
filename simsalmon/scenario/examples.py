"""Copying a bundled scenario, to edit it."""

import os
from pathlib import Path

from simsalmon.errors import InputError, suggest
from simsalmon.scenario.code import FOLDERS
from simsalmon.scenario.files import bundled
from simsalmon.scenario.scenario import load_scenario


def copy_example(name: str, folder: str | os.PathLike[str] = ".") -> list[Path]:
    """Copy a bundled scenario and the files that it needs. Return their paths, its own first.

    Nothing is overwritten: a file that is there and differs is an error, and nothing is copied.
    """
    known, name = bundled(), name.removesuffix(".yaml")
    if name not in known:
        raise InputError(
            f"there is no bundled scenario called {name}.", suggest(name, known, "scenarios")
        )
    before = set(FOLDERS)
    scenario = load_scenario(known[name])
    scenario.sources  # noqa: B018 (This finds the modules that its code imports.)
    code = [file for key in FOLDERS.keys() - before for file in FOLDERS[key].files.values()]
    home = known[name].parent.resolve()
    copies = {
        Path(folder) / file.resolve().relative_to(home): file.read_bytes()
        for file in (*scenario.files, *code)
    }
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
