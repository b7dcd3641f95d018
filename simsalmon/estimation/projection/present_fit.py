"""The posterior of a stock's curve together with its present state, with no sampler.

    ln(R[t] / S[t]) = ln alpha + ln h(crowding S[t]) + effect covariate[t] + x[t] + v[t]

x is a random walk, and v an AR(1) series. Given crowding, v's autocorrelation and the size of x's
steps, all else is Gaussian. So those three are put on a grid, and weighed by restricted likelihood.
ln alpha is the mean over the record, and x is measured from it. An unfinished brood is one more
point, with an error of its own.
"""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import chdtrc, chdtri

from simsalmon.arrays import Array
from simsalmon.estimation import numerics
from simsalmon.estimation.projection.ages import UnfinishedBrood
from simsalmon.estimation.recruitment.estimate import (
    CurveFit,
    brood_step,
    lag_1,
    lag_names,
    make_curve,
)
from simsalmon.estimation.recruitment.likelihood import Likelihood
from simsalmon.estimation.recruitment.uncertainty import crowding_limits

#: v's autocorrelations, which are equally likely beforehand.
_AUTOCORRELATIONS = np.linspace(-0.1, 0.8, 7)
#: The sd of x's yearly step, as a multiple of v's sd. Its prior is exponential with this mean.
_STEPS, _MEAN_STEP = np.array([0.02, 0.07, 0.13, 0.2, 0.28, 0.38, 0.5, 0.7, 1.0, 1.5, 2.2]), 0.5
#: In estimating the variance, each brood counts for this much of the next (West and Harrison 1997).
VARIANCE_DISCOUNT = 0.92
#: No sd is drawn above this multiple of the whole record's, or a few draws would rule every mean.
_MOST_SD = 2.0
_CELLS = 60


