"""Lognormal noise and error, made from draws. Series are (years, trials, populations)."""

from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, read_only
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.random_streams import Owner
from simsalmon.model.environment.skew_t import SkewT
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.variation import Centre, Matrix, Noise

#: Skewed noise starts this much earlier, so that its mean has settled.
_YEARS_TO_SETTLE = 30


def autocorrelate(
    series: Array, autocorrelation: Value, years: range, first_year: int, lag: int = 1
) -> Array:
    """Turn independent standard normals into a stationary AR(1) series.

        x[t] = phi x[t - lag] + sqrt(1 - phi^2) z[t]

    The series grows outwards from the first year, so the years before it don't change it.
    """
    first = years.index(first_year)
    outwards = [*range(first + lag, len(years)), *range(first - 1, -1, -1)]
    for index in () if autocorrelation.always(0) else outwards:
        phi, nearer = autocorrelation.at(years[index]), index + (-lag if index > first else lag)
        if nearer < len(years):
            series[index] *= np.sqrt(1 - phi**2)
            series[index] += phi * series[nearer]
    return series


class ProcessNoise(Shared):
    """A stock's lognormal variation between years, in recruitment or at sea.

    Args:
        values: The values of its block of settings.
        process: The key of that block, which its random draws go by.
        before: How many years before the first it is needed for.
        own: The values of the populations, which may have their own noise in recruitment.
    """

    def __init__(
        self, values: Values, process: str, before: int, own: Values | None = None
    ) -> None:
        settings: Noise = values.blocks[0]
        self._settings = settings
        self._draws, self._process, environment = values.draws, process, values.draws.environment
        self._sd, self._autocorrelation = values.of("sd"), values.of("autocorrelation")
        self._local_autocorrelation = values.find("local_autocorrelation") or self._autocorrelation
        is_matrix = isinstance(settings.correlation, tuple)
        self._correlation = Value(0.0) if is_matrix else values.of("correlation")
        self._shape = (
            None if settings.is_normal else SkewT(settings.skew, settings.degrees_of_freedom)
        )
        self._residual: Array | None = None
        #: Whether it is built from its innovations, or else as the sum of two stationary parts.
        self._runs_on = self._shape is not None
        before += 0 if self._shape is None else _YEARS_TO_SETTLE
        if own is not None:
            self._sd = own.in_place_of("recruitment_sd", self._sd)
            self._autocorrelation = own.in_place_of(
                "recruitment_autocorrelation", self._autocorrelation
            )
            self._runs_on |= own.has("recruitment_autocorrelation") or own.has("initial_residual")
            if own.has("initial_residual"):
                self._residual = own.of("initial_residual", default=np.nan).at(None)
                self._known = own.draws.last_known_broods(own.populations)
                before = max(before, environment.first_year - int(self._known.min()))
        self._years = environment.years(before)
        self._is_none = (
            not (self._sd.changing or np.any(self._sd.written)) and self._residual is None
        )
        self._series: Array | None = None

    def at(self, year: int) -> Numbers:
        """Return the year's multiplier, (trials, populations)."""
        if self._is_none:
            return 1.0
        if self._series is None:
            self._series = read_only(
                self._from_innovations() if self._runs_on else self._from_parts()
            )
        return self._series[year - self._years.start]

    def _from_parts(self) -> Array:
        """Return exp(sd (sqrt(r) shared + sqrt(1 - r) local) - shift), each part being an AR(1)."""
        series, shared = self._normals(self._local_autocorrelation, self._autocorrelation)
        for index, year in enumerate(self._years):  # A year at a time stays in the cache.
            sd, correlation, row = self._sd.at(year), self._correlation.at(year), series[index]
            shift = -0.5 * sd * sd if self._settings.centered_on == "mean" else 0.0
            row *= sd * np.sqrt(1 - correlation)
            row += shift if shared is None else shared[index] * (sd * np.sqrt(correlation)) + shift
            np.exp(row, out=row)
        return series

    def _from_innovations(self) -> Array:
        """Return exp(v - shift), with v[t] = phi v[t - lag] + sd sqrt(1 - phi^2) e[t].

        The innovations e are correlated between populations, and v runs on from any residual.
        """
        (series, shared), lag = self._normals(Value(0.0), Value(0.0)), self._settings.lag
        for index, year in enumerate(self._years):
            sd, correlation, row = self._sd.at(year), self._correlation.at(year), series[index]
            if shared is not None:
                row = np.sqrt(correlation) * shared[index] + np.sqrt(1 - correlation) * row
            row = sd * (row if self._shape is None else self._shape.from_normal(row))
            if index >= lag:
                phi = self._autocorrelation.at(year)
                row = phi * series[index - lag] + np.sqrt(1 - phi**2) * row
            if self._residual is not None:
                row = np.where(
                    (year == self._known) & ~np.isnan(self._residual), self._residual, row
                )
            series[index] = row
        changing = self._sd.changing or self._autocorrelation.changing
        shift = self._shift(None)
        for year, row in zip(self._years, series, strict=True):
            np.exp(row - (self._shift(year) if changing else shift), out=row)
        return series

    def _shift(self, year: int | None) -> Numbers:
        return self._log_mean(year) if self._settings.centered_on == "mean" else 0.0

    def _log_mean(self, year: int | None) -> Numbers:
        sd = self._sd.at(year)
        if self._shape is None:
            return 0.5 * sd * sd
        return self._shape.log_mean(sd, self._autocorrelation.at(year))

    def center(self, centered_on: str) -> Numbers:
        """Return the multiplier's "mean" or "median", with its parameters as written."""
        return np.exp((self._log_mean(None) if centered_on == "mean" else 0.0) - self._shift(None))

    def _normals(self, local_memory: Value, shared_memory: Value) -> tuple[Array, Array | None]:
        """Return each population's own standard normal series, and any that they share."""
        settings, draws, environment = self._settings, self._draws, self._draws.environment

        def series(owner: Owner, process: str, width: int, memory: Value) -> Array:
            first_year = environment.first_year
            normals = environment.streams.normal(
                owner, process, width, first_year - self._years.start
            )
            return autocorrelate(normals, memory, self._years, first_year, settings.lag)

        if self._correlation.always(1):
            local = np.zeros((len(self._years), environment.size, draws.width))
        else:
            local = series(draws.owner, self._process, draws.width, local_memory)
        if isinstance(settings.correlation, tuple):
            _correlate(local, settings.correlation)
        if self._correlation.always(0):
            return local, None
        if settings.ocean is not None:
            return local, series(("ocean", settings.ocean), "", 1, shared_memory)
        return local, series(draws.owner, f"shared {self._process}", 1, shared_memory)


