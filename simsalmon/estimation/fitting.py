"""`fit`: from a biologist's files to a fit for each stock, with all that must be said about it."""

import math
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping, Sized
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.errors import InputError, SimsalmonWarning, suggest
from simsalmon.estimation import numerics
from simsalmon.estimation.curves import PLAIN_CURVES, compare_curves, curve_name, fit_curve
from simsalmon.estimation.estimate import CurveFit
from simsalmon.estimation.fits import Fits, scenario_paths
from simsalmon.estimation.hierarchical import HIERARCHICAL_CURVES, compare_hierarchical
from simsalmon.estimation.kalman import fit_kalman
from simsalmon.estimation.stock_fit import Basis, StockFit
from simsalmon.estimation.uncertainty import bootstrap
from simsalmon.tables.broods import BroodTable, read_broods
from simsalmon.tables.broods.table import check_units, spans
from simsalmon.tables.output import FIGURE_ENDINGS, writable_path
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
    female_spawners: bool = False,
    covariate: str | bool | None = None,
    log_covariate: bool = False,
    autocorrelation: bool = False,
    kalman: bool = False,
    hierarchical: bool = False,
    compare: bool = False,
    marine_survival: float | None = None,
    centered_on: str = "median",
    level: float = 0.95,
    draws: int = 1000,
    seed: int = 0,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    force: bool = False,
    log: Callable[[str], object] | None = None,
) -> Fits:
    """Fit a stock-recruitment curve to each stock in some brood tables.

    A stock that cannot be fitted is reported, and does not stop the others.

    Args:
        data: CSV, TSV or xlsx files, a DataFrame laid out like one, or `BroodTable`s.
        curve: A built-in curve's name.
        stock: The stocks to fit, if not all.
        columns: Role to header, where the usual names don't settle it.
        years: The first and last brood to fit, as a pair or as ``"1981-2011"``.
        leave_out: Brood years not to fit, as a list or as ``"1995,2003-2005"``.
        sheet: The one sheet to read from a workbook.
        decimal: "point" or "comma", for numbers that could be read either way.
        female_spawners: The spawners are females only, and are to be doubled.
        covariate: The header of a column that scales the curve, with its value on each brood's
            row; or True for the `covariate` of `BroodTable`s.
        log_covariate: Use its logarithm, as for a survival rate.
        autocorrelation: Fit lag-1 autocorrelation in the residuals.
        kalman: Let Ricker's productivity vary over time.
        hierarchical: Fit all stocks together, by Bayesian sampling. It needs the extra `bayes`.
        compare: Also fit the other curves, and rank them.
        marine_survival: Survival from smolt to adult, where recruits are smolts.
        centered_on: Whether reference points are those of the "median" curve or the "mean".
        level: The coverage of intervals.
        draws: The number of bootstrap draws, and of trials in a written scenario. A hierarchical
            fit keeps one and a half times as many from each of four chains.
        seed: For the random numbers.
        output: A scenario file to write. Its table of draws goes beside it.
        plot: A PNG, PDF or SVG file to write.
        force: Whether those files may replace others.
        log: Called with each line of notes and warnings. Without it, notes are only kept in the
            result, and warnings are raised as `SimsalmonWarning`.
    """
    columns = dict(columns or {})
    if isinstance(covariate, str):
        columns["covariate"] = covariate
    covariate = bool(covariate) or str(columns.get("covariate", "none")).casefold() != "none"
    method = _Method(curve_name(curve), covariate, log_covariate, autocorrelation, kalman, compare)
    method.check(hierarchical)
    basis = Basis(centered_on, marine_survival, level, log_covariate)
    numerics.need_between("--draws", draws, 100, 1e6, closed=True)
    numerics.need_between("--seed", seed, 0, 2**31 - 1, closed=True)
    given = list(data) if isinstance(data, Iterable) and not isinstance(data, _ONE) else [data]
    inputs = [path for path in given if isinstance(path, str | os.PathLike)]
    if output is not None:
        scenario_paths(output, force, inputs)
    if plot is not None:
        writable_path(plot, force, FIGURE_ENDINGS)
    broods = {"stock": stock, "years": years, "leave_out": leave_out}
    tables = _read(given, columns=columns, sheet=sheet, decimal=decimal, **broods)
    if female_spawners:
        tables = [_both_sexes(table) for table in tables]
    if hierarchical and len({table.unit for table in tables}) > 1:  # Capacities are pooled.
        check_units(tables)
        tables = [table.in_single_fish() for table in tables]
    notes = _Notes(log)
    notes.about_reading(tables)
    if marine_survival is not None and not any(table.recruits_are_smolts for table in tables):
        raise InputError(
            "a marine survival was given, but the recruits were read as adults.",
            "If they are smolts, say so with --columns smolts=HEADER.",
        )
    if hierarchical:
        stocks, ranking = _together(tables, method, basis, draws, seed, notes)
    else:
        stocks, ranking = [_alone(table, method, basis, draws, seed) for table in tables], None
    if not any(one.estimate for one in stocks):
        raise InputError.of(
            replace(problem, place=f"{one.table.source}: {one.stock}".removeprefix(": "))
            for one in stocks
            for problem in (one.refusal.problems if one.refusal else ())
        )
    for one in stocks:
        for warning in one.warnings:
            notes.add(f"Warning: {one.stock}: {warning}")
    if marine_survival is None and any(table.recruits_are_smolts for table in tables):
        notes.add("Recruits are smolts, so reference points need --marine-survival.")
    fits = Fits(stocks, method.curve, basis, notes.lines, ranking, draws, seed)
    if output is not None:
        scenario, table = fits.write_scenario(output, force=force)
        notes.add(f"Wrote {scenario} and {table}. Read its lines marked ASSUMED, then run it.")
        if any(one.table.unit != 1 for one in stocks if one.estimate):
            notes.add("The scenario is converted to single fish. The fit is in the table's unit.")
    if plot is not None:
        fits.plot(plot, force=force)
        notes.add(f"Wrote {plot}.")
    return fits


