"""Uncertainty in a fitted curve: the bootstrap, and a Monte Carlo of errors in the counts."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simsalmon.arrays import Array, ratio
from simsalmon.errors import InputError, suggest
from simsalmon.estimation import checks
from simsalmon.estimation.recruitment.estimate import (
    CurveFit,
    lag_names,
    make_curve,
    ricker_capacity,
)
from simsalmon.estimation.recruitment.kalman import KalmanFit, best_filter, kalman_draws
from simsalmon.estimation.recruitment.likelihood import Likelihood, Peak
from simsalmon.estimation.recruitment.maximum_likelihood import (
    PLAIN_CURVES,
    curve_name,
    fit_curve,
    likelihood_of,
)

_METHODS = ("parametric", "broods")


def crowding_limits(fit: CurveFit) -> tuple[float, float]:
    """Return limits on productivity / capacity that keep a curve near what was observed.

    The spawners at which the curve's first slope would reach its capacity must lie between half
    the fewest seen and twice the most. A limit gives way to an estimate that the data do bound.
    """
    low, high = 0.5 / fit.spawners.max(), 2.0 / fit.spawners.min()
    crowding = fit.productivity / fit.capacity
    if math.isfinite(fit.intervals.get("capacity", (0, math.inf))[1]):
        low = min(low, crowding / 3)
    if math.isfinite(fit.intervals.get("productivity", (0, math.inf))[1]):
        high = max(high, crowding * 3)
    return float(low), float(high)


def bootstrap(
    fit: CurveFit,
    draws: int = 1000,
    *,
    method: str = "parametric",
    seed: Any = 0,
    plausible: bool = False,
    shocks: Array | None = None,
) -> pd.DataFrame:
    """Return joint draws of a fit's parameters, one row each. `fit.reference_points` takes them.

    Args:
        fit: From `fit_curve` or `fit_kalman`. Its autocorrelation and shape are held.
        draws: The number of rows.
        method: "parametric" draws an sd, makes new recruits for the observed spawners with the
            residuals' autocorrelation, and refits. "broods" resamples whole broods.
        seed: For the random numbers.
        plausible: Whether to refit within `crowding_limits`, as a simulation needs.
        shocks: Standard normal numbers (draws, broods) for the parametric method, by which
            several stocks' draws can share their good and bad years.
    """
    if method not in _METHODS:
        raise InputError(f"there is no bootstrap method {method}.", suggest(method, _METHODS))
    checks.need_between("draws", draws, 0, math.inf)
    if method == "broods" and (isinstance(fit, KalmanFit) or fit.autocorrelation is not None):
        raise InputError(
            "resampling broods loses their order, which this fit depends on.",
            'Use method="parametric".',
        )
    limits = crowding_limits(fit) if plausible else None
    if isinstance(fit, KalmanFit):
        return kalman_draws(fit, draws, seed, limits[0] / math.e if limits else -np.inf)
    rng = np.random.default_rng(seed)
    model = _likelihood(fit)
    spare = fit.n - fit.parameters + 1
    if method == "broods":
        rows = rng.integers(fit.n, size=(draws, fit.n))
        while (alike := np.ptp(fit.spawners[rows], axis=1) == 0).any():
            rows[alike] = rng.integers(fit.n, size=(alike.sum(), fit.n))
        terms = np.moveaxis(model.terms[0][:, rows], 0, 1)
        model = replace(model, spawners=fit.spawners[rows], response=model.response[0, rows])
        return _refit(replace(model, terms=terms), spare, limits)
    errors = rng.standard_normal((draws, fit.n)) if shocks is None else np.array(shocks)
    for year, carried in enumerate(fit.residual_autocorrelation**model.gaps, start=1):
        errors[:, year] = carried * errors[:, year - 1] + (1 - carried**2) ** 0.5 * errors[:, year]
    sd = fit.sd * np.sqrt(spare / rng.chisquare(spare, draws))
    response = model.response - fit.residuals + sd[:, None] * errors
    return _refit(replace(model, response=response), spare, limits).assign(sd=sd)


def plausible_estimate(fit: CurveFit) -> dict[str, float]:
    """Return the best parameters within `crowding_limits`, named as `bootstrap` names them."""
    limits = crowding_limits(fit)
    if isinstance(fit, KalmanFit):
        b = max(fit.b or 0.0, limits[0] / math.e)
        productivity = fit.productivity * math.exp((b - (fit.b or 0.0)) * fit.recent_spawners)
        capacity = float(ricker_capacity(productivity, b))
        return {"productivity": productivity, "capacity": capacity, "sd": fit.sd, "b": b}
    return _refit(_likelihood(fit), fit.n - fit.parameters + 1, limits).iloc[0].to_dict()


def _likelihood(fit: CurveFit) -> Likelihood:
    data = fit.years, fit.spawners, fit.recruits, fit.covariate, fit.lagged_spawners
    return replace(
        likelihood_of(fit.curve, *data),
        curve=make_curve(fit.curve, fit.shape),
        autocorrelation=fit.autocorrelation or 0.0,
    )


def _refit(model: Likelihood, spare: int, limits: tuple[float, float] | None) -> pd.DataFrame:
    replicates, n = model.response.shape
    step = max(1, 10_000 // n)  # The search holds some 160 copies of each block.
    peaks = []
    for start in range(0, replicates, step):
        names = [
            name for name in ("spawners", "response", "terms") if len(getattr(model, name)) > 1
        ]
        block = {name: getattr(model, name)[start : start + step] for name in names}
        peaks.append(replace(model, **block).peak(limits))
    coefficients, crowding, rss = Peak(*map(np.concatenate, zip(*peaks, strict=True)))
    productivity = np.exp(np.clip(coefficients[:, 0], -200, 200))
    columns = {
        "productivity": productivity,
        "capacity": ratio(productivity, crowding, np.inf),
        "sd": np.sqrt(rss / spare),
    }
    if model.is_ricker:
        columns["b"] = crowding / math.e
    names = ["covariate_effect"] * (coefficients.shape[1] - 1 - model.lags) + lag_names(model.lags)
    return pd.DataFrame(columns | dict(zip(names, coefficients[:, 1:].T, strict=True)))


def measurement_error(
    spawners: Any,
    recruits: Any,
    age_shares: Mapping[int, Any],
    *,
    catch: Any = 0.0,
    fishing_mortality: Any = 0.0,
    cv: float = 0.3,
    curve: str = "ricker",
    kalman: bool = False,
    centered_on: str = "median",
    draws: int = 2500,
    seed: Any = 0,
) -> pd.DataFrame:
    """Return parameters and reference points under errors in the counts, after Johnston (2013).

    Each draw gives every year's spawners and fishing mortality a normal error, and rebuilds

        run = (spawners + catch) exp(fishing_mortality)

    Each brood's recruits change in proportion to its fish in those runs, and the curve is refitted.
    Spawners at or under 0 are drawn again, and mortality stops at 0.

    Args:
        spawners: One count for each of a series of successive years.
        recruits: By brood year, for the same years; NaN for broods that are not to be fitted.
        age_shares: For each age, its share of the run: one number, or one for each year.
        catch: Fish known to have been killed each year.
        fishing_mortality: Each year's instantaneous mortality, before that catch.
        cv: The errors' coefficient of variation.
        curve: A built-in curve with two parameters.
        kalman: Whether to refit Ricker's curve with time-varying productivity.
        centered_on: As for `CurveFit.reference_points`.
        draws: The number of rows.
        seed: For the random numbers.
    """
    curve = curve_name(curve, ["ricker"] if kalman else PLAIN_CURVES)
    spawners = checks.as_counts("spawners", spawners)
    years = len(spawners)
    recruits = checks.as_counts("recruits", recruits, years, gaps=True)
    checks.need_between("cv", cv, 0, 1, closed=True)
    checks.need_between("draws", draws, 0, math.inf)

    def yearly(name: str, values: Any) -> Array:
        array = checks.as_series(name, values if np.ndim(values) else [values] * years, years)
        checks.need_between(name, array, 0, math.inf, closed=True)
        return array

    catch, mortality = yearly("catch", catch), yearly("fishing_mortality", fishing_mortality)
    to_broods = np.zeros((years, years))
    for age, share in age_shares.items():
        checks.need_between("an age", age, 0, math.inf)
        to_broods += yearly(f"the share of age {age}", share)[:, None] * np.eye(years, k=-age)
    rng = np.random.default_rng(seed)
    seen = np.zeros((draws, years))
    while (again := seen <= 0).any():
        seen[again] = 1 + cv * rng.standard_normal(again.sum())
    seen *= spawners
    seen_mortality = mortality * np.maximum(1 + cv * rng.standard_normal(seen.shape), 0)
    change = ratio(
        (seen + catch) * np.exp(seen_mortality) @ to_broods,
        (spawners + catch) * np.exp(mortality) @ to_broods,
        1.0,
    )
    used = np.flatnonzero(~np.isnan(recruits))
    fit = fit_curve(spawners[used], recruits[used], curve, years=used)
    seen, response = seen[:, used], np.log(recruits * change / seen)[:, used]
    if kalman:
        drift, found = best_filter(response, seen, np.diff(used))
        productivity = np.exp(found.ln_alpha(found.levels[-1])[0])
        table = pd.DataFrame(
            {
                "productivity": productivity,
                "capacity": ricker_capacity(productivity, found.b),
                "sd": np.sqrt(found.variance * (1 - drift)),
                "b": found.b,
            }
        )
    else:
        terms = np.ones((draws, 1, fit.n))
        model = replace(_likelihood(fit), spawners=seen, response=response, terms=terms)
        table = _refit(model, fit.n - 2, None)
    return table.assign(**fit.reference_points(table, centered_on=centered_on)._asdict())
