"""Running a scenario, and the file that holds its results."""

from simsalmon.results.results import MetricInfo, Results, open_results
from simsalmon.results.running import run

__all__ = ["MetricInfo", "Results", "open_results", "run"]
