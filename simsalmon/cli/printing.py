"""Printing data, which may be going to a file."""

import sys

import typer


def print_data(text: str) -> None:
    """Print CSV, JSON or YAML, as UTF-8 whatever the locale unless it is going to a console."""
    typer.echo(text if sys.stdout.isatty() else text.encode(), nl=False)
