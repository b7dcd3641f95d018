"""The pieces that a run is made of: a task, and the part of the results that it gives."""

from dataclasses import dataclass, field
from typing import NamedTuple

from simsalmon.arrays import Array


class Task(NamedTuple):
    """Some policies in a block of trials. The case, unit and policies are indices."""

    case: int
    unit: int
    trials: range
    policies: range

    @property
    def size(self) -> int:
        """Its trials times its policies."""
        return len(self.trials) * len(self.policies)

    @property
    def order(self) -> tuple[int, ...]:
        """A key to sort by."""
        return self.case, self.unit, self.trials.start, self.policies.start


@dataclass
class Part:
    """What a task gave.

    Attributes:
        columns: The names of its scores.
        parameters: The names of the populations' parameters, in the task with the first policy.
        notices: Warnings for the user.
        arrays: ``value`` and ``weight``, (column, policy, trial); ``failures``, (population,
            policy, trial); ``parameters``, (parameter, population, trial); and each
            ``LEVEL/NAME``, (member, policy, trial, year).
    """

    task: Task
    columns: list[str] = field(default_factory=list)
    parameters: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    arrays: dict[str, Array] = field(default_factory=dict)
