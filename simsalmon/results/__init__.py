"""The file that holds a run's results: its layout, writing it, reading it, and its scores."""

from simsalmon.lazy import lazy_names
from simsalmon.results.results import Results, open_results
from simsalmon.results.score_names import MetricInfo

# These were released from here.
__getattr__ = lazy_names(__name__, {"runner.check": "Checked check", "runner.run": "run"})
__all__ = ["Checked", "MetricInfo", "Results", "check", "open_results", "run"]  # noqa: F822
