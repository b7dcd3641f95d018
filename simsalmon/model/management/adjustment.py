"""The management adjustment: what a goal for spawners must allow for above the fisheries."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from simsalmon.arrays import Array, add, ratio, spread, total
from simsalmon.model.biology.state import Flows
from simsalmon.model.management.manager import ManagerState


class Adjustment(NamedTuple):
    """A run of N, of which C are killed, leaves at least N spawning - broodstock - C cost.

    Attributes:
        spawning: The share of the run that outlives upstream losses and the removal of marked fish.
        broodstock: The most spawners that the hatcheries take.
        cost: The spawners lost for each fish killed. Where fisheries pick among the fish, it is
            that of the fish most likely to spawn.
    """

    spawning: Array
    broodstock: Array
    cost: Array


def adjustment(
    manager: ManagerState, flows: Sequence[Flows], runs: Sequence[Array], year: int
) -> Adjustment:
    """Return the year's adjustment, from the expected losses and the composition of the run."""
    spawners, broodstock, likeliest = [], [], []
    for stock, own, run in zip(manager.stocks, flows, runs, strict=True):
        passing = spread(stock.upstream.passing(year), run.shape)
        returning = run * passing
        if stock.hatcheries:
            unmarked = own.unmarked("prefishery_run") * passing
            removed, taken = stock.hatcheries.most_taken(unmarked, returning - unmarked, year)
            returning = returning - removed
            broodstock.append(total(taken))
        spawners.append(total(returning))
        likeliest.append(passing.max(axis=-1))
    spawning = ratio(add(spawners), add(map(total, runs)), 1.0)
    is_selective = any(f.is_selective for f in manager.settings.fisheries if f.under_policy)
    cost = reduce(np.maximum, likeliest) if is_selective else spawning
    return Adjustment(spawning, spread(add(broodstock), spawning.shape), cost)
