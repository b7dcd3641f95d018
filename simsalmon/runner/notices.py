"""What a run looks out for, so as to warn of scores that do not mean what they seem to."""

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from simsalmon.engine.build import has_users_code
from simsalmon.errors import SimsalmonWarning
from simsalmon.runner.goal_checks import unkept_goals
from simsalmon.runner.tasks import users_classes
from simsalmon.runner.threshold_checks import moving_bars
from simsalmon.runner.unused_settings import (
    assumed_values,
    idle_errors,
    idle_noise,
    idle_policies,
    small_biases,
)
from simsalmon.runner.work import Entry
from simsalmon.scenario import Scenario
from simsalmon.scenario.fingerprints import unexplained
from simsalmon.scenario.sources import UNSTORED

#: How many policies of each class have a trial repeated alone.
_REPEATED = 5


def has_own_code(scenario: Scenario) -> bool:
    """Say whether any class in a scenario is a user's."""
    return bool(users_classes([scenario.policies, scenario.metrics])) or any(
        has_users_code(case.settings) for case in scenario.cases
    )


def entries_of(scenario: Scenario) -> list[Entry]:
    """Return the policies, with a few of each user's class marked to have a trial repeated."""
    alike, anyway = defaultdict(list), has_own_code(scenario)
    for index, policy in enumerate(scenario.policies):
        alike[users_classes(policy)].append(index)
    repeated = {len(scenario.policies) // 2} if anyway else set()
    for indices in (indices for classes, indices in alike.items() if classes):
        repeated |= {indices[(len(indices) - 1) * n // (_REPEATED - 1)] for n in range(_REPEATED)}
    pairs = enumerate(zip(scenario.policies, scenario.labels, strict=True))
    return [Entry(policy, label, index in repeated) for index, (policy, label) in pairs]


def misleading(scenario: Scenario) -> list[str]:
    """Return the warnings that a scenario earns before it is run."""
    checks = idle_policies, idle_errors, idle_noise, small_biases, moving_bars, unkept_goals
    return [notice for check in (*checks, assumed_values) for notice in check(scenario)]


def unrepeatable(scenario: Scenario) -> list[str]:
    """Return a warning for each thing that a run uses, but that its file cannot hold."""
    found = [
        f"{name} is not what the policy's parameters give, as an attribute was set by hand. This "
        f"run uses it, but its labels and replays do not.\n  Pass values to the constructor, or "
        f"use policy.replace(...)."
        for name in unexplained(scenario.policies)
    ]
    lines = (line for text in scenario.sources.values() for line in text.splitlines())
    return found + [
        f"your class uses {line.split()[1]}, which cannot be stored, so a reopened file cannot "
        f"replay it.\n  If you need that, use lists, dicts or NumPy arrays."
        for line in lines
        if line.startswith("# ") and UNSTORED in line
    ]


class Notices(dict[str, None]):
    """The warnings of a run, each of which reaches the user once."""

    def add(self, notices: Iterable[str]) -> None:
        """Give those that are new."""
        for notice in notices:
            if notice not in self:
                self[notice] = None
                warnings.warn(notice, SimsalmonWarning, stacklevel=_outside())


def _outside() -> int:
    """Return the stack level of the nearest caller that is not simsalmon."""
    frame: Any = sys._getframe(1)
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("simsalmon."):
        frame, level = frame.f_back, level + 1
    return level
