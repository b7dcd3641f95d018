"""Least squares from sums of products, for many regressions at once.

It works element by element, so that one regression's answer never depends on the others.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array, ratio


class Solution(NamedTuple):
    """A regression.

    Attributes:
        coefficients: One for each predictor. One that adds nothing to those before it has 0.
        determined: Where every predictor adds something.
    """

    coefficients: list[Array]
    determined: Array | bool


def solve(products: Sequence[Sequence[Any]], with_response: Sequence[Any]) -> Solution:
    """Solve the normal equations by elimination. All the sums broadcast against each other.

    Args:
        products: The sum of the products of each pair of predictors.
        with_response: That of each predictor and the response.
    """
    size = len(products)
    rows = [[*row, last] for row, last in zip(products, with_response, strict=True)]
    determined: Any = True
    for k, row in enumerate(rows):
        adds = row[k] > 1e-10 * products[k][k]
        if not np.all(adds):
            row[k], determined = row[k] * adds, determined & adds
        for i in range(k + 1, size):
            for j in range(i, size + 1):
                rows[i][j] = rows[i][j] - ratio(row[i] * row[j], row[k])
    coefficients: list[Array] = []
    for k, row in reversed(list(enumerate(rows))):
        rest = row[size]
        for j, later in enumerate(coefficients, start=k + 1):
            rest = rest - later * row[j]
        coefficients.insert(0, ratio(rest, row[k]))
    return Solution(coefficients, determined)
