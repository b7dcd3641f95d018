"""The options of `fit`, declared once for every command that fits data."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from simsalmon.errors import InputError

DataFiles = Annotated[
    list[Path], Argument(help="Brood tables, or tables by return year: CSV or a workbook.")
]
#: The options that are written KEY=VALUE: the flag, what the two parts are, and an example.
_PAIRS = {
    "columns": ("--columns", "a role and a header", "spawners=HEADER"),
    "priors": ("--prior", "a parameter and a prior", '"smax=lognormal(10000, 0.5)"'),
    "cv": ("--cv", "a kind of count and a CV", "spawners=0.2"),
}


def _declared(
    curve: Annotated[
        str,
        Option(
            metavar="NAME",
            help="ricker, beverton_holt, hockey_stick, logistic_hockey_stick, schnute_kronlund "
            "or larkin.",
        ),
    ] = "ricker",
    stock: Annotated[
        list[str] | None, Option(metavar="NAME", help="Fit only this stock. Can be repeated.")
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option(
            metavar="ROLE=HEADER",
            help="Name a column, as in spawners=Escapement. Can be repeated. The roles are stock, "
            "year, brood_year, return_year, spawners, recruits, smolts, ages, run, catch, "
            "harvest_rate, covariate, length, use, spawners_cv, catch_cv, index, index_cv and "
            "sample_size.",
        ),
    ] = None,
    years: Annotated[str | None, Option(metavar="FIRST-LAST", help="The broods to fit.")] = None,
    leave_out: Annotated[
        list[str] | None,
        Option(metavar="YEARS", help="Broods not to fit, as in 1995,2003-2005. Can be repeated."),
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The one sheet to read.")] = None,
    decimal: Annotated[
        str | None, Option(metavar="point|comma", help="The decimal mark, if that is unclear.")
    ] = None,
    cells: Annotated[
        list[str] | None,
        Option(metavar="RANGE", help="A table's range, as in B3:F40 or Elk!A:C. Can be repeated."),
    ] = None,
    lag: Annotated[
        list[str] | None,
        Option(
            metavar="YEARS",
            help="Take each brood's recruits or smolts from so many years later. For the "
            "covariate, write covariate=2.",
        ),
    ] = None,
    unit: Annotated[
        str | None,
        Option(metavar="fish|thousands|millions", help="The unit of all counts in the files."),
    ] = None,
    female_spawners: Annotated[
        bool, Option("--female-spawners", help="Spawners are females: double them.")
    ] = False,
    covariate: Annotated[
        str | None, Option(metavar="HEADER", help="A column that scales each brood's curve.")
    ] = None,
    log_covariate: Annotated[
        bool, Option("--log-covariate", help="Take the covariate's logarithm, as for a survival.")
    ] = False,
    autocorrelation: Annotated[
        bool, Option("--autocorrelation", help="Fit lag-1 autocorrelation in the residuals.")
    ] = False,
    kalman: Annotated[bool, Option("--kalman", help="Let productivity vary over time.")] = False,
    hierarchical: Annotated[
        bool, Option("--hierarchical", help="Fit all stocks together (needs simsalmon[bayes]).")
    ] = False,
    state_space: Annotated[
        bool,
        Option(
            "--state-space",
            help="Allow for errors and gaps in the counts (needs simsalmon[bayes]).",
        ),
    ] = False,
    priors: Annotated[
        list[str] | None,
        Option(
            "--prior",
            metavar="NAME=PRIOR",
            help='For --state-space, as in "smax=lognormal(10000, 0.5)". Can be repeated.',
        ),
    ] = None,
    cv: Annotated[
        list[str] | None,
        Option(
            metavar="KIND=CV",
            help="For --state-space, the CV of spawners, catch or index where the table has none.",
        ),
    ] = None,
    compare: Annotated[bool, Option("--compare", help="Also rank the other curves.")] = False,
    marine_survival: Annotated[
        float | None,
        Option(metavar="SHARE", help="Smolt-to-adult survival, if recruits are smolts."),
    ] = None,
    centered_on: Annotated[
        str,
        Option(
            metavar="median|mean",
            help="Give reference points for the median curve or the mean curve.",
        ),
    ] = "median",
    level: Annotated[float, Option(metavar="SHARE", help="The confidence level.")] = 0.95,
    draws: Annotated[int, Option(metavar="N", help="Parameter draws, and trials to write.")] = 1000,
    seed: Annotated[int, Option(metavar="N", help="The seed of the draws.")] = 0,
) -> None:
    """Each parameter is an option, named as `simsalmon.fit` names it."""


def with_fit_options(*omitted: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options, but for those `omitted`. It takes them as ``**options``."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            for name in _PAIRS.keys() & arguments.keys():
                arguments[name] = _pairs(name, arguments[name] or [])
            command(**arguments)

        data, *own, _ = inspect.signature(command).parameters.values()
        shared = inspect.signature(_declared).parameters.values()
        kept = [option for option in shared if option.name not in omitted]
        run.__signature__ = inspect.Signature([data, *kept, *own])  # type: ignore[attr-defined]
        return run

    return decorate


def _pairs(name: str, texts: list[str]) -> dict[str, str]:
    flag, parts, example = _PAIRS[name]
    pairs: dict[str, str] = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            fix = f"Write it as {flag} {example}, in quotes if it has spaces."
            raise InputError(f"{flag} {text} does not name {parts}.", fix)
        if name == "columns" and key.startswith("index") and key in pairs:
            pairs[key] += f",{value}"
        elif pairs.setdefault(key, value) != value:
            fix = f"To add two columns, write --columns {key}={pairs[key]}+{value}"
            raise InputError(
                f"{flag} gives {key} twice.", fix if name == "columns" else "Keep one."
            )
    return pairs
