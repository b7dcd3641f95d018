"""`goal`: from returns, a posterior or a scenario to profiles, a goal, and a test of it."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.errors import InputError
from simsalmon.estimation import checks
from simsalmon.estimation.fitting.notes import Notes
from simsalmon.estimation.fitting.options import FitOptions
from simsalmon.estimation.fitting.reading import files_among, listed, read_counts
from simsalmon.estimation.fitting.result import scenario_path
from simsalmon.estimation.goals import closed_loop, sources
from simsalmon.estimation.goals.percentiles import PERCENTILES, PercentileGoal
from simsalmon.estimation.goals.profiles import Standard
from simsalmon.estimation.goals.ranges import GoalRange, read_range
from simsalmon.estimation.goals.result import Goals
from simsalmon.estimation.goals.review import Review
from simsalmon.estimation.projection import statements
from simsalmon.estimation.projection.scenario_text import scenario_files
from simsalmon.estimation.projection.stock import Projection
from simsalmon.estimation.showing import PLOT_ENDINGS, save_plot
from simsalmon.runner.notices import misleading
from simsalmon.scenario import Scenario, load_scenario
from simsalmon.tables.output import writable_path, write_all
from simsalmon.tables.text import PathLike

_NO_RECRUITS = "no column holds recruits"


def goal(
    data: Any = None,
    curve: str = "ricker",
    *,
    posterior: PathLike | pd.DataFrame | None = None,
    beta_scale: float | None = None,
    case: str | None = None,
    goal: str | float | Sequence[float] | None = None,
    profile: str = "optimal_yield",
    share: float = 0.9,
    probability: float = 0.8,
    at: float | Iterable[float] = (),
    percentiles: bool = False,
    counts: str | None = None,
    candidates: str | float | Iterable[str | float | Sequence[float]] = (),
    output: PathLike | None = None,
    long_run: bool = False,
    plot: PathLike | None = None,
    force: bool = False,
    log: Callable[[str], object] | None = None,
    **options: Any,
) -> Goals:
    """Review each stock's escapement goal. Goals and results are in single fish.

    Args:
        data: Tables as for `fit`, a table of escapement alone, or a scenario.
        curve: A built-in curve's name, to fit.
        posterior: Your own draws of Ricker's curve, with columns `lnalpha` and `beta`. Any `data`
            then give only the stock's past and its present state.
        beta_scale: What that `beta` must be multiplied by, to be per fish.
        case: The scenario's case, if it has several.
        goal: The existing goal, as a pair, as ``"4000-9000"``, or as a lower bound.
        profile: The one that sets the range: "optimal_yield" or "recruitment".
        share: The share of MSY, or of the largest recruitment, that the range must give.
        probability: The least probability with which it must give that.
        at: The spawners of the table's rows. By default, a few hundred even steps.
        percentiles: Set the goal from past escapement alone, even if there are returns.
        counts: For that, "good" counts such as a weir's, or by default "poor" ones.
        candidates: Goals to test beside the range and the existing goal. By default, multiples
            of the range.
        output: A scenario file to write and run, which tests those goals in closed loop. The
            stock's own scenario and draws go beside it.
        long_run: Test them on the steady curve, and not from the present state.
        plot: A PNG, PDF or SVG file of the figures to write, or an HTML page with the words too.
        force: Whether those files may replace others.
        log: As for `fit`.
        **options: Those of `fit`, such as `columns`, `stock`, `state_space` and `centered_on`.
    """
    chosen, notes = FitOptions.of(options | {"curve": curve}), Notes(log)
    standard = Standard(profile, share, probability)
    existing = None if goal is None else read_range(goal, "--goal")
    listing = [candidates] if isinstance(candidates, str | int | float) else candidates
    to_test = [read_range(one, "--candidate") for one in listing]
    spawners = checks.as_series("--at", list(at) if isinstance(at, Iterable) else [at])
    checks.need_between("--at", spawners, 0, 1e12, closed=True)
    given = [] if data is None else listed(data)
    scenario = sources.scenario_among(given)
    has_posterior, has_tables = posterior is not None, bool(given) and scenario is None
    if not given and not has_posterior:
        fix = "Name a table of returns or a scenario, or add --posterior FILE."
        raise InputError("there is nothing to review.", fix)
    for flag, is_given, is_met, need in (
        ("--beta-scale", beta_scale is not None, has_posterior, "--posterior"),
        ("--posterior", has_posterior, scenario is None, "tables or nothing, not a scenario"),
        ("--case", case, scenario, "a scenario"),
        ("--percentiles", percentiles, has_tables and not has_posterior, "tables alone"),
        ("--candidate", to_test, output, "-o SCENARIO.yaml"),
        ("--long-run", long_run, output and has_tables, "tables and -o SCENARIO.yaml"),
        ("-o", output, given, "the table of returns too, for the stock's present state"),
    ):
        if is_given and not is_met:
            raise InputError(f"{flag} goes with {need}.", "Give that, or leave it out.")
    inputs = files_among([*given, posterior, *(scenario.files if scenario else ())])
    path = None if output is None else writable_path(output, force, (".yaml", ".yml"), inputs)
    if path is not None and has_tables:
        scenario_path(closed_loop.stock_path(path), force, inputs)
    if plot is not None:
        writable_path(plot, force, PLOT_ENDINGS, inputs)

    if scenario is not None:
        found = list(sources.from_scenario(scenario, case, chosen))
    elif has_posterior:
        scale = 1.0 if beta_scale is None else beta_scale
        found = [
            sources.from_posterior(posterior, scale, given, chosen, existing, notes, bool(path))
        ]
    else:
        found = [] if percentiles else _fitted_if_possible(given, chosen, notes)
    reviews = [
        Review(
            s.stock, s.curves, s.escapements, s.broods, standard, existing, spawners, chosen.level
        )
        for s in found
    ]
    if reviews and counts:
        raise InputError(
            "--counts is only for a percentile goal.", "Add --percentiles, or leave it out."
        )
    if not reviews and (path or len(spawners) or standard != Standard()):
        raise InputError(
            "a goal from escapement alone has no curve, and so no profiles or closed loop.",
            "Leave out --at, --share, --probability, --profile and any scenario for -o.",
        )
    stocks: Sequence[Review | PercentileGoal]
    stocks = reviews or _by_percentiles(given, chosen, counts or "poor", existing, notes)
    if len(stocks) > 1 and (existing or path):
        raise InputError(
            f"{'--goal' if existing else '-o'} is for one stock, but there are {len(stocks)}.",
            f'Choose one, as in --stock "{stocks[0].stock}"',
        )
    for one in stocks:
        for doubt in one.doubts():
            notes.add(f"Warning: {doubt}", one.stock)
    if path is not None:
        project = found[0].projection
        base = project(long_run) if project else scenario
        assert base is not None
        _test_goals(reviews[0], to_test, base, case, path, force, inputs, notes)
    result = Goals({one.stock: one for one in stocks}, notes.lines)
    if plot is not None:
        save_plot(result, plot, force)
        notes.add(f"Wrote {plot}.")
    return result


def _fitted_if_possible(
    given: list[Any], options: FitOptions, notes: Notes
) -> list[sources.Source]:
    """There are none if the tables hold only escapement."""
    try:
        return list(sources.from_data(given, options, notes))
    except InputError as error:
        cause, place = error.problems[0].cause, error.problems[0].place
        if "lnalpha" in cause.casefold():
            fix = "Give it after --posterior."
            raise InputError("this is a posterior, not a table of fish.", fix, place) from None
        if _NO_RECRUITS not in cause:
            raise
    notes.add(
        "No column holds recruits by a known name, so the goal is from escapement alone. If one "
        "does, name it with --columns recruits=HEADER."
    )
    return []


def _by_percentiles(
    given: list[Any], options: FitOptions, counts: str, existing: GoalRange | None, notes: Notes
) -> list[PercentileGoal]:
    sources.refuse_options(options, sources.READING, "a goal from escapement alone")
    if counts not in PERCENTILES:
        fix = "Write good for a weir or a tower, and poor for an aerial or foot survey."
        raise InputError(f"--counts is {counts}, but must be good or poor.", fix)
    goals = []
    for table in read_counts(given, options, notes):
        rates = (pd.Series(table.catch) / (table.catch + table.spawners)).dropna()
        rate = float(np.mean(rates)) if len(rates) else math.nan
        goals.append(
            PercentileGoal(table.stock, sources.escapements_of(table), counts, rate, existing)
        )
    return goals


def _test_goals(
    review: Review,
    asked: list[GoalRange],
    base: Projection | Scenario,
    case: str | None,
    path: Path,
    force: bool,
    inputs: list[PathLike],
    notes: Notes,
) -> None:
    """Write the scenario of the candidate goals, run it, and give the review its scores."""
    goals, files = closed_loop.candidates_for(review, asked), {}
    if isinstance(base, Projection):
        stock_path = closed_loop.stock_path(path)
        files = scenario_files(base, stock_path)
        for statement in statements.about(base.drawn[0], base.first_year):
            notes.add(statement, review.stock)
    else:
        stock_path = _path_to_extend(base)
    files = {path: closed_loop.scenario_text(review, goals, stock_path, path)} | files
    write_all(files, force, inputs)
    advice = " Read their lines marked ASSUMED." if len(files) > 1 else ""
    notes.add(f"Wrote {', '.join(map(str, files))}.{advice}")
    scenario = load_scenario(path)
    for notice in misleading(scenario):
        notes.add(f"Warning: {notice}")
    review.closed_loop = closed_loop.scores(review, goals, scenario, case)


def _path_to_extend(scenario: Scenario) -> Path:
    if scenario.path is None or load_scenario(scenario.path).document != scenario.document:
        cause = "the test extends a scenario's file, but this one was made or changed in Python."
        raise InputError(cause, "Give the path of a file.")
    for case in scenario.cases:
        count = sum(len(stock.labels) for unit in case.settings.units for stock in unit.stocks)
        if count > 1:
            raise InputError(
                f"the scenario has {count} populations, but a profile's goal is for one.",
                "For a goal that they share, give it an escapement_goal or priority policy with a "
                "grid of goals. simsalmon mixed-stock shows what each harvest rate costs.",
                str(scenario.path),
            )
    return scenario.path
