"""`hindcast`: hide a stock's last broods, fit and project it, and see where the real ones fell."""

import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from simsalmon.arrays import Array
from simsalmon.engine import Simulation
from simsalmon.errors import InputError, SimsalmonWarning
from simsalmon.estimation import checks
from simsalmon.estimation.fitting.fit import fit_tables
from simsalmon.estimation.fitting.notes import Notes
from simsalmon.estimation.fitting.options import FitOptions
from simsalmon.estimation.fitting.reading import files_among, listed, read_stocks
from simsalmon.estimation.fitting.result import write_projection
from simsalmon.estimation.hindcasts.result import MODELS, Hindcasts
from simsalmon.estimation.projection.stock import Projection
from simsalmon.estimation.showing import PLOT_ENDINGS, save_plot
from simsalmon.scenario import load_scenario
from simsalmon.settings.values import OLDEST_AGE
from simsalmon.tables.broods import BroodTable
from simsalmon.tables.output import writable_path
from simsalmon.tables.text import PathLike

#: A cut-off must leave this many broods to fit.
LEAST_BROODS = 10


def hindcast(
    data: Any,
    curve: str = "ricker",
    *,
    hide: int | Iterable[int] = (5, 10),
    horizon: int = 4,
    plot: PathLike | None = None,
    force: bool = False,
    log: Callable[[str], object] | None = None,
    **options: Any,
) -> Hindcasts:
    """Test the scenario that `fit` writes on each stock's own past, beside the steady one.

    At each cut-off the last broods are hidden, and the rest are fitted. The scenario is written and
    run, with the real spawners of the first hidden broods, whose recruits it must then foresee.

    Args:
        data: As for `fit`.
        curve: A built-in curve's name.
        hide: How many broods to hide, at each cut-off.
        horizon: How many of them to foresee.
        plot: A PNG, PDF or SVG file of the figures to write, or an HTML page with the tables too.
        force: Whether it may replace another.
        log: As for `fit`.
        **options: Those of `fit` for reading and fitting, such as `columns`, `stock` and `draws`.
    """
    chosen = FitOptions.of(options | {"curve": curve})
    if chosen.state_space:
        raise InputError(
            "a hindcast cannot test --state-space, where no brood's recruits are known exactly.",
            "Leave it out, to test the default fit on the broods that were counted in full.",
        )
    cutoffs = sorted(set(hide if isinstance(hide, Iterable) else [hide]))
    for flag, values in (("--hide", cutoffs or [0]), ("--horizon", [horizon])):
        checks.need_between(flag, values, 1, np.inf, closed=True)
        if not all(isinstance(value, int | np.integer) for value in values):
            raise InputError(f"{flag} must be a whole number of broods.", f"Give {flag} 5.")
    given, notes = listed(data), Notes(log)
    if plot is not None:
        writable_path(plot, force, PLOT_ENDINGS, files_among(given))
    tables = read_stocks(given, chosen, notes)
    jobs = list(_jobs(tables, cutoffs, chosen.hierarchical, notes))
    broods = [
        scores
        for hidden, group in tqdm(jobs, desc="Hindcasts", unit="fit", disable=None, leave=False)
        for scores in _test(group, hidden, horizon, chosen, notes)
    ]
    if not broods:
        longest = max(map(len, tables))
        fix = f"Hide fewer: --hide {longest - LEAST_BROODS}." if longest > LEAST_BROODS else ""
        raise InputError(
            f"too few years: no stock could be fitted with {cutoffs[0]} broods hidden. That must "
            f"leave {LEAST_BROODS}, and the longest record has {longest}.",
            fix or "Add years.",
            tables[0].source,
        )
    result = Hindcasts(pd.concat(broods, ignore_index=True), tables, notes.lines)
    if plot is not None:
        save_plot(result, plot, force)
        notes.add(f"Wrote {plot}.")
    return result


