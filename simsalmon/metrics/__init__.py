"""`Metric`, and the built-in scores."""

from simsalmon.metrics.base import Metric, Weighted
from simsalmon.metrics.chances import ChanceAbove, ChanceBelow
from simsalmon.metrics.conservation import ConservationFailure, Extirpation, WorstFailure
from simsalmon.metrics.fisheries import CatchEvenness, NeedMet, Shortfall
from simsalmon.metrics.means import Mean
from simsalmon.metrics.standard import ALWAYS, WHEN_NEEDED, WITH_NEEDS, with_standard
from simsalmon.metrics.years import YearsAbove, YearsBelow, YearsClosed, YearsToRecover, YearsWithin
from simsalmon.metrics.zones import Zones

#: The metrics that a scenario can ask for, by `type`.
METRICS: dict[str, type[Metric]] = {
    "chance_above": ChanceAbove,
    "chance_below": ChanceBelow,
    "years_below": YearsBelow,
    "years_within": YearsWithin,
    "years_above": YearsAbove,
    "years_closed": YearsClosed,
    "years_to_recover": YearsToRecover,
    "zones": Zones,
    "mean": Mean,
    **ALWAYS,
    **WHEN_NEEDED,
    **WITH_NEEDS,
}

__all__ = [
    "METRICS",
    "CatchEvenness",
    "ChanceAbove",
    "ChanceBelow",
    "ConservationFailure",
    "Extirpation",
    "Mean",
    "Metric",
    "NeedMet",
    "Shortfall",
    "Weighted",
    "WorstFailure",
    "YearsAbove",
    "YearsBelow",
    "YearsClosed",
    "YearsToRecover",
    "YearsWithin",
    "Zones",
    "with_standard",
]
