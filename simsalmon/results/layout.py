"""The axes of a run's results, and where each unit of each case lies on them.

Cases may differ in their stocks, populations and fisheries, so an axis holds those of any case.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from simsalmon.arrays import Array
from simsalmon.engine import block_size
from simsalmon.metrics import Metric, with_standard
from simsalmon.model.recording.trajectories import LEVELS, Level, worth_storing
from simsalmon.results.estimators import Mean
from simsalmon.results.score_names import MetricInfo, ScoreDefinition
from simsalmon.scenario import Case, Scenario
from simsalmon.scenario.grids import numbered
from simsalmon.scenario.keys import Record
from simsalmon.settings.stocks import StockSettings
from simsalmon.settings.units import ManagementUnitSettings

#: A unit, or one of its parts: the name of the unit, that of the stock or "", and its own.
Member = tuple[str, str, str]
_SAMPLED_BYTES = 80_000_000


def units_of(cases: Iterable[Case]) -> list[ManagementUnitSettings]:
    """Return every unit of every case."""
    return [unit for case in cases for unit in case.settings.units]


def stocks_of(cases: Iterable[Case]) -> list[StockSettings]:
    """Return every stock of every case."""
    return [stock for unit in units_of(cases) for stock in unit.stocks]


def members_of(unit: ManagementUnitSettings, level: Level) -> list[Member]:
    """Return the parts of a unit at one level, in the engine's order."""
    if level == "population":
        return [(unit.name, stock.name, label) for stock in unit.stocks for label in stock.labels]
    parts = [unit] if level == "unit" else unit.stocks if level == "stock" else unit.fisheries
    return [(unit.name, "", part.name) for part in parts]


def _names_in(unit: ManagementUnitSettings) -> list[str]:
    return [*unit.labels, *(stock.name for stock in unit.stocks), *(f.name for f in unit.fisheries)]


@dataclass
class Wanted:
    """What is to be kept of each trial.

    Attributes:
        metrics: The metrics to score.
        stored: The trajectories to take from the engine, by level.
        recorded: How many of the first trials keep those of units, stocks and fisheries.
        sampled: How many of the first trials keep those of populations.
        by_population: Whether to keep each population's failures and parameters.
        first: The first trial of the job.
        also: The further trajectories that the scenario asks for.
    """

    metrics: list[Metric]
    stored: dict[Level, list[str]] = field(default_factory=dict)
    recorded: int = 0
    sampled: int = 0
    by_population: bool = False
    first: int = 0
    also: Sequence[str] = ()

    def trials_at(self, level: Level) -> int:
        """Return how many of the first trials keep their trajectories at this level."""
        return self.sampled if level == "population" else self.recorded

    def yearly_bytes(self, unit: ManagementUnitSettings, years: int) -> dict[Level, int]:
        """Return the size of one policy's trajectories in one trial that keeps them."""
        return {
            level: 4 * years * (len(names) + len(self.also)) * len(members_of(unit, level))
            for level, names in self.stored.items()
        }

    def sampled_bytes(self, case: Case) -> int:
        """Return the size of one trial's trajectories of populations, in the largest unit."""
        years, units = case.settings.years, case.settings.units
        return max(self.yearly_bytes(unit, years).get("population", 0) for unit in units)

    def score_bytes(self, unit: ManagementUnitSettings) -> int:
        """Return about the size of one policy's scores and failures in one trial."""
        return 16 * len(self.metrics) + 4 * len(unit.labels) * self.by_population


