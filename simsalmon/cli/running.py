"""The commands that run a scenario, check it, and show its scores."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from simsalmon.cli.arguments import (
    AddedScores,
    Changes,
    ResultsFile,
    ScenarioName,
    Seed,
    Trials,
    Workers,
)
from simsalmon.cli.printing import Force, Form, Format, Output, Printer, TextOutput, split_outputs
from simsalmon.errors import InputError

if TYPE_CHECKING:
    from simsalmon.results import Results

commands = typer.Typer()

#: The rows of scores that `run` ends with.
_CLOSING_ROWS = 60


@commands.command()
def run(
    context: typer.Context,
    scenario: ScenarioName,
    outputs: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The results file (else a new name), or a .txt, .csv or .json file for the "
            "scores. Give it twice for both.",
        ),
    ] = None,
    trials: Trials = None,
    seed: Seed = None,
    workers: Workers = None,
    changes: Changes = None,
    resume: Annotated[
        bool, Option("--resume", help="Go on with a run that stopped, or add trials to one.")
    ] = False,
    force: Annotated[bool, Option("--force", help="Start again, and replace the results.")] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the workers of a dask scheduler.")
    ] = None,
) -> None:
    """Run a scenario's policies, and show their scores."""
    from simsalmon.results.checkpoints import is_unfinished
    from simsalmon.runner.output import default_output
    from simsalmon.runner.run import run as run_scenario
    from simsalmon.scenario import load_scenario

    loaded = load_scenario(scenario, changes or None)
    output, scores = split_outputs(outputs)
    printer = Printer(scores, Format.table, force or resume, loaded.files)
    if output is None:
        output = context.with_resource(default_output((loaded.path or Path()).stem, resume, force))
        typer.echo(f"Results will be in {output}.", err=True)
    if resume and not (output.expanduser().exists() or is_unfinished(output.expanduser())):
        typer.echo(f"There is no run to {output} to resume, so this is a new one.", err=True)
    try:
        done = run_scenario(
            loaded,
            trials=trials,
            seed=seed,
            workers=workers,
            output=output,
            resume=resume,
            force=force,
            scheduler=scheduler,
            progress=True,
        )
    except KeyboardInterrupt as stop:
        typer.echo("\n".join(["Stopped.", *getattr(stop, "__notes__", ())]), err=True)
        raise typer.Exit(130) from None
    _print_scores(done, printer, None if scores else _CLOSING_ROWS)
    name = f'"{output}"' if " " in str(output) else output
    more = f" For every score and its error: simsalmon score {name} -o scores.csv"
    typer.echo(f"Wrote {output}.{'' if scores else more}", err=True)


@commands.command()
def score(
    path: ResultsFile,
    form: Form = Format.table,
    add: AddedScores = None,
    output: Output = None,
    force: Force = False,
) -> None:
    """Print the scores in a results file."""
    from simsalmon.results import open_results

    printer = Printer(output, form, force, [path])
    results = open_results(path).with_scores(add or ())
    for warning in results.warnings:
        typer.echo(f"The run warned: {warning}", err=True)
    _print_scores(results, printer)


@commands.command()
def check(
    scenario: ScenarioName,
    trials: Trials = None,
    changes: Changes = None,
    output: TextOutput = None,
    force: Force = False,
) -> None:
    """Check a scenario, and show its size and reference points."""
    from simsalmon.runner.check import check as check_scenario
    from simsalmon.scenario import load_scenario

    loaded = load_scenario(scenario, changes or None)
    printer = Printer(output, None, force, loaded.files)
    printer.print(str(check_scenario(loaded, trials=trials)))


@commands.command()
def examples(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The one to copy here.")] = None,
    output: TextOutput = None,
    force: Force = False,
) -> None:
    """List the bundled scenarios and tables, or copy one here."""
    import textwrap

    from simsalmon.scenario import bundled, copy_example
    from simsalmon.scenario.examples import bundled_tables
    from simsalmon.scenario.files import read_scenario
    from simsalmon.scenario.nodes import Report

    if name is not None:
        if output or force:
            cause = "-o and --force are for the list. A copy keeps its name, and replaces nothing."
            raise InputError(cause, "Leave them out, and rename the copy.")
        paths = copy_example(name)
        typer.echo(f"Copied {', '.join(map(str, paths))}.", err=True)
        if paths[0].suffix == ".yaml":
            typer.echo(f"To run it: simsalmon run {paths[0]}", err=True)
        return
    printer, entries = Printer(output, None, force), list[str]()
    for known, path in bundled().items():
        about = str(read_scenario(path, Report(), [])[-1].get("description", ""))
        entries += known, textwrap.indent(textwrap.fill(about, 75), "    ")
    printer.print("\n".join(entries))
    tables = textwrap.fill(f"Published tables: {', '.join(bundled_tables())}", 79)
    typer.echo(f"\n{tables}\n", err=True)
    typer.echo("Run a scenario: simsalmon run NAME. Copy any: simsalmon examples NAME", err=True)


def _print_scores(results: "Results", printer: Printer, most: int | None = None) -> None:
    from simsalmon.results import score_tables
    from simsalmon.tables import formats

    if printer.form is not Format.table:
        as_data = formats.csv if printer.form is Format.csv else formats.json
        printer.print(as_data(results.columns()))
        return
    years = list(itertools.compress(results.years, results.scored))
    title = f"{results.name}: {results.trials:,} trials, years {years[0]} to {years[-1]}"
    table = score_tables.table(results.columns(), results.metrics, printer.width, most)
    printer.print(f"{formats.printable(title)}\n\n{table}")
    means, errors, _ = results.estimate("catch")
    if not (errors * results.trials**0.5 > means / 3).any():  # A median is within an sd of a mean.
        return
    medians = results.estimate("catch:median").value
    for c, u in itertools.product(*map(range, means.shape[:2])):
        at = c, u, means[c, u].argmax()
        if said := score_tables.swayed("catch", means[at], medians[at], results.trials):
            place = results.units[u] + f", case {results.cases[c]}" * (len(results.cases) > 1)
            most_caught = f"In {place}, {results.policies[at[2]]} catches the most."
            typer.echo(formats.printable(f"{most_caught} {said}"), err=True)
            break
