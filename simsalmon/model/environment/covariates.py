"""Indices of the environment, which every stock and unit of a case meets alike."""

from collections.abc import Mapping

import numpy as np

from simsalmon.arrays import Array, Numbers
from simsalmon.errors import InputError
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.environment.noise import LognormalError, autocorrelate
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.values import OLDEST_AGE

_BEFORE = 2 * OLDEST_AGE


class Covariate(Shared):
    """The values of one covariate in a block of trials. Arrays are (trials, 1)."""

    def __init__(self, environment: Environment, name: str) -> None:
        self.name, self.settings = name, environment.settings.covariates[name]
        settings, owner, after = self.settings, ("covariate", name), self.settings.brood_offset
        self._lognormal = settings.distribution == "lognormal"
        self._first_year = environment.first_year
        stocks = [stock for unit in environment.settings.units for stock in unit.stocks]
        values = Values(Draws(environment, owner, stocks), [settings], years_after=after)
        self.drawn, self.level, self._sd = values.draws.made, values.of("value"), values.of("sd")
        years = self.years = environment.years(_BEFORE, after)
        memory = values.of("autocorrelation")
        series = environment.streams.normal(owner, "value", 1, _BEFORE, after)
        series = autocorrelate(series, memory, years, self._first_year)
        self._deviations = {y: z * self._sd.at(y) for y, z in zip(years, series, strict=True)}
        if settings.observed:
            self._run_on_from(max(settings.observed), settings.observed, memory)
        seen = values.within("observation")
        self._error = LognormalError(seen, ("sd", "bias"), "observation")
        self._error_sd, self._bias = seen.of("sd"), seen.of("bias")
        self._normals = (
            None if self._lognormal else environment.streams.normal(owner, "observation")
        )

    @staticmethod
    def of(environment: Environment, name: str) -> "Covariate":
        """Return the covariate of this name."""
        return environment.keep(("covariate", name), lambda: Covariate(environment, name))

    def _run_on_from(self, last: int, observed: Mapping[int, float], memory: Value) -> None:
        """Make the deviation of the `last` year the observed one. What that adds then decays."""
        level, value = np.maximum(self.level.at(last), 1e-300), observed[last]
        seen = (
            np.log(value / level) + self._shift(last)
            if self._lognormal
            else value - self.level.at(last)
        )
        surprise = seen - self._deviations[last]
        for year in range(last + 1, max(self._deviations) + 1):
            surprise = surprise * memory.at(year)
            self._deviations[year] = self._deviations[year] + surprise

    def _shift(self, year: int) -> Numbers:
        return (self.settings.centered_on == "mean") * self._sd.at(year) ** 2 / 2

    def value(self, year: int) -> Array:
        """Return its true value in `year`."""
        level, deviation = self.level.at(year), self._deviations[year]
        if year in (observed := self.settings.observed or {}):
            return np.full(deviation.shape, observed[year])
        noisy = (
            level * np.exp(deviation - self._shift(year)) if self._lognormal else level + deviation
        )
        return self._bounded(noisy)

    def typical_value(self, year: int | None) -> Array:
        """Return its value without noise. No year means as written."""
        return self._bounded(self.level.at(year))

    def observed(self, year: int) -> Array:
        """Return the value that a manager learns in `year`: late, and with error."""
        lag = self.settings.observation.lag
        value = self.value(year - (1 if lag is None else lag))
        if self._normals is None:
            return self._error.applied(value, year)
        error = self._error_sd.at(year) * self._normals[year - self._first_year]
        return value * self._bias.at(year) + error  # It adds, as the value may be near zero.

    def effect(self, strength: Numbers, value: Array) -> Array:
        """Return what a `value` of it multiplies the fish by."""
        reference = self.settings.reference
        if self._lognormal:
            power = strength * np.log(np.maximum(value, 1e-300) / (reference or 1.0))
        else:
            power = strength * (value - (reference or 0.0))
        if np.max(power if self._lognormal else abs(power)) > 50:
            raise InputError(
                f"the covariate {self.name!r} changes recruitment or survival by a factor of "
                "over 10^21.",
                "Check its effect and its sd, and give it a reference: the value at which the "
                "curves are as written.",
            )
        return np.exp(power)

    def _bounded(self, value: Numbers) -> Array:
        low, high = self.settings.min, self.settings.max
        return np.clip(value, -np.inf if low is None else low, np.inf if high is None else high)


class CovariateEffects(Shared):
    """What the covariates that a block names multiply its fish by.

    Args:
        values: The values of a block with the key ``covariates``.
        by_brood: Whether years are brood years, which meet each covariate at its `brood_offset`.
    """

    def __init__(self, values: Values, by_brood: bool) -> None:
        environment = values.draws.environment
        self._effects = [
            (covariate, strength, covariate.settings.brood_offset * by_brood)
            for name, strength in values.by_member("covariates").items()
            for covariate in [Covariate.of(environment, name)]
        ]
        self.changing = any(c.level.changing or s.changing for c, s, _ in self._effects)

    def applied(self, multiplier: Numbers, year: int) -> Numbers:
        """Return `multiplier` times their effects in `year`."""
        for covariate, strength, offset in self._effects:
            value = covariate.value(year + offset)
            multiplier = multiplier * covariate.effect(strength.at(year), value)
        return multiplier

    def typical(self, year: int | None) -> Numbers:
        """Return their effects without noise. No year means as written."""
        multiplier: Numbers = 1.0
        for covariate, strength, offset in self._effects:
            value = covariate.typical_value(None if year is None else year + offset)
            multiplier = multiplier * covariate.effect(strength.at(year), value)
        return multiplier
