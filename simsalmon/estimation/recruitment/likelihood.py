"""The lognormal likelihood of a stock-recruitment curve: its peak and its profile intervals.

Every curve is R = productivity S h(crowding S), with crowding = productivity / capacity. So

    ln(R / S) = ln productivity + other linear terms + ln h(crowding S) + error

is a regression once crowding is known, and one search along crowding finds the global peak.
For Ricker's curve ln h is linear too, and there is no search.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import lsq_linear
from scipy.special import stdtrit

from simsalmon.arrays import Array, minimize_between
from simsalmon.curves.stock_recruit import Curve, Ricker
from simsalmon.estimation.numerics import Regression, regress

#: The search reaches this factor beyond the observed spawners, where every curve is straight.
_REACH = 1e4


class Peak(NamedTuple):
    """For each replicate: the linear terms' coefficients, and crowding (0 or less for none)."""

    coefficients: Array
    crowding: Array
    rss: Array


@dataclass(frozen=True)
class Likelihood:
    """Data and the form of a model.

    Attributes:
        spawners: (replicates or 1, years).
        response: ln(recruits / spawners), (replicates, years).
        terms: (replicates or 1, terms, years). The first is all ones.
        gaps: Steps from each brood to the next, over which autocorrelation fades.
        lags: How many of the last terms are earlier years' spawners, negated.
    """

    curve: Curve
    spawners: Array
    response: Array
    terms: Array
    gaps: Array
    autocorrelation: float = 0.0
    lags: int = 0

    @property
    def is_ricker(self) -> bool:
        """Whether the curve is Ricker's, with or without lags."""
        return isinstance(self.curve, Ricker)

    def whitened(self, values: Array) -> Array:
        """Remove lag-1 dependence, keeping the stationary variance (Prais and Winsten 1954)."""
        if not self.autocorrelation:
            return values
        carried = self.autocorrelation**self.gaps
        fresh = (values[..., 1:] - carried * values[..., :-1]) / np.sqrt(1 - carried**2)
        return np.concatenate([values[..., :1], fresh], axis=-1)

    @property
    def penalty(self) -> float:
        """The factor on the sum of squares that makes it comparable across autocorrelations."""
        log_determinant = np.log1p(-(self.autocorrelation ** (2 * self.gaps))).sum()
        return math.exp(log_determinant / self.response.shape[-1])

    def bend(self, crowding: Array) -> Array:
        """Return ln h, (..., replicates, years)."""
        crowded = np.asarray(crowding)[..., None] * self.spawners
        if self.is_ricker:
            return -crowded / math.e
        crowded = np.maximum(crowded, 1e-100)
        return np.log(np.maximum(self.curve.recruits(crowded, 1.0, 1.0) / crowded, 1e-300))

    def given(self, crowding: Array) -> Regression:
        """Fit the linear terms with crowding held."""
        rest = self.response - self.bend(crowding)
        return regress(self.whitened(self.terms), self.whitened(rest))

    def linear(self) -> Regression:
        """Fit Ricker's curve. The last coefficient is crowding."""
        return regress(self._ricker_terms(), self.whitened(self.response))

    def peak(self, limits: tuple[float, float] | None = None) -> Peak:
        """Return the best fit. `limits` hold crowding in, and lagged effects at 0 or more."""
        if self.is_ricker:
            return self._ricker_peak(limits)
        low, high = np.log(limits) if limits else self._reach()
        start = np.full(len(self.response), low)
        # The slight tilt picks the lowest productivity among fits that are equally good.
        found = minimize_between(
            lambda x: np.log(self.given(np.exp(x)).rss) + 1e-10 * x, start, high, points=161
        )
        crowding = np.exp(found) if limits else np.where(found > low + 1e-3, np.exp(found), 0.0)
        coefficients, rss, _ = self.given(crowding)
        return Peak(coefficients, crowding, rss)

    def _reach(self) -> tuple[float, float]:
        return -math.log(self.spawners.max() * _REACH), math.log(_REACH / self.spawners.min())

    def _ricker_terms(self) -> Array:
        return self.whitened(np.concatenate([self.terms, -self.spawners[:, None] / math.e], axis=1))

    def _ricker_peak(self, limits: tuple[float, float] | None) -> Peak:
        coefficients, rss, _ = self.linear()
        if limits:
            least = np.full(coefficients.shape[1], -np.inf)
            least[-1 - self.lags :] = [*[0.0] * self.lags, limits[0]]
            terms, response = self._ricker_terms(), self.whitened(self.response)
            for row in np.flatnonzero((coefficients < least).any(axis=1)):
                design = terms[row % len(terms)].T
                size = np.abs(design).max(axis=0)
                held = lsq_linear(design / size, response[row], (least * size, np.inf), "bvls")
                coefficients[row], rss[row] = np.maximum(held.x / size, least), 2 * held.cost
        return Peak(coefficients[:, :-1], coefficients[:, -1], rss)

    def region(self, most: float) -> dict[str, Array]:
        """Return values that span the fits whose penalised sum of squares is under `most`.

        They are on the log scale for productivity and capacity. There is one replicate.
        """
        low, high = self._reach()
        crowding = self.peak().crowding[0]
        near = np.geomspace(1e-4, 4.0, 400)
        centre = math.log(crowding) if crowding > 0 else low
        grid = np.r_[np.linspace(low, high, 400), centre, centre - near, centre + near]
        grid = np.unique(np.clip(grid, low, high))
        tried = np.r_[0.0, np.exp(grid[1:])]  # The first stands for no density dependence.
        inside, ends = _ends(self.given(tried[:, None]), most / self.penalty)
        spans = {"ln_capacity": (ends[..., 0] - grid[inside]).ravel()}
        if inside[0]:
            spans["ln_capacity"] = np.r_[spans["ln_capacity"], np.inf]
        if self.is_ricker:
            ends = _ends(self.linear(), most / self.penalty)[1]
            spans["b"] = ends[..., -1].ravel() / math.e
        spans["ln_alpha"] = np.r_[ends[..., 0].ravel(), [np.inf] * int(inside[-1])]
        if self.terms.shape[1] > 1 + self.lags:
            spans["covariate_effect"] = ends[..., 1].ravel()
        if ends.size:
            spans["autocorrelation"] = np.array([self.autocorrelation])
        return spans


