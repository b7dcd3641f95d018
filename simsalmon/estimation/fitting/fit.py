"""`fit`: from a biologist's files to a fit for each stock, with all that must be said about it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.errors import InputError
from simsalmon.estimation.bayes.hierarchical import HIERARCHICAL_CURVES, compare_hierarchical
from simsalmon.estimation.bayes.state_space import fit_state_space
from simsalmon.estimation.fitting.notes import Notes
from simsalmon.estimation.fitting.options import FitOptions
from simsalmon.estimation.fitting.reading import files_among, listed, read_counts, read_stocks
from simsalmon.estimation.fitting.result import Fits, scenario_path, write_projection
from simsalmon.estimation.fitting.stock import StockFit
from simsalmon.estimation.projection import statements
from simsalmon.estimation.recruitment.estimate import CurveFit
from simsalmon.estimation.recruitment.kalman import fit_kalman
from simsalmon.estimation.recruitment.maximum_likelihood import (
    PLAIN_CURVES,
    compare_curves,
    fit_curve,
)
from simsalmon.estimation.recruitment.uncertainty import bootstrap
from simsalmon.estimation.showing import PLOT_ENDINGS, save_plot
from simsalmon.tables.broods import BroodTable, ReturnTable
from simsalmon.tables.broods.table import spans
from simsalmon.tables.output import writable_path
from simsalmon.tables.text import PathLike


def fit(
    data: Any,
    curve: str = "ricker",
    *,
    stock: str | Iterable[str] | None = None,
    columns: Mapping[str, object] | None = None,
    years: str | tuple[int | None, int | None] | None = None,
    leave_out: int | str | Iterable[int | str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    cells: str | Iterable[str] | None = None,
    lag: int | str | Iterable[str] | Mapping[str, int] | None = None,
    unit: str | int | None = None,
    female_spawners: bool = False,
    covariate: str | bool | None = None,
    log_covariate: bool = False,
    autocorrelation: bool = False,
    kalman: bool = False,
    hierarchical: bool = False,
    state_space: bool = False,
    priors: Mapping[str, str] | None = None,
    cv: Mapping[str, float] | None = None,
    compare: bool = False,
    marine_survival: float | None = None,
    centered_on: str = "median",
    level: float = 0.95,
    draws: int = 1000,
    seed: int = 0,
    output: PathLike | None = None,
    long_run: bool = False,
    plot: PathLike | None = None,
    force: bool = False,
    log: Callable[[str], object] | None = None,
) -> Fits:
    """Fit a stock-recruitment curve to each stock in some brood tables.

    A stock that cannot be fitted is reported, and does not stop the others.

    Args:
        data: Delimited text or workbooks, a DataFrame laid out like one, or `BroodTable`s.
        curve: A built-in curve's name.
        stock: The stocks to fit, if not all.
        columns: Role to header, where the usual names don't settle it.
        years: The first and last brood to fit, as a pair or as ``"1981-2011"``.
        leave_out: Brood years not to fit, as a list or as ``"1995,2003-2005"``.
        sheet: The one sheet to read from a workbook.
        decimal: "point" or "comma", for numbers that could be read either way.
        cells: The range of each table, header included, such as ``"B3:F40"``.
        lag: The years by which recruits or smolts follow their brood's row, or
            ``{"covariate": 2}``.
        unit: "fish", "thousands" or "millions", for all counts, whatever the files say.
        female_spawners: The spawners are females only, and are to be doubled.
        covariate: The header of a column that scales the curve, with its value on each brood's
            row; or True for the `covariate` of `BroodTable`s.
        log_covariate: Use its logarithm, as for a survival rate.
        autocorrelation: Fit lag-1 autocorrelation in the residuals.
        kalman: Let Ricker's productivity vary over time.
        hierarchical: Fit all stocks together, by Bayesian sampling. It needs the extra `bayes`.
        state_space: Fit spawners, catch and age samples by return year, allowing for their errors
            and gaps. It needs the extra `bayes`. With `kalman`, productivity drifts.
        priors: For that fit, such as ``{"smax": "lognormal(10000, 0.5)"}``.
        cv: For that fit, the CV to assume for "spawners", "catch" or "index" where none is given.
        compare: Also fit the other curves, and rank them.
        marine_survival: Survival from smolt to adult, where recruits are smolts.
        centered_on: Whether reference points are those of the "median" curve or the "mean".
        level: The coverage of intervals.
        draws: The number of bootstrap draws, and of trials in a written scenario. A Bayesian
            fit keeps one and a half times as many from each of four chains.
        seed: For the random numbers.
        output: A scenario file to write. It starts from each stock's present state. Its table of
            draws goes beside it.
        long_run: Write the steady curve instead, with no drift and no memory of the last broods.
        plot: A PNG, PDF or SVG file of the figures to write, or an HTML page with the tables too.
        force: Whether those files may replace others.
        log: Called with each line of notes and warnings. Without it, notes are only kept in the
            result, and warnings are raised as `SimsalmonWarning`.
    """
    options = FitOptions(
        curve=curve,
        stock=stock,
        columns=columns,
        years=years,
        leave_out=leave_out,
        sheet=sheet,
        decimal=decimal,
        cells=cells,
        lag=lag,
        unit=unit,
        female_spawners=female_spawners,
        covariate=covariate,
        log_covariate=log_covariate,
        autocorrelation=autocorrelation,
        kalman=kalman,
        hierarchical=hierarchical,
        state_space=state_space,
        priors=priors,
        cv=cv,
        compare=compare,
        marine_survival=marine_survival,
        centered_on=centered_on,
        level=level,
        draws=draws,
        seed=seed,
    )
    given, notes = listed(data), Notes(log)
    if output is not None:
        scenario_path(output, force, files_among(given))
    elif long_run:
        raise InputError(
            "--long-run changes only the scenario.", "Add -o SCENARIO, or leave it out."
        )
    if plot is not None:
        writable_path(plot, force, PLOT_ENDINGS)
    fits = fit_data(given, options, notes)
    if output is not None:
        _write(fits, output, long_run, force, files_among(given), notes)
    if plot is not None:
        save_plot(fits, plot, force)
        notes.add(f"Wrote {plot}.")
    return fits


def _write(
    fits: Fits, output: PathLike, long_run: bool, force: bool, inputs: list[PathLike], notes: Notes
) -> None:
    projection = fits.projection(long_run)
    *others, last = map(str, write_projection(projection, output, force, inputs))
    for drawn in projection.drawn:
        for statement in statements.about(drawn, projection.first_year):
            notes.add(statement, drawn.population.name)
    for statement in statements.about_all(projection):
        notes.add(statement)
    notes.add(f"Wrote {', '.join(others)} and {last}. Read its lines marked ASSUMED, then run it.")
    if projection.units != {1}:
        notes.add("The scenario is converted to single fish. The fit is in the table's unit.")


def fit_data(given: list[Any], options: FitOptions, notes: Notes) -> Fits:
    """Read and fit each stock in some files, DataFrames or tables."""
    if not options.state_space:
        return fit_tables(read_stocks(given, options, notes), options, notes)
    stocks = [_with_errors(one, options, notes) for one in read_counts(given, options, notes)]
    return _gathered(stocks, None, options, notes)


def fit_tables(tables: list[BroodTable], options: FitOptions, notes: Notes) -> Fits:
    """Fit brood tables that are already read."""
    if options.hierarchical:
        return _gathered(*_together(tables, options, notes), options, notes)
    return _gathered([_alone(table, options) for table in tables], None, options, notes)


def _gathered(
    stocks: list[StockFit], ranking: pd.DataFrame | None, options: FitOptions, notes: Notes
) -> Fits:
    if not any(one.estimate for one in stocks):
        raise InputError.of(
            replace(problem, place=f"{one.table.source}: {one.stock}".removeprefix(": "))
            for one in stocks
            for problem in (one.refusal.problems if one.refusal else ())
        )
    for one in stocks:
        for warning in one.warnings:
            notes.add(f"Warning: {warning}", one.stock)
    if options.marine_survival is None and any(one.table.recruits_are_smolts for one in stocks):
        notes.add("Recruits are smolts, so reference points need --marine-survival.")
    return Fits(
        stocks, options.curve, options.basis, notes.lines, ranking, options.draws, options.seed
    )


def _alone(table: BroodTable, options: FitOptions) -> StockFit:
    basis = options.basis
    remarks, comparison = [], None
    kept = np.ones(len(table), dtype=bool)
    keywords: dict[str, Any] = {"level": basis.level}
    if options.covariate:
        keywords["covariate"], kept = _covariate(table, options.log_covariate)
        if not kept.all():
            remarks.append(f"left out {spans(table.years[~kept])}: the covariate is missing.")
    broods = table.spawners[kept], table.recruits[kept]
    keywords["years"] = table.years[kept]
    try:
        if options.kalman:
            estimate: CurveFit = fit_kalman(*broods, **keywords)
        else:
            keywords["autocorrelation"] = options.autocorrelation
            estimate = fit_curve(*broods, options.curve, **keywords)
    except InputError as error:
        return StockFit(table, basis, refusal=error, remarks=remarks)
    if lost := np.setdiff1d(keywords["years"], estimate.years).tolist():
        remarks.append(f"left out {spans(lost)}: the three broods before are not all known.")
    if options.compare:
        try:
            curves = dict.fromkeys([*PLAIN_CURVES, options.curve])
            comparison = compare_curves(*broods, curves, **keywords)
        except InputError as error:
            remarks.append(f"the curves were not compared: {error.problems[0].cause}")
    table_of_draws = bootstrap(estimate, options.draws, seed=options.seed)
    return StockFit(table, basis, estimate, table_of_draws, comparison, remarks=remarks)


def _covariate(table: BroodTable, logged: bool) -> tuple[Any, Any]:
    """The covariate's values as they are fitted, and which broods have one."""
    if table.covariate is None:
        raise InputError(
            f"{table.stock} has no covariate.", "Add --covariate HEADER.", table.source
        )
    known = np.isfinite(table.covariate)
    values = table.covariate[known]
    if logged and (values <= 0).any():
        raise InputError(
            f"{table.covariate_name} is {values[values <= 0][0]:g} for {table.stock} in "
            f"{table.years[known][values <= 0][0]}, which has no logarithm.",
            "Leave out --log-covariate, or blank that value.",
            table.source,
        )
    return np.log(values) if logged else values, known


