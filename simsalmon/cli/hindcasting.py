"""The command that tests a fit on broods that it never saw."""

from typing import Annotated, Any

import typer
from typer import Option

from simsalmon.cli.fit_options import DataFiles, with_fit_options
from simsalmon.cli.printing import Force, Form, Format, Output, Plot, Printer, print_note

commands = typer.Typer()


@commands.command()
@with_fit_options("priors", "cv", "compare", "marine_survival", "centered_on", "level")
def hindcast(
    data: DataFiles,
    hide: Annotated[
        list[int] | None,
        Option(metavar="N", help="Hide the last N broods. Can be repeated. [default: 5 and 10]"),
    ] = None,
    horizon: Annotated[int, Option(metavar="N", help="How many hidden broods to project.")] = 4,
    form: Form = Format.table,
    plot: Plot = None,
    output: Output = None,
    force: Force = False,
    **options: Any,
) -> None:
    """Test projections against broods hidden from the fit."""
    from simsalmon import estimation

    printer = Printer(output, form, force, data)
    options |= {"hide": hide} if hide else {}
    found = estimation.hindcast(
        data, **options, horizon=horizon, plot=plot, force=force, log=print_note
    )
    printer.print(found.text(printer.form))
