"""Fitting the model's curves to one stock by maximum likelihood, and comparing them."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import chdtri

from simsalmon.arrays import Array, ratio
from simsalmon.curves.stock_recruit import CURVES
from simsalmon.errors import InputError, suggest
from simsalmon.estimation import checks, numerics
from simsalmon.estimation.recruitment.estimate import (
    LEAST_PAIRS,
    CurveFit,
    brood_gaps,
    brood_step,
    make_curve,
)
from simsalmon.estimation.recruitment.likelihood import Likelihood, profile_intervals

#: The curves with two parameters, which `compare_curves` takes by default.
PLAIN_CURVES = ("ricker", "beverton_holt", "hockey_stick", "logistic_hockey_stick")

_LARKIN_LAGS = 3
_GRIDS = {"autocorrelation": np.linspace(-0.96, 0.96, 49), "shape": np.linspace(0.0, 1.0, 11)}


def curve_name(name: str, choices: Iterable[str] = CURVES) -> str:
    """Return a curve's name as scenarios spell it: "Beverton-Holt" is "beverton_holt"."""
    spelt = "_".join(str(name).casefold().replace("-", " ").split())
    if spelt not in choices:
        raise InputError(f"this fit has no curve called {name}.", suggest(spelt, choices, "curves"))
    return spelt


def as_broods(spawners: Any, recruits: Any, years: Any) -> tuple[Array, Array, Array]:
    """Return checked spawners, recruits and brood years."""
    spawners = checks.as_counts("spawners", spawners)
    recruits = checks.as_counts("recruits", recruits, len(spawners))
    if len(spawners) > 2 and np.ptp(spawners) == 0:
        raise InputError(
            f"every brood has {spawners[0]:g} spawners, so no curve can be told from another.",
            "Check that this is the column of spawners.",
        )
    return spawners, recruits, checks.as_years(years, len(spawners))


def fit_curve(
    spawners: Any,
    recruits: Any,
    curve: str = "ricker",
    *,
    years: Any = None,
    covariate: Any = None,
    autocorrelation: bool = False,
    level: float = 0.95,
) -> CurveFit:
    """Fit ln R = ln f(S) + effect (covariate - its mean) + error, by maximum likelihood.

    Args:
        spawners: One count for each brood.
        recruits: What each brood produced, in adults or smolts.
        curve: A built-in curve's name. "larkin" has three lags, so it fits only the broods
            whose three forerunners are given.
        years: The brood years, needed if there are gaps.
        covariate: One value for each brood. It scales the whole curve.
        autocorrelation: Whether errors follow a lag-1 autoregression.
        level: The coverage of the profile-likelihood intervals.
    """
    curve = curve_name(curve)
    checks.need_between("level", level, 0, 1)
    spawners, recruits, years = as_broods(spawners, recruits, years)
    if covariate is not None:
        covariate = checks.as_series("covariate", covariate, len(years))
    lagged = None
    if curve == "larkin":
        if brood_step(years) == 2:
            cause = "larkin needs the spawners of the years between these broods."
            raise InputError(cause, "For a run of odd or even years only, fit ricker.")
        earlier = years - np.arange(1, _LARKIN_LAGS + 1)[:, None]
        whole = np.isin(earlier, years).all(axis=0)
        lagged = spawners[np.searchsorted(years, earlier[:, whole])]
        spawners, recruits, years = spawners[whole], recruits[whole], years[whole]
        covariate = None if covariate is None else covariate[whole]
    free = ["autocorrelation"] * autocorrelation + ["shape"] * (curve == "schnute_kronlund")
    count = 2 + len(free) + (covariate is not None) + (0 if lagged is None else len(lagged))
    checks.need_points(len(years), count + 1, f"a {curve} fit with {count} parameters")
    if autocorrelation and (pairs := int((brood_gaps(years) == 1).sum())) < LEAST_PAIRS:
        raise InputError(
            f"too few points: autocorrelation needs at least {LEAST_PAIRS} pairs of successive "
            f"broods, and has {pairs}.",
            "Leave out --autocorrelation.",
        )
    data: dict[str, Any] = {
        "years": years,
        "spawners": spawners,
        "recruits": recruits,
        "covariate": covariate,
        "lagged_spawners": lagged,
    }
    plain = likelihood_of(curve, **data)

    def model(values: Iterable[float]) -> Likelihood:
        held = dict(zip(free, map(float, values), strict=True))
        form = make_curve(curve, held.pop("shape", None))
        return replace(plain, curve=form, autocorrelation=held.get("autocorrelation", 0.0))

    def misfit(values: Iterable[float]) -> float:
        candidate = model(values)
        return math.log(candidate.peak().rss[0] * candidate.penalty)

    grid = list(itertools.product(*(_GRIDS[name][:: len(free)] for name in free))) if free else []
    found: list[float] = []
    if free:
        bounds = [(_GRIDS[name][0], _GRIDS[name][-1]) for name in free]
        found = minimize(misfit, min(grid, key=misfit), bounds=bounds, tol=1e-12).x.tolist()
    best, spare = model(found), len(years) - count
    intervals = profile_intervals(best, [model(values) for values in grid], spare, level)
    if not autocorrelation:
        del intervals["autocorrelation"]
    estimates = _estimates(best, spare)
    estimates.update(zip(free, found, strict=True))
    low, high = estimates["sd"] * np.sqrt(spare / chdtri(spare, 0.5 + np.r_[-level, level] / 2))
    intervals["sd"] = float(low), float(high)
    fit = CurveFit(curve=curve, parameters=count + 1, intervals=intervals, **estimates, **data)
    return replace(fit, warnings=doubts(fit))


