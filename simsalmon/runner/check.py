"""`check`: what a scenario would take to run, and what its numbers imply."""

import itertools
import statistics
import textwrap
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from simsalmon.curves.reference_points import ReferencePoints
from simsalmon.engine import Block, bytes_per_trial
from simsalmon.engine.error_context import with_lines
from simsalmon.errors import InputError
from simsalmon.model.biology.ocean import ASSUMED
from simsalmon.model.biology.parameters import parameters_of
from simsalmon.model.environment.environment import Environment
from simsalmon.model.management.benchmarks import Benchmarks, TruePoints
from simsalmon.results.layout import (
    Layout,
    Wanted,
    metrics_for,
    stocks_of,
    trials_per_block,
)
from simsalmon.results.parts import Task
from simsalmon.runner.notices import Notices, entries_of, misleading
from simsalmon.runner.resources import check_disk, check_memory, in_words
from simsalmon.runner.run import Source, prepared
from simsalmon.runner.tasks import rough_seconds, users_classes
from simsalmon.runner.work import Runner
from simsalmon.scenario import Case, Scenario
from simsalmon.tables.formats import number, printable

#: The time for trying further policies and cases, once one of each kind has been tried.
_TRYING_SECONDS = 3.0
#: The most years that are tried, and about the most time and memory for one block of them.
_MOST_YEARS, _BLOCK_SECONDS, _BLOCK_BYTES = 1000, 0.5, 200_000_000
_DISK_BYTES_PER_SECOND = 400e6
_MOST_CASES, _MOST_POPULATIONS, _DRAWS = 12, 20, 20_000


class Implied(NamedTuple):
    """The reference points of a stock or a population in the first year: medians over trials."""

    case: str
    unit: str
    stock: str
    #: None for the whole stock. The figures are NaN if it has no curve.
    population: str | None
    equilibrium: float
    smsy: float
    umsy: float


@dataclass(frozen=True, repr=False)
class Checked:
    """A scenario that has passed a short trial run. Print it.

    Attributes:
        scenario: The scenario.
        size: About how many bytes its results file takes.
        seconds: About how long it takes on one core.
        points: The reference points that it implies, in its first cases.
        years_tried: How many of its first years were run, if it is too large to try them all.
    """

    scenario: Scenario
    size: int
    seconds: float
    points: list[Implied]
    years_tried: int | None = None

    def __repr__(self) -> str:
        scenario, units = self.scenario, self.scenario.cases[0].settings.units
        cases, policies, trials = len(scenario.cases), len(scenario.policies), scenario.trials
        stocks, populations = (sum(len(getattr(u, k)) for u in units) for k in ("stocks", "labels"))
        job = map(_count, (cases, policies, trials), ("case", "policy", "trial"))
        fish = map(_count, (len(units), stocks, populations), ("unit", "stock", "population"))
        lines = [
            f"{printable(scenario.name)} is ready to run.",
            f"  Job:   {' x '.join(job)} = {_count(cases * policies * trials, 'simulation')}",
            f"  Fish:  {', '.join(fish)}",
            f"  Years: {scenario.years}, of which {len(scenario.base.scored)} are scored",
            f"  Ages:  a generation, the oldest return age, is {_generation(scenario)}",
            f"  File:  about {in_words(self.size)}, and twice that while it is written",
            f"  Time:  about {_duration(self.seconds)} on one core",
            *[f"  Tried: only its first {self.years_tried} years, with the standard metrics"]
            * bool(self.years_tried),
            "",
            "Implied by the curves in the first year, without noise (medians over trials).",
            "A stock's figures add up its populations, each fished at its own best rate.",
            *textwrap.wrap(f"They {ASSUMED}." * _competes(scenario), 80),
            "",
            f"{'':40}{'unfished':>14}",
            f"{'':40}{'equilibrium':>14}{'Smsy':>14}{'Umsy':>8}",
            *self._points(),
        ]
        return "\n".join(
            lines + [f"These are the first {_MOST_CASES} cases."] * (cases > _MOST_CASES)
        )

    def _points(self) -> Iterator[str]:
        alike = defaultdict(list)
        for (case, unit), rows in itertools.groupby(self.points, lambda row: row[:2]):
            alike[unit, "\n".join(map(_line, rows))].append(case)
        for (unit, lines), (case, *others) in alike.items():
            title = unit if len(self.scenario.cases) == 1 else f"{unit}, case {case}"
            title += f", and {_count(len(others), 'other')}" * bool(others)
            yield textwrap.fill(printable(title), 80)
            yield lines


