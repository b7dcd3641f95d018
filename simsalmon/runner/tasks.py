"""Cutting a job into tasks: one unit of one case, a block of trials, and some policies."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

from simsalmon.configurable import Configurable, is_ours
from simsalmon.functions import is_function
from simsalmon.policies import HarvestPolicy, PerTrialPolicy
from simsalmon.results.layout import Wanted, trials_per_block
from simsalmon.results.parts import Task
from simsalmon.scenario import Case

_TASK_BYTES = 40_000_000
_TASK_SECONDS = 5.0


def rough_seconds(case: Case, unit: int, trials: int) -> float:
    """Guess the time of one built-in policy in one block, to within a few times."""
    keys = case.settings.units[unit]
    yearly = 80e-6 * len(keys.stocks) + 8e-9 * trials * len(keys.labels)
    for stock in (stock for stock in keys.stocks if stock.whole_fish):
        draws = 6 + len(stock.labels) * bool(stock.straying)  # Strays draw for each destination.
        yearly += draws * (200e-6 + 200e-9 * trials * len(stock.labels))
    return case.settings.years * yearly


def plan(
    cases: Mapping[int, Case],
    wanted: Wanted,
    trials: range,
    policies: Sequence[HarvestPolicy],
    workers: int = 1,
    done: Iterable[Task] = (),
) -> list[Task]:
    """Return tasks for all that is not `done`, small enough to keep `workers` evenly busy."""
    slow = any(issubclass(kind, PerTrialPolicy) for kind in users_classes(policies))
    seconds = _TASK_SECONDS / (20 if slow else 1)
    finished = defaultdict(list)
    for task in done:
        finished[task.case, task.unit].append(task)
    blocks = []
    for index, case in cases.items():
        size = trials_per_block(case, wanted, len(trials))
        for unit in range(len(case.settings.units)):
            gaps = _gaps(trials, size, len(policies), finished[index, unit])
            blocks += [Task(index, unit, *gap) for gap in gaps]
    few = 0 < len(blocks) < 4 * workers and len(blocks) % workers != 0
    shares = math.ceil(2 * workers / len(blocks)) if few else 1
    tasks = []
    for block in blocks:
        count, most = len(block.policies), _most(cases[block.case], block, wanted, seconds)
        pieces = min(count, max(shares, math.ceil(count / most)))
        ends = [block.policies.start + count * n // pieces for n in range(pieces + 1)]
        tasks += [block._replace(policies=range(*pair)) for pair in pairwise(ends)]
    return tasks


def _gaps(
    trials: range, size: int, policies: int, done: Sequence[Task]
) -> Iterator[tuple[range, range]]:
    """Yield the trials and policies that no finished task covers."""
    edges = {edge for task in done for edge in (task.trials.start, task.trials.stop)}
    edges = {min(edge, trials.stop) for edge in edges} | {trials.start, trials.stop}
    waiting, active = sorted(done, key=lambda task: -task.trials.start), list[Task]()
    for start, stop in pairwise(sorted(edges)):
        while waiting and waiting[-1].trials.start <= start:
            active.append(waiting.pop())
        active = [task for task in active if task.trials.stop > start]
        covered = {policy for task in active for policy in task.policies}
        runs = [list(run) for has, run in groupby(range(policies), covered.__contains__) if not has]
        for first in range(start, stop, size) if runs else ():
            for run in runs:
                yield range(first, min(first + size, stop)), range(run[0], run[-1] + 1)


def _most(case: Case, block: Task, wanted: Wanted, seconds: float) -> int:
    """Return the most policies that one task of this block should have."""
    unit, trials = case.settings.units[block.unit], block.trials
    size = len(trials) * wanted.score_bytes(unit)
    for level, each in wanted.yearly_bytes(unit, case.settings.years).items():
        size += each * len(range(trials.start, min(trials.stop, wanted.trials_at(level))))
    in_time = int(seconds / rough_seconds(case, block.unit, len(trials)))
    return max(1, min(_TASK_BYTES // size, in_time))


def users_classes(thing: Any) -> frozenset[type]:
    """Return the users' classes in a policy or a metric, with those that it wraps."""
    if isinstance(thing, Configurable):
        return users_classes(thing.parameters) | (set() if is_ours(type(thing)) else {type(thing)})
    if isinstance(thing, Mapping | list | tuple):
        inner = thing.values() if isinstance(thing, Mapping) else thing
        return frozenset().union(*map(users_classes, inner))
    return frozenset([type(thing)] if is_function(thing) else [])
