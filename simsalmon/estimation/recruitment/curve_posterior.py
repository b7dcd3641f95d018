"""The posterior of one stock's curve under priors of the user's choosing, after Gayeski (2015).

    ln(R / S) = ln a - ln(1 + shape b S) / shape + error

A shape of 0 is Ricker's curve, and 1 is Beverton and Holt's. The error's sd is integrated out, and
the other parameters are few enough for a grid, so there is no chain that could fail to converge.
"""

from typing import Any

import numpy as np
import pandas as pd

from simsalmon.arrays import Array
from simsalmon.curves.stock_recruit import SchnuteKronlund
from simsalmon.errors import InputError
from simsalmon.estimation import checks
from simsalmon.estimation.recruitment.estimate import curve_reference_points
from simsalmon.estimation.recruitment.maximum_likelihood import as_broods, curve_name

_SHAPES = {
    "ricker": np.array([0.0]),
    "beverton_holt": np.array([1.0]),
    "schnute_kronlund": (np.arange(25) + 0.5) / 25,
}
_CELLS = 300
#: The grid closes in on the cells whose log density is within this of the highest.
_DEPTH = 20.0


def curve_posterior(
    spawners: Any,
    recruits: Any,
    curve: str = "ricker",
    *,
    productivity: Any,
    inverse_b: Any,
    draws: int = 20_000,
    seed: Any = 0,
) -> pd.DataFrame:
    """Return posterior draws of a curve and of its reference points, a row for each.

    The columns are `productivity`, `capacity`, `b`, `shape` and `sd`, then `smsy`, `umsy`, `sgen`,
    `equilibrium` and `msy` of the median curve. The priors are flat on ln `sd`, and on a shape
    from 0 to 1. Where the data don't bound a parameter, the draws reach as far as its prior does.

    Args:
        spawners: One count for each brood.
        recruits: What each brood produced.
        curve: "ricker", "beverton_holt" or "schnute_kronlund", whose shape lies between theirs.
        productivity: Its prior, a distribution from `scipy.stats` such as ``uniform(0, 20)``.
        inverse_b: The prior of 1 / b, in spawners. That is where Ricker's curve peaks, and where
            Beverton and Holt's reaches half of its capacity.
        draws: The number of rows.
        seed: For the random numbers.
    """
    shapes = _SHAPES[curve_name(curve, _SHAPES)]
    spawners, recruits, _ = as_broods(spawners, recruits, None)
    n = len(spawners)
    checks.need_points(n, 4, "a posterior")
    checks.need_between("draws", draws, 0, np.inf)

    def rss(ln_alpha: Array, ln_size: Array, shape: Array) -> Array:
        power = np.maximum(shape, 1e-12)[..., None]
        crowding = np.log1p(power * spawners / np.exp(ln_size)[..., None]) / power
        implied = np.log(recruits / spawners) + crowding
        return n * (implied.var(axis=-1) + (ln_alpha - implied.mean(axis=-1)) ** 2) + 1e-18

    ranges = [_log_range("productivity", productivity), _log_range("inverse_b", inverse_b)]
    for _ in range(4):
        edges = [np.linspace(*ends, _CELLS + 1) for ends in ranges]
        ln_alpha, ln_size = np.ix_(*((edge[1:] + edge[:-1]) / 2 for edge in edges))
        ln_prior = productivity.logpdf(np.exp(ln_alpha)) + ln_alpha
        ln_prior = ln_prior + inverse_b.logpdf(np.exp(ln_size)) + ln_size
        density = ln_prior - n / 2 * np.log(rss(ln_alpha, ln_size, shapes[:, None, None]))
        likely = np.nonzero((density > density.max() - _DEPTH).any(axis=0))
        ranges = [
            (edge[max(cells.min() - 1, 0)], edge[min(cells.max() + 2, _CELLS)])
            for edge, cells in zip(edges, likely, strict=True)
        ]

    rng, weights = np.random.default_rng(seed), np.exp(density - density.max()).ravel()
    drawn = rng.choice(weights.size, int(draws), p=weights / weights.sum())
    layer, *cells = np.unravel_index(drawn, density.shape)
    ln_alpha, ln_size = (rng.uniform(e[i], e[i + 1]) for e, i in zip(edges, cells, strict=True))
    alpha, b, shape = np.exp(ln_alpha), np.exp(-ln_size), shapes[layer]
    capacity = SchnuteKronlund(shape).capacity_from_b(alpha, b)
    sd = np.sqrt(rss(ln_alpha, ln_size, shape) / rng.chisquare(n, len(drawn)))
    points = curve_reference_points(SchnuteKronlund(shape), alpha, capacity)
    parameters = {"productivity": alpha, "capacity": capacity, "b": b, "shape": shape, "sd": sd}
    return pd.DataFrame(parameters | points._asdict())


def _log_range(name: str, prior: Any) -> tuple[float, float]:
    """The logs of the ends of a prior's positive part, but for its furthest tails."""
    if not all(hasattr(prior, method) for method in ("logpdf", "sf", "isf")):
        raise InputError(
            f"{name} is {prior!r}, but must be a prior distribution.",
            "Give one from scipy.stats, such as uniform(0, 20) or gamma(24, scale=0.3).",
        )
    low, high = np.clip(prior.isf(prior.sf(0) * np.array([1 - 1e-12, 1e-100])), 1e-15, 1e15)
    if not low < high:
        raise InputError(f"the prior of {name} allows no values above 0.", "Check its parameters.")
    return np.log(low), np.log(high)
