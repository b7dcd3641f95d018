"""Indices of the environment, which every stock and unit of a case meets alike."""

from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.model.changes import Changes
from simsalmon.model.noise import autocorrelate
from simsalmon.model.world import World
from simsalmon.settings.values import OLDEST_AGE

_BEFORE = 2 * OLDEST_AGE


class Index:
    """The values of one covariate in a block of trials. Arrays are (trials, 1)."""

    def __init__(self, world: World, name: str) -> None:
        self.settings = settings = world.settings.covariates[name]
        self._name = name
        self._lognormal = settings.distribution == "lognormal"
        owner, after = ("covariate", name), settings.brood_offset
        self.changes = Changes(world, owner, "", settings.changes, after)
        series = world.draws.normal(owner, "value", 1, _BEFORE, after)
        series = autocorrelate(series, settings.autocorrelation, _BEFORE) * settings.sd
        if self._lognormal:
            series = np.exp(series - (settings.centered_on == "mean") * settings.sd**2 / 2)
        self._noise = world.by_year(series, _BEFORE)

    @staticmethod
    def of(world: World, name: str) -> "Index":
        """Return the covariate of this name."""
        return world.keep(("covariate", name), lambda: Index(world, name))

    def value(self, year: int) -> Array:
        """Return its value in `year`."""
        level, noise = self.changes.at("value", self.settings.value, year), self._noise[year]
        return self._bounded(level * noise if self._lognormal else level + noise)

    def effect(self, strength: Array, brood_year: int) -> Array:
        """Return what it multiplies the recruits of a brood by."""
        return self._effect(strength, self.value(brood_year + self.settings.brood_offset))

    def typical_effect(self, strength: Array, brood_year: int | None) -> Array:
        """Return that multiplier without noise. No year means as written."""
        year = None if brood_year is None else brood_year + self.settings.brood_offset
        return self._effect(
            strength, self._bounded(self.changes.at("value", self.settings.value, year))
        )

    def _bounded(self, value: Any) -> Any:
        low, high = self.settings.min, self.settings.max
        return np.clip(value, -np.inf if low is None else low, np.inf if high is None else high)

    def _effect(self, strength: Array, value: Any) -> Array:
        reference = self.settings.reference
        if self._lognormal:
            power = strength * np.log(np.maximum(value, 1e-300) / (reference or 1.0))
        else:
            power = strength * (value - (reference or 0.0))
        if np.max(power if self._lognormal else abs(power)) > 50:
            raise InputError(
                f"the covariate {self._name!r} changes recruitment by a factor of over 10^21.",
                "Check its effect and its sd, and give it a reference: the value at which the "
                "curves are as written.",
            )
        return np.exp(power)
