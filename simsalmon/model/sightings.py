"""Covariates and marine survival as a manager sees them: late, and with error."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array, add, ratio, read_only
from simsalmon.errors import InputError
from simsalmon.model.covariates import Index
from simsalmon.model.noise import errors
from simsalmon.model.stock import Stock
from simsalmon.settings.variation import Sighting


class Sightings:
    """The value of each indicator that becomes known in each season.

    Attributes:
        names: The indicators.
    """

    def __init__(self, stocks: Sequence[Stock], survival: Sighting) -> None:
        self._stocks, self._survival, self._world = stocks, survival, stocks[0].world
        at_sea = any(stock.settings.marine for stock in stocks)
        self.names = [*self._world.settings.covariates, *["marine_survival"] * at_sea]
        self._known: dict[tuple[str, str], list[Array]] = {}

    def up_to(self, year: int, name: str, level: str) -> Array:
        """Return the sightings of the seasons so far, (trials, seasons, ...)."""
        is_covariate = name in self._world.settings.covariates
        if level != "unit" and (is_covariate or level != "stock"):
            raise InputError(f"{name} is not seen by {level}.", "Ask for it for the unit.")
        known, first = self._known.setdefault((name, level), []), self._world.first_year
        for season in range(first + len(known), year + 1):
            known.append(self._index(name, season) if is_covariate else self._sea(level, season))
        return read_only(np.stack(known[: year + 1 - first], axis=1))

    def _index(self, name: str, year: int) -> Array:
        world, index = self._world, Index.of(self._world, name)
        keys, owner = index.settings.observation, ("covariate", name)
        value = index.value(year - (1 if keys.lag is None else keys.lag))[:, 0]
        if index.settings.distribution == "normal":  # Its error adds, as it may be near zero.
            draws = world.keep((owner, "seen"), lambda: world.draws.normal(owner, "observation"))
            return value * keys.bias + keys.sd * draws[year - world.first_year, :, 0]
        error = errors(world, owner, "observation", keys.sd, keys.bias)
        return value if error is None else value * error[year]

    def _sea(self, level: str, year: int) -> Array:
        each = [self._survival_of(stock, year) for stock in self._stocks]
        if level == "stock":
            return np.stack(each, axis=1)
        return ratio(add(map(np.nan_to_num, each)), add(1.0 - np.isnan(s) for s in each), np.nan)

    def _survival_of(self, stock: Stock, year: int) -> Any:
        keys = self._survival
        smolt_year = year - (stock.settings.ocean_ages[0] + 1 if keys.lag is None else keys.lag)
        if smolt_year not in stock.survivals:
            return np.full(self._world.size, np.nan)
        survival = stock.summed_survival(smolt_year) / stock.width
        error = errors(self._world, stock.owner, "observed marine survival", keys.sd, keys.bias)
        return survival if error is None else np.minimum(survival * error[year], 1.0)