_ONE = (str, pd.DataFrame, BroodTable)


@dataclass(frozen=True)
class _Method:
    curve: str
    covariate: bool
    log_covariate: bool
    autocorrelation: bool
    kalman: bool
    compare: bool

    def check(self, hierarchical: bool) -> None:
        on = vars(self) | {"hierarchical": hierarchical}
        for option, others in (
            ("hierarchical", ("covariate", "autocorrelation", "kalman")),
            ("kalman", ("covariate", "autocorrelation", "compare")),
        ):
            for other in others:
                if on[option] and on[other]:
                    raise InputError(f"--{option} cannot go with --{other}.", "Leave one out.")
        if self.log_covariate and not self.covariate:
            raise InputError("--log-covariate needs a covariate.", "Add --covariate HEADER.")
        if self.kalman and self.curve != "ricker":
            raise InputError("--kalman is only for the ricker curve.", "Leave out --curve.")
        if self.compare and self.curve == "larkin":
            cause = "--compare cannot rank larkin, which loses the first broods to its lags."
            raise InputError(cause, "Leave one out.")
        if hierarchical:
            curve_name(self.curve, HIERARCHICAL_CURVES)


class _Notes:
    def __init__(self, log: Callable[[str], object] | None) -> None:
        self.log = log
        self.lines: list[str] = []

    def add(self, line: str) -> None:
        self.lines.append(line)
        if self.log is not None:
            self.log(line)
        elif line.startswith("Warning: "):
            warnings.warn(line.removeprefix("Warning: "), SimsalmonWarning, stacklevel=3)

    def about_reading(self, tables: list[BroodTable]) -> None:
        """Say once what holds for all of a file's stocks, and then what is each one's own."""
        for source in dict.fromkeys(table.source for table in tables):
            group = [table for table in tables if table.source == source]
            used = "; ".join(f"{role} = {header}" for role, header in group[0].columns.items())
            if used:
                self.add(f"Read {source}. Columns used: {used}.")
            shared = [note for note in group[0].notes if all(note in t.notes for t in group)]
            for note in shared:
                self.add(note)
            for table in group:
                for note in (note for note in table.notes if note not in shared):
                    mark = "Warning: " if note.startswith("Warning: ") else ""
                    self.add(f"{mark}{table.stock}: {note.removeprefix(mark)}")
            if not any("Left out" in note for table in group for note in table.notes) and used:
                self.add("No brood was left out in reading.")


def _is_set(option: Any) -> bool:
    return len(option) > 0 if isinstance(option, Sized) else option is not None


