"""One season of a whole batch of policies. Each policy's `Season` is its own slice of this."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from simsalmon.arrays import Array, add, ratio, read_only, side_by_side, spread, total
from simsalmon.errors import InputError, suggest
from simsalmon.model.biology.state import Flows
from simsalmon.model.management.adjustment import Adjustment, adjustment
from simsalmon.model.management.benchmarks import at_level, check_level
from simsalmon.model.management.broods import Broods, broods_of
from simsalmon.model.management.forecast import from_siblings, from_the_past
from simsalmon.model.management.manager import ManagerState
from simsalmon.model.management.observation import COUNTS
from simsalmon.settings.case import INDICATORS


class Outlook:
    """What the manager knows as a season opens, worked out once and only when it is asked for.

    Attributes:
        runs: Each stock's true run by population, if none of it is caught at sea.
        true_run: Their total.
    """

    def __init__(self, manager: ManagerState, flows: Sequence[Flows], year: int) -> None:
        self.manager, self.year, self._flows = manager, year, flows
        self._past = year - manager.environment.first_year
        self.runs = [
            spread(own.get("prefishery_run"), (*manager.shape, stock.width))
            for own, stock in zip(flows, manager.stocks, strict=True)
        ]
        self.true_run: Array = add(
            own.total(run) for own, run in zip(flows, self.runs, strict=True)
        )
        self._forecast: Array | None = None
        self._broods: dict[str, Broods] = {}
        self._latest: dict[tuple[str, str], Array] = {}

    def usual_forecast(self) -> Array:
        """Return the forecast that the settings give."""
        forecast = self._from_the_past("unit", self.true_run)
        return self.manager.forecast_errors.of_unit.applied_to_total(forecast, self.year)

    def issue(self, forecast: Array) -> None:
        """Make this the season's forecast."""
        self._forecast = read_only(forecast)

    @property
    def forecast(self) -> Array:
        """The forecast of the unit's run."""
        if self._forecast is None:
            fix = "Start from super().forecast(year), or from past counts."
            raise InputError("this year's forecast is not made until forecast returns.", fix)
        return self._forecast

    def in_season_estimate(self) -> Array:
        """Return the true run, times the error of the estimate that is made during the season."""
        if (error := self.manager.forecast_errors.in_season) is None:
            raise InputError(
                "the policy acts in season, but the unit has no in-season estimate of its run.",
                "Give the unit its error, as in in_season: {sd: 0.2}.",
            )
        return read_only(error.applied_to_total(self.true_run, self.year))

    @cached_property
    def adjustment(self) -> Adjustment:
        """What a goal for spawners must allow for above the fisheries."""
        return adjustment(self.manager, self._flows, self.runs, self.year)

    @property
    def indicators(self) -> list[str]:
        """The names of all that `latest` gives."""
        names = [*INDICATORS, *self.manager.indicators.names]
        return [name for name in names if name != "smolts" or self.manager.counts_smolts]

    def observed(self, name: str, level: str) -> Array:
        """Return a history, with the years after the trials."""
        years = self._years_of(name, level)
        earlier = self.manager.history(name, level, years)
        if name != "forecast":
            return earlier
        return read_only(np.concatenate([earlier, self.forecast[..., None]], axis=-1))

    def broods(self, level: str) -> Broods:
        """Return the brood table and the runs by age."""
        if level not in self._broods:
            self.manager.check_kept("broods", level)
            self._broods[level] = broods_of(self.manager.books, self.year, level)
        return self._broods[level]

    def latest(self, name: str, level: str) -> Array:
        """Return the last known value of an indicator, or NaN."""
        if (name, level) not in self._latest:
            self._latest[name, level] = self._find_latest(name, level)
            if name != "forecast":
                self.manager.note_followed(name, level, [self._latest[name, level]], self.year)
        return self._latest[name, level]

    def _find_latest(self, name: str, level: str) -> Array:
        if name == "forecast":
            return self.forecast if level == "unit" else self._forecast_by(level)
        if name == "natural_forecast":
            forecast = self.latest("forecast", level)
            if not any(stock.hatcheries for stock in self.manager.stocks):
                return forecast
            pairs = zip(self._flows, self.runs, strict=True)
            unmarked = [spread(own.unmarked("prefishery_run"), run.shape) for own, run in pairs]
            share = ratio(at_level(unmarked, level), at_level(self.runs, level), 1.0)
            return read_only(forecast * share)
        years = self._years_of(name, level)
        return self.manager.value(name, level, years - 1) if years else self.manager.unknown(level)

    def _years_of(self, name: str, level: str) -> int:
        """Return how many values of a series are known, or say why there are none."""
        manager = self.manager
        if name == "smolts" and not manager.counts_smolts:
            fix = "Give a stock a marine stage, or use another indicator."
            raise InputError(f"the unit {manager.settings.name!r} has no smolts to count.", fix)
        if name == "natural_forecast":
            raise InputError(f"{name} has no history.", "Use natural_escapement for past years.")
        if name not in self.indicators:
            fix = suggest(name, self.indicators, "indicators of this unit")
            raise InputError(f"{name!r} is not something that a manager sees.", fix)
        if (name, level) != ("catch", "fishery"):
            check_level(level)
        if name in ("forecast", "target") and level != "unit":
            raise InputError(f"{name} is not kept by {level}.", "Ask for it for the unit.")
        manager.check_kept(name, level)
        return (
            self._past + (name in manager.indicators.names) + (name in COUNTS) * manager.past_years
        )

    def _from_the_past(self, level: str, true_run: Array) -> Array:
        settings, rows = self.manager.settings.forecast, self.true_run.size
        if settings.method == "run":
            return true_run
        if settings.method == "sibling" and self._past + self.manager.past_years:
            return at_level(self._from_siblings, level)
        runs, axes = self.observed("run", level), len(self.manager.shape)
        runs, truth = (one.reshape(rows, *one.shape[axes:]) for one in (runs, true_run))
        return from_the_past(settings, runs, truth).reshape(true_run.shape)

    @cached_property
    def _from_siblings(self) -> list[Array]:
        """Each stock's forecast by population. With no counts to go on, it is the true run."""
        manager, runs, forecasts = self.manager, self.observed("run", "population"), []
        runs = runs.reshape(-1, *runs.shape[-2:])
        for book, columns, truth in zip(manager.books, manager.columns, self.runs, strict=True):
            own = from_siblings(manager.settings.forecast, book, runs[..., columns], self.year)
            own = own.reshape(truth.shape)
            forecasts.append(np.where(np.isnan(own), truth, own))
        return forecasts

    def _forecast_by(self, level: str) -> Array:
        forecasts, unit = at_level(self._forecasts, level), self.manager.settings
        is_true = unit.forecast.population_sd is None and unit.forecast.method == "run"
        if is_true and forecasts.shape[-1] > 1:
            self.manager.environment.warn(
                f"a policy reads forecasts by stock or population in {unit.name!r}, where "
                f"forecast.population_sd is not set, so it is handed the true composition of the "
                f"run. Set forecast.population_sd, to 0 if that is what you mean."
            )
        return read_only(forecasts)

    @cached_property
    def _forecasts(self) -> list[Array]:
        """Each stock's forecast by population: its run, times the unit's error and its own."""
        manager, runs, whole = self.manager, self.runs, self.true_run
        settings = manager.settings.forecast
        if settings.method != "run":
            every = self._from_the_past("population", side_by_side(runs))
            runs = [every[..., columns] for columns in manager.columns]
            whole = total(at_level(runs, "stock"))
        error = ratio(self.forecast, whole)[..., None]
        pairs = zip(manager.forecast_errors.of_stocks, runs, strict=True)
        return [own.applied(run * error, self.year) for own, run in pairs]
