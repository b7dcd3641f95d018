"""The command that fits brood tables."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from simsalmon.cli.fit_options import DataFiles, with_fit_options
from simsalmon.cli.printing import print_data

commands = typer.Typer()


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


@commands.command()
@with_fit_options()
def fit(
    data: DataFiles,
    format: Annotated[Format, Option(case_sensitive=False, help="How to print.")] = Format.table,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Write a PNG, PDF or SVG.")] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="SCENARIO", help="Write a scenario to run.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace files that exist.")] = False,
    **options: Any,
) -> None:
    """Fit a curve to each stock's spawners and recruits, and write a scenario."""
    from simsalmon import estimation

    fits = estimation.fit(
        data,
        **options,
        output=output,
        plot=plot,
        force=force,
        log=lambda line: print(line, file=sys.stderr),
    )
    if format == "table":
        print(fits.text(format))
    else:
        print_data(f"{fits.text(format)}\n")
