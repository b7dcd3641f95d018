"""Spawning: from the fish on the spawning grounds to the smolts of later years."""

from collections.abc import Callable, Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.biology.state import NATURAL, Brood, Flows, StockState, put

#: Gives the young of one group's spawners in a year, before noise, as a new array.
SmoltRule = Callable[[Array, int], Array]


def spawn(
    stock: StockParameters,
    rules: Sequence[SmoltRule],
    state: StockState,
    flows: Flows,
    year: int,
    fertile: Numbers = 1.0,
) -> Array:
    """Return the young of this year's spawners. Only the columns that are `fertile` give any.

    young = curve(effective spawners) * noise * covariates * fitness, up to any cap
    """
    natural, hatchery = _effective_spawners(stock, state, flows, year)
    spawners = natural if hatchery is None else natural + hatchery
    fitness: Numbers = 1.0
    if stock.selection is not None and hatchery is not None:
        trait = stock.selection.breed(state, flows, natural, hatchery, year)
        fitness = stock.selection.fitness(trait, year)
        flows.add("fitness", fitness)
    pairs = zip(stock.groups, rules, strict=True)
    young = stock.assemble([rule(group.own(spawners), year) for group, rule in pairs])
    remember_spawners(stock, state, spawners)
    for factor in (stock.recruitment.at(year), fitness, fertile):
        if not is_exactly(factor, 1):
            young *= factor
    if stock.recruitment.cap is not None:
        young = np.minimum(young, stock.recruitment.cap.at(year))
    young = stock.sampling.born(young, "young", year)
    if stock.selection is not None:
        state.stream_broods[year] = Brood(young, trait)
        for broods in (state.stream_broods, state.hatchery_broods):
            broods.pop(year - stock.years_before, None)
    return young


def _effective_spawners(
    stock: StockParameters, state: StockState, flows: Flows, year: int
) -> tuple[Array, Array | None]:
    """Return the natural and the hatchery spawners, weighted by their eggs and their success."""
    natural, reared, life = list[Array](), list[Array](), stock.life.at(year)
    for fish_class, fish in state.returning.items():
        if stock.life.eggs_by_age or stock.life.changing:
            fish = fish * (life.fecundity(fish_class) / stock.mean_fecundity)
        (natural if fish_class.origin == NATURAL else reared).append(fish)
    if not stock.settings.has_hatchery_fish:
        return state.spread(add(natural)), None
    success = stock.hatcheries.relative_success(year) if stock.hatcheries else 1.0
    by_head = add(fish for c, fish in state.returning.items() if c.origin != NATURAL) * success
    by_eggs = add(reared) * success
    if (outside := flows.find("effective_outside_strays")) is not None:
        by_head, by_eggs = by_head + outside, by_eggs + outside
    flows.add("effective_hatchery_escapement", state.spread(by_head))
    return state.spread(add(natural)), state.spread(by_eggs)


def remember_spawners(stock: StockParameters, state: StockState, spawners: Array) -> None:
    """Keep the latest spawners, for Larkin's lagged terms."""
    if lags := max(len(group.lagged_b) for group in stock.groups):
        state.past_spawners = [*state.past_spawners, spawners][-lags:]


def rear(stock: StockParameters, state: StockState, young: Array, traced: bool, year: int) -> None:
    """Divide a brood among the years in which it will enter the sea."""
    shares = stock.life.smolt_shares(year)
    for age, smolts in stock.sampling.divide(young, shares, "smolt age", year).items():
        put(state.young, year + age, smolts)
        if traced:
            state.smolts_by_brood.setdefault(year + age, {})[year] = smolts
    state.smolts_by_brood.pop(year - stock.years_before - 1, None)
