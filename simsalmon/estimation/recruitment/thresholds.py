"""Limits, triggers and sustainable rates that follow from estimates by a formula."""

import math
from typing import Any

import numpy as np
from scipy.special import lambertw, ndtri

from simsalmon.arrays import Array, minimize_between
from simsalmon.curves.reference_points import ricker_reference_points
from simsalmon.estimation import checks


def risk_adjusted_trigger(threshold: Any, sd: Any, risk: float = 0.2) -> Array:
    """Return the estimate above which the true run is under `threshold` with at most `risk`.

    The estimate has a lognormal error with log standard deviation `sd` (Johnston 2013).
    """
    checks.need_between("risk", risk, 0, 1)
    checks.need_between("sd", sd, 0, math.inf, closed=True)
    checks.need_between("threshold", threshold, 0, math.inf, closed=True)
    return np.asarray(threshold) * np.exp(-ndtri(risk) * np.asarray(sd))


def growth_rate(spawners: Any, recruits: Any) -> Array:
    """Return r = ln(recruits / spawners), the growth of a brood in one generation."""
    checks.need_between("spawners", spawners, 0, math.inf)
    checks.need_between("recruits", recruits, 0, math.inf)
    return np.log(np.asarray(recruits) / np.asarray(spawners))


def sustainable_rate(spawners: Any, recruits: Any) -> Array:
    """Return h* = max(0, 1 - exp(-r)), the harvest rate that lets a brood just replace itself.

    Recruits are counted before fishing (Irvine et al. 2001).
    """
    return np.maximum(-np.expm1(-growth_rate(spawners, recruits)), 0.0) + 0.0


def largest_sgen(b: Any) -> Array:
    """Return the largest Sgen that a Ricker curve with this `b` has at any productivity.

    It is a limit that holds when productivity is changing (Johnston 2013).
    """
    checks.need_between("b", b, 0, math.inf)
    worst = minimize_between(lambda a: -ricker_reference_points(a, 1.0).sgen, 0.01, 5.0)
    return ricker_reference_points(worst, b).sgen[()]


def spawners_for_capacity_share(b: Any, share: Any) -> Array:
    """Return the fewest spawners at which a Ricker curve gives this share of its capacity."""
    checks.need_between("b", b, 0, math.inf)
    checks.need_between("share", share, 0, 1)
    return -lambertw(-np.asarray(share) / math.e).real / np.asarray(b)
