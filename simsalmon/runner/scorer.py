"""Scoring policies again and again on the same trials, with no file: what an optimiser needs."""

from collections.abc import Collection, Sequence
from typing import Any, Self

from simsalmon.engine.error_context import with_lines
from simsalmon.engine.simulation import chosen
from simsalmon.errors import InputError
from simsalmon.metrics import Weighted
from simsalmon.metrics.base import unscored
from simsalmon.policies import HarvestPolicy
from simsalmon.results.layout import Axes, Wanted, in_order, metrics_for
from simsalmon.runner.notices import Notices
from simsalmon.runner.resources import block_bytes, check_memory
from simsalmon.runner.tasks import users_classes
from simsalmon.runner.work import Entry
from simsalmon.runner.workers import Workers
from simsalmon.scenario import Case, Scenario
from simsalmon.scenario.policies import labels_of

#: The noise that each process may keep between calls, to spare it the draws.
_KEPT_BYTES = 300_000_000


class Scorer:
    """Scores policies on some trials of a scenario. Use it as a context manager.

    Args:
        scenario: The scenario. Its own policies are not run.
        trials: The numbers of the trials.
        workers: How many processes. By default all the cores, once the work is worth it.
        metrics: Metrics to score as well as the scenario's.
        only: The only columns that are wanted, which spares it the other metrics.

    Attributes:
        cases: The names of the cases.
        units: The names of the units.
        metrics: All the metrics that it scores.
    """

    def __init__(
        self,
        scenario: Scenario,
        trials: range,
        workers: int | None = None,
        metrics: Any = None,
        only: Collection[str] | None = None,
    ) -> None:
        if not isinstance(trials, range) or not trials or trials.step != 1 or trials.start < 0:
            raise InputError(f"trials is {trials!r}.", "Give a range, such as range(500).")
        added = scenario.replace(metrics=list(metrics)).metrics if metrics else []
        self.scenario, self.trials, self._axes = scenario, trials, Axes(scenario.cases)
        self.cases, self.units = [case.name for case in scenario.cases], self._axes.labels("unit")
        self.metrics = metrics_for(scenario.cases, [*scenario.metrics, *added])
        if only is not None:
            self.metrics = [
                m for m in self.metrics if any(f"{n}.".startswith(f"{m.name}.") for n in only)
            ]
        self._wanted, self._notices = Wanted(self.metrics, first=trials.start), Notices()
        blocks = max(1, _KEPT_BYTES // block_bytes(scenario.cases, self._wanted))
        self._pool = Workers(scenario.cases, self._wanted, workers, blocks=blocks, lasting=True)
        self._checked: set[frozenset[type]] = set()
        check_memory(scenario.cases, self._wanted, workers)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.__exit__()

    def score(
        self,
        policies: Sequence[HarvestPolicy],
        cases: Sequence[str | int | Case] | None = None,
        units: Sequence[int] | None = None,
    ) -> dict[str, Weighted]:
        """Return each column's values and weights, (case, unit, policy, trial).

        Args:
            policies: The policies.
            cases: Names or indices, whose order the first axis follows. By default, all.
            units: The indices of the only units to run. The others get NaN and weight 0.
        """
        indices = range(len(self.cases)) if cases is None else [self._index(c) for c in cases]
        entries = self._entries(list(policies))
        tasks = [
            task
            for task in self._pool.plan(self.trials, list(policies), cases=indices)
            if units is None or self._axes.positions(task.case, task.unit, "unit")[0] in units
        ]
        with with_lines(self.scenario):
            parts = sorted(self._pool.run(tasks, entries), key=lambda part: part.task.order)
        shape = len(indices), len(self.units), len(entries), len(self.trials)
        scores = {
            column: unscored(shape)
            for column in in_order((c for part in parts for c in part.columns), self.metrics)
        }
        for part in parts:
            self._notices.add(part.notices)
            case, unit, trials, own = part.task
            at = (
                [row for row, index in enumerate(indices) if index == case],
                self._axes.positions(case, unit, "unit")[0],
                slice(own.start, own.stop),
                slice(trials.start - self.trials.start, trials.stop - self.trials.start),
            )
            for row, column in enumerate(part.columns):
                scores[column].values[at] = part.arrays["value"][row]
                scores[column].weights[at] = part.arrays["weight"][row]
        return scores

    def _index(self, case: str | int | Case) -> int:
        if isinstance(case, Case | str):
            return chosen(getattr(case, "name", None) or str(case), self.cases, "case")
        return range(len(self.cases))[case]

    def _entries(self, policies: list[HarvestPolicy]) -> list[Entry]:
        """Label the policies. A trial is repeated alone the first time that a class is met."""
        entries = []
        for policy, label in zip(policies, labels_of(policies), strict=True):
            classes = users_classes(policy)
            entries.append(Entry(policy, label, bool(classes) and classes not in self._checked))
            self._checked.add(classes)
        return entries
