"""Lognormal noise and error, made from draws. Series are (years, trials, populations)."""

from collections.abc import Callable, Sequence

import numpy as np

from simsalmon.arrays import Array, Numbers, add, is_exactly, read_only
from simsalmon.model.environment.environment import Shared
from simsalmon.model.environment.random_streams import Owner
from simsalmon.model.environment.values import Value, Values
from simsalmon.settings.variation import Matrix, Noise


def autocorrelate(
    series: Array, autocorrelation: Callable[[int], Numbers], years: range, first_year: int
) -> Array:
    """Turn independent standard normals into a stationary AR(1) series.

        x[t] = phi x[t - 1] + sqrt(1 - phi^2) z[t]

    The series grows outwards from the first year, so the years before it don't change it.
    """
    first = years.index(first_year)
    memory = [autocorrelation(year) for year in years]
    if all(is_exactly(phi, 0) for phi in memory):
        return series
    shape = np.broadcast_shapes(series.shape, *{np.shape(phi) for phi in memory})
    series = series if series.shape == shape else np.array(np.broadcast_to(series, shape))
    for index in [*range(first + 1, len(years)), *range(first - 1, -1, -1)]:
        phi, previous = memory[index], series[index - 1 if index > first else index + 1]
        series[index] *= np.sqrt(1 - phi**2)
        series[index] += phi * previous
    return series


class ProcessNoise(Shared):
    """A stock's lognormal variation between years, in recruitment or at sea.

    Args:
        values: The values of its block of settings.
        process: The key of that block, which its random draws go by.
        before: How many years before the first it is needed for.
        sd: Its log standard deviation, where populations have their own.
    """

    def __init__(self, values: Values, process: str, before: int, sd: Value | None = None) -> None:
        self._settings: Noise = values.blocks[0]
        self._draws, self._process = values.draws, process
        self._years = values.draws.environment.years(before)
        self._sd = values.of("sd") if sd is None else sd
        self._autocorrelation = values.of("autocorrelation")
        self._local_autocorrelation = values.find("local_autocorrelation") or self._autocorrelation
        is_matrix = isinstance(self._settings.correlation, tuple)
        self._correlation = Value(0.0) if is_matrix else values.of("correlation")
        self._is_none = not self._sd.changing and not np.any(self._sd.written)
        self._series: Array | None = None

    def at(self, year: int) -> Numbers:
        """Return the year's multiplier, (trials, populations)."""
        if self._is_none:
            return 1.0
        if self._series is None:
            self._series = read_only(self._multipliers())
        return self._series[year - self._years.start]

    def _multipliers(self) -> Array:
        settings, owner, width = self._settings, self._draws.owner, self._draws.width
        fixed = None if self._correlation.changing else self._correlation.written
        if fixed is not None and is_exactly(fixed, 1):
            series = np.zeros((len(self._years), self._draws.environment.size, width))
        else:
            series = self._normals(owner, self._process, width, self._local_autocorrelation)
        if isinstance(settings.correlation, tuple):
            _correlate(series, settings.correlation)
        shared = None
        if fixed is None or not is_exactly(fixed, 0):
            source = owner, f"shared {self._process}"
            source = source if settings.ocean is None else (("ocean", settings.ocean), "")
            shared = self._normals(*source, 1, self._autocorrelation)
        for index, year in enumerate(self._years):  # A year at a time stays in the cache.
            sd, correlation, row = self._sd.at(year), self._correlation.at(year), series[index]
            shift = -0.5 * sd * sd if settings.centered_on == "mean" else 0.0
            row *= sd * np.sqrt(1 - correlation)
            row += shift if shared is None else shared[index] * (sd * np.sqrt(correlation)) + shift
            np.exp(row, out=row)
        return series

    def _normals(self, owner: Owner, process: str, width: int, autocorrelation: Value) -> Array:
        environment = self._draws.environment
        before = environment.first_year - self._years.start
        series = environment.streams.normal(owner, process, width, before)
        return autocorrelate(series, autocorrelation.at, self._years, environment.first_year)


def _correlate(series: Array, matrix: Matrix) -> None:
    # The symmetric square root exists for singular matrices too, and is unique.
    sizes, directions = np.linalg.eigh(np.array(matrix))
    root = (directions * np.sqrt(np.maximum(sizes, 0))) @ directions.T
    for year in series:  # Not a matrix product, whose rounding depends on the number of trials.
        year[...] = add(year[:, [column]] * row for column, row in enumerate(root))


class LognormalError(Shared):
    """Multipliers with the mean `bias`, independent between years and between columns.

    Args:
        values: The values of its block of settings.
        keys: The key of its log standard deviation, and that of its bias if it has one.
        process: The name that its random draws go by.
        owner: Whose draws those are. By default, the owner of `values`.
        width: The number of columns.
    """

    def __init__(
        self,
        values: Values,
        keys: Sequence[str],
        process: str,
        owner: Owner | None = None,
        width: int = 1,
    ) -> None:
        self._environment = values.draws.environment
        self._stream = owner or values.draws.owner, process, width
        self._sd = values.of(keys[0])
        self._bias = values.of(keys[1], default=1.0) if keys[1:] else Value(1.0)
        self._is_random = self._sd.changing or not is_exactly(self._sd.written, 0)
        #: Whether every multiplier is 1.
        self.is_none = not (
            self._is_random or self._bias.changing or not is_exactly(self._bias.written, 1)
        )
        self._series: Array | None = None

    def at(self, year: int) -> Array:
        """Return the year's multipliers, (trials, width)."""
        if self._series is None:
            self._series = read_only(self._multipliers())
        return self._series[year - self._environment.first_year]

    def applied(self, values: Array, year: int) -> Array:
        """Return values by population, with the year's error."""
        return values if self.is_none else values * self.at(year)

    def applied_to_total(self, values: Array, year: int) -> Array:
        """Return values that have no axis of populations, with the year's error."""
        return values if self.is_none else values * self.at(year)[:, 0]

    def _multipliers(self) -> Array:
        environment, years = self._environment, self._environment.years()
        if not self._is_random:
            shape = environment.size, self._stream[2]
            return np.array([np.full(shape, self._bias.at(year)) for year in years])
        series = environment.streams.normal(*self._stream)
        for year, row in zip(years, series, strict=True):
            sd = self._sd.at(year)
            row *= sd
            row += np.log(self._bias.at(year)) - 0.5 * sd * sd
            np.exp(row, out=row)
        return series
