"""Writing a fit's files without losing any of the user's."""

import contextlib
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from simsalmon.errors import InputError
from simsalmon.results.formats import harmless
from simsalmon.tables.text import PathLike
from simsalmon.tables.writing import check_free, replacing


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
    check_files([scenario, draws], force, inputs)
    return scenario, draws


def check_files(paths: Iterable[Path], force: bool, inputs: Iterable[PathLike]) -> None:
    """Refuse to replace an input, or any other file without `force`."""
    read = [Path(data).resolve() for data in inputs]
    for path in paths:
        if path.resolve() in read:
            raise InputError("this input would be replaced.", "Choose another name.", str(path))
        check_free(path, force)


def write_all(texts: Mapping[Path, str]) -> None:
    """Write text files, of which none is put in place until all are whole."""
    with contextlib.ExitStack() as stack:
        for path, text in texts.items():
            stack.enter_context(replacing(path)).write_text(text, encoding="utf-8")


def check_plot(path: PathLike, force: bool) -> None:
    """Refuse a path to which a plot may not be written."""
    if Path(path).suffix.casefold() not in (".png", ".pdf", ".svg"):
        raise InputError("a plot's name must end in .png, .pdf or .svg.", place=str(path))
    check_free(Path(path), force)


def comment(text: str, lead: str = "# ") -> list[str]:
    """Return the lines of a YAML comment, which nothing in `text` can break out of."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    rest = lead.replace("-", " ")
    return textwrap.wrap(printable, 100, initial_indent=lead, subsequent_indent=rest)


def csv_text(table: pd.DataFrame, float_format: str | None = None) -> str:
    """Return a table as CSV, in which no text would run as a formula."""
    safe = table.map(harmless).astype(table.dtypes)
    return safe.to_csv(index=False, lineterminator="\n", float_format=float_format)
