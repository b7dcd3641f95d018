"""The arguments that several commands take about a scenario or its results."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, or the name of a bundled one.")
]
Trials = Annotated[int | None, Option(metavar="N", help="Replace the scenario's number of trials.")]
Changes = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change a value, as in forecast.sd=0.5. Can be repeated.",
    ),
]
AddedScores = Annotated[
    list[str] | None,
    Option(metavar="SCORE", help="Also show catch:median, catch:q10 or the like. Can be repeated."),
]
Seed = Annotated[int | None, Option(metavar="N", help="Replace the scenario's seed.")]
Workers = Annotated[
    int | None,
    Option(metavar="N", help="How many processes to use. A large job uses all cores by default."),
]
ResultsFile = Annotated[Path, Argument(metavar="RESULTS", help="A file that run wrote.")]
Cases = Annotated[
    list[str] | None,
    Option(
        "--case",
        metavar="LABEL",
        help="Only the cases with this label, or this part of a label. Can be repeated.",
    ),
]
