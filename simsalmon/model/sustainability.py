"""The true reference points and limits of a stock's populations, year by year.

They come from the curves and the life cycle as written, without noise, hatcheries or straying.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from simsalmon.arrays import Array, add, ratio
from simsalmon.curves.reference_points import (
    ReferencePoints,
    reference_points,
    ricker_reference_points,
)
from simsalmon.curves.stock_recruit import UNLIMITED, Larkin, Ricker
from simsalmon.errors import InputError
from simsalmon.model.population import Population
from simsalmon.model.world import World
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.values import Multiple

if TYPE_CHECKING:
    from simsalmon.model.biology import Biology


def true_points(stock: "Biology", year: int | None) -> ReferencePoints:
    """Return a stock's reference points, (trials, populations). No year means as written."""
    year = year if stock.changing else None
    memo: dict[int | None, tuple[list[Array], ReferencePoints]]
    memo = stock.world.keep(("points", id(stock.source)), dict)
    # A user's code may have changed a parameter since the points were last worked out.
    inputs = [] if stock.world.sealed else _inputs(stock, year)
    if year not in memo or not all(map(np.array_equal, inputs, memo[year][0])):
        groups = [_points_of(stock, group, year) for group in stock.populations]
        memo[year] = inputs, ReferencePoints(*map(stock.assemble, zip(*groups, strict=True)))
    return memo[year][1]


def written_points(stock: "Biology", base: bool) -> ReferencePoints:
    """Return a stock's points before any change; with `base`, also before any case or sweep."""
    return true_points(stock.as_written if base else stock, None)


def as_written(stock: "Biology") -> "Biology":
    """Return a stock with the parameters that it has before any case or sweep, and no fish."""
    world = stock.world

    def make() -> "Biology":
        keys, name = _written_settings(stock), stock.settings.name
        if keys is None or keys.labels != stock.labels:
            raise InputError(
                f"stock {name!r} has other populations in this case than as written, so it has "
                f"no base_ reference points.",
                "Leave base_ out, or give every case the same populations.",
            )
        # Its covariates are as written too, but its draws are those of this case.
        settings = world.settings.model_copy(update={"covariates": world.base.covariates})
        own = World(settings, world.base, world.trials, world.sealed)
        written = type(stock)._copy_for(keys, own)
        written._prepare(stock.owner)
        return written

    return world.keep(("as written", stock.owner), make)


def _written_settings(stock: "Biology") -> Any:
    owners = stock.world.settings.stock_owners
    unit, name = next(key for key, own in owners.items() if own == stock.owner[1])
    stocks = (s for u in stock.world.base.units if u.name == unit for s in u.stocks)
    return next((keys for keys in stocks if keys.name == name), None)


def warn_of_fixed_equilibria(stock: "Biology") -> None:
    """Warn if a case changes a survival, which a written equilibrium then makes up for."""
    keys = stock.settings
    sizes = [p.equilibrium for p in keys.populations]
    written = any(sizes) and _written_settings(stock)
    if not written or [p.equilibrium for p in written.populations] != sizes:
        return
    before, now = _survivals(written), _survivals(keys)
    for name in (name for name in now if now[name] != before[name]):
        stock.world.notices[
            f"a case changes the {name} of {keys.name!r}, whose curves are sized by equilibrium. "
            f"That stays fixed, so the unfished spawners are the same in every case. "
            f"Give capacity instead if lower survival should mean fewer fish."
        ] = None


def _survivals(keys: StockSettings) -> dict[str, Any]:
    marine, repeats = keys.marine, keys.repeat_spawning
    loss = keys.upstream.loss if keys.upstream else 0.0
    return {
        "marine survival": marine and (marine.survival, marine.later_survival, marine.growth),
        "upstream loss": [
            loss if p.upstream_loss is None else p.upstream_loss
            for p in keys.populations
            if p.equilibrium
        ],
        "survival of repeat spawners": repeats.survival if repeats else 0.0,
    }


