"""Indices of the environment, which every stock and unit of a case meets alike."""

import numpy as np

from simsalmon.arrays import Array, Numbers
from simsalmon.errors import InputError
from simsalmon.model.environment.draws import Draws
from simsalmon.model.environment.environment import Environment, Shared
from simsalmon.model.environment.noise import LognormalError, autocorrelate
from simsalmon.model.environment.values import Values
from simsalmon.settings.values import OLDEST_AGE

_BEFORE = 2 * OLDEST_AGE


class Covariate(Shared):
    """The values of one covariate in a block of trials. Arrays are (trials, 1)."""

    def __init__(self, environment: Environment, name: str) -> None:
        self.name, self.settings = name, environment.settings.covariates[name]
        settings, owner, after = self.settings, ("covariate", name), self.settings.brood_offset
        self._lognormal, self._first_year = (
            settings.distribution == "lognormal",
            environment.first_year,
        )
        values = Values(Draws(environment, owner), [settings], years_after=after)
        self.drawn, self.level, sd = values.draws.made, values.of("value"), values.of("sd")
        years = environment.years(_BEFORE, after)
        series = environment.streams.normal(owner, "value", 1, _BEFORE, after)
        series = autocorrelate(series, values.of("autocorrelation").at, years, self._first_year)
        self._noise: dict[int, Array] = {}
        for year, normal in zip(years, series, strict=True):
            noise = normal * sd.at(year)
            shift = (settings.centered_on == "mean") * sd.at(year) ** 2 / 2
            self._noise[year] = np.exp(noise - shift) if self._lognormal else noise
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

    def value(self, year: int) -> Array:
        """Return its true value in `year`."""
        level, noise = self.level.at(year), self._noise[year]
        return self._bounded(level * noise if self._lognormal else level + noise)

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
                f"the covariate {self.name!r} changes recruitment by a factor of over 10^21.",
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
