"""Ricker's curve with a productivity that wanders, after Peterman, Pyper and MacGregor (2003).

The estimates take the likeliest share of the variance that is drift. A few dozen broods say little
about that share, so intervals and draws average over it.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from simsalmon.arrays import Array, bisect, minimize_between
from simsalmon.curves.kalman import Filtered, run_filter, smooth
from simsalmon.estimation import checks, numerics
from simsalmon.estimation.recruitment.estimate import CurveFit, percentile_interval, ricker_capacity
from simsalmon.estimation.recruitment.maximum_likelihood import as_broods, doubts

#: Shares of the variance that are drift, equally likely beforehand: drift's sd as a share of the
#: whole sd is uniform.
_SHARES = ((np.arange(50) + 0.5) / 50) ** 2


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
    def values(self) -> dict[str, float]:
        """Each parameter that was estimated, by name."""
        return super().values | {"drift_sd": self.drift_sd}

    @property
    def aic(self) -> float:
        """NaN: the first brood starts the filter, so no other fit's likelihood is comparable."""
        return math.nan

    aicc = aic


def best_filter(response: Array, spawners: Array, gaps: Array) -> tuple[Array, Filtered]:
    """Return the likeliest share of drift and its filter, for each replicate."""
    drift = minimize_between(
        lambda share: -run_filter(response, spawners, gaps, share).log_likelihood,
        np.zeros(response.shape[:-1]),
        1.0,
        points=41,
    )
    return drift, run_filter(response, spawners, gaps, drift)


def _filters(response: Array, spawners: Array, gaps: Array) -> tuple[Array, Filtered]:
    """The posterior probability of each of `_SHARES`, by restricted likelihood, and its filter."""
    found = run_filter(response, spawners, gaps, _SHARES)
    restricted = found.log_likelihood + np.log(found.variance * found.b_variance) / 2
    return numerics.evidence_weights(-2 * restricted), found


def _intervals(
    response: Array, spawners: Array, gaps: Array, level: float
) -> tuple[Array, tuple[float, float]]:
    """The limits of each brood's ln alpha, (2, broods), and of b: from mixtures of Student's t."""
    weights, found = _filters(response, spawners, gaps)
    moments = [found.ln_alpha(one) for one in smooth(found.levels, gaps, _SHARES)]
    means, variances = np.array([*moments, (found.b, found.b_variance)]).swapaxes(0, 1)
    spare, tails = len(gaps) - 1, 0.5 + np.array([[-level], [level]]) / 2
    scales = np.sqrt(variances * found.variance * len(gaps) / spare)
    limits = bisect(
        lambda x: stdtr(spare, (x[..., None] - means) / scales) @ weights - tails,
        (means - 100 * scales).min(axis=1),
        (means + 100 * scales).max(axis=1),
        steps=32,
    )
    return limits[:, :-1], (float(limits[0, -1]), float(limits[1, -1]))


def fit_kalman(
    spawners: Any, recruits: Any, *, years: Any = None, level: float = 0.95
) -> KalmanFit:
    """Fit Ricker's curve with log productivity as a random walk, by maximum likelihood.

    Intervals allow for the unknown split of the variance between drift and noise.
    """
    checks.need_between("level", level, 0, 1)
    spawners, recruits, years = as_broods(spawners, recruits, years)
    checks.need_points(len(years), 6, "a Kalman fit")
    response, gaps = np.log(recruits / spawners), np.diff(years)
    drift, found = best_filter(response, spawners, gaps)
    b = float(found.b)
    smoothed = np.array([found.ln_alpha(one)[0] for one in smooth(found.levels, gaps, drift)])
    limits, b_limits = _intervals(response, spawners, gaps, level)
    history = pd.DataFrame(
        np.exp([smoothed, *limits]).T,
        index=pd.Index(years, name="year"),
        columns=["productivity", "low", "high"],
    )
    productivity, low, high = history.iloc[-1].tolist()
    b_error = math.sqrt(found.variance * len(gaps) / (len(gaps) - 1) * found.b_variance)
    fit = KalmanFit(
        curve="ricker",
        productivity=productivity,
        capacity=float(ricker_capacity(productivity, b)),
        b=b,
        sd=math.sqrt(found.variance * (1 - drift)),
        drift_sd=math.sqrt(found.variance * drift),
        history=history,
        recent_spawners=float(found.levels[-1].spawners),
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
        "b": b_limits,
        "capacity": capacity,
    }
    fit = replace(fit, intervals=intervals)
    extreme = {
        0.0: (
            "no drift in productivity was found, so the estimates are the ordinary Ricker fit's.",
        ),
        1.0: ("all the variation went to drift, so productivity follows each brood's luck.",),
    }
    return replace(fit, warnings=doubts(fit) + extreme.get(round(float(drift), 4), ()))


def kalman_draws(
    fit: KalmanFit, draws: int, seed: Any = 0, least_b: float = -np.inf
) -> pd.DataFrame:
    """Draw the last brood's productivity jointly with b, which is held at `least_b` or more."""
    rng = np.random.default_rng(seed)
    weights, found = _filters(np.log(fit.recruits / fit.spawners), fit.spawners, np.diff(fit.years))
    rows = rng.choice(len(weights), draws, p=weights)
    response, spawners, variance = (values[rows] for values in found.levels[-1])
    sd = np.sqrt(found.variance[rows] * (fit.n - 1) / rng.chisquare(fit.n - 2, draws))
    b_error, error = sd * np.sqrt([found.b_variance[rows], variance])
    b = np.maximum(rng.normal(found.b[rows], b_error), least_b)
    productivity = np.exp(rng.normal(response + b * spawners, error))
    capacity = ricker_capacity(productivity, b)
    return pd.DataFrame({"productivity": productivity, "capacity": capacity, "sd": fit.sd, "b": b})