def in_fish(multiple: Multiple, points: ReferencePoints, unreachable: float = UNLIMITED) -> Array:
    """Return a multiple of a reference point.

    Fish that cannot replace themselves have no such point, and no number of them is enough.
    """
    value = getattr(points, multiple.point)
    if multiple.point == "umsy":
        return np.minimum(multiple.factor * value, 1.0)
    return multiple.factor * np.where(points.smsy > 0, value, unreachable)


def _inputs(stock: "Biology", year: int | None) -> list[Array]:
    values: list[Any] = [stock.survival]
    for group in stock.populations:
        values += [group.scale, group.allee_offset, group.quasi_extinction, *group.lagged_b]
        values += [value for stage in group.stages for value in stage.at(year)]
    return [np.array(0.0 if value is None else value) for value in values]


def _points_of(stock: "Biology", group: Population, year: int | None) -> ReferencePoints:
    def own(value: Any) -> Array:
        return stock.spread(value).take(group.columns, axis=1)

    passing = 1 - stock.conditions.typical_loss(year)
    returns = stock.life.returns(passing)
    run = own(add(returns.values()))
    # Spawners for each smolt, and how their mean fecundity compares with the written one.
    gain = (
        own(stock.adults_per_smolt(year) * stock.conditions.typical_recruitment(year) * passing)
        * run
    )
    weight = own(stock.life.mean_fecundity(passing) / stock.mean_fecundity)
    largest = np.minimum(group.largest(year), UNLIMITED) * group.scale_at(year) * gain
    if not np.isfinite(group.largest(year)).all():
        raise InputError(
            f"population {group.labels[0]!r} has no curve, and so no reference points.",
            "Give one of its stages a curve, or write its limits and rules as numbers.",
        )
    lagged, stage = add(group.lagged_b), group.stages[0]
    if len(group.stages) == 1 and type(stage.curve) in (Ricker, Larkin):
        productivity, capacity = stage.at(year)
        slope = productivity * weight * (1.0 if group.eggs is None else group.eggs)
        b, offset = slope / (np.e * capacity), group.allee_offset
        if offset is None and group.quasi_extinction is None and not stock.settings.repeat_spawning:
            ln_alpha = np.log(np.maximum(slope * group.scale_at(year) * gain, 1e-300))
            points = ricker_reference_points(ln_alpha, b + lagged * weight)
            return points._replace(msy=ratio(points.msy, own(passing)))
        lift = np.maximum(-lagged, 0.0)  # Lagged terms below 0 raise the curve's peak.
        largest = largest * ratio(b, b - lift * weight, 1.0)
        largest = largest if offset is None else largest * np.exp(lift * offset)

    production = group.production(year)
    times = range(1 + max(fish.spawnings for fish in returns))
    by_time = [[(fish, n) for fish, n in returns.items() if fish.spawnings == t] for t in times]
    runs = [own(add(n for _, n in some)) / run for some in by_time]
    eggs = [own(add(n * stock.life.fecundity(fish) for fish, n in some)) for some in by_time]
    eggs = [part / add(eggs) for part in eggs]

    def replacement(spawners: Array) -> Array:
        breeding = spawners * weight
        return production(breeding) * np.exp(-lagged * breeding) * gain

    def per_recruit(needed: Array) -> tuple[Array, Array, Array]:
        # A fish on its nth spawning has escaped n fisheries: solve for the share that escapes one.
        left = needed if len(eggs) == 1 else np.ones_like(needed)
        for _ in range(0 if len(eggs) == 1 else 10):
            spawning = add(part * left ** (t + 1) for t, part in enumerate(eggs))
            slope = add((t + 1) * part * left**t for t, part in enumerate(eggs))
            left = left - (spawning - needed) / slope
        returning = add(part * left**t for t, part in enumerate(runs))
        return 1 - left, left * returning, ratio((1 - left) * returning, own(passing))

    return reference_points(replacement, np.maximum(largest, 1e-100), per_recruit)
