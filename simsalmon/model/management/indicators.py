"""Covariates and marine survival as a manager sees them: late, and with error."""

from collections.abc import Mapping, Sequence

import numpy as np

from simsalmon.arrays import Array, add, ratio, side_by_side
from simsalmon.errors import InputError
from simsalmon.model.biology.parameters import StockParameters
from simsalmon.model.environment.covariates import Covariate
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.noise import LognormalError
from simsalmon.model.environment.values import Values


class Indicators(Shared):
    """The value of each indicator of the environment that becomes known in a season.

    Attributes:
        names: The indicators.
    """

    def __init__(self, unit: Values, stocks: Sequence[StockParameters]) -> None:
        self._environment = unit.draws.environment
        at_sea = any(stock.settings.marine for stock in stocks)
        self.names = [*self._environment.settings.covariates, *["marine_survival"] * at_sea]
        seen = unit.within("observation").within("marine_survival")
        lag, process = seen.blocks[0].lag, "observed marine survival"
        self._lags = [s.settings.ocean_ages[0] + 1 if lag is None else lag for s in stocks]
        self._errors = [LognormalError(seen, ("sd", "bias"), process, s.owner) for s in stocks]

    def observed(
        self, name: str, level: str, survivals: Sequence[Mapping[int, Array]], year: int
    ) -> Array:
        """Return what is learnt in `year`. `survivals` are true means, by stock and smolt year."""
        is_covariate = name in self._environment.settings.covariates
        if level != "unit" and (is_covariate or level != "stock"):
            raise InputError(f"{name} is not seen by {level}.", "Ask for it for the unit.")
        if is_covariate:
            return Covariate.of(self._environment, name).observed(year)[:, 0]
        unknown = np.full(self._environment.size, np.nan)
        each = [
            np.minimum(error.applied_to_total(known.get(year - lag, unknown), year), 1.0)
            for known, lag, error in zip(survivals, self._lags, self._errors, strict=True)
        ]
        if level == "stock":
            return side_by_side([one[..., None] for one in each])
        return ratio(add(map(np.nan_to_num, each)), add(1.0 - np.isnan(s) for s in each), np.nan)
