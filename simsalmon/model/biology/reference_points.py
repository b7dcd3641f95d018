"""The true reference points and limits of a stock's populations, year by year.

They come from the curves and the life cycle as written, without noise, hatcheries or straying.
Under competition at sea, a population's own smolts crowd it as they vary, and all other smolts
stay as they would be with no fishing.
"""

import numpy as np

from simsalmon.arrays import Array, read_only
from simsalmon.curves.reference_points import (
    ReferencePoints,
)
from simsalmon.curves.stock_recruit import UNLIMITED
from simsalmon.errors import InputError
from simsalmon.model.biology.parameters import StockParameters, parameters_of
from simsalmon.model.biology.steady_state import steady_states
from simsalmon.model.environment.environment import Environment
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.values import Multiple


def true_points(stock: StockParameters, year: int | None) -> ReferencePoints:
    """Return a stock's reference points, (trials, populations). No year means as written."""
    year = year if stock.changing else None

    def work_out() -> ReferencePoints:
        groups = [cycle.points() for cycle in steady_states(stock, year)]
        return ReferencePoints(*map(stock.assemble, zip(*groups, strict=True)))

    return stock.environment.keep((stock.owner, "points", year), work_out, stock.inputs)


def true_smax(stock: StockParameters, year: int | None) -> Array:
    """Return the spawners that give the most recruits, or NaN where a curve has no peak."""
    year = year if stock.changing else None

    def work_out() -> Array:
        return read_only(stock.assemble([cycle.smax() for cycle in steady_states(stock, year)]))

    return stock.environment.keep((stock.owner, "smax", year), work_out, stock.inputs)


def written_points(stock: StockParameters, base: bool) -> ReferencePoints:
    """Return a stock's points before any change; with `base`, also before any case or sweep."""
    return true_points(as_written(stock) if base else stock, None)


def as_written(stock: StockParameters) -> StockParameters:
    """Return the parameters that a stock has before any case or sweep."""
    environment = stock.environment

    def make() -> StockParameters:
        settings = _written_settings(stock)
        if settings is None or settings.labels != stock.settings.labels:
            raise InputError(
                f"stock {stock.settings.name!r} has other populations in this case than as "
                f"written, so it has no base_ reference points.",
                "Leave base_ out, or give every case the same populations.",
            )
        # Its covariates are as written too, but its draws are those of this case.
        base, names = environment.base, environment.settings.stock_owners
        case = environment.settings.model_copy(update={"covariates": base.covariates})
        unit = next(unit for unit in base.units if unit.name == stock.unit.name)
        owners = {"stock_owners": base.stock_owners | names}
        written = Environment(case.model_copy(update=owners), base, environment.trials)
        return parameters_of(written, unit)[unit.stocks.index(settings)]

    return environment.keep((stock.owner, "as written"), make)


def _written_settings(stock: StockParameters) -> StockSettings | None:
    stocks = (
        s for u in stock.environment.base.units if u.name == stock.unit.name for s in u.stocks
    )
    return next((settings for settings in stocks if settings.name == stock.settings.name), None)


def warn_of_fixed_equilibria(stock: StockParameters) -> None:
    """Warn if a case changes a survival, which a written equilibrium then makes up for."""
    settings = stock.settings
    sizes = [p.equilibrium for p in settings.populations]
    written = _written_settings(stock) if any(sizes) else None
    if not written or [p.equilibrium for p in written.populations] != sizes:
        return
    before, now = _survivals(written), _survivals(settings)
    for name in (name for name in now if now[name] != before[name]):
        stock.environment.warn(
            f"a case changes the {name} of {settings.name!r}, whose curves are sized by "
            f"equilibrium. That stays fixed, so the unfished spawners are the same in every "
            f"case. Give capacity instead if lower survival should mean fewer fish."
        )


def _survivals(settings: StockSettings) -> dict[str, object]:
    marine, repeats = settings.marine, settings.repeat_spawning
    loss = settings.upstream.loss if settings.upstream else 0.0
    return {
        "marine survival": marine and (marine.survival, marine.later_survival, marine.growth),
        "upstream loss": [
            loss if p.upstream_loss is None else p.upstream_loss
            for p in settings.populations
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
