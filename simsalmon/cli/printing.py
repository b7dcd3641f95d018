"""Where a command's table or data goes: to the screen, or with -o to a file.

A command takes `Form`, `Output` and `Force`, makes a `Printer` before it does its work, and then
gives that the text of `printer.form`.
"""

import enum
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from simsalmon.errors import InputError


class Format(enum.StrEnum):
    """The ways to print a result."""

    table = "table"
    csv = "csv"
    json = "json"


Form = Annotated[Format, Option("--format", case_sensitive=False, help="How to print it.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write it to a .txt, .csv or .json file."),
]
TextOutput = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write it to a .txt file.")
]
Plot = Annotated[
    Path | None,
    Option(metavar="FILE", help="Write a PNG, PDF or SVG, or an HTML page."),
]
Force = Annotated[bool, Option("--force", help="Replace files that exist.")]

_ENDINGS = {".txt": Format.table, ".csv": Format.csv, ".json": Format.json}
#: Endings that promise another kind of file, and mark the ones that hold a user's work.
_NOT_PRINTED = ".xlsx .xls .ods .tsv .gz .docx .html .pdf .png .svg .h5 .yaml .yml .py".split()


def print_data(text: str) -> None:
    """Print CSV, JSON or YAML, as UTF-8 whatever the locale unless it is going to a console."""
    typer.echo(text if sys.stdout.isatty() else text.encode(), nl=False)


def print_note(line: str) -> None:
    """Print a note or a warning, apart from the result."""
    print(line, file=sys.stderr)


class Printer:
    """Prints a command's result, or writes it as UTF-8. A bad path is refused when it is made.

    Args:
        output: The file, or None to print.
        form: The format that was asked for, or None for a command that has only text.
        force: Whether a file that is there may be replaced.
        inputs: The files that the command reads, which are never replaced.

    Attributes:
        form: The format to give: the one asked for, or else that of the file's ending.
    """

    def __init__(
        self,
        output: Path | None,
        form: Format | None = None,
        force: bool = False,
        inputs: Iterable[Path] = (),
    ) -> None:
        self.form, self._path = form or Format.table, output
        if output is not None:
            from simsalmon.tables.output import writable_path

            self._path = writable_path(output, force, inputs=[p.expanduser() for p in inputs])
            self.form = _format_of(self._path, form)
        self._modified = _modified(self._path)

    @property
    def width(self) -> int:
        """The characters that a line of a table may have."""
        on_screen = self._path is None and sys.stdout.isatty()
        return max(shutil.get_terminal_size().columns - 1, 40) if on_screen else 80

    def print(self, text: str) -> None:
        """Print or write the whole result."""
        from simsalmon.tables.output import replacing

        text = text.removesuffix("\n") + "\n"
        if self._path is None:
            (sys.stdout.write if self.form is Format.table else print_data)(text)
            sys.stdout.flush()
            return
        if _modified(self._path) != self._modified:
            cause = "a file of this name was written while the command ran."
            raise InputError(cause, "Choose another name.", str(self._path))
        # Excel reads CSV in the local code page, unless it begins with a byte order mark.
        needs_mark = self.form is Format.csv and not text.isascii()
        with replacing(self._path) as draft:
            draft.write_text(text, encoding="utf-8-sig" if needs_mark else "utf-8")
        typer.echo(f"Wrote {self._path}.", err=True)


def _modified(path: Path | None) -> int | None:
    return path.stat().st_mtime_ns if path and path.exists() else None


def _format_of(path: Path, asked: Format | None) -> Format:
    ending = path.suffix.casefold()
    named = _ENDINGS.get(ending, Format.table)
    if ending in _NOT_PRINTED or (asked is None and named is not Format.table):
        fix = f"End its name in {'.txt, .csv or .json' if asked else '.txt'}."
        raise InputError(f"this command does not print {ending} files.", fix, str(path))
    if asked is None or asked is Format.table:
        return named
    if named not in (asked, Format.table):
        fix = f"Leave out --format, or end the name in .{asked}."
        raise InputError(f"its name says {named}, but --format says {asked}.", fix, str(path))
    return asked


def split_outputs(outputs: list[Path] | None) -> tuple[Path | None, Path | None]:
    """Sort the -o of a command that also writes a file of its own kind: (that file, the table)."""
    tables = [path for path in outputs or () if path.suffix.casefold() in _ENDINGS]
    own = [path for path in outputs or () if path not in tables]
    for paths in (own, tables):
        if len(paths) > 1:
            cause = f"-o names both {paths[0]} and {paths[1]} for the same thing."
            fix = "Keep one. The printed table goes to a name that ends in .txt, .csv or .json."
            raise InputError(cause, fix)
    return next(iter(own), None), next(iter(tables), None)
