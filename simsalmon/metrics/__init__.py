"""`Metric`, and the built-in scores."""

from simsalmon.metrics.base import Metric, Weighted
from simsalmon.metrics.standard import Extirpation, with_standard

#: The metrics that a scenario can ask for, by `type`.
METRICS: dict[str, type[Metric]] = {"extirpation": Extirpation}

__all__ = ["METRICS", "Extirpation", "Metric", "Weighted", "with_standard"]
