"""The command line. Each command is one public Python call, imported when it is used."""

import errno
import io
import os
import sys
import warnings
from typing import Annotated

import typer

import simsalmon
from simsalmon.cli import deciding, fitting, goals, hindcasting, importing, reporting, running
from simsalmon.errors import InputError
from simsalmon.interrupts import TERMINATING, interruptible

app = typer.Typer(
    help="Management strategy evaluation for salmon. To begin: simsalmon run starter",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (running, reporting, fitting, hindcasting, goals, importing, deciding):
    app.add_typer(_module.commands)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"simsalmon {simsalmon.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line. Bad input exits with 2 and no traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        with interruptible(*TERMINATING):
            _call()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


def _call() -> None:
    try:
        try:
            app()
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        from simsalmon.tables.output import NO_ROOM, unwritable

        if error.errno not in (*NO_ROOM, errno.EPIPE):
            raise
        # Or Python would try again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if error.errno == errno.EPIPE:  # The reader, such as head, has all that it wants.
            sys.exit(1)
        raise unwritable(error, error.filename or "standard output") from error
