"""A block of trials: its noise is drawn once, and every policy is run on it."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array
from simsalmon.curves.stock_recruit import CURVES
from simsalmon.engine.blame import Place, blamed
from simsalmon.engine.memory import keep_freed_memory
from simsalmon.engine.year import live_year
from simsalmon.errors import InputError
from simsalmon.metrics import Metric, Weighted
from simsalmon.model.record import NotKept
from simsalmon.model.recording.history import History
from simsalmon.model.recording.trajectories import Level
from simsalmon.model.stages import stages_of
from simsalmon.model.thresholds import at_level
from simsalmon.model.unit import ManagementUnit
from simsalmon.model.world import World
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario import Case
from simsalmon.settings.case import CaseSettings


@dataclass
class Outcome:
    """What one policy did in one unit. Trials come first in every array.

    Attributes:
        scores: Each trial's value and weight, by column.
        failures: Each population's scored years below its limit, or NaN if it has none.
        trajectories: float32 arrays by level and name, (trials, years, ...), for those of the
            block's first trials that are recorded.
    """

    scores: dict[str, Weighted]
    failures: Array
    trajectories: dict[Level, dict[str, Array]]


class Block:
    """Some trials of one case. It holds the noise of one unit at a time, so go unit by unit.

    Args:
        case: The case.
        trials: The numbers of the trials, counted from 0.
        metrics: The metrics to score.
        stored: The trajectories to return, by level.
        recorded: How many of the first trials return those of units, stocks and fisheries.
        sampled: How many of the first trials return those of populations.
    """

    def __init__(
        self,
        case: Case,
        trials: Sequence[int],
        metrics: Sequence[Metric],
        stored: Mapping[Level, Sequence[str]] | None = None,
        recorded: int = 0,
        sampled: int = 0,
    ) -> None:
        self.case, self.trials, self.metrics, self.stored = case, trials, metrics, stored or {}
        self.recorded, self.sampled = min(recorded, len(trials)), min(sampled, len(trials))
        #: Warnings for the user, each once, as the keys.
        self.notices: dict[str, None] = {}
        self._kept: set[str] = set()
        self._started: tuple[int, ManagementUnit] | None = None
        self._place = Place(case.name)

    def run(self, unit: int, policy: HarvestPolicy, label: str) -> Outcome:
        """Run a copy of `policy` in the unit at this index.

        Raises:
            RunError: If a user's code fails, with their line, the case, the trial and the year.
        """
        try:
            return self._run(unit, policy, label)
        except Exception as error:
            self._started = None
            raise blamed(
                error, self._place, self.trials, lambda t: self._fails(t, unit, policy)
            ) from error

    def parameters(self, unit: int) -> dict[str, Array]:
        """Return the parameters of a unit's populations, (trials, populations), before changes.

        They are `productivity`, `capacity`, `adult_productivity` (adults for each spawner at low
        density) and `limit`, and all that are drawn, with NaN where a population has none.
        """
        started = copy.deepcopy(self._start(unit))
        started._open((), 0)
        each = [stock.main_parameters() for stock in started.stocks]
        names = dict.fromkeys(name for own in each for name in own)
        pairs = list(zip(started.stocks, each, strict=True))
        values = {
            name: at_level([s.spread(own.get(name, np.nan)) for s, own in pairs], "population")
            for name in names
        }
        return values | {"limit": started.truth.limits(started.world.first_year)}

    def _run(self, index: int, policy: HarvestPolicy, label: str) -> Outcome:
        self._place = place = Place(self.case.name, self.case.settings.units[index].name, label)
        while True:
            unit, own = _copy_of(self._start(index)), copy.deepcopy(policy)
            unit._open(self._kept, self.sampled)
            try:
                for place.year in unit.world.settings.calendar:
                    live_year(unit, own, place.year)
                place.year = None
                return self._outcome(unit)
            except NotKept as wanted:
                self._kept.add(wanted.name)
            finally:  # Its parts refer to one another, and would wait for the garbage collector.
                for part in (*unit.stocks, unit):
                    vars(part).clear()

    def _start(self, index: int) -> ManagementUnit:
        if self._started is None or self._started[0] != index:
            self._started = None  # Frees the last unit's noise before the next is drawn.
            keep_freed_memory()
            settings = self.case.settings
            world = World(
                settings, self.case.base, self.trials, sealed=not has_users_code(settings)
            )
            world.notices = self.notices
            unit = ManagementUnit._copy_for(settings.units[index], world)
            unit._prepare()
            self._started = index, unit
        return self._started[1]

    def _outcome(self, unit: ManagementUnit) -> Outcome:
        history, scores = History(unit), dict[str, Weighted]()
        if not history.get("run", burn_in=True).max() < 1e30:
            raise InputError(
                "the run grows without bound, past 10^30 fish.",
                "Give each population a curve with a capacity, or fewer years.",
            )
        for metric in self.metrics:
            scores |= metric.columns(history)
        trajectories: dict[Level, dict[str, Array]] = {}
        for level, names in self.stored.items():
            if trials := (self.sampled if level == "population" else self.recorded):
                by_year = {n: unit.record.by_year(n, level, slice(None), trials) for n in names}
                trajectories[level] = {
                    name: rows.swapaxes(0, 1).astype(np.float32, order="C")
                    for name, rows in by_year.items()
                }
        return Outcome(scores, history.failures, trajectories)

    def _fails(self, trials: Sequence[int], unit: int, policy: HarvestPolicy) -> bool:
        """Say whether these trials alone fail in the same year."""
        block = Block(self.case, trials, self.metrics)
        try:
            block._run(unit, policy, "")
        except Exception:
            return block._place.year == self._place.year
        return False


def _copy_of(unit: ManagementUnit) -> ManagementUnit:
    """Return a unit for one policy. In a sealed world, it shares what no year changes."""
    fixed: list[object] = []
    for stock in unit.stocks if unit.world.sealed else ():
        fixed += [stock.limits, *stock.survivals.values(), *stock.counts.values()]
        fixed += [part for group in stock.populations for part in (group.stages, group.labels)]
        fixed += [stock.labels, *(vars(group).get("length_km") for group in stock.populations)]
    return copy.deepcopy(unit, {id(part): part for part in fixed})


def has_users_code(case: CaseSettings) -> bool:
    """Say whether a case has a subclass of a unit, stock, population, hatchery or curve."""
    return any(not kind.__module__.startswith("simsalmon.") for kind in _classes_in(case))


def _classes_in(case: CaseSettings) -> Iterator[type]:
    for unit in case.units:
        populations = [population for stock in unit.stocks for population in stock.populations]
        hatcheries = [hatchery for stock in unit.stocks for hatchery in stock.hatcheries]
        for part in (unit, *unit.stocks, *populations, *hatcheries):
            if part.template is not None:
                yield type(part.template)
        for curve in (stage.curve for p in populations for stage in stages_of(p)):
            if curve is not None and type(curve) not in CURVES.values():
                yield type(curve)