def _with_errors(table: ReturnTable, options: FitOptions, notes: Notes) -> StockFit:
    try:
        estimate = fit_state_space(
            table,
            drift=options.kalman,
            priors=options.read_priors,
            cvs=options.cvs,
            draws=options.draws,
            seed=options.seed,
            level=options.level,
        )
    except InputError as error:
        none = np.empty(0)
        empty = BroodTable(table.stock, none, none, none, source=table.source)
        return StockFit(empty, options.basis, refusal=error)
    for assumption in estimate.assumptions:
        notes.add(assumption, table.stock)
    return StockFit(estimate.brood_table(table), options.basis, estimate, estimate.posterior)


def _together(
    tables: list[BroodTable], options: FitOptions, notes: Notes
) -> tuple[list[StockFit], pd.DataFrame]:
    basis = options.basis
    if len({table.recruits_are_smolts for table in tables}) > 1:
        raise InputError("some stocks' recruits are smolts and others' adults.", "Fit them apart.")
    per_km = any(table.length_km for table in tables)
    if not per_km:
        notes.add("There are no lengths, so the capacities of whole stocks were pooled.")
    refusals = {}
    for table in tables:
        if per_km and not table.length_km:
            refusals[table.stock] = InputError("it has no length, and the fit is per km.")
        elif len(table) < 3 or np.ptp(table.spawners) == 0:
            refusals[table.stock] = InputError("too few points: it needs three that differ.")
    streams = {table.stock: table for table in tables if table.stock not in refusals}
    curves = HIERARCHICAL_CURVES if options.compare else [options.curve]
    notes.add(f"Sampling the posterior of {len(streams)} stocks, which can take a minute.")
    ranking = compare_hierarchical(
        streams, curves, draws=math.ceil(1.5 * options.draws), seed=options.seed, level=basis.level
    )
    chosen = ranking.set_index("curve")["fit"][options.curve]
    remarks = ["NOT CONVERGED: do not rely on this fit."] if chosen.convergence.faults else []
    return [
        StockFit(table, basis, refusal=refusals[table.stock])
        if table.stock in refusals
        else StockFit(
            table, basis, chosen.streams[table.stock], chosen.draws[table.stock], remarks=remarks
        )
        for table in tables
    ], ranking
