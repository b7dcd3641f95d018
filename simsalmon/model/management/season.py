"""What a manager can know when a year's target is set."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from simsalmon.arrays import Array, ratio, read_only, side_by_side
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.errors import InputError, suggest
from simsalmon.model.management.benchmarks import as_threshold
from simsalmon.model.management.broods import Broods
from simsalmon.model.management.outlook import Outlook
from simsalmon.settings.values import Multiple


class Season:
    """What a manager can know, read-only and computed on demand. Trials come first in arrays.

    A `level` is ``unit``, ``stock`` or ``population``. Below the unit, arrays have a last axis
    of stocks or populations.
    """

    __slots__ = ("_outlook", "_policy")
    _outlook: Outlook
    #: The position of its policy in a batch of several.
    _policy: int | None

    def __init__(self, outlook: Outlook, policy: int | None = None) -> None:
        object.__setattr__(self, "_outlook", outlook)
        object.__setattr__(self, "_policy", policy)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a season is read-only: keep state on your policy, as self.name")

    def __deepcopy__(self, memo: object) -> "Season":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._outlook, self._policy)

    def __repr__(self) -> str:
        return f"<Season {self.year} of {self.unit}: {self.trials} trials>"

    @property
    def year(self) -> int:
        """The label of this year."""
        return self._outlook.year

    @property
    def first_year(self) -> int:
        """The label of the first year."""
        return self._outlook.manager.environment.first_year

    @property
    def last_year(self) -> int:
        """The label of the last year."""
        return self._outlook.manager.environment.settings.calendar[-1]

    @property
    def trials(self) -> int:
        """The number of trials in hand, which is the length of every array."""
        return self._outlook.manager.environment.size

    @property
    def trial_numbers(self) -> Sequence[int]:
        """The numbers of those trials in the whole run."""
        return self._outlook.manager.environment.trials

    @property
    def unit(self) -> str:
        """The name of the unit."""
        return self._outlook.manager.settings.name

    @property
    def stocks(self) -> list[str]:
        """The names of its stocks."""
        return [stock.name for stock in self._outlook.manager.settings.stocks]

    @property
    def populations(self) -> list[str]:
        """The labels of its populations."""
        return list(self._outlook.manager.settings.labels)

    @property
    def fisheries(self) -> list[str]:
        """The names of the fisheries that the policy controls."""
        return [f.name for f in self._outlook.manager.settings.fisheries if f.under_policy]

    @property
    def generation(self) -> int:
        """The oldest age at which the unit's fish first return."""
        return self._outlook.manager.settings.generation

    @property
    def forecast(self) -> Array:
        """The forecast of the unit's run, (trials,)."""
        return self._own(self._outlook.forecast)

    @property
    def in_season_estimate(self) -> Array:
        """The estimate of the run that is made during the season, with its own error: (trials,)."""
        return self._own(self._outlook.in_season_estimate())

    def surplus(self, run: Any, goal: Any) -> Array:
        """Return the fish of a `run` that can be killed and still leave `goal` to spawn.

        It allows for the expected upstream losses, for broodstock and for the removal of marked
        fish, but not for any fishery.
        """
        spawning, broodstock, cost = map(self._own, self._outlook.adjustment)
        return ratio(np.maximum(run * spawning - broodstock - goal, 0.0), cost)

    @property
    def population_forecast(self) -> Array:
        """Each population's run, times the unit's error and its own: (trials, populations)."""
        return self.latest("forecast", "population")

    @property
    def stock_forecast(self) -> Array:
        """The sum of the forecasts of each stock's populations: (trials, stocks)."""
        return self.latest("forecast", "stock")

    @property
    def limits(self) -> Array:
        """Each population's limit, or NaN if it has none: (trials, populations)."""
        limits = self._outlook.manager.estimates.limits(self.year)
        self._check_estimates(Multiple(1.0, "limit"))
        return self._own_if_estimated(limits, "population")

    def reference_points(self, level: str = "unit") -> ReferencePoints:
        """Return `smsy`, `umsy`, `sgen`, `equilibrium` and `msy`.

        They are estimates if the unit has an ``assessment``, and otherwise the true ones.
        """
        points = self._outlook.manager.estimates.points(self.year, level)
        self._check_estimates(Multiple(1.0, "smsy"))
        return ReferencePoints(*(self._own_if_estimated(point, level) for point in points))

    def threshold(self, value: Any, level: str = "unit") -> Any:
        """Return a number as it is, and a multiple such as ``"0.8 * smsy"`` as an array."""
        if not isinstance(value, Multiple | str):
            return value
        value = as_threshold(value)
        values = self._outlook.manager.estimates.of(value, self.year, level)
        self._check_estimates(value)
        return self._own_if_estimated(values, level) if isinstance(values, np.ndarray) else values

    @property
    def indicators(self) -> Mapping[str, Array]:
        """The latest known value of everything in `observed`, each (trials,), or NaN."""
        return LatestValues(self.latest, self._outlook.indicators)

    def observed(self, name: str, level: str = "unit") -> Array:
        """Return a history, (trials, years, ...), oldest first, with NaN where unobserved.

        ``escapement``, ``natural_escapement`` (unmarked spawners), ``catch``, ``run``, ``smolts``
        and ``target`` cover the past years. Counts begin with any ``observed`` past, and are
        otherwise empty at first. ``forecast``,
        ``marine_survival`` and the covariates have the value that became known in each season,
        ending with this one.
        """
        return self._own(self._outlook.observed(name, level))

    def recent(self, name: str, years: int, level: str = "unit") -> Array:
        """Return the last `years` of `observed`, led by NaN until there are that many."""
        known = self.observed(name, level)[:, -years:]
        missing = np.full((self.trials, years - known.shape[1], *known.shape[2:]), np.nan)
        return read_only(np.concatenate([missing, known], axis=1))

    def _whole_years(self, name: str, years: int, level: str) -> list[Array]:
        """Return each year of `recent` to a built-in rule, which needs them all."""
        recent = list(self.recent(name, years, level).swapaxes(0, 1))
        followed = f"{years} years of {name}"
        self._outlook.manager.note_followed(followed, level, recent, self.year)
        return recent

    def latest(self, name: str, level: str = "unit") -> Array:
        """Return the last value of `observed`, or NaN.

        ``forecast`` is there at every level. So is ``natural_forecast``, which leaves out the
        marked share of the run.
        """
        return self._own(self._outlook.latest(name, level))

    def broods(self, level: str = "unit") -> Broods:
        """Return the observed brood table and runs by age, which begin with any observed past."""
        broods = self._outlook.broods(level)
        return broods if self._policy is None else broods.row(self._policy)

    def estimated(self, name: str) -> Array:
        """Return one of the assessment's estimates, (trials, populations), or NaN before a fit.

        The built-in ones give ``productivity``, ``ln_alpha``, ``b`` and the reference points.
        """
        if not self._outlook.manager.assessors:
            fix = "Give it one, as in assessment: {method: kalman}."
            raise InputError(f"the unit {self.unit!r} has no assessment to estimate {name}.", fix)
        return self._own(read_only(side_by_side(self._outlook.manager.estimated(name, self.year))))

    def normal(self, process: str) -> Array:
        """Return this year's standard normal draws for a process of your own, (trials,)."""
        return self._outlook.manager.normal(process, self.year)

    def _own(self, of_batch: Array) -> Array:
        return of_batch if self._policy is None else of_batch[self._policy]

    def _own_if_estimated(self, values: Array, level: str) -> Array:
        """True values are the same for all policies, and have no axis for them."""
        return self._own(values) if values.ndim > 1 + (level != "unit") else values

    def _check_estimates(self, value: float | Multiple) -> None:
        manager, outlook = self._outlook.manager, self._outlook
        is_scored = self.year >= self.first_year + manager.environment.settings.burn_in
        if manager.assessors and is_scored and manager.estimates.follows_points(value):
            for assessor, run in zip(manager.assessors, outlook.runs, strict=True):
                if self._own(assessor.unfitted(self.year) & (run > 0)).any():
                    assessor.warn_of_true_points()


class LatestValues(Mapping[str, Array]):
    """A season's indicators by name, each worked out when it is asked for."""

    def __init__(self, latest: Callable[[str], Array], names: Sequence[str]) -> None:
        self._latest, self._names = latest, names

    def __getitem__(self, name: str) -> Array:
        if name not in self._names:
            raise KeyError(f"{name!r} is not an indicator. {suggest(name, self._names)}")
        return self._latest(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)
