"""From scores to a choice: comparing policies, and tuning them."""

from typing import TYPE_CHECKING

from simsalmon.lazy import lazy_names

if TYPE_CHECKING:
    from simsalmon.decision.comparison.compare import Comparison, compare
    from simsalmon.decision.differences import Difference
    from simsalmon.decision.optimization.optimize import Optimization, optimize
    from simsalmon.decision.optimization.tuned import Tuned

_HOMES = {
    "decision.comparison.compare": "compare Comparison",
    "decision.differences": "Difference",
    "decision.optimization.optimize": "optimize Optimization",
    "decision.optimization.tuned": "Tuned",
    # These were released from here.
    "reporting.page": "report",
    "reporting.exports": "export",
}
__getattr__ = lazy_names(__name__, _HOMES)
__all__ = ["Comparison", "Difference", "Optimization", "Tuned", "compare", "optimize"]
__all__ += ["export", "report"]  # noqa: F822
