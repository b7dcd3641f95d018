"""The value of information, from regressing each trial's scores on one of its drawn values.

The share of variance is a first-order sensitivity index. The gain is the expected value of partial
perfect information (EVPPI). Limits enter it at their shadow prices.
Arrays are (trial,) or (trial, policy).
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from simsalmon.arrays import ROUNDING, Array
from simsalmon.decision.comparison.drawn_values import DrawnValues
from simsalmon.decision.comparison.standings import Standings
from simsalmon.results.statistics import influence, mean_and_se

_LABELS = "case", "unit", "parameter", "of", "policy", "metric"
#: With fewer trials than this, nothing is regressed.
_LEAST_TRIALS = 20
#: The bands of a value within which the limits are priced.
_BANDS = 40


class Smoother:
    """Least squares on a value, and on a broken line through its ranks to follow any curve."""

    def __init__(self, values: Array) -> None:
        self.ranks, pieces = _ranks(values), round(len(values) ** (1 / 3) / 1.5)
        hats = np.maximum(1 - np.abs(pieces * self.ranks[:, None] - np.arange(pieces + 1)), 0)
        design = np.column_stack([hats, (values - values.mean()) / values.std()])
        sizes, axes = np.linalg.eigh(design.T @ design)
        kept = sizes > 1e-10 * sizes[-1]  # A few distinct values support only a few terms.
        self._basis = design @ (axes[:, kept] / np.sqrt(sizes[kept]))
        self._leverage = np.square(self._basis).sum(axis=1, keepdims=True)

    def fitted(self, scores: Array) -> Array:
        """Return the expected scores at each trial's value."""
        return np.asarray(self._basis @ (self._basis.T @ scores))

    def predicted(self, scores: Array) -> Array:
        """Return what the other trials alone would expect of each trial."""
        return scores - (scores - self.fitted(scores)) / np.maximum(1 - self._leverage, 1e-6)

    def share(self, scores: Array) -> float:
        """Return the share of variance explained, less that which chance would explain."""
        trials, terms = self._basis.shape
        unexplained = np.square(scores - self.fitted(scores)).sum() / (trials - terms)
        return max(0.0, float(1 - unexplained / scores.var(ddof=1)))

    def p_value(self, ranks: Array) -> float:
        """Return the F test of no effect. On the ranks of scores, it holds for skewed ones too."""
        trials, terms = self._basis.shape
        fitted = self.fitted(ranks)
        noise = max(float(np.var(ranks - fitted)), 1e-300) / (trials - terms)
        return float(
            scipy.special.fdtrc(terms - 1, trials - terms, fitted.var() / (terms - 1) / noise)
        )


def _ranks(values: Array) -> Array:
    """Return ranks between 0 and 1, which ties share."""
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - counts / 2)[index] / len(values))


class Plan(NamedTuple):
    """The best use of the policies within the limits.

    Attributes:
        mix: The share of trials that each policy gets. Two may share, to reach a limit exactly.
        prices: The merit that one more unit of each limit would buy.
    """

    mix: Array
    prices: Array


def best_plan(merit: Array, excess: Array) -> Plan | None:
    """Return the best plan, if in each of some equally likely bands a policy can be chosen.

    `merit` is (band, policy), and `excess` over the limits is (limit, band, policy).
    """
    bands, policies = merit.shape
    if not len(excess):
        return Plan(np.eye(policies)[merit.argmax(axis=1)].mean(axis=0), np.zeros(0))
    scale = np.abs(merit).max() or 1
    solved = scipy.optimize.linprog(
        -merit.ravel() / scale,
        A_ub=excess.reshape(len(excess), -1),
        b_ub=np.zeros(len(excess)),
        A_eq=scipy.sparse.kron(scipy.sparse.eye(bands), np.ones((1, policies))),
        b_eq=np.ones(bands),
    )
    if not solved.success:
        return None
    return Plan(solved.x.reshape(merit.shape).mean(axis=0), -solved.ineqlin.marginals * scale)


