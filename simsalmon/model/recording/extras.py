"""Trajectories beyond the counts of fish: users' records, productivity and reference points."""

from collections.abc import Sequence

import numpy as np

from simsalmon.arrays import Array, side_by_side
from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.errors import InputError, suggest
from simsalmon.model.management.benchmarks import points_at
from simsalmon.model.management.manager import ManagerState
from simsalmon.model.recording.records import Records
from simsalmon.model.recording.trajectories import EXTRAS, LEVELS, TRAJECTORIES, is_misspelt
from simsalmon.model.series import undeclared


class NotRecorded(InputError):
    """A metric asked for a series that another policy, case or unit may well record."""


class Extras:
    """Reads them for a batch of policies. The built-in ones are worked out when asked for."""

    def __init__(self, manager: ManagerState, records: Records, keeps_productivity: bool) -> None:
        self._manager, self.records = manager, records
        self._productivity: list[Sequence[Array]] | None = [] if keeps_productivity else None

    def note(self, year: int) -> None:
        """Keep a year's productivity, which a user's code may go on to change."""
        if self._productivity is not None:
            self._productivity.append([s.adult_productivity(year) for s in self._manager.stocks])

    def recorded(self, policy: int) -> list[str]:
        """Return the names that have been recorded under one policy."""
        return sorted({name for name, _ in self.records.of(policy)})

    def levels(self, name: str, policy: int) -> dict[str, str]:
        """Return the levels that have a series, each with the level that it is taken from.

        Values are never added up, but a lone population stands for its stock, and a lone stock
        for its unit.
        """
        own: list[str] = [level for level in LEVELS if (name, level) in self.records.of(policy)]
        if name in EXTRAS:
            own = ["population"] if name.endswith("productivity") else list(LEVELS[:3])
        found, widths = {level: level for level in own}, self.records.widths
        for lower, upper in (("population", "stock"), ("stock", "unit")):
            if lower in found and widths[lower] == widths[upper]:
                found.setdefault(upper, found[lower])
        return found

    def by_year(self, name: str, level: str, years: range, policies: range, trials: int) -> Array:
        """Return a trajectory as (years, policies, trials, ...), for the first `trials`."""
        source = self._source(name, level, policies[0])
        rows = np.empty((len(years), len(policies), trials, self.records.widths[level]))
        if name in EXTRAS:
            for row, index in zip(rows, years, strict=True):
                values = self._built_in(name, source, index)
                of_own = values[policies.start : policies.stop] if values.ndim > 2 else values
                row[...] = of_own[..., :trials, :]
        else:
            for column, policy in enumerate(policies):
                rows[:, column] = self.records.of(policy)[name, source][years, :trials]
        return rows[..., 0] if level == "unit" else rows

    def _source(self, name: str, level: str, policy: int) -> str:
        levels = self.levels(name, policy)
        if level in levels:
            return levels[level]
        if levels:
            cause = f"{name} is not kept by {level}."
            raise InputError(cause, f"Ask for it by {' or '.join(levels)}.")
        fix = suggest(name, [*self.recorded(policy), *TRAJECTORIES, *EXTRAS], "names")
        kind = InputError if is_misspelt(name) else NotRecorded
        raise kind(f"{name!r} is not a trajectory, and nothing has recorded it.", fix)

    def _built_in(self, name: str, level: str, index: int) -> Array:
        manager, (kind, _, quantity) = self._manager, name.partition("_")
        year = manager.environment.first_year + index
        if kind == "adult":
            if self._productivity is None:
                raise undeclared("a metric", name, level)
            return side_by_side(self._productivity[index])
        if quantity == "productivity":
            return side_by_side(manager.estimated(quantity, year))
        if kind == "true":
            points = manager.truth.points(year, level)
        else:
            each = (manager.estimated(point, year) for point in ReferencePoints._fields)
            points = points_at([ReferencePoints(*own) for own in zip(*each, strict=True)], level)
            points = points._replace(umsy=points.umsy + 0 * points.smsy)  # NaN with no fit.
        values: Array = getattr(points, quantity)
        return values[..., None] if level == "unit" else values