def likelihood_of(
    curve: str,
    years: Array,
    spawners: Array,
    recruits: Array,
    covariate: Array | None = None,
    lagged_spawners: Array | None = None,
) -> Likelihood:
    """Return the likelihood of one stock's broods, with independent errors."""
    terms = [np.ones(len(years))]
    if covariate is not None:
        if not np.isfinite(covariate).all():
            raise InputError("the covariate is missing for some broods.", "Leave those broods out.")
        if np.ptp(covariate) == 0 or abs(np.corrcoef(covariate, spawners)[0, 1]) > 1 - 1e-10:
            raise InputError(
                "the covariate is constant, or only repeats the spawners, so it explains nothing.",
                "Choose another column, or fit without one.",
            )
        terms.append(covariate - covariate.mean())
    lagged = [] if lagged_spawners is None else list(-lagged_spawners)
    return Likelihood(
        make_curve(curve),
        spawners[None],
        np.log(recruits / spawners)[None],
        np.array([terms + lagged]),
        brood_gaps(years),
        lags=len(lagged),
    )


def _estimates(model: Likelihood, spare: int) -> dict[str, Any]:
    coefficients, crowding, rss = (value[0] for value in model.peak())
    productivity, sd = math.exp(coefficients[0]), math.sqrt(rss / spare)
    n, first_lag = model.response.shape[1], len(coefficients) - model.lags
    estimates = {
        "productivity": productivity,
        "capacity": float(ratio(productivity, crowding, np.inf)),
        "sd": sd,
        "covariate_effect": float(coefficients[1]) if first_lag > 1 else None,
        "lagged_b": tuple(coefficients[first_lag:].tolist()),
        "residuals": (model.response - coefficients @ model.terms[0] - model.bend(crowding))[0],
        "log_likelihood": float(numerics.normal_log_likelihood(rss * model.penalty, n)),
    }
    if model.is_ricker:
        errors = (sd * np.sqrt(np.diagonal(model.linear().unscaled[0]))).tolist()
        named = dict(zip(("ln_alpha", "covariate_effect"), errors[:first_lag], strict=False))
        estimates["b"] = float(crowding) / math.e
        estimates["standard_errors"] = named | {"b": errors[-1] / math.e}
    return estimates