def _correlate(series: Array, matrix: Matrix) -> None:
    # The symmetric square root exists for singular matrices too, and is unique.
    sizes, directions = np.linalg.eigh(np.array(matrix))
    root = (directions * np.sqrt(np.maximum(sizes, 0))) @ directions.T
    for year in series:  # Not a matrix product, whose rounding depends on the number of trials.
        year[...] = add(year[:, [column]] * row for column, row in enumerate(root))


class LognormalError(Shared):
    """Multipliers with the mean `bias`, independent between columns.

    Args:
        values: The values of its block of settings.
        keys: The key of its log standard deviation, and that of its bias if it has one.
        process: The name that its random draws go by.
        owner: Whose draws those are. By default, the owner of `values`.
        width: The number of columns.
        centered_on: ``median`` makes `bias` their median instead.
        autocorrelation: That of their logs between years. By default there is none.
    """

    def __init__(
        self,
        values: Values,
        keys: Sequence[str],
        process: str,
        owner: Owner | None = None,
        width: int = 1,
        centered_on: Centre = "mean",
        autocorrelation: Value | None = None,
    ) -> None:
        self._environment, self._on_mean = values.draws.environment, centered_on == "mean"
        self._autocorrelation = autocorrelation
        self._stream = owner or values.draws.owner, process, width
        self._sd = values.of(keys[0])
        self._bias = values.of(keys[1], default=1.0) if keys[1:] else Value(1.0)
        self._is_random = not self._sd.always(0)
        #: Whether every multiplier is 1.
        self.is_none = self._sd.always(0) and self._bias.always(1)
        self._series: Array | None = None

    def at(self, year: int) -> Array:
        """Return the year's multipliers, (trials, width)."""
        if self._series is None:
            self._series = read_only(self._multipliers())
        return self._series[year - self._environment.first_year]

    def applied(self, values: Array, year: int) -> Array:
        """Return values by population, with the year's error."""
        return values if self.is_none else values * self.at(year)

    def applied_to_rate(self, rates: Array, year: int) -> Array:
        """Return rates by population, with the year's error, which can take them above 1."""
        return self.applied(rates, year)

    def applied_to_total(self, values: Array, year: int) -> Array:
        """Return values that have no axis of populations, with the year's error."""
        return values if self.is_none else values * self.at(year)[:, 0]

    def _multipliers(self) -> Array:
        environment, years = self._environment, self._environment.years()
        if not self._is_random:
            shape = environment.size, self._stream[2]
            return np.array([np.full(shape, self._bias.at(year)) for year in years])
        series = environment.streams.normal(*self._stream)
        if self._autocorrelation is not None:
            autocorrelate(series, self._autocorrelation, years, years.start)
        for year, row in zip(years, series, strict=True):
            sd = self._sd.at(year)
            row *= sd
            row += np.log(self._bias.at(year)) - 0.5 * sd * sd * self._on_mean
            np.exp(row, out=row)
        return series
