"""Lognormal noise and error, made from draws. Arrays are (years, trials, populations)."""

import math
from typing import Any

import numpy as np

from simsalmon.arrays import Array, add
from simsalmon.model.draws import Draws, Owner
from simsalmon.model.world import Shared, World
from simsalmon.settings.variation import Matrix, Noise


def autocorrelate(series: Array, autocorrelation: float, before: int = 0) -> Array:
    """Turn independent standard normals into a stationary AR(1) series, in place.

    The series grows outwards from the first year, so the years `before` it don't change it.
    """
    if autocorrelation:
        fresh = math.sqrt(1 - autocorrelation**2)
        for part in (series[before:], series[before::-1]):
            for previous, this in zip(part, part[1:], strict=False):
                this *= fresh
                this += autocorrelation * previous
    return series


def multipliers(
    draws: Draws, owner: Owner, process: str, noise: Noise, sd: Any, width: int, before: int
) -> Array:
    """Return a stock's noise, with log standard deviation `sd`: a number or (trials, width)."""
    local_memory = noise.local_autocorrelation
    local_memory = noise.autocorrelation if local_memory is None else local_memory
    correlation, shared = noise.correlation, None
    if correlation == 1:
        series = np.zeros((before + draws.years, len(draws.trials), width))
    else:
        series = autocorrelate(draws.normal(owner, process, width, before), local_memory, before)
    if isinstance(correlation, tuple):
        _correlate(series, correlation)
        correlation = 0.0
    elif correlation:
        source = (
            (owner, f"shared {process}") if noise.ocean is None else (("ocean", noise.ocean), "")
        )
        shared = autocorrelate(draws.normal(*source, 1, before), noise.autocorrelation, before)
    local_sd, shared_sd = sd * math.sqrt(1 - correlation), sd * math.sqrt(correlation)
    shift = -0.5 * sd * sd if noise.centered_on == "mean" else 0.0
    for index, year in enumerate(series):  # A year at a time stays in the cache.
        year *= local_sd
        year += shift if shared is None else shared[index] * shared_sd + shift
        np.exp(year, out=year)
    return series


def _correlate(series: Array, matrix: Matrix) -> None:
    # The symmetric square root exists for singular matrices too, and is unique.
    sizes, directions = np.linalg.eigh(np.array(matrix))
    root = (directions * np.sqrt(np.maximum(sizes, 0))) @ directions.T
    for year in series:  # Not a matrix product, whose rounding depends on the number of trials.
        year[...] = add(year[:, [column]] * row for column, row in enumerate(root))


def errors(
    world: World, owner: Owner, process: str, sd: float | None, bias: float = 1.0, width: int = 0
) -> Shared | None:
    """Return multipliers with mean `bias` by year, or None if they would all be 1.

    Each is (trials, width), or (trials,) with no `width`. They are drawn once for a block.
    """
    if not sd and bias == 1:
        return None

    def make() -> Shared:
        if not sd:
            shape = (world.size, width) if width else (world.size,)
            return world.by_year([np.full(shape, bias)] * world.settings.years)
        series = world.draws.normal(owner, process, width or 1)
        for year in series:
            year *= sd
            year += math.log(bias) - 0.5 * sd * sd
            np.exp(year, out=year)
        return world.by_year(series if width else series[..., 0])

    return world.keep(("errors", owner, process), make)
