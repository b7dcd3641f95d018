"""A population's state at the end of its record, drawn jointly with its curve."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.estimation.bayes.state_space import StateSpaceFit
from simsalmon.estimation.projection.ages import unfinished_broods
from simsalmon.estimation.projection.population import FittedPopulation
from simsalmon.estimation.projection.present_fit import Evidence, draw_present
from simsalmon.estimation.recruitment.estimate import brood_step

#: The least and most of the drift that is left a year later. A pure walk is absurd in sixty years.
_PERSISTENCE = 0.5, 0.97
#: The broods that are summed up in words.
RECENT_BROODS = 5


@dataclass(frozen=True, eq=False)
class Present:
    """Draws of a curve and a state, in the table's unit. A Series is drawn, and a number known.

    Attributes:
        draws: The long-run curve, with `autocorrelation`, the `residual` of the last brood in
            `recruits` (or else of the one before any that is simulated), and any `drift_sd` with
            that brood's `drift` and its `persistence`.
        recruits: By brood year, for those still returning of which anything is known.
        spawners: By year, where they are drawn.
        last_brood: The last of which the data tell.
        recent: The recruits of the last whole broods, as a share of the fitted curve's.
        start: That share, in each draw, for the first brood that is simulated.
        held: The share of draws that were passed over, as they could grow without end.
    """

    draws: pd.DataFrame
    recruits: dict[int, pd.Series | float]
    spawners: dict[int, pd.Series]
    last_brood: int
    recent: float
    start: Array
    held: float = 0.0


def present_of(
    population: FittedPopulation, first_year: int, normals: Array, rng: np.random.Generator
) -> Present:
    """Return the state from which `first_year` follows. `normals` has a row for each draw."""
    fit, table = population.fit, population.table
    spawners, held = {}, 0.0
    if isinstance(fit, StateSpaceFit):
        rows, held = population.posterior_rows(len(normals))
        draws, broods, counts = _final_states(fit, rows)
        recruits, spawners, last_brood = dict(broods.items()), dict(counts.items()), fit.years[-1]
    else:
        draws, recruits, last_brood = _fitted_states(population, normals, rng)
    oldest = first_year - population.oldest_age
    recruits = {int(year): fish for year, fish in recruits.items() if year >= oldest}
    if table.recruits_are_smolts:  # A scenario takes the adults to come, which are not known.
        recruits = {}
    step = brood_step(fit.years)
    if "drift" in draws:
        draws["persistence"] = persistence(draws["drift_sd"], draws["drift"], fit.residuals)
    draws = _run_on(draws, max(recruits, default=oldest - 1) - last_brood, step, rng)
    recent, start = _beside_fitted_curve(population, draws, step)
    return Present(draws, recruits, spawners, int(last_brood), recent, start, held)


def persistence(drift_sd: Array, drift: Array, residuals: Array) -> Array:
    """Return the damping that keeps a drift within the range that the stock has shown.

    A walk that keeps p of its level has a long-run variance of drift_sd^2 / (1 - p^2). That is set
    to the variance of the whole record's residuals, plus the square of the present level, so that
    a stock which has gone far from its curve is not hurried back.
    """
    least, most = _PERSISTENCE
    variance = np.maximum(residuals.var() + drift**2, 1e-12)
    return np.sqrt(np.clip(1 - drift_sd**2 / variance, least**2, most**2))


def _final_states(fit: StateSpaceFit, rows: Array) -> list[pd.DataFrame]:
    names = ["productivity", "capacity", "sd", "b", "autocorrelation", "drift_sd"]
    draws = fit.posterior.filter(names).assign(residual=fit.states.residuals.iloc[:, -1])
    if "drift_sd" in draws:
        draws["drift"] = fit.states.drift.iloc[:, -1]
    tables = draws, fit.states.recruits, fit.states.spawners
    return [table.iloc[rows].reset_index(drop=True) for table in tables]


def _fitted_states(
    population: FittedPopulation, normals: Array, rng: np.random.Generator
) -> tuple[pd.DataFrame, dict[int, pd.Series | float], int]:
    fit, table, curves = population.fit, population.table, None
    if population.posterior is not None or fit.lagged_b:
        curves = population.steady_draws(rng.standard_normal((len(normals), fit.n)), rng)[0]
    unfinished = unfinished_broods(table)
    evidence = Evidence.of(fit, unfinished, table.latest_spawners)
    draws, late = draw_present(evidence, normals, rng, curves)
    if population.posterior is not None and curves is not None:  # These borrow from the region.
        draws[["productivity", "capacity"]] = curves[["productivity", "capacity"]]
    recruits = dict(zip(table.years.tolist(), table.recruits.tolist(), strict=True))
    recruits |= {one.year: late[one.year].clip(one.back) for one in unfinished if one.year in late}
    return draws, recruits, evidence.years[-1]


def _beside_fitted_curve(
    population: FittedPopulation, draws: pd.DataFrame, step: int
) -> tuple[float, Array]:
    """The last broods, and the next at the same spawners, as shares of the fitted curve."""
    fit, last = population.fit, slice(-RECENT_BROODS, None)
    spawners = fit.spawners[last]
    curves = np.log(fit.predict(spawners, draws) / fit.predict(spawners)).mean(axis=1)
    state = draws["residual"] * draws["autocorrelation"]
    if "drift" in draws:
        state += draws["drift"] * draws["persistence"] ** step
    return math.exp(fit.residuals[last].mean()), np.exp(curves + state.to_numpy())


def _run_on(draws: pd.DataFrame, years: int, step: int, rng: np.random.Generator) -> pd.DataFrame:
    """Carry the state through years of which nothing is known, as the scenario would."""
    if years < step:
        return draws
    kept = draws["autocorrelation"] ** (years // step)
    draws = draws.assign(
        residual=rng.normal(kept * draws["residual"], draws["sd"] * (1 - kept**2) ** 0.5)
    )
    if "drift" in draws:
        kept = draws["persistence"] ** years
        spread = draws["drift_sd"] * np.sqrt((1 - kept**2) / (1 - draws["persistence"] ** 2))
        draws["drift"] = rng.normal(kept * draws["drift"], spread)
    return draws
