"""The effort that kills a given number of fish, where classes differ in their vulnerability."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from simsalmon.arrays import Array, Numbers, add, ratio, total

#: Effort that leaves under one fish in 10^13, at a weight of 1.
_MOST_EFFORT = 30.0


def is_all_or_none(weight: Numbers) -> bool:
    """Say whether a class is fully vulnerable everywhere, or not at all."""
    return isinstance(weight, float) and weight in (0, 1)


def rate_that_kills(
    wanted: Array, exposed: Sequence[tuple[Array, Numbers]]
) -> tuple[Array, Array | None]:
    """Return the rate at which `wanted` fish die, of classes given as (fish, weight).

    If the weights differ, the effort comes with it. That is -ln(1 - rate), which holds on where
    the rate rounds to 1.
    """
    if all(is_all_or_none(weight) for _, weight in exposed):
        vulnerable = add(total(fish) for fish, weight in exposed if weight)
        return np.minimum(ratio(wanted, vulnerable), 1.0), None
    weights = (np.atleast_1d(weight) for _, weight in exposed)
    most = _MOST_EFFORT / reduce(np.minimum, (w.min(-1, initial=1.0, where=w > 0) for w in weights))
    # Deaths are concave in effort, so Newton's method climbs to the root from 0. A trial that
    # has arrived stands still, and so gets the same answer in any company.
    exposed = [(total(n)[..., None], w) if isinstance(w, float) else (n, w) for n, w in exposed]
    effort, moving = np.zeros_like(wanted), wanted > 0
    for _ in range(100):
        if not moving.any():
            break
        dying = [-np.expm1(effort[..., None] * -weight) for _, weight in exposed]
        pairs = list(zip(exposed, dying, strict=True))
        short = wanted - add(total(n * share) for (n, _), share in pairs)
        slope = add(total(n * weight * (1 - share)) for (n, weight), share in pairs)
        moving &= (short > 1e-13 * wanted) & (effort < most)
        stepped = np.minimum(effort + ratio(short, slope, most), most)
        effort = np.where(moving, stepped, effort)
    return -np.expm1(-effort), effort
