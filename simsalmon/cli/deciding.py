"""The commands that compare policies and tune them."""

import enum
from typing import Annotated

import typer
from typer import Option

from simsalmon.cli.arguments import Cases, Changes, ResultsFile, ScenarioName, Seed, Trials, Workers
from simsalmon.cli.printing import Force, Form, Format, Output, Printer
from simsalmon.errors import InputError

commands = typer.Typer()

Maximize = Annotated[
    str | None,
    Option(metavar="METRIC", help="The metric to maximise, such as catch or catch:median."),
]
Minimize = Annotated[str | None, Option(metavar="METRIC", help="The metric to minimise.")]
Limits = Annotated[
    list[str] | None,
    Option(
        metavar="LIMIT",
        help='As in "conservation_failure<=25%" or "catch>=30000", in quotes. Can be repeated.',
    ),
]


class Table(enum.StrEnum):
    """The tables of a comparison."""

    choices = "choices"
    frontier = "frontier"
    differences = "differences"
    regret = "regret"
    uncertainties = "uncertainties"
    information = "information"


class Across(enum.StrEnum):
    """The ways to combine cases."""

    mean = "mean"
    worst = "worst"
    each = "each"


@commands.command()
def compare(
    path: ResultsFile,
    maximize: Maximize = None,
    minimize: Minimize = None,
    subject_to: Limits = None,
    metric: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A metric to weigh, or NAME=lower. Can be repeated."),
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="POLICY", help="Show each policy's difference from this one.")
    ] = None,
    cases: Cases = None,
    level: Annotated[float, Option(metavar="SHARE", help="The confidence level.")] = 0.95,
    form: Form = Format.table,
    table: Annotated[
        Table | None, Option(help="The table that csv or json gives. By default, differences.")
    ] = None,
    output: Output = None,
    force: Force = False,
) -> None:
    """Say which policy of a run is best, and how sure that is."""
    from simsalmon import decision
    from simsalmon.decision.comparison.summary import cautions
    from simsalmon.tables import formats

    printer = Printer(output, form, force, [path])
    if table and printer.form is Format.table:
        raise InputError("--table needs a format for data.", "Add --format csv or --format json.")
    comparison = decision.compare(
        path,
        metric,
        maximize=maximize,
        minimize=minimize,
        subject_to=subject_to or (),
        baseline=baseline,
        level=level,
        cases=cases,
    )
    if printer.form is Format.table:
        printer.print(str(comparison))
    else:
        rows = getattr(comparison, table or Table.differences)()
        cells = {name: [formats.cell(value) for value in rows[name]] for name in rows}
        printer.print(formats.csv(cells) if printer.form is Format.csv else formats.json(rows))
        for line in cautions(comparison):
            typer.echo(line, err=True)


@commands.command()
def optimize(
    scenario: ScenarioName,
    maximize: Maximize = None,
    minimize: Minimize = None,
    subject_to: Limits = None,
    only: Annotated[
        list[str] | None,
        Option(metavar="POLICY", help="Tune only this name or type. Can be repeated."),
    ] = None,
    case: Cases = None,
    unit: Annotated[
        list[str] | None, Option(metavar="NAME", help="Count only this unit. Can be repeated.")
    ] = None,
    across: Annotated[
        Across, Option(help="Tune for the mean of the cases, their worst, or each apart.")
    ] = Across.mean,
    margin: Annotated[
        float, Option(metavar="N", help="Keep this many standard errors inside each limit.")
    ] = 0.0,
    trace: Annotated[
        str | None, Option(metavar="METRIC", help="Trace the trade-off against this metric.")
    ] = None,
    points: Annotated[
        int | None, Option(metavar="N", help="How many points --trace finds. By default 8.")
    ] = None,
    at: Annotated[
        list[str] | None, Option(metavar="VALUE", help="A limit for --trace. Can be repeated.")
    ] = None,
    trials: Trials = None,
    fresh_trials: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Trials that score the winners. By default, 4 times those of the search.",
        ),
    ] = None,
    evaluations: Annotated[
        int | None,
        Option(
            metavar="N",
            help="About how many candidates for each policy. By default 150 a parameter.",
        ),
    ] = None,
    seed: Seed = None,
    workers: Workers = None,
    changes: Changes = None,
    form: Form = Format.table,
    output: Output = None,
    force: Force = False,
) -> None:
    """Tune policies' parameters, and score them on fresh trials."""
    from simsalmon import decision
    from simsalmon.decision.optimization.summary import cautions
    from simsalmon.scenario import load_scenario

    if at and points is not None:
        raise InputError("both --points and --at are given.", "Keep one of them.")
    loaded = load_scenario(scenario, changes or None)
    printer = Printer(output, form, force, loaded.files)
    try:
        found = decision.optimize(
            loaded,
            maximize=maximize,
            minimize=minimize,
            subject_to=subject_to or (),
            only=only,
            case=case,
            unit=unit,
            across=across.value,
            margin=margin,
            trace=trace,
            points=at or points,
            trials=trials,
            fresh_trials=fresh_trials,
            evaluations=evaluations,
            seed=seed,
            workers=workers,
            progress=True,
        )
    except KeyboardInterrupt:
        typer.echo("Stopped.", err=True)
        raise typer.Exit(130) from None
    printer.print(found.text(printer.form))
    if printer.form is not Format.table:
        for line in cautions(found):
            typer.echo(line, err=True)
