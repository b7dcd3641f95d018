"""What a review starts from: tables of returns, a user's posterior, or a scenario."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.errors import InputError, suggest
from simsalmon.estimation.fitting.fit import fit_data, fit_tables
from simsalmon.estimation.fitting.notes import Notes
from simsalmon.estimation.fitting.options import FitOptions
from simsalmon.estimation.fitting.reading import read_counts, read_stocks
from simsalmon.estimation.goals import curves
from simsalmon.estimation.goals.cases import case_of, drawn_stocks
from simsalmon.estimation.goals.ranges import GoalRange
from simsalmon.estimation.projection.population import FittedPopulation
from simsalmon.estimation.projection.stock import Projection
from simsalmon.estimation.recruitment.estimate import ricker_capacity
from simsalmon.scenario import Scenario, bundled, load_scenario
from simsalmon.settings.populations import PopulationSettings
from simsalmon.settings.stocks import StockSettings
from simsalmon.tables.broods import BroodTable, ReturnTable
from simsalmon.tables.posteriors import Posterior

READING = tuple(FitOptions().reading)
_MOST_POPULATIONS = 30


@dataclass(frozen=True, eq=False)
class Source:
    """One stock's curves and past, in single fish.

    Attributes:
        projection: For a stock with broods, gives its scenario: in the long run, or the present.
    """

    stock: str
    curves: curves.Curves
    escapements: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    broods: pd.DataFrame = field(default_factory=lambda: _broods({}, {}))
    projection: Callable[[bool], Projection] | None = None


def _broods(spawners: Mapping[int, float], recruits: Mapping[int, float]) -> pd.DataFrame:
    return pd.DataFrame({"spawners": spawners, "recruits": recruits}, dtype=float).dropna()


def escapements_of(table: BroodTable | ReturnTable) -> pd.Series:
    """Return the spawners of each year that has a count."""
    if isinstance(table, ReturnTable):
        return pd.Series(table.spawners, table.years).dropna() * table.unit
    return pd.Series(table.latest_spawners).sort_index() * table.unit


def _past(
    table: BroodTable | ReturnTable, survival: float | None
) -> tuple[pd.Series, pd.DataFrame]:
    if isinstance(table, ReturnTable) or (table.recruits_are_smolts and not survival):
        return escapements_of(table), _broods({}, {})
    adults = table.recruits * ((survival or 1.0) if table.recruits_are_smolts else 1.0)
    broods = pd.DataFrame({"spawners": table.spawners, "recruits": adults}, table.years)
    return escapements_of(table), broods * table.unit


def refuse_options(options: FitOptions, used: tuple[str, ...], what: str) -> None:
    """Refuse any option of `fit` that was set, but for those that are `used`."""
    default = FitOptions()
    for name in (own.name for own in fields(options) if own.name not in used):
        if (getattr(options, name) or None) != (getattr(default, name) or None):
            flag = "--prior" if name == "priors" else f"--{name.replace('_', '-')}"
            raise InputError(f"{flag} has no effect on {what}.", "Leave it out.")


def from_data(given: list[Any], options: FitOptions, notes: Notes) -> Iterator[Source]:
    """Yield each stock that can be fitted."""
    fits = fit_data(given, options, notes)
    for one in (one for one in fits.values() if one.estimate):
        yield Source(
            one.stock,
            curves.of_fit(one, options.hierarchical),
            *_past(one.table, options.marine_survival),
            lambda long_run, stock=one.stock: fits.projection(long_run, [stock]),  # type: ignore[misc]
        )


def from_posterior(
    posterior: Any,
    beta_scale: float,
    given: list[Any],
    options: FitOptions,
    existing: GoalRange | None,
    notes: Notes,
    needs_broods: bool,
) -> Source:
    """Return a user's draws, with the stock's past if its tables are `given` too."""
    used = "stock", "centered_on", "level", "draws", "seed", *(READING if given else ())
    refuse_options(options, used, "a posterior")
    name = "the posterior" if isinstance(posterior, pd.DataFrame) else os.fspath(posterior)
    draws = curves.load_posterior(posterior, beta_scale)
    source = Source(Path(name).stem, curves.of_posterior(draws, options.centered_on, name))
    if given:
        table = _only_table(given, options, notes, needs_broods)
        source = Source(table.stock, source.curves, *_past(table, None))
        if isinstance(table, BroodTable):
            source = replace(source, projection=lambda run: _projected(table, draws, options, run))
    elif options.stock:
        source = replace(source, stock=_names(options)[0])
    if source.escapements.any():
        curves.check_units(draws, beta_scale, source.escapements[lambda n: n > 0].median(), name)
    elif existing:
        curves.check_units(draws, beta_scale, existing.ends[-1], name)
    return source


def _names(options: FitOptions) -> list[str]:
    return [options.stock] if isinstance(options.stock, str) else list(options.stock or ())


def _only_table(
    given: list[Any], options: FitOptions, notes: Notes, needs_broods: bool
) -> BroodTable | ReturnTable:
    tables: list[Any]
    try:
        tables = read_stocks(given, options, notes)
    except InputError:
        if needs_broods:
            raise
        tables = read_counts(given, options, notes)
    if len(tables) > 1:
        cause = f"a posterior is for one stock, but the tables hold {len(tables)}."
        raise InputError(cause, f"Choose its own, as in --stock {tables[0].stock}")
    return tables[0]


def _projected(
    table: BroodTable, draws: Posterior, options: FitOptions, long_run: bool
) -> Projection:
    """The user's curves, with the state that the table's broods have under them."""
    if table.recruits_are_smolts:
        cause = (
            "the table's recruits are smolts, so they don't give the state of a curve of adults."
        )
        raise InputError(cause, "Leave out --posterior, or give a table of adults.", table.source)
    fit = fit_tables([table], options, Notes(str))[table.stock].estimate
    assert fit is not None
    alpha, b = np.exp(draws.ln_alpha), draws.b * table.unit
    posterior = pd.DataFrame({"productivity": alpha, "capacity": ricker_capacity(alpha, b), "b": b})
    posterior["sd"] = fit.sd if draws.sd is None else draws.sd
    fit = replace(fit, **posterior.median().to_dict(), intervals={})
    fit = replace(fit, residuals=np.log(fit.recruits / fit.predict(fit.spawners)))
    population = FittedPopulation(table, fit, (), posterior)
    return Projection([population], [], options.basis, options.draws, options.seed, long_run)


def scenario_among(given: list[Any]) -> Scenario | None:
    """Return the scenario that was given in place of tables, if one was."""

    def is_scenario(item: Any) -> bool:
        if not isinstance(item, str | os.PathLike):
            return isinstance(item, Scenario)
        name = os.fspath(item)
        is_bundled = name in bundled() and not os.path.isfile(name)
        return is_bundled or name.casefold().endswith((".yaml", ".yml"))

    if not any(map(is_scenario, given)):
        return None
    if len(given) > 1:
        raise InputError("a scenario was given with other files.", "Give it alone, or the tables.")
    return given[0] if isinstance(given[0], Scenario) else load_scenario(given[0])


def from_scenario(scenario: Scenario, case: str | None, options: FitOptions) -> Iterator[Source]:
    """Yield each population, or those that the option `stock` names."""
    refuse_options(options, ("stock", "centered_on", "level", "draws"), "a scenario")
    world = case_of(scenario, case)
    places = [
        (unit, number, entry, label)
        for unit in world.settings.units
        for number, stock in enumerate(unit.stocks)
        for entry in stock.populations
        for label in entry.labels
    ]
    uses, named = Counter(place[-1] for place in places), {}
    for unit, number, entry, label in places:
        path = f"{unit.name}/{unit.stocks[number].name}/{label}"
        named[label if uses[label] == 1 else path] = unit, number, entry, label
    if len(wanted := _names(options) or list(named)) > _MOST_POPULATIONS:
        raise InputError(
            f"the scenario has {len(wanted)} populations, which is too many to review at once.",
            f'Choose some, as in --stock "{wanted[0]}", or see them together with mixed-stock.',
        )
    for name in wanted:
        if name not in named:
            cause = f"the scenario has no population called {name}."
            raise InputError(cause, suggest(name, named, "populations"), str(scenario.path or ""))
        unit, number, entry, label = named[name]
        rows = _rows_of_draws(unit.stocks[number], entry)
        stock = drawn_stocks(world, unit, rows * math.ceil(options.draws / rows))[number]
        spawners = (entry.observed and entry.observed.spawners) or {}
        yield Source(
            name,
            curves.of_population(stock, label, options.centered_on),
            pd.Series(spawners, dtype=float).sort_index().dropna(),
            _broods(spawners, (entry.observed and entry.observed.recruits) or {}),
        )


def _rows_of_draws(stock: StockSettings, population: PopulationSettings) -> int:
    """The rows of a population's table of draws, which must all count alike; 1 if it has none."""
    return max([1, *(len(stock.rows_of(population, column)) for column in stock.draws or ())])
