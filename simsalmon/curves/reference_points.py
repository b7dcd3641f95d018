"""Reference points of a curve: Smsy, Umsy, Sgen and the unfished equilibrium.

Everything works on arrays, one element for each trial and population.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array, bisect, ratio, total


class ReferencePoints(NamedTuple):
    """All are 0 for a population that cannot replace itself.

    Attributes:
        smsy: Spawners at the maximum sustainable yield.
        umsy: The harvest rate that gives that yield.
        sgen: Spawners that rebuild to `smsy` in one unfished generation.
        equilibrium: Unfished spawners.
        msy: The maximum sustainable yield, in fish.
    """

    smsy: Array
    umsy: Array
    sgen: Array
    equilibrium: Array
    msy: Array

    def summed(self) -> "ReferencePoints":
        """Add up populations. `umsy` is then their yield over their run, each at its own best."""
        smsy, sgen, equilibrium, msy = map(
            total, (self.smsy, self.sgen, self.equilibrium, self.msy)
        )
        umsy = ratio(msy, total(ratio(self.msy, self.umsy)))
        return ReferencePoints(smsy, umsy, sgen, equilibrium, msy)


def ricker_reference_points(ln_alpha: Any, b: Any) -> ReferencePoints:
    """Return the exact points of R = S exp(ln_alpha - b S), after Scheuerell (2016)."""
    viable = (np.asarray(ln_alpha) > 0) & (np.asarray(b) > 0)
    a, b = np.where(viable, ln_alpha, 1.0), np.where(viable, b, 1.0)
    # Both roots are Lambert's W. SciPy's is complex, and took half the time of an assessed run.
    # Newton's method reaches each from one side, to the last digit in four steps.
    ln_left = np.minimum(-a / 2, 1 - a)  # ln(1 - Umsy), which is Umsy - ln_alpha.
    for _ in range(4):
        minus_umsy = np.expm1(ln_left)
        ln_left = ln_left - (ln_left + minus_umsy + a) / (2 + minus_umsy)
    umsy = -np.expm1(ln_left)
    sgen = sparse = umsy * np.exp(-a)  # b Sgen, which is `sparse` times exp(b Sgen).
    for _ in range(4):
        grown = sparse * np.exp(sgen)
        sgen = sgen + (grown - sgen) / (1 - grown)
    points = (umsy / b, umsy, sgen / b, a / b, ratio(umsy * umsy / b, np.exp(ln_left)))
    return ReferencePoints(*(np.where(viable, point, 0.0) for point in points))


def peak_of(recruits: Callable[[Array], Array], scale: Array) -> Array:
    """Return the spawners that give the most `recruits`, or NaN where those never fall again.

    It looks from a billionth of `scale` to a billion times that.
    """
    best, most = scale, np.zeros_like(scale)
    with np.errstate(all="ignore"):
        for power in range(-30, 31):
            last = recruits(spawners := scale * 2.0**power)
            best, most = np.where(last > most, spawners, best), np.fmax(last, most)
        peak = bisect(lambda s: recruits(s * 0.99999) - recruits(s * 1.00001), best / 2, best * 2)
        return np.where(last >= most * (1 - 1e-6), np.nan, peak)


#: Given the share of their unfished spawning that fish must achieve for the population to hold
#: steady, the harvest rate that allows it, and the spawners and catch for each unfished spawner.
PerRecruit = Callable[[Array], tuple[Array, Array, Array]]


def _spawning_once(needed: Array) -> tuple[Array, Array, Array]:
    return 1.0 - needed, needed, 1.0 - needed


def reference_points(
    replacement: Callable[[Array], Array], largest: Any, per_recruit: PerRecruit = _spawning_once
) -> ReferencePoints:
    """Return the points of any curve, numerically, to about seven digits.

    Args:
        replacement: The unfished spawners that a brood of spawners produces.
        largest: An upper bound on `replacement`, such as the capacity, in the result's shape.
        per_recruit: How fishing acts on a brood; by default fish spawn once.
    """
    largest = np.asarray(largest, dtype=float)

    def merit(spawning: Array) -> Array:
        # Where there is no yield, coming nearer to replacement leads towards some.
        recruits = replacement(spawning)
        needed = np.minimum(ratio(spawning, recruits, 1.0), 1.0)
        return np.where(needed < 1, per_recruit(needed)[2] * recruits, recruits / spawning - 1)

    def falling(spawning: Array) -> Array:
        before, after = merit(spawning * (1 - 1e-6)), merit(spawning * (1 + 1e-6))
        return np.where((before > -1) | (after > -1), before - after, spawning - best)

    # A scan finds the hump, since depensation and thresholds leave flats that mislead a search.
    step = 1.5
    best, best_merit = largest, np.full_like(largest, -1.0)
    for power in range(40):
        spawning = largest * step**-power
        own = merit(spawning)
        best, best_merit = np.where(own > best_merit, spawning, best), np.maximum(own, best_merit)
    peak = bisect(falling, best / step, best * step, steps=36)
    # At a corner or a cliff, the better side of the last bracket is the answer.
    for nearby in (peak * (1 - 1e-6), peak * (1 + 1e-6)):
        there, here = merit(nearby), merit(peak)
        peak = np.where(there > here + 1e-9 * abs(here), nearby, peak)
    recruits = replacement(peak)
    umsy, spawners, catch = per_recruit(np.minimum(ratio(peak, recruits, 1.0), 1.0))
    smsy, msy = spawners * recruits, catch * recruits
    equilibrium = bisect(lambda s: s - replacement(s), peak, largest * (1 + 1e-9))
    sgen = bisect(lambda s: replacement(s) - smsy, np.zeros_like(peak), peak)
    points = (smsy, umsy, sgen, equilibrium, msy)
    return ReferencePoints(*(np.where(umsy > 1e-12, point, 0.0) for point in points))
