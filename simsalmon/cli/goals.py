"""The commands that review an escapement goal, and weigh a mixed stock."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from simsalmon.cli.fit_options import with_fit_options
from simsalmon.cli.printing import (
    Force,
    Form,
    Format,
    Output,
    Plot,
    Printer,
    print_note,
    split_outputs,
)

commands = typer.Typer()

Case = Annotated[str | None, Option(metavar="NAME", help="The scenario's case, if it has several.")]


@commands.command()
@with_fit_options("compare")
def goal(
    data: Annotated[
        list[Path] | None,
        Argument(help="Tables as for fit, a table of escapement alone, or one scenario."),
    ] = None,
    posterior: Annotated[
        Path | None, Option(metavar="FILE", help="Your own draws, with columns lnalpha and beta.")
    ] = None,
    beta_scale: Annotated[
        float | None,
        Option(metavar="X", help="Multiply the posterior's beta by this, to make it per fish."),
    ] = None,
    case: Case = None,
    goal: Annotated[
        str | None, Option(metavar="LOW-HIGH", help="The existing goal, or its lower bound alone.")
    ] = None,
    profile: Annotated[
        str, Option(metavar="optimal_yield|recruitment", help="The profile that sets the range.")
    ] = "optimal_yield",
    share: Annotated[
        float, Option("--share", metavar="SHARE", help="The share of the maximum to reach.")
    ] = 0.9,
    probability: Annotated[
        float, Option(metavar="SHARE", help="The least probability of reaching it.")
    ] = 0.8,
    at: Annotated[
        list[float] | None,
        Option(metavar="N", help="Give a row for this many spawners. Can be repeated."),
    ] = None,
    percentiles: Annotated[
        bool, Option("--percentiles", help="Set the goal from past escapement alone.")
    ] = False,
    counts: Annotated[
        str | None,
        Option(
            metavar="good|poor",
            help="For a percentile goal: good from a weir, or poor from a survey. [default: poor]",
        ),
    ] = None,
    candidates: Annotated[
        list[str] | None,
        Option("--candidate", metavar="LOW-HIGH", help="A goal for -o to test. Can be repeated."),
    ] = None,
    long_run: Annotated[
        bool, Option("--long-run", help="Test on the steady curve, not the present state.")
    ] = False,
    form: Form = Format.table,
    plot: Plot = None,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write and run a .yaml scenario that tests goals in closed loop, or write the "
            "table to a .txt, .csv or .json file. Can be given for each.",
        ),
    ] = None,
    force: Force = False,
    **options: Any,
) -> None:
    """Review an escapement goal, and test it in closed loop."""
    from simsalmon import estimation

    scenario, table = split_outputs(outputs)
    printer = Printer(table, form, force, [*(data or ()), *filter(None, [posterior])])
    found = estimation.goal(
        data,
        **options,
        posterior=posterior,
        beta_scale=beta_scale,
        case=case,
        goal=goal,
        profile=profile,
        share=share,
        probability=probability,
        at=at or (),
        percentiles=percentiles,
        counts=counts,
        candidates=candidates or (),
        output=scenario,
        long_run=long_run,
        plot=plot,
        force=force,
        log=print_note,
    )
    if printer.form is not Format.table:  # Rows have no place for the range or the test.
        typer.echo(found.text(), err=True)
    printer.print(found.text(printer.form))


@commands.command()
def mixed_stock(
    scenario: Annotated[str, Argument(help="A scenario file, a bundled name, or a results file.")],
    case: Case = None,
    unit: Annotated[str | None, Option(metavar="NAME", help="The unit, if it has several.")] = None,
    at: Annotated[
        list[float] | None,
        Option(metavar="RATE", help="Give a row for this harvest rate. Can be repeated."),
    ] = None,
    level: Annotated[float, Option(metavar="SHARE", help="The coverage of bands.")] = 0.8,
    form: Form = Format.table,
    plot: Plot = None,
    output: Output = None,
    force: Force = False,
) -> None:
    """Show the trade-off between catch and weak populations."""
    from simsalmon import estimation

    printer = Printer(output, form, force, [Path(scenario)])
    found = estimation.mixed_stock(
        scenario, case=case, unit=unit, at=at or (), level=level, plot=plot, force=force
    )
    printer.print(found.text(printer.form))
    if plot is not None:
        typer.echo(f"Wrote {plot}.", err=True)
