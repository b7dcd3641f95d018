"""Ricker's curve with a threshold for reproduction, and the risk of extinction that it implies.

After Irvine et al. (2001): R = (S - offset) exp(ln_alpha - b (S - offset)), and 0 below it.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtr, stdtrit

from simsalmon.arrays import Array, minimize_between
from simsalmon.estimation import checks, numerics
from simsalmon.estimation.recruitment.maximum_likelihood import as_broods


class ExtinctionCurve(NamedTuple):
    """The chance that spawners are under the offset, whose estimate has a Student's t error."""

    offset: float
    standard_error: float
    degrees_of_freedom: float

    def probability(self, spawners: Any) -> Array:
        """Return the chance that a brood of this many spawners leaves no recruits."""
        distance = (self.offset - np.asarray(spawners)) / self.standard_error
        return stdtr(self.degrees_of_freedom, distance)

    def spawners(self, probability: Any) -> Array:
        """Return the spawners at which extinction has this chance."""
        checks.need_between("probability", probability, 0, 1)
        return self.offset - self.standard_error * stdtrit(self.degrees_of_freedom, probability)


class AlleeFit(NamedTuple):
    """`deviance_drop` is the gain on the plain Ricker fit, and `p_value` its chi-square test."""

    ln_alpha: float
    b: float
    offset: float
    sd: float
    standard_errors: dict[str, float]
    deviance_drop: float
    p_value: float
    extinction_curve: ExtinctionCurve


def fit_allee(spawners: Any, recruits: Any) -> AlleeFit:
    """Fit the curve by least squares on logs, with an offset from 0 up to the fewest spawners."""
    spawners, recruits, _ = as_broods(spawners, recruits, None)
    n = len(spawners)
    checks.need_points(n, 4, "an Allee fit")

    def given(offset: Array) -> numerics.Regression:
        effective = spawners - offset[..., None]
        terms = np.stack([np.ones_like(effective), -effective], axis=-2)
        return numerics.regress(terms, np.log(recruits / effective))

    offset = minimize_between(lambda o: given(o).rss, 0.0, spawners.min() * (1 - 1e-9))
    (ln_alpha, b), rss, _ = given(np.asarray(offset))
    effective = spawners - offset
    slopes = np.array([np.ones(n), -effective, b - 1 / effective])
    sd = math.sqrt(rss / (n - 3))
    errors = (sd * np.sqrt(np.diagonal(numerics.regress(slopes, effective).unscaled))).tolist()
    drop = max(n * math.log(given(np.zeros(())).rss / rss), 0.0)
    return AlleeFit(
        float(ln_alpha),
        float(b),
        float(offset),
        sd,
        dict(zip(("ln_alpha", "b", "offset"), errors, strict=True)),
        drop,
        float(chdtrc(1, drop)),
        ExtinctionCurve(float(offset), errors[2], n - 3),
    )
