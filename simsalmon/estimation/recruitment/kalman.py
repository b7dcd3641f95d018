"""Ricker's curve with a productivity that wanders, after Peterman, Pyper and MacGregor (2003).

    ln(R[t] / S[t]) = x[t] - b S[t] + v[t],    x[t] = x[t-1] + w[t]

The filter is linear, so it is run on ln(R / S) and on S apart. Then b and the total variance
have closed forms, and only the share of that variance which is drift is searched for.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simsalmon.arrays import Array
from simsalmon.estimation import checks, numerics
from simsalmon.estimation.recruitment.estimate import CurveFit, percentile_interval, ricker_capacity
from simsalmon.estimation.recruitment.maximum_likelihood import as_broods, doubts


@dataclass(frozen=True, kw_only=True, eq=False)
class KalmanFit(CurveFit):
    """`productivity` and `capacity` are those of the last brood, and `sd` is that of v.

    Attributes:
        drift_sd: The standard deviation of w, the yearly step in log productivity.
        history: By brood year, the smoothed `productivity` with its `low` and `high` limits.
        recent_spawners: The filter's mean of spawners: the slope of `ln_alpha` against b.
    """

    drift_sd: float
    history: pd.DataFrame = field(repr=False)
    recent_spawners: float = field(repr=False)

    @property
    def aic(self) -> float:
        """NaN: the first brood starts the filter, so no other fit's likelihood is comparable."""
        return math.nan

    aicc = aic


class Filtered(NamedTuple):
    """A run of the filter. Variances are in units of `variance`, that of v plus that of w."""

    b: Array
    variance: Array
    log_likelihood: Array
    b_variance: Array
    #: For each year, the filtered ln(R / S), the filtered S, and the level's variance.
    states: list[tuple[Array, Array, Array]]


def run_filter(response: Array, spawners: Array, gaps: Array, drift: Array) -> Filtered:
    """Filter from a diffuse start, where `drift` is w's share of the variance."""
    noise = 1.0 - drift
    level, usual, spread = response[..., 0], spawners[..., 0], noise
    states = [(level, usual, spread)]
    yy: Any = 0.0
    ys = ss = log_determinant = yy
    for year, gap in enumerate(gaps, start=1):
        spread = spread + gap * drift
        total = spread + noise
        dy, ds = response[..., year] - level, spawners[..., year] - usual
        yy, ys, ss = yy + dy * dy / total, ys + dy * ds / total, ss + ds * ds / total
        log_determinant = log_determinant + np.log(total)
        gain = spread / total
        level, usual, spread = level + gain * dy, usual + gain * ds, gain * noise
        states.append((level, usual, spread))
    rss = np.maximum(yy - ys * ys / ss, 1e-24)
    log_likelihood = numerics.normal_log_likelihood(rss, len(gaps)) - log_determinant / 2
    return Filtered(-ys / ss, rss / len(gaps), log_likelihood, 1.0 / ss, states)


def best_filter(response: Array, spawners: Array, gaps: Array) -> tuple[Array, Filtered]:
    """Return the likeliest share of drift and its filter, for each replicate."""
    drift = numerics.minimize_between(
        lambda share: -run_filter(response, spawners, gaps, share).log_likelihood,
        np.zeros(response.shape[:-1]),
        1.0,
        points=41,
    )
    return drift, run_filter(response, spawners, gaps, drift)


def fit_kalman(
    spawners: Any, recruits: Any, *, years: Any = None, level: float = 0.95
) -> KalmanFit:
    """Fit Ricker's curve with log productivity as a random walk, by maximum likelihood.

    Intervals take the split of the variance between drift and noise as known.
    """
    checks.need_between("level", level, 0, 1)
    spawners, recruits, years = as_broods(spawners, recruits, years)
    checks.need_points(len(years), 6, "a Kalman fit")
    response, gaps = np.log(recruits / spawners), np.diff(years)
    drift, found = best_filter(response, spawners, gaps)
    own, usual, spread = np.array(found.states).T.copy()
    for year in reversed(range(len(gaps))):  # The smoother of Rauch, Tung and Striebel (1965).
        ahead = spread[year] + gaps[year] * drift
        gain = spread[year] / ahead
        own[year] += gain * (own[year + 1] - own[year])
        usual[year] += gain * (usual[year + 1] - usual[year])
        spread[year] += gain**2 * (spread[year + 1] - ahead)
    b, spare = float(found.b), len(years) - 2
    smoothed = own + b * usual
    unbiased, t = found.variance * len(gaps) / spare, stdtrit(spare, 0.5 + level / 2)
    half = t * np.sqrt(unbiased * (np.maximum(spread, 0) + usual**2 * found.b_variance))
    history = pd.DataFrame(
        np.exp([smoothed, smoothed - half, smoothed + half]).T,
        index=pd.Index(years, name="year"),
        columns=["productivity", "low", "high"],
    )
    productivity, low, high = history.iloc[-1].tolist()
    b_error = math.sqrt(unbiased * found.b_variance)
    fit = KalmanFit(
        curve="ricker",
        productivity=productivity,
        capacity=float(ricker_capacity(productivity, b)),
        b=b,
        sd=math.sqrt(found.variance * (1 - drift)),
        drift_sd=math.sqrt(found.variance * drift),
        history=history,
        recent_spawners=float(usual[-1]),
        standard_errors={"b": b_error},
        log_likelihood=float(found.log_likelihood),
        parameters=4,
        years=years,
        spawners=spawners,
        recruits=recruits,
        residuals=response + b * spawners - smoothed,
    )
    capacity = percentile_interval(kalman_draws(fit, 20_000)["capacity"], level)
    intervals = {
        "productivity": (low, high),
        "ln_alpha": (math.log(low), math.log(high)),
        "b": (float(b - t * b_error), float(b + t * b_error)),
        "capacity": capacity,
    }
    fit = replace(fit, intervals=intervals)
    extreme = {
        0.0: ("no drift in productivity was found, so this is the ordinary Ricker fit.",),
        1.0: ("all the variation went to drift, so productivity follows each brood's luck.",),
    }
    return replace(fit, warnings=doubts(fit) + extreme.get(round(float(drift), 4), ()))


def kalman_draws(
    fit: KalmanFit, draws: int, seed: Any = 0, least_b: float = -np.inf
) -> pd.DataFrame:
    """Draw the last brood's productivity jointly with b, which is held at `least_b` or more."""
    rng = np.random.default_rng(seed)
    drift = np.asarray(fit.drift_sd**2 / (fit.drift_sd**2 + fit.sd**2))
    found = run_filter(np.log(fit.recruits / fit.spawners), fit.spawners, np.diff(fit.years), drift)
    own, usual, spread = found.states[-1]
    sd = np.sqrt(found.variance * (fit.n - 1) / rng.chisquare(fit.n - 2, draws))
    b = np.maximum(found.b + sd * np.sqrt(found.b_variance) * rng.standard_normal(draws), least_b)
    productivity = np.exp(own + b * usual + sd * np.sqrt(spread) * rng.standard_normal(draws))
    capacity = ricker_capacity(productivity, b)
    return pd.DataFrame({"productivity": productivity, "capacity": capacity, "sd": fit.sd, "b": b})
