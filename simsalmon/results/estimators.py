"""From each trial's score to one number: the mean, a quantile, or the mean of a tail.

Trials are the last axis. Only the mean uses the sizes of their weights. In the others, each trial
that has a score counts once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from simsalmon.arrays import ROUNDING, Array
from simsalmon.metrics import Weighted
from simsalmon.results.intervals import (
    Interval,
    bounded_interval,
    quantile_ranks,
    student_interval,
)
from simsalmon.results.statistics import influence, mean_and_se

#: The chance that a 95% interval misses on one side, and the normal quantile that goes with it.
_TAIL, _NORMAL = 0.025, 1.959964
#: A score within this share of either end of its range is one of rare events.
_RARE = 0.1
_NO_INTERVAL = math.nan, math.nan


class Estimate(NamedTuple):
    """A score, its standard error, and the number of trials that it rests on."""

    value: Array
    se: Array
    scored: Array

    def leaves_out(self, trials: int) -> bool:
        """Say whether any of these scores rests on some of the `trials`, but not on all."""
        return bool(((self.scored > 0) & (self.scored < trials)).any())


class Deviations(NamedTuple):
    """A score, and the parts of its error, whose squares add up to its variance.

    Scores from the same trials have matching parts. So the parts of a sum or a difference of
    scores are the sum or the difference of theirs, and a covariance is a dot product.
    `unseen` is how far one more trial could move a score of rare events, and is otherwise 0.
    """

    value: float
    parts: Array
    scored: int
    trials: int
    unseen: float = 0.0

    @property
    def se(self) -> float:
        """The standard error."""
        return float(np.linalg.norm(self.parts)) if self.scored > 1 else math.nan


def mixed(scores: Sequence[Deviations], shares: Sequence[float]) -> Deviations:
    """Return a weighted sum of scores from the same trials."""
    return Deviations(
        float(np.dot(shares, [one.value for one in scores])),
        np.dot(shares, [one.parts for one in scores]),
        min(one.scored for one in scores),
        scores[0].trials,
        min(one.unseen for one in scores),
    )


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """A summary across trials. Only `estimate` takes more than one policy's scores at a time.

    Attributes:
        highest: The most that a trial can score, if scores go from 0 to a known limit.
    """

    highest: float | None = None

    @property
    def least_trials(self) -> int:
        """The fewest trials that give it a standard error."""
        return 2

    def estimate(self, scores: Weighted) -> Estimate:
        """Return the score, over the last axis."""
        found = np.empty((2, *scores.values.shape[:-1]))
        for at in np.ndindex(found.shape[1:]):
            values = scores.values[at][scores.weights[at] > 0]
            found[:, *at] = self._value_and_se(values) if len(values) else math.nan
        scored = np.asarray(np.count_nonzero(scores.weights, axis=-1))
        return Estimate(found[0], np.where(scored < self.least_trials, np.nan, found[1]), scored)

    def _value_and_se(self, values: Array) -> tuple[float, float]:
        raise NotImplementedError

    def interval(self, scores: Weighted, level: float) -> Interval:
        """Return the interval of the score. It is NaN with too few trials."""
        raise NotImplementedError

    def margins(self, scores: Weighted, errors: float) -> Interval:
        """Return the interval that reaches as far as so many standard errors would, if normal."""
        return self.interval(scores, min(math.erf(errors / math.sqrt(2)), 1 - 1e-15))

    def deviations(self, scores: Weighted) -> Deviations:
        """Return the score with the parts of its error."""
        scored, trials = int(np.count_nonzero(scores.weights)), len(scores.values)
        value = float(self.estimate(scores).value)
        unseen = self._unseen(scores, value) / scored if scored else 0.0
        return Deviations(value, self._parts(scores, value), scored, trials, unseen)

    def _unseen(self, scores: Weighted, value: float) -> float:
        return 0.0

    def _parts(self, scores: Weighted, value: float) -> Array:
        raise NotImplementedError

    def spread(self, gap: Deviations) -> float:
        """Return what stands for the standard error in the interval of a paired difference."""
        return float(self.spreads(gap.parts, gap.unseen))

    def spreads(self, parts: Array, unseen: Array | float) -> Array:
        """Return the `spread` of many differences, whose parts are the last axis.

        The trials may have missed a rare difference, so two more are counted, one each way. Where
        both scores are of rare events, those differ by the whole range. Where the policies tie in
        most trials, they differ by the most seen.
        """
        sizes = np.abs(parts - np.median(parts, axis=-1, keepdims=True))
        largest = sizes.max(axis=-1)
        mostly_tied = np.mean(sizes <= ROUNDING * largest[..., None], axis=-1) >= 0.5
        missed = np.maximum(unseen, largest * mostly_tied)
        return np.asarray(np.sqrt(np.linalg.norm(parts, axis=-1) ** 2 + 2 * missed**2))


@dataclass(frozen=True, kw_only=True)
class Mean(Estimator):
    """The weighted mean."""

    def estimate(self, scores: Weighted) -> Estimate:
        return Estimate(*mean_and_se(*scores), np.count_nonzero(scores.weights, axis=-1))

    def interval(self, scores: Weighted, level: float) -> Interval:
        mean, se, scored = self.estimate(scores)
        summary = float(mean), float(se), int(scored), level
        if scored < 2:
            return _NO_INTERVAL
        highest = self._range(scores)
        return bounded_interval(*summary, highest) if highest else student_interval(*summary)

    def margins(self, scores: Weighted, errors: float) -> Interval:
        if self._is_mostly_at_ends(scores.values[scores.weights > 0]):
            return super().margins(scores, errors)
        mean, se = map(float, mean_and_se(*scores))
        return mean - errors * se, mean + errors * se

    def _is_mostly_at_ends(self, values: Array) -> bool:
        """Say whether at least half of the trials are at an end of the range."""
        at_ends = (values == 0) | (values == (self.highest or 1))
        return bool(len(values)) and 2 * at_ends.sum() >= len(values)

    def _range(self, scores: Weighted) -> float | None:
        """Return the highest value to allow for, or None if Student's interval is the one to use.

        A ratio of totals has unequal weights, and no one trial moves it far.
        """
        values, weights = (part[scores.weights > 0] for part in scores)
        if values.min() < 0:
            return None
        if self._is_mostly_at_ends(values):
            return max(self.highest or 1, float(values.max()))
        is_bounded = values.max() <= (self.highest or 0) and (weights == 1).all()
        return self.highest if is_bounded else None

    def _parts(self, scores: Weighted, value: float) -> Array:
        return _by_trial(influence(*scores))

    def _unseen(self, scores: Weighted, value: float) -> float:
        return _if_rare(value, self._range(scores))


@dataclass(frozen=True)
class Quantile(Estimator):
    """The score that a `share` of the trials fall below, between two trials if need be."""

    share: float

    @property
    def least_trials(self) -> int:
        return _enough_to_see(min(self.share, 1 - self.share))

    def _value_and_se(self, values: Array) -> tuple[float, float]:
        """The error is that of an endless bootstrap, in which the quantile's rank is beta."""
        ordered, count = np.sort(values), len(values)
        value, rank = float(np.quantile(ordered, self.share)), self.share * (count - 1) + 1
        chances = np.diff(
            scipy.special.betainc(rank, count + 1 - rank, np.linspace(0, 1, count + 1))
        )
        return value, math.sqrt(chances @ (ordered - value) ** 2)

    def interval(self, scores: Weighted, level: float) -> Interval:
        values = np.sort(scores.values[scores.weights > 0])
        if len(values) < self.least_trials:
            return _NO_INTERVAL
        ends = np.array([0, self.highest] if self.highest else [-np.inf, np.inf])
        padded = np.concatenate([ends[:1], values, ends[1:]])
        low, high = quantile_ranks(self.share, len(values), level)
        return float(padded[low]), float(padded[high])

    def _parts(self, scores: Weighted, value: float) -> Array:
        """Resample the trials. Every policy is given the same resamples, which pairs them."""
        counts = _resamples(len(scores.values))
        order = np.argsort(scores.values)[: np.count_nonzero(scores.weights)]  # NaN sorts last.
        if not len(order):
            return np.full(len(counts), np.nan)
        ordered, found = scores.values[order], []
        for some in np.array_split(counts, 1 + counts.size // 2_000_000):
            running = some[:, order].cumsum(axis=1, dtype=np.int32)
            rank = self.share * (running[:, -1:] - 1)
            low, high = (ordered[(running > end(rank)).argmax(1)] for end in (np.floor, np.ceil))
            found.append(low + (high - low) * (rank[:, 0] % 1))
        return (np.concatenate(found) - value) / math.sqrt(len(counts))

    def spreads(self, parts: Array, unseen: Array | float) -> Array:
        """Scores that are counts move in jumps, so reach 95% of the resamples in any case."""
        reach = np.quantile(np.abs(parts), 1 - 2 * _TAIL, axis=-1) * math.sqrt(parts.shape[-1])
        return np.asarray(np.maximum(np.linalg.norm(parts, axis=-1), reach / _NORMAL))


@dataclass(frozen=True)
class TailMean(Estimator):
    """The mean of the `share` of trials that score lowest or, if it is `upper`, highest (CVaR).

    That is the tail's edge, plus the mean over all trials of their excess beyond it over `share`.
    The excess is 0 in most trials, so its error is that of a rare event.
    """

    share: float
    upper: bool

    @property
    def least_trials(self) -> int:
        return _enough_to_see(self.share)

    @property
    def _sign(self) -> int:
        return 1 if self.upper else -1

    def _edge_and_excess(self, values: Array) -> tuple[float, Array]:
        outward = self._sign * values
        edge = np.sort(outward)[::-1][min(int(self.share * len(values)), len(values) - 1)]
        return self._sign * float(edge), np.maximum(outward - edge, 0) / self.share

    def _value_and_se(self, values: Array) -> tuple[float, float]:
        edge, excess = self._edge_and_excess(values)
        mean, se = mean_and_se(excess, 1.0)
        return edge + self._sign * float(mean), float(se)

    def interval(self, scores: Weighted, level: float) -> Interval:
        values = scores.values[scores.weights > 0]
        if len(values) < self.least_trials:
            return _NO_INTERVAL
        edge, excess = self._edge_and_excess(values)
        mean, se = map(float, mean_and_se(excess, 1.0))
        room = 0.0 if self.highest is None else self.highest - edge if self.upper else edge
        highest = max(float(excess.max()), room / self.share)
        ends = bounded_interval(mean, se, len(values), level, highest) if highest else (0, 0)
        low, high = sorted(edge + self._sign * end for end in ends)
        return low, high

    def _parts(self, scores: Weighted, value: float) -> Array:
        scored, excess = scores.weights > 0, np.zeros(len(scores.values))
        if scored.any():
            excess[scored] = self._edge_and_excess(scores.values[scored])[1]
        return _by_trial(self._sign * influence(excess, scored))

    def _unseen(self, scores: Weighted, value: float) -> float:
        return _if_rare(value, self.highest) / self.share


def _if_rare(value: float, highest: float | None) -> float:
    return highest if highest and min(value, highest - value) <= _RARE * highest else 0.0


def _by_trial(influences: Array) -> Array:
    trials = len(influences)
    return influences / math.sqrt(max(trials * (trials - 1), 1))


def _enough_to_see(share: float) -> int:
    """Return the trials in which a tail of this share is missed as seldom as an interval errs."""
    return max(2, math.ceil(math.log(_TAIL) / math.log1p(-share)))


@lru_cache(maxsize=1)
def _resamples(trials: int) -> Array:
    """Return how often each trial is drawn in each resample. They are the same in every call."""
    random, count = np.random.default_rng(0), 1000 if trials <= 20_000 else 200
    draws = (random.integers(trials, size=trials) for _ in range(count))
    return np.array([np.bincount(one, minlength=trials).astype(np.uint8) for one in draws])
