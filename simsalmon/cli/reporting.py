"""The commands that show results to others: the report, and tables for R and Excel."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from simsalmon.cli.arguments import AddedScores, Cases, ResultsFile
from simsalmon.cli.printing import Force

commands = typer.Typer()


@commands.command()
def report(
    results: ResultsFile,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE.html", help="By default, named after the results."),
    ] = None,
    policies: Annotated[
        list[str] | None,
        Option(
            "--policy",
            metavar="LABEL",
            help="Show this policy when the report opens. Give up to six.",
        ),
    ] = None,
    cases: Cases = None,
    subject_to: Annotated[
        list[str] | None,
        Option(metavar="LIMIT", help='Such as "conservation_failure<=25%". Can be repeated.'),
    ] = None,
    add: AddedScores = None,
    force: Force = False,
) -> None:
    """Write a report, as one HTML file that works offline."""
    from simsalmon.reporting import page

    path = page.report(
        results, output, policies=policies, cases=cases, subject_to=subject_to, add=add, force=force
    )
    typer.echo(f"Wrote {path}. Open it in a browser.", err=True)


@commands.command()
def export(
    results: ResultsFile,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .csv, .csv.gz or .xlsx file.")
    ],
    table: Annotated[
        str | None,
        Option(metavar="scores|trials|trajectories", help="What to write. By default, scores."),
    ] = None,
    level: Annotated[
        str | None,
        Option(metavar="unit|stock|population|fishery", help="Write trajectories at this level."),
    ] = None,
    names: Annotated[
        list[str] | None,
        Option("--name", metavar="NAME", help="Only this metric or trajectory. Can be repeated."),
    ] = None,
    policies: Annotated[
        list[str] | None,
        Option("--policy", metavar="LABEL", help="Only this policy. Can be repeated."),
    ] = None,
    cases: Cases = None,
    trials: Annotated[int | None, Option(metavar="N", help="Only the first N trials.")] = None,
    force: Force = False,
) -> None:
    """Write scores or trajectories as a table for R or Excel."""
    from simsalmon.reporting import exports

    path = exports.export(
        results,
        output,
        table,
        names=names,
        level=level,
        policies=policies,
        cases=cases,
        trials=trials,
        force=force,
    )
    typer.echo(f"Wrote {path}.", err=True)
