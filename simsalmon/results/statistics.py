"""Weighted means over trials, and their Monte Carlo standard errors.

Trials are the last axis. A trial with weight 0 has no score, whatever its value.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simsalmon.arrays import Array, ratio
from simsalmon.metrics import Weighted


def mean_and_se(values: Any, weights: Any) -> tuple[Array, Array]:
    """Return sum(w v) / sum(w), and its standard error as a ratio estimator (Cochran 1977).

    The mean is NaN where no trial is scored, and the error where fewer than two are.
    """
    mean, parts, scored = _linearised(values, weights)
    trials = parts.shape[-1]
    variance = ratio(np.square(parts).sum(axis=-1), trials * (trials - 1.0))
    return mean, np.where(scored > 1, np.sqrt(variance), np.nan)[()]


def influence(values: Any, weights: Any) -> Array:
    """Return each trial's contribution to the error of the mean: w (v - mean) / mean(w).

    The difference of two means on the same trials has the standard error sd(a - b) / sqrt(n).
    It is NaN where no trial is scored.
    """
    return _linearised(values, weights)[1]


def _linearised(values: Any, weights: Any) -> tuple[Array, Array, Array]:
    values, weights = np.broadcast_arrays(np.asarray(values, float), np.asarray(weights, float))
    scored = (weights > 0) & ~np.isnan(values)
    values, weights = (np.ascontiguousarray(np.where(scored, x, 0.0)) for x in (values, weights))
    total = weights.sum(axis=-1, keepdims=True)
    mean = ratio((weights * values).sum(axis=-1, keepdims=True), total, np.nan)
    parts = ratio(weights, total) * values.shape[-1] * (values - mean)
    return mean[..., 0][()], parts, scored.sum(axis=-1)


def differences(known: Mapping[str, float], alone: Mapping[str, Weighted]) -> list[str]:
    """Return the columns in which a trial that was run alone differs by more than rounding."""
    return [
        column
        for column, score in alone.items()
        if not np.isclose(known.get(column, np.nan), score.values[0], 1e-7, 1e-12, equal_nan=True)
    ]
