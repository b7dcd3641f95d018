"""The command line. Each command is one public Python call, imported when it is used."""

import io
import sys
import warnings
from typing import Annotated

import typer

import simsalmon
from simsalmon.cli import deciding, fitting, goals, hindcasting, importing, reporting, running
from simsalmon.errors import InputError

app = typer.Typer(
    help="Test salmon harvest policies by simulation before they are tried on real fish.",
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
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
