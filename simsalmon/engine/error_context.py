"""Turning a failure inside a run into an error that says where it happened."""

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from simsalmon.errors import InputError, Problem
from simsalmon.model.validation import BadValue
from simsalmon.scenario import Scenario
from simsalmon.scenario.code import explained

_PLAIN_IF = """\
These values are arrays, with a number for each trial, so a plain if, min or max cannot choose.
Either choose for all trials at once, with np.where, np.minimum or np.maximum, which is fast:
    return np.where(season.forecast < 5000, 0.1, 0.4)
or, for a policy, subclass simsalmon.PerTrialPolicy, which has single numbers and is slower:
    return 0.1 if season.forecast < 5000 else 0.4"""


class RunError(InputError):
    """A policy, a metric or another class failed in a run."""

    #: ``policies`` or ``metrics``, and the label of the one that was at work, if any was.
    culprit: tuple[str, str] | None = None


@dataclass
class Place:
    """How far a run has come."""

    case: str
    unit: str = ""
    policy: str = ""
    year: int | None = None
    #: The `culprit` of an error that is raised now.
    at_work: tuple[str, str] | None = None

    def words(self, trial: int | None) -> str:
        """Return the place in words."""
        parts = [f"policy {self.policy!r}", f"case {self.case!r}", f"unit {self.unit!r}"]
        parts += [f"trial {trial}"] * (trial is not None)
        return ", ".join(parts + [f"year {self.year}"] * (self.year is not None))


def with_context(
    error: Exception, place: Place, trials: Sequence[int], fails: Callable[[Sequence[int]], bool]
) -> Exception:
    """Return `error` with its place. `fails` says whether some trials alone fail alike."""
    if isinstance(error, MemoryError):
        return error
    shown = explained(error, "").problems[0]
    trial = None
    if isinstance(error, BadValue):
        trial, problem = error.trial, error.problems[0]
    elif isinstance(error, InputError):
        problem = error.problems[0]
    elif any(words in str(error) for words in ("truth value of an array", "to Python scalars")):
        problem = Problem(f"{type(error).__name__}: {error}", f"{shown.fix}\n{_PLAIN_IF}")
    else:
        trial = _first_failing(trials, fails)
        problem = Problem(f"{type(error).__name__}: {error}", shown.fix)
    cause = f"{problem.cause}\n  In {place.words(trial)}."
    located = RunError(cause, problem.fix, problem.place or shown.place)
    located.culprit = place.at_work
    return located


@contextlib.contextmanager
def with_lines(scenario: Scenario) -> Iterator[None]:
    """Give an error that has no line of a user's code the line of its policy or metric."""
    try:
        yield
    except RunError as error:
        if error.culprit and not (problem := error.problems[0]).place:
            quoted = re.findall(r"'([^']+)'", problem.cause.partition("\n")[0])
            error.problems[0] = replace(problem, place=scenario.line_of(*error.culprit, quoted))
        raise


def _first_failing(trials: Sequence[int], fails: Callable[[Sequence[int]], bool]) -> int | None:
    while len(trials) > 1:
        half = len(trials) // 2
        trials = trials[:half] if fails(trials[:half]) else trials[half:]
    return trials[0] if fails(trials) else None
