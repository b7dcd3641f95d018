"""Checks that a fit's residuals are what its likelihood assumes."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from simsalmon.estimation.recruitment.estimate import LEAST_PAIRS, CurveFit, brood_gaps
from simsalmon.estimation.recruitment.kalman import KalmanFit


class ResidualCheck(NamedTuple):
    """One test. `concern` says what a `p_value` under 0.05 means."""

    name: str
    statistic: float
    p_value: float
    concern: str

    @property
    def fails(self) -> bool:
        """Whether the residuals depart from the assumption at the 5% level."""
        return self.p_value < 0.05


def check_residuals(fit: CurveFit) -> list[ResidualCheck]:
    """Test for autocorrelation, trend, non-normality, uneven spread and an outlier.

    With fitted autocorrelation, the tests are of what is left after it. There are none for
    fewer than six broods, or for a Kalman fit, whose smoothed residuals aren't independent.
    """
    if fit.n < 6 or isinstance(fit, KalmanFit) or np.ptp(fit.residuals) < 1e-9:
        return []
    gaps = brood_gaps(fit.years)
    carried = (fit.autocorrelation or 0.0) ** gaps
    fresh = (fit.residuals[1:] - carried * fit.residuals[:-1]) / np.sqrt(1 - carried**2)
    errors = np.r_[fit.residuals[0], fresh]
    checks: list[tuple[Any, ...]] = []
    pairs = int((gaps == 1).sum())
    if fit.autocorrelation is None and pairs >= LEAST_PAIRS:
        lag_1 = fit.residual_autocorrelation
        p_value = 2 * stats.norm.sf(abs(lag_1 + 1 / fit.n) * math.sqrt(pairs))
        concern = f"residuals are autocorrelated ({lag_1:.2f}); try --autocorrelation."
        checks.append(("autocorrelation", lag_1, p_value, concern))
    trend = stats.linregress(fit.years, errors)
    concern = (
        f"residuals {'rise' if trend.slope > 0 else 'fall'} over the years, so the fit may not "
        "describe the present; try --kalman or a covariate."
    )
    checks.append(("trend", trend.slope, trend.pvalue, concern))
    concern = "log residuals are not normal, so the sd and intervals are rough."
    checks.append(("normality", *stats.shapiro(errors[-5000:]), concern))
    if np.ptp(np.abs(errors)) > 0:
        concern = "the residuals' spread changes with spawners, so the intervals are rough."
        checks.append(("spread", *stats.spearmanr(fit.spawners, np.abs(errors)), concern))
    worst = int(np.abs(errors - errors.mean()).argmax())
    rest = np.delete(errors, worst)
    spare = max(fit.n - fit.parameters, 1)
    scale = math.sqrt(max(rest.var() * len(rest), 1e-24) / spare * (1 + 1 / len(rest)))
    distance = (errors[worst] - rest.mean()) / scale
    p_value = min(1.0, 2 * fit.n * stats.t.sf(abs(distance), spare))
    concern = f"brood {fit.years[worst]} is an outlier; check its counts, and that it is complete."
    checks.append(("outlier", distance, p_value, concern))
    return [ResidualCheck(name, float(value), float(p), text) for name, value, p, text in checks]
