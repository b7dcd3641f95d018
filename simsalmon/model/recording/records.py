"""Series of a user's own, which a policy or a part of the model records as the years go."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import numpy as np

from simsalmon.arrays import Array
from simsalmon.errors import InputError
from simsalmon.model.environment.environment import Environment
from simsalmon.model.recording.trajectories import LEVELS, can_be_recorded, check_level
from simsalmon.settings.units import ManagementUnitSettings

#: Where policies record. They hold no part of the model, and may be wrapped and copied.
IN_USE: ContextVar["Records | None"] = ContextVar("records", default=None)


class Records:
    """What has been recorded in one unit. Values that were not are NaN.

    Attributes:
        year: The year in hand. Outside the years of the run it is None, and nothing is kept.
        policy: The position in the batch of the policy in hand.
        trial: The position of the trial in hand, for a policy that sees one at a time.
        widths: The number of members at each level.
    """

    def __init__(self, environment: Environment, unit: ManagementUnitSettings) -> None:
        self._environment, self.policy = environment, 0
        self.year: int | None = None
        self.trial: int | None = None
        widths = 1, len(unit.stocks), len(unit.labels), len(unit.fisheries)
        self.widths: dict[str, int] = dict(zip(LEVELS, widths, strict=True))
        #: By policy, then by name and level: (years, trials, members).
        self._series: dict[int, dict[tuple[str, str], Array]] = {}

    def __bool__(self) -> bool:
        return bool(self._series)

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Take what policies record."""
        token = IN_USE.set(self)
        try:
            yield
        finally:
            IN_USE.reset(token)
            self.year = self.trial = None

    def of(self, policy: int) -> dict[tuple[str, str], Array]:
        """Return the series of one policy by name and level, each (years, trials, members)."""
        return self._series.get(policy, {})

    def put(self, name: str, values: Any, level: str | None = None, columns: Any = None) -> None:
        """Keep this year's values: of some `columns` of a level, or else of all.

        With no `level`, values without a last axis are the unit's, and others the populations'.
        """
        if self.year is None:
            return
        if not can_be_recorded(name):
            raise InputError(
                f"{name!r} cannot be the name of a record.",
                "Use letters, digits and _, and not the name of a built-in trajectory or an axis.",
            )
        environment = self._environment
        trials = range(environment.size) if self.trial is None else [self.trial]
        array = _numbers(name, values)
        array = array[None] if self.trial is not None and array.ndim else array
        level = level or ("unit" if array.ndim < 2 else "population")
        check_level(level)
        columns = np.arange(self.widths[level])[slice(None) if columns is None else columns]
        shape = len(trials), len(columns)
        if array.shape not in ((), shape[:1], (shape[0], 1), shape):
            raise InputError(
                f"the record {name!r} has shape {np.shape(values)}.",
                f"Give a number, one for each trial, or an array of shape {shape}: trials by "
                f"{level}. A policy or a unit can name another level.",
            )
        own = self._series.setdefault(self.policy, {})
        if (name, level) not in own:
            whole = environment.settings.years, environment.size, self.widths[level]
            own[name, level] = np.full(whole, np.nan)
        rows = slice(None) if self.trial is None else slice(self.trial, self.trial + 1)
        row = own[name, level][self.year - environment.first_year]
        row[rows, columns] = array[:, None] if array.ndim == 1 else array


def _numbers(name: str, values: Any) -> Array:
    try:
        if values is None or isinstance(values, str):
            raise TypeError
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        cause = f"the record {name!r} is {values!r:.60}."
        raise InputError(cause, "Record numbers, or true and false.") from None