def trials_per_block(case: Case, wanted: Wanted, trials: int) -> int:
    """Return the size of even blocks whose noise and trajectories fit the memory."""
    most, each = block_size(case.settings), wanted.sampled_bytes(case)
    if each * min(wanted.sampled, most) > _SAMPLED_BYTES:
        most = max(1, _SAMPLED_BYTES // each)
    return math.ceil(trials / math.ceil(trials / most))


def metrics_for(cases: Sequence[Case], asked: Sequence[Metric]) -> list[Metric]:
    """Return the metrics to score in these cases."""
    return with_standard(asked, units_of(cases))


def owner_of(column: str, metrics: Sequence[Metric]) -> Metric:
    """Return the metric that gave a column."""
    fitting = [metric for metric in metrics if f"{column}.".startswith(f"{metric.name}.")]
    return max(fitting, key=lambda metric: len(metric.name)) if fitting else metrics[-1]


def mean_of(column: str, metrics: Sequence[Metric], scenario: Scenario) -> ScoreDefinition:
    """Return the definition of a column's usual score."""
    metric, years = owner_of(column, metrics), len(scenario.base.scored)
    highest = 1 if metric.is_fraction else years if metric.counts_years else None
    better = metric.better_for(column.removeprefix(f"{metric.name}."))
    info = MetricInfo(better, metric.is_fraction, metric.description)
    return ScoreDefinition(column, info, Mean(highest=highest))


def in_order(columns: Iterable[str], metrics: Sequence[Metric]) -> list[str]:
    """Return each column once, in the order of their metrics."""
    order = {metric.name: n for n, metric in enumerate(metrics)}
    return sorted(dict.fromkeys(columns), key=lambda column: order[owner_of(column, metrics).name])


class Axes:
    """The units, stocks, populations and fisheries of all cases."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self._cases = cases
        units = units_of(cases)
        order = {name: n for n, name in enumerate(dict.fromkeys(unit.name for unit in units))}
        self.members: dict[Level, dict[Member, int]] = {}
        for level in LEVELS:
            found = dict.fromkeys(member for unit in units for member in members_of(unit, level))
            by_unit = sorted(found, key=lambda member: order[member[0]])
            self.members[level] = {member: n for n, member in enumerate(by_unit)}

    def labels(self, level: Level) -> list[str]:
        """Return a different label for each member, led by its stock and unit where it must be."""
        members = list(self.members[level])
        in_unit = Counter((unit, name) for unit, _, name in members)
        names = [n if in_unit[u, n] == 1 else f"{stock}/{n}" for u, stock, n in members]
        times = Counter(names)
        pairs = zip(members, names, strict=True)
        return numbered([name if times[name] == 1 else f"{m[0]}/{name}" for m, name in pairs])

    def positions(self, case: int, unit: int, level: Level) -> list[int]:
        """Return where the parts of one unit of one case lie on an axis."""
        keys = self._cases[case].settings.units[unit]
        return [self.members[level][member] for member in members_of(keys, level)]

    def applies(self, column: str, metrics: Sequence[Metric]) -> Array:
        """Say where a column has a meaning even if no trial has a score, (case, unit)."""
        metric = owner_of(column, metrics)
        part = column[len(metric.name) + 1 :]
        is_member = part and any(part in _names_in(unit) for unit in units_of(self._cases))
        found = np.zeros((len(self._cases), len(self.members["unit"])), bool)
        for c, case in enumerate(self._cases):
            for unit in case.settings.units:
                if not is_member or part in _names_in(unit):
                    at = self.members["unit"][unit.name, "", unit.name]
                    found[c, at] = metric.applies_to(unit)
        return found

    def is_ragged(self, level: Level) -> bool:
        """Say whether some case lacks a member."""
        counts = (sum(len(members_of(u, level)) for u in c.settings.units) for c in self._cases)
        return any(count < len(self.members[level]) for count in counts)


class Layout:
    """The shape of a scenario's results.

    Attributes:
        mirrored: The trajectories of levels with one member in each unit, which are the unit's.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.axes, trials = scenario, Axes(scenario.cases), scenario.trials
        record: Record = scenario.record
        recorded, sampled = (
            trials if count is None else min(count, trials)
            for count in (record.trials, record.population_trials)
        )
        metrics = metrics_for(scenario.cases, scenario.metrics)
        self.wanted = Wanted(metrics, {}, recorded, sampled, by_population=True, also=record.also)
        self.mirrored: dict[Level, list[str]] = {}
        for level, names in worth_storing(units_of(scenario.cases)).items():
            alone = len(self.axes.members[level]) == len(self.axes.members["unit"])
            if self.wanted.trials_at(level):
                mirror = alone and level in ("stock", "fishery")
                (self.mirrored if mirror else self.wanted.stored)[level] = names

    def sizes(self) -> dict[str, int]:
        """Return about the file's bytes, by the setting that governs them."""
        scenario, wanted = self.scenario, self.wanted
        sizes = Counter({"trials": 100_000})
        for unit in units_of(scenario.cases):
            each = len(scenario.policies) * wanted.score_bytes(unit) + 48 * len(unit.labels)
            sizes["trials"] += scenario.trials * each
            for level, size in wanted.yearly_bytes(unit, scenario.years).items():
                key = "record.population_trials" if level == "population" else "record.trials"
                sizes[key] += size * wanted.trials_at(level) * len(scenario.policies)
        return dict(sizes)
