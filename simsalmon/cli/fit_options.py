"""The options of `fit`, declared once for every command that fits data."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from simsalmon.errors import InputError

DataFiles = Annotated[
    list[Path], Argument(help="Brood tables, or tables by return year: CSV, TSV or xlsx.")
]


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
        str | None, Option(metavar="point|comma", help="For numbers that read either way.")
    ] = None,
    female_spawners: Annotated[
        bool, Option("--female-spawners", help="Spawners are females: double them.")
    ] = False,
    covariate: Annotated[
        str | None, Option(metavar="HEADER", help="A column that scales each brood's curve.")
    ] = None,
    log_covariate: Annotated[
        bool, Option("--log-covariate", help="Use its logarithm, as for a survival.")
    ] = False,
    autocorrelation: Annotated[
        bool, Option("--autocorrelation", help="Fit lag-1 autocorrelation in the residuals.")
    ] = False,
    kalman: Annotated[bool, Option("--kalman", help="Let productivity vary over time.")] = False,
    hierarchical: Annotated[
        bool, Option("--hierarchical", help="Fit all stocks together (needs the extra bayes).")
    ] = False,
    compare: Annotated[bool, Option("--compare", help="Also rank the other curves.")] = False,
    marine_survival: Annotated[
        float | None, Option(metavar="SHARE", help="Smolt to adult, if recruits are smolts.")
    ] = None,
    centered_on: Annotated[
        str, Option(metavar="median|mean", help="The curve that reference points are for.")
    ] = "median",
    level: Annotated[float, Option(metavar="SHARE", help="The coverage of intervals.")] = 0.95,
    draws: Annotated[int, Option(metavar="N", help="Parameter draws, and trials to write.")] = 1000,
    seed: Annotated[int, Option(metavar="N", help="For the draws.")] = 0,
) -> None:
    """Each parameter is an option, named as `simsalmon.fit` names it."""


def with_fit_options(*omitted: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options, but for those `omitted`. It takes them as ``**options``."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            command(**arguments | {"columns": _pairs(arguments["columns"] or [])})

        data, *own, _ = inspect.signature(command).parameters.values()
        shared = inspect.signature(_declared).parameters.values()
        kept = [option for option in shared if option.name not in omitted]
        run.__signature__ = inspect.Signature([data, *kept, *own])  # type: ignore[attr-defined]
        return run

    return decorate


def _pairs(pairs: list[str]) -> dict[str, str]:
    roles: dict[str, str] = {}
    for pair in pairs:
        role, _, header = (part.strip() for part in pair.partition("="))
        if not role or not header:
            fix = "Write it as --columns spawners=HEADER, in quotes if the header has spaces."
            raise InputError(f"--columns {pair} does not name a role and a header.", fix)
        if role.startswith("index") and role in roles:
            roles[role] += f",{header}"
        elif roles.setdefault(role, header) != header:
            fix = f"To add two columns, write --columns {role}={roles[role]}+{header}"
            raise InputError(f"--columns gives {role} twice.", fix)
    return roles
