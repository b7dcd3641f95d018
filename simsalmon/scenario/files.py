"""Finding scenario files, and reading one with those that it extends."""

import os
from pathlib import Path

from simsalmon.errors import InputError, suggest
from simsalmon.scenario import limits
from simsalmon.scenario.nodes import Block, Place, Report, place_of
from simsalmon.scenario.parsing import parse
from simsalmon.tables import read_text

#: The newest format of scenario that this version reads.
FORMAT = 1


def bundled() -> dict[str, Path]:
    """Return the scenarios that come with simsalmon, by name."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "scenarios"
    folder = folder if folder.is_dir() else package.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def find(name: str, place: Place) -> Path:
    """Return the path of a file that is named at `place`, whether or not it exists.

    A name from the command line or from Python may also be relative to the working folder.
    """
    if not name.strip() or "\0" in name or len(name) > 1000:
        raise InputError(f"{name[:60]!r} is not the name of a file.", "Give its path.", str(place))
    folders = [place.folder or Path(), *([] if place.line else [Path()])]
    spellings = [os.path.expanduser(text) for text in (name, name.replace("\\", "/"))]
    paths = [folder / spelling for folder in folders for spelling in spellings]
    return next((path for path in paths if os.path.exists(path)), paths[1])


def find_scenario(name: str, place: Place) -> Path:
    """Return the scenario file of this path, or else the bundled one of this name."""
    path, known = find(name, place), bundled()
    if os.path.isfile(path):
        return path
    if (stem := name.removesuffix(".yaml")) in known:
        return known[stem]
    if os.path.exists(path):
        raise InputError(f"{name} is not a file.", "Name a scenario file.", str(place))
    beside = (
        [file.name for file in path.parent.glob("*.y*ml")] if os.path.isdir(path.parent) else []
    )
    raise InputError(
        f"there is no scenario file or bundled scenario called {name}.",
        suggest(path.name, [*sorted(beside), *known], "scenarios"),
        str(place),
    )


def refuse_large(path: Path, most: int, fix: str) -> None:
    """Raise an error if a file has more than `most` bytes, or is a device or a pipe."""
    if os.path.exists(path) and not os.path.isdir(path):
        if not os.path.isfile(path):
            raise InputError("this is not an ordinary file.", "Save it as one.", str(path))
        if (size := os.path.getsize(path)) > most:
            raise InputError(
                f"the file has {size:,} bytes, but the limit is {most:,}.", fix, str(path)
            )


def read_scenario(path: Path, report: Report, chain: list[Path]) -> list[Block]:
    """Return the keys of each file that one extends, then its own. `chain` gains each file read."""
    if path.suffix.lower() in (".h5", ".hdf5", ".csv", ".xlsx", ".py"):
        raise InputError("this is not a scenario.", "Name a scenario's .yaml file.", str(path))
    refuse_large(path, limits.BYTES, "Move populations, draws and series to tables.")
    chain.append(path.resolve())
    origin = Place(str(path), folder=path.parent.absolute())
    keys = parse(read_text(path), origin, report)
    if not isinstance(keys, Block):
        cause = (
            "the file is empty." if keys is None else "the file does not hold a scenario's keys."
        )
        raise InputError(cause, "To start from an example, run: simsalmon examples", str(path))
    return extended(keys, report, chain)


def extended(keys: Block, report: Report, chain: list[Path]) -> list[Block]:
    """Return the keys of each file that `keys` extend, then `keys` themselves."""
    _refuse_newer(keys)
    name, place = keys.get("extends"), place_of(keys, "extends")
    if name is None:
        return [keys.without("extends")]
    if not isinstance(name, str):
        raise InputError("extends must name one file.", "Write extends: base.yaml.", str(place))
    path = find_scenario(name, place)
    if path.resolve() in chain:
        loop = " extends ".join(file.name for file in [*chain, path])
        raise InputError(f"extends goes round in a loop: {loop}.", "Take one out.", str(place))
    if len(chain) >= limits.EXTENDS:
        cause = f"extends makes a chain of more than {limits.EXTENDS} files."
        raise InputError(cause, "Merge some of them.", str(place))
    return [*read_scenario(shortened(path), report, chain), keys.without("extends")]


def shortened(path: Path) -> Path:
    """Return a path as messages show it: from the working folder, if it lies inside that."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _refuse_newer(keys: Block) -> None:
    number = keys.get("format")
    if isinstance(number, int | float) and number > FORMAT:
        raise InputError(
            f"the scenario has format {number}, but this simsalmon reads format {FORMAT}.",
            "It was written for a newer simsalmon. Install that one.",
            str(place_of(keys, "format")),
        )
