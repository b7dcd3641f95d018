"""The command that converts another simulator's input."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from simsalmon.cli.printing import Force, print_data

commands = typer.Typer()


@commands.command("import-samsim")
def import_samsim(
    cu_pars: Annotated[Path, Argument(metavar="CUPARS", help="A row for each CU.")],
    sim_pars: Annotated[Path, Argument(metavar="SIMPARS", help="A row for each scenario.")],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="SCENARIO",
            help="The file to write. By default it is printed.",
        ),
    ] = None,
    unit: Annotated[
        str | None, Option(metavar="fish|thousands|millions", help="What the tables count.")
    ] = None,
    posterior: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Draws that replace the curves. Can be repeated."),
    ] = None,
    correlation: Annotated[
        Path | None, Option(metavar="FILE", help="The matrix for rows whose corrMat is TRUE.")
    ] = None,
    force: Force = False,
    history: Annotated[
        Path | None, Option(metavar="FILE", help="Past spawners and recruits to start from.")
    ] = None,
) -> None:
    """Convert samSim's cuPars and simPars to a scenario."""
    from simsalmon.estimation import samsim

    result = samsim.import_samsim(
        cu_pars,
        sim_pars,
        output,
        unit=unit,
        posterior=posterior or (),
        correlation=correlation,
        history=history,
        force=force,
    )
    if output is None:
        print_data(result.text)
    typer.echo("\n  - ".join(["Not carried over:", *result.not_carried]), err=True)
    if result.files:
        typer.echo(f"Wrote {' and '.join(map(str, result.files))}.", err=True)
