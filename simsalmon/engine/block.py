"""A block of trials: its noise is drawn once, and its policies are stepped on it in batches."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simsalmon.arrays import Array, side_by_side, spread
from simsalmon.configurable import is_built_in
from simsalmon.engine import sizes
from simsalmon.engine.build import Model, build_unit, has_hooks, open_model, release
from simsalmon.engine.error_context import Place, with_context
from simsalmon.engine.memory import keep_freed_memory
from simsalmon.engine.year import advance, decide, observe
from simsalmon.errors import InputError
from simsalmon.metrics import Metric, Weighted
from simsalmon.metrics.base import scores_of
from simsalmon.model.environment.covariates import Covariate
from simsalmon.model.environment.environment import Environment
from simsalmon.model.management.observation import COUNTS
from simsalmon.model.recording.history import History
from simsalmon.model.recording.recorder import Recorder
from simsalmon.model.recording.trajectories import LEVELS, Level
from simsalmon.model.running_unit import RunningUnit
from simsalmon.model.series import Series, needed_by
from simsalmon.policies import HarvestPolicy
from simsalmon.scenario import Case

#: Trials times years times populations that a built-in metric scores at once.
_SCORED_AT_ONCE = 150_000
#: What the manager keeps for a policy that does not declare its series.
_COUNTS = [Series(name, "population") for name in COUNTS]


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
        also: Further built-in trajectories to return. Users' records always are.
    """

    _started: tuple[int, RunningUnit] | None = None

    def __init__(
        self,
        case: Case,
        trials: Sequence[int],
        metrics: Sequence[Metric],
        stored: Mapping[Level, Sequence[str]] | None = None,
        recorded: int = 0,
        sampled: int = 0,
        also: Sequence[str] = (),
    ) -> None:
        self.case, self.trials, self.metrics = case, trials, metrics
        self._kept: dict[str, int] = {
            level: min(sampled if level == "population" else recorded, len(trials))
            for level in LEVELS
        }
        self._also = also
        self._stored = [
            Series(name, level, trials=self._kept[level])
            for level, names in (stored or {}).items()
            if self._kept[level]
            for name in names
        ]
        #: Warnings for the user, each once, as the keys.
        self.notices: dict[str, None] = {}
        self._place = Place(case.name)

    def __del__(self) -> None:
        self._forget()

    def run(self, unit: int, policy: HarvestPolicy, label: str) -> Outcome:
        """Run a copy of `policy` in the unit at this index.

        Raises:
            RunError: If a user's code fails, with their line, the case, the trial and the year.
        """
        self._place = Place(self.case.name, self.case.settings.units[unit].name, label)
        try:
            return self._run(unit, [policy])[0]
        except Exception as error:
            raise with_context(
                error, self._place, self.trials, lambda t: self._fails(t, unit, policy)
            ) from error

    def run_all(
        self, unit: int, policies: Sequence[HarvestPolicy], labels: Sequence[str]
    ) -> Iterator[Outcome]:
        """Run copies of some policies, in batches. The numbers are those that each gives alone."""
        settings, needed = self.case.settings, needed_by(self.metrics)
        if needed is not None:
            observed = needed_by(policies)
            needed |= {*self._stored, *(_COUNTS if observed is None else observed)}
        size = sizes.batch_size(settings, unit, len(self.trials), len(policies), needed)
        size = 1 if has_hooks(settings.units[unit]) else size
        for first in range(0, len(policies), size):
            batch = list(zip(policies, labels, strict=True))[first : first + size]
            yield from self._run_batch(unit, batch)

    def _run_batch(self, unit: int, batch: Sequence[tuple[HarvestPolicy, str]]) -> list[Outcome]:
        if len(batch) == 1:
            return [self.run(unit, *batch[0])]
        try:
            return self._run(unit, [policy for policy, _ in batch])
        except Exception:
            for policy, label in batch:  # Alone, the one at fault fails with its place.
                self.run(unit, policy, label)
            raise

    def parameters(self, unit: int) -> dict[str, Array]:
        """Return the parameters of a unit's populations, (trials, populations), before changes.

        They are `productivity`, `capacity`, `adult_productivity` (adults for each spawner at low
        density) and `limit`, and all that are drawn, with NaN where a population has none.
        """
        started = self._start(unit)
        stocks = [stock.parameters for stock in started.stocks]
        each = [stock.summary() for stock in stocks]
        pairs = list(zip(stocks, each, strict=True))
        values = {
            name: side_by_side([stock.spread(own.get(name, np.nan)) for stock, own in pairs])
            for name in dict.fromkeys(name for own in each for name in own)
        }
        environment = started.environment
        covariates = [Covariate.of(environment, name) for name in self.case.settings.covariates]
        for drawn in (started.manager.drawn, *(covariate.drawn for covariate in covariates)):
            values |= {name: spread(one, values["capacity"].shape) for name, one in drawn.items()}
        return values | {"limit": started.manager.truth.limits(self.case.settings.first_year)}

    def _run(self, index: int, policies: Sequence[HarvestPolicy]) -> list[Outcome]:
        unit, policies = copy.deepcopy(self._start(index)), [copy.deepcopy(p) for p in policies]
        observed = None if has_hooks(unit.settings) else needed_by(policies)
        recorded = needed_by(self.metrics)
        if recorded is not None:
            recorded |= {*self._stored, *map(Series, ("run", *self._also))}
        try:
            model = open_model(unit, len(policies), observed, recorded)
            with unit.records.in_use():
                for year in self.case.settings.calendar:
                    self._place.year = year
                    self._step(model, policies, year)
            self._place.year = None
            return self._outcomes(model.recorder)
        finally:
            release(unit)

    def _step(self, model: Model, policies: Sequence[HarvestPolicy], year: int) -> None:
        decisions, records, seasons = [], model.unit.records, observe(model, year)
        self._place.at_work = "policies", self._place.policy
        for index, (policy, season) in enumerate(zip(policies, seasons, strict=True)):
            records.policy = index
            if year == self.case.settings.first_year:
                policy.start(season)
            decisions.append(decide(model, policy, season))
        self._place.at_work = None
        advance(model, decisions, year)
        for index, (policy, decision) in enumerate(zip(policies, decisions, strict=True)):
            records.policy = index
            policy.on_decision(decision)

    def _start(self, index: int) -> RunningUnit:
        if self._started is None or self._started[0] != index:
            self._forget()  # Frees the last unit's noise before the next is drawn.
            keep_freed_memory()
            case = self.case
            environment = Environment(case.settings, case.base, self.trials, self.notices)
            self._started = index, build_unit(environment, case.settings.units[index])
        return self._started[1]

    def _forget(self) -> None:
        if self._started is not None:
            release(self._started[1])
            self._started[1].environment.forget()
            self._started = None

    def _outcomes(self, recorder: Recorder) -> list[Outcome]:
        trials, years = len(self.trials), self.case.settings.years
        runs = recorder.by_year("run", "unit", range(years), range(recorder.policies), trials)
        if not runs.max() < 1e30:
            raise InputError(
                "the run grows without bound, past 10^30 fish.",
                "Give each population a curve with a capacity, or fewer years.",
            )
        size = max(1, _SCORED_AT_ONCE // (trials * years))
        size = size if all(map(is_built_in, self.metrics)) and not recorder.extras.records else 1
        outcomes = []
        for first in range(0, recorder.policies, size):
            policies = range(first, min(first + size, recorder.policies))
            history = History(recorder, policies)
            scores = self._scores(history)
            stored = self._trajectories(recorder, policies)
            for index in range(len(policies)):
                own = slice(index * trials, (index + 1) * trials)
                outcome = Outcome({}, history.failures[own], {})
                for column, (values, weights) in scores.items():
                    outcome.scores[column] = Weighted(values[own], weights[own])
                for (name, level, *_), rows in stored.items():
                    outcome.trajectories.setdefault(level, {})[name] = rows[index]  # type: ignore[arg-type]
                outcomes.append(outcome)
        return outcomes

    def _scores(self, history: History) -> dict[str, Weighted]:
        scores: dict[str, Weighted] = {}
        for metric in self.metrics:
            self._place.at_work = "metrics", metric.name
            scores |= scores_of([metric], history, self.notices)
        self._place.at_work = None
        return scores

    def _trajectories(self, recorder: Recorder, policies: range) -> dict[Series, Array]:
        """Return what is stored, as (policies, trials, years, ...)."""
        years, stored, extras = range(recorder.years), {}, recorder.extras
        further = [
            Series(name, level, trials=self._kept[level])
            for name in (*self._also, *extras.recorded(policies[0]))
            for level in extras.levels(name, policies[0])
            if self._kept[level]
        ]
        for series in (*self._stored, *further):
            rows = recorder.by_year(series.name, series.level, years, policies, series.trials or 0)
            stored[series] = np.moveaxis(rows, 0, 2).astype(np.float32, order="C")
        return stored

    def _fails(self, trials: Sequence[int], unit: int, policy: HarvestPolicy) -> bool:
        """Say whether these trials alone fail in the same year."""
        block = Block(self.case, trials, self.metrics)
        try:
            block._run(unit, [policy])
        except Exception:
            return block._place.year == self._place.year
        return False
