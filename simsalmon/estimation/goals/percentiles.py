"""A goal from escapement alone, by the percentile method of Clark et al. (2014)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simsalmon.estimation import checks
from simsalmon.estimation.goals.plots import escapement_panel
from simsalmon.estimation.goals.ranges import GoalRange
from simsalmon.estimation.panels import Panel

#: With a contrast over this, the percentiles go by the quality of the counts.
_HIGH_CONTRAST = 8
PERCENTILES = {"poor": (20, 60), "good": (15, 65)}
_AT_LOW_CONTRAST = (5, 65)
_COUNTS = {"poor": "such as aerial surveys", "good": "such as a weir's"}
_HIGHEST_RATE, _FEW_YEARS = 0.4, 10


@dataclass(frozen=True, eq=False)
class PercentileGoal:
    """One stock's goal from its past escapements.

    Attributes:
        stock: Its name.
        escapements: By year, in single fish.
        counts: Their quality, "good" or "poor".
        harvest_rate: The mean of the years that have one, or NaN.
        existing: The goal now in force, if it was given.
    """

    stock: str
    escapements: pd.Series
    counts: str
    harvest_rate: float
    existing: GoalRange | None

    def __post_init__(self) -> None:
        checks.need_points(len(self.escapements), 3, f"a goal for {self.stock}", "escapements")

    @property
    def contrast(self) -> float:
        """The largest count over the smallest."""
        fewest = float(self.escapements.min())
        return float(self.escapements.max()) / fewest if fewest else math.inf

    @property
    def percentiles(self) -> tuple[int, int]:
        """Those that the contrast and the counts call for."""
        return PERCENTILES[self.counts] if self.contrast > _HIGH_CONTRAST else _AT_LOW_CONTRAST

    @property
    def range(self) -> GoalRange:
        """The goal."""
        return self._between(self.percentiles)

    def _between(self, percentiles: tuple[int, int]) -> GoalRange:
        return GoalRange(*np.percentile(self.escapements, percentiles).tolist())

    def doubts(self) -> Iterator[str]:
        """Yield the reasons not to rely on it."""
        if self.harvest_rate >= _HIGHEST_RATE:
            yield (
                f"the harvest rate has averaged {self.harvest_rate:.0%}. The percentile method is "
                f"for rates under {_HIGHEST_RATE:.0%}, so this goal is likely to be too low."
            )
        if len(self.escapements) < _FEW_YEARS:
            yield f"percentiles of only {len(self.escapements)} counts are very uncertain."
        if math.isinf(self.contrast):
            yield "some counts are 0, and were kept. If they were not counted, leave them blank."

    def table(self) -> pd.DataFrame:
        """Return its one row."""
        row = {"stock": self.stock, "years": len(self.escapements), "contrast": self.contrast}
        row |= {"counts": self.counts, "low_percentile": self.percentiles[0]}
        row |= {"high_percentile": self.percentiles[1], **self.range._asdict()}
        return pd.DataFrame([row])

    def parts(self) -> Iterator[str]:
        """Yield the goal, its assumptions and the existing goal's record."""
        low, high = self.percentiles
        contrast = f"{self.contrast:.1f}" if math.isfinite(self.contrast) else "unbounded"
        yield (
            f"The percentile goal is {self.range} spawners: the {low}th to {high}th percentiles of "
            f"{len(self.escapements)} escapements, whose contrast (largest over smallest) is "
            f"{contrast}. {self.range.record(self.escapements)}"
        )
        assumed = (
            f"It assumes that harvest rates have been under {_HIGHEST_RATE:.0%}, and that the "
            "counts are comparable and describe the stock as it is now (Clark et al. 2014). It is "
            "a stand-in for Smsy, and gives no estimate of yield."
        )
        if self.contrast > _HIGH_CONTRAST:
            (other,) = PERCENTILES.keys() - {self.counts}
            assumed += (
                f" The counts are taken to be {self.counts}, {_COUNTS[self.counts]}. With --counts "
                f"{other}, {_COUNTS[other]}, the goal is {self._between(PERCENTILES[other])}."
            )
        yield assumed
        if self.existing:
            record = self.existing.record(self.escapements)
            yield f"The existing goal is {self.existing}. {record}"

    def panels(self) -> list[Panel]:
        """Return the past escapements against the goals."""
        goals = {"existing goal": self.existing, "percentile goal": self.range}
        return [escapement_panel(self.escapements, goals, self.stock)]
