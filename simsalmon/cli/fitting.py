"""The command that fits brood tables."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from simsalmon.cli.fit_options import DataFiles, with_fit_options
from simsalmon.cli.printing import Force, Form, Format, Plot, Printer, print_note, split_outputs

commands = typer.Typer()


@commands.command()
@with_fit_options()
def fit(
    data: DataFiles,
    form: Form = Format.table,
    plot: Plot = None,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .yaml scenario to run, or a .txt, .csv or .json file for the fits. Give it "
            "twice for both.",
        ),
    ] = None,
    long_run: Annotated[
        bool, Option("--long-run", help="Write the steady curve, not the present state.")
    ] = False,
    force: Force = False,
    **options: Any,
) -> None:
    """Fit stock-recruitment curves, and write a scenario."""
    from simsalmon import estimation

    output, table = split_outputs(outputs)
    printer = Printer(table, form, force, data)
    fits = estimation.fit(
        data,
        **options,
        output=output,
        long_run=long_run,
        plot=plot,
        force=force,
        log=print_note,
    )
    printer.print(fits.text(printer.form))