def doubts(fit: CurveFit) -> tuple[str, ...]:
    """Return what the data leave unsettled."""
    found = []
    if fit.n < 10:
        found.append(f"too few points to trust: only {fit.n} broods.")
    if math.isinf(fit.capacity):
        found.append(
            "no density dependence: recruits per spawner do not fall as spawners rise, "
            "so there is no capacity, Smsy or Sgen."
        )
    elif math.isinf(fit.intervals["capacity"][1]):
        found.append(
            "density dependence is weak: a straight line fits about as well, "
            "so capacity, Smsy and Sgen have no upper limit."
        )
    if math.isinf(fit.intervals["productivity"][1]):
        found.append(
            "productivity has no upper limit: recruits hardly fall at the lowest spawners seen, "
            "so productivity and Umsy may be far too high."
        )
    if min(fit.lagged_b, default=0) < 0:
        found.append("a lagged effect is negative, as if earlier spawners helped.")
    return tuple(found)


def compare_curves(
    spawners: Any, recruits: Any, curves: Iterable[str] = PLAIN_CURVES, **options: Any
) -> pd.DataFrame:
    """Fit several curves to the same broods, and return a row for each, best AICc first.

    `options` are those of `fit_curve`. The column `fit` holds each `CurveFit`.
    """
    fits = [fit_curve(spawners, recruits, curve, **options) for curve in curves]
    if len({fit.n for fit in fits}) > 1:
        raise InputError(
            "larkin loses the first broods to its lags, so its AICc is not comparable.",
            "Leave it out of the comparison.",
        )
    checks.need_points(fits[0].n, max(fit.parameters for fit in fits) + 2, "AICc")
    columns = "curve", "productivity", "capacity", "sd", "log_likelihood", "aicc"
    table = pd.DataFrame([{name: getattr(fit, name) for name in columns} for fit in fits])
    table["delta"] = table["aicc"] - table["aicc"].min()
    table["weight"] = numerics.evidence_weights(table["aicc"])
    table["fit"] = fits
    return table.sort_values("aicc", kind="stable", ignore_index=True)


def fit_with_prior(
    spawners: Any, recruits: Any, prior: Any, curve: str = "schnute_kronlund"
) -> CurveFit:
    """Return the posterior mode under a prior on productivity, as in Gayeski (2015).

    A prior settles curves whose productivity the data can't. The result has no intervals.

    Args:
        spawners: One count for each brood.
        recruits: What each brood produced.
        prior: A distribution from `scipy.stats`, such as ``gamma(24, scale=0.3)``.
        curve: A built-in curve's name, other than "larkin".
    """
    start = fit_curve(spawners, recruits, curve_name(curve, (*PLAIN_CURVES, "schnute_kronlund")))

    def candidate(values: Array) -> CurveFit:
        productivity, capacity = np.exp(values[:2]).tolist()
        b = None if start.b is None else productivity / (math.e * capacity)
        shape = None if start.shape is None else float(values[2])
        fit = replace(start, productivity=productivity, capacity=capacity, b=b, shape=shape)
        expected = np.maximum(fit.predict(fit.spawners), 1e-300)
        return replace(fit, residuals=np.log(fit.recruits) - np.log(expected))

    def misfit(values: Array) -> float:
        fit = candidate(values)
        return fit.n / 2 * math.log((fit.residuals**2).sum()) - prior.logpdf(fit.productivity)

    first = [math.log(prior.median()), np.log(start.recruits).mean(), 0.5][: start.parameters - 1]
    bounds = [(None, None), (None, None), (0.0, 1.0)][: len(first)]
    closely = {"xatol": 1e-8, "fatol": 1e-11, "maxiter": 5000}
    fit = candidate(minimize(misfit, first, method="Nelder-Mead", bounds=bounds, options=closely).x)
    rss = float((fit.residuals**2).sum())
    return replace(
        fit,
        sd=math.sqrt(rss / (fit.n - len(first))),
        log_likelihood=float(numerics.normal_log_likelihood(rss, fit.n)),
        intervals={},
        standard_errors={},
        warnings=(),
    )
