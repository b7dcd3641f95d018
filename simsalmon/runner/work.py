"""Doing one task, in this process or on a worker."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simsalmon.arrays import Array
from simsalmon.engine import Block, Outcome
from simsalmon.metrics.base import unscored
from simsalmon.model.recording.trajectories import TRAJECTORIES
from simsalmon.policies import HarvestPolicy
from simsalmon.results.layout import Wanted
from simsalmon.results.parts import Part, Task
from simsalmon.results.statistics import differences
from simsalmon.scenario import Case


class Entry(NamedTuple):
    """A policy to run. With `repeat`, a trial of it is run again alone, as a check."""

    policy: HarvestPolicy
    label: str
    repeat: bool = False


class Runner:
    """Runs tasks, and keeps the noise of its last `keep` blocks for the tasks that follow."""

    def __init__(self, wanted: Wanted, keep: int = 1) -> None:
        self._wanted, self._keep = wanted, keep
        self._blocks: dict[tuple[int, int, range], Block] = {}

    def run(self, task: Task, case: Case, entries: Sequence[Entry]) -> Part:
        """Run `entries`, which are the task's policies."""
        block, part, scores = self._block(task, case), Part(task), []
        policies, labels = [entry.policy for entry in entries], [entry.label for entry in entries]
        outcomes = block.run_all(task.unit, policies, labels)
        for index, (entry, outcome) in enumerate(zip(entries, outcomes, strict=True)):
            scores.append(outcome.scores)
            for key, values in self._arrays(outcome).items():
                if key not in part.arrays:
                    shape = len(values), len(entries), *values.shape[1:]
                    part.arrays[key] = np.empty(shape, np.float32)
                    if key.partition("/")[2] not in TRAJECTORIES:
                        part.arrays[key].fill(np.nan)  # Some policies may not record it.
                part.arrays[key][:, index] = values
            if entry.repeat and task.trials.start == self._wanted.first:
                part.notices += self._repeat(task, case, entry, outcome)
        part.columns = list(dict.fromkeys(column for own in scores for column in own))
        nothing = unscored(len(task.trials))
        for side, key in enumerate(("value", "weight")):
            rows = [[own.get(column, nothing)[side] for own in scores] for column in part.columns]
            part.arrays[key] = np.array(rows)
        if self._wanted.by_population and task.policies.start == 0:
            parameters = block.parameters(task.unit)
            part.parameters = list(parameters)
            part.arrays["parameters"] = np.array([values.T for values in parameters.values()])
        part.notices += block.notices
        return part

    def _block(self, task: Task, case: Case) -> Block:
        key, wanted = (task.case, task.unit, task.trials), self._wanted
        if key not in self._blocks:
            if len(self._blocks) >= self._keep:
                self._blocks.popitem()  # Tasks come round in order, so the newest is needed last.
            recorded, sampled = (
                max(0, n - task.trials.start) for n in (wanted.recorded, wanted.sampled)
            )
            self._blocks[key] = Block(
                case, task.trials, wanted.metrics, wanted.stored, recorded, sampled, wanted.also
            )
        return self._blocks[key]

    def _arrays(self, outcome: Outcome) -> dict[str, Array]:
        """Return an outcome's arrays with members first."""
        arrays = {"failures": outcome.failures.T} if self._wanted.by_population else {}
        for level, by_name in outcome.trajectories.items():
            for name, rows in by_name.items():
                arrays[f"{level}/{name}"] = np.atleast_3d(rows).transpose(2, 0, 1)
        return arrays

    def _repeat(self, task: Task, case: Case, entry: Entry, outcome: Outcome) -> list[str]:
        """Run the block's last trial alone, and return a warning if it differs."""
        block = Block(case, task.trials[-1:], self._wanted.metrics)
        alone = block.run(task.unit, entry.policy, entry.label).scores
        together = {column: score.values[-1] for column, score in outcome.scores.items()}
        if not differences(together, alone):
            return []
        return [
            f"with the policy {entry.label!r}, a trial gives other scores when it is run alone, "
            "so the results depend on how trials are grouped."
            "\n  In your classes, look for a mean, a maximum or an index over trials (axis 0), "
            "for state that is kept on the class, and for random numbers of your own."
        ]