def _read(given: list[Any], **options: Any) -> list[BroodTable]:
    if given and all(isinstance(item, BroodTable) for item in given):
        if extra := [name for name, value in options.items() if name != "stock" and _is_set(value)]:
            cause = f"{extra[0]} is for reading files, but these tables are already read."
            raise InputError(cause, "Leave it out. For a table's covariate, give covariate=True.")
        names = [table.stock for table in given]
        if len(set(names)) < len(names):
            raise InputError("two of the tables have the same stock.", "Give each its own name.")
        wanted = [options["stock"]] if isinstance(options["stock"], str) else options["stock"]
        for name in (wanted := list(wanted or names)):
            if name not in names:
                raise InputError(
                    f"there is no stock called {name}.", suggest(name, names, "stocks")
                )
        return [table for table in given if table.stock in wanted]
    if not all(isinstance(item, str | os.PathLike | pd.DataFrame) for item in given):
        raise InputError(
            "fit takes files and DataFrames, or else BroodTables.",
            "For lists of numbers, call simsalmon.estimation.fit_curve(spawners, recruits).",
        )
    with tempfile.TemporaryDirectory() as folder:  # So that frames meet the same checks as files.
        paths = list(given)
        for number, frame in enumerate(given):
            if isinstance(frame, pd.DataFrame):
                paths[number] = Path(folder, f"table{number + 1 if len(given) > 1 else ''}.csv")
                frame.to_csv(paths[number], index=any(frame.index.names), encoding="utf-8")
                options["decimal"] = options["decimal"] or "point"
        tables = read_broods(paths, **options)
    return [replace(table, source=table.source.replace(folder + os.sep, "")) for table in tables]


def _both_sexes(table: BroodTable) -> BroodTable:
    latest = {year: 2 * fish for year, fish in table.latest_spawners.items()}
    notes = [note for note in table.notes if "--female-spawners" not in note]
    notes.append("Spawners were doubled, to count both sexes.")
    return replace(table, spawners=2 * table.spawners, latest_spawners=latest, notes=tuple(notes))


def _alone(table: BroodTable, method: _Method, basis: Basis, draws: int, seed: int) -> StockFit:
    remarks, comparison = [], None
    kept = np.ones(len(table), dtype=bool)
    options: dict[str, Any] = {"level": basis.level}
    if method.covariate:
        options["covariate"], kept = _covariate(table, method.log_covariate)
        if not kept.all():
            remarks.append(f"left out {spans(table.years[~kept])}: the covariate is missing.")
    broods = table.spawners[kept], table.recruits[kept]
    options["years"] = table.years[kept]
    try:
        if method.kalman:
            estimate: CurveFit = fit_kalman(*broods, **options)
        else:
            options["autocorrelation"] = method.autocorrelation
            estimate = fit_curve(*broods, method.curve, **options)
    except InputError as error:
        return StockFit(table, basis, refusal=error, remarks=remarks)
    if lost := np.setdiff1d(options["years"], estimate.years).tolist():
        remarks.append(f"left out {spans(lost)}: the three broods before are not all known.")
    if method.compare:
        try:
            curves = dict.fromkeys([*PLAIN_CURVES, method.curve])
            comparison = compare_curves(*broods, curves, **options)
        except InputError as error:
            remarks.append(f"the curves were not compared: {error.problems[0].cause}")
    table_of_draws = bootstrap(estimate, draws, seed=seed)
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


def _together(
    tables: list[BroodTable], method: _Method, basis: Basis, draws: int, seed: int, notes: _Notes
) -> tuple[list[StockFit], pd.DataFrame]:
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
    curves = HIERARCHICAL_CURVES if method.compare else [method.curve]
    notes.add(f"Sampling the posterior of {len(streams)} stocks, which can take a minute.")
    ranking = compare_hierarchical(
        streams, curves, draws=math.ceil(1.5 * draws), seed=seed, level=basis.level
    )
    chosen = ranking.set_index("curve")["fit"][method.curve]
    remarks = ["NOT CONVERGED: do not rely on this fit."] if chosen.convergence.faults else []
    return [
        StockFit(table, basis, refusal=refusals[table.stock])
        if table.stock in refusals
        else StockFit(
            table, basis, chosen.streams[table.stock], chosen.draws[table.stock], remarks=remarks
        )
        for table in tables
    ], ranking
