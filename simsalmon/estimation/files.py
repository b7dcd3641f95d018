"""Writing a fit's files without losing any of the user's."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from simsalmon.errors import InputError
from simsalmon.tables.text import PathLike


def check_scenario(
    path: PathLike, force: bool, inputs: Iterable[PathLike] = ()
) -> tuple[Path, Path]:
    """Return the paths of a scenario and of its draws, if both may be written."""
    scenario = Path(path)
    if scenario.suffix.casefold() not in (".yaml", ".yml"):
        raise InputError(
            "-o names the scenario to write, so it must end in .yaml.",
            "To save the table of fits, add: --format csv > fits.csv",
            str(path),
        )
    draws = scenario.with_name(f"{scenario.stem}_draws.csv")
    if draws.resolve() in [Path(data).resolve() for data in inputs]:
        raise InputError("the draws would replace these data.", "Choose another name.", str(draws))
    for target in (scenario, draws):
        _check_free(target, force)
    return scenario, draws


def check_plot(path: PathLike, force: bool) -> None:
    """Refuse a path to which a plot may not be written."""
    if Path(path).suffix.casefold() not in (".png", ".pdf", ".svg"):
        raise InputError("a plot's name must end in .png, .pdf or .svg.", place=str(path))
    _check_free(Path(path), force)


def _check_free(path: Path, force: bool) -> None:
    if os.path.isdir(path):
        raise InputError("this is a folder.", "Name a file.", str(path))
    if not os.path.isdir(path.parent):
        raise InputError("its folder does not exist.", "Make the folder first.", str(path))
    if os.path.exists(path) and not force:
        raise InputError("it already exists.", "Choose another name, or add --force.", str(path))


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only when it is whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        fix = "Close it in other programs, or choose another place."
        raise InputError(f"it cannot be written: {error.strerror}.", fix, str(path)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def csv_text(table: pd.DataFrame, float_format: str | None = None) -> str:
    """Return a table as CSV, with an apostrophe before text that Excel would run as a formula."""
    safe = table.map(lambda v: f"'{v}" if isinstance(v, str) and v.startswith(tuple("=+-@")) else v)
    safe = safe.astype(table.dtypes)
    return safe.to_csv(index=False, lineterminator="\n", float_format=float_format)