@dataclass(frozen=True, eq=False)
class Evidence:
    """A stock's whole broods, and after them its unfinished ones.

    Attributes:
        form: The curve, with each brood's spawners, ln(R / S) and linear terms.
        error: The variance of each brood's ln R, which is 0 if it is whole.
        unexplained: That which an unknown covariate adds to an unfinished brood.
    """

    fit: CurveFit
    years: Array
    form: Likelihood
    error: Array
    unexplained: Array

    @classmethod
    def of(
        cls, fit: CurveFit, unfinished: Sequence[UnfinishedBrood], spawners: Mapping[int, float]
    ) -> "Evidence":
        """Join the two kinds of brood. `spawners` are by year."""
        lags = range(1, len(fit.lagged_b) + 1)
        late = [one for one in unfinished if all(one.year - lag in spawners for lag in lags)]
        years = np.r_[fit.years, [one.year for one in late]].astype(int)
        parents = np.r_[fit.spawners, [spawners[one.year] for one in late]]
        terms, unexplained = [np.ones(len(years))], np.zeros(len(years))
        if fit.covariate is not None and fit.covariate_effect is not None:
            seen = fit.covariate - fit.covariate.mean()
            kept = lag_1(fit.years, seen) ** ((years[fit.n :] - fit.years[-1]) // brood_step(years))
            terms.append(np.r_[seen, seen[-1] * kept])
            unexplained[fit.n :] = fit.covariate_effect**2 * seen.var() * (1 - kept**2)
        if fit.lagged_spawners is not None:
            for lag, earlier in zip(lags, fit.lagged_spawners, strict=True):
                terms.append(-np.r_[earlier, [spawners[one.year - lag] for one in late]])
        response = np.log(np.r_[fit.recruits, [one.recruits for one in late]] / parents)
        form = Likelihood(
            make_curve(fit.curve, fit.shape),
            parents[None],
            response[None],
            np.array([terms]),
            np.diff(years),
            lags=len(lags),
        )
        error = np.r_[np.zeros(fit.n), [one.variance for one in late]]
        return cls(fit, years, form, error, unexplained)

    @property
    def terms(self) -> Array:
        """The terms that are estimated here, (terms, broods): ones, and any covariate."""
        return self.form.terms[0, : self.form.terms.shape[1] - self.form.lags]

    def without_density(self, crowding: Array, lagged_b: Array | None = None) -> Array:
        """Return ln(R / S) less the effect of spawners, (curves, broods)."""
        rest = self.form.response - self.form.bend(crowding)
        return rest if lagged_b is None else rest - lagged_b @ self.form.terms[0, len(self.terms) :]


class Node:
    """The Gaussian model at one point of the grid. Variances are in units of v's."""

    def __init__(self, evidence: Evidence, autocorrelation: float, step: float) -> None:
        self.evidence, self.autocorrelation, self.step = evidence, autocorrelation, step
        fit = evidence.fit
        #: A rough variance of v, from the changes between broods, by which errors in fish scale.
        changes = np.diff(np.log(fit.recruits / fit.predict(fit.spawners))) ** 2
        self._rough = max(changes.mean() / (2 - 2 * autocorrelation + step**2), 1e-8)
        own = (evidence.error + evidence.unexplained) / self._rough
        root = np.linalg.cholesky(sum(self._covariances()) + np.diag(own))
        self._whiten = solve_triangular(root, np.eye(len(root)), lower=True)
        self._terms = evidence.terms @ self._whiten.T
        self._unscaled = np.linalg.inv(self._terms @ self._terms.T)
        self._log_size = 2 * np.log(root.diagonal()).sum() - np.linalg.slogdet(self._unscaled)[1]

    def _covariances(self) -> tuple[Array, Array]:
        """Those of x and of v between broods."""
        years = self.evidence.years - self.evidence.years[0]
        apart = np.abs(np.subtract.outer(years, years)) // brood_step(years)
        powers = self.autocorrelation ** np.arange(apart.max() + 1)
        return self.step**2 * np.minimum.outer(years, years), powers[apart]

    def _surprises(self, series: Array) -> Array:
        """Each brood's error given those before it, standardised, once the terms are fitted."""
        white = series @ self._whiten.T
        return white - white @ self._terms.T @ self._unscaled @ self._terms

    def log_likelihood(self, series: Array) -> Array:
        """Return the restricted log likelihood of each series, with the variance integrated out."""
        rss = np.maximum((self._surprises(series) ** 2).sum(axis=1), 1e-18)
        return -0.5 * (self._log_size + (series.shape[1] - len(self._terms)) * np.log(rss))

    def sd(self, series: Array, rng: np.random.Generator) -> Array:
        """Draw v's sd for each series. The size of the noise drifts, so late broods count most."""
        squares, broods = self._surprises(series) ** 2, series.shape[1]
        weights, spare = VARIANCE_DISCOUNT ** np.arange(broods)[::-1], broods - len(self._terms)
        recent, freedom = squares @ weights, weights.sum() * spare / broods
        most = _MOST_SD**2 * squares.sum(axis=1) / spare
        allowed = chdtrc(freedom, recent / np.maximum(most, 1e-300))
        return np.sqrt(recent / chdtri(freedom, rng.uniform(0, allowed)))

    @cached_property
    def state(self) -> tuple[Array, Array]:
        """The weights on a series that give the state's mean, and the root of its covariance.

        The state is the terms' coefficients, the last brood's x and v, and each unfinished brood.
        """
        evidence, whole, count = self.evidence, self.evidence.fit.n, len(self._terms)
        each = np.eye(len(evidence.years))
        mean, none, late = each[:whole].mean(axis=0), 0 * each[0], each[whole:]
        parts = (
            [mean, *[none] * (count - 1), each[-1] - mean, none, *late],
            [*[none] * (count + 1), each[-1], *late],
            [*[none] * (count + 2), *late],
        )
        covariances = *self._covariances(), np.diag(evidence.unexplained / self._rough)
        shared = sum(part @ one for part, one in zip(parts, covariances, strict=True))
        prior = sum(
            part @ one @ np.transpose(part) for part, one in zip(parts, covariances, strict=True)
        )
        linear = np.r_[np.eye(count), np.zeros((2, count)), evidence.terms.T[whole:]]
        gain = shared @ self._whiten.T
        unmet = linear - gain @ self._terms.T
        weights = (gain + unmet @ self._unscaled @ self._terms) @ self._whiten
        covariance = prior - gain @ gain.T + unmet @ self._unscaled @ unmet.T
        return weights, numerics.square_root(covariance)


def draw_present(
    evidence: Evidence, normals: Array, rng: np.random.Generator, curves: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return joint draws of the parameters and state, and of the unfinished broods' recruits.

    Beside the curve's columns are `autocorrelation`, `drift_sd`, and the last brood's `drift` and
    `residual`.

    Args:
        evidence: The broods.
        normals: Standard normal numbers, a row for each draw, which stocks can share.
        rng: For the other random numbers.
        curves: Draws from another fit, whose density dependence is kept.
    """
    fit, count = evidence.fit, len(normals)
    nodes = [Node(evidence, *pair) for pair in itertools.product(_AUTOCORRELATIONS, _STEPS)]
    log_prior = np.tile(np.log(np.gradient(_STEPS)) - _STEPS / _MEAN_STEP, len(_AUTOCORRELATIONS))

    def log_posterior(series: Array) -> Array:
        return np.column_stack([node.log_likelihood(series) for node in nodes]) + log_prior

    lagged_b = None
    if curves is None:
        edges, density = _crowding_grid(evidence, log_posterior)
        weights = numerics.evidence_weights(-2 * density).ravel()
        evenly = (rng.permutation(count) + rng.uniform()) / count
        picks = np.searchsorted(weights.cumsum()[:-1], evenly)
        cells, chosen = np.unravel_index(picks, density.shape)
        crowding = np.exp(rng.uniform(edges[cells], edges[cells + 1]))
        series = evidence.without_density(crowding)
    else:
        crowding = (curves["productivity"] / curves["capacity"]).to_numpy()
        lagged_b = curves[lag_names(len(fit.lagged_b))].to_numpy()
        series = evidence.without_density(crowding, lagged_b)
        chosen = (log_posterior(series) + rng.gumbel(size=(count, len(nodes)))).argmax(axis=1)
    terms = len(evidence.terms)
    sd, state = np.empty(count), np.empty((count, terms + 2 + len(evidence.years) - fit.n))
    for index in np.unique(chosen):
        node, rows = nodes[index], chosen == index
        sd[rows], (weights, root) = node.sd(series[rows], rng), node.state
        state[rows] = series[rows] @ weights.T + sd[rows, None] * (
            normals[rows, : len(root)] @ root
        )
    productivity = np.exp(state[:, 0])
    table = pd.DataFrame(
        {"productivity": productivity, "capacity": productivity / crowding, "sd": sd}
    )
    if fit.b is not None:
        table["b"] = crowding / math.e
    if terms > 1:
        table["covariate_effect"] = state[:, 1]
    if lagged_b is not None:
        table[lag_names(len(fit.lagged_b))] = lagged_b
    table = table.assign(
        autocorrelation=np.array([node.autocorrelation for node in nodes])[chosen],
        drift_sd=sd * np.array([node.step for node in nodes])[chosen],
        drift=state[:, terms],
        residual=state[:, terms + 1],
    )
    density_effect = (evidence.form.response - series)[:, fit.n :]
    recruits = evidence.form.spawners[:, fit.n :] * np.exp(state[:, terms + 2 :] + density_effect)
    return table, pd.DataFrame(recruits, columns=evidence.years[fit.n :])


def _crowding_grid(
    evidence: Evidence, log_posterior: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """Cells of ln crowding, on which the prior is flat, and their density at each node."""
    fit = evidence.fit
    low, high = crowding_limits(fit)
    if fit.b is not None:  # Ricker's productivity is bounded by the data, whatever b is.
        high = max(high, 10 * math.e / fit.spawners.mean())
    span = np.log([low, high])
    for _ in range(8):  # Close in on the cells that have any weight.
        edges = np.linspace(span[0], span[-1], _CELLS + 1)
        density = log_posterior(evidence.without_density(np.exp((edges[1:] + edges[:-1]) / 2)))
        first, last = np.flatnonzero(density.max(axis=1) > density.max() - 10)[[0, -1]]
        if last - first > _CELLS / 2:
            break
        span = edges[max(first - 1, 0) : last + 3]
    return edges, density
