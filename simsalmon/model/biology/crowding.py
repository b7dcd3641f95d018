"""The competition at sea that reference points assume: that of a unit with no fishing or noise."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simsalmon.arrays import Array, Numbers
from simsalmon.model.biology.parameters import StockParameters

_STEPS = 400


class Crowding(NamedTuple):
    """A population's survival is divided by `others` + `own` times its own smolts."""

    others: Array
    own: Numbers


def crowding_of(stock: StockParameters, year: int | None) -> Crowding | None:
    """Return the crowding of each of a stock's populations, or None if it meets no competition."""
    if (competition := stock.marine.competition) is None:
        return None
    natural, with_releases = _unfished_smolts(
        [s for s in stock.competitors if s.settings.marine], year
    )
    own = competition.weight(stock.settings.name, year)
    others = competition.divisor(with_releases, year) - own * natural[stock.settings.name]
    return Crowding(np.maximum(others, 1.0), own)


def _unfished_smolts(
    stocks: list[StockParameters], year: int | None
) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return each stock's natural smolts at their joint equilibrium, and those with its releases.

    Each step moves the spawners a part of the way to what they would give, from above.
    """
    named = {stock.settings.name: stock for stock in stocks}
    curves = {name: _smolts_of(stock, year) for name, stock in named.items()}
    gains = {name: stock.spawners_per_smolt(year) for name, stock in named.items()}
    released = {
        name: stock.hatcheries.full_release(stock.shape, year) if stock.hatcheries else 0.0
        for name, stock in named.items()
    }
    spawners = {
        name: np.clip(
            stock.assemble([g.capacity(year) for g in stock.groups]) * gains[name], 1, 1e15
        )
        for name, stock in named.items()
    }
    for _ in range(_STEPS):
        natural = {name: curves[name](fish) for name, fish in spawners.items()}
        smolts = {name: natural[name] + released[name] for name in named}
        for name, stock in named.items():
            competition = stock.marine.competition
            divisor = competition.divisor(smolts, year) if competition else 1.0
            growth = np.clip(natural[name] * gains[name] / divisor / spawners[name], 0.2, 5.0)
            spawners[name] = np.clip(spawners[name] * growth**0.25, 1e-30, 1e15)
    return natural, smolts


def _smolts_of(stock: StockParameters, year: int | None) -> Callable[[Array], Array]:
    """Return a stock's smolts as a function of steady spawners."""
    weight = stock.life.at(year).mean_fecundity(stock.upstream.passing(year)) / stock.mean_fecundity
    covariates = stock.recruitment.covariates.typical(year)
    groups = [(group, group.curve(year), group.summed_lags(year)) for group in stock.groups]

    def smolts(spawners: Array) -> Array:
        breeding = [(group.own(spawners * weight), curve, lags) for group, curve, lags in groups]
        return covariates * stock.assemble(
            [curve(n) * np.exp(-lags * n) for n, curve, lags in breeding]
        )

    return smolts
