"""Rules that set a rate from the size of the run."""

from typing import Any

import numpy as np

from simsalmon.model.season import Season
from simsalmon.model.settings.base import checked
from simsalmon.model.settings.values import Rate, Threshold
from simsalmon.policies.base import HarvestPolicy, Target


class FixedRate(HarvestPolicy):
    """The same rate every year."""

    def __init__(self, rate: Any) -> None:
        self.rate = checked(Rate, rate, "rate")

    def target_rate(self, season: Season) -> Target:
        return season.threshold(self.rate)


class Ramp(HarvestPolicy):
    """`min_rate` up to `floor`, `max_rate` from `ceiling`, and a straight line between."""

    def __init__(self, floor: Any, ceiling: Any, max_rate: Any, min_rate: Any = 0.0) -> None:
        self.floor = checked(Threshold, floor, "floor")
        self.ceiling = checked(Threshold, ceiling, "ceiling")
        self.max_rate = checked(Rate, max_rate, "max_rate")
        self.min_rate = checked(Rate, min_rate, "min_rate")

    def target_rate(self, season: Season) -> Target:
        return np.interp(
            season.forecast, [self.floor, self.ceiling], [self.min_rate, self.max_rate]
        )