class Choice:
    """A choice among policies, by each trial's `merit` and its `excess`, (limit, trial, policy)."""

    def __init__(self, merit: Array, excess: Array) -> None:
        self.merit, self.excess = merit, excess
        self.blind = best_plan(merit.mean(axis=0)[None], excess.mean(axis=1)[:, None])

    def gain(self, smoother: Smoother) -> tuple[float, float]:
        """Return the mean gain from choosing by a value, and its standard error."""
        if self.blind is None:
            return math.nan, math.nan
        gain, se = self._gain(smoother, self.blind, self.blind.prices)
        if len(self.excess) and gain > 2 * se:  # Any prices give an upper bound. Now find the true.
            bands = np.array_split(np.argsort(smoother.ranks), min(_BANDS, len(self.merit)))
            merit, *excess = (
                np.array([fitted[band].mean(axis=0) for band in bands])
                for fitted in map(smoother.fitted, [self.merit, *self.excess])
            )
            informed = best_plan(merit, np.array(excess)) or self.blind
            gain, se = self._gain(smoother, self.blind, informed.prices)
        return gain, se

    def _gain(self, smoother: Smoother, blind: Plan, prices: Array) -> tuple[float, float]:
        """Each trial's policy is chosen from the other trials, so that luck gains nothing."""
        net = self.merit - np.tensordot(prices, self.excess, axes=1)
        chosen = smoother.predicted(net - net.mean(axis=1, keepdims=True)).argmax(axis=1)
        gains = net[np.arange(len(net)), chosen] - net @ blind.mix
        unused_room = -prices @ (self.excess.mean(axis=1) @ blind.mix)
        gain, se = float(gains.mean() + unused_room), float(gains.std(ddof=1) / math.sqrt(len(net)))
        return gain if gain > ROUNDING * np.abs(net).max() else 0.0, se


class Effect(NamedTuple):
    """What one drawn value does, as `Comparison.information` gives it."""

    share: float
    share_is_noise: bool
    gain: float
    gain_se: float
    gain_is_noise: bool


def effects(
    drawn: Sequence[Array], scores: Array, choice: Choice | None, level: float
) -> Iterator[Effect]:
    """Yield each drawn value's share of the variance of `scores`, and its gain in a `choice`."""
    chance = (1 - level) / len(drawn)  # So that noise seldom singles out any of them.
    varies, ranks = np.ptp(scores) > ROUNDING * np.abs(scores).max(), _ranks(scores)
    for smoother in map(Smoother, drawn):
        share, p_value = (smoother.share(scores), smoother.p_value(ranks)) if varies else (0.0, 1.0)
        gain, se = choice.gain(smoother) if choice else (math.nan, math.nan)
        is_clear = gain > -scipy.special.ndtri(chance / 2) * se
        yield Effect(share, p_value > chance, gain, se, not is_clear)


def table(standings: Standings, name: str, most_cases: int | None = None) -> pd.DataFrame:
    """Return the rows of `Comparison.information`, for all cases or the first few."""
    metric, drawn = standings.results.definition(name).metric, DrawnValues(standings.results)
    rows, cases = [], len(standings.cases[:most_cases]) if standings.trials >= _LEAST_TRIALS else 0
    for c, u in np.ndindex(cases, len(standings.units)):
        rows += sorted(_rows(standings, drawn, metric, c, u), key=lambda row: -row["share"])
    return pd.DataFrame(rows, columns=[*_LABELS, *Effect._fields]).astype(
        {"share_is_noise": bool, "gain_is_noise": bool}
    )


def _rows(
    standings: Standings, drawn: DrawnValues, metric: str, c: int, u: int
) -> Iterator[dict[str, Any]]:
    place = {"case": standings.cases[c], "unit": standings.units[u]}
    values, best = list(drawn.of(*place.values())), standings.ranked[c, u, 0]
    if not values:
        return
    scores = _by_trial(standings, metric, c, u)[:, best]
    if not np.isnan(scores).any():
        found = effects(
            [x.values for x in values], scores, _choice(standings, c, u), standings.level
        )
        for value, effect in zip(values, found, strict=True):
            about = {"parameter": value.parameter, "of": value.of, "metric": metric}
            yield place | about | {"policy": standings.policies[best], **effect._asdict()}


def _by_trial(standings: Standings, metric: str, c: int, u: int) -> Array:
    """Return values whose plain mean is the score, even if that is a ratio of totals."""
    scores = standings.trial_scores(metric, c, u)
    return np.asarray(mean_and_se(*scores)[0] + influence(*scores).T)


def _choice(standings: Standings, c: int, u: int) -> Choice | None:
    """Return the choice in one case and unit, if some policy meets a goal that is all of means."""
    goal, limits = standings.goal, standings.limits(c, u)
    names = [goal.metric, *(limit.metric for limit in limits)]
    if not standings.meets[c, u].any() or any(
        standings.results.definition(name).metric != name for name in names
    ):
        return None
    counted = np.isfinite(standings.breach[c, u])
    merit, *limited = (_by_trial(standings, name, c, u)[:, counted] for name in names)
    excess = [x.excess(own) / (abs(x.bound) or 1) for x, own in zip(limits, limited, strict=True)]
    return Choice(goal.sign * merit, np.reshape(excess, (len(limits), *merit.shape)))
