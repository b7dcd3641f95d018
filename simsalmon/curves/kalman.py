"""The Kalman filter for Ricker's curve with wandering productivity (Peterman et al. 2003).

    ln(R[t] / S[t]) = x[t] - b S[t] + v[t],    x[t] = x[t-1] + w[t]

The filter is linear, so it is run on ln(R / S) and on S apart. Then b and the total variance have
closed forms, given `drift`: the share of that variance which is w's.

The last axis is broods. Any axes before it broadcast, and are never summed over.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from simsalmon.arrays import Array


class Level(NamedTuple):
    """What is known of x in one brood: its mean is `response` + b `spawners`.

    `variance` is that for a known b, in units of the total variance.
    """

    response: Array
    spawners: Array
    variance: Array


class Filtered(NamedTuple):
    """A run of the filter. `variance` is the total, of v and w, and is the unit of `b_variance`."""

    b: Array
    variance: Array
    log_likelihood: Array
    b_variance: Array
    #: For each brood, from it and those before it.
    levels: list[Level]

    def ln_alpha(self, level: Level) -> tuple[Array, Array]:
        """Return the mean of x, and its variance with that of b, in units of the total."""
        return (
            level.response + self.b * level.spawners,
            level.variance + level.spawners**2 * self.b_variance,
        )


class Progress(NamedTuple):
    """The filter after some broods: the last level, and the sums that give b and the variance."""

    level: Level
    yy: Any = 0.0
    ys: Any = 0.0
    ss: Any = 0.0
    log_determinant: Any = 0.0

    @classmethod
    def start(cls, response: Array, spawners: Array, drift: Any) -> "Progress":
        """Take the first brood, with nothing known beforehand."""
        return cls(Level(response, spawners, 1.0 - drift))

    def then(self, response: Array, spawners: Array, gap: Any, drift: Any) -> "Progress":
        """Take the next brood, which comes `gap` years after the last."""
        before, noise = self.level, 1.0 - drift
        ahead = before.variance + gap * drift
        total = ahead + noise
        dy, ds, gain = response - before.response, spawners - before.spawners, ahead / total
        return Progress(
            Level(before.response + gain * dy, before.spawners + gain * ds, gain * noise),
            self.yy + dy * dy / total,
            self.ys + dy * ds / total,
            self.ss + ds * ds / total,
            self.log_determinant + np.log(total),
        )


def run_filter(response: Array, spawners: Array, gaps: Array, drift: Array) -> Filtered:
    """Filter ln(R / S) from a diffuse start. `gaps` are the years from each brood to the next."""
    progress = Progress.start(response[..., 0], spawners[..., 0], drift)
    levels = [progress.level]
    for brood, gap in enumerate(gaps, start=1):
        progress = progress.then(response[..., brood], spawners[..., brood], gap, drift)
        levels.append(progress.level)
    _, yy, ys, ss, log_determinant = progress
    variance = np.maximum(yy - ys * ys / ss, 1e-24) / len(gaps)
    log_likelihood = -(len(gaps) * (np.log(2 * math.pi * variance) + 1) + log_determinant) / 2
    return Filtered(-ys / ss, variance, log_likelihood, 1.0 / ss, levels)


def smooth(levels: list[Level], gaps: Array, drift: Array) -> list[Level]:
    """Return each brood's level given all the broods, after Rauch, Tung and Striebel (1965)."""
    smoothed = [levels[-1]]
    for own, gap in zip(levels[-2::-1], gaps[::-1], strict=True):
        later, ahead = smoothed[-1], own.variance + gap * drift
        gain = own.variance / ahead
        smoothed.append(
            Level(
                own.response + gain * (later.response - own.response),
                own.spawners + gain * (later.spawners - own.spawners),
                np.maximum(own.variance + gain**2 * (later.variance - ahead), 0.0),
            )
        )
    return smoothed[::-1]