def _ends(regression: Regression, most: float) -> tuple[Array, Array]:
    """Which regressions are within `most`, and how far their coefficients can move inside it."""
    rss = regression.rss.ravel()
    inside = rss <= most
    centre = regression.coefficients.reshape(len(rss), -1)[inside]
    half = np.sqrt((most - rss[inside, None]) * np.diagonal(regression.unscaled[0]))
    return inside, np.stack([centre - half, centre + half])


def profile_intervals(
    best: Likelihood, others: Sequence[Likelihood], spare: int, level: float
) -> dict[str, tuple[float, float]]:
    """Return profile-likelihood intervals, calibrated to be exact for a linear model.

    Args:
        best: The model at its best autocorrelation and shape.
        others: The model over a grid of those, if they were estimated.
        spare: The residual degrees of freedom.
        level: The intervals' coverage.
    """
    most = best.peak().rss[0] * best.penalty * (1 + stdtrit(spare, 0.5 + level / 2) ** 2 / spare)
    near = [model for model in others if model.peak().rss[0] * model.penalty <= most]
    regions = [model.region(most) for model in (best, *near)]
    intervals = {}
    for name in regions[0]:
        values = np.concatenate([region.get(name, []) for region in regions])
        if not len(values):
            values = np.array([np.inf])
        intervals[name] = float(values.min()), float(values.max())
    with np.errstate(over="ignore"):
        for name, logged in (("productivity", "ln_alpha"), ("capacity", "ln_capacity")):
            low, high = np.exp(intervals[logged]).tolist()
            intervals[name] = low, high
    del intervals["ln_capacity"]
    return intervals
