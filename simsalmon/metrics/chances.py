"""The chance of being above or below a threshold."""

from typing import Any, Literal, Unpack

import numpy as np

from simsalmon.arrays import Array
from simsalmon.metrics.base import NameOption
from simsalmon.metrics.comparing import Comparing, Populations, share_of
from simsalmon.metrics.selection import By, labelled, token
from simsalmon.model.recording.history import History
from simsalmon.policies import indicators
from simsalmon.policies.arguments import Arguments, Years, written
from simsalmon.settings.values import Threshold

When = Literal["yearly", "ever", "always", "end"]


class _Chance(Comparing):
    """The chance that a trajectory is on one side of a threshold.

    Args:
        threshold: A number, or a multiple such as ``0.8 * smsy``, ``base_smsy`` or ``limit``.
        when: ``yearly`` is the share of years. Or ``ever``, ``always``, or at the ``end``.
        of: The trajectory.
        geometric_mean: Compare the running geometric mean of this many years, or of a
            ``generation``.
        populations: Compare their ``total``, or ask it of ``every`` or of ``any`` one in a year.
        by: Give a column for each ``stock``, ``population`` or ``fishery``.
        year: Score this year alone.
        first_year: Score from this year.
        last_year: Score up to this year.
    """

    is_fraction = True
    _side: Literal["above", "below"]

    def __init__(
        self,
        threshold: Threshold | str,
        when: When = "yearly",
        of: str = "natural_escapement",
        geometric_mean: Years | None = None,
        populations: Populations = "total",
        by: By | None = None,
        year: int | None = None,
        first_year: int | None = None,
        last_year: int | None = None,
        **_options: Unpack[NameOption],
    ) -> None:
        with Arguments() as read:
            self._select(read, of, by)
            self._select_years(read, year, first_year, last_year)
            self._compare(read, geometric_mean, populations)
            self.threshold = self._read_threshold(read, threshold, "threshold")
            self.when = read(When, when, "when")
            if year is not None and self.when not in ("yearly", None):
                read.refuse("when", "cannot be given with one year.", "Keep one of them.")
        self.better = self._better(self._side == "above")

    def score(self, history: History) -> Any:
        passes = self._passes(history, getattr(indicators, self._side), self.threshold)
        return labelled(self._over_years(passes), history, self.by)

    def _over_years(self, passes: Array) -> Array:
        if self.when == "yearly":
            return share_of(passes)
        if self.when == "end":
            return passes[:, :, -1]
        return (np.fmax if self.when == "ever" else np.fmin).reduce(passes, axis=2)

    def default_name(self) -> str:
        when = None if self.when == "yearly" else self.when
        return self._named("chance", self._side, token(self.threshold), *self._subject_name(), when)

    @property
    def description(self) -> str:
        state = f"{self._subject()} {self._side} {written(self.threshold)}"
        if self.when == "yearly" and self.year is None:
            return self._described(f"The share of years with {state}")
        when = {"ever": " in at least one year", "always": " in all years", "end": " at the end"}
        return self._described(f"The chance of {state}{when.get(self.when, '')}")


class ChanceAbove(_Chance):
    """The chance that a trajectory is above a threshold."""

    _side = "above"


class ChanceBelow(_Chance):
    """The chance that a trajectory is below a threshold."""

    _side = "below"
