"""From scores to a choice: comparing policies, and tuning them."""

from typing import TYPE_CHECKING

from simsalmon.lazy import lazy_names

if TYPE_CHECKING:
    from simsalmon.decision.comparison.compare import Comparison, compare
    from simsalmon.decision.comparison.information import Choice, effects
    from simsalmon.decision.differences import Difference, level_among, paired
    from simsalmon.decision.optimization.optimize import Optimization, optimize
    from simsalmon.decision.optimization.tuned import Tuned
    from simsalmon.results.estimators import Estimator, Mean, Quantile, TailMean

_HOMES = {
    "decision.comparison.compare": "compare Comparison",
    "decision.differences": "Difference level_among paired",
    "decision.comparison.information": "Choice effects",
    "results.estimators": "Estimator Mean Quantile TailMean",
    "decision.optimization.optimize": "optimize Optimization",
    "decision.optimization.tuned": "Tuned",
    # These were released from here.
    "reporting.page": "report",
    "reporting.exports": "export",
}
__getattr__ = lazy_names(__name__, _HOMES)
__all__ = ["Comparison", "Difference", "Optimization", "Tuned", "compare", "optimize"]
__all__ += ["Choice", "Estimator", "Mean", "Quantile", "TailMean", "effects"]
__all__ += ["export", "level_among", "paired", "report"]  # noqa: F822