def _generation(scenario: Scenario) -> str:
    ages = {age for stock in stocks_of(scenario.cases) for age in stock.generations}
    return f"{min(ages)} to " * (len(ages) > 1) + _count(max(ages), "year")


def _line(row: Implied) -> str:
    label = printable(f"    {row.population}" if row.population else f"  {row.stock}")
    label = f"{label:40}" if len(label) <= 40 else f"{label}\n{'':40}"
    if np.isnan(row.equilibrium):
        return f"{label}{'none: nothing limits its numbers':>36}"
    if not row.equilibrium:
        return f"{label}{'none: it dies out even unfished':>36}"
    return f"{label}{number(row.equilibrium):>14}{number(row.smsy):>14}{row.umsy:8.1%}"


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else noun.replace('policy', 'policie') + 's'}"


def _duration(seconds: float) -> str:
    for noun, length in (("day", 86400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return _count(round(seconds / length), noun)
    return _count(max(1, round(seconds)), "second")


def check(scenario: Source, *, trials: int | None = None) -> Checked:
    """Check a scenario by running a little of it, and return its size and reference points.

    Raises:
        InputError: If it is wrong, fails in the trial run, or does not fit this machine.
    """
    layout = Layout(prepared(scenario, trials=trials))
    check_memory(layout.scenario.cases, layout.wanted, 1)
    check_disk(layout, Path.cwd())
    cases, wanted = [_shortened(case) for case in layout.scenario.cases], layout.wanted
    years = min(case.settings.years for case in cases)
    years_tried = years if years < layout.scenario.years else None
    if years_tried:  # Other metrics may be about later years.
        wanted = replace(wanted, metrics=metrics_for(cases, []))
    size = sum(layout.sizes().values())
    with with_lines(layout.scenario):
        _try(layout.scenario, cases, wanted)
        seconds = _seconds(layout.scenario, cases[0], wanted) + size / _DISK_BYTES_PER_SECOND
    return Checked(layout.scenario, size, seconds, list(_implied(layout, cases)), years_tried)


def _shortened(case: Case) -> Case:
    """Return a case that is quick to try: itself, or else its first years."""
    slowest = max(rough_seconds(case, unit, 2) for unit in range(len(case.settings.units)))
    if (yearly := slowest / case.settings.years) > 2.5 * _BLOCK_SECONDS:
        raise InputError(
            f"the scenario is too large to try: one year of a trial takes {_duration(yearly)}.",
            "Lower the count of populations, or leave out whole_fish or straying, which together "
            "draw for every pair of them.",
        )
    share = min(_BLOCK_SECONDS / slowest, _BLOCK_BYTES / bytes_per_trial(case.settings))
    share = 1 if share > 0.3 else share  # Trying all its years is worth a short wait.
    years = min(max(2, int(share * case.settings.years)), _MOST_YEARS)
    if years >= case.settings.years:
        return case
    keys = {"years": years, "burn_in": min(case.settings.burn_in, years - 2)}
    settings, base = (own.model_copy(update=keys) for own in (case.settings, case.base))
    return replace(case, settings=settings, base=base)


def _kinds(scenario: Scenario) -> list[list[int]]:
    """Return the indices of the policies, grouped by their classes."""
    kinds = defaultdict(list)
    for index, policy in enumerate(scenario.policies):
        kinds[type(policy), users_classes(policy)].append(index)
    return list(kinds.values())


def _try(scenario: Scenario, tried: list[Case], wanted: Wanted) -> None:
    """Run two trials of each kind of policy in the first case, and of as much more as is quick."""
    notices, runner = Notices(), Runner(wanted)
    notices.add(misleading(scenario))
    entries, trials = entries_of(scenario), range(min(2, scenario.trials))
    firsts = [indices[0] for indices in _kinds(scenario)]
    others = sorted(set(range(len(entries))) - set(firsts))
    cases = range(len(scenario.cases))
    rounds = [(cases[:1], firsts), (cases[1:], firsts), (cases[:1], others), (cases[1:], others)]
    began = time.perf_counter()
    for stage, (some, policies) in enumerate(rounds):
        for index, policy in itertools.product(some, policies):
            if stage and time.perf_counter() - began > _TRYING_SECONDS * (1 + stage) / 2:
                break
            case, entry = tried[index], entries[policy]
            for unit in range(len(case.settings.units)):
                task = Task(index, unit, trials, range(policy, policy + 1))
                notices.add(runner.run(task, case, [entry]).notices)


def _seconds(scenario: Scenario, case: Case, wanted: Wanted) -> float:
    """Time one block of each kind of policy in the first unit, and scale that up."""
    kinds, size = _kinds(scenario), trials_per_block(scenario.cases[0], wanted, scenario.trials)
    size = min(size, max(1, _BLOCK_BYTES // bytes_per_trial(case.settings)))
    while size > 1 and rough_seconds(case, 0, size) > _BLOCK_SECONDS:
        size //= 2
    block = Block(case, range(size), wanted.metrics, wanted.stored, wanted.recorded)

    def timed(index: int) -> float:
        began = time.perf_counter()
        block.run(0, scenario.policies[index], scenario.labels[index])
        return time.perf_counter() - began

    with_noise = timed(kinds[0][0])
    times = [timed(indices[0]) for indices in kinds[:8]]
    times += [statistics.median(times)] * (len(kinds) - len(times))
    each = max(with_noise - times[0], 0) + sum(
        t * len(k) for t, k in zip(times, kinds, strict=True)
    )
    work = 0.0
    for other in scenario.cases:
        trials = trials_per_block(other, wanted, scenario.trials)
        units = range(len(other.settings.units))
        work += scenario.trials / trials * sum(rough_seconds(other, u, trials) for u in units)
    return each * work / rough_seconds(case, 0, size)


def _competes(scenario: Scenario) -> bool:
    return any(stock.marine and stock.marine.competition for stock in stocks_of(scenario.cases))


def _implied(layout: Layout, cases: list[Case]) -> Iterator[Implied]:
    scenario = layout.scenario
    for case in cases[:_MOST_CASES]:
        listed = sum(len(unit.labels) for unit in case.settings.units) <= _MOST_POPULATIONS
        most = trials_per_block(case, layout.wanted, scenario.trials)
        for unit in case.settings.units:
            trials = max(1, min(most, _DRAWS // len(unit.labels)))
            environment = Environment(case.settings, case.base, range(trials))
            for stock in parameters_of(environment, unit):
                where, labels = (case.name, unit.name, stock.settings.name), stock.settings.labels
                truth = Benchmarks([stock], [TruePoints(stock)])
                try:
                    whole, each = (
                        _medians(truth.points(scenario.first_year, level))
                        for level in ("stock", "population")
                    )
                except InputError:  # It has no curve.
                    yield Implied(*where, None, np.nan, np.nan, np.nan)
                    continue
                yield Implied(*where, None, *next(whole))
                if listed and len(labels) > 1:
                    yield from (Implied(*where, n, *p) for n, p in zip(labels, each, strict=True))


def _medians(points: ReferencePoints) -> Iterator[tuple[float, float, float]]:
    medians = (
        np.median(p, axis=0).tolist() for p in (points.equilibrium, points.smsy, points.umsy)
    )
    return zip(*medians, strict=True)
