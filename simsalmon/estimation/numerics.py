"""Least squares, searches and information criteria that the estimators share.

The last axis is years. Any axes before it are replicates, solved all at once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array, add
from simsalmon.curves.least_squares import solve


class Regression(NamedTuple):
    """`unscaled` is the coefficients' covariance divided by the residual variance."""

    coefficients: Array
    rss: Array
    unscaled: Array


def regress(predictors: Array, response: Array) -> Regression:
    """Regress `response` (..., years) on `predictors` (..., terms, years)."""
    terms = list(np.moveaxis(predictors, -2, 0))
    products = [[np.vecdot(one, other) for other in terms] for one in terms]
    found = solve(products, [np.vecdot(term, response) for term in terms]).coefficients
    residuals = response - add(c[..., None] * term for c, term in zip(found, terms, strict=True))
    rss = np.maximum((residuals**2).sum(axis=-1), 1e-18)
    inverse = [
        np.stack(solve(products, unit).coefficients, -1) for unit in np.eye(len(terms)).tolist()
    ]
    return Regression(np.stack(found, axis=-1), rss, np.stack(inverse, axis=-1))


def square_root(covariance: Array) -> Array:
    """Return the symmetric root, which turns standard normals into draws. It may be singular."""
    sizes, directions = np.linalg.eigh(covariance)
    return directions * np.sqrt(np.maximum(sizes, 0.0)) @ directions.T


def normal_log_likelihood(rss: Any, n: int) -> Any:
    """Return the log likelihood of `n` normal residuals at their best variance."""
    return -0.5 * n * (np.log(2 * math.pi * rss / n) + 1)


def aicc(log_likelihood: float, parameters: int, n: int) -> float:
    """Return the small-sample AIC of Hurvich and Tsai (1989); NaN if there are too few points."""
    spare = n - parameters - 1
    return -2 * log_likelihood + 2 * parameters * n / spare if spare > 0 else math.nan


def evidence_weights(criterion: Any) -> Array:
    """Turn an information criterion into weights that sum to 1."""
    support = np.exp(-0.5 * (np.asarray(criterion) - np.min(criterion)))
    return support / support.sum()
