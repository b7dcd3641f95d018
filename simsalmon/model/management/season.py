"""What a manager can know when a year's target is set."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from simsalmon.arrays import Array, add, ratio, read_only, total
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.errors import InputError, suggest
from simsalmon.model.forecasts import from_the_past
from simsalmon.model.life_cycle import MARKED, Fish
from simsalmon.model.noise import errors
from simsalmon.model.thresholds import at_level

if TYPE_CHECKING:
    from simsalmon.model.unit import ManagementUnit

#: What is counted each year, and so known from the next year on.
COUNTS = ("escapement", "natural_escapement", "catch", "run", "smolts")
#: The indicators of every unit.
INDICATORS = ("forecast", "natural_forecast", *COUNTS, "target")


class Season:
    """What a manager can know, read-only and computed on demand. Trials come first in arrays.

    A `level` is ``unit``, ``stock`` or ``population``. Below the unit, arrays have a last axis
    of stocks or populations.

    Attributes:
        year: The label of this year.
    """

    year: int
    _forecast: Array | None
    _unit: "ManagementUnit"
    _due: list[Array]
    _classes: list[Fish]

    def __init__(self, unit: "ManagementUnit", year: int, forecast: Array | None) -> None:
        due = [stock.due for stock in unit.stocks]
        classes = [stock.due_by_class for stock in unit.stocks]
        vars(self).update(_unit=unit, _due=due, _classes=classes, year=year)
        vars(self)["_forecast"] = None if forecast is None else read_only(forecast)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a season is read-only: keep state on your policy, as self.name")

    def __repr__(self) -> str:
        return f"<Season {self.year} of {self.unit}: {self.trials} trials>"

    @property
    def forecast(self) -> Array:
        """The forecast of the unit's run, (trials,)."""
        if self._forecast is None:
            fix = "Start from super().forecast(year), or from past counts."
            raise InputError("this year's forecast is not made until forecast returns.", fix)
        return self._forecast

    @property
    def trials(self) -> int:
        """The number of trials in hand, which is the length of every array."""
        return self._unit.world.size

    @property
    def first_year(self) -> int:
        """The label of the first year."""
        return self._unit.world.first_year

    @property
    def unit(self) -> str:
        """The name of the unit."""
        return str(self._unit.settings.name)

    @property
    def stocks(self) -> list[str]:
        """The names of its stocks."""
        return [stock.settings.name for stock in self._unit.stocks]

    @property
    def populations(self) -> list[str]:
        """The labels of its populations."""
        return list(self._unit.settings.labels)

    @property
    def fisheries(self) -> list[str]:
        """The names of the fisheries that the policy controls."""
        return [f.name for f in self._unit.settings.fisheries if f.under_policy]

    @property
    def generation(self) -> int:
        """The oldest age at which the unit's fish first return."""
        return int(self._unit.settings.generation)

    @property
    def population_forecast(self) -> Array:
        """Each population's run, times the unit's error and its own: (trials, populations)."""
        return self._forecast_by("population")

    @property
    def stock_forecast(self) -> Array:
        """The sum of the forecasts of each stock's populations: (trials, stocks)."""
        return self._forecast_by("stock")

    @property
    def limits(self) -> Array:
        """Each population's limit, or NaN if it has none: (trials, populations)."""
        return self._unit.estimates.limits(self.year)

    def reference_points(self, level: str = "unit") -> ReferencePoints:
        """Return `smsy`, `umsy`, `sgen`, `equilibrium` and `msy`.

        They are estimates if the unit has an ``assessment``, and otherwise the true ones.
        """
        return self._unit.estimates.points(self.year, level)

    def threshold(self, value: Any, level: str = "unit") -> Any:
        """Return a number as it is, and a multiple such as ``"0.8 * smsy"`` as an array."""
        return self._unit.estimates.of(value, self.year, level)

    @property
    def indicators(self) -> Mapping[str, Array]:
        """The latest known value of everything in `observed`, each (trials,), or NaN."""
        return _Indicators(self)

    def observed(self, name: str, level: str = "unit") -> Array:
        """Return a history, (trials, years, ...), oldest first, with NaN where unobserved.

        ``escapement``, ``natural_escapement`` (unmarked spawners), ``catch``, ``run``, ``smolts``
        and ``target`` cover the past years, so they are empty at first. ``forecast``,
        ``marine_survival`` and the covariates have the value that became known in each season,
        ending with this one.
        """
        unit, past = self._unit, self.year - self.first_year
        if name in unit.sightings.names:
            return unit.sightings.up_to(self.year, name, level)
        if name == "smolts" and not unit.counts_smolts:
            fix = "Give a stock a marine stage, or use another indicator."
            raise InputError(f"the unit {self.unit!r} has no smolts to count.", fix)
        if name in COUNTS:
            return unit.seen.get(name, level)[:, :past]
        if name == "natural_forecast":
            raise InputError(f"{name} has no history.", "Use natural_escapement for past years.")
        if name not in ("forecast", "target"):
            fix = suggest(name, self.indicators, "indicators of this unit")
            raise InputError(f"{name!r} is not something that a manager sees.", fix)
        earlier = unit.record.get(name, level)[:, :past]
        return earlier if name == "target" else read_only(np.column_stack([earlier, self.forecast]))

    def recent(self, name: str, years: int, level: str = "unit") -> Array:
        """Return the last `years` of `observed`, led by NaN until there are that many."""
        known = self.observed(name, level)[:, -years:]
        missing = np.full((self.trials, years - known.shape[1], *known.shape[2:]), np.nan)
        return read_only(np.concatenate([missing, known], axis=1))

    def latest(self, name: str, level: str = "unit") -> Array:
        """Return the last value of `observed`, or NaN.

        ``forecast`` is there at every level. So is ``natural_forecast``, which leaves out the
        marked share of the run.
        """
        if name == "forecast":
            return self.forecast if level == "unit" else self._forecast_by(level)
        if name == "natural_forecast":
            if not any(stock.hatcheries for stock in self._unit.stocks):
                return self.latest("forecast", level)
            unmarked = [add(n for c, n in f.items() if c.origin != MARKED) for f in self._classes]
            share = ratio(at_level(unmarked, level), at_level(self._due, level), 1.0)
            return read_only(self.latest("forecast", level) * share)
        return self.recent(name, 1, level)[:, 0]

    def normal(self, process: str) -> Array:
        """Return this year's standard normal draws for a process of your own, (trials,)."""
        return self._unit.world.normal(self._unit.owner, process, 1, self.year)[:, 0]

    def _forecast_by(self, level: str) -> Array:
        forecasts, keys = at_level(self._forecasts, level), self._unit.settings.forecast
        if keys.population_sd is None and keys.method == "run" and forecasts.shape[1] > 1:
            self._unit.world.notices[
                f"a policy reads forecasts by stock or population in {self.unit!r}, where "
                f"forecast.population_sd is not set, so it is handed the true composition of the "
                f"run. Set forecast.population_sd, to 0 if that is what you mean."
            ] = None
        return read_only(forecasts)

    @cached_property
    def _forecasts(self) -> list[Array]:
        unit, keys, parts = self._unit, self._unit.settings.forecast, self._due
        if keys.method != "run":
            every = from_the_past(keys, self.observed("run", "population"), np.hstack(parts))
            parts = [every[:, columns] for columns in unit.columns]
        current = keys.method == "run" and parts[0] is unit.stocks[0].due
        whole = unit.due if current else total(at_level(parts, "stock"))
        error, forecasts = ratio(self.forecast, whole)[:, None], []
        for stock, part in zip(unit.stocks, parts, strict=True):
            own = errors(unit.world, stock.owner, "forecast", keys.population_sd, width=stock.width)
            forecasts.append(part * error if own is None else part * error * own[self.year])
        return forecasts


class _Indicators(Mapping[str, Array]):
    def __init__(self, season: Season) -> None:
        self._season = season
        self._names = dict.fromkeys([*INDICATORS, *season._unit.sightings.names])
        if not season._unit.counts_smolts:
            del self._names["smolts"]

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            raise KeyError(f"{name!r} is not an indicator. {suggest(name, self._names)}")
        return self._season.latest(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
