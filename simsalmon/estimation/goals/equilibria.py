"""A scenario's populations in a steady state. Arrays are (draws, populations)."""

from collections.abc import Callable

import numpy as np

from simsalmon.arrays import Array, bisect
from simsalmon.engine.simulation import chosen
from simsalmon.estimation.numerics import minimize_between
from simsalmon.model.biology.parameters import StockParameters, parameters_of
from simsalmon.model.biology.reference_points import LifeCycle
from simsalmon.model.environment.environment import Environment
from simsalmon.scenario import Scenario
from simsalmon.scenario.cases import Case
from simsalmon.settings.units import ManagementUnitSettings


def case_of(scenario: Scenario, name: str | None) -> Case:
    """Return the case of this name, which may be left out if there is no choice."""
    return scenario.cases[chosen(name, [case.name for case in scenario.cases], "case")]


def drawn_stocks(case: Case, unit: ManagementUnitSettings, draws: int) -> list[StockParameters]:
    """Return the parameters that a unit's stocks have in the first trials of a run."""
    return parameters_of(Environment(case.settings, case.base, list(range(draws))), unit)


def where_highest(value: Callable[[Array], Array], size: Array) -> Array:
    """Return the spawners at which `value` is highest, between 1e-12 and 1e6 times `size`."""

    def lowered(grid: Array) -> Array:
        return -np.stack([value(np.exp(logs)) for logs in grid])

    return np.exp(minimize_between(lowered, np.log(size * 1e-12), np.log(size * 1e6), zooms=8))


def at_rates(cycle: LifeCycle, rates: Array) -> tuple[Array, Array]:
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
