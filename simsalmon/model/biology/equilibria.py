"""Populations in a steady state under fishing. Arrays are (draws, populations)."""

from collections.abc import Callable, Sequence

import numpy as np

from simsalmon.arrays import Array, bisect, minimize_between, side_by_side
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.reference_points import true_points
from simsalmon.model.biology.steady_state import SteadyState, steady_states


def where_highest(value: Callable[[Array], Array], size: Array) -> Array:
    """Return the spawners at which `value` is highest, between 1e-12 and 1e6 times `size`."""

    def lowered(grid: Array) -> Array:
        return -np.stack([value(np.exp(logs)) for logs in grid])

    return np.exp(minimize_between(lowered, np.log(size * 1e-12), np.log(size * 1e6), zooms=8))


def at_rates(cycle: SteadyState, rates: Array) -> tuple[Array, Array]:
    """Return the equilibrium spawners and catch, with a leading axis of harvest rates.

    Under depensation it is the upper, stable equilibrium. Where there is none, both are 0.
    """
    strongest = where_highest(lambda fish: cycle.replacement(fish) / fish, cycle.largest)

    def at_rate(rate: float) -> tuple[Array, Array]:
        left = cycle.spawning_left(1 - rate)

        def shortfall(fish: Array) -> Array:
            return fish - left * cycle.replacement(fish)

        spawning = bisect(shortfall, strongest, cycle.largest, steps=34)
        persists = shortfall(strongest) < -1e-9 * strongest
        recruits = np.where(persists, cycle.replacement(spawning), 0.0)
        _, spawners, catch = cycle.per_recruit(left)
        return spawners * recruits, np.maximum(catch, 0.0) * recruits

    spawners, catch = zip(*map(at_rate, rates), strict=True)
    return np.stack(spawners), np.stack(catch)


def fished_together(
    stocks: Sequence[StockParameters], rates: Array
) -> tuple[Array, dict[str, Array]]:
    """Return each population's spawners when all are fished at one rate, and the unit's totals.

    Both have a leading axis of rates. The totals are `catch`, `spawners`, and the shares of the
    populations that are `overfished`, above their own Umsy, and `lost`.
    """
    by_stock = []
    for stock in stocks:
        groups = [np.stack(at_rates(cycle, rates)) for cycle in steady_states(stock)]
        by_stock.append(stock.assemble(groups))
    spawners, catch = np.concatenate(by_stock, axis=-1)
    umsy = side_by_side([true_points(stock, None).umsy for stock in stocks])
    return spawners, {
        "catch": catch.sum(axis=-1),
        "spawners": spawners.sum(axis=-1),
        "overfished": (rates[:, None, None] > umsy).mean(axis=-1),
        "lost": (spawners == 0).mean(axis=-1),
    }
