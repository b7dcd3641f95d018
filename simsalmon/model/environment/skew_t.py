"""Skewed and heavy-tailed noise: the skew-t of Azzalini and Capitanio (2003).

A normal draw is mapped to the same quantile of a skew-t, so every shape meets the same luck. The
exponential of a t has no mean, so each tail is cut at 1 in 10,000. What is left is standardised
to a mean of 0 and a standard deviation of 1.
"""

import functools

import numpy as np

from simsalmon.arrays import Array, Numbers

_NORMALS = np.linspace(-7.6, 7.6, 3041)
_WEIGHTS = np.exp(-(_NORMALS**2) / 2) / np.exp(-(_NORMALS**2) / 2).sum()
_CUT = 1e-4
#: The multiples of a deviation for which the log of its mean exponential is tabled.
_MULTIPLES = np.linspace(-5.005, 5.005, 1002)
_TERMS = 100


class SkewT:
    """Deviations with a slant, and with Student's tails if there are `degrees_of_freedom`.

    Attributes:
        mean: That of the cut skew-t of location 0 and scale 1, before it is standardised.
        sd: Its standard deviation.
    """

    def __init__(self, skew: float, degrees_of_freedom: float | None) -> None:
        self._values, self._cumulants, self.mean, self.sd = _tables(skew, degrees_of_freedom or 1e6)

    def from_normal(self, normal: Array) -> Array:
        """Return the deviations at the quantiles of these standard normal draws."""
        return np.interp(normal, _NORMALS, self._values)

    def log_mean(self, sd: Numbers, autocorrelation: Numbers) -> Numbers:
        """Return ln E[exp(v)] of a stationary AR(1) series v, whose innovations are these."""
        weight, result = sd * np.sqrt(1 - autocorrelation**2), 0.0
        for _ in range(_TERMS):
            result = result + weight**2 * np.interp(weight, _MULTIPLES, self._cumulants)
            weight = weight * autocorrelation
        return result + 0.5 * weight**2 / (1 - autocorrelation**2)  # The rest is near normal.


@functools.lru_cache(maxsize=16)
def _tables(skew: float, freedom: float) -> tuple[Array, Array, float, float]:
    from scipy import integrate, special, stats

    steps = np.linspace(-12, 12, 48_001)
    x = np.sinh(steps)
    slant = special.stdtr(freedom + 1, skew * x * np.sqrt((freedom + 1) / (freedom + x * x)))
    below = integrate.cumulative_trapezoid(
        stats.t.pdf(x, freedom) * slant * np.cosh(steps), initial=0
    )
    values = np.interp(np.clip(special.ndtr(_NORMALS), _CUT, 1 - _CUT), below / below[-1], x)
    values -= (mean := np.sum(_WEIGHTS * values))
    values /= (sd := np.sqrt(np.sum(_WEIGHTS * values**2)))
    log_means = special.logsumexp(np.outer(_MULTIPLES, values), b=_WEIGHTS, axis=1)
    return values, log_means / _MULTIPLES**2, float(mean), float(sd)