def _jobs(
    tables: list[BroodTable], cutoffs: list[int], together: bool, notes: Notes
) -> Iterator[tuple[int, list[BroodTable]]]:
    """Each cut-off with the stocks that are fitted at once."""
    for hidden in cutoffs:
        usable = [table for table in tables if len(table) - hidden >= LEAST_BROODS]
        if short := [table.stock for table in tables if table not in usable]:
            notes.add(
                f"Too short to hide {hidden} broods and fit {LEAST_BROODS}: {', '.join(short)}."
            )
        for group in [usable] if together and usable else ([table] for table in usable):
            yield hidden, group


def _test(
    tables: list[BroodTable], hidden: int, horizon: int, options: FitOptions, notes: Notes
) -> Iterator[pd.DataFrame]:
    """Yield the scores of each stock under each model."""
    tested = {table.stock: _tested(table, hidden, horizon) for table in tables}
    known = [_known_then(table, tested[table.stock]) for table in tables]
    try:
        fits = fit_tables(known, options, Notes(str))
    except InputError as error:
        if options.hierarchical:
            raise
        notes.add(
            f"Warning: not fitted with {hidden} hidden: {error.problems[0].cause}", known[0].stock
        )
        return
    for table in (table for table in tables if fits[table.stock].estimate):
        rows = tested[table.stock]
        for model, long_run in MODELS.items():
            runs = _first_runs(fits.projection(long_run, [table.stock])) / table.unit
            years = table.years[rows]
            names = {"stock": table.stock, "model": model, "hidden": hidden, "brood_year": years}
            yield pd.DataFrame(names | scores(runs[:, years - years[0]], table.recruits[rows]))


def _tested(table: BroodTable, hidden: int, horizon: int) -> Array:
    """The rows of the broods to foresee."""
    rows = np.arange(len(table))[-hidden:][:horizon]
    return rows[table.years[rows] - table.years[rows[0]] < OLDEST_AGE]


def _known_then(table: BroodTable, tested: Array) -> BroodTable:
    """The table without its hidden recruits, and with no spawners after the broods to foresee.

    A brood's size does not depend on when it returns. So all its fish are given the one age that
    makes those broods the first runs, whatever their real ages, and smolts are counted as adults.
    """
    kept, (first, last) = slice(tested[0]), table.years[tested[[0, -1]]].tolist()
    return replace(
        table,
        years=table.years[kept],
        spawners=table.spawners[kept],
        recruits=table.recruits[kept],
        covariate=None if table.covariate is None else table.covariate[kept],
        latest_spawners={year: n for year, n in table.latest_spawners.items() if year <= last},
        age_shares={last + 1 - first: 1.0},
        recruits_by_age=None,
        recruits_are_smolts=False,
        returns_so_far={},
        by_year=None,
    )


def _first_runs(projection: Projection) -> Array:
    """Write the scenario and run its first generation. Return the runs, (trials, years)."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", SimsalmonWarning)
        path, *_ = write_projection(projection, Path(folder, "hindcast.yaml"), force=False)
        years = max(projection.populations[0].oldest_age, 2)
        unfished = [{"type": "fixed_rate", "rate": 0}]
        scenario = load_scenario(path, {"years": years, "policies": unfished})
        return Simulation(scenario, trials=projection.trials).run().history.get("run")


def scores(projected: Array, real: Array) -> dict[str, Array]:
    """Return where each real value fell among the trials, which are the first axis.

    CRPS is the continuous ranked probability score of ln R (Gneiting and Raftery 2007).
    """
    logs, trials = np.sort(np.log(np.maximum(projected, 1e-300)), axis=0), len(projected)
    low, median, high = np.exp(np.quantile(logs, [0.05, 0.5, 0.95], axis=0))
    half_spread = (2 * np.arange(trials) + 1 - trials) @ logs / trials**2
    return {
        "recruits": real,
        "low": low,
        "median": median,
        "high": high,
        "percentile": 100 * (projected < real).mean(axis=0),
        "log_error": np.log(real / median),
        "crps": np.abs(logs - np.log(real)).mean(axis=0) - half_spread,
    }
